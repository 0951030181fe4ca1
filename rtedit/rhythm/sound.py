"""What an attack sounds like, apart from when it comes."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import floor
from typing import Self

from rtedit._errors import RteditError, quoted

STEPS = "CDEFGAB"
ORDER_OF_SHARPS = "FCGDAEB"

_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_ACCIDENTALS = {
    sign: Fraction(quarter_tones, 2)
    for quarter_tones, sign in enumerate(["bb", "db", "b", "d", "", "+", "#", "#+", "##"], -4)
}
_SIGNS = {alter: sign for sign, alter in _ACCIDENTALS.items()}


@dataclass(frozen=True, slots=True)
class Pitch:
    """A spelled pitch. C4 is middle C, and `alter` counts semitones."""

    step: str
    octave: int
    alter: Fraction = Fraction(0)

    def __post_init__(self) -> None:
        if self.step not in _SEMITONES:
            raise RteditError(f"a pitch's step is a letter from A to G, not {quoted(self.step)}")
        if self.alter not in _SIGNS:
            raise RteditError("a pitch is altered by quarter-tones, up to a whole tone either way")
        if not (-1 <= self.octave <= 9 and 0 <= self.midi <= 127):
            raise RteditError(f"{self} is outside the range from C-1 to G9")

    def __hash__(self) -> int:
        # Every note's hash takes in its pitches, and hashing a fraction is slow.
        return 7 * self.octave + ord(self.step)

    @classmethod
    def parse(cls, name: str) -> Self:
        """Read `C4`, `F#5` or `Bb3`; `+` and `d` raise and lower by a quarter-tone."""
        match = re.fullmatch(r"([A-Ga-g])([#b+d]{0,2})(-1|[0-9])", name)
        if not match or match[2] not in _ACCIDENTALS:
            raise RteditError(f"{quoted(name)} is not a pitch such as C4, F#5 or Bb3")
        return cls(match[1].upper(), int(match[3]), _ACCIDENTALS[match[2]])

    @property
    def midi(self) -> Fraction:
        """The MIDI key number, which is a half for a quarter-tone."""
        return Fraction(12 * (self.octave + 1) + _SEMITONES[self.step] + self.alter)

    @property
    def degree(self) -> int:
        """How many lines and spaces it stands above C0."""
        return 7 * self.octave + STEPS.index(self.step)

    def __str__(self) -> str:
        return f"{self.step}{_SIGNS[self.alter]}{self.octave}"


@dataclass(frozen=True, slots=True)
class Sound:
    """A pitch, a chord, or with no pitches an unpitched sound. The default is middle C."""

    pitches: tuple[Pitch, ...] = (Pitch("C", 4),)
    label: str | None = None
    velocity: int | None = None

    def __post_init__(self) -> None:
        if self.velocity is not None and not 1 <= self.velocity <= 127:
            raise RteditError(f"a velocity lies between 1 and 127, not {self.velocity}")


PLAIN_SOUND = Sound()


@lru_cache(maxsize=128)
def key_alteration(key: int, step: str) -> Fraction:
    """What a key signature of so many sharps does to a step."""
    return Fraction((key - ORDER_OF_SHARPS.index(step) + 6) // 7)


@lru_cache(maxsize=2048)
def pitch_of_key(key: Fraction, fifths: int = 0) -> Pitch:
    """A MIDI key, spelled as it likeliest is under a key signature."""
    # Along the line of fifths, from three flats below the key's own notes.
    rank = next(
        each for each in range(fifths - 2, fifths + 10) if (7 * each + 5 - floor(key)) % 12 == 0
    )
    step, alter = ORDER_OF_SHARPS[rank % 7], rank // 7 + key % 1
    return Pitch(step, int((key - alter) // 12) - 1, alter)
