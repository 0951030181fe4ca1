"""Which pitches need an accidental: one holds for its line or space until the barline."""

from fractions import Fraction

from rtedit.rhythm.sound import Pitch, Sound, key_alteration


class Accidentals:
    """Follows one bar from left to right."""

    def __init__(self, key: int) -> None:
        self._key = key
        self._in_force: dict[tuple[str, int], Fraction | None] = {}

    def needed(self, sound: Sound, *, tied: bool = False) -> set[Pitch]:
        """The pitches of the next note that must show their accidentals."""
        shown = {pitch for pitch in sound.pitches if self._expected(pitch) != pitch.alter}
        if not shown and len(sound.pitches) < 2:
            return shown
        places = [(pitch.step, pitch.octave) for pitch in set(sound.pitches)]
        for pitch in sound.pitches:
            place = pitch.step, pitch.octave
            if places.count(place) > 1:
                shown.add(pitch)
            if pitch in shown:
                # After a tie or a clash the reader cannot tell, so the next note says again.
                self._in_force[place] = None if tied or places.count(place) > 1 else pitch.alter
        return set() if tied else shown

    def _expected(self, pitch: Pitch) -> Fraction | None:
        return self._in_force.get((pitch.step, pitch.octave), key_alteration(self._key, pitch.step))
