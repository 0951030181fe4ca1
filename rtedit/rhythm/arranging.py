"""Edits of whole voices, and of what belongs to the whole score."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from rtedit._errors import RteditError
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.score import Bar, Score, Tempo, Voice, duration_of, longest_of, recast
from rtedit.rhythm.selection import Selection, nearest_valid, selected_bar, time_span
from rtedit.rhythm.splicing import Edited, with_voice
from rtedit.rhythm.timing import bars_in_time
from rtedit.rhythm.tree import Rest


def add_voice(score: Score, selection: Selection, voice: Voice | None = None) -> Edited:
    """Add a voice under the selected one: by default a silent one with the same bars."""
    model, index = score.voices[selection.voice], selection.voice + 1
    voice = voice or Voice(_silenced(model.bars))
    score = replace(score, voices=(*score.voices[:index], voice, *score.voices[index:]))
    return Edited(score, nearest_valid(score, Selection(index, selection.bar)))


def insert_music(score: Score, selection: Selection, music: Score) -> Edited:
    """New bars after the selection, in the selected voice and those under it. The others rest."""
    time = selected_times(score, selection.whole_bars)[1]
    model = score.voices[selection.voice].bars
    gap = _silenced(longest_of(music.voices).bars)
    more = music.voices[len(score.voices) - selection.voice :]
    voices = [*score.voices, *(replace(voice, bars=_silenced(model)) for voice in more)]
    for index, voice in enumerate(voices):
        given = music.voices[index - selection.voice :][:1] if index >= selection.voice else ()
        bars = (*given[0].bars, *gap[len(given[0].bars) :]) if given else gap
        cut = sum(onset < time for onset, _ in bars_in_time(voice))
        clef = given[0].clef if given and voice.clef == Clef.RHYTHM else voice.clef
        voices[index] = replace(
            voice, bars=(*voice.bars[:cut], *bars, *voice.bars[cut:]), clef=clef
        )
    length = duration_of(gap)
    tempos = (replace(t, onset=t.onset + length) if t.onset >= time else t for t in score.tempos)
    inserted = selection.at((selection.bars.stop,), len(gap))
    return Edited(replace(score, voices=tuple(voices), tempos=tuple(tempos)), inserted)


def _silenced(bars: Iterable[Bar]) -> tuple[Bar, ...]:
    return tuple(recast(bar, [Rest(1)]) for bar in bars)


def remove_voice(score: Score, selection: Selection) -> Edited:
    index = selection.voice
    score = replace(score, voices=(*score.voices[:index], *score.voices[index + 1 :]))
    return Edited(score, nearest_valid(score, Selection(index, selection.bar)))


def move_voice(score: Score, selection: Selection, step: int) -> Edited:
    voices, target = list(score.voices), selection.voice + step
    if not 0 <= target < len(voices):
        raise RteditError("the voice can go no further")
    voices.insert(target, voices.pop(selection.voice))
    return Edited(replace(score, voices=tuple(voices)), replace(selection, voice=target))


def change_voice(score: Score, selection: Selection, /, **changes: Any) -> Edited:
    voice = replace(score.voices[selection.voice], **changes)
    return Edited(with_voice(score, selection.voice, voice), selection)


def change_score(score: Score, selection: Selection, /, **changes: Any) -> Edited:
    return Edited(replace(score, **changes), selection)


def change_appearance(score: Score, selection: Selection, /, **changes: Any) -> Edited:
    return change_score(score, selection, appearance=replace(score.appearance, **changes))


def set_tempo(score: Score, selection: Selection, tempo: Tempo | None) -> Edited:
    """Put a tempo where the selection begins, or with None take away the one that is there."""
    onset = selected_times(score, selection)[0]
    tempos = [each for each in score.tempos if each.onset != onset]
    tempos += [replace(tempo, onset=onset)] if tempo else []
    return change_score(score, selection, tempos=tuple(sorted(tempos, key=lambda each: each.onset)))


def selected_times(score: Score, selection: Selection) -> tuple[Fraction, Fraction]:
    """When the selection begins and ends, from the start of the score."""
    bars = score.voices[selection.voice].bars
    barline = duration_of(bars[: selection.bar])
    if not selection.path:
        return barline, barline + duration_of(bars[index] for index in selection.bars)
    start, end = time_span(selected_bar(score, selection), selection.path, selection.count)
    return barline + start, barline + end
