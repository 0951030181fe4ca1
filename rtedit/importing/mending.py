"""Works out what a written part means where other programs write it loosely.

Each step changes the part in place, and remarks on any note that it adds or moves.
"""

from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

from rtedit._errors import RteditError
from rtedit.importing.chords import pitch_key
from rtedit.importing.unsplit_tuplets import split_tuplets_at_barlines
from rtedit.importing.voices import WarnAtMeasure
from rtedit.importing.written import ImportedMeasure, ImportedNote, ImportedPart, ImportedTuplet
from rtedit.rhythm.bar_marks import Barline, Repeat
from rtedit.rhythm.note_marks import is_hidden

_MOST_COPIES = 200_000
_Voices = dict[tuple[int, str], list[ImportedNote]]
"""The heads of one measure by their staff and their voice."""


def mend_part(part: ImportedPart, remark: WarnAtMeasure) -> None:
    bars = _by_measure(part)
    for index, heads in enumerate(bars):
        _settle_bar_rests(part.measures, index, heads)
    _write_out_repeat_signs(part.measures, bars, remark)
    split_tuplets_at_barlines(part.measures, bars, remark)
    for index in range(len(bars) - 1):
        _split_overhanging_notes(part.measures, bars, index, remark)
    part.heads = [head for heads in bars for head in heads]
    complete_ties(part, remark)


def mend_tuplets(part: ImportedPart, remark: WarnAtMeasure) -> None:
    """Split the tuplets that overfill their measures, in a part that needs no other mending."""
    bars = _by_measure(part)
    if split_tuplets_at_barlines(part.measures, bars, remark):
        part.heads = [head for heads in bars for head in heads]


def _by_measure(part: ImportedPart) -> list[list[ImportedNote]]:
    bars: list[list[ImportedNote]] = [[] for _ in part.measures]
    for head in part.heads:
        bars[head.measure].append(head)
    return bars


def _by_voice(heads: Iterable[ImportedNote]) -> _Voices:
    voices = defaultdict(list)
    for head in heads:
        voices[head.staff, head.voice].append(head)
    return voices


def _end(head: ImportedNote) -> Fraction:
    return head.onset + head.duration


def _extent(heads: Iterable[ImportedNote]) -> Fraction:
    return max((_end(head) for head in heads if not head.fills_bar), default=Fraction(0))


def _settle_bar_rests(
    measures: list[ImportedMeasure], index: int, heads: list[ImportedNote]
) -> None:
    """A whole rest that is alone in its voice stands for the bar, whatever length it is given."""
    measure = measures[index]
    if not measure.signature or not (measure.rest or any(head.is_whole_rest for head in heads)):
        return
    length = measure.signature.duration
    for first, *others in _by_voice(heads).values():
        if (
            first.is_whole_rest
            and not (others or first.onset)
            and first.duration not in (0, length)
        ):
            first.fills_bar, measure.rest = True, first.duration
            measure.extent = _extent(heads)
    if measure.rest and not measure.implicit:
        is_meant = measure.rest < length and measure.rest != 1 and _may_be_short(measures, index)
        measure.rest = measure.rest if is_meant else length


def _may_be_short(measures: list[ImportedMeasure], index: int) -> bool:
    """Whether a bar is one that is often incomplete: at an end, or beside a double bar."""
    marks = (each.mark for measure in measures[index - 1 : index + 1] for each in measure.marks)
    return index in (0, len(measures) - 1) or any(isinstance(m, Barline | Repeat) for m in marks)


def _write_out_repeat_signs(
    measures: list[ImportedMeasure], bars: list[list[ImportedNote]], remark: WarnAtMeasure
) -> None:
    """A staff that shows a repeat-bar sign over nothing but rests gets the notes it stands for."""
    copied = 0
    for index, measure in enumerate(measures):
        for staff, back in measure.repeated.items():
            if not 0 < back <= index or any(h.sound for h in bars[index] if h.staff == staff):
                continue
            model = [head for head in bars[index - back] if head.staff == staff]
            if (copied := copied + len(model)) > _MOST_COPIES:
                raise RteditError(
                    f"repeat signs stand for more notes than the limit of {_MOST_COPIES}"
                )
            brackets: dict[ImportedTuplet, ImportedTuplet] = {
                b: copy(b) for head in model for b in head.brackets
            }
            bars[index] = [head for head in bars[index] if head.staff != staff] + [
                replace(head, measure=index, brackets=tuple(brackets[b] for b in head.brackets))
                for head in model
            ]
            measure.extent = _extent(bars[index])
            remark("a repeat-bar sign is written out", index)


def _split_overhanging_notes(
    measures: list[ImportedMeasure],
    bars: list[list[ImportedNote]],
    index: int,
    remark: WarnAtMeasure,
) -> None:
    """A note that runs over the barline into a gap left for it becomes two tied notes."""
    measure, following = measures[index], measures[index + 1]
    if not measure.signature or measure.extent <= (length := measure.signature.duration):
        return
    late = [head for head in bars[index] if _end(head) > length and not head.fills_bar]
    for head in late:
        own = (
            h for h in bars[index + 1] if h.voice == head.voice and h.onset < _end(head) - length
        )
        if head.onset >= length or any(h.sound or not is_hidden(h.marks) for h in own):
            return
    if not late or not (following.extent or following.rest):
        return
    remainders = []
    for head in late:
        over = _end(head) - length
        bars[index + 1] = [h for h in bars[index + 1] if h.voice != head.voice or h.onset >= over]
        remainders.append(head.continuation(index + 1, Fraction(0), over))
        head.duration -= over
    bars[index + 1][:0] = remainders
    measure.extent, following.extent = length, max(following.extent, _extent(remainders))
    remark("a note runs over the barline, so it is tied there", index)


def complete_ties(part: ImportedPart, remark: WarnAtMeasure) -> None:
    """Join the ties that lack a stop, and those that skip notes, as in a spread chord."""
    measures, bars = part.measures, _by_measure(part)
    keys = {pitch_key(head) for heads in bars for head in heads if head.tied_to and head.sound}
    alike: dict[object, list[ImportedNote]] = defaultdict(list)
    for head in (head for heads in bars if keys for head in heads if head.sound and head.duration):
        if (key := pitch_key(head)) in keys:
            alike[head.voice, key].append(head)
    starts = list(accumulate((each.extent or each.rest for each in measures), initial=Fraction(0)))
    stops = {
        (pitch_key(head), starts[head.measure] + head.onset)
        for heads in alike.values()
        for head in heads
        if head.tied_from
    }
    for first, second in (pair for heads in alike.values() for pair in pairwise(heads)):
        if not first.tied_to or (pitch_key(first), starts[first.measure] + _end(first)) in stops:
            continue
        time, resumes = starts[first.measure] + _end(first), starts[second.measure] + second.onset
        if time == resumes:
            second.tied_from = True
        elif second.tied_from and time < resumes and second.measure <= first.measure + 1:
            between = [
                head
                for index in {first.measure, second.measure}
                for head in bars[index]
                if head.voice == first.voice and head.sound and head.duration and not head.in_chord
                if time <= starts[index] + head.onset < resumes
            ]
            if sum(head.duration for head in between) == resumes - time:
                part.heads += (_held_in_chord(first, root) for root in between)
                remark("a tie skips some notes, so its note is written with them", first.measure)


def _held_in_chord(tied: ImportedNote, root: ImportedNote) -> ImportedNote:
    """A head that holds the tied note on, in the chord that begins with `root`."""
    held = replace(root, sound=tied.sound, written_pitch=tied.written_pitch, marks=())
    held.in_chord = held.tied_from = held.tied_to = True
    held.shows_accidental = False
    return held
