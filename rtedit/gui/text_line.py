"""The selected bars as tree text. Whatever can be read is applied as it is typed."""

import re

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QLineEdit, QWidget

from rtedit._errors import RteditError, Warn
from rtedit.formats.tree_text.midicents import chords_alone
from rtedit.formats.tree_text.reader import parse
from rtedit.formats.tree_text.writer import bar_text
from rtedit.gui.document import Document
from rtedit.gui.widgets import Label, column, monospaced
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.melody import give_pitches
from rtedit.rhythm.retyping import retype_bars
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.tree import Note, leaves_of

_MOST_BARS = 16
_LONGEST = 1_000_000


class _Line(QLineEdit):
    escaped = Signal()
    undone = Signal(bool)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        undoes = event.matches(QKeySequence.StandardKey.Undo)
        if event.key() == Qt.Key.Key_Escape:
            self.escaped.emit()
        elif undoes or event.matches(QKeySequence.StandardKey.Redo):
            self.undone.emit(undoes)
        else:
            super().keyPressEvent(event)


class TextLine(QWidget):
    finished = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.line = _Line()
        self.message = Label()
        self._document = document
        self._before: Edited | None = None
        """The score as it was when the typing began. It also names this one gesture."""
        self._untouched: int | None = None
        """How many leaves stand before all the places where weights were typed."""
        self._length = 0
        self._is_applying = False
        self._error: RteditError | None = None
        self.line.setAccessibleName("Tree text")
        self.line.setToolTip("The selected bars as OpenMusic text: −1 is a rest, and 1.0 a tie")
        self.line.setMaxLength(_LONGEST)
        monospaced(self.line)
        column(self.line, self.message, on=self, margin=4)
        self.line.textEdited.connect(self._apply)
        self.line.returnPressed.connect(self._finish)
        self.line.escaped.connect(self._abandon)
        self.line.undone.connect(self._undo)
        document.committed.connect(self._show)
        self._show()

    def _show(self) -> None:
        if self._is_applying:
            return
        score, selection = self._document.score, self._document.selection
        bars = (score.voices[selection.voice].bars[index] for index in selection.bars[:_MOST_BARS])
        self._before = self._error = None
        self.line.setText(" ".join(bar_text(bar, bar.signature) for bar in bars))
        self.line.setCursorPosition(0)
        self._untouched, self._length = None, len(self.line.text())
        self.message.hide()

    def _apply(self, text: str) -> None:
        added, self._length = max(len(text) - self._length, 0), len(text)
        count = _leaves_in(text[: max(self.line.cursorPosition() - added, 0)])
        if count is not None and (self._untouched is None or count < self._untouched):
            self._untouched = count
        selection = self._document.selection
        shown = selection.at((selection.bar,), len(selection.bars[:_MOST_BARS]))
        # Always from the start, so that a half-typed tree costs no pitches.
        self._before = self._before or Edited(self._document.score, shown)
        warnings: list[str] = []
        try:
            edited = self._edited(self._before, text, warnings.append)
        except RteditError as error:
            self._error = error
            self.message.say(
                f"Column {error.column}: {error.cause}" if error.column else str(error),
                is_error=True,
            )
            self.message.show()
            return
        self._error = None
        self.message.say(" ".join(warnings))
        self.message.setVisible(bool(warnings))
        self._is_applying = True
        try:
            self._document.apply("Type", edited, gesture=self._before)
        finally:
            self._is_applying = False

    def _edited(self, before: Edited, text: str, warn: Warn) -> Edited:
        """The score with the typed bars, and with the pitches of any midicents in the text."""
        if chords := chords_alone(text):
            return give_pitches(*before, chords)
        first, *others = parse(text, warn).voices
        if others:
            raise RteditError("this line holds the bars of one voice; use Paste for several")
        edited = retype_bars(*before, first.bars, self._untouched)
        if first.clef == Clef.RHYTHM:
            return edited
        notes = (leaf for bar in first.bars for leaf in leaves_of(bar.children))
        return give_pitches(*edited, [leaf.sound for leaf in notes if isinstance(leaf, Note)])

    def _finish(self) -> None:
        if self._error:
            self.line.setSelection((self._error.column or 1) - 1, 1)
        else:
            self._abandon()

    def _abandon(self) -> None:
        self._show()
        self.finished.emit()

    def _undo(self, backwards: bool) -> None:
        if self._error:
            self._show()
        elif backwards:
            self._document.history.undo()
        else:
            self._document.history.redo()


def _leaves_in(beginning: str) -> int | None:
    """Count the leaves in the beginning of tree text, if it ends among a bar's weights."""
    items: list[int] = []  # For each list that is open, how many things it holds so far.
    count = 0
    for token in re.findall(r"[()]|[^\s()]+", beginning):
        if token == ")":
            del items[-1:]
            continue
        # A bar's second item is a list of weights, and so is every second list inside that.
        if token not in ("(", "0") and len(items) % 2 == 0 and items[:1] == [2]:
            count += 1
        if items:
            items[-1] += 1
        if token == "(":
            items.append(0)
    return count if len(items) > 1 and items[0] == 2 else None
