"""OpenMusic's pitches, in which 6000 is middle C and 100 is a semitone."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit.formats.tree_text.brackets import Brackets, Expression, Word, read_expressions
from rtedit.rhythm.sound import Sound, pitch_of_key

HIGHEST = 12700
_LOWEST_IN_TEXT = 1200
"""A list of numbers from here on is taken for midicents, since no note lasts so many wholes."""
_NUMBER = re.compile(r"([0-9]{1,5}(?:\.[0-9]{0,20})?)(?:[dD]0)?")
_KEYS = range(21, 128)
"""The MIDI numbers from a piano's lowest key up. Durations are seldom so many wholes."""


class Mistake(NamedTuple):
    """The `word` that keeps a list from being midicents, although it seems meant as pitches."""

    word: Word
    cause: str
    length: Fraction | None = None
    """How long the list lasts as durations, if it could be meant as those."""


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


def mistake_in(expression: Expression) -> Mistake | None:
    """What is wrong with a list that looks like pitches, such as `(6000 620)` or `(60 62)`."""
    if not isinstance(expression, Brackets):
        return None
    items = [each for item in expression.items for each in _members(item)]
    words = [item for item in items if isinstance(item, Word)]
    if len(words) < len(items) or _is_bar(expression):
        return None
    strays = [word for word in words if not _midicents(word)]
    rule = f"midicents lie between {_LOWEST_IN_TEXT} and {HIGHEST}, with middle C at 6000"
    if 0 < len(strays) < len(words):
        return Mistake(strays[0], f"{quoted(strays[0].text)} is no pitch; {rule}")
    large = {word: number for word in strays if (number := _number(word)) >= _KEYS.start}
    if 2 * len(large) <= len(words):
        return None
    word, number = next(iter(large.items()))
    cause = f"{quoted(word.text)} is no pitch; {rule}"
    if max(large.values()) < _KEYS.stop:
        cause = (
            f"these look like MIDI numbers, but pitches are midicents: "
            f"write {round(100 * number)} for {word.text}"
        )
    advice = (
        f"; a duration of so many whole notes is written {number.numerator}/{number.denominator}"
    )
    return Mistake(word, cause + advice, sum(map(_number, words), Fraction(0)))


def _members(item: Expression) -> list[Expression]:
    return [item] if isinstance(item, Word) else item.items


def _is_bar(expression: Brackets) -> bool:
    """Whether a list of two has a signature at its head, so that its numbers are weights."""
    match expression.items:
        case [Word() as head, Brackets(weights)]:
            # A bare number counts whole notes, but `(60 (64 67))` is a note and a chord.
            is_small = _number(head) < _LOWEST_IN_TEXT and any(
                _number(weight) < _KEYS.start for weight in weights
            )
            return is_small or _number(head) < _KEYS.start
        case [Brackets([count, unit]), Brackets(weights)]:
            if _midicents(count) or _midicents(unit):
                return False
            return _number(unit) in (32, 64, 128) or any(
                _number(each) < _KEYS.start for each in (count, unit, *weights)
            )
    return False


def _number(word: Expression) -> Fraction:
    """The value of a plain number, and 0 for anything else."""
    match = _NUMBER.fullmatch(word.text) if isinstance(word, Word) else None
    return Fraction(match[1] if match else 0)


def _midicents(word: Expression) -> Fraction | None:
    value = _number(word)
    return value if _LOWEST_IN_TEXT <= value <= HIGHEST else None
