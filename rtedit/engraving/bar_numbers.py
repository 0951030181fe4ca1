"""Decides which bar numbers are printed, and makes their shapes."""

from collections.abc import Sequence

from rtedit.engraving.shapes import Role, Shape, text
from rtedit.rhythm.bar_marks import BarNumber
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.score import Bar, bar_numbers, is_second_half


def printed_numbers(bars: Sequence[Bar]) -> list[str]:
    """Return the number over each bar of a voice, which is empty where it is not printed.

    >>> printed_numbers(parse("(1/4 (1)) (1/4 (1))").voices[0].bars)
    ['1', '2']
    """
    numbers = bar_numbers(bars)
    return [number if _shows_number(bars, index) else "" for index, number in enumerate(numbers)]


def are_numbered_alike(old: Sequence[Bar], new: Sequence[Bar]) -> bool:
    """Return whether one run of bars can replace another without changing any bar's number."""

    def counting(bar: Bar) -> tuple[object, ...]:
        return bar.signature, bar.length, bar.pickup, first_of(BarNumber, bar.marks)

    return list(map(counting, old)) == list(map(counting, new))


def _shows_number(bars: Sequence[Bar], index: int) -> bool:
    if given := first_of(BarNumber, bars[index].marks):
        return not given.implicit
    return not is_second_half(bars, index)


def bar_number(number: str, x: float, baseline: float, *, italic: bool = True) -> list[Shape]:
    """Return the shape of a bar number, or nothing for "0" (a pickup), "1" or an empty number."""
    if number in ("", "0", "1"):
        return []
    return [text(Role.MARK, number[:8], x, baseline, 1.6, italic=italic)]
