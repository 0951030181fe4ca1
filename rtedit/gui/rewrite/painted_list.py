"""A Qt list whose rows are Python objects that subclasses paint. Only rows in sight are painted.

The gallery of cards and the list of restyled bars are both built on it.
"""

from typing import Generic, TypeVar

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QListView, QStyledItemDelegate, QStyleOptionViewItem

Index = QModelIndex | QPersistentModelIndex
R = TypeVar("R")

_SCROLL_STEP = 24
"""How many pixels an arrow of the scroll bar moves the list by."""


class RowModel(QAbstractListModel, Generic[R]):
    """A model that holds its `rows` in a list. Subclasses give their texts through `data`."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[R] = []

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.rows)

    def set_rows(self, rows: list[R]) -> None:
        """Replace all the rows."""
        self.beginResetModel()
        self.rows = rows
        self.endResetModel()

    def insert(self, position: int, row: R) -> None:
        """Put a row before the one at `position`."""
        self.beginInsertRows(QModelIndex(), position, position)
        self.rows.insert(position, row)
        self.endInsertRows()

    def add(self, row: R) -> None:
        """Put a row at the end."""
        self.insert(len(self.rows), row)


class PaintedList(QListView):
    """A smoothly scrolling view of a model, whose subclasses measure and paint each row.

    `name` is what a screen reader calls it.
    """

    def __init__(self, name: str, model: QAbstractListModel) -> None:
        super().__init__()
        self.setModel(model)
        self.setItemDelegate(_RowDelegate(self))
        self.setAccessibleName(name)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.verticalScrollBar().setSingleStep(_SCROLL_STEP)

    def row_size(self, position: int) -> QSize:
        """Return the size of the row at `position`, in pixels."""
        raise NotImplementedError

    def paint_row(self, painter: QPainter, rect: QRect, position: int) -> None:
        """Paint the row at `position` into `rect`. The painter is restored afterwards."""
        raise NotImplementedError


class _RowDelegate(QStyledItemDelegate):
    """The delegate that hands Qt's requests to measure and paint back to a `PaintedList`."""

    def __init__(self, view: PaintedList) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._view.row_size(index.row())

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        if index.flags() & Qt.ItemFlag.ItemIsUserCheckable:
            super().paint(painter, option, index)  # This draws the tick box.
        painter.save()
        self._view.paint_row(painter, option.rect, index.row())
        painter.restore()
