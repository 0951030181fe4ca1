"""How hard a note is struck, by the dynamics and hairpins of its part and by its own accents.

Levels are MIDI velocities, from 1 to 127.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from rtedit.rhythm.bar_marks import Dynamic, Hairpin
from rtedit.rhythm.marks import NoteMark, marks_of
from rtedit.rhythm.note_marks import Articulation
from rtedit.rhythm.spanners import LineEnd, pair_line_ends

USUAL_VELOCITY = 80
_LEVELS = {
    "n": 1,
    "pppppp": 4,
    "ppppp": 8,
    "pppp": 12,
    "ppp": 20,
    "pp": 33,
    "p": 49,
    "mp": 64,
    "mf": USUAL_VELOCITY,
    "f": 96,
    "ff": 112,
    "fff": 122,
    "ffff": 127,
    "fffff": 127,
    "ffffff": 127,
}
_SFORZANDO = re.compile(r"[sr]f+z?|f+z|(?:s?f+z?)(p+|mp)")
"""Matches "sfz", "fp" and the like. Group 1 is the level after the accent: the "p" of "fp"."""
_SFORZANDO_BOOST = 30
_ACCENTS = {"accent": 18, "strong-accent": 26, "soft-accent": 8, "stress": 8, "unstress": -10}
"""What each articulation adds to a note's velocity."""
_ONE_LEVEL = 16
"""How far a hairpin that leads to no dynamic changes the velocity: as far as from mf to f."""
_LONGEST_WAIT = Fraction(1, 2)
"""A hairpin leads to the next dynamic if that comes within this many whole notes of its end."""


def is_momentary(dynamic: str) -> bool:
    """Return whether a dynamic is for one note only, and so leaves the level as it was.

    >>> is_momentary("sfz"), is_momentary("fp")
    (True, False)
    """
    return _level_after(dynamic) is None


class _Ramp(NamedTuple):
    """The time of a hairpin, in which the level goes evenly from `first` to `last`."""

    start: Fraction
    end: Fraction
    first: float
    last: float


class Loudness:
    """The level of one part through time.

    It is made from the part's dynamics and the ends of its hairpins, each with its time and in the
    order of time. A hairpin leads to the dynamic that follows it, or else changes the level by one
    step, as from mf to f.

    >>> loudness = Loudness([(Fraction(0), Dynamic("p")), (Fraction(1), Dynamic("f"))], [])
    >>> loudness.velocity(Fraction(0), []), loudness.velocity(Fraction(1), [Articulation("accent")])
    (49, 114)
    """

    def __init__(
        self, dynamics: Iterable[tuple[Fraction, Dynamic]], hairpins: Iterable[LineEnd[Fraction]]
    ) -> None:
        self._times = [Fraction(0)]
        self._levels = [float(USUAL_VELOCITY)]
        self._sforzandos = set()
        for time, dynamic in dynamics:
            if _SFORZANDO.fullmatch(dynamic.text.strip()):
                self._sforzandos.add(time)
            if (level := _level_after(dynamic.text)) is not None:
                self._times.append(time)
                self._levels.append(level)
        self._ramps: list[_Ramp] = []
        for start, stop in sorted(pair_line_ends(hairpins), key=lambda pair: pair[0].place):
            if isinstance(start.mark, Hairpin) and start.place < stop.place:
                self._add_ramp(start.place, stop.place, 1 if start.mark.crescendo else -1)

    def velocity(self, time: Fraction, marks: Iterable[NoteMark]) -> int:
        """Return the velocity of a note that is struck at this time and has these marks."""
        level = self._level(time)
        if time in self._sforzandos:
            level = max(level + _SFORZANDO_BOOST, _LEVELS["f"])
        names = {mark.name for mark in marks_of(Articulation, marks)}
        level += sum(_ACCENTS.get(name, 0) for name in names)
        return min(max(round(level), 1), 127)

    def _level(self, time: Fraction) -> float:
        if index := bisect_right(self._ramps, time, key=lambda ramp: ramp.start):
            start, end, first, last = self._ramps[index - 1]
            if time < end:
                return first + (last - first) * float((time - start) / (end - start))
        return self._levels[bisect_right(self._times, time) - 1]

    def _add_ramp(self, start: Fraction, end: Fraction, direction: int) -> None:
        """Add a crescendo (+1) or a diminuendo (-1), and the level that it leaves."""
        first, following = self._level(start), bisect_right(self._times, start)
        last = min(max(first + direction * _ONE_LEVEL, 1), 127)
        if following < len(self._times) and self._times[following] <= end + _LONGEST_WAIT:
            end = min(end, self._times[following])
            # A crescendo into a sudden piano still grows.
            if direction * (self._levels[following] - first) > 0:
                last = self._levels[following]
        self._ramps.append(_Ramp(start, end, first, last))
        self._times.insert(following, end)
        self._levels.insert(following, last)


def _level_after(dynamic: str) -> int | None:
    """Return the level that a dynamic leaves, or None if it sets none.

    Words around its letters, as in "più f", are passed over.
    """
    for word in re.findall(r"[^\W\d]+", dynamic):
        sforzando = _SFORZANDO.fullmatch(word)
        letters = sforzando[1] if sforzando else word
        if letters in _LEVELS:
            return _LEVELS[letters]
    return None
