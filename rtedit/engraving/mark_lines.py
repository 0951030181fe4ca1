"""Finds the notes or times that each slur, hairpin, ending, hyphen or long tuplet runs between."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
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

BarInStack = tuple[int, int, Callable[[Fraction], Fraction], UnspacedBar]
"""A bar after its voice, its offset, and a function from its own times to those of the stretch."""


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
    """Where a mark stands in a stretch: in which voice, which of its bars there, and at what time.

    A mark on a note has the index of its `written_note`, and on a grace note that index too.
    A note that only ends a lyric's extender has no mark.
    """

    mark: Mark | None
    voice: int
    offset: int
    time: Fraction
    staff: int
    written_note: int | None = None
    grace: int | None = None
    at_end: bool = False
    """It is on the barline after its bar."""
    tuplet: WholeTuplet | None = None
    """The tuplet over barlines that begins at it."""


class MarkLine(NamedTuple):
    """It runs from a spot in the stretch with index `first` to one in the stretch `last`."""

    first: int
    start: Anchor
    last: int
    stop: Anchor


class PlacedFragment(NamedTuple):
    """What one bar has of a tuplet over barlines, with the spots of its first and last figures."""

    unspaced: UnspacedBar
    tuplet: Tuplet
    start: Anchor
    stop: Anchor


class Anchors(NamedTuple):
    """What one part has in one stretch that lines may run between, each in the order of time."""

    ends: tuple[LineEnd[Anchor], ...] = ()
    endings: tuple[Anchor, ...] = ()
    has_lyrics: bool = False
    fragments: tuple[PlacedFragment, ...] = ()


def spots_of(bars: Sequence[BarInStack]) -> Anchors:
    """For the bars of one part in one stretch."""
    ends: list[tuple[tuple[object, ...], LineEnd[Anchor]]] = []
    endings, has_lyrics = [], False
    for voice, offset, time_of, unspaced in bars:
        bar = unspaced.written.bar
        for mark in bar.marks:
            time = mark.time_in(bar.duration)
            spot = Anchor(
                mark, voice, offset, time_of(time), unspaced.home, at_end=time == bar.duration
            )
            if isinstance(mark, BarSpanner):
                ends.append(((spot.time, 0, mark.edge == "start"), LineEnd(mark, voice, spot)))
            elif isinstance(mark, Ending):
                endings.append(spot)
        for index, (written_note, note) in enumerate(
            zip(unspaced.written.notes, unspaced.notes, strict=True)
        ):
            for rank, each in enumerate((*note.graces, note), -len(note.graces)):
                for on_note in each.marks:
                    has_lyrics |= isinstance(on_note, Lyric)
                    if isinstance(on_note, NoteSpanner):
                        spot = Anchor(
                            on_note,
                            voice,
                            offset,
                            time_of(written_note.onset),
                            each.staff,
                            index,
                            rank or None,
                        )
                        ends.append(
                            (
                                (spot.time, rank, on_note.edge == "start"),
                                LineEnd(on_note, voice, spot),
                            )
                        )
        last = len(unspaced.notes) - 1
        closing = unspaced.part.voices[unspaced.rank]
        for rank, grace in enumerate(closing.closing_graces if closing else (), 1):
            for on_note in grace.marks:
                if isinstance(on_note, NoteSpanner):
                    # A slur to the grace notes before a barline is drawn to the note before them.
                    spot = Anchor(
                        on_note,
                        voice,
                        offset,
                        time_of(unspaced.written.notes[last].onset),
                        grace.staff,
                        last,
                    )
                    ends.append(
                        ((spot.time, rank, on_note.edge == "start"), LineEnd(on_note, voice, spot))
                    )
    ends.sort(key=lambda each: each[0])
    endings.sort(key=lambda spot: (spot.time, not spot.at_end))
    return Anchors(
        tuple(end for _, end in ends), tuple(endings), has_lyrics, tuple(_fragments(bars))
    )


def _fragments(bars: Sequence[BarInStack]) -> Iterator[PlacedFragment]:
    for voice, offset, time_of, unspaced in bars:
        for tuplet in filter(unspaced.is_fragment, unspaced.written.tuplets):
            start, stop = (
                Anchor(
                    None, voice, offset, time_of(unspaced.written.notes[i].onset), unspaced.home, i
                )
                for i in (tuplet.first, tuplet.last)
            )
            yield PlacedFragment(unspaced, tuplet, start, stop)


def tuplet_lines(stacks: Sequence[Anchors]) -> Iterator[MarkLine]:
    """The tuplets over barlines, each from its first figure to its last."""
    # For each voice and level: where its tuplet began, its fragments, and those of the outermost.
    going_on: dict[tuple[int, int], tuple[int, list[PlacedFragment], list[PlacedFragment]]] = {}
    ended = []
    for index, spots in enumerate(stacks):
        for fragment in spots.fragments:
            unspaced, tuplet, voice = fragment.unspaced, fragment.tuplet, fragment.start.voice
            if tuplet not in unspaced.tuplets_in:
                own: list[PlacedFragment] = []
                outermost = going_on[voice, 0][2] if tuplet.depth else own
                going_on[voice, tuplet.depth] = index, own, outermost
            first, own, outermost = going_on[voice, tuplet.depth]
            own.append(fragment)
            if tuplet not in unspaced.tuplets_out:
                ended.append((first, index, own, outermost))
    for first, last, own, outermost in ended:
        if _is_printed(own):
            yield MarkLine(first, _tuplet_start(tuple(own), tuple(outermost)), last, own[-1].stop)


def _is_printed(fragments: Sequence[PlacedFragment]) -> bool:
    """Whether a tuplet has a note or a rest that shows, and was not imported as a hidden one."""
    look = fragments[0].unspaced.written.look_of(fragments[0].tuplet)
    engraved_notes = (
        c for f in fragments for c in f.unspaced.engraved_notes[f.tuplet.first : f.tuplet.last + 1]
    )
    is_wanted = look is None or look.shows_number or bool(look.bracket)
    return is_wanted and any(engraved_note.shapes for engraved_note in engraved_notes)


@lru_cache(maxsize=4096)
def _tuplet_start(
    fragments: tuple[PlacedFragment, ...], outermost: tuple[PlacedFragment, ...]
) -> Anchor:
    """Spots are told apart by identity, so this one is kept for the sake of the other caches."""
    unspaced, tuplet, start, _ = fragments[0]
    look = unspaced.written.look_of(tuplet)
    whole = WholeTuplet(
        SpanningTuplet(0, tuple(each.tuplet for each in fragments)).ratio,
        tuplet.depth,
        tuplet_side([(each.unspaced, each.tuplet) for each in outermost]),
        look is None or look.shows_number,
        tuple(each.tuplet.path for each in fragments),
    )
    return replace(start, tuplet=whole)


def spanner_lines(stacks: Sequence[Anchors]) -> Iterator[MarkLine]:
    """Slurs, hairpins and the like. An end with no partner is a line from its spot to itself."""
    lines, begun = OpenLines[Anchor](), dict[int, list[int]]()
    for index, spots in enumerate(stacks):
        for end in spots.ends:
            if start := lines.add(end):
                yield MarkLine(begun[id(start)].pop(), start.place, index, end.place)
            if end.mark.edge == "start":
                # Stretches that are alike are one object, so one end may be open several times.
                begun.setdefault(id(end), []).append(index)
    for start in reversed(lines.starts):
        index = begun[id(start)].pop()
        yield MarkLine(index, start.place, index, start.place)


def ending_lines(stacks: Sequence[Anchors]) -> Iterator[MarkLine]:
    """An ending that is never closed lasts until the next begins, or else for its first bar."""
    begun: tuple[int, Anchor] | None = None
    for index, spots in enumerate(stacks):
        for spot in spots.endings:
            is_start = isinstance(spot.mark, Ending) and spot.mark.edge == "start"
            if begun and (begun[0], begun[1].time) != (index, spot.time):
                yield MarkLine(*begun, index, spot)
            begun = (index, spot) if is_start else None
    if begun:
        yield MarkLine(*begun, *begun)


class Sung(NamedTuple):
    """One note or rest of a voice with words. `lyrics` has a spot for each syllable on it."""

    note: Anchor
    is_rest: bool
    lyrics: tuple[Anchor, ...]


def sung_in(bars: Sequence[BarInStack]) -> tuple[Sung, ...]:
    found = []
    for voice, offset, time_of, unspaced in bars:
        for index, (written_note, note) in enumerate(
            zip(unspaced.written.notes, unspaced.notes, strict=True)
        ):
            place = voice, offset, time_of(written_note.onset), unspaced.home, index
            lyrics = (Anchor(mark, *place) for mark in lyrics_of(note))
            found.append(Sung(Anchor(None, *place), not note.heads, tuple(lyrics)))
    return tuple(found)


def lyrics_of(note: StaffNote) -> list[Lyric]:
    """One for each verse. A syllable that begins on a grace note is printed under the main note."""
    own = {m.verse: m for each in (note, *note.graces) for m in each.marks if isinstance(m, Lyric)}
    return list(own.values())


def lyric_lines(stacks: Sequence[Sequence[Sung]]) -> Iterator[MarkLine]:
    """The hyphens between syllables, and the extenders from a syllable to its last note."""
    waiting: dict[tuple[int, int], MarkLine] = {}
    for index, own in enumerate(stacks):
        for note, is_rest, lyrics in own:
            verses = {spot.mark.verse: spot for spot in lyrics if isinstance(spot.mark, Lyric)}
            for key, line in [each for each in waiting.items() if each[0][0] == note.voice]:
                following = verses.get(key[1])
                if _is_hyphenated(line.start):
                    if following:
                        yield waiting.pop(key)._replace(last=index, stop=following)
                elif following or is_rest:
                    yield waiting.pop(key)
                else:
                    waiting[key] = line._replace(last=index, stop=note)
            for verse, spot in verses.items():
                if _is_hyphenated(spot) or (isinstance(spot.mark, Lyric) and spot.mark.extend):
                    waiting[note.voice, verse] = MarkLine(index, spot, index, spot)
    yield from waiting.values()


def _is_hyphenated(spot: Anchor) -> bool:
    return isinstance(spot.mark, Lyric) and spot.mark.syllabic in ("begin", "middle")
