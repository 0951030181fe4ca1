"""Shares out MIDI's channels among the voices of a score.

A channel has one sound and one pitch bend for all its notes. So every instrument and every
microtone needs a channel, and there may be too few.
"""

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


class ChannelNeed(NamedTuple):
    """The need of a voice for one channel: for its plain pitches, or for one of its microtones.

    `voice` and `part` are indices, and `program` is the part's General MIDI sound, if it has one.
    """

    voice: int
    part: int
    program: int | None
    microtone: Fraction
    """How far its pitches lie above a key, from 0 to less than a semitone."""


class Channel(NamedTuple):
    """A MIDI channel, numbered from 0, with the bend that it keeps throughout."""

    number: int
    bend: Fraction
    """In semitones: at most a quarter-tone up, and less than that down."""

    def key_for(self, pitch: Fraction) -> int:
        """Return the key that sounds nearest to this pitch, a fractional key, on the channel."""
        return min(max(round(pitch - self.bend), 0), 127)


_OWNERS: tuple[Callable[[ChannelNeed], Hashable], ...] = (
    lambda need: need.voice,
    lambda need: need.part,
    lambda need: need.program,
)
"""What gets separate channels: each voice at best, or else each part, or else each sound."""


def share_channels(needs: Sequence[ChannelNeed], warn: Warn) -> dict[ChannelNeed, Channel]:
    """Return a channel for each need, and warn if sounds or pitches had to suffer.

    Each voice has its own channels if there are enough, or else each part, or else each sound.
    Where even that takes too many, the bends are rounded as little as will do.

    >>> needs = [ChannelNeed(0, 0, None, Fraction(0)), ChannelNeed(0, 0, None, Fraction(3, 4))]
    >>> [(number, str(bend)) for number, bend in share_channels(needs, print).values()]
    [(0, '0'), (1, '-1/4')]
    """
    exact = {need: _bend(need.microtone) for need in needs}
    for owner in _OWNERS[:-1]:
        if channels := _assign_channels(exact, owner):
            return channels
    if len({need.part for need in needs}) > len({need.program for need in needs}):
        warn(f"MIDI has {len(_CHANNELS)} channels for pitches, so some voices share one")
    channels = _assign_channels(exact, _OWNERS[-1]) or _with_bends_rounded(needs)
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
    """Return the bend from the nearest key, so that a program that ignores bends is least wrong."""
    return microtone - ceil(microtone - _QUARTER_TONE)


def _rounded_bends(needs: Sequence[ChannelNeed], steps: int) -> dict[ChannelNeed, Fraction]:
    """Return each need's bend, rounded to the nearest of `steps` equal steps in a semitone."""
    checkpoint()
    return {need: _bend(Fraction(round(need.microtone * steps), steps)) for need in needs}


def _assign_channels(
    bends: dict[ChannelNeed, Fraction], owner: Callable[[ChannelNeed], Hashable]
) -> dict[ChannelNeed, Channel]:
    """Give each bend of each owner a channel. The result is empty if there are too few."""
    wanted = dict.fromkeys((owner(need), bend) for need, bend in bends.items())
    if len(wanted) > len(_CHANNELS):
        return {}
    numbers = dict(zip(wanted, _CHANNELS, strict=False))
    return {need: Channel(numbers[owner(need), bend], bend) for need, bend in bends.items()}


def _with_bends_rounded(needs: Sequence[ChannelNeed]) -> dict[ChannelNeed, Channel]:
    """Return the channels with the least error in pitch that still give each sound its own.

    Bends are rounded to quarter-tones at the coarsest. The result is empty if that is not enough.
    """
    tried = (
        _assign_channels(_rounded_bends(needs, steps), _OWNERS[-1])
        for steps in range(2, _FINEST_ROUNDING + 1)
    )
    return min(filter(None, tried), key=_largest_error, default={})


def _with_sounds_mixed(needs: Sequence[ChannelNeed]) -> dict[ChannelNeed, Channel]:
    """Share the channels even among different sounds, as a last resort.

    All quarter-tones go to the last channel, so that no bend puts another voice out of tune.
    """
    bends = _rounded_bends(needs, 2)
    plain = _CHANNELS[:-1] if any(bends.values()) else _CHANNELS
    programs = list(dict.fromkeys(need.program for need, bend in bends.items() if not bend))
    return {
        need: Channel(
            _CHANNELS[-1] if bend else plain[programs.index(need.program) % len(plain)], bend
        )
        for need, bend in bends.items()
    }


def _largest_error(channels: dict[ChannelNeed, Channel]) -> Fraction:
    """Return by how many semitones the worst pitch is out of tune."""
    errors = (abs(_bend(need.microtone - channel.bend)) for need, channel in channels.items())
    return max(errors, default=Fraction(0))
