"""A list of cards, which can be hovered over, dragged, and chosen with Enter.

A card is a small engraving of some music, usually another way to write the selection.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QListView

from rtedit.engraving.engraved_bar import EngravedBar
from rtedit.engraving.shapes import Box, box_around
from rtedit.engraving.staff import Staff
from rtedit.gui.document import Document, DragPayload, Edit
from rtedit.gui.dragging import run_drag
from rtedit.gui.rewrite.painted_list import Index, PaintedList, RowModel
from rtedit.gui.theme import Colours, colours, with_opacity
from rtedit.gui.widgets import tooltip
from rtedit.notation.written_bar import WrittenBar
from rtedit.paint.shapes import paint_shapes

if TYPE_CHECKING:
    from rtedit.engraving.card import EngravedPassage

_ZOOM = 8.0
"""The pixels for a staff space on a card that has room enough."""
_PADDING = 10
_SMALLEST_BOX = Box(0, -3.6, 1, 1.6)
"""The room for a note with its stem, which every card has, so that most are equally tall."""


@dataclass(eq=False)
class Card:
    """A small engraving of some music on a `staff`, with a `caption` to go under it.

    `written` is one bar, which is engraved when that is first needed, or several that are engraved
    already. `text` is for the tooltip and for screen readers. `payload` is the edit that the card
    stands for, if any. A tab that sorts its cards puts those of lower `cost` first.
    """

    written: "WrittenBar | EngravedPassage"
    staff: Staff
    caption: str
    text: str
    payload: DragPayload | None = None
    cost: int = 0

    @cached_property
    def engraved(self) -> "EngravedBar | EngravedPassage":
        # Importing this only for the first card keeps the start of the program quick.
        from rtedit.engraving.card import engrave_alone  # noqa: PLC0415

        if isinstance(self.written, WrittenBar):
            return engrave_alone(self.written, self.staff)
        return self.written

    @property
    def box(self) -> Box:
        """The room that the music needs, in staff spaces."""
        return box_around([self.engraved.box, _SMALLEST_BOX])

    def zoom_to_fit(self, width: float, height: float = inf, largest: float = _ZOOM) -> float:
        """Return the pixels for a staff space, up to `largest`, at which the music fits."""
        box = self.box
        return min(largest, max(width, 1) / box.width, height / box.height)

    def paint(
        self, painter: QPainter, left: float, top: float, zoom: float, theme: Colours
    ) -> None:
        """Paint the music with its top left corner at a point. Hidden notes are painted faintly."""
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(left, top)
        painter.scale(zoom, zoom)
        painter.translate(-self.box.left, -self.box.top)
        paint_shapes(
            painter, self.engraved.hidden_shapes(), self.staff.font, with_opacity(theme.ink, 0.3)
        )
        paint_shapes(painter, self.engraved.shapes, self.staff.font, theme.ink, crisp=True)
        painter.restore()


class CardList(RowModel[Card]):
    """The model of a gallery: cards that can be dragged."""

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        card = self.rows[index.row()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(card.text)
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.AccessibleTextRole):
            return f"{card.caption}: {card.text}"
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsDragEnabled


class Gallery(PaintedList):
    """A scrolling list of cards, in one or more `columns`. They are added through `list`.

    Given a `document`, a card previews its edit there while the pointer is over it, and can be
    dragged or applied to the selection. Without one, the cards are only to be looked at.
    """

    def __init__(self, name: str, document: Document | None = None, columns: int = 1) -> None:
        cards = CardList()
        super().__init__(name, cards)
        self.list = cards
        self.hovered: Card | None = None
        self.previews_by_key = True
        """Whether the arrow keys preview a card, as the pointer does."""
        self._document = document
        self._columns = columns
        self._previewed: Card | None = None
        self.setMouseTracking(True)
        self.setDragEnabled(document is not None)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.viewport().setBackgroundRole(self.backgroundRole())
        if columns > 1:
            self.setFlow(QListView.Flow.LeftToRight)
            self.setWrapping(True)
        self.verticalScrollBar().valueChanged.connect(lambda: self._hover(None))
        self.doubleClicked.connect(self.apply_current)

    @property
    def cards(self) -> list[Card]:
        return self.list.rows

    @property
    def current(self) -> Card | None:
        """The card that was marked by a click or by the arrow keys, if any."""
        index = self.currentIndex()
        return self.cards[index.row()] if index.isValid() else None

    def clear(self) -> None:
        """Remove all the cards, and end any preview of one."""
        self._preview(None)
        self.list.set_rows([])

    def row_size(self, position: int) -> QSize:
        card, width = self.cards[position], (self.viewport().width() - 2) // self._columns
        music_height = card.box.height * card.zoom_to_fit(width - 2 * _PADDING)
        return QSize(width, round(music_height) + self.fontMetrics().height() + 2 * _PADDING)

    def paint_row(self, painter: QPainter, rect: QRect, position: int) -> None:
        card, theme = self.cards[position], colours(self.palette())
        if card is self.hovered:
            border = QPen(theme.preview, 2)
        elif card is self.current:
            border = QPen(theme.accent, 2)
        else:
            border = QPen(with_opacity(theme.ink, 0.18), 1)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(border)
        painter.setBrush(theme.paper)
        painter.drawRoundedRect(QRectF(rect).adjusted(2.5, 2.5, -2.5, -2.5), 6, 6)
        inside = rect.adjusted(_PADDING, _PADDING, -_PADDING, -_PADDING + 3)
        card.paint(painter, inside.left(), inside.top(), card.zoom_to_fit(inside.width()), theme)
        painter.setPen(theme.faint)
        caption = painter.fontMetrics().elidedText(
            card.caption, Qt.TextElideMode.ElideRight, inside.width()
        )
        painter.drawText(inside, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft, caption)

    def apply_current(self) -> None:
        self.apply(self.current)

    def apply(self, card: Card | None) -> None:
        """Make a card's edit on the selection, as one step of the history."""
        if self._document and card and card.payload:
            self._previewed = None
            self._document.perform(card.payload.label, _onto_selection(card.payload))

    def startDrag(self, supportedActions: Qt.DropAction) -> None:
        if self._document and (card := self.current):
            self._previewed = None
            run_drag(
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
        # A drag may follow, which must begin from the score itself and not from a preview.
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
        """Show a card's edit in the score, or with None end the preview. A drag is left alone."""
        if self._document and card is not self._previewed and not self._document.payload:
            self._previewed = card
            self._document.preview(_onto_selection(card.payload) if card and card.payload else None)


def _onto_selection(payload: DragPayload) -> Edit:
    return lambda score, selection: payload.dropped(score, selection, copy=False)
