"""Finds the notes or times that each slur, hairpin, ending, hyphen or long tuplet runs between.

The two ends of a line are separate marks, and may lie many bars apart. Each bar stack lists the
ends that it has as `Anchor`s, once. The functions whose names end in `_lines` then go through one
part's anchors in all the stacks, and pair them into `MarkLine`s.

A stack is the bars of all the voices between two barlines that they share. A bar's `offset` is its
index among its voice's bars in the stack. A fragment is one bar's part of a tuplet over barlines.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

from rtedit.engraving.engraved_bar import tuplet_side
from rtedit.engraving.unspaced_bar import UnspacedBar
from rtedit.notation.ratios import Ratio
from rtedit.notation.spanning import SpanningTuplet
from rtedit.notation.staff_notes import StaffNote
from rtedit.notation.written_bar import Tuplet
from rtedit.rhythm.bar_marks import BarSpanner, Ending
from rtedit.rhythm.marks import Mark
from rtedit.rhythm.note_marks import Lyric, NoteSpanner
from rtedit.rhythm.spanners import LineEnd, OpenLines
from rtedit.rhythm.tree import Path


class BarInStack(NamedTuple):
    """One of a voice's bars in a stack. `time_of` converts its own times to those of the stack."""

    voice: int
    offset: int
    time_of: Callable[[Fraction], Fraction]
    unspaced: UnspacedBar


class WholeTuplet(NamedTuple):
    """A tuplet over barlines, which lies inside `level` others."""

    ratio: Ratio
    level: int
    side: int
    shows_number: bool
    paths: tuple[Path, ...]
    """The path of its fragment in each of its bars."""


@dataclass(frozen=True, eq=False, slots=True)
class Anchor:
    """Where a mark stands in a stack: in which voice, which of its bars there, and at what time.

    A mark on a note has that note's index in the bar. One on a grace note also has the index of the
    `grace`, which counts back from -1. A note that only ends a lyric's extender or a tuplet has no
    mark. Anchors compare by identity.
    """

    mark: Mark | None
    voice: int
    offset: int
    time: Fraction
    staff: int
    note_index: int | None = None
    grace: int | None = None
    at_end: bool = False
    """It is on the barline after its bar."""
    tuplet: WholeTuplet | None = None
    """The tuplet over barlines that begins at it."""


class MarkLine(NamedTuple):
    """A line between two anchors. `first` and `last` are the indices of their stacks."""

    first: int
    start: Anchor
    last: int
    stop: Anchor


class PlacedFragment(NamedTuple):
    """What one bar has of a tuplet over barlines, with the anchors of its first and last notes."""

    unspaced: UnspacedBar
    tuplet: Tuplet
    start: Anchor
    stop: Anchor


class Anchors(NamedTuple):
    """All that lines may run between in one part of one stack, each kind in the order of time."""

    ends: tuple[LineEnd[Anchor], ...] = ()
    endings: tuple[Anchor, ...] = ()
    has_lyrics: bool = False
    fragments: tuple[PlacedFragment, ...] = ()


class _OrderedEnd(NamedTuple):
    """One end of a line, with its sort keys. At the same time, stops come before starts."""

    time: Fraction
    rank: int
    """0 on a note, negative on the graces before it, and positive on those that close the bar."""
    is_start: bool
    end: LineEnd[Anchor]


def anchors_of(bars: Sequence[BarInStack]) -> Anchors:
    """Return the anchors in the bars that one part has in one stack."""
    ends: list[_OrderedEnd] = []
    endings, has_lyrics = [], False

    def add_end(mark: BarSpanner | NoteSpanner, anchor: Anchor, rank: int) -> None:
        end = LineEnd(mark, anchor.voice, anchor)
        ends.append(_OrderedEnd(anchor.time, rank, mark.edge == "start", end))

    for voice, offset, time_of, unspaced in bars:
        bar, written_notes = unspaced.written.bar, unspaced.written.notes
        for mark in bar.marks:
            if isinstance(mark, BarSpanner | Ending):
                time = mark.time_in(bar.duration)
                anchor = Anchor(
                    mark, voice, offset, time_of(time), unspaced.home, at_end=time == bar.duration
                )
                if isinstance(mark, BarSpanner):
                    add_end(mark, anchor, 0)
                else:
                    endings.append(anchor)
        for index, rank, note in _notes_and_graces(unspaced):
            for on_note in note.marks:
                if isinstance(on_note, NoteSpanner):
                    time, grace = time_of(written_notes[index].onset), rank if rank < 0 else None
                    add_end(
                        on_note,
                        Anchor(on_note, voice, offset, time, note.staff, index, grace),
                        rank,
                    )
                elif isinstance(on_note, Lyric) and rank <= 0:
                    has_lyrics = True
    ends.sort(key=attrgetter("time", "rank", "is_start"))
    endings.sort(key=lambda anchor: (anchor.time, not anchor.at_end))
    return Anchors(
        tuple(ordered.end for ordered in ends), tuple(endings), has_lyrics, tuple(_fragments(bars))
    )


def _notes_and_graces(bar: UnspacedBar) -> Iterator[tuple[int, int, StaffNote]]:
    """Yield each note and grace note as: its main note's index, its `_OrderedEnd.rank`, itself."""
    for index, note in enumerate(bar.notes):
        for rank, grace in enumerate(note.graces, -len(note.graces)):
            yield index, rank, grace
        yield index, 0, note
    # A slur to the grace notes before a barline is drawn to the note before them.
    voice = bar.part.voices[bar.rank]
    for rank, grace in enumerate(voice.closing_graces if voice else (), 1):
        yield len(bar.notes) - 1, rank, grace


def _fragments(bars: Sequence[BarInStack]) -> Iterator[PlacedFragment]:
    """Yield the fragments that these bars have of tuplets over barlines."""
    for voice, offset, time_of, unspaced in bars:
        for tuplet in filter(unspaced.is_fragment, unspaced.written.tuplets):
            start, stop = (
                Anchor(
                    None,
                    voice,
                    offset,
                    time_of(unspaced.written.notes[index].onset),
                    unspaced.home,
                    index,
                )
                for index in (tuplet.first, tuplet.last)
            )
            yield PlacedFragment(unspaced, tuplet, start, stop)


class _OpenTuplet(NamedTuple):
    """A tuplet over barlines that began in the stack `first`, with its fragments so far."""

    first: int
    fragments: list[PlacedFragment]
    outermost: list[PlacedFragment]
    """The fragments of the outermost tuplet around it, which decides its side."""


def tuplet_lines(stacks: Sequence[Anchors]) -> Iterator[MarkLine]:
    """Yield the tuplets over barlines, each as a line from its first note to its last."""
    by_voice_and_depth: dict[tuple[int, int], _OpenTuplet] = {}
    ended = []
    for index, anchors in enumerate(stacks):
        for fragment in anchors.fragments:
            unspaced, tuplet, voice = fragment.unspaced, fragment.tuplet, fragment.start.voice
            if tuplet not in unspaced.tuplets_in:
                fragments: list[PlacedFragment] = []
                outermost = by_voice_and_depth[voice, 0].outermost if tuplet.depth else fragments
                by_voice_and_depth[voice, tuplet.depth] = _OpenTuplet(index, fragments, outermost)
            whole = by_voice_and_depth[voice, tuplet.depth]
            whole.fragments.append(fragment)
            if tuplet not in unspaced.tuplets_out:
                ended.append((whole, index))
    for (first, fragments, outermost), last in ended:
        if _is_printed(fragments):
            start = _tuplet_start(tuple(fragments), tuple(outermost))
            yield MarkLine(first, start, last, fragments[-1].stop)


def _is_printed(fragments: Sequence[PlacedFragment]) -> bool:
    """Return whether a tuplet has a note or a rest that shows, and was not imported as hidden."""
    look = fragments[0].unspaced.written.look_of(fragments[0].tuplet)
    if look and not (look.shows_number or look.bracket):
        return False
    return any(
        note.shapes
        for bar, tuplet, _, _ in fragments
        for note in bar.engraved_notes[tuplet.first : tuplet.last + 1]
    )


@lru_cache(maxsize=4096)
def _tuplet_start(
    fragments: tuple[PlacedFragment, ...], outermost: tuple[PlacedFragment, ...]
) -> Anchor:
    """Return the anchor at which a tuplet over barlines begins, with the tuplet on it.

    Anchors compare by identity, so a fresh one each time would miss every cache that it keys.
    """
    unspaced, tuplet, start, _ = fragments[0]
    look = unspaced.written.look_of(tuplet)
    whole = WholeTuplet(
        SpanningTuplet(0, tuple(fragment.tuplet for fragment in fragments)).ratio,
        tuplet.depth,
        tuplet_side([(fragment.unspaced, fragment.tuplet) for fragment in outermost]),
        look is None or look.shows_number,
        tuple(fragment.tuplet.path for fragment in fragments),
    )
    return replace(start, tuplet=whole)


def spanner_lines(stacks: Sequence[Anchors]) -> Iterator[MarkLine]:
    """Yield the slurs, hairpins and the like.

    A start with no stop is a line from itself to itself.
    """
    lines, begun = OpenLines[Anchor](), dict[int, list[int]]()
    for index, anchors in enumerate(stacks):
        for end in anchors.ends:
            if start := lines.add(end):
                yield MarkLine(begun[id(start)].pop(), start.place, index, end.place)
            if end.mark.edge == "start":
                # Stacks that are alike are one object, so one end may be open several times.
                begun.setdefault(id(end), []).append(index)
    for start in reversed(lines.starts):
        index = begun[id(start)].pop()
        yield MarkLine(index, start.place, index, start.place)


def with_new_anchors(
    lines: Sequence[MarkLine], first: int, old: Sequence[Anchors], new: Sequence[Anchors]
) -> list[MarkLine] | None:
    """Return what `spanner_lines` gives after an edit, from the `lines` that it gave before.

    From the stack `first` on, the `new` anchors have replaced the `old` ones. The result is None
    unless they are the same ends in the same order, which is all that decides how they pair up.
    """

    def ends_in(stacks: Sequence[Anchors]) -> list[list[tuple[Mark, int]]]:
        return [[(end.mark, end.voice) for end in anchors.ends] for anchors in stacks]

    if ends_in(old) != ends_in(new):
        return None
    renewed = {
        (index, old_end.place): new_end.place
        for index, (before, after) in enumerate(zip(old, new, strict=True), first)
        for old_end, new_end in zip(before.ends, after.ends, strict=True)
    }

    def renew(line: MarkLine) -> MarkLine:
        return line._replace(
            start=renewed.get((line.first, line.start), line.start),
            stop=renewed.get((line.last, line.stop), line.stop),
        )

    end = first + len(new)
    return [renew(line) if first <= line.last and line.first < end else line for line in lines]


def ending_lines(stacks: Sequence[Anchors]) -> Iterator[MarkLine]:
    """Yield the endings.

    One that is never closed lasts until the next, or else for its first bar.
    """
    begun: MarkLine | None = None
    for index, anchors in enumerate(stacks):
        for anchor in anchors.endings:
            is_start = isinstance(anchor.mark, Ending) and anchor.mark.edge == "start"
            if begun and (begun.first, begun.start.time) != (index, anchor.time):
                yield begun._replace(last=index, stop=anchor)
            begun = MarkLine(index, anchor, index, anchor) if is_start else None
    if begun:
        yield begun


class SungNote(NamedTuple):
    """One note or rest of a part with lyrics. `lyrics` has an anchor for each syllable on it."""

    note: Anchor
    is_rest: bool
    lyrics: tuple[Anchor, ...]


def sung_notes_of(bars: Sequence[BarInStack]) -> tuple[SungNote, ...]:
    """Return all the notes and rests in the bars that one part has in one stack."""
    found = []
    for voice, offset, time_of, unspaced in bars:
        for index, (written_note, note) in enumerate(
            zip(unspaced.written.notes, unspaced.notes, strict=True)
        ):
            place = voice, offset, time_of(written_note.onset), unspaced.home, index
            lyrics = (Anchor(mark, *place) for mark in lyrics_of(note))
            found.append(SungNote(Anchor(None, *place), not note.heads, tuple(lyrics)))
    return tuple(found)


def lyrics_of(note: StaffNote) -> list[Lyric]:
    """Return a note's syllable in each verse. One on a grace note is printed under the note."""
    if not (note.marks or note.graces):
        return []
    by_verse = {}
    for sung in (note, *note.graces):
        for mark in sung.marks:
            if isinstance(mark, Lyric):
                by_verse[mark.verse] = mark
    return list(by_verse.values())


def lyric_lines(
    stacks: Sequence[Anchors], notes_in: Callable[[int], Sequence[SungNote]]
) -> Iterator[MarkLine]:
    """Yield the hyphens between syllables, and the extenders from a syllable to its last note.

    `notes_in(index)` gives the part's notes in that stack. It is called only where needed.
    """
    waiting: dict[tuple[int, int], MarkLine] = {}
    for index, anchors in enumerate(stacks):
        if not anchors.has_lyrics and all(_is_hyphenated(line.start) for line in waiting.values()):
            continue
        for note, is_rest, lyrics in notes_in(index):
            verses = {
                anchor.mark.verse: anchor for anchor in lyrics if isinstance(anchor.mark, Lyric)
            }
            for key, line in list(waiting.items()):
                voice, verse = key
                if voice != note.voice:
                    continue
                following = verses.get(verse)
                if _is_hyphenated(line.start):
                    if following:
                        yield waiting.pop(key)._replace(last=index, stop=following)
                elif following or is_rest:
                    yield waiting.pop(key)
                else:
                    waiting[key] = line._replace(last=index, stop=note)
            for verse, anchor in verses.items():
                if _is_hyphenated(anchor) or (
                    isinstance(anchor.mark, Lyric) and anchor.mark.extend
                ):
                    waiting[note.voice, verse] = MarkLine(index, anchor, index, anchor)
    yield from waiting.values()


def _is_hyphenated(anchor: Anchor) -> bool:
    return isinstance(anchor.mark, Lyric) and anchor.mark.syllabic in ("begin", "middle")
