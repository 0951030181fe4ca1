"""Tempos: steady or gradual, and stated as a number or as an equation, a metric modulation.

`clock.py` turns them into seconds, and `tempo_maps.py` edits lists of them.
"""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction

from rtedit._errors import RteditError, check_type

_QUARTER = Fraction(1, 4)
_STEEPEST = 10**6
"""The largest factor by which a gradual tempo may change, since it is timed in floating point."""
_LARGEST_TERM = 10**30
"""The largest numerator or denominator of a speed, which a chain of equations keeps raising."""


@dataclass(frozen=True, slots=True)
class Tempo:
    """A metronome mark, which holds from its onset until the next one.

    - `per_minute` is the number of beats in a minute.
    - `beat` is the length of one beat in whole notes, such as 3/8 for a dotted quarter.
    - `onset` is where the tempo begins, in whole notes from the start of the score.
    - `equation` makes it a metric modulation. With (old, new), a note of length `new` now lasts as
      long as one of length `old` did just before, so (1/20, 1/16) turns a quintuplet sixteenth into
      a plain one. A score or a voice then works out `per_minute` from the tempo before.
    - `gradual` makes the speed change evenly from note to note, until it arrives at the next tempo.
      With no later tempo it stays steady.
    - `reaches` is the speed at which a gradual tempo ends, in its own beats a minute. It is needed
      where that is not the next tempo's speed, as in a ritardando before "a tempo".

    Give the numbers as ints or `Fraction`s, so that times stay exact.

    >>> from rtedit import Score, Tempo
    >>> modulation = Tempo(onset=1, equation=(Fraction(1, 20), Fraction(1, 16)))
    >>> voices = rtedit.parse("(4/4 (1 1 1 1 1)) (4/4 (1 1 1 1))").voices
    >>> print(Score(voices, tempos=[Tempo(60), modulation]).tempos[1].per_minute)
    75
    """

    per_minute: Fraction = Fraction(60)
    beat: Fraction = Fraction(1, 4)
    onset: Fraction = Fraction(0)
    _: KW_ONLY
    equation: tuple[Fraction, Fraction] | None = None
    gradual: bool = False
    reaches: Fraction | None = None

    def __post_init__(self) -> None:
        if self.per_minute <= 0 or self.beat <= 0 or self.onset < 0:
            raise RteditError("a tempo needs a positive speed and beat, and an onset from 0 on")
        if self.reaches is not None and not (self.gradual and self.reaches > 0):
            raise RteditError("only a gradual tempo reaches another speed, which is positive")
        if self.equation is not None:
            check_type(self.equation, tuple | list, "an equation", "a pair of note lengths")
            are_lengths = (isinstance(side, int | Fraction) and side > 0 for side in self.equation)
            if len(self.equation) != 2 or not all(are_lengths):
                raise RteditError("an equation is a pair of positive fractions of a whole note")
            object.__setattr__(self, "equation", tuple(map(Fraction, self.equation)))

    @property
    def quarters_per_minute(self) -> Fraction:
        """The speed at the tempo's onset in quarter notes a minute, whatever its beat is.

        >>> print(rtedit.Tempo(60, beat=Fraction(3, 8)).quarters_per_minute)
        90
        """
        if type(self.per_minute) is Fraction and self.beat == _QUARTER:
            return self.per_minute
        return Fraction(self.per_minute * self.beat * 4)


def final_speed(tempo: Tempo, following: Tempo | None) -> Fraction:
    """Return the quarters a minute that a tempo has come to when the following one begins.

    `following` is None for the last tempo, which stays steady.
    """
    if not (tempo.gradual and following):
        return tempo.quarters_per_minute
    if tempo.reaches:
        return Fraction(tempo.reaches * tempo.beat * 4)
    # An equation depends on where this tempo ends, so it cannot also say where that is.
    return (tempo if following.equation else following).quarters_per_minute


def slope_of(tempo: Tempo, following: Tempo | None) -> Fraction:
    """Return how many quarters a minute a tempo gains in each whole note until the next one."""
    if not (tempo.gradual and following):
        return Fraction(0)
    gain = final_speed(tempo, following) - tempo.quarters_per_minute
    return gain / (following.onset - tempo.onset)


def resolve_tempos(tempos: Iterable[Tempo]) -> tuple[Tempo, ...]:
    """Check the order of some tempos, and return them with each equation's speed worked out.

    An equation at the very start has nothing before it, and becomes a plain tempo.
    """
    found: list[Tempo] = []
    for tempo in tempos:
        check_type(tempo, Tempo, "each of the tempos", "a Tempo")
        if found and found[-1].onset >= tempo.onset:
            raise RteditError("tempos come in the order of their onsets, one at a time")
        if tempo.equation and not tempo.onset:
            tempo = replace(tempo, equation=None)
        elif tempo.equation:
            old, new = tempo.equation
            speed = final_speed(found[-1] if found else Tempo(), tempo) * new / old
            if max(speed.numerator, speed.denominator) > _LARGEST_TERM:
                raise RteditError("these metric modulations lead to a tempo that is out of range")
            tempo = replace(tempo, per_minute=speed / (4 * tempo.beat))
        if found and found[-1].gradual:
            _check_gradual(found[-1], tempo)
        found.append(tempo)
    return tuple(found)


def from_the_start(tempos: tuple[Tempo, ...]) -> tuple[Tempo, ...]:
    """Return the tempos with the default one before them, unless one of them begins at 0."""
    return tempos if tempos and tempos[0].onset == 0 else (Tempo(), *tempos)


def _check_gradual(tempo: Tempo, following: Tempo) -> None:
    factor = final_speed(tempo, following) / tempo.quarters_per_minute
    if max(factor, 1 / factor) > _STEEPEST:
        raise RteditError(f"a gradual tempo may change the speed at most {_STEEPEST:,} times")
