"""The pages of a part, on which whole bars are picked and no note can be changed."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent

from rtedit.engraving.shapes import Point
from rtedit.gui.canvas.score_view import ScoreView
from rtedit.rhythm.selection import Selection

_STEPS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}
"""By how many voices and bars each key moves the selection."""


class PartView(ScoreView):
    """A score view in which a click or an arrow key selects a whole bar."""

    def place_at(self, point: Point) -> Selection | None:
        place = super().place_at(point)
        return Selection(place.voice, place.bar) if place else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place = self.place_at(self.to_sheet(event.position()))
        if place and event.button() == Qt.MouseButton.LeftButton:
            self.document.select(place)

    mouseDoubleClickEvent = mousePressEvent

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Ignore dragging, which here neither moves a note nor extends the selection."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in _STEPS:
            super().keyPressEvent(event)
            return
        voice_step, bar_step = _STEPS[event.key()]
        selection = self.document.selection
        voice, bar = selection.voice + voice_step, selection.bar + bar_step
        self.document.select(Selection(max(voice, 0), max(bar, 0)))
