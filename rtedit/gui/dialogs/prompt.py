"""Asks for one line of text, and shows at once what it would do or why it cannot."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QWidget

from rtedit._errors import RteditError
from rtedit.gui.document import Document, Edit
from rtedit.gui.widgets import Label, column, sentence


class Prompt(QDialog):
    def __init__(
        self,
        parent: QWidget,
        document: Document,
        title: str,
        question: str,
        answer: str,
        read: Callable[[str], Edit],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(380)
        self.line = QLineEdit(answer)
        self.message = Label()
        self._document = document
        self._read = read
        self._edit: Edit | None = None
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self._ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.line.setAccessibleName(question)
        self.line.selectAll()
        self.line.textChanged.connect(self._try)
        column(Label(question), self.line, self.message, buttons, on=self)
        self._try(answer)

    def done(self, result: int) -> None:
        self._document.preview(None)
        if result == QDialog.DialogCode.Accepted and self._edit:
            self._document.perform(self.windowTitle(), self._edit)
        super().done(result)

    def _try(self, text: str) -> None:
        self.message.say("")
        self._ok.setEnabled(True)
        try:
            self._edit = self._read(text)
        except RteditError as error:
            self._document.preview(None)
            self._refuse(error.cause)
        else:
            self._document.preview(self._edit, self._refuse)

    def _refuse(self, cause: str) -> None:
        self._edit = None
        self._ok.setEnabled(False)
        self.message.say(sentence(cause) if self.line.text() else "", fault=True)
