"""Written parts to a score, in which they keep in step even where their measures disagree."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from rtedit._errors import RteditError
from rtedit.importing.tempos import tempos_of
from rtedit.importing.voices import voices_of_part
from rtedit.importing.written import ImportedMeasure, ImportedNote, ImportedPart
from rtedit.rhythm.appearance import Appearance
from rtedit.rhythm.barring import MAX_BARS, silent_bar
from rtedit.rhythm.score import Bar, Score, Voice, barlines_of, signature_of_length
from rtedit.rhythm.signature import COMMON_TIME
from rtedit.rhythm.sound import suitable_microtones
from rtedit.rhythm.warning_list import WarningList


def score_of(
    parts: Sequence[ImportedPart], warnings: WarningList, title: str, composer: str
) -> Score:
    parts = [part for part in parts if part.measures]
    if not parts:
        raise RteditError("the score has no measures")
    if max(len(part.measures) for part in parts) > MAX_BARS:
        raise RteditError(f"more bars than the limit of {MAX_BARS}")
    together = defaultdict(list)
    for part in parts:
        together[tuple(measure.signature for measure in part.measures)].append(part)
    # Parts in the same signatures keep in step, even where one leaves a measure short.
    for ensemble in together.values():
        _drop_stray_rests(ensemble, warnings)
    empty_bars = {
        key: _empty_bars([p.measures for p in own], warnings) for key, own in together.items()
    }
    voices: list[Voice] = []
    timed: list[tuple[Fraction, ImportedMeasure]] = []
    for number, part in enumerate(parts, 1):
        own = empty_bars[tuple(measure.signature for measure in part.measures)]
        _hold_to_barlines(part, own, warnings)
        name = part_title(part.part.name, number, len(parts))
        voices += voices_of_part(part, own, partial(warnings.add_to_part, part=name))
        timed += zip(barlines_of(own), part.measures, strict=False)
    pitches = (p for part in parts for head in part.heads if head.sound for p in head.sound.pitches)
    appearance = Appearance(microtones=suitable_microtones(pitches))
    return Score(
        tuple(voices),
        title=title,
        composer=composer,
        tempos=tempos_of(timed),
        appearance=appearance,
    )


def part_title(name: str, number: int, parts: int) -> str:
    """How a remark names one of so many parts. A lone part needs no name."""
    if parts == 1:
        return ""
    return f"part {number} ({' '.join(name.split())})" if name else f"part {number}"


def _drop_stray_rests(parts: list[ImportedPart], warnings: WarningList) -> None:
    """A rest past the barline in one part must not lengthen a bar that more parts fill exactly."""
    heads: dict[tuple[ImportedPart, int], list[ImportedNote]] = defaultdict(list)
    overfull = {
        index
        for part in parts
        for index, measure in enumerate(part.measures)
        if measure.signature and measure.extent > measure.signature.duration
    }
    for part in parts if len(parts) > 2 and overfull else ():
        for head in part.heads:
            if head.measure in overfull and not head.fills_bar:
                heads[part, head.measure].append(head)
    for index, first in enumerate(parts[0].measures if heads else ()):
        if first.signature is None or index not in overfull:
            continue
        length = first.signature.duration
        over = [part for part in parts if part.measures[index].extent > length]
        late = [h for part in over for h in heads[part, index] if h.onset + h.duration > length]
        exact = (part for part in parts if part.measures[index].extent == length)
        if not late or any(head.sound for head in late):
            continue
        if sum(any(head.sound for head in heads[part, index]) for part in exact) > len(over):
            warnings.add("a rest past the barline is left out", index)
            for head in late:
                head.duration = max(length - head.onset, Fraction(0))
            for part in over:
                part.measures[index].extent = length


def _empty_bars(parts: list[list[ImportedMeasure]], warnings: WarningList) -> list[Bar]:
    empty_bars = []
    for index, measures in enumerate(zip(*parts, strict=True)):
        signature, extent = measures[0].signature, max(measure.extent for measure in measures)
        extent = extent or max(measure.rest for measure in measures)
        empty_bar = silent_bar(signature or COMMON_TIME)
        if signature and extent > empty_bar.duration:
            warnings.add("the notes run past the signature, so the bar is made longer", index)
        if extent and extent != empty_bar.duration:
            pickup = extent < empty_bar.duration and (not index or measures[0].implicit)
            empty_bar = replace(empty_bar, length=extent, pickup=pickup and signature is not None)
        if signature is None and extent.denominator <= 64 and extent <= 16:
            empty_bar = silent_bar(signature_of_length(empty_bar))
        empty_bars.append(empty_bar)
    return empty_bars


def _hold_to_barlines(part: ImportedPart, empty_bars: list[Bar], warnings: WarningList) -> None:
    """A tie from the end of a measure that is shorter than the other parts' spans the gap."""
    taken_up = {head.measure - 1 for head in part.heads if head.tied_from and not head.onset}
    for head in part.heads:
        if head.tied_to and head.duration and head.measure in taken_up:
            extent, length = part.measures[head.measure].extent, empty_bars[head.measure].duration
            if head.onset + head.duration == extent < length:
                head.duration = length - head.onset
                warnings.add(
                    "a part is short of the barline, so its tied note is held", head.measure
                )
