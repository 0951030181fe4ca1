"""A text editor that marks a fault where it is."""

from PySide6.QtGui import QTextCharFormat, QTextCursor, QTextFormat
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QWidget

from rtedit._errors import RteditError
from rtedit.gui.theme import colours, tinted
from rtedit.gui.widgets import Label, column, monospaced, sentence


class CodeEditor(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.edit = QPlainTextEdit()
        self.message = Label()
        self.edit.setAccessibleName(name)
        self.edit.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.edit.setTabChangesFocus(True)
        monospaced(self.edit)
        column(self.edit, self.message, on=self, margin=0)

    @property
    def text(self) -> str:
        return self.edit.toPlainText()

    def mark(self, error: RteditError | None, otherwise: str = "") -> None:
        self.message.say(sentence(str(error)) if error else otherwise, is_error=error is not None)
        marks = []
        block = (
            self.edit.document().findBlockByNumber((error.line or 0) - 1)
            if error and not error.source
            else None
        )
        if error and block and block.isValid():
            colour = colours(self.palette()).error
            line, word = QTextEdit.ExtraSelection(), QTextEdit.ExtraSelection()
            band, squiggle = QTextCharFormat(), QTextCharFormat()
            band.setBackground(tinted(colour, 0.15))
            band.setProperty(QTextFormat.Property.FullWidthSelection, True)
            squiggle.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            squiggle.setUnderlineColor(colour)
            cursor = QTextCursor(block)
            cursor.setPosition(
                block.position() + max(min((error.column or 1), block.length() - 1) - 1, 0)
            )
            line.format, line.cursor = band, QTextCursor(cursor)
            cursor.movePosition(
                QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor
            )
            word.format, word.cursor = squiggle, cursor
            marks = [line, word]
        self.edit.setExtraSelections(marks)
