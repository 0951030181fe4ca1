"""A widget that draws a ranked tree, with some of its nodes circled.

A ranked tree, or term, has no weights: each of its groups divides time into a prime number of equal
parts. A chip is the rounded box that shows one node.
"""

from collections.abc import Collection
from functools import lru_cache

from PySide6.QtCore import QLineF, QPointF, QSize
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QTransform
from PySide6.QtWidgets import QWidget

from rtedit.engraving.shapes import Box, box_around
from rtedit.gui.canvas.chips import ChipKind, paint_chip, paint_ring
from rtedit.gui.theme import colours, with_opacity
from rtedit.rhythm.tree import Path
from rtedit.terms.term import NOTE, REST, Term, is_barred, subterms, unbarred

_COLUMN, _ROW, _HALF = 2.5, 3.3, 0.9
"""The distances between two leaves and between two levels, and half the size of a chip."""
_LARGEST_ZOOM, _SMALLEST_ZOOM = 14.0, 7.0


@lru_cache(maxsize=64)
def _boxes(term: Term) -> dict[Path, Box]:
    """Return the box of each node: the leaves evenly spaced, and each parent amid its children."""
    nodes = list(subterms(term))
    leaves = (path for path, node in nodes if not node.children)
    xs = {path: index * _COLUMN for index, path in enumerate(leaves)}
    for path, node in reversed(nodes):
        if node.children:
            xs[path] = (xs[*path, 0] + xs[*path, len(node.children) - 1]) / 2
    return {
        path: Box(x, len(path) * _ROW, x, len(path) * _ROW).grown(_HALF) for path, x in xs.items()
    }


class TermView(QWidget):
    """A picture of a ranked tree.

    It shrinks to fit, and past a legible size asks to be scrolled.
    """

    def __init__(self) -> None:
        super().__init__()
        self.term: Term | None = None
        self.circled: Collection[Path] = ()
        self.lit: Collection[Path] = ()
        self.setAccessibleName("Ranked tree")

    def show_term(
        self, term: Term | None, circled: Collection[Path] = (), lit: Collection[Path] = ()
    ) -> None:
        """Show a tree, or with None nothing. The `lit` nodes are those that would take a drop."""
        self.term, self.circled, self.lit = term, circled, lit
        extent = self._extent
        self.setMinimumSize(
            QSize(round(extent.width * _SMALLEST_ZOOM), round(extent.height * _SMALLEST_ZOOM))
        )
        self.setAccessibleDescription(str(term or ""))
        self.update()

    def position_of(self, path: Path) -> QPointF:
        """Return the middle of a node in the widget, in pixels."""
        box = _boxes(self.term)[path]
        return self._transform.map(QPointF(box.centre, box.top + _HALF))

    def path_at(self, position: QPointF, among: Collection[Path] | None = None) -> Path | None:
        """Return the node at a position in the widget, or None.

        `among` limits which nodes count.
        """
        paths = _boxes(self.term) if among is None and self.term else among or ()
        distances = {path: QLineF(self.position_of(path), position).length() for path in paths}
        nearest = min(distances, key=distances.__getitem__, default=None)
        if nearest is None or distances[nearest] >= 2 * _HALF * self._transform.m11():
            return None
        return nearest

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = colours(self.palette())
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), theme.paper)
            if not self.term:
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setTransform(self._transform)
            boxes = _boxes(self.term)
            for path, node in subterms(self.term):
                box, colour = boxes[path], theme.depth(len(path))
                if path:
                    painter.setPen(QPen(with_opacity(colour, 0.8), 0.12))
                    painter.drawLine(
                        QLineF(
                            boxes[path[:-1]].centre, boxes[path[:-1]].bottom, box.centre, box.top
                        )
                    )
                kind = (
                    ChipKind.GROUP
                    if node.children
                    else {NOTE: ChipKind.NOTE, REST: ChipKind.REST}.get(node.symbol, ChipKind.TIE)
                )
                paint_chip(painter, box, unbarred(node.symbol), kind, colour, theme)
                if is_barred(node.symbol):
                    painter.setPen(QPen(theme.ink, 0.11))
                    painter.drawLine(
                        QLineF(box.left + 0.5, box.top + 0.28, box.right - 0.5, box.top + 0.28)
                    )
                if path in self.lit:
                    paint_ring(painter, box, theme.target, 0.18)
                if path in self.circled:
                    paint_ring(painter, box, theme.accent, 0.45)

    @property
    def _extent(self) -> Box:
        return box_around(_boxes(self.term).values()).grown(1.2) if self.term else Box(0, 0, 1, 1)

    @property
    def _transform(self) -> QTransform:
        extent = self._extent
        zoom = min(_LARGEST_ZOOM, self.width() / extent.width, self.height() / extent.height)
        return QTransform(
            zoom, 0, 0, zoom, self.width() / 2 - extent.centre * zoom, -extent.top * zoom
        )
