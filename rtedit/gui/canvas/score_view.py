"""The engraved score."""

from collections.abc import Iterator
from math import ceil, floor, hypot, inf

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QToolTip

from rtedit.engraving.shapes import Box, Outline, Point, Role, Shape
from rtedit.engraving.system import PlacedBar
from rtedit.gui.canvas.base import Canvas, span_of
from rtedit.gui.canvas.reviews import finding_text
from rtedit.gui.canvas.stage import USUAL_ZOOM, Stage
from rtedit.gui.theme import Colours, tinted
from rtedit.gui.widgets import tooltip
from rtedit.paint.shapes import outline_path, paint_shapes, to_rect
from rtedit.rhythm.mark_selection import MarkPlace, located
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Lyric
from rtedit.rhythm.selection import Selection, parent
from rtedit.search.review import Finding

_HANDLES = (Role.NUMBER, Role.BRACKET, Role.SIGNATURE)
_CLICKABLE = (Role.HEAD, Role.REST, Role.NUMBER, Role.BRACKET)
_CLICK_SLACK = 0.35
_PAGE_MARGIN = 2.0
_REVEAL_MARGIN = 4.0
_LEAST_FRAMING_ZOOM = 6.5
_LONGEST_SCROLL = 2**31 - 1


class ScoreView(Canvas):
    cramped = Signal(int)
    """The view needs so many more pixels of height to show all the staves of a new score."""

    def __init__(self, stage: Stage) -> None:
        super().__init__(stage, "Score")
        self._zoom = stage.zoom
        self._revealed: object = None
        self._framed: tuple[bool, int] | None = False, len(stage.score.voices)
        """Whether the zoom was last chosen for pages, and for how many voices."""
        self.document.opened.connect(self._reframe)
        stage.changed.connect(self._fit)
        stage.reviews.changed.connect(self.viewport().update)
        stage.moved.connect(self._follow_playhead)
        self.horizontalScrollBar().setSingleStep(40)
        self.verticalScrollBar().setSingleStep(30)

    @property
    def origin(self) -> Point:
        box, zoom, size = self._extent, self.stage.zoom, self.viewport().size()
        # A page that is narrower than the view, and a line that is lower, sit in its middle.
        spare_x = max(size.width() - box.width * zoom, 0) // 2 * self.stage.paged
        spare_y = max(size.height() - box.height * zoom, 0) // 2 * (not self.stage.paged)
        return (
            box.left + (self.horizontalScrollBar().value() - spare_x) / zoom,
            box.top + (self.verticalScrollBar().value() - spare_y) / zoom,
        )

    @property
    def _extent(self) -> Box:
        sheet = self.stage.sheet
        return sheet.box.grown(_PAGE_MARGIN) if sheet.pages else sheet.box

    def bars_in_sight(self) -> Iterator[PlacedBar]:
        return self.stage.sheet.bars(self.sight)

    def box_of(self, bar: PlacedBar, place: Selection) -> Box | None:
        span, ink = span_of(bar, place), bar.drawing.box
        return span and Box(
            span[0], bar.y + min(ink.top, -3) - 0.4, span[1], bar.y + max(ink.bottom, 2.2) + 0.4
        )

    def place_at(self, point: Point) -> Selection | None:
        """A tuplet by its number or bracket, a bar by its margin, or else the nearest leaf."""
        if not (bar := self._bar_at(point)):
            return None
        x, y = point[0] - bar.x, point[1] - bar.y
        near = Box(x, y, x, y).grown(0.45)
        for shape in bar.drawing.shapes:
            if shape.role in _HANDLES and shape.box.overlaps(near):
                return Selection(bar.voice, bar.bar, shape.path or ())
        heads, ink = bar.drawing.heads, bar.drawing.box
        if not heads or not ink.top - 0.6 < y < ink.bottom + 0.6:
            return Selection(bar.voice, bar.bar)
        return Selection(bar.voice, bar.bar, min(heads, key=lambda head: abs(head[1] + 0.3 - x))[0])

    def paint(self, painter: QPainter, theme: Colours) -> None:
        sheet, selection, sight = self.stage.sheet, self.stage.selection, self.sight
        if sheet.pages:
            painter.fillRect(to_rect(sight), theme.desk)
        for page in sheet.pages:
            painter.fillRect(to_rect(page), theme.paper)
        self.paint_highlights(painter, theme)
        paint_shapes(painter, sheet.furniture(sight), sheet.font, theme.ink, crisp=True)
        markings = [each.shape for each in sheet.markings(sight) if each.shape.box.overlaps(sight)]
        paint_shapes(painter, markings, sheet.font, theme.ink, crisp=True)
        for bar in self.bars_in_sight():
            painter.save()
            painter.translate(bar.x, bar.y)
            within = sight.moved(-bar.x, -bar.y)
            shapes = [shape for shape in bar.drawing.shapes if shape.box.overlaps(within)]
            chosen, others = list[Shape](), list[Shape]()
            for shape in shapes:
                address = () if shape.path is None else (bar.bar, *shape.path)
                is_chosen = bar.bar in selection.bars and selection.covers(bar.voice, address)
                (chosen if is_chosen and not self.document.mark else others).append(shape)
            if bar.voice == selection.voice:
                paint_shapes(
                    painter, bar.drawing.hidden_shapes(), sheet.font, tinted(theme.ink, 0.3)
                )
            paint_shapes(painter, others, sheet.font, theme.ink, crisp=True)
            paint_shapes(painter, chosen, sheet.font, self.selection_colour(theme), crisp=True)
            if finding := self.stage.reviews.finding(bar):
                _underline(painter, bar, finding, theme)
            painter.restore()
        if self.document.mark:
            self._paint_selected_mark(painter, self.document.mark, theme)
        if place := self.stage.playhead_place():
            painter.fillRect(
                QRectF(place[1] - 0.09, place[0].y, 0.18, place[0].height), theme.fault
            )

    def _paint_selected_mark(self, painter: QPainter, chosen: MarkPlace, theme: Colours) -> None:
        alike = [
            (near, s)
            for near, s in self._marks_within(self.sight)
            if near.mark == chosen.mark and 0 <= chosen.bar - near.bar <= 1
        ]
        shapes = [shape for near, shape in alike if located(self.stage.score, near) == chosen]
        for shape in shapes:
            if shape.role != Role.SLUR:
                painter.fillRect(to_rect(shape.box.grown(0.2)), tinted(theme.accent, 0.15))
        paint_shapes(painter, shapes, self.stage.sheet.font, theme.accent, crisp=True)

    def _marks_within(self, box: Box) -> Iterator[tuple[MarkPlace, Shape]]:
        """The shapes there that show marks, each with the voice and the bar that draw it."""
        for voice, index, shape in self.stage.sheet.markings(box):
            if shape.mark and shape.box.overlaps(box):
                yield MarkPlace(voice, index, shape.mark, shape.path), shape
        for bar in self.stage.sheet.bars(box):
            for shape in (each.moved(bar.x, bar.y) for each in bar.drawing.shapes if each.mark):
                if shape.mark and shape.box.overlaps(box):
                    yield MarkPlace(bar.voice, bar.bar, shape.mark, shape.path), shape

    def mark_at(self, point: Point) -> MarkPlace | None:
        """The mark under a point, unless a notehead is there too. Of several, the smallest wins."""
        spot = Box(*point, *point)
        for bar in self.stage.sheet.bars(spot):
            own = spot.moved(-bar.x, -bar.y).grown(0.05)
            if any(
                s.role in (Role.HEAD, Role.REST) and s.box.overlaps(own) for s in bar.drawing.shapes
            ):
                return None
        near = spot.grown(_CLICK_SLACK)
        hits = [
            (shape.box.width, place)
            for place, shape in self._marks_within(near)
            if _touches(shape, near)
        ]
        return located(self.stage.score, min(hits, key=lambda hit: hit[0])[1]) if hits else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        is_plain = event.modifiers() == Qt.KeyboardModifier.NoModifier and self.stage.is_current
        if is_plain and (place := self.mark_at(self.to_sheet(event.position()))):
            self.document.select(Selection(place.voice, place.bar, place.path or ()))
            self.document.select_mark(place)
        else:
            self.select_at(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.document.select(parent(self.document.selection))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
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
            finding = self.stage.reviews.finding(bar) if bar else None
            words = tooltip(f"Style “{self.document.style.name}”\n{finding_text(finding)}")
            QToolTip.showText(event.globalPos(), words if finding else "", self)
            return True
        return super().viewportEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self.stage.scroll_to(self.origin[0])

    def scroll_sideways(self, pixels: int) -> None:
        self.horizontalScrollBar().setValue(self.horizontalScrollBar().value() + pixels)

    def _bar_at(self, point: Point) -> PlacedBar | None:
        x, y = point
        bars = self.stage.sheet.bars(Box(x, y - 4, x, y + 4))
        under = [bar for bar in bars if bar.x <= x <= bar.x + bar.drawing.width]

        def distance(bar: PlacedBar) -> tuple[float, float]:
            """From its ink, and where voices share a staff, from the nearest thing to click on."""
            shapes = [s for s in bar.drawing.shapes if s.role in _CLICKABLE]
            if bar.voice == self.stage.selection.voice:
                shapes += bar.drawing.hidden_shapes()
            nearest = min(
                (_distance(s.box.moved(bar.x, bar.y), point) for s in shapes), default=inf
            )
            outside = max(bar.y + bar.drawing.box.top - y, y - bar.y - bar.drawing.box.bottom, 0)
            return max(outside - 0.6, 0), nearest

        return min(under, key=distance, default=None)

    def _reframe(self) -> None:
        self._framed = None
        self._fit()

    def _framing_zoom(self) -> float:
        """One at which a page's width, or all the voices, are in sight, if that is legible."""
        size, extent = self.viewport().size(), self._extent
        whole = size.width() / extent.width if self.stage.paged else size.height() / extent.height
        return min(max(floor(whole * 2) / 2, _LEAST_FRAMING_ZOOM), USUAL_ZOOM)

    def _fit(self) -> None:
        subject = bool(self.stage.sheet.pages), len(self.document.score.voices)
        if self._framed != subject and self.stage.is_current and self.isVisible():
            self._framed = subject
            lacking = ceil(self._extent.height * _LEAST_FRAMING_ZOOM) - self.viewport().height()
            if lacking > 0 and not self.stage.paged:
                self.cramped.emit(lacking)
            self.stage.set_zoom(self._framing_zoom())
        zoom, size, extent = self.stage.zoom, self.viewport().size(), self._extent
        for bar, length, page in (
            (self.horizontalScrollBar(), extent.width, size.width()),
            (self.verticalScrollBar(), extent.height, size.height()),
        ):
            value = round(bar.value() * zoom / self._zoom)
            bar.setRange(0, min(max(round(length * zoom) - page, 0), _LONGEST_SCROLL))
            bar.setPageStep(page)
            bar.setValue(min(value, _LONGEST_SCROLL))
        self._zoom = zoom
        wanted = self.document.cursor, self.stage.paged, zoom, id(self.document.score)
        if wanted != self._revealed and self.stage.is_current and not self.document.is_previewing:
            self._revealed = wanted
            self._reveal_cursor()
        self.stage.scroll_to(self.origin[0])

    def _reveal_cursor(self) -> None:
        cursor = self.document.cursor
        boxes = (
            self.box_of(bar, cursor) for _, bar in self.stage.sheet.find(cursor.voice, cursor.bar)
        )
        if box := next(filter(None, boxes), None):
            self._reveal(box, _REVEAL_MARGIN)

    def _follow_playhead(self) -> None:
        if place := self.stage.playhead_place():
            system, x = place
            sight = self.sight
            if not sight.left <= x <= sight.right - 2:
                self.scroll_sideways(round((x - sight.left - 4) * self.stage.zoom))
            if self.stage.paged:
                self._reveal(
                    Box(x, system.y, x, system.y + min(system.height, sight.height - 3)), 1
                )

    def _reveal(self, box: Box, margin: float) -> None:
        """Scroll as little as will show the box, unless it fills the view already."""
        sight = self.sight
        for bar, (low, high), (start, end) in (
            (self.horizontalScrollBar(), box[::2], sight[::2]),
            (self.verticalScrollBar(), box[1::2], sight[1::2]),
        ):
            if (low < start) != (high > end):
                shift = (
                    low - margin - start
                    if low < start
                    else min(high + margin - end, max(low - margin - start, 0))
                )
                bar.setValue(min(bar.value() + round(shift * self.stage.zoom), _LONGEST_SCROLL))


def _underline(painter: QPainter, bar: PlacedBar, finding: Finding, theme: Colours) -> None:
    """A solid red line marks a rejected bar, and a dashed amber one a bar that could be better."""
    pen = QPen(tinted(theme.fault if finding.is_rejected else theme.caution, 0.8), 0.28)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    pen.setStyle(Qt.PenStyle.SolidLine if finding.is_rejected else Qt.PenStyle.DashLine)
    y = max(bar.drawing.box.bottom, 2.2) + 0.84
    if any(first_of(Lyric, figure.marks) for figure in bar.drawing.written.figures):
        y = min(bar.drawing.box.top, -2.2) - 0.6  # Below, it would strike through the words.
    painter.setPen(pen)
    painter.drawLine(QPointF(0.4, y), QPointF(bar.drawing.width - 0.4, y))


def _distance(box: Box, point: Point) -> float:
    x, y = point
    return hypot(max(box.left - x, x - box.right, 0), max(box.top - y, y - box.bottom, 0))


def _touches(shape: Shape, near: Box) -> bool:
    """A slur's box is mostly empty, so a click must come near the curve itself."""
    if shape.role != Role.SLUR or not isinstance(shape.form, Outline):
        return True
    return (
        outline_path(shape.form).translated(shape.box.left, shape.box.top).intersects(to_rect(near))
    )
