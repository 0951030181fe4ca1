"""Engraves a score on pages: systems under one another, with the title and the page numbers.

`pages` serves the page view, PDF and printing, and `one_long_page` serves SVG and PNG.
"""

from collections.abc import Sequence
from typing import NamedTuple

from rtedit.engraving import page_texts
from rtedit.engraving.breaks import break_lines
from rtedit.engraving.page_breaks import break_pages, height_of, place_systems
from rtedit.engraving.shapes import Box, Shape, bounds, box_around
from rtedit.engraving.sheet import SCREENFUL, Sheet
from rtedit.engraving.stacked_score import StackedScore, stack_bars, stack_opening
from rtedit.engraving.system import System
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.score import Score

_BETWEEN_PAGES = 4.0
_BESIDE_TEXTS = 1.2
_USUAL_LINE_COST, _CROWDING_LINE_COST = 0.08, 2.0
"""What a line costs in `break_lines`: usually, and in trying to save a nearly empty page."""
_NEARLY_EMPTY, _NEARLY_FULL = 0.45, 0.72
"""How full a last page is: below the first it is worth saving, above the second stretched."""
_OPENING_PAGES = 2
_LEAST_STAFF_HEIGHT = 10
"""About the least that a staff takes of a page's height, with the room around it."""


class _Page(NamedTuple):
    """The paper and what lies within its margins, in staff spaces of `space` millimetres."""

    paper: Box
    inside: Box
    space: float

    @classmethod
    def of(cls, score: Score, space: float) -> "_Page":
        """Return the page of a score, in staff spaces of `space` millimetres."""
        width, height = score.appearance.page_size
        paper = Box(0, 0, width / space, height / space)
        return cls(paper, paper.grown(-score.appearance.margin / space), space)

    def texts(self, stacked: StackedScore, number: int) -> tuple[list[Shape], Box]:
        """Return the texts on the page with this number, and the room that they leave for music."""
        if number == 1:
            above = page_texts.titles(stacked.score, self.inside, self.space)
            below = page_texts.rights(stacked.score, self.inside, self.space)
        else:
            above = page_texts.running_head(
                stacked.score, stacked.layouts, number, self.inside, self.space
            )
            below = []
        top = bounds(above).bottom + _BESIDE_TEXTS if above else self.inside.top
        bottom = bounds(below).top - _BESIDE_TEXTS if below else self.inside.bottom
        return [*above, *below], self.inside._replace(top=top, bottom=max(bottom, top + 1))


def pages(score: Score, before: Sheet | None = None) -> Sheet:
    """Engrave a score on pages, which lie one under another on the sheet.

    With the sheet from `before` an edit, only the bars that the edit changed are engraved again.
    The breaks are always chosen afresh.
    """
    return _pages_of(stack_bars(score, before.stacked if before else None, on_pages=True))


def opening_pages(score: Score) -> Sheet:
    """Engrave about the first two pages, which is quick however long the score is.

    Breaks are chosen over all the music, so those of the whole score may fall elsewhere.
    """
    paper = _Page.of(score, score.appearance.staff_size / 4).paper
    staves = sum(len(layout.staves) for layout in parts_of(score))
    systems = _OPENING_PAGES * paper.height / (staves * _LEAST_STAFF_HEIGHT)
    return _pages_of(stack_opening(score, max(systems * paper.width, SCREENFUL), on_pages=True))


def _pages_of(stacked: StackedScore) -> Sheet:
    """Break the stacks into systems and pages, and give everything its place on the sheet."""
    drafts: list[System] = []
    systems, page = _fit_systems(stacked, drafts, is_endless=False)
    filled = _on_pages(stacked, systems, page, drafts)
    boxes, texts = list[Box](), list[Shape]()
    for number, on_page in enumerate(filled, 1):
        y = (number - 1) * (page.paper.height + _BETWEEN_PAGES)
        shapes, room = page.texts(stacked, number)
        boxes.append(page.paper.moved(0, y))
        texts += (shape.moved(0, y) for shape in shapes)
        # A last page that is far from full is only loosened a little.
        needed = height_of(on_page)
        is_filled = on_page is not filled[-1] or needed > _NEARLY_FULL * room.height
        place_systems(on_page, room.left, room.top + y, room.height if is_filled else 1.08 * needed)
    return Sheet(
        stacked,
        [system for on_page in filled for system in on_page],
        box_around(boxes),
        boxes,
        texts,
        drafts,
    )


def one_long_page(score: Score) -> Sheet:
    """Engrave the systems of the pages with no page breaks and small margins, for a picture."""
    stacked = stack_bars(score, on_pages=True)
    systems, page = _fit_systems(stacked, [], is_endless=True)
    room = page.texts(stacked, 1)[1]
    place_systems(systems, room.left, room.top)
    texts = page_texts.titles(score, page.inside, page.space)
    if notice := page_texts.rights(score, page.inside, page.space):
        drop = systems[-1].box.bottom + _BESIDE_TEXTS - bounds(notice).top
        texts += (shape.moved(0, drop) for shape in notice)
    boxes = [shape.box for shape in texts]
    for system in systems:
        boxes += [system.box, *(mark.shape.box for mark in system.markings(0, page.paper.right))]
    ink = box_around(boxes)
    return Sheet(stacked, systems, ink.grown(1.5), [ink.grown(1.5)], texts)


def _systems(stacked: StackedScore, page: _Page, line_cost: float) -> list[System]:
    return [System(stacked, *line) for line in break_lines(stacked, page.inside.width, line_cost)]


def _fit_systems(
    stacked: StackedScore, drafts: list[System], *, is_endless: bool
) -> tuple[list[System], _Page]:
    """Return the systems and the page, with the music at the score's size or as large as fits.

    Only the width must fit if the page `is_endless`. Systems that did not fit go to `drafts`.
    """
    page = _Page.of(stacked.score, stacked.score.appearance.staff_size / 4)
    while True:
        systems = _systems(stacked, page, _USUAL_LINE_COST)
        if (excess := _excess(stacked, systems, page, is_endless=is_endless)) <= 1 + 1e-9:
            return systems, page
        drafts += systems
        page = _Page.of(stacked.score, page.space / max(excess, 1.05))


def _excess(
    stacked: StackedScore, systems: Sequence[System], page: _Page, *, is_endless: bool = False
) -> float:
    """Return how many times too wide or too high for its page the worst system is."""
    too_wide = max(system.width for system in systems) / page.inside.width
    if is_endless:
        return too_wide
    first, later = (page.texts(stacked, number)[1].height for number in (1, 2))
    return max(
        too_wide, systems[0].height / first, *(system.height / later for system in systems[1:])
    )


def _on_pages(
    stacked: StackedScore, systems: Sequence[System], page: _Page, drafts: list[System]
) -> list[Sequence[System]]:
    """Return the systems of each page.

    Lines are crowded if that saves a page that is hardly used. When crowding is tried, the usual
    and the crowded systems are added to `drafts`, which keeps them cached for the next edit.
    """
    first, later = (page.texts(stacked, number)[1].height for number in (1, 2))
    filled = break_pages(systems, first, later)
    if stacked.is_whole and len(filled) > 1 and height_of(filled[-1]) < _NEARLY_EMPTY * later:
        crowded = _systems(stacked, page, _CROWDING_LINE_COST)
        drafts += [*systems, *crowded]
        if _excess(stacked, crowded, page) <= 1 + 1e-9:
            return min(filled, break_pages(crowded, first, later), key=len)
    return filled
