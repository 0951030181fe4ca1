"""Draws the words on a page that are no part of the music: titles, rights and page numbers.

Each function takes the `room` within the margins of the page, in staff spaces, and the size of a
staff `space` in millimetres.
"""

from collections.abc import Sequence
from functools import lru_cache
from textwrap import wrap

from rtedit.engraving.shapes import Box, Role, Shape, bounds, text
from rtedit.rhythm.ensemble import PartLayout
from rtedit.rhythm.score import Score

_TITLE, _SUBTITLE, _NAME, _SMALL = 7.4, 4.8, 3.8, 2.9
"""Sizes in millimetres, which do not change with the size of the staff."""
_MOST_LINES = 4


def titles(score: Score, room: Box, space: float) -> list[Shape]:
    """Draw the title, the subtitle and the composer at the top of the first page."""
    shapes: list[Shape] = []
    for words, x, millimetres, anchor in (
        (score.title, room.centre, _TITLE, 0.5),
        (score.subtitle, room.centre, _SUBTITLE, 0.5),
        (score.composer, room.right, _NAME, 1),
    ):
        top = bounds(shapes).bottom + 0.8 if shapes else room.top
        shapes += _paragraph(words, x, top, millimetres / space, anchor, room.width)
    return shapes


def rights(score: Score, room: Box, space: float) -> list[Shape]:
    """Draw the copyright notice at the foot of the first page."""
    shapes = _paragraph(score.rights, room.centre, 0, _SMALL / space, 0.5, room.width)
    return [shape.moved(0, room.bottom - bounds(shapes).bottom) for shape in shapes]


def running_head(
    score: Score, layouts: Sequence[PartLayout], number: int, room: Box, space: float
) -> list[Shape]:
    """Draw the `number` of a later page at its outer corner, with the title and a part's name."""
    size, is_on_the_right = _NAME / space, number % 2 == 1
    x = room.right if is_on_the_right else room.left
    names = (score.title, layouts[0].name if len(layouts) == 1 else "")
    heading = " · ".join(" ".join(name.split()) for name in names if name.strip())
    shapes = _paragraph(heading, room.centre, room.top, _SMALL / space, 0.5, room.width - 5 * size)
    page = text(Role.MARK, str(number), x, room.top + 0.8 * size, size, 1 if is_on_the_right else 0)
    return [page, *shapes[:1]]


@lru_cache(maxsize=64)
def _paragraph(
    words: str, x: float, top: float, size: float, anchor: float, width: float
) -> Sequence[Shape]:
    """Draw lines of words from `top` down. Long ones are wrapped, or failing that set smaller."""
    letters = max(int(width / size / 0.45), 1)
    lines = [part for line in words.splitlines() for part in wrap(line, letters)]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [" ".join(lines[_MOST_LINES - 1 :])]
    shapes = []
    for line in lines:
        own = size * min(1, width / (text(Role.MARK, line, 0, 0, size).box.width or 1))
        shapes.append(text(Role.MARK, line, x, top + 0.8 * own, own, anchor))
        top += 1.12 * own
    return shapes
