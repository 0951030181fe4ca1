"""Asks for one line of text beside the selection, and shows at once what it would do."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QButtonGroup, QFrame, QLineEdit, QRadioButton

from rtedit._errors import RteditError
from rtedit.gui.canvas.score_view import ScoreView
from rtedit.gui.document import Edit
from rtedit.gui.widgets import Label, column, sentence
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited

AnswerParser = Callable[[str], Edit]
"""Turns the user's text into an edit, or raises `RteditError` if it makes no sense."""

_WIDTH = 340
_GAP = 6
"""Pixels between the selection and the popover."""
_REASONS_TO_CLOSE = (
    Qt.FocusReason.MouseFocusReason,
    Qt.FocusReason.ShortcutFocusReason,
    Qt.FocusReason.OtherFocusReason,
)
"""The ways of losing the focus that close a popover. Going to another program is not one."""


class Question(NamedTuple):
    """What a popover asks, and how it understands the answer."""

    title: str
    """The name of the step that the answer adds to the history."""
    prompt: str
    meanings: Mapping[str, AnswerParser]
    """The ways to understand the answer, each under the label of its radio button.

    A question with only one way has no buttons. Its label is never shown, so it is left empty, as
    in `{"": parse}`.
    """
    is_for_typed_note: bool = False
    """Whether the edit goes to the note that was just typed, if there is one."""
    outcome: Callable[[Score, Selection], str] | None = None
    """Says in words what the previewed edit has led to."""


class Popover(QFrame):
    """A small box that asks a question over the score.

    It shows itself, and deletes itself when closed. Enter makes the edit. Esc or a click elsewhere
    drops it, and Tab moves to the next of the question's `meanings`.
    """

    def __init__(self, view: ScoreView, question: Question, answer: str) -> None:
        super().__init__(view.window())
        self.line = QLineEdit(answer)
        self.message = Label()
        self._view, self._document, self._question = view, view.document, question
        self._edit: Edit | None = None
        self._meanings = QButtonGroup(self)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setFrameStyle(QFrame.Shape.Box | QFrame.Shadow.Plain)
        self.setAutoFillBackground(True)
        self.setFixedWidth(_WIDTH)
        self.line.setAccessibleName(f"{question.title}: {question.prompt}")
        self.line.setPlaceholderText(question.title)
        layout = column(self.line, Label(question.prompt), on=self, margin=8)
        labels = list(question.meanings) if len(question.meanings) > 1 else []
        for index, label in enumerate(labels):
            choice = QRadioButton(label)
            choice.setChecked(index == 0)
            choice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._meanings.addButton(choice, index)
            layout.addWidget(choice)
        layout.addWidget(self.message)
        self.line.installEventFilter(self)
        self.line.textChanged.connect(self._preview_answer)
        self.line.returnPressed.connect(self.accept)
        self._meanings.idToggled.connect(self._preview_answer)
        self._corner = self._corner_below_selection()
        self.show()
        self.line.selectAll()
        self.line.setFocus()
        self._preview_answer()

    def accept(self) -> None:
        """Close the popover and make the edit, unless the answer makes no sense."""
        edit = self._edit
        if edit is None:
            return
        self.reject()
        if self._question.is_for_typed_note:
            self._document.perform_on_typed_note(self._question.title, edit)
        else:
            self._document.perform(self._question.title, edit)

    def reject(self) -> None:
        """Close the popover, and take its preview away."""
        self.line.removeEventFilter(self)
        self._edit = None
        self._document.preview(None)
        if self.line.hasFocus():
            self._view.setFocus()
        self.close()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if (
            isinstance(event, QFocusEvent)
            and event.lostFocus()
            and event.reason() in _REASONS_TO_CLOSE
        ):
            self.reject()
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() == Qt.Key.Key_Escape:
                self.reject()
                return True
            if event.key() in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab, Qt.Key.Key_Up, Qt.Key.Key_Down):
                if choices := self._meanings.buttons():
                    choices[(self._meanings.checkedId() + 1) % len(choices)].setChecked(True)
                return True
        return False

    def _preview_answer(self) -> None:
        chosen = max(self._meanings.checkedId(), 0)  # Qt gives -1 if there are no buttons.
        parse = list(self._question.meanings.values())[chosen]
        self._say("")
        try:
            self._edit = edit = parse(self.line.text())
        except RteditError as error:
            self._document.preview(None)
            self._show_refusal(error.cause)
        else:
            if self._question.is_for_typed_note:
                edit = self._document.aimed_at_typed_note(edit)
            self._document.preview(edit, self._show_refusal, self._show_outcome)

    def _show_outcome(self, edited: Edited) -> None:
        if self._question.outcome:
            self._say(self._question.outcome(*edited), error=False)

    def _show_refusal(self, cause: str) -> None:
        self._edit = None
        self._say(sentence(cause) if self.line.text() else "")

    def _say(self, text: str, *, error: bool = True) -> None:
        """Show a message under the answer, and keep the resized popover inside the window."""
        self.message.say(text, is_error=error)
        self.message.setVisible(bool(text))
        self.resize(_WIDTH, self.heightForWidth(_WIDTH))
        room = self._view.window().size() - self.size()
        left, top = min(self._corner.x(), room.width()), min(self._corner.y(), room.height())
        self.move(max(left, 0), max(top, 0))

    def _corner_below_selection(self) -> QPoint:
        corner = self._view.selection_rect().bottomLeft() + QPoint(0, _GAP)
        return self._view.viewport().mapTo(self._view.window(), corner)
