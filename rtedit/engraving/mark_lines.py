"""Finds the notes or times that each slur, hairpin, ending, hyphen or long tuplet runs between."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from rtedit.engraving.drawing import tuplet_side
from rtedit.engraving.sketch import Sketch
from rtedit.notation.figures import Tuplet
from rtedit.notation.ratios import Ratio
from rtedit.notation.spanning import SpanningTuplet
from rtedit.notation.staff_notes import StaffNote
from rtedit.rhythm.bar_marks import BarSpanner, Ending
from rtedit.rhythm.marks import Mark
from rtedit.rhythm.note_marks import Lyric, NoteSpanner
from rtedit.rhythm.spanners import End, OpenLines
from rtedit.rhythm.tree import Path

BarInStretch = tuple[int, int, Callable[[Fraction], Fraction], Sketch]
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
class Spot:
    """Where a mark stands in a stretch: in which voice, which of its bars there, and at what time.

    A mark on a note has the index of its `figure`, and on a grace note its index among those too.
    A note that only ends a lyric's extender has no mark.
    """

    mark: Mark | None
    voice: int
    offset: int
    time: Fraction
    staff: int
    figure: int | None = None
    grace: int | None = None
    at_end: bool = False
    """It is on the barline after its bar."""
    tuplet: WholeTuplet | None = None
    """The tuplet over barlines that begins at it."""


class Line(NamedTuple):
    """It runs from a spot in the stretch with index `first` to one in the stretch `last`."""

    first: int
    start: Spot
    last: int
    stop: Spot


class PlacedFragment(NamedTuple):
    """What one bar has of a tuplet over barlines, with the spots of its first and last figures."""

    sketch: Sketch
    tuplet: Tuplet
    start: Spot
    stop: Spot


class Spots(NamedTuple):
    """What one part has in one stretch that lines may run between, each in the order of time."""

    ends: tuple[End[Spot], ...] = ()
    endings: tuple[Spot, ...] = ()
    has_lyrics: bool = False
    fragments: tuple[PlacedFragment, ...] = ()


def spots_of(bars: Sequence[BarInStretch]) -> Spots:
    """For the bars of one part in one stretch."""
    ends: list[tuple[tuple[object, ...], End[Spot]]] = []
    endings, has_lyrics = [], False
    for voice, offset, time_of, sketch in bars:
        bar = sketch.written.bar
        for mark in bar.marks:
            time = mark.time_in(bar.duration)
            spot = Spot(
                mark, voice, offset, time_of(time), sketch.home, at_end=time == bar.duration
            )
            if isinstance(mark, BarSpanner):
                ends.append(((spot.time, 0, mark.edge == "start"), End(mark, voice, spot)))
            elif isinstance(mark, Ending):
                endings.append(spot)
        for index, (figure, note) in enumerate(
            zip(sketch.written.figures, sketch.notes, strict=True)
        ):
            for rank, each in enumerate((*note.graces, note), -len(note.graces)):
                for on_note in each.marks:
                    has_lyrics |= isinstance(on_note, Lyric)
                    if isinstance(on_note, NoteSpanner):
                        spot = Spot(
                            on_note,
                            voice,
                            offset,
                            time_of(figure.onset),
                            each.staff,
                            index,
                            rank or None,
                        )
                        ends.append(
                            ((spot.time, rank, on_note.edge == "start"), End(on_note, voice, spot))
                        )
        last = len(sketch.notes) - 1
        closing = sketch.part.voices[sketch.rank]
        for rank, grace in enumerate(closing.closing_graces if closing else (), 1):
            for on_note in grace.marks:
                if isinstance(on_note, NoteSpanner):
                    # A slur to the grace notes before a barline is drawn to the note before them.
                    spot = Spot(
                        on_note,
                        voice,
                        offset,
                        time_of(sketch.written.figures[last].onset),
                        grace.staff,
                        last,
                    )
                    ends.append(
                        ((spot.time, rank, on_note.edge == "start"), End(on_note, voice, spot))
                    )
    ends.sort(key=lambda each: each[0])
    endings.sort(key=lambda spot: (spot.time, not spot.at_end))
    return Spots(tuple(end for _, end in ends), tuple(endings), has_lyrics, tuple(_fragments(bars)))


def _fragments(bars: Sequence[BarInStretch]) -> Iterator[PlacedFragment]:
    for voice, offset, time_of, sketch in bars:
        for tuplet in filter(sketch.is_fragment, sketch.written.tuplets):
            start, stop = (
                Spot(None, voice, offset, time_of(sketch.written.figures[i].onset), sketch.home, i)
                for i in (tuplet.first, tuplet.last)
            )
            yield PlacedFragment(sketch, tuplet, start, stop)


def tuplet_lines(stretches: Sequence[Spots]) -> Iterator[Line]:
    """The tuplets over barlines, each from its first figure to its last."""
    # For each voice and level: where its tuplet began, its fragments, and those of the outermost.
    going_on: dict[tuple[int, int], tuple[int, list[PlacedFragment], list[PlacedFragment]]] = {}
    ended = []
    for index, spots in enumerate(stretches):
        for fragment in spots.fragments:
            sketch, tuplet, voice = fragment.sketch, fragment.tuplet, fragment.start.voice
            if tuplet not in sketch.tuplets_in:
                own: list[PlacedFragment] = []
                outermost = going_on[voice, 0][2] if tuplet.depth else own
                going_on[voice, tuplet.depth] = index, own, outermost
            first, own, outermost = going_on[voice, tuplet.depth]
            own.append(fragment)
            if tuplet not in sketch.tuplets_out:
                ended.append((first, index, own, outermost))
    for first, last, own, outermost in ended:
        if _is_printed(own):
            yield Line(first, _tuplet_start(tuple(own), tuple(outermost)), last, own[-1].stop)


def _is_printed(fragments: Sequence[PlacedFragment]) -> bool:
    """Whether a tuplet has a note or a rest that shows, and was not imported as a hidden one."""
    look = fragments[0].sketch.written.look_of(fragments[0].tuplet)
    clusters = (c for f in fragments for c in f.sketch.clusters[f.tuplet.first : f.tuplet.last + 1])
    is_wanted = look is None or look.shows_number or bool(look.bracket)
    return is_wanted and any(cluster.shapes for cluster in clusters)


@lru_cache(maxsize=4096)
def _tuplet_start(
    fragments: tuple[PlacedFragment, ...], outermost: tuple[PlacedFragment, ...]
) -> Spot:
    """Spots are told apart by identity, so this one is kept for the sake of the other caches."""
    sketch, tuplet, start, _ = fragments[0]
    look = sketch.written.look_of(tuplet)
    whole = WholeTuplet(
        SpanningTuplet(0, tuple(each.tuplet for each in fragments)).ratio,
        tuplet.depth,
        tuplet_side([(each.sketch, each.tuplet) for each in outermost]),
        look is None or look.shows_number,
        tuple(each.tuplet.path for each in fragments),
    )
    return replace(start, tuplet=whole)


def spanner_lines(stretches: Sequence[Spots]) -> Iterator[Line]:
    """Slurs, hairpins and the like. An end with no partner is a line from its spot to itself."""
    lines, begun = OpenLines[Spot](), dict[int, list[int]]()
    for index, spots in enumerate(stretches):
        for end in spots.ends:
            if start := lines.add(end):
                yield Line(begun[id(start)].pop(), start.place, index, end.place)
            if end.mark.edge == "start":
                # Stretches that are alike are one object, so one end may be open several times.
                begun.setdefault(id(end), []).append(index)
    for start in reversed(lines.starts):
        index = begun[id(start)].pop()
        yield Line(index, start.place, index, start.place)


def ending_lines(stretches: Sequence[Spots]) -> Iterator[Line]:
    """An ending that is never closed lasts until the next begins, or else for its first bar."""
    begun: tuple[int, Spot] | None = None
    for index, spots in enumerate(stretches):
        for spot in spots.endings:
            is_start = isinstance(spot.mark, Ending) and spot.mark.edge == "start"
            if begun and (begun[0], begun[1].time) != (index, spot.time):
                yield Line(*begun, index, spot)
            begun = (index, spot) if is_start else None
    if begun:
        yield Line(*begun, *begun)


class Sung(NamedTuple):
    """One note or rest of a voice with words. `lyrics` has a spot for each syllable on it."""

    note: Spot
    is_rest: bool
    lyrics: tuple[Spot, ...]


def sung_in(bars: Sequence[BarInStretch]) -> tuple[Sung, ...]:
    found = []
    for voice, offset, time_of, sketch in bars:
        for index, (figure, note) in enumerate(
            zip(sketch.written.figures, sketch.notes, strict=True)
        ):
            place = voice, offset, time_of(figure.onset), sketch.home, index
            lyrics = (Spot(mark, *place) for mark in lyrics_of(note))
            found.append(Sung(Spot(None, *place), not note.heads, tuple(lyrics)))
    return tuple(found)


def lyrics_of(note: StaffNote) -> list[Lyric]:
    """One for each verse. A syllable that begins on a grace note is printed under the main note."""
    own = {m.verse: m for each in (note, *note.graces) for m in each.marks if isinstance(m, Lyric)}
    return list(own.values())


def lyric_lines(stretches: Sequence[Sequence[Sung]]) -> Iterator[Line]:
    """The hyphens between syllables, and the extenders from a syllable to its last note."""
    waiting: dict[tuple[int, int], Line] = {}
    for index, own in enumerate(stretches):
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
                    waiting[note.voice, verse] = Line(index, spot, index, spot)
    yield from waiting.values()


def _is_hyphenated(spot: Spot) -> bool:
    return isinstance(spot.mark, Lyric) and spot.mark.syllabic in ("begin", "middle")
