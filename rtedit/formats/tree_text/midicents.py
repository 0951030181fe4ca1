"""OpenMusic's pitches, in which 6000 is middle C and 100 is a semitone."""

import re
from collections.abc import Iterable
from fractions import Fraction

from rtedit._errors import RteditError
from rtedit.formats.tree_text.brackets import Brackets, Expression, Word, read_expressions
from rtedit.rhythm.sound import Sound, pitch_of_key

HIGHEST = 12700
_LOWEST_IN_TEXT = 1200
"""A list of numbers from here on is taken for midicents, since no note lasts so many wholes."""
_NUMBER = re.compile(r"([0-9]{1,5}(?:\.[0-9]{0,20})?)(?:[dD]0)?")


def chord_of(midicents: Iterable[Fraction], velocity: int | None = None) -> Sound:
    """The chord from its lowest note up, with each pitch rounded to a cent as OpenMusic does."""
    keys = sorted(Fraction(round(each), 100) for each in midicents)
    if not all(0 <= 100 * key <= HIGHEST for key in keys):
        raise RteditError(f"midicents lie between 0 and {HIGHEST}")
    return Sound(tuple(map(pitch_of_key, keys)), velocity=velocity)


def chords_in(expression: Expression) -> list[Sound] | None:
    """The notes and chords of a list such as `(6000 (6400 6700))`, or None for any other."""
    if not isinstance(expression, Brackets):
        return None
    chords = []
    for item in expression.items:
        words = [item] if isinstance(item, Word) else item.items
        numbers = [number for word in words if (number := _midicents(word))]
        if not words or len(numbers) < len(words):
            return None
        chords.append(chord_of(numbers))
    return chords or None


def chords_alone(text: str) -> list[Sound] | None:
    """The chords of a text that is one list of midicents and nothing else."""
    expressions = read_expressions(text)
    return chords_in(expressions[0]) if len(expressions) == 1 else None


def _midicents(word: Expression) -> Fraction | None:
    if isinstance(word, Word) and (match := _NUMBER.fullmatch(word.text)):
        value = Fraction(match[1])
        return value if _LOWEST_IN_TEXT <= value <= HIGHEST else None
    return None
