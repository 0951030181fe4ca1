"""The Restyle dialog's list of bars before and after. Only the rows in sight are engraved.

To restyle a bar is to rewrite it in the notation that the style prefers, with the same sound.
"""

from dataclasses import dataclass
from functools import cached_property

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QListView

from rtedit._progress import tracked
from rtedit.engraving.staff import staff_at
from rtedit.gui.rewrite.gallery import Card
from rtedit.gui.rewrite.painted_list import Index, PaintedList, RowModel
from rtedit.gui.theme import colours, with_opacity
from rtedit.gui.widgets import sentence, tooltip
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.ensemble import printed_place
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.search.differences import caption
from rtedit.search.passage import Passage
from rtedit.search.restyle import RestyleResult
from rtedit.styles.style import Style
from rtedit.styles.verdict import objections

_ROW_HEIGHT = 150
_LEFT_MARGIN = 34
"""The pixels that are left free for the tick box."""
_GAP = 8
_ZOOM = 7.5


@dataclass(eq=False)
class BarChange:
    """The bar of `score` at `place`, as it is `before` restyling and as it would be `after`.

    `caption` describes the new notation, and `objections` are the style's reasons to reject the old
    one. Only a change that `is_ticked` is made.
    """

    score: Score
    place: Selection
    before: WrittenBar
    after: WrittenBar
    caption: str
    objections: tuple[str, ...]
    is_ticked: bool = True

    @cached_property
    def title(self) -> str:
        """The bar's name, with the first objection to it."""
        name = sentence(printed_place(self.score, self.place.voice, self.place.bar))
        return f"{name}: {self.objections[0]}" if self.objections else name

    @cached_property
    def cards(self) -> tuple[Card, Card]:
        """The bar before and after, engraved when it is first in sight."""
        staff = staff_at(self.score, self.place)
        return Card(self.before, staff, self.title, ""), Card(self.after, staff, self.caption, "")


def changes_in(score: Score, result: RestyleResult, style: Style) -> list[BarChange]:
    """List the bars that would look different, or that the style would no longer reject."""
    changes = []
    for changed in tracked(result.changed):
        place = changed.at((changed.bar,))
        passage = Passage.of(score, place)
        before = passage.written(passage.bar)
        after = passage.written(selected_bar(result.score, place))
        reasons = objections(before, style, fragments=passage.fragments)
        if reasons or before.look() != after.look():
            description = f"After: {caption(passage, after)}"
            changes.append(BarChange(score, place, before, after, description, reasons))
    return changes


class BarChangeModel(RowModel[BarChange]):
    """The model of the list: changes that can be ticked."""

    def ticked(self) -> list[BarChange]:
        return [change for change in self.rows if change.is_ticked]

    def tick_all(self, is_ticked: bool) -> None:
        """Tick every row, or with False none."""
        for change in self.rows:
            change.is_ticked = is_ticked
        if self.rows:
            self.dataChanged.emit(self.index(0), self.index(len(self.rows) - 1))

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        change = self.rows[index.row()]
        if role == Qt.ItemDataRole.CheckStateRole:
            return Qt.CheckState.Checked if change.is_ticked else Qt.CheckState.Unchecked
        if role == Qt.ItemDataRole.AccessibleTextRole:
            return f"{change.title}. {change.caption}"
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip("\n".join((change.title, *change.objections[1:], change.caption)))
        return None

    def setData(self, index: Index, value: object, role: int = Qt.ItemDataRole.EditRole) -> bool:
        if role != Qt.ItemDataRole.CheckStateRole:
            return False
        self.rows[index.row()].is_ticked = Qt.CheckState(value) == Qt.CheckState.Checked
        self.dataChanged.emit(index, index)
        return True


class ChangeList(PaintedList):
    """A list with a row for each of its `changes`: a tick box, and the bar before and after."""

    def __init__(self) -> None:
        changes = BarChangeModel()
        super().__init__("Before and after", changes)
        self.changes = changes
        self.setUniformItemSizes(True)
        self.setSelectionMode(QListView.SelectionMode.NoSelection)

    def row_size(self, position: int) -> QSize:
        return QSize(1, _ROW_HEIGHT)

    def paint_row(self, painter: QPainter, rect: QRect, position: int) -> None:
        change, theme = self.changes.rows[position], colours(self.palette())
        metrics = painter.fontMetrics()
        line_height = metrics.height()
        width = (rect.width() - _LEFT_MARGIN) // 2
        painter.setPen(with_opacity(theme.ink, 0.18))
        painter.drawLine(rect.bottomLeft(), rect.bottomRight())
        for side, card in enumerate(change.cards):
            left = rect.left() + _LEFT_MARGIN + side * width
            half = QRect(left, rect.top() + _GAP, width - 2 * _GAP, rect.height() - 2 * _GAP)
            painter.setPen(theme.error if change.objections and side == 0 else theme.faint)
            text = metrics.elidedText(card.caption, Qt.TextElideMode.ElideRight, half.width())
            painter.drawText(half, text)
            zoom = card.zoom_to_fit(half.width(), half.height() - line_height, _ZOOM)
            card.paint(painter, half.left(), half.top() + line_height, zoom, theme)
