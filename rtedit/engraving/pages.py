"""Pages: systems under one another, with the title and the page numbers."""

from rtedit.engraving.breaks import lines
from rtedit.engraving.flow import Flow, flow_of
from rtedit.engraving.shapes import Box, Role, Shape, bounds, box_around, text
from rtedit.engraving.sheet import Sheet
from rtedit.engraving.system import System
from rtedit.rhythm.appearance import Paper
from rtedit.rhythm.score import Score

PAPER_MILLIMETRES = {Paper.A4: (210.0, 297.0), Paper.LETTER: (215.9, 279.4)}
SPACE_MILLIMETRES = 1.65
"""The height of a staff space, unless the music must be set smaller to fit."""

_MARGIN_MILLIMETRES = 15
_BETWEEN_SYSTEMS = 2.0
_MOST_BETWEEN_SYSTEMS = 7.0
_BETWEEN_PAGES = 4.0


def pages(score: Score, before: Sheet | None = None) -> Sheet:
    flow = flow_of(score, before.flow if before else None)
    systems, titles, page, margin = _fitted(flow, endless=False)
    boxes, filled = [page], list[list[System]]([[]])
    top = y = bounds(titles).bottom + 1 if titles else margin
    tops = [top]
    for system in systems:
        if filled[-1] and y + system.height > boxes[-1].bottom - margin:
            boxes.append(boxes[-1].moved(0, page.height + _BETWEEN_PAGES))
            filled.append([])
            y = boxes[-1].top + margin
            tops.append(y)
            titles.append(
                text(
                    Role.MARK, str(len(boxes)), page.centre, boxes[-1].bottom - margin / 2, 1.7, 0.5
                )
            )
        filled[-1].append(system)
        y += system.height + _BETWEEN_SYSTEMS
    for box, top, own in zip(boxes, tops, filled, strict=True):
        spare = box.bottom - margin - top - sum(system.height for system in own)
        most = _BETWEEN_SYSTEMS + 1 if box is boxes[-1] else _MOST_BETWEEN_SYSTEMS
        _stack(own, margin, top, min(spare / max(len(own) - 1, 1), most))
    return Sheet(flow, systems, box_around(boxes), boxes, titles)


def one_long_page(score: Score) -> Sheet:
    """The lines of the pages with no page breaks and small margins, for a picture."""
    flow = flow_of(score)
    systems, titles, page, margin = _fitted(flow, endless=True)
    _stack(systems, margin, bounds(titles).bottom + 1 if titles else margin, _BETWEEN_SYSTEMS)
    ink = box_around([*(each.box for each in systems), *(each.box for each in titles)])
    ink = box_around(
        [ink, *(m.shape.box for each in systems for m in each.markings(0, page.right))]
    )
    return Sheet(flow, systems, ink.grown(1.5), [ink.grown(1.5)], titles)


def _fitted(flow: Flow, *, endless: bool) -> tuple[list[System], list[Shape], Box, float]:
    """The systems, the titles, the page and its margin, with the music as large as will fit."""
    width, height = PAPER_MILLIMETRES[flow.score.appearance.paper]
    space = SPACE_MILLIMETRES
    while True:
        page, margin = Box(0, 0, width / space, height / space), _MARGIN_MILLIMETRES / space
        room = page.grown(-margin)
        systems = [System(flow, first, pieces) for first, pieces in lines(flow, room.width)]
        titles = _titles(flow.score, room)
        excess = max(system.width for system in systems) / room.width
        if not endless:
            first = systems[0].height + (bounds(titles).bottom + 1 - margin if titles else 0)
            excess = max(excess, max(first, *(each.height for each in systems)) / room.height)
        if excess <= 1 + 1e-9:
            return systems, titles, page, margin
        space /= max(excess, 1.05)


def _stack(systems: list[System], x: float, y: float, gap: float) -> None:
    for system in systems:
        system.x, system.y = x, y
        y += system.height + gap


def _titles(score: Score, room: Box) -> list[Shape]:
    shapes: list[Shape] = []
    for words, x, size, anchor in (
        (score.title, room.centre, 3.8, 0.5),
        (score.subtitle, room.centre, 2.6, 0.5),
        (score.composer, room.right, 2.0, 1),
    ):
        if words:
            size *= min(1, room.width / text(Role.MARK, words, 0, 0, size).box.width)
            top = bounds(shapes).bottom + 1 if shapes else room.top
            shapes.append(text(Role.MARK, words, x, top + size, size, anchor))
    return shapes
