"""Writes a whole score as 16-bit mono WAV, with its first attack on the first sample."""

import io
import wave

from rtedit._errors import RteditError, Warn
from rtedit._progress import tracked
from rtedit.audio.arrangement import Arrangement
from rtedit.audio.playback_options import SAMPLE_RATE, PlaybackOptions
from rtedit.rhythm.score import Score

MAX_HOURS = 3
_BLOCK = 4 * SAMPLE_RATE
"""How many samples are made at a time. The work can be cancelled between two blocks."""


def write(score: Score, warn: Warn) -> bytes:
    """Synthesise a score, or raise `RteditError` if it lasts longer than `MAX_HOURS`."""
    mix = Arrangement(score, PlaybackOptions()).mix
    if mix.length > MAX_HOURS * 3600 * SAMPLE_RATE:
        raise RteditError(
            f"the music lasts longer than the limit of {MAX_HOURS} hours for a WAV file"
        )
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(2)
        file.setframerate(SAMPLE_RATE)
        for start in tracked(range(0, mix.length, _BLOCK)):
            file.writeframesraw(mix.render(start, min(_BLOCK, mix.length - start)).tobytes())
    return buffer.getvalue()
