"""Makes the voices of one written part, each on its staff and with its marks.

The source's voices are kept, but one whose notes overlap becomes several. `parts` calls this once
for each part, after it has settled the lengths of the bars.

A head is one notehead or rest of the source, and a layer is a run of chords that never overlap. A
voice's home is the staff that has most of its heads. `rank` is a voice's index in the part.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from math import lcm
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.importing.bars import assemble_bar
from rtedit.importing.chords import (
    Layer,
    grace_chords,
    join_ties,
    mark_cautionary_accidentals,
    merge_chord,
    split_voice,
)
from rtedit.importing.tuplet_links import find_crossings, link_tuplets
from rtedit.importing.written import ImportedMeasure, ImportedNote, ImportedPart, WarnAtMeasure
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.bar_marks import BarNumber
from rtedit.rhythm.exact import is_later
from rtedit.rhythm.marks import BarMark, unchecked_copy
from rtedit.rhythm.note_marks import CrossStaff
from rtedit.rhythm.parts import Part
from rtedit.rhythm.score import Bar, Voice, barlines_of, is_second_half, next_count, with_content


class _ImportedVoice(NamedTuple):
    """What will be one voice: its home staff, its name in the source, its chords and its graces."""

    staff: int
    name: str
    layer: Layer
    graces: list[ImportedNote]


def voices_of_part(
    source: ImportedPart, empty_bars: list[Bar], warn_at: WarnAtMeasure
) -> list[Voice]:
    """Return the voices of a part, staff by staff, in bars like the `empty_bars`."""
    lengths = _count_ticks(source.heads, empty_bars)
    mark_cautionary_accidentals(source.heads)
    imported_voices = _split_into_voices(source)
    graces = [head for imported in imported_voices for head in imported.graces]
    join_ties(
        [imported.layer for imported in imported_voices], graces, barlines_of(empty_bars), warn_at
    )
    marks = _marks_by_voice(source.measures, imported_voices, empty_bars)
    is_beamed = source.is_beamed or any(head.beams_on for head in source.heads)
    in_use = {(head.measure, head.staff) for head in source.heads}
    in_use |= {
        (chord[0].measure, imported.staff)
        for imported in imported_voices
        for chord in imported.layer
    }
    voices = []
    for rank, imported in enumerate(imported_voices):
        crossings = find_crossings(imported.layer, lengths)
        heads: list[list[ImportedNote]] = [[] for _ in empty_bars]
        for chord in (*grace_chords(imported.graces), *imported.layer):
            heads[chord[0].measure].append(merge_chord(chord))
        # Whether this is the first voice on its staff.
        is_first = not rank or imported_voices[rank - 1].staff != imported.staff
        bars = []
        for index, empty_bar in enumerate(tracked(empty_bars)):
            own_marks = tuple(marks.get((rank, index), ()))
            empty_bar = _bar_for_staff(
                empty_bar, source.measures[index], imported.staff, index, warn_at
            )
            if is_first and (index, imported.staff) not in in_use:
                # A staff with nothing at all in a bar shows a rest.
                bars.append(with_content(empty_bar, empty_bar.tree, (), own_marks))
            else:
                bars.append(
                    assemble_bar(empty_bar, lengths[index], heads[index], own_marks, is_beamed)
                )
        link_tuplets(bars, crossings, warn_at)
        opening = source.staves[imported.staff]
        voices.append(
            Voice(
                tuple(bars),
                source.part.name,
                clef=opening.clef,
                key=opening.key,
                transposition=opening.transposition,
                part=source.part,
                staff=imported.staff,
                number=imported.name,
            )
        )
    # A lone voice needs no part, if that has nothing but a name.
    if len(voices) == 1 and replace(source.part, id="") == Part(source.part.name):
        return [replace(voices[0], part=None, number="")]
    return voices


def _count_ticks(heads: Sequence[ImportedNote], empty_bars: list[Bar]) -> list[int]:
    """Set each head's `start` and `end` in ticks, and return the length of each bar in its ticks.

    Each bar has its own tick, the largest that measures its notes and its signature's unit.
    """
    lengths = [bar.duration.as_integer_ratio() for bar in empty_bars]
    wholes = [
        lcm(denominator, bar.signature.denominator)
        for bar, (_, denominator) in zip(empty_bars, lengths, strict=True)
    ]
    times = []
    for head in heads:
        if head.fills_bar:
            head.duration = empty_bars[head.measure].duration
        onset, onset_unit = head.onset.as_integer_ratio()
        duration, duration_unit = head.duration.as_integer_ratio()
        whole = wholes[head.measure]
        if whole % onset_unit or whole % duration_unit:
            wholes[head.measure] = lcm(whole, onset_unit, duration_unit)
        times.append((onset, onset_unit, duration, duration_unit))
    for head, (onset, onset_unit, duration, duration_unit) in zip(heads, times, strict=True):
        whole = wholes[head.measure]
        head.start = onset * whole // onset_unit
        head.end = head.start + duration * whole // duration_unit
    return [count * whole // unit for (count, unit), whole in zip(lengths, wholes, strict=True)]


def _split_into_voices(source: ImportedPart) -> list[_ImportedVoice]:
    """Return the voices staff by staff. Every staff gets at least one, and no name comes twice."""
    by_name: dict[str, list[ImportedNote]] = defaultdict(list)
    for head in source.heads:
        if head.start < head.end or head.sound:
            by_name[head.voice].append(head)
    imported_voices = []
    for name in sorted(by_name, key=lambda name: (len(name), name)):
        for home, heads in _home_staves(by_name[name]):
            for head in heads:
                if head.staff != home:
                    head.marks += (CrossStaff(head.staff - home),)
            graces = [head for head in heads if head.start == head.end]
            for layer in split_voice([head for head in heads if head.start < head.end]):
                imported_voices.append(_ImportedVoice(home, name, layer, graces))
                graces = []
    taken = {imported.staff for imported in imported_voices}
    imported_voices += (
        _ImportedVoice(staff, "", [], [])
        for staff in range(len(source.staves))
        if staff not in taken
    )
    imported_voices.sort(key=lambda imported: imported.staff)
    names = [imported.name for imported in imported_voices]
    return [
        imported._replace(name="") if imported.name in names[:rank] else imported
        for rank, imported in enumerate(imported_voices)
    ]


def _home_staves(heads: list[ImportedNote]) -> Iterator[tuple[int, list[ImportedNote]]]:
    """Yield the staff that has most of a voice's heads, with those heads.

    Some programs count the voices afresh on each staff. So a name that sounds on two staves at
    once, in more than a quarter of its measures, stands for a voice on each.
    """
    staves = Counter([head.staff for head in heads])
    if len(staves) > 1:
        roots = sorted(
            (head for head in heads if not head.in_chord and head.start < head.end),
            key=lambda head: (head.measure, head.start),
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
    measures: Sequence[ImportedMeasure],
    imported_voices: Sequence[_ImportedVoice],
    empty_bars: Sequence[Bar],
) -> dict[tuple[int, int], list[BarMark]]:
    """Return the bar marks of a part, by the indices of their voice and their bar.

    A measure whose number is not the one that counting gives gets a `BarNumber`.
    """
    ranks: dict[tuple[int, str | None], int] = {}
    for rank, imported in enumerate(imported_voices):
        ranks.setdefault((imported.staff, None), rank)
        ranks.setdefault((imported.staff, imported.name), rank)
    found: dict[tuple[int, int], list[BarMark]] = defaultdict(list)
    count = -1 if empty_bars[0].pickup else 0
    for index, (measure, empty_bar) in enumerate(zip(measures, empty_bars, strict=True)):
        usual = str(count if is_second_half(empty_bars, index) else count + 1)
        number = measure.number or usual
        if number != usual or (measure.number and measure.implicit != empty_bar.pickup):
            found[0, index].append(BarNumber(number, measure.implicit))
        count = next_count(count, number)
        for mark, staff, voice, at_end in measure.marks:
            if at_end or is_later(mark.onset, empty_bar.duration):
                mark = unchecked_copy(mark, onset=empty_bar.duration)
            found[ranks.get((staff, voice), ranks.get((staff, None), 0)), index].append(mark)
    return found


def _bar_for_staff(
    empty_bar: Bar, measure: ImportedMeasure, staff: int, index: int, warn_at: WarnAtMeasure
) -> Bar:
    """Return the empty bar with the signature and the symbol that one staff shows."""
    if (own := measure.staff_signatures.get(staff)) and own != empty_bar.signature:
        if own.duration == empty_bar.signature.duration:
            return replace(empty_bar, signature=own)
        warn_at(
            "a staff's own time signature is left out, since its bars are of another length", index
        )
    return _with_symbol(empty_bar, measure.time_symbol) if measure.time_symbol else empty_bar


@lru_cache(maxsize=64)
def _with_symbol(empty_bar: Bar, symbol: TimeSymbol) -> Bar:
    """Return the bar with a time symbol. Equal results are one object, which caches find fast."""
    return replace(empty_bar, time_symbol=symbol)
