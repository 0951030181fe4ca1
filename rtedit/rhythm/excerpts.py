"""Takes a selection out as a voice of its own, and fits music into the place of a selection.

Copying, pasting, dragging and the transformations of a selection are built on this. It takes care
of what crosses the selection's edges: ties, slurs, lines such as hairpins, and tuplets over
barlines. A "link" is the `TupletOverBarline` mark that joins the two halves of such a tuplet.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from rtedit.rhythm.content import with_loose_ends
from rtedit.rhythm.mark_times import (
    TimedMark,
    goes_with_notes,
    lines_among,
    marks_after_overwrite,
    shift_marks,
    timed_marks,
    with_timed_marks,
)
from rtedit.rhythm.resizing import splice
from rtedit.rhythm.score import Bar, Score, Voice, duration_of, resize_bar
from rtedit.rhythm.selection import (
    Selection,
    require_siblings,
    selected_bar,
    selected_times,
    time_span,
)
from rtedit.rhythm.spanning import linked_levels, with_link
from rtedit.rhythm.splicing import (
    Edited,
    fill,
    replace_bars,
    replace_nodes,
    selected_leaves,
    selected_nodes,
)
from rtedit.rhythm.staff_state import state_at
from rtedit.rhythm.striking import break_tie_at, break_ties_after
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import (
    Group,
    Leaf,
    Rest,
    leaves_of,
    reduce_weights,
    scale_weights,
    total_weight,
    with_leaves,
    with_weight,
)


def excerpt(score: Score, selection: Selection, *, keep_tie: bool = False) -> Voice:
    """Return the selection as a voice, with the clef and the key that hold there.

    Selected nodes become one bar that lasts as long as they do. A tie at the start becomes a struck
    note, unless `keep_tie` is true.

    >>> (bar,) = excerpt(parse("(4/4 (1 1.0 1 1))"), Selection(path=(1,), count=2)).bars
    >>> print(bar.duration, *(type(leaf).__name__ for leaf in bar.children))
    1/2 Note Note
    """
    if not keep_tie:
        score = break_tie_at(score, selection.voice, selected_times(score, selection)[0])
    bar = selected_bar(score, selection)
    start, end = time_span(bar, selection.path, selection.count)
    staff = state_at(score, selection.voice, selection.bar, start)
    voice = replace(
        score.voices[selection.voice],
        clef=staff.clef,
        key=staff.key,
        transposition=staff.transposition,
    )
    if not selection.path:
        return replace(voice, bars=voice.bars[selection.bars.start : selection.bars.stop])
    nodes = selected_nodes(score, selection)
    while len(nodes) == 1 and isinstance(nodes[0], Group):
        nodes = nodes[0].children
    marks = shift_marks(marks_between([bar], start, end), -start)
    return replace(
        voice, bars=with_timed_marks([Bar(bar.signature, nodes, length=end - start)], marks)
    )


def transform_selection(
    score: Score, selection: Selection, change: Callable[[Voice], Voice], *, keep_ties: bool = False
) -> Edited:
    """Replace the selection by what `change` makes of it as a voice.

    Selected nodes keep their total length, but whole bars may change theirs. Ties into and out of
    the selection become struck notes, unless `keep_ties` is true.
    """
    music = excerpt(score, selection, keep_tie=keep_ties)
    changed = change(music)
    score = score if keep_ties else break_ties_after(score, selection)
    bars = _joined_to(changed.bars, list(selected_leaves(score, selection)))
    if not selection.path:
        if not keep_ties and _onsets(bars[0]) != _onsets(music.bars[0]):
            score = unlinked_before(score, selection)
        return _replace_passage(score, selection, bars)
    score = _with_marks_of(score, selection, bars[0], lambda _, new: new)
    score = _with_bar(score, selection, replace(selected_bar(score, selection), take=None))
    return _replace_siblings(score, selection, bars[0])


def unlinked_before(score: Score, place: Selection) -> Score:
    """Take the link off the barline before a bar, whose first tuplet is about to be replaced."""
    if not place.bar:
        return score
    before = place.at((place.bar - 1,))
    return _with_bar(score, before, with_link(selected_bar(score, before), 0))


def _onsets(bar: Bar) -> list[Fraction]:
    return [timed.onset for timed in leaves(bar)]


def stretch_over(score: Score, selection: Selection, music: Voice) -> Edited:
    """Stretch the music over the selected nodes, or over each selected bar."""
    require_siblings(selection)
    bar = music.bars[0]
    if len(music.bars) > 1:
        trees = tuple(with_weight(own.tree, own.duration) for own in music.bars)
        whole = Bar(bar.signature, reduce_weights(trees), length=duration_of(music.bars))
        bar = with_timed_marks([whole], timed_marks(music.bars))[0]
    return _fill_with_bar(score, selection, bar)


def bars_in_place_of(old: Sequence[Bar], new: Sequence[Bar]) -> tuple[Bar, ...]:
    """Return the `new` bars, fitted to stand where the `old` ones did.

    They take the old bars' clefs, repeats and the like, and the ends of slurs that reach outside.
    """
    bars = _joined_to(new, list(leaves_of(bar.tree for bar in old)))
    kept = timed_marks(old)
    if [bar.duration for bar in old] != [bar.duration for bar in bars]:
        stretched = (
            resize_bar(was, now.signature, now.length) for was, now in zip(old, bars, strict=False)
        )
        kept = timed_marks(list(stretched))
    marked = with_timed_marks(bars, marks_after_overwrite(kept, timed_marks(bars)))
    links = [*map(linked_levels, new[:-1]), 0]
    return tuple(map(with_link, marked, links))


def move(score: Score, source: Selection, target: Selection, *, copy: bool) -> Edited:
    """Stretch the `source` node or bar over the `target`. Unless copied, it leaves a rest."""
    music = excerpt(score, source).bars[0]
    if not copy and not target.covers(source.voice, source.address):
        rest = with_loose_ends([Rest(1)], selected_leaves(score, source))
        # Of its bar marks, the source keeps only the ends of lines that reach outside it.
        score = _with_marks_of(score, source, music, lambda old, _: lines_among(old)[1])
        score = fill(score, source, rest).score
    return _fill_with_bar(score, target, music)


def _fill_with_bar(score: Score, selection: Selection, music: Bar) -> Edited:
    """Fill the selected nodes, or each selected bar, with the notes and marks of one bar."""
    places = [selection] if selection.path else [selection.at((bar,)) for bar in selection.bars]
    for place in places:
        score = _with_marks_of(score, place, music, marks_after_overwrite)
        children = _joined_to([music], list(selected_leaves(score, place)))[0].children
        score, filled = fill(score, place, children)
    return Edited(score, filled if selection.path else selection)


def _replace_siblings(score: Score, selection: Selection, music: Bar) -> Edited:
    """Put a bar's nodes in the place of the selected ones: as a group for one, else as siblings."""
    if selection.count == 1:
        return fill(score, selection, music.children)
    total = total_weight(selected_nodes(score, selection))
    return replace_nodes(score, selection, scale_weights(music.children, total))


def _replace_passage(score: Score, selection: Selection, bars: Sequence[Bar]) -> Edited:
    """Put bars in the place of the selected ones. Later music moves if their length differs."""
    start, end = selected_times(score, selection)
    if duration_of(bars) == end - start:
        return replace_bars(score, selection, bars)
    score = splice(score, start, end, {selection.voice: bars})
    return Edited(score, selection.at((selection.bar,), len(bars)))


def _joined_to(bars: Sequence[Bar], old: list[Leaf]) -> list[Bar]:
    """Return the bars with the same slurs reaching into and out of them as the `old` leaves had."""
    own = list(leaves_of(bar.tree for bar in bars))
    if (joined := with_loose_ends(own, old)) == own:
        return list(bars)
    coming = iter(joined)
    return [replace(bar, children=with_leaves(bar.children, coming)) for bar in bars]


def marks_between(bars: Sequence[Bar], start: Fraction, end: Fraction) -> list[TimedMark]:
    """Return the marks that go with the notes between two times. A line may stop at the end."""
    marks = [timed for timed in timed_marks(bars) if goes_with_notes(timed.mark)]

    def is_inside(timed: TimedMark) -> bool:
        if getattr(timed.mark, "edge", None) == "stop":
            return start < timed.time <= end
        return start <= timed.time < end

    return list(filter(is_inside, marks))


def _with_marks_of(
    score: Score,
    place: Selection,
    music: Bar,
    choose: Callable[[list[TimedMark], list[TimedMark]], list[TimedMark]],
) -> Score:
    """Replace the bar marks during a selection in one bar by those that `choose` returns.

    `choose` is given the present marks, and those of `music` stretched over the selection.
    """
    bar = selected_bar(score, place)
    start, end = time_span(bar, place.path, place.count)
    old = marks_between([bar], start, end)
    factor = (end - start) / music.duration
    new = [timed._replace(time=start + timed.time * factor) for timed in timed_marks([music])]
    if (chosen := choose(old, new)) == old:
        return score
    others = [timed for timed in timed_marks([bar]) if timed not in old]
    return _with_bar(score, place, with_timed_marks([bar], [*others, *chosen])[0])


def _with_bar(score: Score, place: Selection, bar: Bar) -> Score:
    return replace_bars(score, place.at((place.bar,)), [bar]).score
