"""Draws the signs of one staff in a bar: changes of clef, key and metre, and barlines."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from rtedit.engraving.shapes import Shape, bounds
from rtedit.engraving.staff import Staff
from rtedit.notation.staff_notes import PartBar
from rtedit.rhythm.appearance import Appearance, Clef
from rtedit.rhythm.bar_marks import Barline, ClefChange, KeyChange, Repeat
from rtedit.rhythm.marks import BarMark, Mark
from rtedit.rhythm.score import Bar

_BETWEEN_SIGNS = 0.7


class Neighbours(NamedTuple):
    """What the bar of one staff takes from the bars on either side.

    It `shows_signature` if its metre is new, and has a final barline if it `is_last`.
    """

    shows_signature: bool
    is_last: bool
    coming_clef: ClefChange | None = None
    """A clef that the next bar begins with, which is printed before the barline."""
    in_long_rest: bool = False
    """The bar is one of a multi-bar rest, and shows no rest of its own."""
    has_barline: bool = True
    links: tuple[tuple[int, int], ...] = ()
    """For each voice of the part, how many nested tuplets come over the barline before, and how
    many go on over the barline after. It is empty if no voice has any."""


class StaffSigns(NamedTuple):
    """The signs of one staff in one bar.

    The `key`, the `signature` and the `repeat` sign open the bar, and each begins at x = 0.
    """

    key: tuple[Shape, ...]
    signature: tuple[Shape, ...]
    repeat: tuple[Shape, ...]
    inner: tuple[tuple[Fraction, tuple[Shape, ...]], ...]
    """The onset and shapes of each sign inside the bar or at its end. Each ends at x = 0."""
    barline: tuple[Shape, ...]
    """The closing barline, which ends at x = 0."""


def staff_signs(
    bar: PartBar, index: int, own: Bar, neighbours: Neighbours, appearance: Appearance
) -> StaffSigns:
    """Draw the signs of the part's staff at `index`. `own` is the bar of its first voice."""
    staff = Staff(bar.staves[index].before, appearance)
    key: tuple[Shape, ...] = ()
    inner: list[tuple[Fraction, tuple[Shape, ...]]] = []
    changes = list(bar.staves[index].changes)
    if clef := neighbours.coming_clef:
        changes.append((clef, bar.staves[index].after.after(clef)))
    first_key = staff.shown_key
    for mark, state in changes:
        before, staff = staff, Staff(state, appearance)
        onset = own.duration if mark is neighbours.coming_clef else mark.onset
        if (
            onset
            and state.clef != before.state.clef
            and Clef.RHYTHM not in (state.clef, before.state.clef)
        ):
            inner.append((onset, _ending_at_zero(staff.changed_clef(), mark)))
        if staff.shown_key != before.shown_key and not isinstance(mark, ClefChange):
            if onset:
                inner.append((onset, _ending_at_zero(staff.key_signature(before.shown_key), mark)))
            elif staff.shown_key != first_key or key:
                opening = Staff(bar.staves[index].at(onset), appearance)
                shapes = opening.key_signature(first_key) if opening.shown_key != first_key else []
                key = _of_mark(shapes, mark if isinstance(mark, KeyChange) else None)
    repeat: tuple[Shape, ...] = ()
    barline = staff.barline("light-heavy" if neighbours.is_last else "regular")
    # Barlines apply to the whole part. Repeat signs are sorted last, to override a plain style.
    barlines = [mark for mark in bar.marks if isinstance(mark, Barline | Repeat)]
    for sign in sorted(barlines, key=lambda mark: isinstance(mark, Repeat)):
        strokes = (
            staff.barline(sign.style) if isinstance(sign, Barline) else staff.repeat_sign(sign.edge)
        )
        # Any barline at the very start of the bar takes the place of an opening repeat sign.
        if not sign.onset:
            repeat = _of_mark(strokes, sign)
        elif sign.onset == own.duration and sign.closes_bar:
            barline = _of_mark(strokes, sign)
        else:
            inner.append((sign.onset, _ending_at_zero(strokes, sign)))
    is_on_staff = neighbours.shows_signature and not appearance.large_signatures
    signature = staff.signature(own.signature, own.time_symbol) if is_on_staff else []
    barline = barline if neighbours.has_barline else ()
    return StaffSigns(key, tuple(signature), repeat, tuple(inner), barline)


def in_a_row(signs: Iterable[Sequence[Shape]]) -> list[Shape]:
    """Set groups of shapes that each end at x = 0 side by side, so that the last still does."""
    row: list[Shape] = []
    for own in reversed([sign for sign in signs if sign]):
        x = bounds(row).left - _BETWEEN_SIGNS if row else 0
        row += (shape.moved(x) for shape in own)
    return row


def _ending_at_zero(shapes: Sequence[Shape], mark: BarMark) -> tuple[Shape, ...]:
    return _of_mark([shape.moved(-bounds(shapes).right) for shape in shapes], mark)


def _of_mark(shapes: Iterable[Shape], mark: Mark | None) -> tuple[Shape, ...]:
    return tuple(shape.for_mark(mark) for shape in shapes)
