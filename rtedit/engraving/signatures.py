"""Draws the numbers of time signatures, and finds the dashed barlines of an aggregate one.

An aggregate signature, such as 2/4+3/8, is a sum of fractions, each of which is called a term.
"""

from fractions import Fraction

from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Role, Shape, bounds, side_by_side
from rtedit.notation.bar_time import inner_barlines
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.bar_marks import Barline
from rtedit.rhythm.marks import marks_of
from rtedit.rhythm.signature import Signature, SignatureTerm

LARGE_SCALE = 1.7
"""How much larger a signature is over the staff than on it."""
_FRACTION_SCALE = 0.55
_BESIDE_A_PLUS = 0.35


def digit_scale(font: Font) -> float:
    """Return the scale at which a font's digits fill two spaces.

    A handwritten font's are larger.
    """
    return min(1, round(2 / font.box("timeSig0").height, 1))


def digits(words: str, font: Font, scale: float = 1) -> list[Shape]:
    """Return digits and plus signs side by side, from x = 0 on and centred on y = 0."""
    names = ("timeSigPlusSmall" if sign == "+" else f"timeSig{sign}" for sign in words)
    return font.run(Role.SIGNATURE, names, scale=scale * digit_scale(font))


def signature_shapes(signature: Signature, font: Font) -> list[Shape]:
    """Return the signature's fractions from x = 0 on, with a plus between each two."""
    plus = [font.glyph(Role.SIGNATURE, "timeSigPlus", 0, 0, 0.7 * digit_scale(font))]
    groups: list[list[Shape]] = []
    for term in signature.printed:
        if groups:
            groups.append(plus)
        groups.append(_term(term, font))
    return side_by_side(groups, _BESIDE_A_PLUS)


def dashed_barlines_of(written: WrittenBar) -> tuple[Fraction, ...]:
    """Return the times of the dashed barlines that are drawn among the notes of a bar.

    A rest for the whole bar is not divided, and neither is a place that has a barline already.
    """
    if not written.bar.signature.terms or written.is_bar_rest:
        return ()
    start, end = written.notes[0].onset, written.notes[-1].end
    taken = {mark.onset for mark in marks_of(Barline, written.bar.marks)}
    return tuple(
        time for time in inner_barlines(written.bar) if start < time < end and time not in taken
    )


def _term(term: SignatureTerm, font: Font) -> list[Shape]:
    """Return one fraction of a signature, with its two rows centred over each other."""
    upper, lower = _counts(term, font), digits(str(term.denominator), font)
    # The rows meet on the middle line, however tall their digits are.
    rise, drop = max(1, bounds(upper).bottom), max(1, -bounds(lower).top)
    rows = [[shape.moved(0, -rise) for shape in upper], [shape.moved(0, drop) for shape in lower]]
    width = max(bounds(row).right for row in rows)
    return [shape.moved((width - bounds(row).right) / 2) for row in rows for shape in row]


def _counts(term: SignatureTerm, font: Font) -> list[Shape]:
    """Return the upper row of a term. A part of a beat is set as a small fraction, as in 2½."""
    *others, last = term.counts
    whole = digits("+".join(map(str, [*others, int(last) or ""])), font)
    if not (rest := Fraction(last % 1)):
        return whole
    slash = font.glyph(Role.SIGNATURE, "timeSigFractionalSlash", 0, 0, 0.9)
    above = [shape.moved(0, -0.45) for shape in digits(str(rest.numerator), font, _FRACTION_SCALE)]
    below = [shape.moved(0, 0.42) for shape in digits(str(rest.denominator), font, _FRACTION_SCALE)]
    fraction = side_by_side([above, [slash.moved(0, -slash.box.middle)], below], -0.3)
    return side_by_side([whole, fraction], 0.15)
