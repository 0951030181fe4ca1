"""The time that fermatas add in playback.

Under a fermata all the voices go at half speed, whatever their tempos, so that they stay together.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest

from rtedit.rhythm.clock import Clock
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Fermata
from rtedit.rhythm.score import Score
from rtedit.rhythm.sorted_times import times_in
from rtedit.rhythm.tempo import Tempo, final_speed
from rtedit.rhythm.timing import bars_in_time, leaves
from rtedit.rhythm.voice_clocks import VoiceClocks

_HELD_SPEED = Fraction(1, 2)


def held_spans(score: Score, voice: int = 0) -> list[tuple[Fraction, Fraction]]:
    """Return the start and the end of what each fermata holds, in the time of one voice."""
    clocks = VoiceClocks(score)
    starts: dict[Fraction, Fraction] = {}
    for index, own in enumerate(score.voices):
        for barline, bar in bars_in_time(own):
            for _, leaf, onset, duration in leaves(bar):
                if leaf.marks and first_of(Fermata, leaf.marks):
                    start = clocks.translate(barline + onset, index, voice)
                    end = clocks.translate(barline + onset + duration, index, voice)
                    # Of the notes that end together, the shortest is the one that is held.
                    starts[end] = max(starts.get(end, start), start)
    return sorted((start, end) for end, start in starts.items())


def clock_with_fermatas(score: Score, voice: int = 0) -> Clock:
    """Return the clock of a voice, slowed down under each fermata of any voice.

    >>> notes = [rtedit.Note(3), rtedit.Note(1, marks=[Fermata()])]
    >>> score = Score([rtedit.Voice([rtedit.Bar(rtedit.Signature.parse("4/4"), notes)])])
    >>> print(clock_with_fermatas(score).seconds(Fraction(1)))
    5
    """
    plain, spans = Clock(score, voice), held_spans(score, voice)
    if not spans:
        return plain
    times = sorted(
        {*(time for span in spans for time in span), *(tempo.onset for tempo in plain.tempos)}
    )
    held = {time for start, end in spans for time in times_in(times, start, end)}
    tempos = (
        at_speed(tempo, _HELD_SPEED) if tempo.onset in held else tempo
        for tempo in tempos_cut_at(plain, times)
    )
    return Clock(tempos)


def tempos_cut_at(clock: Clock, times: list[Fraction]) -> list[Tempo]:
    """Return the clock's tempos from the first of the `times` on, cut so that one begins at each.

    The times are in order, and include each later onset of the clock's tempos. No tempo that is
    returned depends on its neighbours, so each can be changed alone.
    """
    tempos = []
    for start, end in zip_longest(times, times[1:]):
        tempo, speed = clock.tempo_at(start), clock.speed_at(start)
        last = speed
        if end is not None:
            following = clock.tempo_at(end)
            last = clock.speed_at(end) if following is tempo else final_speed(tempo, following)
        quarters = 4 * tempo.beat
        reaches = None if last == speed else last / quarters
        tempos.append(
            Tempo(speed / quarters, tempo.beat, start, gradual=bool(reaches), reaches=reaches)
        )
    return tempos


def at_speed(tempo: Tempo, factor: Fraction) -> Tempo:
    """Return one of the tempos of `tempos_cut_at`, `factor` times as fast from start to end."""
    reaches = tempo.reaches * factor if tempo.reaches else None
    return replace(tempo, per_minute=tempo.per_minute * factor, reaches=reaches)
