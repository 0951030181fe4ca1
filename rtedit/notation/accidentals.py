"""Decides which pitches need an accidental, which holds for its line or space to the barline."""

from collections.abc import Collection
from functools import lru_cache

from rtedit.rhythm.sound import STEPS, Pitch, key_alteration

_Alteration = tuple[int, int]
"""Semitones as a numerator and a denominator, which are quicker to compare than a fraction."""


class AccidentalTracker:
    """The accidentals in force on one staff, as one bar is read from left to right.

    `key` is the written key signature, as a count of sharps. All pitches are written ones.
    """

    def __init__(self, key: int) -> None:
        self.key = key
        self._in_key = _alterations_in_key(key)
        self._in_force: dict[tuple[str, int], _Alteration | None] = {}
        """By step and octave. None is where a reader cannot tell, so the next note must say."""

    def advance(self, struck: Collection[Pitch], tied: Collection[Pitch] = ()) -> set[Pitch]:
        """Read the next pitches that are `struck` together, and return those that need a sign.

        `tied` has the pitches that ties bring in at the same time. They show no sign themselves,
        but if one differs from the accidental in force, the next note on its line or space needs a
        sign.

        >>> tracker, f_sharp = AccidentalTracker(key=0), Pitch.parse("F#4")
        >>> tracker.advance([f_sharp]) == {f_sharp}
        True
        >>> tracker.advance([f_sharp])
        set()
        """
        for pitch in tied:
            if not self._is_expected(pitch):
                self._in_force[pitch.step, pitch.octave] = None
        shown = {pitch for pitch in struck if not self._is_expected(pitch)}
        for pitch in shown:
            self._in_force[pitch.step, pitch.octave] = pitch.alter.as_integer_ratio()
        if len(struck) > 1:
            # Two different pitches on one line or space, such as F and F sharp, both need signs.
            first_at: dict[tuple[str, int], Pitch] = {}
            for pitch in struck:
                place = pitch.step, pitch.octave
                other = first_at.setdefault(place, pitch)
                if other is not pitch and other != pitch:
                    shown.update((pitch, other))
                    self._in_force[place] = None
        return shown

    def _is_expected(self, pitch: Pitch) -> bool:
        expected = self._in_force.get((pitch.step, pitch.octave), self._in_key[pitch.step])
        return expected == pitch.alter.as_integer_ratio()


@lru_cache(maxsize=32)
def _alterations_in_key(key: int) -> dict[str, _Alteration]:
    return {step: key_alteration(key, step).as_integer_ratio() for step in STEPS}
