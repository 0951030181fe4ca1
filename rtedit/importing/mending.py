"""Works out what a written part means where other programs write it loosely.

Each step changes the part in place, and warns of any note that it adds or moves. docs/formats.md
has the table of these repairs.

A head is one notehead or rest of the source. Throughout, `bars` has the list of heads for each
measure.
"""

from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, chain, pairwise

from rtedit._errors import RteditError
from rtedit.importing.chords import pitch_key
from rtedit.importing.unsplit_tuplets import split_tuplets_at_barlines
from rtedit.importing.written import (
    ImportedMeasure,
    ImportedNote,
    ImportedPart,
    ImportedTuplet,
    WarnAtMeasure,
    extent_of,
)
from rtedit.notation.ticks import to_ticks
from rtedit.rhythm.bar_marks import Barline, Repeat
from rtedit.rhythm.note_marks import is_hidden

_MOST_COPIES = 200_000
"""The most notes that the repeat-bar signs of one part may stand for."""
_Voices = dict[tuple[int, str], list[ImportedNote]]
"""The heads of one measure by their staff and their voice."""


def mend_part(part: ImportedPart, warn_at: WarnAtMeasure) -> None:
    """Make every repair. Raise `RteditError` if repeat-bar signs stand for too many notes."""
    bars = _by_measure(part)
    for index, heads in enumerate(bars):
        _stretch_bar_rests(part.measures, index, heads)
    _write_out_repeat_signs(part.measures, bars, warn_at)
    split_tuplets_at_barlines(part.measures, bars, warn_at)
    for index in range(len(bars) - 1):
        _split_overhanging_notes(part.measures, bars, index, warn_at)
    part.heads = [head for heads in bars for head in heads]
    complete_ties(part, warn_at)


def mend_tuplets(part: ImportedPart, warn_at: WarnAtMeasure) -> None:
    """Split the tuplets that overfill their measures, in a part that needs no other mending."""
    bars = _by_measure(part)
    if split_tuplets_at_barlines(part.measures, bars, warn_at):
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


def _stretch_bar_rests(
    measures: list[ImportedMeasure], index: int, heads: list[ImportedNote]
) -> None:
    """Let a whole rest that is alone in its voice stand for the bar, whatever its own length."""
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
            measure.extent = extent_of(heads)
    if measure.rest and not measure.implicit:
        # A short rest is believed only where bars are often incomplete, and never if it lasts just
        # a whole note, which is the sign for any bar's rest.
        is_meant = measure.rest < length and measure.rest != 1 and _may_be_short(measures, index)
        measure.rest = measure.rest if is_meant else length


def _may_be_short(measures: list[ImportedMeasure], index: int) -> bool:
    """Say whether a bar is one that is often incomplete: at an end, or beside a double bar."""
    marks = (placed.mark for measure in measures[index - 1 : index + 1] for placed in measure.marks)
    return index in (0, len(measures) - 1) or any(
        isinstance(mark, Barline | Repeat) for mark in marks
    )


def _write_out_repeat_signs(
    measures: list[ImportedMeasure], bars: list[list[ImportedNote]], warn_at: WarnAtMeasure
) -> None:
    """Copy in the notes of each repeat-bar sign that stands over nothing but rests."""
    copied = 0
    for index, measure in enumerate(measures):
        for staff, back in measure.repeated.items():
            if not 0 < back <= index or any(
                other.sound for other in bars[index] if other.staff == staff
            ):
                continue
            model = [head for head in bars[index - back] if head.staff == staff]
            copied += len(model)
            if copied > _MOST_COPIES:
                raise RteditError(
                    f"repeat signs stand for more notes than the limit of {_MOST_COPIES}"
                )
            brackets: dict[ImportedTuplet, ImportedTuplet] = {
                tuplet: copy(tuplet) for head in model for tuplet in head.brackets
            }
            bars[index] = [head for head in bars[index] if head.staff != staff] + [
                replace(
                    head,
                    measure=index,
                    brackets=tuple(brackets[tuplet] for tuplet in head.brackets),
                )
                for head in model
            ]
            measure.extent = extent_of(bars[index])
            warn_at("a repeat-bar sign is written out", index)


def _split_overhanging_notes(
    measures: list[ImportedMeasure],
    bars: list[list[ImportedNote]],
    index: int,
    warn_at: WarnAtMeasure,
) -> None:
    """Make two tied notes of one that runs over the barline into a gap that is left for it."""
    measure, following = measures[index], measures[index + 1]
    if not (measure.signature and measure.is_overfull):
        return
    length = measure.signature.duration
    late = [head for head in bars[index] if head.release > length and not head.fills_bar]
    for head in late:
        own = (
            other
            for other in bars[index + 1]
            if other.voice == head.voice and other.onset < head.release - length
        )
        if head.onset >= length or any(other.sound or not is_hidden(other.marks) for other in own):
            return
    if not late or not (following.extent or following.rest):
        return
    remainders = []
    for head in late:
        over = head.release - length
        bars[index + 1] = [
            other for other in bars[index + 1] if other.voice != head.voice or other.onset >= over
        ]
        remainders.append(head.continuation(index + 1, Fraction(0), over))
        head.duration -= over
    bars[index + 1][:0] = remainders
    measure.extent, following.extent = length, max(following.extent, extent_of(remainders))
    warn_at("a note runs over the barline, so it is tied there", index)


def complete_ties(part: ImportedPart, warn_at: WarnAtMeasure) -> None:
    """Join the ties that lack a stop, and those that skip notes, as in a spread chord."""
    lengths = [measure.extent or measure.rest for measure in part.measures]
    if not (unfinished := _ties_without_stops(part.heads, lengths)):
        return
    starts = list(accumulate(lengths, initial=Fraction(0)))
    bars = _by_measure(part)
    for first, second in _with_next_of_same_pitch(unfinished, bars):
        time, resumes = starts[first.measure] + first.release, starts[second.measure] + second.onset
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
                warn_at("a tie skips some notes, so its note is written with them", first.measure)


def _ties_without_stops(heads: list[ImportedNote], lengths: list[Fraction]) -> set[ImportedNote]:
    """Return the heads that start a tie which no head stops, in measures of these `lengths`."""
    tied = [head for head in heads if head.tied_to or head.tied_from]
    tied = [head for head in tied if head.sound and head.duration]
    times = [time for head in tied for time in (head.onset, head.duration)]
    ticks, _ = to_ticks([*times, *lengths])
    barlines = list(accumulate(ticks[len(times) :], initial=0))
    ends, stops = {}, set()
    for head, onset, duration in zip(tied, ticks[::2], ticks[1::2], strict=False):
        key, start = pitch_key(head), barlines[head.measure] + onset
        if head.tied_from:
            stops.add((key, start))
        if head.tied_to:
            ends[head] = key, start + duration
    return {head for head, end in ends.items() if end not in stops}


def _with_next_of_same_pitch(
    wanted: set[ImportedNote], bars: list[list[ImportedNote]]
) -> list[tuple[ImportedNote, ImportedNote]]:
    """Pair each of the `wanted` heads with the next of its pitch in its voice, if there is one."""
    keys = {(head.voice, pitch_key(head)) for head in wanted}
    alike: dict[object, list[ImportedNote]] = defaultdict(list)
    for head in chain.from_iterable(bars):
        key = head.voice, pitch_key(head)
        if key in keys and head.sound and head.duration:
            alike[key].append(head)
    pairs = chain.from_iterable(map(pairwise, alike.values()))
    return [(first, second) for first, second in pairs if first in wanted]


def _held_in_chord(tied: ImportedNote, root: ImportedNote) -> ImportedNote:
    """Return a head that prolongs the `tied` note, in the chord whose first head is `root`."""
    held = replace(root, sound=tied.sound, written_pitch=tied.written_pitch, marks=())
    held.in_chord = held.tied_from = held.tied_to = True
    held.shows_accidental = False
    return held
