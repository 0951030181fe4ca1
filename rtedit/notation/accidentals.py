"""Which pitches need an accidental: one holds for its line or space until the barline."""

from collections.abc import Collection
from fractions import Fraction

from rtedit.rhythm.sound import Pitch, key_alteration


class Accidentals:
    """Follows one bar of one staff from left to right, in written pitches."""

    def __init__(self, key: int) -> None:
        self.key = key
        self._in_force: dict[tuple[str, int], Fraction | None] = {}

    def needed(self, struck: Collection[Pitch], tied: Collection[Pitch] = ()) -> set[Pitch]:
        """Of the next pitches that are `struck` together, those that need their accidentals."""
        # After a tie or a clash the reader cannot tell, so the next note says again.
        for pitch in tied:
            if self._expected(pitch) != pitch.alter:
                self._in_force[pitch.step, pitch.octave] = None
        shown = {pitch for pitch in struck if self._expected(pitch) != pitch.alter}
        if not shown and len(struck) < 2:
            return shown
        places = [(pitch.step, pitch.octave) for pitch in set(struck)]
        for pitch in struck:
            place = pitch.step, pitch.octave
            if places.count(place) > 1:
                shown.add(pitch)
                self._in_force[place] = None
            elif pitch in shown:
                self._in_force[place] = pitch.alter
        return shown

    def _expected(self, pitch: Pitch) -> Fraction | None:
        return self._in_force.get((pitch.step, pitch.octave), key_alteration(self.key, pitch.step))
