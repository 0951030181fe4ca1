"""What the score view and the tree view do alike: zoom, highlight places, and take drops.

A place is a `Selection`, and the sheet is the engraved score. The payload is what is being dragged:
a subtree, or a card, which is the picture of a notation or a rhythm on offer.
"""

from collections.abc import Iterator

from PySide6.QtCore import QPoint, QPointF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QDragEnterEvent,
    QDragLeaveEvent,
    QDragMoveEvent,
    QDropEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QWheelEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from rtedit.engraving.shapes import Box, Point
from rtedit.engraving.system import PlacedBar
from rtedit.gui.canvas.view_model import ViewModel
from rtedit.gui.dragging import MIME_TYPE, CardPayload
from rtedit.gui.theme import Colours, colours, with_opacity
from rtedit.paint.shapes import to_rect
from rtedit.rhythm.selection import Selection

_HEAD_MARGIN = 1.0
"""How far a highlight begins before the middle of its first notehead."""


def span_of(bar: PlacedBar, place: Selection) -> tuple[float, float] | None:
    """Return the two x on the sheet between which a selection lies in one bar, if it does."""
    if place.voice != bar.voice or bar.bar not in place.bars:
        return None
    if not place.path:
        return bar.x, bar.x + bar.engraved.width
    heads = bar.engraved.heads
    inside = [
        index for index, (path, _) in enumerate(heads) if place.covers(bar.voice, (bar.bar, *path))
    ]
    if not inside:
        return None
    xs, after = [x for _, x in heads], inside[-1] + 1
    end = xs[after] - _HEAD_MARGIN - 0.1 if after < len(xs) else bar.engraved.width - 0.4
    return bar.x + xs[inside[0]] - _HEAD_MARGIN, bar.x + max(end, xs[inside[-1]] + 0.8)


class Canvas(QAbstractScrollArea):
    """A view that paints in staff spaces, with the point `origin` at its top left corner.

    A subclass says what is in sight, where a selection is and what a click selects, and paints
    itself.
    """

    menu_wanted = Signal(QPoint)
    """The user asks for the context menu at this point of the screen."""

    def __init__(self, view_model: ViewModel, name: str) -> None:
        super().__init__()
        self.view_model = view_model
        self.document = view_model.document
        self._places: dict[tuple[int, int], list[Selection]] = {}
        """Where the drag payload fits, by voice and bar, for the bars that have been in sight."""
        self._target: Selection | None = None
        """The place on which the payload would be dropped now."""
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAcceptDrops(True)
        self.viewport().setMouseTracking(True)
        view_model.changed.connect(self._forget_places)
        view_model.moved.connect(self.viewport().update)
        self.document.payload_changed.connect(self._forget_places)

    @property
    def origin(self) -> Point:
        """The point of the sheet at the top left of the view."""
        raise NotImplementedError

    def bars_in_sight(self) -> Iterator[PlacedBar]:
        """Yield the bars that this view shows now."""
        raise NotImplementedError

    def box_of(self, bar: PlacedBar, place: Selection) -> Box | None:
        """Return where this view shows what one bar has of a selection, or None."""
        raise NotImplementedError

    def place_at(self, point: Point) -> Selection | None:
        """Return what a click at this point selects, or None if it selects nothing."""
        raise NotImplementedError

    def paint(self, painter: QPainter, theme: Colours) -> None:
        """Paint the view. The painter is scaled to staff spaces and moved to the origin already."""
        raise NotImplementedError

    @property
    def sight(self) -> Box:
        """The part of the sheet that is in view."""
        (x, y), size, zoom = self.origin, self.viewport().size(), self.view_model.zoom
        return Box(x, y, x + size.width() / zoom, y + size.height() / zoom)

    def to_sheet(self, position: QPointF) -> Point:
        """Convert a position in the viewport, in pixels, to a point of the sheet."""
        (x, y), zoom = self.origin, self.view_model.zoom
        return x + position.x() / zoom, y + position.y() / zoom

    def lit_places(self) -> Iterator[tuple[Selection, Box]]:
        """Yield the places in sight where what is being dragged fits, each with its box."""
        payload = self.document.payload
        if not (payload and self.view_model.shows_the_score):
            return
        for bar in self.bars_in_sight():
            key = bar.voice, bar.bar
            if key not in self._places:
                self._places[key] = list(payload.places(self.view_model.score, *key))
            for place in self._places[key]:
                if box := self.box_of(bar, place):
                    yield place, box

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = colours(self.palette())
        with QPainter(self.viewport()) as painter:
            painter.fillRect(event.rect(), theme.paper)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(self.view_model.zoom, self.view_model.zoom)
            painter.translate(-self.origin[0], -self.origin[1])
            self.paint(painter, theme)

    def paint_highlights(self, painter: QPainter, theme: Colours) -> None:
        """Tint the selection, or during a drag the places that would take the drop."""
        if not self.document.payload:
            for bar in self.bars_in_sight():
                for run in self.view_model.selected_runs(bar.voice, bar.bar):
                    if box := self.box_of(bar, run):
                        _highlight(painter, box, self.selection_colour(theme), 0.13, 0)
        for place, box in self.lit_places():
            if place == self._target:
                _highlight(painter, box, theme.target, 0.35, 0.2)
            elif isinstance(self.document.payload, CardPayload):
                _highlight(painter, box, theme.target, 0.14, 0.09)

    def selection_colour(self, theme: Colours) -> QColor:
        """Return the colour of the selection, which differs during a preview."""
        return theme.preview if self.document.is_previewing else theme.accent

    def select_at(self, event: QMouseEvent) -> None:
        """Select what is under the pointer, or with Shift extend the selection to it."""
        if place := self.place_at(self.to_sheet(event.position())):
            self.document.select(
                place, extend=bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            )

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        place = self.place_at(self.to_sheet(QPointF(event.pos())))
        by_mouse = event.reason() == QContextMenuEvent.Reason.Mouse
        if by_mouse and place and not self.document.selection.covers(place.voice, place.address):
            self.document.select(place)
        self.menu_wanted.emit(event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.view_model.set_zoom(self.view_model.zoom * 1.15 ** (event.angleDelta().y() / 120))
        elif self.verticalScrollBar().maximum() and not (
            event.modifiers() & Qt.KeyboardModifier.ShiftModifier or event.angleDelta().x()
        ):
            super().wheelEvent(event)
        else:
            self.scroll_sideways(-(event.angleDelta().x() or event.angleDelta().y()))

    def scroll_sideways(self, pixels: int) -> None:
        """Scroll both views to the right, or for a negative number to the left."""
        raise NotImplementedError

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(
            event.mimeData().hasFormat(MIME_TYPE) and self.document.payload is not None
        )

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        self._target = self._target_at(event.position())
        event.setAccepted(self._target is not None)
        x, edge = event.position().x(), 24
        if not edge < x < self.viewport().width() - edge and self._target is None:
            self.scroll_sideways(edge if x > edge else -edge)
        self.viewport().update()

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self._target = None
        self.viewport().update()

    def dropEvent(self, event: QDropEvent) -> None:
        payload, place = self.document.payload, self._target_at(event.position())
        if payload and place:
            copy = event.proposedAction() == Qt.DropAction.CopyAction
            selection = self.document.selection
            # A card dropped on one run of a multiple selection applies to all the runs.
            is_on_all = (
                isinstance(payload, CardPayload) and selection.more and _touches(selection, place)
            )
            target = selection if is_on_all else place
            self.document.perform(
                payload.label, lambda score, _: payload.dropped(score, target, copy=copy)
            )
            event.acceptProposedAction()
            self.setFocus()

    def _target_at(self, position: QPointF) -> Selection | None:
        """Return the place for a drop: what a click selects, or for a card the nearest."""
        x, y = point = self.to_sheet(position)
        lit = list(self.lit_places())
        clicked = self.place_at(point)
        if clicked in [place for place, _ in lit]:
            return clicked
        if not isinstance(self.document.payload, CardPayload):
            return None
        in_line = {place: box for place, box in lit if box.left - 1 <= x <= box.right + 1}

        def distance_and_width(place: Selection) -> tuple[float, float]:
            box = in_line[place]
            return max(box.top - y, y - box.bottom, 0), box.width

        return min(in_line, key=distance_and_width, default=None)

    def _forget_places(self) -> None:
        self._places.clear()
        self._target = None
        self.viewport().update()


def _touches(selection: Selection, place: Selection) -> bool:
    """Return whether one of the selected runs lies in the place, or holds it."""
    runs = selection.runs_in(place.voice, place.bar)
    return any(
        run.covers(run.voice, place.address) or place.covers(run.voice, run.address) for run in runs
    )


def _highlight(painter: QPainter, box: Box, colour: QColor, opacity: float, edge: float) -> None:
    painter.setPen(QPen(colour, edge) if edge else QPen(Qt.PenStyle.NoPen))
    painter.setBrush(with_opacity(colour, opacity))
    painter.drawRoundedRect(to_rect(box), 0.4, 0.4)
