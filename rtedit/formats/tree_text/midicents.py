"""Reads lists of midicents, which are OpenMusic's pitches: 6000 is middle C, and 100 a semitone.

In tree text a list of pitches looks just like a list of durations, so the two are told apart by the
size of their numbers.
"""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit.formats.tree_text.brackets import Brackets, Expression, Word, read_expressions
from rtedit.rhythm.appearance import Appearance
from rtedit.rhythm.melody import sounds_of
from rtedit.rhythm.score import Voice
from rtedit.rhythm.sound import Sound, pitch_of_key, suitable_microtones

HIGHEST = 12700
"""The midicents of MIDI's highest key."""
_LOWEST_IN_TEXT = 1200
"""Numbers from this one up are taken for midicents, since no note lasts 1200 whole notes."""
_NUMBER = re.compile(r"([0-9]{1,5}(?:\.[0-9]{0,20})?)(?:[dD]0)?")
_KEYS = range(21, 128)
"""The MIDI numbers from a piano's lowest key up. A duration is seldom 21 whole notes or more."""


class PitchMistake(NamedTuple):
    """A mistake in a list that seems meant as pitches: the `word` that is wrong, and why."""

    word: Word
    cause: str
    length: Fraction | None = None
    """How many whole notes the list lasts as durations, or None if it cannot be meant as those."""


def chord_of(midicents: Iterable[Fraction], velocity: int | None = None) -> Sound:
    """Return the chord of these midicents, from its lowest note up.

    Each pitch is rounded to a cent, as in OpenMusic. Raise `RteditError` for one outside MIDI's
    range.

    >>> [str(pitch) for pitch in chord_of([Fraction(6700), Fraction(6000)]).pitches]
    ['C4', 'G4']
    """
    keys = sorted(Fraction(round(pitch), 100) for pitch in midicents)
    if not all(0 <= 100 * key <= HIGHEST for key in keys):
        raise RteditError(f"midicents lie between 0 and {HIGHEST}")
    return Sound(tuple(map(pitch_of_key, keys)), velocity=velocity)


def appearance_for(voices: Iterable[Voice]) -> Appearance:
    """Return the default appearance, with the microtones that suit the voices' pitches."""
    sounds = (sound for voice in voices for sound in sounds_of(voice.bars))
    pitches = (pitch for sound in sounds for pitch in sound.pitches)
    return Appearance(microtones=suitable_microtones(pitches))


def chords_in(expression: Expression) -> list[Sound] | None:
    """Return the notes and chords of a list such as `(6000 (6400 6700))`, or else None."""
    if not isinstance(expression, Brackets):
        return None
    chords = []
    for item in expression.items:
        words = _members(item)
        numbers = [number for word in words if (number := _midicents(word))]
        if not words or len(numbers) < len(words):
            return None
        chords.append(chord_of(numbers))
    return chords or None


def chords_alone(text: str) -> list[Sound] | None:
    """Return the chords of a text that is just one list of midicents, or else None."""
    expressions = read_expressions(text)
    return chords_in(expressions[0]) if len(expressions) == 1 else None


def find_pitch_mistake(expression: Expression) -> PitchMistake | None:
    """Say what is wrong with a list that looks like pitches, such as `(6000 620)` or `(60 62)`.

    Return None if it does not look like pitches.
    """
    if not isinstance(expression, Brackets):
        return None
    items = [member for item in expression.items for member in _members(item)]
    words = [item for item in items if isinstance(item, Word)]
    if len(words) < len(items) or _has_signature(expression):
        return None
    non_pitches = [word for word in words if not _midicents(word)]
    rule = f"midicents lie between {_LOWEST_IN_TEXT} and {HIGHEST}, with middle C at 6000"
    if 0 < len(non_pitches) < len(words):
        return PitchMistake(non_pitches[0], f"{quoted(non_pitches[0].text)} is no pitch; {rule}")
    numbers = {word: _plain_number(word) for word in non_pitches}
    large = {word: number for word, number in numbers.items() if number >= _KEYS.start}
    are_most_large = len(large) > len(words) / 2
    if not are_most_large:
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
    return PitchMistake(word, cause + advice, sum(map(_plain_number, words), Fraction(0)))


def _members(item: Expression) -> list[Expression]:
    return [item] if isinstance(item, Word) else item.items


def _has_signature(expression: Brackets) -> bool:
    """Return whether a list is a signature and one list, so that its numbers are weights."""
    match expression.items:
        case [Word() as head, Brackets(weights)]:
            # A bare number counts whole notes, but `(60 (64 67))` is a note and a chord.
            length = _plain_number(head)
            has_small_weight = any(_plain_number(weight) < _KEYS.start for weight in weights)
            return length < _KEYS.start or (length < _LOWEST_IN_TEXT and has_small_weight)
        case [Brackets([count, unit]), Brackets(weights)]:
            if _midicents(count) or _midicents(unit):
                return False
            # `((60 62) (64 67))` is two chords of MIDI numbers, but `((33 32) (21 22))` is a bar.
            return _plain_number(unit) in (32, 64, 128) or any(
                _plain_number(word) < _KEYS.start for word in (count, unit, *weights)
            )
    return False


def _plain_number(word: Expression) -> Fraction:
    """Return the value of a number with no sign and no slash, or 0 for anything else."""
    match = _NUMBER.fullmatch(word.text) if isinstance(word, Word) else None
    return Fraction(match[1] if match else 0)


def _midicents(word: Expression) -> Fraction | None:
    value = _plain_number(word)
    return value if _LOWEST_IN_TEXT <= value <= HIGHEST else None
