"""Which bar numbers are printed, and their shapes."""

from collections.abc import Sequence

from rtedit.engraving.shapes import Role, Shape, text
from rtedit.rhythm.bar_marks import BarNumber
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.score import Bar, bar_numbers, is_second_half


def printed_numbers(bars: Sequence[Bar]) -> list[str]:
    """Return the number over each bar of a voice, which is empty where it is not to be printed."""
    numbers = bar_numbers(bars)
    return [number if _shows_number(bars, index) else "" for index, number in enumerate(numbers)]


def _shows_number(bars: Sequence[Bar], index: int) -> bool:
    if given := first_of(BarNumber, bars[index].marks):
        return not given.implicit
    return not is_second_half(bars, index)


def bar_number(number: str, x: float, baseline: float, *, italic: bool = True) -> list[Shape]:
    """Return the shape of a number, or nothing for that of a pickup or a first bar."""
    if number in ("", "0", "1"):
        return []
    return [text(Role.MARK, number[:8], x, baseline, 1.6, italic=italic)]
