"""A list of bars before and after restyling. Only the rows in sight are engraved."""

from dataclasses import dataclass
from functools import cached_property

from PySide6.QtCore import QAbstractListModel, QModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QListView, QStyledItemDelegate, QStyleOptionViewItem

from rtedit._progress import tracked
from rtedit.engraving.staff import staff_at
from rtedit.gui.rewrite.gallery import Card, Index
from rtedit.gui.theme import colours, tinted
from rtedit.gui.widgets import sentence, tooltip
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.ensemble import printed_place
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.search.differences import caption
from rtedit.search.passage import Passage
from rtedit.search.restyle import Restyled
from rtedit.styles.style import Style
from rtedit.styles.verdict import objections

_ROW_HEIGHT = 150
_LEFT_MARGIN = 34
_GAP = 8
_ZOOM = 7.5


@dataclass(eq=False)
class Change:
    """One bar of `score` as it is and as it would be, and the reasons why the style rejects it."""

    score: Score
    place: Selection
    before: WrittenBar
    after: WrittenBar
    words: str
    objections: tuple[str, ...]
    is_ticked: bool = True

    @cached_property
    def title(self) -> str:
        name = sentence(printed_place(self.score, self.place.voice, self.place.bar))
        return f"{name}: {self.objections[0]}" if self.objections else name

    @cached_property
    def cards(self) -> tuple[Card, Card]:
        staff = staff_at(self.score, self.place)
        return Card(self.before, staff, self.title, ""), Card(self.after, staff, self.words, "")


def changes_in(score: Score, result: Restyled, style: Style) -> list[Change]:
    """List the bars that would look different, or that the style would no longer reject."""
    changes = []
    for changed in tracked(result.changed):
        place = changed.at((changed.bar,))
        passage = Passage.of(score, place)
        before = passage.written(passage.bar)
        after = passage.written(selected_bar(result.score, place))
        reasons = objections(before, style, fragments=passage.fragments)
        if reasons or before.look() != after.look():
            words = f"After: {caption(passage, after)}"
            changes.append(Change(score, place, before, after, words, reasons))
    return changes


class Changes(QAbstractListModel):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Change] = []

    def show(self, changes: list[Change]) -> None:
        self.beginResetModel()
        self.rows = changes
        self.endResetModel()

    def ticked(self) -> list[Change]:
        return [change for change in self.rows if change.is_ticked]

    def tick_all(self, is_ticked: bool) -> None:
        for change in self.rows:
            change.is_ticked = is_ticked
        if self.rows:
            self.dataChanged.emit(self.index(0), self.index(len(self.rows) - 1))

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.rows)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        change = self.rows[index.row()]
        if role == Qt.ItemDataRole.CheckStateRole:
            return Qt.CheckState.Checked if change.is_ticked else Qt.CheckState.Unchecked
        if role == Qt.ItemDataRole.AccessibleTextRole:
            return f"{change.title}. {change.words}"
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip("\n".join((change.title, *change.objections[1:], change.words)))
        return None

    def setData(self, index: Index, value: object, role: int = Qt.ItemDataRole.EditRole) -> bool:
        if role != Qt.ItemDataRole.CheckStateRole:
            return False
        self.rows[index.row()].is_ticked = Qt.CheckState(value) == Qt.CheckState.Checked
        self.dataChanged.emit(index, index)
        return True


class _Painter(QStyledItemDelegate):
    def __init__(self, view: "ChangeList") -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(1, _ROW_HEIGHT)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)  # This draws the tick box.
        theme, rect = colours(self._view.palette()), option.rect
        change, metrics = self._view.changes.rows[index.row()], painter.fontMetrics()
        line = metrics.height()
        width = (rect.width() - _LEFT_MARGIN) // 2
        painter.save()
        painter.setPen(tinted(theme.ink, 0.18))
        painter.drawLine(rect.bottomLeft(), rect.bottomRight())
        for side, card in enumerate(change.cards):
            left = rect.left() + _LEFT_MARGIN + side * width
            cell = QRect(left, rect.top() + _GAP, width - 2 * _GAP, rect.height() - 2 * _GAP)
            painter.setPen(theme.error if change.objections and not side else theme.faint)
            words = metrics.elidedText(card.caption, Qt.TextElideMode.ElideRight, cell.width())
            painter.drawText(cell, words)
            zoom = card.zoom_in(cell.width(), min(_ZOOM, (cell.height() - line) / card.box.height))
            card.paint(painter, cell.left(), cell.top() + line, zoom, theme)
        painter.restore()


class ChangeList(QListView):
    def __init__(self) -> None:
        super().__init__()
        self.changes = Changes()
        self.setModel(self.changes)
        self.setItemDelegate(_Painter(self))
        self.setAccessibleName("Before and after")
        self.setUniformItemSizes(True)
        self.setSelectionMode(QListView.SelectionMode.NoSelection)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.verticalScrollBar().setSingleStep(24)
