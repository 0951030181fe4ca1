"""Draws a performance as a piano roll, with its beats as lines across it."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractScrollArea

from rtedit.gui.theme import Colours, colours, with_opacity
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.metres import downbeats_in

_USUAL_ZOOM, _SMALLEST_ZOOM, _LARGEST_ZOOM = 90.0, 8.0, 1200.0
"""How many pixels wide a second is."""
_ZOOM_PER_NOTCH = 1.15
_WHEEL_NOTCH = 120
"""The angle that Qt reports for one notch of a mouse wheel, in eighths of a degree."""
_MARGIN = 24
_MIDDLE_C = 60
_FEWEST_KEYS = 24
"""The roll shows about two octaves at least, however narrow the music's range is."""
_WIDEST_ROLL = 2**30
"""The most pixels that the roll is wide, since a scroll bar counts no further."""


class PianoRoll(QAbstractScrollArea):
    """A picture of notes and `beats`, with time to the right and pitch upwards.

    Times are in seconds, and `zoom` is pixels per second. The ruler at the top numbers the bars.
    """

    def __init__(self) -> None:
        super().__init__()
        self.beats: Sequence[Beat] = ()
        self.selected = 0
        """The index of the selected beat."""
        self.zoom = _USUAL_ZOOM
        self._notes: Sequence[Keystroke] = ()
        self._latest_ends: list[float] = []
        """The running maximum of the notes' ends, in which the first visible note is bisected."""
        self._keys = range(0)
        self._playhead: float | None = None
        self.setMinimumHeight(170)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.horizontalScrollBar().setSingleStep(30)
        self.horizontalScrollBar().setAccessibleName("Time in the performance")

    def show_notes(self, notes: Sequence[Keystroke]) -> None:
        """Show these notes, which are in the order of their attacks."""
        self._notes = notes
        self._latest_ends = list(accumulate((note.end for note in notes), max))
        keys = [note.key for note in notes] or [_MIDDLE_C]
        lowest, highest = min(keys), max(keys)
        missing = _FEWEST_KEYS - (highest - lowest)
        spare = max(missing // 2, 1)
        self._keys = range(lowest - spare, highest + spare + 1)
        self._fit_scroll_bar()

    def show_beats(self, beats: Sequence[Beat]) -> None:
        self.beats = beats
        self._fit_scroll_bar()

    def show_playhead(self, seconds: float | None) -> None:
        """Draw the playhead at this time and scroll to it, or with None hide it."""
        self._playhead = seconds
        if seconds is not None:
            self.reveal(seconds)
        self.viewport().update()

    def x_of(self, seconds: float) -> float:
        """Return where a time is in the viewport, in pixels from its left edge."""
        return _MARGIN + seconds * self.zoom - self.horizontalScrollBar().value()

    def seconds_at(self, x: float) -> float:
        """Return the time at `x` pixels from the viewport's left edge."""
        return (x - _MARGIN + self.horizontalScrollBar().value()) / self.zoom

    def reveal(self, seconds: float) -> None:
        """Scroll to this time if it is out of sight."""
        width = self.viewport().width()
        if not 0 <= self.x_of(seconds) <= width:
            self._scroll_to(seconds, width / 4)

    def zoom_by(self, factor: float, x: float) -> None:
        """Zoom, and keep the time that is at `x` in its place."""
        seconds = self.seconds_at(x)
        self.zoom = min(max(self.zoom * factor, _SMALLEST_ZOOM), _LARGEST_ZOOM)
        self._fit_scroll_bar()
        self._scroll_to(seconds, x)

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta().x() or event.angleDelta().y()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_by(_ZOOM_PER_NOTCH ** (turn / _WHEEL_NOTCH), event.position().x())
        else:
            self.horizontalScrollBar().setValue(self.horizontalScrollBar().value() - turn)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_scroll_bar()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area = colours(self.palette()), QRectF(self.viewport().rect())
        ruler_height = self.fontMetrics().height() + 6
        with QPainter(self.viewport()) as painter:
            painter.fillRect(area, theme.paper)
            painter.fillRect(QRectF(0, 0, area.width(), ruler_height), theme.desk)
            self._paint_notes(painter, theme, area.adjusted(0, ruler_height, 0, 0))
            self._paint_beats(painter, theme, ruler_height)
            if self._playhead is not None:
                x = self.x_of(self._playhead)
                painter.setPen(QPen(theme.target, 2))
                painter.drawLine(QLineF(x, 0, x, area.height()))

    def _paint_notes(self, painter: QPainter, theme: Colours, area: QRectF) -> None:
        """Shade the row of every C, and draw the notes in sight. Louder notes are darker."""
        height = area.height() / max(len(self._keys), 1)

        def top_of(key: int) -> float:
            return area.bottom() - (key - self._keys.start + 1) * height

        for key in self._keys:
            if key % 12 == 0:
                painter.fillRect(
                    QRectF(0, top_of(key), area.width(), height), with_opacity(theme.ink, 0.06)
                )
        first = bisect_left(self._latest_ends, self.seconds_at(0))
        last = bisect_right(self._notes, self.seconds_at(area.width()), key=lambda note: note.onset)
        for note in self._notes[first:last]:
            left, right = max(self.x_of(note.onset), -9), min(self.x_of(note.end), area.width())
            box = QRectF(left, top_of(note.key), max(right - left, 2), max(height - 1, 2))
            painter.fillRect(box, with_opacity(theme.ink, 0.2 + note.velocity / 320))
            # Beats belong on attacks, so those are the darkest.
            box.setWidth(2)
            painter.fillRect(box, theme.ink)

    def _paint_beats(self, painter: QPainter, theme: Colours, ruler_height: int) -> None:
        """Draw the beats in sight. A bar's label is skipped where it would touch the last one."""
        width, bottom = self.viewport().width(), self.viewport().height()
        downbeats, last_label_end = downbeats_in(self.beats), -float("inf")
        first, last = (
            bisect_left(self.beats, self.seconds_at(x), key=lambda beat: beat.seconds)
            for x in (-4 * _MARGIN, width + _MARGIN)
        )
        for index, beat in enumerate(self.beats[first:last], first):
            x = round(self.x_of(beat.seconds))
            if index == self.selected:
                glow = with_opacity(theme.caution, 0.5 if self.hasFocus() else 0.25)
                painter.fillRect(QRectF(x - 5, 0, 10, bottom), glow)
            if not beat.is_downbeat:
                painter.setPen(QPen(theme.accent, 1, Qt.PenStyle.DashLine))
                painter.drawLine(QLineF(x, ruler_height, x, bottom))
                continue
            painter.setPen(QPen(theme.accent, 2))
            painter.drawLine(QLineF(x, 0, x, bottom))
            label = f"{bisect_right(downbeats, index)}  {beat.signature or ''}"
            if x >= last_label_end:
                painter.setPen(theme.ink)
                painter.drawText(QPointF(x + 6, self.fontMetrics().ascent() + 3), label)
                last_label_end = x + self.fontMetrics().horizontalAdvance(label)

    def _scroll_to(self, seconds: float, x: float) -> None:
        position = min(_MARGIN + seconds * self.zoom - x, _WIDEST_ROLL)
        self.horizontalScrollBar().setValue(round(max(position, 0)))

    def _fit_scroll_bar(self) -> None:
        end = max([0, *self._latest_ends[-1:], *(beat.seconds for beat in self.beats[-1:])])
        width = min((end + 1) * self.zoom + 2 * _MARGIN, _WIDEST_ROLL)
        page = self.viewport().width()
        self.horizontalScrollBar().setRange(0, max(round(width) - page, 0))
        self.horizontalScrollBar().setPageStep(page)
        self.viewport().update()
