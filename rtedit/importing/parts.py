"""Makes a score of written parts, which keep in step even where their measures disagree.

This is the entry point for written music. Parts with the same signatures share their bars, each of
which is as long as the fullest part makes it. `voices` then fills those bars for each part.

A head is one notehead or rest of the source. A measure's `extent` is how far its notes reach.
"""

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

_FINEST_UNIT, _LONGEST = 64, 16
"""A measure with no signature gets one made from its length, within these limits.

They are the largest denominator, and the greatest length in whole notes.
"""


def score_of_parts(
    parts: Sequence[ImportedPart], warnings: WarningList, title: str, composer: str
) -> Score:
    """Return the score of these parts, which are changed on the way and cannot be used again.

    Whatever is lengthened, dropped or struck anew is noted in `warnings`. Raise `RteditError` if
    there are no measures, or too many.
    """
    parts = [part for part in parts if part.measures]
    if not parts:
        raise RteditError("the score has no measures")
    if max(len(part.measures) for part in parts) > MAX_BARS:
        raise RteditError(f"more bars than the limit of {MAX_BARS}")
    by_signatures = defaultdict(list)
    for part in parts:
        by_signatures[tuple([measure.signature for measure in part.measures])].append(part)
    for ensemble in by_signatures.values():
        _drop_stray_rests(ensemble, warnings)
    empty_bars: dict[ImportedPart, list[Bar]] = {}
    for ensemble in by_signatures.values():
        empty_bars |= dict.fromkeys(ensemble, _empty_bars(ensemble, warnings))
    voices: list[Voice] = []
    timed: list[tuple[Fraction, ImportedMeasure]] = []
    for number, part in enumerate(parts, 1):
        own = empty_bars[part]
        _hold_to_barlines(part, own, warnings)
        name = part_title(part.part.name, number, len(parts))
        voices += voices_of_part(part, own, partial(warnings.add_to_part, part=name))
        timed += zip(barlines_of(own), part.measures, strict=False)
    # Most heads share their sound with others, and need not be looked at again.
    sounds = {id(head.sound): head.sound for part in parts for head in part.heads if head.sound}
    pitches = (pitch for sound in sounds.values() for pitch in sound.pitches)
    appearance = Appearance(microtones=suitable_microtones(pitches))
    return Score(
        tuple(voices),
        title=title,
        composer=composer,
        tempos=tempos_of(timed),
        appearance=appearance,
    )


def part_title(name: str, number: int, parts: int) -> str:
    """Return how a warning names the part with this `number`, from 1. A lone part needs no name."""
    if parts == 1:
        return ""
    return f"part {number} ({' '.join(name.split())})" if name else f"part {number}"


def _drop_stray_rests(parts: list[ImportedPart], warnings: WarningList) -> None:
    """Cut off rests past the barline, if more parts fill that bar exactly than overfill it."""
    if len(parts) <= 2:
        return
    overfull = {
        index
        for part in parts
        for index, measure in enumerate(part.measures)
        if measure.is_overfull
    }
    if not overfull:
        return
    heads: dict[tuple[ImportedPart, int], list[ImportedNote]] = defaultdict(list)
    for part in parts:
        for head in part.heads:
            if head.measure in overfull and not head.fills_bar:
                heads[part, head.measure].append(head)
    for index, first in enumerate(parts[0].measures):
        if first.signature is None or index not in overfull:
            continue
        length = first.signature.duration
        over = [part for part in parts if part.measures[index].is_overfull]
        late = [head for part in over for head in heads[part, index] if head.release > length]
        if not late or any(head.sound for head in late):
            continue
        exact = [
            part
            for part in parts
            if part.measures[index].extent == length
            and any(head.sound for head in heads[part, index])
        ]
        if len(exact) > len(over):
            warnings.add("a rest past the barline is left out", index)
            for head in late:
                head.duration = max(length - head.onset, Fraction(0))
            for part in over:
                part.measures[index].extent = length


def _empty_bars(parts: Sequence[ImportedPart], warnings: WarningList) -> list[Bar]:
    """Return the bars that parts with the same signatures share, with their true lengths."""
    empty_bars = []
    for index, measures in enumerate(zip(*(part.measures for part in parts), strict=True)):
        signature, extent = measures[0].signature, max(measure.extent for measure in measures)
        extent = extent or max(measure.rest for measure in measures)
        empty_bar = silent_bar(signature or COMMON_TIME)
        if extent and extent != empty_bar.duration:
            if signature and extent > empty_bar.duration:
                warnings.add("the notes run past the signature, so the bar is made longer", index)
            pickup = extent < empty_bar.duration and (not index or measures[0].implicit)
            empty_bar = replace(empty_bar, length=extent, pickup=pickup and signature is not None)
        if signature is None and extent.denominator <= _FINEST_UNIT and extent <= _LONGEST:
            empty_bar = silent_bar(signature_of_length(empty_bar))
        empty_bars.append(empty_bar)
    return empty_bars


def _hold_to_barlines(part: ImportedPart, empty_bars: list[Bar], warnings: WarningList) -> None:
    """Lengthen each note that is tied out of a measure which is shorter than the other parts'."""
    # These are the measures whose next measure opens with the end of a tie.
    taken_up = {head.measure - 1 for head in part.heads if head.tied_from and not head.onset}
    for head in part.heads:
        if head.tied_to and head.duration and head.measure in taken_up:
            extent, length = part.measures[head.measure].extent, empty_bars[head.measure].duration
            if head.release == extent < length:
                head.duration = length - head.onset
                warnings.add(
                    "a part is short of the barline, so its tied note is held", head.measure
                )
