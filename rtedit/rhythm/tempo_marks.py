"""Finds which of a score's tempos are printed.

An imported file may give a tempo that is only to be heard. An `ImportedTempo` mark records that,
and is matched here to the tempo that it stands for.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from fractions import Fraction

from rtedit.rhythm.bar_marks import ImportedTempo
from rtedit.rhythm.score import Score, barlines_of, is_polytempo, tempo_map
from rtedit.rhythm.tempo import Tempo


def tempo_of_mark(
    score: Score, mark: ImportedTempo, start: Fraction, length: Fraction
) -> Tempo | None:
    """Return the nearest tempo of the score that has the mark's speed and is in its bar, or None.

    The bar begins at `start` and lasts `length`, in whole notes.
    """
    first = bisect_left(
        score.tempos, min(start, start + mark.offset), key=lambda tempo: tempo.onset
    )
    last = bisect_right(
        score.tempos, max(start, start + mark.offset) + length, key=lambda tempo: tempo.onset
    )
    fitting = [
        tempo
        for tempo in score.tempos[first:last]
        if tempo.quarters_per_minute == mark.quarters_per_minute
    ]
    return min(fitting, key=lambda tempo: abs(tempo.onset - start - mark.onset), default=None)


def imported_tempos(score: Score) -> dict[Tempo, list[ImportedTempo]]:
    """Return the `ImportedTempo` marks of each of the score's tempos that has any."""
    found = defaultdict(list)
    for voice in score.voices:
        if voice.tempos or not score.tempos:
            continue
        marked = [
            (index, mark)
            for index, bar in enumerate(voice.bars)
            for mark in bar.marks
            if isinstance(mark, ImportedTempo)
        ]
        barlines = barlines_of(voice.bars[: marked[-1][0]]) if marked else []
        for index, mark in marked:
            if tempo := tempo_of_mark(score, mark, barlines[index], voice.bars[index].duration):
                found[tempo].append(mark)
    return found


def printed_tempos(score: Score, voice: int | None = None) -> list[Tempo]:
    """Return the tempos of the score, or those that a voice follows, that show a metronome mark.

    These are all but the ones that a file gave only to be heard.
    """
    if voice is not None and score.voices[voice].tempos:
        return list(score.voices[voice].tempos)
    marks = imported_tempos(score)
    return [
        tempo
        for tempo in score.tempos
        if tempo not in marks or any(mark.printed for mark in marks[tempo])
    ]


def have_different_tempos(score: Score) -> bool:
    """Return whether two voices of the score follow different tempos."""
    others = range(1, len(score.voices))
    return is_polytempo(score) and any(
        tempo_map(score, voice) != tempo_map(score, 0) for voice in others
    )
