"""The view of the selected voice's trees, in which each leaf stands under its notehead.

A node can be selected, or dragged to another place. The edge between two siblings can be dragged
too, which moves weight from one to the other.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from math import ceil
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QApplication

from rtedit.engraving.shapes import Box, Point, box_around
from rtedit.engraving.system import PlacedBar, System
from rtedit.gui.canvas.base import Canvas
from rtedit.gui.canvas.chips import ChipKind, paint_chip, paint_ring
from rtedit.gui.canvas.tree_layout import Chip, chips
from rtedit.gui.canvas.view_model import ViewModel
from rtedit.gui.document import Edit
from rtedit.gui.dragging import SubtreePayload, run_drag
from rtedit.gui.theme import Colours, with_opacity
from rtedit.rhythm.edits import move_edge
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.tree import Group, Note, Rest, Tie

_KINDS = {Note: ChipKind.NOTE, Group: ChipKind.GROUP, Rest: ChipKind.REST, Tie: ChipKind.TIE}
_SPACES_PER_STEP = 1.5
"""How far the pointer must drag an edge to move it by one step."""
_FEWEST_STEPS = 4


class _SiblingEdge(NamedTuple):
    """The edge at (`x`, `y`) between the node `left` and the next, with the weights of the two."""

    left: Selection
    x: float
    y: float
    weights: tuple[Fraction, Fraction]

    def moved_to(self, x: float) -> Edit | None:
        """Return the edit that drags the edge to an x, or None if that is too near to move it.

        A step moves a weight of 1, halved until the two weights together make `_FEWEST_STEPS`.
        """
        left, right = self.weights
        step = Fraction(1)
        while (left + right) / step < _FEWEST_STEPS:
            step /= 2
        steps = round((x - self.x) / _SPACES_PER_STEP)
        # Each of the two keeps some weight.
        steps = max(min(steps, ceil(right / step) - 1), 1 - ceil(left / step))
        edit = partial(move_edge, selection=self.left, amount=steps * step)
        return (lambda score, _: edit(score)) if steps else None


def _paint_branches(painter: QPainter, bars: Iterable[PlacedBar], theme: Colours) -> None:
    """Paint the line from each node up to its parent, in the colour of the node's depth."""
    by_depth: dict[int, list[QLineF]] = defaultdict(list)
    for bar in bars:
        of_bar = chips(bar.engraved)
        for path, chip in of_bar.items():
            if path:
                above, box = of_bar[path[:-1]].box, chip.box
                line = QLineF(bar.x + above.centre, above.bottom, bar.x + box.centre, box.top)
                by_depth[len(path)].append(line)
    for depth, lines in by_depth.items():
        painter.setPen(QPen(with_opacity(theme.depth(depth), 0.8), 0.12))
        for line in lines:
            painter.drawLine(line)


class TreeView(Canvas):
    """The trees under one system of the score: that of the playhead, or else of the selection."""

    activated = Signal()
    """A node was double-clicked."""
    scrolled = Signal(int)
    """The user asks to scroll sideways by this many pixels, which the score view does for both."""

    def __init__(self, view_model: ViewModel) -> None:
        super().__init__(view_model, "Rhythm tree")
        self._pressed: tuple[QPointF, Selection] | None = None
        self._hovered: _SiblingEdge | None = None
        self._held: _SiblingEdge | None = None
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalScrollBar().setSingleStep(30)
        view_model.changed.connect(self._fit)
        view_model.moved.connect(self._fit)

    @property
    def origin(self) -> Point:
        return self.view_model.left, self.verticalScrollBar().value() / self.view_model.zoom

    @property
    def _system(self) -> System:
        if playing := self.view_model.playhead_place():
            return playing.system
        return self.view_model.system_of(self.view_model.selection)

    def bars_in_sight(self) -> Iterator[PlacedBar]:
        sight = self.sight
        return (
            bar
            for bar in self._system.bars(sight.left, sight.right, hidden_too=True)
            if bar.voice == self.view_model.selection.voice
        )

    def box_of(self, bar: PlacedBar, place: Selection) -> Box | None:
        if bar.bar not in place.bars:
            return None
        inside = [
            chip.box
            for chip in chips(bar.engraved).values()
            if place.covers(bar.voice, (bar.bar, *chip.path))
        ]
        return box_around(inside).grown(0.5).moved(bar.x) if inside else None

    def place_at(self, point: Point) -> Selection | None:
        x, y = point
        hits = [
            (abs(chip.box.centre + bar.x - x), Selection(bar.voice, bar.bar, chip.path))
            for bar, chip in self._chips()
            if chip.box.grown(0.3).moved(bar.x).overlaps(Box(x, y, x, y))
        ]
        return min(hits, key=lambda hit: hit[0])[1] if hits else None

    def paint(self, painter: QPainter, theme: Colours) -> None:
        self.paint_highlights(painter, theme)
        sight, bars = self.sight, list(self.bars_in_sight())
        for bar in bars:
            barline = QRectF(bar.x + bar.engraved.width - 0.12, sight.top, 0.08, sight.height)
            painter.fillRect(barline, with_opacity(theme.ink, 0.12))
        _paint_branches(painter, bars, theme)
        runs_by_bar = {bar.bar: self.view_model.selected_runs(bar.voice, bar.bar) for bar in bars}
        for bar, chip in self._chips():
            box, colour = chip.box.moved(bar.x), theme.depth(len(chip.path))
            paint_chip(painter, box, chip.words, _KINDS[type(chip.node)], colour, theme)
            runs = (run for run in runs_by_bar[bar.bar] if len(run.path) == len(chip.path))
            if any(run.covers(bar.voice, (bar.bar, *chip.path)) for run in runs):
                paint_ring(painter, box, self.selection_colour(theme))
        if self._hovered and not self._held:
            painter.fillRect(
                QRectF(self._hovered.x - 0.12, self._hovered.y - 1, 0.24, 2), theme.accent
            )
        if playing := self.view_model.playhead_place():
            painter.fillRect(
                QRectF(playing.x - 0.09, self.sight.top, 0.18, self.sight.height), theme.error
            )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        point = self.to_sheet(event.position())
        self._held = self._edge_at(point)
        if self._held:
            # Esc must reach this view, ahead of the window's shortcuts.
            self.grabKeyboard()
        elif place := self.place_at(point):
            selection = self.document.selection
            among = len(place.path) == len(selection.path) and selection.covers(
                place.voice, place.address
            )
            self._pressed = (
                event.position(),
                selection if among and selection.path and not selection.more else place,
            )
            self.select_at(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = self.to_sheet(event.position())
        if self._held:
            self.document.preview(self._held.moved_to(point[0]))
        elif self._pressed:
            start, source = self._pressed
            if (event.position() - start).manhattanLength() >= QApplication.startDragDistance():
                self._pressed = None
                self.document.select(source)
                run_drag(self, self.document, SubtreePayload(source))
        elif (edge := self._edge_at(point)) != self._hovered:
            self._hovered = edge
            self.viewport().setCursor(
                Qt.CursorShape.SplitHCursor if edge else Qt.CursorShape.ArrowCursor
            )
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        edit = self._held and self._held.moved_to(self.to_sheet(event.position())[0])
        self._let_go()
        if edit:
            self.document.perform("Move Edge", edit)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.place_at(self.to_sheet(event.position())):
            self.activated.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._held:
            self._let_go()
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self.viewport().update()

    def scroll_sideways(self, pixels: int) -> None:
        self.scrolled.emit(pixels)

    def _let_go(self) -> None:
        if self._held:
            self.releaseKeyboard()
            self.document.preview(None)
        self._pressed = self._held = self._hovered = None

    def _chips(self) -> Iterator[tuple[PlacedBar, Chip]]:
        """Yield the bar and the chip of each node in sight. A chip is a node's labelled box."""
        sight = self.sight.grown(4)
        for bar in self.bars_in_sight():
            yield from (
                (bar, chip)
                for chip in chips(bar.engraved).values()
                if sight.left < bar.x + chip.box.centre < sight.right
            )

    def _edge_at(self, point: Point) -> _SiblingEdge | None:
        """Return the edge between two siblings that is at this point, if there is one."""
        x, y = point
        for bar, chip in self._chips():
            following = (
                chips(bar.engraved).get((*chip.path[:-1], chip.path[-1] + 1)) if chip.path else None
            )
            if following and abs(chip.y - y) < 1:
                left, right = bar.x + chip.box.right, bar.x + following.box.left
                if abs((left + right) / 2 - x) < min(max((right - left) / 2, 0.2), 0.9):
                    weights = Fraction(chip.node.weight), Fraction(following.node.weight)
                    return _SiblingEdge(
                        Selection(bar.voice, bar.bar, chip.path),
                        (left + right) / 2,
                        chip.y,
                        weights,
                    )
        return None

    def _fit(self) -> None:
        lowest = max((chip.box.bottom for _, chip in self._chips()), default=0) + 1
        self.verticalScrollBar().setRange(
            0, max(round(lowest * self.view_model.zoom) - self.viewport().height(), 0)
        )
        self.verticalScrollBar().setPageStep(self.viewport().height())
