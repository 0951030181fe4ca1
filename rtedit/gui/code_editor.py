"""A text editor for styles and grammars, which marks an error where it is."""

from PySide6.QtGui import QTextCharFormat, QTextCursor, QTextFormat
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QWidget

from rtedit._errors import RteditError
from rtedit.gui.theme import colours, with_opacity
from rtedit.gui.widgets import Label, column, sentence, set_monospaced_font


class CodeEditor(QWidget):
    """A plain text editor with a message under it. `name` is what a screen reader calls it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.edit = QPlainTextEdit()
        self.message = Label()
        self.edit.setAccessibleName(name)
        self.edit.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.edit.setTabChangesFocus(True)
        set_monospaced_font(self.edit)
        column(self.edit, self.message, on=self, margin=0)

    @property
    def text(self) -> str:
        return self.edit.toPlainText()

    def mark(self, error: RteditError | None, otherwise: str = "") -> None:
        """Show an error and mark its place. With None, clear the mark and show `otherwise`."""
        self.message.say(sentence(str(error)) if error else otherwise, is_error=error is not None)
        cursor = self._cursor_at(error) if error else None
        self.edit.setExtraSelections(self._highlights(cursor) if cursor else [])

    def _cursor_at(self, error: RteditError) -> QTextCursor | None:
        """Return a cursor at an error, or None if it has no line or is in another file."""
        is_in_another_file = bool(error.source)
        if is_in_another_file or not error.line:
            return None
        line = self.edit.document().findBlockByNumber(error.line - 1)
        if not line.isValid():
            return None
        # Columns count from 1, and a block's length includes its line break.
        last_column = line.length() - 1
        offset = min(error.column or 1, last_column) - 1
        cursor = QTextCursor(line)
        cursor.setPosition(line.position() + max(offset, 0))
        return cursor

    def _highlights(self, cursor: QTextCursor) -> list[QTextEdit.ExtraSelection]:
        """Return a band behind the cursor's line, and a wavy line from there to the line's end."""
        colour = colours(self.palette()).error
        band, wave = QTextCharFormat(), QTextCharFormat()
        band.setBackground(with_opacity(colour, 0.15))
        band.setProperty(QTextFormat.Property.FullWidthSelection, True)
        wave.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
        wave.setUnderlineColor(colour)
        whole_line, tail = QTextEdit.ExtraSelection(), QTextEdit.ExtraSelection()
        whole_line.format, whole_line.cursor = band, QTextCursor(cursor)
        cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
        tail.format, tail.cursor = wave, cursor
        return [whole_line, tail]
