"""Writes a take, which is a recording that has been quantised, into the selected part.

The selected voices are recorded over. The other voices were heard while the take was played, so
their notes stay, and the take gets new voices or staves where it finds no room.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest

from rtedit._errors import RteditError
from rtedit.editing.overwriting import lengthen_voice
from rtedit.editing.passages import bars_between, paste_bars
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.arranging import add_staff, add_voice_to_staff, change_part_voices
from rtedit.rhythm.ensemble import part_of, parts_of, staff_voices
from rtedit.rhythm.pitching import ensure_pitched_staff
from rtedit.rhythm.ranges import TimeRange, selection_around
from rtedit.rhythm.resizing import silent_bars, splice
from rtedit.rhythm.score import (
    Bar,
    Score,
    Voice,
    barlines_of,
    duration_of,
    is_polytempo,
    longest_of,
    tempo_map,
)
from rtedit.rhythm.selection import Selection, selected_bar, selected_times
from rtedit.rhythm.sounding import voice_events
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.timing import bars_in_time
from rtedit.rhythm.tree import Rest, leaves_of
from rtedit.rhythm.voice_clocks import VoiceClocks
from rtedit.search.restyle import restyle, with_bars
from rtedit.styles.library import style_of

_KEYBOARD_PROGRAMS = range(1, 25)
"""General MIDI's pianos, tuned percussion and organs."""


def with_room_to_record(score: Score, voice: int) -> Score:
    """Return the score with a voice made long enough to record past the end of the music.

    Rests pad the voice to the end of the score, or to its last tempo change if that is later. One
    more bar follows.
    """
    ends = [VoiceClocks(score).end_in(voice), *(tempo.onset for tempo in tempo_map(score, voice))]
    score = lengthen_voice(score, voice, max(ends))
    bars = score.voices[voice].bars
    return lengthen_voice(score, voice, duration_of(bars) + bars[-1].signature.duration)


def recorded_voices(score: Score, selection: Selection) -> list[int]:
    """Return the voices that a take is written over: those selected in the first selected part."""
    return [voice for voice in selection.voices if voice in part_of(score, selection.voice).voices]


def write_metronome_take(score: Score, selection: Selection, take: Score) -> Edited:
    """Write a take that was played to the metronome in the score's bars, from the selected one on.

    The result selects what was written. Raise `RteditError` if the take has no notes.
    """
    first_run = selection.first
    start, _ = selected_times(score, first_run.whole_bars)
    return _write_take(score, selection, take, start)


def write_free_take(score: Score, selection: Selection, take: Score) -> Edited:
    """Write a take that was played without a metronome, and so has bars of its own.

    If the selection begins inside a bar, the take's first note goes there. Otherwise the take's
    first barline goes to a barline, so a pickup is written at the end of the selected bar. If the
    score is empty from there on, it gets the take's signatures, and a wholly empty score its tempos
    too. A score whose voices have different tempos keeps its signatures, since they share no
    barlines. Raise `RteditError` if the take has no notes.
    """
    start, _ = selected_times(score, selection.first)
    bars = longest_of(take.voices).bars
    begins_inside_a_bar = any(index > 0 for index in selection.path)
    if begins_inside_a_bar:
        return _write_take(score, selection, _from_the_first_note(take), start)
    if not is_polytempo(score) and _is_empty_from(score, start):
        score = _with_metre_of(score, start, take)
    if bars[0].pickup:
        start += max(selected_bar(score, selection).duration - bars[0].duration, Fraction(0))
    return _write_take(score, selection, take, start)


def _write_take(score: Score, selection: Selection, take: Score, start: Fraction) -> Edited:
    """Write the take's voices into the selected part from `start` on, and select them."""
    staves = _staves_with_notes(take)
    take_bars = longest_of(take.voices).bars
    end = start + duration_of(take_bars)
    part = part_of(score, selection.voice)  # As it is before any staves or voices are added.
    top = part.voices[0]
    if len(part.staves) == 1 and part.part.program not in (None, *_KEYBOARD_PROGRAMS):
        # Only a keyboard instrument gets a second staff for the other hand.
        staves = [[voice for staff in staves for voice in staff]]
    score = _with_staves(score, top, staves)
    for voice in part_of(score, top).voices:
        score = lengthen_voice(score, voice, end)
    # The take begins on the selected staff, or higher if its lower staves would not fit otherwise.
    lowest_that_fits = max(len(part.staves) - len(staves), 0)
    first_staff = min(part.staff_of(selection.voice), lowest_that_fits)
    take_on_staff = dict(enumerate(staves, first_staff))
    ranges = []
    for staff in range(len(part_of(score, top).staves)):
        # A new voice changes the indices of those after it, but not their order on a staff.
        old = part.staves[staff] if staff < len(part.staves) else ()
        selected = [position for position, voice in enumerate(old) if voice in selection.voices]
        music = [voice.bars for voice in take_on_staff.get(staff, ())]
        span = TimeRange(part_of(score, top).staves[staff][0], start, end)
        score, voices = _find_or_add_voices(score, span, selected, len(music))
        for voice, bars in zip_longest(voices, music):
            if bars is None:  # A selected voice for which the take has no music is erased.
                bars = silent_bars(score, voice, take_bars)
            score = _paste_keeping_groupings(score, voice, start, bars)
            ranges.append(TimeRange(voice, start, end))
    return Edited(score, selection_around(score, ranges))


def _with_staves(score: Score, top: int, staves: Sequence[Sequence[Voice]]) -> Score:
    """Give the part that begins with voice `top` as many staves as the take has.

    A one-line staff becomes a five-line one: treble if the take has several staves, and otherwise
    in the take's clef. If that staff had no notes, it gets the take's key too.
    """
    place, top_of_take = Selection(top), staves[0][0]
    if score.voices[top].clef == Clef.RHYTHM and _are_silent(score.voices[top].bars):
        score = change_part_voices(score, place, key=top_of_take.key).score
    clef = Clef.TREBLE if len(staves) > 1 else top_of_take.clef
    score = ensure_pitched_staff(Edited(score, place), clef).score
    while len(part_of(score, top).staves) < len(staves):
        score = add_staff(score, place, Clef.BASS).score
    return score


def _find_or_add_voices(
    score: Score, span: TimeRange, selected: Sequence[int], count: int
) -> tuple[Score, list[int]]:
    """Return the score, and `count` or more voices to write over on the staff of a range.

    The `selected` voices come first; they are given by their positions among the voices of that
    staff. Voices that are silent in the range follow as far as needed, and then new ones.
    """
    on_staff = staff_voices(score, span.voice)
    voices = [on_staff[position] for position in selected]
    # A staff's first voice prints all its rests, which would clutter an inner voice of the take.
    # So it is free only if no voice is selected here, when it gets the take's main voice.
    for voice in on_staff[1:] if selected else on_staff:
        is_wanted = len(voices) < count and voice not in voices
        if is_wanted and _are_silent(bars_between(score, span._replace(voice=voice))):
            voices.append(voice)
    while len(voices) < count:
        score, added = add_voice_to_staff(score, Selection(span.voice))
        voices.append(added.voice)
    return score, voices


def _staves_with_notes(take: Score) -> list[list[Voice]]:
    """Return the voices of the take that have notes, staff by staff from the top."""
    staves = (
        [take.voices[index] for index in staff if voice_events(take.voices[index])]
        for layout in parts_of(take)
        for staff in layout.staves
    )
    if found := [staff for staff in staves if staff]:
        return found
    raise RteditError("the take has no notes")


def _paste_keeping_groupings(
    score: Score, voice: int, start: Fraction, music: Sequence[Bar]
) -> Score:
    """Paste bars into a voice, whose bars keep their groupings, time symbols and pickup.

    A bar with a stated grouping, such as 3+2+2, gets the ties and beams that suit it.
    """
    old = score.voices[voice].bars
    score = paste_bars(score, voice, start, music)
    for index, (before, after) in enumerate(zip(old, score.voices[voice].bars, strict=False)):
        kept = replace(
            after, grouping=before.grouping, time_symbol=before.time_symbol, pickup=before.pickup
        )
        if kept != after:
            score = with_bars(score, {Selection(voice, index): kept})
        if before.grouping and before.grouping != after.grouping:
            score = restyle(score, style_of(score), Selection(voice, index)).score
    return score


def _from_the_first_note(take: Score) -> Score:
    """Return the take without the silence before its first note."""
    start = min(
        (event.onset for voice in take.voices for event in voice_events(voice)), default=Fraction(0)
    )
    voices = (
        replace(
            voice, bars=tuple(bars_between(take, TimeRange(index, start, duration_of(voice.bars))))
        )
        for index, voice in enumerate(take.voices)
    )
    return replace(take, voices=tuple(voices))


def _are_silent(bars: Iterable[Bar]) -> bool:
    """Return whether the bars have only rests, and no grace notes."""
    leaves = leaves_of(bar.tree for bar in bars)
    return all(isinstance(leaf, Rest) and not leaf.graces for leaf in leaves)


def _is_empty_from(score: Score, start: Fraction) -> bool:
    """Return whether every voice has a barline at `start`, and after it only rests.

    The bars must have no marks either, except those on a closing barline.
    """
    for voice in score.voices:
        later = [bar for barline, bar in bars_in_time(voice) if barline >= start]
        has_marks = any(not mark.closes_bar for bar in later for mark in bar.marks)
        if start not in barlines_of(voice.bars) or has_marks or not _are_silent(later):
            return False
    return True


def _with_metre_of(score: Score, start: Fraction, take: Score) -> Score:
    """Replace all bars from `start` on by bars of rest that have the take's signatures.

    A score that has no notes at all also gets the take's tempos, if `start` is 0.
    """
    is_new = all(_are_silent(voice.bars) for voice in score.voices)
    bars = list(longest_of(take.voices).bars)
    if start and bars[0].pickup:  # Only the first bar of a score can be a pickup.
        bars[0] = replace(bars[0], length=None, pickup=False)
    new = {index: silent_bars(score, index, bars) for index in range(len(score.voices))}
    score = splice(score, start, duration_of(longest_of(score.voices).bars), new)
    return replace(score, tempos=take.tempos) if is_new and not start else score
