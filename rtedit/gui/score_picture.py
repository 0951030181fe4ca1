"""A widget that shows an engraved score only to be looked at, as in a preview."""

from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea

from rtedit.engraving.shapes import Box
from rtedit.engraving.sheet import Sheet
from rtedit.gui.theme import colours
from rtedit.paint.shapes import paint_shapes

_LARGEST_ZOOM, _SMALLEST_ZOOM = 8.0, 4.5
"""Pixels for one staff space."""
_SCROLL_BAR_ROOM = 22
"""The pixels of height that are kept free for the horizontal scroll bar."""


class ScorePicture(QAbstractScrollArea):
    """An engraved score that can be scrolled. It shrinks to fit the height, down to a limit."""

    def __init__(self) -> None:
        super().__init__()
        self.sheet: Sheet | None = None
        self._zoom = _LARGEST_ZOOM
        self.setAccessibleName("Preview")
        self.setMinimumHeight(130)
        for bar in (self.horizontalScrollBar(), self.verticalScrollBar()):
            bar.setSingleStep(30)

    def show_sheet(self, sheet: Sheet | None) -> None:
        """Show another sheet, or with None nothing."""
        self.sheet = sheet
        box, size = sheet.box if sheet else Box(0, 0, 1, 1), self.viewport().size()
        # The viewport's height would change as a scroll bar comes and goes, so it is not used.
        fitting_zoom = (self.height() - _SCROLL_BAR_ROOM) / box.height
        self._zoom = min(max(fitting_zoom, _SMALLEST_ZOOM), _LARGEST_ZOOM)
        for bar, length, page in (
            (self.horizontalScrollBar(), box.width, size.width()),
            (self.verticalScrollBar(), box.height, size.height()),
        ):
            bar.setRange(0, max(round(length * self._zoom) - page, 0))
            bar.setPageStep(page)
        self.viewport().update()

    def reveal(self, x: float) -> None:
        """Scroll to `x`, in staff spaces, unless it is in the left three quarters of the view."""
        bar, width = self.horizontalScrollBar(), self.viewport().width()
        if not 0 <= x * self._zoom - bar.value() <= 0.75 * width:
            bar.setValue(round(x * self._zoom - width / 4))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.show_sheet(self.sheet)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.sheet:
            zoom, size = self._zoom, self.viewport().size()
            x = self.horizontalScrollBar().value() / zoom
            y = self.verticalScrollBar().value() / zoom
            shapes = self.sheet.shapes(Box(x, y, x + size.width() / zoom, y + size.height() / zoom))
            with QPainter(self.viewport()) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.scale(zoom, zoom)
                painter.translate(-x, -y)
                paint_shapes(
                    painter, shapes, self.sheet.font, colours(self.palette()).ink, crisp=True
                )
