"""A written part as voices on its staves, each with the marks that stand beside it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from math import lcm
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.importing.bars import assemble_bar
from rtedit.importing.chords import (
    Layer,
    grace_chords,
    join_ties,
    layers_of,
    mark_cautionary_accidentals,
    merged,
)
from rtedit.importing.tuplet_links import find_crossings, link_tuplets
from rtedit.importing.written import ImportedMeasure, ImportedNote, ImportedPart
from rtedit.rhythm.bar_marks import BarNumber
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.note_marks import CrossStaff
from rtedit.rhythm.parts import Part
from rtedit.rhythm.score import Bar, Voice, barlines_of, is_second_half, next_count

WarnAtMeasure = Callable[[str, int], None]
"""Takes a remark on the measure with that index."""


class _Line(NamedTuple):
    """What will be one voice: its home staff, its name in the source, its chords and its graces."""

    staff: int
    name: str
    layer: Layer
    graces: list[ImportedNote]


def voices_of_part(
    source: ImportedPart, empty_bars: list[Bar], remark: WarnAtMeasure
) -> list[Voice]:
    """The voices of a part, staff by staff, in bars like the `empty_bars`."""
    lengths = _count_ticks(source.heads, empty_bars)
    mark_cautionary_accidentals(source.heads)
    lines = _lines(source)
    graces = [head for line in lines for head in line.graces]
    join_ties([line.layer for line in lines], graces, barlines_of(empty_bars), remark)
    marks = _marks_by_voice(source.measures, lines, empty_bars)
    is_beamed = source.is_beamed or any(head.beams_on for head in source.heads)
    in_use = {(head.measure, head.staff) for head in source.heads}
    in_use.update((chord[0].measure, line.staff) for line in lines for chord in line.layer)
    voices = []
    for rank, line in enumerate(lines):
        crossings = find_crossings(line.layer, lengths)
        heads: list[list[ImportedNote]] = [[] for _ in empty_bars]
        for chord in (*grace_chords(line.graces), *line.layer):
            heads[chord[0].measure].append(merged(chord))
        is_first = not rank or lines[rank - 1].staff != line.staff
        bars = []
        for index, empty_bar in enumerate(tracked(empty_bars)):
            own_marks = tuple(marks.get((rank, index), ()))
            empty_bar = _on_staff(empty_bar, source.measures[index], line.staff, index, remark)
            if is_first and (index, line.staff) not in in_use:
                # A staff with nothing at all in a bar shows a rest.
                bars.append(replace(empty_bar, marks=own_marks))
            else:
                bars.append(
                    assemble_bar(empty_bar, lengths[index], heads[index], own_marks, is_beamed)
                )
        link_tuplets(bars, crossings, remark)
        clef, key, transposition, *_ = source.staves[line.staff]
        voice = Voice(
            tuple(bars), source.part.name, clef=clef, key=key, transposition=transposition
        )
        voices.append(replace(voice, part=source.part, staff=line.staff, number=line.name))
    if len(voices) == 1 and replace(source.part, id="") == Part(source.part.name):
        return [replace(voices[0], part=None, number="")]
    return voices


def _count_ticks(heads: Sequence[ImportedNote], empty_bars: list[Bar]) -> list[int]:
    """Time the heads in whole numbers, which are far quicker. Gives the bars' lengths."""
    for head in heads:
        if head.fills_bar:
            head.duration = empty_bars[head.measure].duration
    times = [(*h.onset.as_integer_ratio(), *h.duration.as_integer_ratio()) for h in heads]
    wholes = [
        lcm(empty_bar.duration.denominator, empty_bar.signature.denominator)
        for empty_bar in empty_bars
    ]
    for head, (_, first, _, second) in zip(heads, times, strict=True):
        wholes[head.measure] = lcm(wholes[head.measure], first, second)
    for head, (onset, first, duration, second) in zip(heads, times, strict=True):
        head.start = onset * wholes[head.measure] // first
        head.end = head.start + duration * wholes[head.measure] // second
    return [
        int(empty_bar.duration * whole) for empty_bar, whole in zip(empty_bars, wholes, strict=True)
    ]


def _lines(source: ImportedPart) -> list[_Line]:
    """Every staff gets at least one, and their names differ."""
    by_name: dict[str, list[ImportedNote]] = defaultdict(list)
    for head in source.heads:
        if head.start < head.end or head.sound:
            by_name[head.voice].append(head)
    lines = []
    for name in sorted(by_name, key=lambda name: (len(name), name)):
        for home, heads in _homes(by_name[name]):
            for head in heads:
                if head.staff != home:
                    head.marks += (CrossStaff(head.staff - home),)
            graces = [head for head in heads if head.start == head.end]
            for layer in layers_of(head for head in heads if head.start < head.end):
                lines.append(_Line(home, name, layer, graces))
                graces = []
    taken = {line.staff for line in lines}
    lines += (_Line(staff, "", [], []) for staff in range(len(source.staves)) if staff not in taken)
    lines.sort(key=lambda line: line.staff)
    names = [line.name for line in lines]
    return [
        line._replace(name="") if line.name in names[:rank] else line
        for rank, line in enumerate(lines)
    ]


def _homes(heads: list[ImportedNote]) -> Iterator[tuple[int, list[ImportedNote]]]:
    """The staff that a voice lives on, with its heads.

    Some programs count the voices afresh on each staff. A name that sounds on two staves at once
    therefore stands for two voices.
    """
    staves = Counter(head.staff for head in heads)
    if len(staves) > 1:
        roots = sorted(
            (h for h in heads if not h.in_chord and h.start < h.end),
            key=lambda h: (h.measure, h.start),
        )
        clashes = {
            one.measure
            for one, other in pairwise(roots)
            if one.measure == other.measure and one.staff != other.staff and other.start < one.end
        }
        if 4 * len(clashes) > len({head.measure for head in roots}):
            own: dict[int, list[ImportedNote]] = defaultdict(list)
            home = heads[0].staff
            for head in heads:
                home = home if head.in_chord else head.staff
                own[home].append(head)
            yield from sorted(own.items())
            return
    yield staves.most_common(1)[0][0], heads


def _marks_by_voice(
    measures: Sequence[ImportedMeasure], lines: Sequence[_Line], empty_bars: Sequence[Bar]
) -> dict[tuple[int, int], list[BarMark]]:
    """The marks of each voice and bar, by their indices."""
    ranks: dict[tuple[int, str | None], int] = {}
    for rank, line in enumerate(lines):
        ranks.setdefault((line.staff, None), rank)
        ranks.setdefault((line.staff, line.name), rank)
    found: dict[tuple[int, int], list[BarMark]] = defaultdict(list)
    count = -1 if empty_bars[0].pickup else 0
    for index, (measure, empty_bar) in enumerate(zip(measures, empty_bars, strict=True)):
        usual = str(count if is_second_half(empty_bars, index) else count + 1)
        number = measure.number or usual
        if number != usual or (measure.number and measure.implicit != empty_bar.pickup):
            found[0, index].append(BarNumber(number, measure.implicit))
        count = next_count(count, number)
        for mark, staff, voice, at_end in measure.marks:
            if at_end or mark.onset > empty_bar.duration:
                mark = replace(mark, onset=empty_bar.duration)
            found[ranks.get((staff, voice), ranks.get((staff, None), 0)), index].append(mark)
    return found


def _on_staff(
    empty_bar: Bar, measure: ImportedMeasure, staff: int, index: int, remark: WarnAtMeasure
) -> Bar:
    """The bar with the signature and the symbol that one staff shows."""
    if (own := measure.staff_signatures.get(staff)) and own != empty_bar.signature:
        if own.duration == empty_bar.signature.duration:
            return replace(empty_bar, signature=own)
        remark(
            "a staff's own time signature is left out, since its bars are of another length", index
        )
    return replace(empty_bar, time_symbol=measure.time_symbol) if measure.time_symbol else empty_bar
