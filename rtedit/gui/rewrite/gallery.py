"""A list of engraved cards, which can be hovered over, dragged, and chosen with Enter."""

from dataclasses import dataclass
from functools import cached_property

from PySide6.QtCore import (
    QAbstractListModel,
    QEvent,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QRectF,
    QSize,
    Qt,
)
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QListView, QStyledItemDelegate, QStyleOptionViewItem

from rtedit.engraving.card import EngravedPassage, engrave_alone
from rtedit.engraving.engraved_bar import EngravedBar
from rtedit.engraving.shapes import Box, box_around
from rtedit.engraving.staff import Staff
from rtedit.gui.document import Document, DragPayload, Edit
from rtedit.gui.dragging import drag
from rtedit.gui.theme import Colours, colours, tinted
from rtedit.gui.widgets import tooltip
from rtedit.notation.written_bar import WrittenBar
from rtedit.paint.shapes import paint_shapes

Index = QModelIndex | QPersistentModelIndex

_ZOOM = 8.0
_PADDING = 10


@dataclass(eq=False)
class Card:
    written: WrittenBar | EngravedPassage
    """One bar that is still to be engraved, or several that are."""
    staff: Staff
    caption: str
    text: str
    payload: DragPayload | None = None

    @cached_property
    def engraved(self) -> EngravedBar | EngravedPassage:
        if isinstance(self.written, EngravedPassage):
            return self.written
        return engrave_alone(self.written, self.staff)

    @property
    def box(self) -> Box:
        return box_around([self.engraved.box, Box(0, -3.6, 1, 1.6)])

    def zoom_in(self, width: float, largest: float = _ZOOM) -> float:
        return min(largest, max(width, 1) / self.box.width)

    def paint(
        self, painter: QPainter, left: float, top: float, zoom: float, theme: Colours
    ) -> None:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(left, top)
        painter.scale(zoom, zoom)
        painter.translate(-self.box.left, -self.box.top)
        paint_shapes(
            painter, self.engraved.hidden_shapes(), self.staff.font, tinted(theme.ink, 0.3)
        )
        paint_shapes(painter, self.engraved.shapes, self.staff.font, theme.ink, crisp=True)
        painter.restore()


class CardList(QAbstractListModel):
    def __init__(self) -> None:
        super().__init__()
        self.cards: list[Card] = []

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.cards)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        card = self.cards[index.row()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(card.text)
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.AccessibleTextRole):
            return f"{card.caption}: {card.text}"
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsDragEnabled

    def clear(self) -> None:
        self.beginResetModel()
        self.cards = []
        self.endResetModel()

    def add(self, card: Card) -> None:
        self.insert(len(self.cards), card)

    def insert(self, row: int, card: Card) -> None:
        self.beginInsertRows(QModelIndex(), row, row)
        self.cards.insert(row, card)
        self.endInsertRows()


class _Painter(QStyledItemDelegate):
    def __init__(self, view: "Gallery") -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        card, width = self._view.cards[index.row()], self._view.card_width
        music = card.box.height * card.zoom_in(width - 2 * _PADDING)
        return QSize(width, round(music) + self._view.fontMetrics().height() + 2 * _PADDING)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        card, theme = self._view.cards[index.row()], colours(self._view.palette())
        rect: QRect = option.rect
        chosen, hovered = card is self._view.current, card is self._view.hovered
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(
            QPen(
                theme.preview if hovered else theme.accent if chosen else tinted(theme.ink, 0.18),
                1 + (chosen or hovered),
            )
        )
        painter.setBrush(theme.paper)
        painter.drawRoundedRect(QRectF(rect).adjusted(2.5, 2.5, -2.5, -2.5), 6, 6)
        inside = rect.adjusted(_PADDING, _PADDING, -_PADDING, -_PADDING + 3)
        card.paint(painter, inside.left(), inside.top(), card.zoom_in(inside.width()), theme)
        painter.setPen(theme.faint)
        caption = painter.fontMetrics().elidedText(
            card.caption, Qt.TextElideMode.ElideRight, inside.width()
        )
        painter.drawText(inside, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft, caption)
        painter.restore()


class Gallery(QListView):
    """With a document, its cards preview themselves there and can be applied to the selection."""

    def __init__(self, name: str, document: Document | None = None, columns: int = 1) -> None:
        super().__init__()
        self.list = CardList()
        self.hovered: Card | None = None
        self.previews_by_key = True
        """Whether the arrow keys preview a card, as the pointer does."""
        self._document = document
        self._columns = columns
        self._previewed: Card | None = None
        self.setModel(self.list)
        self.setItemDelegate(_Painter(self))
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        self.setDragEnabled(document is not None)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.verticalScrollBar().setSingleStep(24)
        self.viewport().setBackgroundRole(self.backgroundRole())
        if columns > 1:
            self.setFlow(QListView.Flow.LeftToRight)
            self.setWrapping(True)
        self.verticalScrollBar().valueChanged.connect(lambda: self._hover(None))
        self.doubleClicked.connect(self.apply_current)

    @property
    def cards(self) -> list[Card]:
        return self.list.cards

    @property
    def current(self) -> Card | None:
        index = self.currentIndex()
        return self.cards[index.row()] if index.isValid() else None

    @property
    def card_width(self) -> int:
        return (self.viewport().width() - 2) // self._columns

    def clear(self) -> None:
        self._preview(None)
        self.list.clear()

    def apply_current(self) -> None:
        self.apply(self.current)

    def apply(self, card: Card | None) -> None:
        if self._document and card and card.payload:
            self._previewed = None
            self._document.perform(card.payload.label, _onto_selection(card.payload))

    def startDrag(self, supportedActions: Qt.DropAction) -> None:
        if self._document and (card := self.current):
            self._previewed = None
            drag(
                self,
                self._document,
                card.payload,
                self.viewport().grab(self.visualRect(self.currentIndex())),
            )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self._document:
            self.apply_current()
            return
        super().keyPressEvent(event)
        if self.previews_by_key:
            self._preview(None if event.key() == Qt.Key.Key_Escape else self.current)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        # A drag may follow, and the score should be at rest before it begins.
        self._preview(None)
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not event.buttons():
            index = self.indexAt(event.position().toPoint())
            self._hover(self.cards[index.row()] if index.isValid() else None)
        super().mouseMoveEvent(event)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Leave, QEvent.Type.FocusOut, QEvent.Type.Hide):
            self._hover(None)
        return super().event(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self._hover(None)
        return super().viewportEvent(event)

    def _hover(self, card: Card | None) -> None:
        self.hovered = card
        self.viewport().update()
        self._preview(card)

    def _preview(self, card: Card | None) -> None:
        if self._document and card is not self._previewed and not self._document.payload:
            self._previewed = card
            self._document.preview(_onto_selection(card.payload) if card and card.payload else None)


def _onto_selection(payload: DragPayload) -> Edit:
    return lambda score, selection: payload.dropped(score, selection, copy=False)
