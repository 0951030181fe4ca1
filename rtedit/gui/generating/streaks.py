"""A time-setting as Bel draws it: upright streaks, a box for each object, an arrow at its pivot."""

from fractions import Fraction

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from rtedit.generate.bol.time_setting import Instance, TimeSetting
from rtedit.gui.theme import Colours, colours, tinted

_PIXELS_PER_SECOND = 130
_WIDEST = 30_000
_MARGIN, _ROW, _BOX = 28, 62, 16


class Streaks(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setting: TimeSetting | None = None
        self._origin, self._scale = Fraction(0), 1.0
        self.setAccessibleName("Time-setting")

    def show_setting(self, setting: TimeSetting | None) -> None:
        self.setting = setting
        if setting:
            times = [
                *setting.streaks,
                *(t for each in setting.instances for t in (*each.whole, each.pivot)),
            ]
            self._origin, length = min(times), float(max(times) - min(times))
            self._scale = min(_PIXELS_PER_SECOND, _WIDEST / length)
            rows = 1 + max((each.sounding.sequence for each in setting.instances), default=0)
            self.setMinimumSize(round(length * self._scale) + 2 * _MARGIN, rows * _ROW + _MARGIN)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = colours(self.palette())
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), theme.paper)
            if not self.setting:
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for planned, streak in zip(self.setting.planned, self.setting.streaks, strict=True):
                if planned != streak:
                    painter.setPen(QPen(tinted(theme.error, 0.6), 1, Qt.PenStyle.DotLine))
                    painter.drawLine(QLineF(self._x(planned), 18, self._x(planned), self.height()))
                painter.setPen(theme.faint)
                painter.drawLine(QLineF(self._x(streak), 18, self._x(streak), self.height()))
                painter.drawText(
                    QRectF(self._x(streak) - 30, 0, 60, 18),
                    Qt.AlignmentFlag.AlignCenter,
                    f"{float(streak):.3g}",
                )
            counts: dict[int, int] = {}
            for each in self.setting.instances:
                row = each.sounding.sequence
                counts[row] = counts.get(row, -1) + 1
                # Neighbours take turns above and below, so that an overlap shows.
                self._paint_object(
                    painter, each, _MARGIN + row * _ROW + counts[row] % 2 * (_BOX + 11) + 6, theme
                )

    def _paint_object(self, painter: QPainter, each: Instance, top: float, theme: Colours) -> None:
        colour = theme.depth(each.sounding.sequence + 1)
        whole, kept = (
            QRectF(QPointF(self._x(start), top), QPointF(self._x(end), top + _BOX))
            for start, end in (each.whole, (each.start, each.end))
        )
        painter.setBrush(theme.paper)
        painter.setPen(QPen(colour, 1, Qt.PenStyle.DashLine))
        painter.drawRect(whole)
        painter.setBrush(tinted(colour, 0.25))
        painter.setPen(QPen(colour, 1.4))
        painter.drawRect(kept)
        x = self._x(each.pivot)
        painter.setBrush(colour)
        painter.drawPolygon(
            QPolygonF([QPointF(x, top), QPointF(x - 3.5, top - 7), QPointF(x + 3.5, top - 7)])
        )
        painter.setPen(theme.ink)
        painter.drawText(
            kept.adjusted(-60, 0, 60, 0), Qt.AlignmentFlag.AlignCenter, each.sounding.name
        )

    def _x(self, seconds: Fraction) -> float:
        return _MARGIN + float(seconds - self._origin) * self._scale
