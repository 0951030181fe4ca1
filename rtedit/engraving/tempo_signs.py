"""Draws metronome marks and equations between note values. They stand on y = 0."""

from fractions import Fraction
from itertools import pairwise

from rtedit.engraving import chords
from rtedit.engraving.chords import EngravedHead
from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Box, Role, Shape, bounds, outline, rule, side_by_side, text
from rtedit.engraving.stems import lone_stem
from rtedit.engraving.texts import TEXT_SIZE
from rtedit.engraving.ties import ties
from rtedit.notation.staff_notes import UP
from rtedit.notation.values import Value, metronome_mark, odd_part, power_below, tied_values
from rtedit.rhythm.tempo import Tempo

_NOTE_SCALE = 0.62
_NUMBER_HEIGHT = 1.0
_THICKNESS = 0.11
_MOST_TIED, _MOST_FLAGS = 4, 6
"""A length that needs more notes or flags than these is printed as a fraction."""


def metronome_shapes(tempo: Tempo, font: Font, *, in_parentheses: bool = False) -> list[Shape]:
    """Return a mark such as "♩ = 72", from x = 0 on."""
    value, per_minute = metronome_mark(tempo)
    speed = f"= {speed_text(per_minute)}"
    if not in_parentheses:
        return side_by_side([_note(value, font), _words(speed)], 0.5)
    mark = side_by_side([_note(value, font), _words(f"{speed})")], 0.5)
    return side_by_side([_words("("), mark], 0.15)


def speed_text(per_minute: Fraction) -> str:
    """Return a speed as it is printed. It is rounded if two decimals cannot give it.

    >>> speed_text(Fraction(375, 4)), speed_text(Fraction(320, 3))
    ('93.75', 'c. 106.7')
    """
    has_two_decimals = abs(per_minute - round(per_minute, 2)) < Fraction(1, 1000)
    if per_minute >= Fraction(1, 100) and has_two_decimals:
        return f"{float(per_minute):.2f}".rstrip("0").rstrip(".")
    if per_minute < 10:
        return f"c. {float(per_minute):.3g}"
    return f"c. {float(per_minute):.1f}".removesuffix(".0")


def equation_shapes(tempo: Tempo, font: Font) -> list[Shape]:
    """Return a tempo's equation between arrows and then its speed. The equals sign is on x = 0."""
    assert tempo.equation
    old, new = (_length(length, font) for length in tempo.equation)
    equals = text(Role.MARK, "=", 0, 0, TEXT_SIZE, 0.5)
    before = side_by_side([_arrow(-1), old], 0.4)
    result = metronome_shapes(tempo, font, in_parentheses=True)
    after = side_by_side([side_by_side([new, _arrow(1)], 0.4), result], 0.8)
    return [
        *(shape.moved(equals.box.left - 0.5 - bounds(before).right) for shape in before),
        equals,
        *(shape.moved(equals.box.right + 0.5) for shape in after),
    ]


def _length(length: Fraction, font: Font) -> list[Shape]:
    """Draw a `length` in whole notes as notes, with ties and a tuplet bracket if need be."""
    actual = odd_part(length.denominator)
    values = tied_values(length * actual / power_below(actual)) if length <= 16 else ()
    if not 0 < len(values) <= _MOST_TIED or values[-1].flags > _MOST_FLAGS:
        return _words(str(length))
    notes = [_note(values[0], font)]
    for value in values[1:]:
        notes.append([shape.moved(bounds(notes[-1]).right + 0.8) for shape in _note(value, font)])
    shapes = [shape for own in notes for shape in own]
    for value, (own, following) in zip(values, pairwise(notes), strict=False):
        chord = chords.chord_shapes((EngravedHead(1),), value, UP, font, _NOTE_SCALE)
        tie = ties(chord, [0], bounds(own).left + chord.width, bounds(following).left, 0)
        shapes += (shape._replace(role=Role.MARK) for shape in tie)
    if actual > 1:
        shapes += _bracket(actual, bounds(shapes), font)
    return shapes


def _note(value: Value, font: Font) -> list[Shape]:
    chord = chords.chord_shapes((EngravedHead(1),), value, UP, font, _NOTE_SCALE)
    stem = lone_stem(chord, value, font)
    shapes = [*chord.shapes, *stem, *chords.dot_shapes(chord, value.dots, stem, font)]
    return [shape._replace(role=Role.MARK) for shape in shapes]


def _bracket(actual: int, notes: Box, font: Font) -> list[Shape]:
    """Return a tuplet's number in a small bracket over the notes."""
    names = (f"tuplet{digit}" for digit in str(actual))
    number = font.run(Role.MARK, names, scale=_NUMBER_HEIGHT / font.box("tuplet3").height)
    box, y = bounds(number), notes.top - 0.85
    gap, reach = box.width / 2 + 0.2, max(notes.width / 2 + 0.1, box.width / 2 + 0.75)
    strokes = [
        Box(-reach, 0, -gap, _THICKNESS),
        Box(gap, 0, reach, _THICKNESS),
        Box(-reach, 0, -reach + _THICKNESS, 0.5),
        Box(reach - _THICKNESS, 0, reach, 0.5),
    ]
    return [
        *(shape.moved(notes.centre - box.centre, y - box.middle) for shape in number),
        *(rule(Role.MARK, stroke.moved(notes.centre, y)) for stroke in strokes),
    ]


def _arrow(direction: int) -> list[Shape]:
    """Return an arrow that points to the right for 1, and to the left for -1."""
    half = _THICKNESS / 2
    upper = [(0, -half), (1.2, -half), (1.05, -0.32)]
    corners = [*upper, (1.9, 0), *((x, -y) for x, y in reversed(upper))]
    return [outline(Role.MARK, [(direction * x, y - 0.55) for x, y in corners])]


def _words(words: str) -> list[Shape]:
    return [text(Role.MARK, words, 0, 0, TEXT_SIZE)]
