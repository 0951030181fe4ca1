"""Shares out MIDI's channels. Each has one sound and one pitch bend for all its notes."""

from collections.abc import Sequence
from typing import NamedTuple

from rtedit._errors import Warn
from rtedit.formats.midi.parsing import DRUM_CHANNEL

_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]


class Need(NamedTuple):
    """A voice needs one channel for its notes in semitones, and another for its quarter-tones."""

    voice: int
    part: int
    program: int | None
    is_bent: bool


def share_channels(needs: Sequence[Need], warn: Warn) -> dict[Need, int]:
    """A channel for each voice if there are enough, or else for each part, or for each sound."""
    for skipped in range(3):
        keys = list(dict.fromkeys(need[skipped:] for need in needs))
        if len(keys) <= len(_CHANNELS):
            break
    if skipped == 2:
        warn(f"MIDI has {len(_CHANNELS)} channels for pitches, so some voices share one")
    if len(keys) <= len(_CHANNELS):
        return {need: _CHANNELS[keys.index(need[skipped:])] for need in needs}
    # Sounds may be mixed up, but a bent channel must not put another voice out of tune.
    warn("MIDI has too few channels for all the instruments, so some have another's sound")
    plain = _CHANNELS[:-1] if any(need.is_bent for need in needs) else _CHANNELS
    return {
        n: _CHANNELS[-1] if n.is_bent else plain[keys.index(n[skipped:]) % len(plain)]
        for n in needs
    }
