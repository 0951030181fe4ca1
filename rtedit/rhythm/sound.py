"""What a note sounds like, apart from when it comes: pitches, drums and transpositions.

A pitch is spelled, which means that it has a letter and an accidental. So it has both a height
(`midi`) and a line or space (`degree`). The word "key" has two senses here: a MIDI key is a height
in semitones, and a key signature is a count of sharps, or of flats if it is negative.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from math import ceil
from typing import Literal, Self, get_args

from rtedit._errors import RteditError, check_type, quoted
from rtedit.rhythm.appearance import Microtones
from rtedit.rhythm.exact import fraction

STEPS = "CDEFGAB"
ORDER_OF_SHARPS = "FCGDAEB"
NoteheadShape = Literal[
    "normal", "x", "cross", "circle-x", "diamond", "triangle", "square", "slash", "slashed", "none"
]
NOTEHEAD_SHAPES: tuple[NoteheadShape, ...] = get_args(NoteheadShape)

_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
"""How far each step lies above C."""
_ACCIDENTALS = {
    sign: Fraction(quarter_tones, 2)
    for quarter_tones, sign in enumerate(["bb", "db", "b", "d", "", "+", "#", "#+", "##"], -4)
}
"""The semitones of each sign in a pitch's name."""
_SIGNS = {alter: sign for sign, alter in _ACCIDENTALS.items()}
_PITCH_NAME = re.compile(
    r"([A-Ga-g])([#b+d]{0,2})(-1|[0-9])(?:([-+][0-9]{1,40}(?:\.[0-9]{1,9}|/[1-9][0-9]{0,40})?)c)?"
)


@dataclass(frozen=True, slots=True)
class Pitch:
    """A spelled pitch, so F sharp and G flat are different. It lies between C-1 and G9.

    - `step` is a capital letter from A to G.
    - `octave` changes at each C, and C4 is middle C.
    - `alter` is the accidental in semitones, from -2 to 2: 1 is a sharp, -1/2 a quarter-tone flat,
      and 1/100 a cent.

    >>> from rtedit import Pitch
    >>> print(Pitch("F", 4, 1), Pitch("B", 3, Fraction(-1, 2)), Pitch("E", 4, Fraction(-14, 100)))
    F#4 Bd3 E4-14c
    """

    step: str
    octave: int
    alter: Fraction = Fraction(0)

    def __post_init__(self) -> None:
        if self.step not in _SEMITONES:
            raise RteditError(f"a pitch's step is a letter from A to G, not {quoted(self.step)}")
        if not -2 <= self.alter <= 2:
            raise RteditError("a pitch is altered by up to a whole tone either way")
        if not isinstance(self.alter, Fraction):
            object.__setattr__(self, "alter", Fraction(self.alter).limit_denominator(10**4))
        if not (-1 <= self.octave <= 9 and 0 <= self.midi <= 127):
            raise RteditError(f"{self} is outside the range from C-1 to G9")

    def __hash__(self) -> int:
        # Every note's hash takes in its pitches, and hashing a fraction is slow.
        return 64 * self.octave + 8 * ord(self.step) + self.alter.numerator

    @classmethod
    def parse(cls, name: str) -> Self:
        """Return the pitch with a name such as `C4`, `F#5` or `Bb3`, or raise `RteditError`.

        `+` and `d` raise and lower by a quarter-tone, as in `C+4`, `C#+4`, `Ed4` and `Edb4`. Cents
        may follow, as in `E4-14c`. `str` writes a name that this reads.

        >>> rtedit.Pitch.parse("Bb3")
        Pitch(step='B', octave=3, alter=Fraction(-1, 1))
        """
        match = _PITCH_NAME.fullmatch(name)
        if not match or match[2] not in _ACCIDENTALS:
            raise RteditError(f"{quoted(name)} is not a pitch such as C4, F#5 or Bb3")
        cents = Fraction(match[4] or 0)
        return cls(match[1].upper(), int(match[3]), _ACCIDENTALS[match[2]] + cents / 100)

    @property
    def midi(self) -> Fraction:
        """The MIDI key number, which is 60 for middle C and is not whole for a microtone.

        >>> print(rtedit.Pitch.parse("A4").midi, rtedit.Pitch.parse("C+4").midi)
        69 121/2
        """
        natural = 12 * (self.octave + 1) + _SEMITONES[self.step]
        alter, parts = self.alter.as_integer_ratio()
        return fraction(natural * parts + alter, parts)

    @property
    def order(self) -> tuple[int, int]:
        """A key for sorting pitches from low to high, and those that sound alike by their letters.

        >>> chord = map(rtedit.Pitch.parse, ["C4", "Cb4", "G3"])
        >>> print(*sorted(chord, key=lambda pitch: pitch.order))
        G3 Cb4 C4
        """
        cents = 100 * self.alter.numerator // self.alter.denominator
        return 1200 * self.octave + 100 * _SEMITONES[self.step] + cents, ord(self.step)

    @property
    def degree(self) -> int:
        """How many lines and spaces the pitch stands above C0, whatever its accidental.

        >>> rtedit.Pitch.parse("G#4").degree - rtedit.Pitch.parse("C4").degree
        4
        """
        return 7 * self.octave + STEPS.index(self.step)

    def __str__(self) -> str:
        if self.alter in _SIGNS:
            return f"{self.step}{_SIGNS[self.alter]}{self.octave}"
        semitones = Fraction(round(self.alter))
        cents = 100 * (self.alter - semitones)
        return f"{self.step}{_SIGNS[semitones]}{self.octave}{'+' if cents > 0 else ''}{cents}c"


def writable_pitch(pitch: Pitch, microtones: Microtones) -> Pitch:
    """Return the nearest pitch that an accidental can show, in quarter-tones or eighth-tones."""
    if pitch.alter.denominator <= 2:
        return pitch
    steps = 4 if microtones == Microtones.EIGHTH_TONES else 2
    nearest = replace(pitch, alter=Fraction(round(steps * pitch.alter), steps))
    # The music fonts have no double sharp or double flat with an arrow.
    return pitch_of_key(nearest.midi) if abs(nearest.alter) == Fraction(7, 4) else nearest


def suitable_microtones(pitches: Iterable[Pitch]) -> Microtones:
    """Return eighth-tones if some pitch needs them and all fit them, or else quarter-tones."""
    divisions = {pitch.alter.denominator for pitch in pitches}
    if 4 in divisions and divisions <= {1, 2, 4}:
        return Microtones.EIGHTH_TONES
    return Microtones.QUARTER_TONES


@dataclass(frozen=True, slots=True)
class Drum:
    """One instrument of a percussion part.

    - `name` is what the drum is called.
    - `position` is the pitch whose line or space it has, as if the staff had a treble clef.
    - `notehead` is "normal", "x", "cross", "circle-x", "diamond", "triangle", "square", "slash",
      "slashed" or "none".
    - `key` is its General MIDI key from 0 to 127, such as 38 for the snare drum. With None, the key
      is guessed from the name, or from the position and the notehead.

    >>> from rtedit import Drum, Pitch, Sound
    >>> hi_hat = Drum("closed hi-hat", Pitch.parse("G5"), "x", key=42)
    >>> [drum.name for drum in Sound((), drums=[hi_hat]).heads]
    ['closed hi-hat']
    """

    name: str
    position: Pitch = Pitch("B", 4)
    notehead: NoteheadShape = "normal"
    key: int | None = None

    def __post_init__(self) -> None:
        if self.key is not None and not 0 <= self.key <= 127:
            raise RteditError(f"a MIDI key lies between 0 and 127, not {self.key}")
        if self.notehead not in NOTEHEAD_SHAPES:
            raise RteditError(f"a notehead is one of {', '.join(NOTEHEAD_SHAPES)}")


@dataclass(frozen=True, slots=True)
class Sound:
    """What a note plays: a pitch, a chord, some drums or an unpitched sound.

    - `pitches` holds the notes of the chord as they sound, whatever the instrument's transposition.
      It is middle C by default, and empty for an unpitched sound.
    - `label` is a name for the sound, such as a drum syllable, or None.
    - `velocity` says how hard it is struck, from 1 to 127. With None, the dynamics decide.
    - `drums` holds the `Drum`s that are struck together. A sound with drums has no pitches.

    >>> from rtedit import Pitch, Sound
    >>> triad = Sound([Pitch.parse(name) for name in ("C4", "Eb4", "G4")], velocity=100)
    >>> print(*triad.pitches)
    C4 Eb4 G4
    """

    pitches: tuple[Pitch, ...] = (Pitch("C", 4),)
    label: str | None = None
    velocity: int | None = None
    drums: tuple[Drum, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        if type(self.pitches) is not tuple or type(self.drums) is not tuple:
            check_type(self.pitches, Iterable, "a sound's pitches", "a tuple of pitches")
            check_type(self.drums, Iterable, "a sound's drums", "a tuple of drums")
            object.__setattr__(self, "pitches", tuple(self.pitches))
            object.__setattr__(self, "drums", tuple(self.drums))
        if self.velocity is not None and not 1 <= self.velocity <= 127:
            raise RteditError(f"a velocity lies between 1 and 127, not {self.velocity}")
        if self.drums and self.pitches:
            raise RteditError("a sound has pitches or drums; give () as the pitches of drums")

    @property
    def heads(self) -> tuple[Pitch | Drum | None, ...]:
        """What each notehead stands for: the pitches, or else the drums, or else one None.

        The `head` of a note mark is an index into this.

        >>> rtedit.Sound((), label="dha").heads
        (None,)
        """
        return self.pitches or self.drums or (None,)


PLAIN_SOUND = Sound()
"""Middle C, which a note has until it is given a pitch."""


@lru_cache(maxsize=128)
def key_alteration(key: int, step: str) -> Fraction:
    """Return the semitones by which a key signature of `key` sharps alters a step, such as "F"."""
    # This is 1 for the first `key` letters in the order of sharps, and -1 for the last ones in a
    # flat key.
    return Fraction((key - ORDER_OF_SHARPS.index(step) + 6) // 7)


@lru_cache(maxsize=2048)
def pitch_of_key(key: Fraction, fifths: int = 0) -> Pitch:
    """Return the likeliest spelling of a MIDI key under a key signature of `fifths` sharps.

    >>> print(pitch_of_key(Fraction(61), 2), pitch_of_key(Fraction(61), -4))
    C#4 Db4
    """
    semitone = ceil(key - Fraction(1, 2))
    # Each pitch class comes once among these twelve places on the line of fifths, where F is 0.
    # They are the key's own seven notes, two on their flat side and three on their sharp side.
    rank = next(
        place for place in range(fifths - 2, fifths + 10) if (7 * place + 5 - semitone) % 12 == 0
    )
    step, alter = ORDER_OF_SHARPS[rank % 7], rank // 7 + key - semitone
    if fifths and (abs(alter) > 2 or key < alter):
        return pitch_of_key(key)  # No accidental reaches it, or the octave is below the lowest.
    return Pitch(step, int((key - alter) // 12) - 1, alter)


@dataclass(frozen=True, slots=True)
class Transposition:
    """The interval by which an instrument sounds above what its player reads.

    `steps` counts lines and spaces, and `semitones` the size of the interval. Both are negative for
    an instrument that sounds lower, and span at most ten octaves. A transposition is false if both
    are 0.

    >>> from rtedit import Pitch, Transposition
    >>> clarinet_in_b_flat = Transposition(-1, -2)
    >>> print(clarinet_in_b_flat.sounding(Pitch.parse("C5")))
    Bb4
    """

    steps: int = 0
    semitones: int | Fraction = 0

    def __post_init__(self) -> None:
        if not (-70 <= self.steps <= 70 and -120 <= self.semitones <= 120):
            raise RteditError("an instrument transposes by at most ten octaves")

    def __bool__(self) -> bool:
        return bool(self.steps or self.semitones)

    @property
    def fifths(self) -> int:
        """The sharps of the sounding key minus those of the written: -2 for a B flat clarinet."""
        return round(7 * self.semitones - 12 * self.steps)

    def sounding(self, written: Pitch) -> Pitch:
        """Return what is heard when the player reads this pitch.

        >>> horn_in_f = rtedit.Transposition(-4, -7)
        >>> print(horn_in_f.sounding(rtedit.Pitch.parse("G4")))
        C4
        """
        return spelled_pitch(written.degree + self.steps, written.midi + self.semitones)

    def written(self, sounding: Pitch) -> Pitch:
        """Return what the player must read for this pitch to be heard.

        >>> horn_in_f = rtedit.Transposition(-4, -7)
        >>> print(horn_in_f.written(rtedit.Pitch.parse("B3")))
        F#4
        """
        if not self:
            return sounding
        key = sounding.midi - self.semitones
        # A note at the very edge of MIDI's range may have no written pitch inside it.
        return spelled_pitch(sounding.degree - self.steps, key) if 0 <= key <= 127 else sounding


NO_TRANSPOSITION = Transposition()


@lru_cache(maxsize=4096)
def spelled_pitch(degree: int, key: Fraction) -> Pitch:
    """Return a MIDI key spelled on the line or space `degree`, or elsewhere if that is too far."""
    octave, step = degree // 7, STEPS[degree % 7]
    alter = key - _SEMITONES[step] - 12 * (octave + 1)
    return (
        Pitch(step, octave, alter) if abs(alter) <= 2 and -1 <= octave <= 9 else pitch_of_key(key)
    )


def usual_key(fifths: int) -> int:
    """Return the key signature of `fifths` sharps, or its enharmonic one if that is past seven."""
    return fifths if -7 <= fifths <= 7 else (fifths + 6) % 12 - 6
