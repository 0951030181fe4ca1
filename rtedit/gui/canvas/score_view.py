"""The view of the engraved score, in which notes and marks are clicked and noteheads dragged.

It paints whatever sheet the view model has, and keeps the cursor and the playhead in sight.

The sheet is the engraved score, on pages or as one endless line. While a long score is engraved,
the sheet has only its opening, which is its first bars.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import floor, hypot, inf
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import (
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QResizeEvent,
    QTransform,
)
from PySide6.QtWidgets import QToolTip

from rtedit.engraving.margin import Margin, margin_at
from rtedit.engraving.shapes import Box, Point, Role, Shape
from rtedit.engraving.staff import staff_at
from rtedit.engraving.system import PlacedBar
from rtedit.gui.canvas.base import Canvas, span_of
from rtedit.gui.canvas.mark_picking import mark_at, paint_selected_mark
from rtedit.gui.canvas.noteheads import PitchDrag, heads_of, notehead_at
from rtedit.gui.canvas.reviews import finding_text, paint_finding
from rtedit.gui.canvas.view_model import USUAL_ZOOM, ViewModel
from rtedit.gui.theme import Colours, with_opacity
from rtedit.gui.widgets import tooltip
from rtedit.paint.shapes import paint_shapes, to_rect
from rtedit.rhythm.ranges import start_of_note
from rtedit.rhythm.selection import Selection, parent

_TUPLET = (Role.NUMBER, Role.BRACKET)
_HANDLES = (*_TUPLET, Role.SIGNATURE)
_CLICKABLE = (Role.HEAD, Role.REST, Role.NUMBER, Role.BRACKET)
_PAGE_MARGIN = 2.0
_REVEAL_MARGIN = 4.0
_LEAST_FRAMING_ZOOM = 6.0
"""A score is not zoomed out further than this to show all of it."""
_GROWTH_AFTER_THE_OPENING = 1.2
"""The endless line keeps room for the ink of all its bars, so it grows as the rest arrives."""
_LONGEST_SCROLL = 2**31 - 1
"""The largest value that a Qt scroll bar holds."""


class _BarInView(NamedTuple):
    """A bar, and how many staff spaces its origin lies from the top left of the view."""

    voice: int
    bar: int
    x: float
    y: float


class ScoreView(Canvas):
    """The score as an endless line or as pages. Its scroll bars count pixels."""

    def __init__(self, view_model: ViewModel) -> None:
        super().__init__(view_model, "Score")
        self._zoom = view_model.zoom
        self._revealed: object = None
        """The cursor, view, zoom and score for which the view last scrolled to the cursor."""
        self._framed: bool | None = False
        """Whether the zoom was last chosen for pages. It is None until a new score has a zoom."""
        self._held: PitchDrag | None = None
        self._staff_height = 0.0
        """How far below the top of the view the selected staff is, while nothing is previewed."""
        self._landmark: _BarInView | None = None
        """The bar that must stay where it is as the whole score replaces its opening."""
        self._off_centre = 0
        """How many pixels the endless line stands below the middle, to keep the landmark still."""
        self.document.opened.connect(self.reframe)
        view_model.completing.connect(self._note_landmark)
        view_model.changed.connect(self._fit)
        view_model.reviews.changed.connect(self.viewport().update)
        view_model.moved.connect(self._follow_playhead)
        self.horizontalScrollBar().setSingleStep(40)
        self.verticalScrollBar().setSingleStep(30)

    @property
    def origin(self) -> Point:
        box, zoom, size = self._extent, self.view_model.zoom, self.viewport().size()
        # A page that is narrower than the view, or a line that is less tall, is centred in it.
        x = box.left + self.horizontalScrollBar().value() / zoom
        y = box.top + self.verticalScrollBar().value() / zoom
        if self.view_model.sheet.pages:
            return x - max(size.width() - box.width * zoom, 0) // 2 / zoom, y
        spare = max(size.height() - box.height * zoom, 0)
        y -= min(max(spare // 2 + self._off_centre, 0), int(spare)) / zoom
        # A preview may make the system taller, and must not move the staff from under the pointer.
        system, voice = self.view_model.sheet.systems[0], self.document.selection.voice
        middle = system.y + system.middles[min(voice, len(system.middles) - 1)]
        if self.view_model.score is self.document.score:
            self._staff_height = middle - y
        return x, middle - self._staff_height

    @property
    def margin(self) -> Margin | None:
        """The margin at the left of the endless line, or None until its start has scrolled away."""
        sheet, left = self.view_model.sheet, self.sight.left
        if sheet.pages or left <= sheet.systems[0].x:
            return None
        guess = margin_at(sheet.systems[0], left)
        return margin_at(sheet.systems[0], left + guess.width)

    def selection_rect(self) -> QRect:
        """Return where the selection begins in the viewport, or its centre if out of sight."""
        selection, whole = self.view_model.selection.first, self.viewport().rect()
        boxes = (self.box_of(bar, selection) for bar in self.bars_in_sight())
        box = next(filter(None, boxes), None)
        if not (box and self.view_model.shows_selection):
            return QRect(whole.center(), whole.center())
        (x, y), zoom = self.origin, self.view_model.zoom
        rect = QTransform.fromScale(zoom, zoom).mapRect(to_rect(box.moved(-x, -y))).toRect()
        return rect.intersected(whole) or QRect(whole.center(), whole.center())

    @property
    def _extent(self) -> Box:
        sheet = self.view_model.sheet
        return sheet.box.grown(_PAGE_MARGIN) if sheet.pages else sheet.box

    def bars_in_sight(self) -> Iterator[PlacedBar]:
        return self.view_model.sheet.bars(self.sight)

    def box_of(self, bar: PlacedBar, place: Selection) -> Box | None:
        span, ink = span_of(bar, place), bar.engraved.box
        if span is None:
            return None
        left, right = span
        return Box(left, bar.y + min(ink.top, -3) - 0.4, right, bar.y + max(ink.bottom, 2.2) + 0.4)

    def place_at(self, point: Point) -> Selection | None:
        """Return what a click selects, which is usually the nearest note or rest.

        A tuplet's number or bracket selects the tuplet. A time signature, or a point above or below
        the ink, selects the bar.
        """
        sheet, click = self.view_model.sheet, Box(*point, *point).grown(0.45)
        for voice, index, shape in sheet.markings(click):
            if shape.role in _TUPLET and shape.box.overlaps(click):
                return sheet.stacked.whole_tuplet(Selection(voice, index, shape.path or ()))
        if not (bar := self._bar_at(point)):
            return None
        x, y = point[0] - bar.x, point[1] - bar.y
        near = Box(x, y, x, y).grown(0.45)
        for shape in bar.engraved.shapes:
            if shape.role in _HANDLES and shape.box.overlaps(near):
                return Selection(bar.voice, bar.bar, shape.path or ())
        heads, ink = bar.engraved.heads, bar.engraved.box
        if not heads or not ink.top - 0.6 < y < ink.bottom + 0.6:
            return Selection(bar.voice, bar.bar)
        distances = [abs(head_x + 0.3 - x) for _, head_x in heads]
        path, _ = heads[distances.index(min(distances))]
        return Selection(bar.voice, bar.bar, path)

    def paint(self, painter: QPainter, theme: Colours) -> None:
        sheet, sight = self.view_model.sheet, self.sight
        if sheet.pages:
            painter.fillRect(to_rect(sight), theme.desk)
        for page in filter(sight.overlaps, sheet.pages):
            painter.fillRect(to_rect(page), theme.paper)
        self.paint_highlights(painter, theme)
        margin = self.margin
        # A clef or a signature that the margin half covers would be read as part of it.
        edge = max(sight.left + margin.width, sheet.systems[0].left_of(0)) if margin else -inf
        furniture = (shape for shape in sheet.furniture(sight) if _is_clear_of(edge, shape))
        paint_shapes(painter, furniture, sheet.font, theme.ink, crisp=True)
        markings = [shape for _, _, shape in sheet.markings(sight) if shape.box.overlaps(sight)]
        paint_shapes(painter, markings, sheet.font, theme.ink, crisp=True)
        for bar in self.bars_in_sight():
            self._paint_bar(painter, bar, edge, theme)
        if self.document.mark:
            paint_selected_mark(painter, sheet, sight, self.document.mark, theme)
        if place := self.view_model.playhead_place():
            system, x = place
            painter.fillRect(QRectF(x - 0.09, system.y, 0.18, system.height), theme.error)
        if margin:
            self._paint_margin(painter, margin, theme)

    def _paint_bar(self, painter: QPainter, bar: PlacedBar, edge: float, theme: Colours) -> None:
        """Paint a bar and its selected notes.

        Clefs, keys and signatures left of `edge` are left out.
        """
        selection, font = self.view_model.selection, self.view_model.sheet.font
        within = self.sight.moved(-bar.x, -bar.y)
        shapes = [
            shape
            for shape in bar.engraved.shapes
            if shape.box.overlaps(within) and _is_clear_of(edge - bar.x, shape)
        ]
        chosen = self._chosen_among(bar, shapes)
        painter.save()
        painter.translate(bar.x, bar.y)
        if bar.voice == selection.voice:
            paint_shapes(painter, bar.engraved.hidden_shapes(), font, with_opacity(theme.ink, 0.3))
        paint_shapes(
            painter,
            (shape for shape in shapes if id(shape) not in chosen),
            font,
            theme.ink,
            crisp=True,
        )
        if chosen:
            paint_shapes(painter, chosen.values(), font, self.selection_colour(theme), crisp=True)
        if finding := self.view_model.reviews.finding(bar):
            paint_finding(painter, bar, finding, theme)
        painter.restore()

    def _chosen_among(self, bar: PlacedBar, shapes: list[Shape]) -> dict[int, Shape]:
        """Return the shapes that the next edit of a pitch would change, by their ids."""
        selection = self.document.typed or self.view_model.selection
        if self.document.mark or not self.view_model.shows_selection:
            return {}
        runs = selection.runs_in(bar.voice, bar.bar)
        if runs and selection.head is not None:
            return {
                id(shape): shape for shape in heads_of(bar, selection.path).get(selection.head, ())
            }
        return {
            id(shape): shape
            for run in runs
            for shape in shapes
            if shape.path is not None and run.covers(bar.voice, (bar.bar, *shape.path))
        }

    def _paint_margin(self, painter: QPainter, margin: Margin, theme: Colours) -> None:
        sight = self.sight
        painter.translate(sight.left, 0)
        painter.fillRect(QRectF(0, sight.top, margin.width, sight.height), theme.paper)
        painter.fillRect(
            QRectF(0, sight.top, margin.width, sight.height), with_opacity(theme.ink, 0.05)
        )
        painter.fillRect(
            QRectF(margin.width, sight.top, 0.1, sight.height), with_opacity(theme.ink, 0.3)
        )
        paint_shapes(painter, margin.shapes, self.view_model.sheet.font, theme.ink, crisp=True)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held = None
        point, margin = self.to_sheet(event.position()), self.margin
        is_in_the_margin = margin and point[0] < self.sight.left + margin.width
        if event.button() != Qt.MouseButton.LeftButton or is_in_the_margin:
            return
        is_plain = (
            event.modifiers() == Qt.KeyboardModifier.NoModifier and self.view_model.shows_the_score
        )
        mark = mark_at(self.view_model.sheet, point) if is_plain else None
        bar = self._bar_at(point) if is_plain else None
        note = notehead_at(bar, point) if bar else None
        if mark:
            self.document.select(Selection(mark.voice, mark.bar, mark.path or ()))
            self.document.select_mark(mark)
        elif note:
            if note.head is not None:  # The pitches of a tied chord are those of its first note.
                note = replace(start_of_note(self.document.score, note), head=note.head)
            self.document.select(note)
            if not staff_at(self.document.score, note).has_one_line:
                self._held = PitchDrag(self.document, event.position(), self.view_model.zoom)
        else:
            self.select_at(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, self._held = self._held, None
        if held:
            held.finish()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._held:
            self._held.cancel()
        else:
            super().keyPressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.document.select(parent(self.document.selection))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held and self._held.follow(event.position()):
            return
        self._held = None
        if event.buttons() & Qt.MouseButton.LeftButton and not self.document.mark:
            place = self.place_at(self.to_sheet(event.position()))
            inside = (
                place
                and self.document.selection.count == 1
                and self.document.selection.covers(place.voice, place.address)
            )
            if place and not inside and place != self.document.cursor:
                self.document.select(place, extend=True)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            bar = self._bar_at(self.to_sheet(QPointF(event.pos())))
            finding = self.view_model.reviews.finding(bar) if bar else None
            words = tooltip(f"Style “{self.document.style.name}”\n{finding_text(finding)}")
            QToolTip.showText(event.globalPos(), words if finding else "", self)
            return True
        return super().viewportEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self.view_model.scroll_to(self.origin[0])

    def scroll_sideways(self, pixels: int) -> None:
        self.horizontalScrollBar().setValue(self.horizontalScrollBar().value() + pixels)

    def _bar_at(self, point: Point) -> PlacedBar | None:
        """Return the bar that a click at this point is meant for, or None."""
        x, y = point
        bars = self.view_model.sheet.bars(Box(x, y - 4, x, y + 4))
        under = [bar for bar in bars if bar.x <= x <= bar.x + bar.engraved.width]

        def distance(bar: PlacedBar) -> tuple[float, float]:
            """Return the distance from its ink, and then from its nearest note or tuplet."""
            shapes = [shape for shape in bar.engraved.shapes if shape.role in _CLICKABLE]
            if bar.voice == self.view_model.selection.voice:
                shapes += bar.engraved.hidden_shapes()
            nearest = min(
                (_distance(shape.box.moved(bar.x, bar.y), point) for shape in shapes), default=inf
            )
            outside = max(bar.y + bar.engraved.box.top - y, y - bar.y - bar.engraved.box.bottom, 0)
            return max(outside - 0.6, 0), nearest

        return min(under, key=distance, default=None)

    def reframe(self) -> None:
        """Choose a zoom that shows all the voices, or the width of a page."""
        self._framed, self._off_centre = None, 0
        self._fit()

    def _framing_zoom(self) -> float:
        """Return a zoom that shows a page's width or all the voices, if that is legible."""
        size, extent = self.maximumViewportSize(), self._extent
        scroll_bar = self.verticalScrollBar().sizeHint().width()
        size -= QSize(scroll_bar, scroll_bar)  # They may yet appear.
        if self.view_model.paged:
            zoom = size.width() / extent.width
        elif self.view_model.sheet.stacked.is_whole:
            zoom = size.height() / extent.height
        else:
            zoom = size.height() / (extent.height * _GROWTH_AFTER_THE_OPENING)
        return min(max(floor(zoom * 2) / 2, _LEAST_FRAMING_ZOOM), USUAL_ZOOM)

    def _fit(self) -> None:
        """Adapt the zoom and the scroll bars to the sheet, and follow the cursor."""
        is_paged = bool(self.view_model.sheet.pages)
        if self._framed != is_paged and self.view_model.shows_the_score and self.isVisible():
            self._framed = is_paged
            # The tree's height goes with the zoom, so one try changes the room for the next.
            self.view_model.set_zoom(self._framing_zoom())
            self.view_model.set_zoom(self._framing_zoom())
            self.view_model.set_zoom(min(self._framing_zoom(), self.view_model.zoom))
        zoom, size, extent = self.view_model.zoom, self.viewport().size(), self._extent
        for bar, length, page in (
            (self.horizontalScrollBar(), extent.width, size.width()),
            (self.verticalScrollBar(), extent.height, size.height()),
        ):
            value = round(bar.value() * zoom / self._zoom)
            bar.setRange(0, min(max(round(length * zoom) - page, 0), _LONGEST_SCROLL))
            bar.setPageStep(page)
            bar.setValue(min(value, _LONGEST_SCROLL))
        self._zoom = zoom
        self._return_to_landmark()
        cursor = self.document.cursor
        wanted = cursor, is_paged, zoom, id(self.document.score)
        if (
            wanted != self._revealed
            and self.view_model.shows_the_score
            and not self.document.is_previewing
            and self.view_model.sheet.stacked.has_bar(cursor.voice, cursor.bar)
        ):
            self._revealed = wanted
            self._reveal_cursor()
        self.view_model.scroll_to(self.origin[0])

    def _note_landmark(self) -> None:
        """Remember where the first bar in sight stands, in the selected voice if that shows."""
        (x, y), voice = self.origin, self.view_model.selection.voice
        if bar := min(self.bars_in_sight(), key=lambda bar: bar.voice != voice, default=None):
            self._landmark = _BarInView(bar.voice, bar.bar, bar.x - x, bar.y - y)

    def _return_to_landmark(self) -> None:
        """Scroll the landmark back to its place, since later bars may have changed the layout."""
        landmark, self._landmark = self._landmark, None
        if landmark is None:
            return
        sheet, zoom = self.view_model.sheet, self.view_model.zoom
        _, bar = next(sheet.find(landmark.voice, landmark.bar))
        x, y = self.origin
        down = round((bar.y - landmark.y - y) * zoom)
        self.verticalScrollBar().setValue(self.verticalScrollBar().value() + down)
        if not sheet.pages:
            self._off_centre -= down
            self.scroll_sideways(round((bar.x - landmark.x - x) * zoom))

    def _reveal_cursor(self) -> None:
        cursor = self.document.cursor.first
        boxes = (
            self.box_of(bar, cursor)
            for _, bar in self.view_model.sheet.find(cursor.voice, cursor.bar)
        )
        if box := next(filter(None, boxes), None):
            # Scrolling may bring in the margin, which then covers the box.
            for _ in range(2):
                self._reveal(box, _REVEAL_MARGIN)

    def _follow_playhead(self) -> None:
        """Scroll so that the playhead is at the left again, once it has left the view."""
        if place := self.view_model.playhead_place():
            system, x = place
            sight = self.sight
            if not sight.left <= x <= sight.right - 2:
                fixed = 0 if self.view_model.paged else margin_at(system, x).width
                self.scroll_sideways(round((x - sight.left - fixed - 2) * self.view_model.zoom))
            if self.view_model.paged:
                self._reveal(
                    Box(x, system.y, x, system.y + min(system.height, sight.height - 3)), 1
                )

    def _reveal(self, box: Box, margin: float) -> None:
        """Scroll as little as will show the box, unless it fills the view already."""
        sight = self.sight
        if fixed := self.margin:
            sight = sight._replace(left=sight.left + fixed.width)
        for bar, (low, high), (start, end) in (
            (self.horizontalScrollBar(), (box.left, box.right), (sight.left, sight.right)),
            (self.verticalScrollBar(), (box.top, box.bottom), (sight.top, sight.bottom)),
        ):
            if (low < start) != (high > end):
                shift = (
                    low - margin - start
                    if low < start
                    else min(high + margin - end, max(low - margin - start, 0))
                )
                bar.setValue(
                    min(bar.value() + round(shift * self.view_model.zoom), _LONGEST_SCROLL)
                )


def _is_clear_of(edge: float, shape: Shape) -> bool:
    return shape.box.left >= edge or shape.role not in (Role.CLEF, Role.KEY, Role.SIGNATURE)


def _distance(box: Box, point: Point) -> float:
    x, y = point
    return hypot(max(box.left - x, x - box.right, 0), max(box.top - y, y - box.bottom, 0))
