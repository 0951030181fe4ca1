"""Shares out MIDI's channels. Each has one sound and one pitch bend for all its notes."""

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from rtedit._errors import Warn
from rtedit._progress import checkpoint
from rtedit.formats.midi.conventions import DRUM_CHANNEL

_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]
_QUARTER_TONE = Fraction(1, 2)
_FINEST_ROUNDING = 100
"""Bends that are too many are rounded to some equal division of the semitone, up to this one."""


class Need(NamedTuple):
    """A voice needs a channel for each of its microtones, and one for its plain pitches."""

    voice: int
    part: int
    program: int | None
    microtone: Fraction
    """How far its pitches lie above a key, from 0 to less than a semitone."""


class Channel(NamedTuple):
    number: int
    bend: Fraction
    """In semitones: at most a quarter-tone up, and less than that down."""

    def key_for(self, pitch: Fraction) -> int:
        """The key that sounds nearest to this pitch on the channel."""
        return min(max(round(pitch - self.bend), 0), 127)


_OWNERS: tuple[Callable[[Need], Hashable], ...] = (
    lambda need: need.voice,
    lambda need: need.part,
    lambda need: need.program,
)


def share_channels(needs: Sequence[Need], warn: Warn) -> dict[Need, Channel]:
    """Channels for each voice if there are enough, or else for each part, or for each sound.

    Where even that takes too many, the bends are rounded as little as will do.
    """
    exact = {need: _bend(need.microtone) for need in needs}
    for owner in _OWNERS[:-1]:
        if channels := _shared(exact, owner):
            return channels
    if len({need.part for need in needs}) > len({need.program for need in needs}):
        warn(f"MIDI has {len(_CHANNELS)} channels for pitches, so some voices share one")
    channels = _shared(exact, _OWNERS[-1]) or _with_bends_rounded(needs)
    if needs and not channels:
        warn("MIDI has too few channels for all the instruments, so some have another's sound")
        channels = _with_sounds_mixed(needs)
    if error := _largest_error(channels):
        warn(
            f"MIDI has too few channels for all the microtones, "
            f"so pitches are off by up to {ceil(100 * error)} cents"
        )
    return channels


def _bend(microtone: Fraction) -> Fraction:
    """The bend from the nearest key, so that a program that ignores bends is least wrong."""
    return microtone - ceil(microtone - _QUARTER_TONE)


def _rounded(needs: Sequence[Need], parts: int) -> dict[Need, Fraction]:
    checkpoint()
    return {need: _bend(Fraction(round(need.microtone * parts), parts)) for need in needs}


def _shared(bends: dict[Need, Fraction], owner: Callable[[Need], Hashable]) -> dict[Need, Channel]:
    """A channel for each bend of each owner, or none at all if there are too few."""
    wanted = dict.fromkeys((owner(need), bend) for need, bend in bends.items())
    if len(wanted) > len(_CHANNELS):
        return {}
    numbers = dict(zip(wanted, _CHANNELS, strict=False))
    return {need: Channel(numbers[owner(need), bend], bend) for need, bend in bends.items()}


def _with_bends_rounded(needs: Sequence[Need]) -> dict[Need, Channel]:
    """The most exact sharing that keeps every sound, and at least the quarter-tones."""
    tried = (_shared(_rounded(needs, n), _OWNERS[-1]) for n in range(2, _FINEST_ROUNDING + 1))
    return min(filter(None, tried), key=_largest_error, default={})


def _with_sounds_mixed(needs: Sequence[Need]) -> dict[Need, Channel]:
    """Sounds may be mixed up, but a bent channel must not put another voice out of tune."""
    bends = _rounded(needs, 2)
    plain = _CHANNELS[:-1] if any(bends.values()) else _CHANNELS
    programs = list(dict.fromkeys(need.program for need, bend in bends.items() if not bend))
    return {
        need: Channel(
            _CHANNELS[-1] if bend else plain[programs.index(need.program) % len(plain)], bend
        )
        for need, bend in bends.items()
    }


def _largest_error(channels: dict[Need, Channel]) -> Fraction:
    errors = (abs(_bend(need.microtone - own.bend)) for need, own in channels.items())
    return max(errors, default=Fraction(0))
