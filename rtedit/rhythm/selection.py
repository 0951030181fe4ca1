"""What is selected in a score, and the steps from one selection to the next.

A selection holds only indices, so it means something only beside a score. `ranges.py` converts it
to and from ranges of time.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

from rtedit._errors import RteditError
from rtedit.rhythm.exact import fraction
from rtedit.rhythm.score import Bar, Score, duration_of
from rtedit.rhythm.simultaneity import time_in_voice
from rtedit.rhythm.timing import leaves, nodes_by_path
from rtedit.rhythm.tree import Group, Node, Note, Path, node_at


@dataclass(frozen=True, slots=True)
class Selection:
    """One or more runs, each of which is some neighbouring bars or sibling nodes.

    - `voice` and `bar` are indices from 0.
    - `path` leads from the bar to the first selected node. If it is empty, whole bars are selected.
    - `count` is the number of siblings, or of bars, from there on.
    - `more` holds further runs, for notes that are not all siblings, as across a barline or in
      several voices. The runs come voice by voice, in the order of time.
    - `head` picks one note of a selected chord, by its index among the pitches or drums, or is
      None.

    >>> last_two_of_the_triplet = Selection(bar=0, path=(1, 1), count=2)
    >>> print(*selected_times(parse("(2/4 (1 (1 (1 1 1))))"), last_two_of_the_triplet))
    1/3 1/2
    """

    voice: int = 0
    bar: int = 0
    path: Path = ()
    count: int = 1
    more: tuple["Selection", ...] = ()
    head: int | None = None

    @property
    def first(self) -> "Selection":
        """The first run alone."""
        return replace(self, more=()) if self.more else self

    @property
    def runs(self) -> tuple["Selection", ...]:
        """Each run as a selection of its own."""
        return (self.first, *self.more)

    @property
    def voices(self) -> list[int]:
        return sorted({run.voice for run in self.runs})

    @property
    def bars(self) -> range:
        """The first voice's selected bars, up to the first bar in which nothing is selected.

        If Find has selected notes in bars 1, 2 and 7, these are bars 1 and 2, so a command on bars
        cannot harm the unselected ones between.
        """
        stop = self.bar + (1 if self.path else self.count)
        for run in self.more:
            if run.voice != self.voice or run.bar > stop:
                break
            stop = run.bars.stop
        return range(self.bar, stop)

    @property
    def address(self) -> Path:
        """The index of the bar followed by the `path`: a path that begins at the voice."""
        return (self.bar, *self.path)

    @property
    def whole_bars(self) -> "Selection":
        """The selection of all of its `bars`."""
        return Selection(self.voice, self.bar, (), len(self.bars))

    def at(self, address: Path, count: int = 1) -> "Selection":
        """Return a run of `count` nodes or bars from another `address` in the same voice."""
        return Selection(self.voice, address[0], address[1:], count)

    def runs_in(self, voice: int, bar: int) -> list["Selection"]:
        """Return the runs that select something in one bar of one voice."""
        return [run for run in self.runs if run.voice == voice and bar in run.bars]

    def covers(self, voice: int, address: Path) -> bool:
        """Return whether the node at `address` is selected, or lies inside one that is."""
        *parent, first = self.address
        level = len(parent)
        return (
            voice == self.voice
            and len(address) > level
            and list(address[:level]) == parent
            and first <= address[level] < first + self.count
        ) or any(run.covers(voice, address) for run in self.more)

    def reaching(self, other: "Selection") -> "Selection":
        """Return the shortest run of siblings that holds this run and another of its voice."""
        mine, theirs = self.address, other.address
        level = 0
        while level + 1 < min(len(mine), len(theirs)) and mine[level] == theirs[level]:
            level += 1
        first = min(mine[level], theirs[level])
        end = max(
            run.address[level] + (run.count if len(run.address) == level + 1 else 1)
            for run in (self, other)
        )
        return self.at((*mine[:level], first), end - first)


def require_siblings(selection: Selection) -> None:
    """Refuse a selection of several runs, for an edit that works inside one group."""
    if selection.more:
        raise RteditError("select neighbours inside one group or one bar")


def selected_bar(score: Score, selection: Selection) -> Bar:
    """Return the bar in which the selection begins."""
    return score.voices[selection.voice].bars[selection.bar]


def siblings(bar: Bar, path: Path, count: int) -> tuple[Node, ...]:
    """Return up to `count` siblings from `path` on, or for an empty path the bar's children."""
    if not path:
        return bar.children
    parent = node_at(bar.tree, path[:-1])
    assert isinstance(parent, Group)
    return parent.children[path[-1] : path[-1] + count]


def time_span(bar: Bar, path: Path, count: int) -> tuple[Fraction, Fraction]:
    """Return when the `count` nodes from `path` on begin and end, in whole notes in their bar."""
    if not path:
        return fraction(0, 1), bar.duration
    placed = nodes_by_path(bar)
    last = (*path[:-1], path[-1] + count - 1)
    return placed[path].onset, placed[last].end


def selected_times(score: Score, selection: Selection) -> tuple[Fraction, Fraction]:
    """Return when the selection begins and ends, in its first voice's time from the start."""
    if selection.more:
        times = []
        for voice in selection.voices:
            own = [run for run in selection.runs if run.voice == voice]
            edges = selected_times(score, own[0])[0], selected_times(score, own[-1])[1]
            times += [time_in_voice(score, time, voice, selection.voice) for time in edges]
        return min(times), max(times)
    bars = score.voices[selection.voice].bars
    barline = duration_of(bars[: selection.bar])
    if not selection.path:
        return barline, barline + duration_of(bars[index] for index in selection.bars)
    start, end = time_span(selected_bar(score, selection), selection.path, selection.count)
    return barline + start, barline + end


def nearest_valid(score: Score, selection: Selection) -> Selection:
    """Return the selection, or what is left of it in a score that has changed."""
    if selection.more:
        is_whole = all(nearest_valid(score, run) == run for run in selection.runs)
        return selection if is_whole else nearest_valid(score, selection.first)
    voice = min(selection.voice, len(score.voices) - 1)
    bars = score.voices[voice].bars
    bar = min(selection.bar, len(bars) - 1)
    path = selection.path
    while path not in nodes_by_path(bars[bar]):
        path = path[:-1]
    count = selection.count if path == selection.path else 1
    count = len(siblings(bars[bar], path, count)) if path else min(count, len(bars) - bar)
    node, head = nodes_by_path(bars[bar])[path].node, selection.head
    # A head stays selected only if it still exists, in a chord of at least two notes.
    if head is not None and not (isinstance(node, Note) and max(head, 1) < len(node.sound.heads)):
        head = None
    return Selection(voice, bar, path, count, head=head)


def parent(selection: Selection) -> Selection:
    """Select the group or the bar that holds the first selected node. A bar stays selected."""
    return Selection(selection.voice, selection.bar, selection.path[:-1])


def first_child(score: Score, selection: Selection) -> Selection:
    """Select the first child of the first selected group or bar. A leaf stays selected."""
    return nearest_valid(score, selection.at((*selection.address, 0)))


def neighbour(score: Score, selection: Selection, step: int) -> Selection:
    """Select the node before (-1) or after (+1) the selection, in the next bar if need be.

    From a leaf it is the next leaf, and otherwise the node that is nearest in depth. At either end
    of the voice, the selection stays.
    """
    if selection.more:
        own = [run for run in selection.runs if run.voice == selection.voice]
        selection = own[-1 if step > 0 else 0]
    bars = score.voices[selection.voice].bars
    address = list(selection.address)
    if step > 0:
        address[-1] += selection.count - 1
    from_leaf = not isinstance(node_at(bars[address[0]].tree, tuple(address[1:])), Group)
    while address:
        address[-1] += step
        bar, path = address[0], tuple(address[1:])
        if 0 <= bar < len(bars) and path in nodes_by_path(bars[bar]):
            inside = [timed.path for timed in leaves(bars[bar]) if timed.path[: len(path)] == path]
            nearest = inside[0 if step > 0 else -1]
            if not from_leaf:
                nearest = nearest[: len(selection.path)]
            return selection.at((bar, *nearest))
        address.pop()
    return selection


def every_bar(score: Score) -> list[Selection]:
    """Return a selection for each bar of each voice."""
    voices = enumerate(score.voices)
    return [Selection(index, bar) for index, voice in voices for bar in range(len(voice.bars))]
