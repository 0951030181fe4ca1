"""The line under the tree, which shows the selected bars as tree text and lets them be retyped.

Tree text is OpenMusic's notation, such as `(2/4 (1 (1 (1 1 1))))` for a quarter and a triplet. A
leaf is a note, a rest or a tie in it. Midicents are OpenMusic's pitches, with 6000 for middle C.
"""

import re

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QLineEdit, QWidget

from rtedit._errors import RteditError, Warn
from rtedit.formats.tree_text.midicents import chords_alone
from rtedit.formats.tree_text.reader import parse
from rtedit.formats.tree_text.writer import bar_text
from rtedit.gui.document import Document
from rtedit.gui.widgets import Label, column, set_monospaced_font
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.melody import give_pitches
from rtedit.rhythm.retyping import retype_bars
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.tree import Note, leaves_of

_MOST_BARS = 16
_MOST_CHARACTERS = 1_000_000


class _TreeTextEdit(QLineEdit):
    """A line edit that hands Esc, Undo and Redo on, since the document undoes the typing."""

    escaped = Signal()
    history_requested = Signal(bool)
    """Carries True for Undo, and False for Redo."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        undoes = event.matches(QKeySequence.StandardKey.Undo)
        if event.key() == Qt.Key.Key_Escape:
            self.escaped.emit()
        elif undoes or event.matches(QKeySequence.StandardKey.Redo):
            self.history_requested.emit(undoes)
        else:
            super().keyPressEvent(event)


class TextLine(QWidget):
    """The text line and its message. Whenever the text can be parsed, it is applied as it is typed.

    All the typing up to the next other edit or change of selection is one step of the history.
    """

    finished = Signal()
    """The user has pressed Enter or Esc, so the keyboard should go back to the score."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.line = _TreeTextEdit()
        self.message = Label()
        self._document = document
        self._before_typing: Edited | None = None
        """The score when the typing began. As the `gesture`, it makes the typing one undo step."""
        self._untouched_leaves: int | None = None
        """How many leaves precede the first weight that was typed, or None if none was."""
        self._text_length = 0
        self._is_applying = False
        self._error: RteditError | None = None
        self.line.setAccessibleName("Tree text")
        self.line.setToolTip("The selected bars as OpenMusic text: −1 is a rest, and 1.0 a tie")
        self.line.setMaxLength(_MOST_CHARACTERS)
        set_monospaced_font(self.line)
        column(self.line, self.message, on=self, margin=4)
        self.line.textEdited.connect(self._apply)
        self.line.returnPressed.connect(self._leave_unless_invalid)
        self.line.escaped.connect(self._leave)
        self.line.history_requested.connect(self._undo_or_redo)
        document.committed.connect(self._show_selection)
        self._show_selection()

    def _show_selection(self) -> None:
        if self._is_applying:
            return
        score, selection = self._document.score, self._document.selection
        bars = (score.voices[selection.voice].bars[index] for index in selection.bars[:_MOST_BARS])
        self._before_typing = self._error = None
        self.line.setText(" ".join(bar_text(bar, bar.signature) for bar in bars))
        self.line.setCursorPosition(0)
        self._untouched_leaves, self._text_length = None, len(self.line.text())
        self.message.hide()

    def _apply(self, text: str) -> None:
        self._note_where_typed(text)
        # Each text is applied to the score as it first was, so a half-typed tree loses no pitches.
        if self._before_typing is None:
            selection = self._document.selection
            shown = selection.at((selection.bar,), len(selection.bars[:_MOST_BARS]))
            self._before_typing = Edited(self._document.score, shown)
        warnings: list[str] = []
        try:
            edited = self._retype(self._before_typing, text, warnings.append)
        except RteditError as error:
            self._error = error
            message = f"Column {error.column}: {error.cause}" if error.column else str(error)
            self.message.say(message, is_error=True)
            self.message.show()
            return
        self._error = None
        self.message.say(" ".join(warnings))
        self.message.setVisible(bool(warnings))
        self._is_applying = True
        try:
            self._document.apply("Type", edited, gesture=self._before_typing)
        finally:
            self._is_applying = False

    def _note_where_typed(self, text: str) -> None:
        """Update the count of leading leaves that are untouched, and so keep their pitches."""
        added, self._text_length = max(len(text) - self._text_length, 0), len(text)
        typed_from = max(self.line.cursorPosition() - added, 0)
        count = _count_leaves(text[:typed_from])
        if count is not None and (self._untouched_leaves is None or count < self._untouched_leaves):
            self._untouched_leaves = count

    def _retype(self, before: Edited, text: str, warn: Warn) -> Edited:
        """Return the score with the typed bars, and the pitches of any midicents in the text."""
        if chords := chords_alone(text):
            return give_pitches(*before, chords)
        first, *others = parse(text, warn).voices
        if others:
            raise RteditError("this line holds the bars of one voice; use Paste for several")
        edited = retype_bars(*before, first.bars, self._untouched_leaves)
        if first.clef == Clef.RHYTHM:  # The text gave no pitches.
            return edited
        notes = (leaf for bar in first.bars for leaf in leaves_of(bar.children))
        return give_pitches(*edited, [leaf.sound for leaf in notes if isinstance(leaf, Note)])

    def _leave_unless_invalid(self) -> None:
        if self._error:
            self.line.setSelection((self._error.column or 1) - 1, 1)
        else:
            self._leave()

    def _leave(self) -> None:
        self._show_selection()
        self.finished.emit()

    def _undo_or_redo(self, backwards: bool) -> None:
        if self._error:
            self._show_selection()
        elif backwards:
            self._document.history.undo()
        else:
            self._document.history.redo()


def _count_leaves(beginning: str) -> int | None:
    """Count the leaves in the beginning of some tree text.

    Return None unless the text ends among a bar's weights.

    >>> _count_leaves("(4/4 (1 (1 (1 1"), _count_leaves("(4/")
    (3, None)
    """
    items: list[int] = []  # For each list that is open, how many things it holds so far.
    count = 0
    for token in re.findall(r"[()]|[^\s()]+", beginning):
        if token == ")":
            del items[-1:]
            continue
        # A bar's second item is a list of children. Inside it, lists alternate between a group,
        # which is (WEIGHT CHILDREN), and that group's children. A weight of 0 is a grace note.
        is_among_children = items[:1] == [2] and len(items) % 2 == 0
        if is_among_children and token not in ("(", "0"):
            count += 1
        if items:
            items[-1] += 1
        if token == "(":
            items.append(0)
    return count if len(items) > 1 and items[0] == 2 else None
