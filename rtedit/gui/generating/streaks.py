"""Draws a Bol Processor time-setting, in the way that Bernard Bel's diagrams do.

A time-setting places each sound-object, which is a named sound such as a drum stroke, on the clock.
Time runs to the right. The upright lines are the streaks, or pulses of the time grid, and a dotted
one shows where a streak was before it was moved. Each sound-object is a box with an arrow at its
pivot, the point that should fall on the beat. A dashed outline shows what was cut off it. Each
sequence, or line of sounds that follow one another, has a row.
"""

from collections import Counter
from fractions import Fraction

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from rtedit.generate.bol.time_setting import PlacedObject, TimeSetting
from rtedit.gui.theme import Colours, colours, with_opacity

_PIXELS_PER_SECOND = 130
_WIDEST = 30_000
"""The most pixels that the picture takes. A longer one is squeezed."""
_MARGIN, _ROW_HEIGHT, _BOX_HEIGHT, _LABEL_HEIGHT = 28, 62, 16, 18
_UPPER_BOX, _LOWER_BOX = 6, 33
"""How many pixels below the top of its row a box may begin."""


class TimeSettingView(QWidget):
    """A picture of a time-setting. It grows with its content, so it belongs in a scroll area."""

    def __init__(self) -> None:
        super().__init__()
        self.setting: TimeSetting | None = None
        self._origin, self._scale = Fraction(0), 1.0
        self.setAccessibleName("Time-setting")

    def show_setting(self, setting: TimeSetting | None) -> None:
        """Show a time-setting, or with None an empty picture."""
        self.setting = setting
        if setting:
            times = list(setting.streaks)
            for instance in setting.instances:
                times += [*instance.whole, instance.pivot]
            self._origin, length = min(times), float(max(times) - min(times))
            self._scale = min(_PIXELS_PER_SECOND, _WIDEST / length)
            sequences = (instance.timed_object.sequence for instance in setting.instances)
            height = (max(sequences, default=0) + 1) * _ROW_HEIGHT + _MARGIN
            self.setMinimumSize(round(length * self._scale) + 2 * _MARGIN, height)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = colours(self.palette())
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), theme.paper)
            if not self.setting:
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for planned, streak in zip(self.setting.planned, self.setting.streaks, strict=True):
                self._paint_streak(painter, planned, streak, theme)
            boxes_in_row = Counter[int]()
            for instance in self.setting.instances:
                row = instance.timed_object.sequence
                # Neighbours take turns above and below, so that an overlap shows.
                drop = _LOWER_BOX if boxes_in_row[row] % 2 else _UPPER_BOX
                boxes_in_row[row] += 1
                self._paint_object(painter, instance, _MARGIN + row * _ROW_HEIGHT + drop, theme)

    def _paint_streak(
        self, painter: QPainter, planned: Fraction, actual: Fraction, theme: Colours
    ) -> None:
        x, planned_x = self._x(actual), self._x(planned)
        if planned != actual:
            painter.setPen(QPen(with_opacity(theme.error, 0.6), 1, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(planned_x, _LABEL_HEIGHT, planned_x, self.height()))
        painter.setPen(theme.faint)
        painter.drawLine(QLineF(x, _LABEL_HEIGHT, x, self.height()))
        label = QRectF(x - 30, 0, 60, _LABEL_HEIGHT)
        painter.drawText(label, Qt.AlignmentFlag.AlignCenter, f"{float(actual):.3g}")

    def _paint_object(
        self, painter: QPainter, instance: PlacedObject, top: float, theme: Colours
    ) -> None:
        colour = theme.depth(instance.timed_object.sequence + 1)
        whole, kept = (
            QRectF(QPointF(self._x(start), top), QPointF(self._x(end), top + _BOX_HEIGHT))
            for start, end in (instance.whole, (instance.start, instance.end))
        )
        painter.setBrush(theme.paper)
        painter.setPen(QPen(colour, 1, Qt.PenStyle.DashLine))
        painter.drawRect(whole)
        painter.setBrush(with_opacity(colour, 0.25))
        painter.setPen(QPen(colour, 1.4))
        painter.drawRect(kept)
        x = self._x(instance.pivot)
        painter.setBrush(colour)
        painter.drawPolygon(
            QPolygonF([QPointF(x, top), QPointF(x - 3.5, top - 7), QPointF(x + 3.5, top - 7)])
        )
        painter.setPen(theme.ink)
        painter.drawText(
            kept.adjusted(-60, 0, 60, 0), Qt.AlignmentFlag.AlignCenter, instance.timed_object.name
        )

    def _x(self, seconds: Fraction) -> float:
        return _MARGIN + float(seconds - self._origin) * self._scale
