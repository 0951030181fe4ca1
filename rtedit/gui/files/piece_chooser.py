"""Offers the pieces in one file, such as an ABC book, each with a picture of its first bars."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QListWidget,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from rtedit._errors import RteditError, ignore_warnings
from rtedit.engraving.shapes import Box
from rtedit.engraving.sheet import Sheet, endless_line
from rtedit.formats.pieces import StoredPiece
from rtedit.gui.jobs import BackgroundJob, Jobs
from rtedit.gui.theme import colours
from rtedit.gui.widgets import Label, column, has_all_words, sentence
from rtedit.paint.shapes import paint_shapes

_BARS_SHOWN, _VOICES_SHOWN = 12, 4
_ROW_HEIGHT, _MARGIN = 132, 6
_LARGEST_ZOOM = 6.0
"""Pixels to a staff space."""
_Index = QModelIndex | QPersistentModelIndex


class PieceChooser(QDialog):
    """A searchable list of a file's pieces, from which the user chooses one to open.

    Pictures are engraved in the background, one at a time, as their rows come into view.
    """

    chosen = Signal(int)
    """Carries the index of the piece."""

    def __init__(
        self, parent: QWidget, name: str, pieces: Sequence[StoredPiece], jobs: Jobs
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Open from {name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(720, 620)
        self.pictures: dict[int, Sheet | str] = {}
        """Each piece's picture by its index, or a sentence on why the piece cannot be read."""
        self._pieces = pieces
        self._jobs = jobs
        self._engraving: BackgroundJob | None = None
        self.search = QLineEdit(placeholderText="Search by name")
        self.search.setAccessibleName("Search the pieces")
        self.list = QListWidget()
        self.list.setAccessibleName("Pieces")
        self.list.setUniformItemSizes(True)
        self.list.setItemDelegate(_PieceRowDelegate(self))
        for number, piece in enumerate(pieces, 1):
            self.list.addItem(f"{number}. {' '.join(piece.name.split())}")
        self.list.setCurrentRow(0)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self._open)
        buttons.rejected.connect(self.reject)
        self.list.doubleClicked.connect(self._open)
        self.search.textChanged.connect(self._filter)
        self.finished.connect(self._stop)
        heading = Label(f"This file holds {len(pieces)} pieces. Choose one.")
        column(heading, self.search, self.list, buttons, on=self)
        self.list.setFocus()

    def picture(self, index: int) -> Sheet | str:
        """Return a piece's picture, or a text in its place. Asking starts the engraving."""
        if index not in self.pictures and self._engraving is None:
            work = partial(_engrave_opening, self._pieces[index])
            self._engraving = self._jobs.start(work, partial(self._show, index))
        return self.pictures.get(index, "…")

    def _show(self, index: int, picture: Sheet | str) -> None:
        self.pictures[index], self._engraving = picture, None
        self.list.viewport().update()

    def _stop(self) -> None:
        if self._engraving:
            self._engraving.cancel()

    def _filter(self, text: str) -> None:
        shown = []
        for row in range(self.list.count()):
            matches = has_all_words(self.list.item(row).text(), text)
            self.list.setRowHidden(row, not matches)
            if matches:
                shown.append(row)
        self.list.setCurrentRow(shown[0] if shown else -1)

    def _open(self) -> None:
        if (row := self.list.currentRow()) >= 0:
            self.accept()
            self.chosen.emit(row)


def _engrave_opening(piece: StoredPiece) -> Sheet | str:
    """Return the first bars of a piece's first voices, or a sentence on why it cannot be read."""
    try:
        score = piece.read(ignore_warnings)
    except RteditError as error:
        return sentence(error.cause)
    voices = (
        replace(voice, bars=voice.bars[:_BARS_SHOWN], name="")
        for voice in score.voices[:_VOICES_SHOWN]
    )
    return endless_line(replace(score, voices=tuple(voices)))


class _PieceRowDelegate(QStyledItemDelegate):
    """Draws a piece's name, and under it its picture."""

    def __init__(self, chooser: PieceChooser) -> None:
        super().__init__(chooser)
        self._chooser = chooser

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(0, _ROW_HEIGHT)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        view = self._chooser.list
        area, palette = QRectF(view.visualRect(index)), view.palette()
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            tint = palette.highlight().color()
            tint.setAlpha(50)
            painter.fillRect(area, tint)
        painter.setPen(palette.mid().color())
        painter.drawLine(area.bottomLeft(), area.bottomRight())
        painter.setPen(palette.text().color())
        area.adjust(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
        painter.drawText(area, Qt.AlignmentFlag.AlignTop, index.data())
        area.adjust(0, view.fontMetrics().height(), 0, 0)
        picture = self._chooser.picture(index.row())
        if isinstance(picture, str):
            painter.drawText(area, Qt.TextFlag.TextWordWrap, picture)
        else:
            zoom = min(area.height() / picture.box.height, _LARGEST_ZOOM)
            painter.setClipRect(area)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(area.topLeft())
            painter.scale(zoom, zoom)
            shapes = picture.shapes(Box(0, 0, area.width() / zoom, picture.box.height))
            paint_shapes(painter, shapes, picture.font, colours(palette).ink, crisp=True)
        painter.restore()
