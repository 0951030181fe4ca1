"""Prepares a score for the formats in which all voices share their tempos."""

from dataclasses import replace

from rtedit._errors import Warn
from rtedit.editing.common_tempo import in_common_tempo
from rtedit.rhythm.score import Score, is_polytempo, tempo_map
from rtedit.rhythm.tempo_marks import have_different_tempos


def with_shared_tempos(score: Score, format_name: str, warn: Warn) -> Score:
    """Return a score that sounds the same, and in which no voice has tempos of its own.

    Voices in other tempos than the first's are rewritten, with a warning that names the format.
    """
    if not is_polytempo(score):
        return score
    if not have_different_tempos(score):
        voices = tuple(replace(voice, tempos=()) for voice in score.voices)
        return replace(score, voices=voices, tempos=tempo_map(score, 0))
    warn(
        f"{format_name} has one tempo for all voices, so the others are rewritten in the first "
        "voice's; --parts writes each player's own notation"
    )
    return in_common_tempo(score, warn)
