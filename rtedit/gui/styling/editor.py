"""The dialog that edits a style, through a form or as text.

The text is the one source of truth: the form is filled in from it, and a change in the form
rewrites it. A trait is something that a reader sees, such as "tuplet 5". The style gives each trait
a price, or None to forbid it.
"""

from functools import partial
from itertools import islice

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGridLayout,
    QLabel,
    QLineEdit,
    QWidget,
)

from rtedit._errors import RteditError
from rtedit.engraving.staff import staff_at
from rtedit.gui.code_editor import CodeEditor
from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.rewrite.gallery import Card, Gallery
from rtedit.gui.rewrite.notations import card_of
from rtedit.gui.widgets import Label, choose, column, row, sentence
from rtedit.search.obstacles import why_none_was_found
from rtedit.search.offers import Search
from rtedit.search.passage import Passage
from rtedit.styles import form
from rtedit.styles.files import unused_name, user_styles
from rtedit.styles.library import is_built_in, save_for_user, with_new_prices, with_new_text
from rtedit.styles.style import Style, price_of

_PREVIEW_COUNT = 6
"""How many notations of the selection the preview shows."""


class StyleEditor(QDialog):
    """A dialog with a style's form, its text, and a preview of the selection in that style.

    Save writes the style among the user's own, and emits it through `saved`. A built-in style is
    never changed, but saved under a new name.
    """

    saved = Signal(object)

    def __init__(self, parent: QWidget, style: Style, document: Document, jobs: Jobs) -> None:
        super().__init__(parent)
        self.setWindowTitle("Style")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1120, 560)
        # A built-in style cannot change, so a new style that is based on it is edited instead.
        self._style = with_new_prices(style, {}) if is_built_in(style) else style
        self._saved_name = None if is_built_in(style) else style.name
        self.name = QLineEdit(self._saved_name or unused_name(self._style.name))
        self.code = CodeEditor("Style text")
        self.preview = Gallery("Preview")
        self.tuplets = {
            trait: QCheckBox(trait.removeprefix("tuplet ").replace("other tuplet", "larger"))
            for trait in form.TUPLETS
        }
        self.answers = {question.text: QComboBox() for question in form.QUESTIONS}
        self._document = document
        self._jobs = jobs
        self._search = LatestJob()
        self._status = Label()
        self._form = self._build_form()
        self._buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel
        )
        self._buttons.accepted.connect(self._save)
        self._buttons.rejected.connect(self.reject)
        self.preview.setFixedWidth(320)
        self._status.setFixedWidth(320)
        middle = column(QLabel("The style file"), self.code)
        columns = row(self._form, middle, column(self._status, self.preview))
        columns.setStretch(1, 1)
        column(columns, self._buttons, on=self)
        self.code.edit.textChanged.connect(self._parse_text)
        self.code.edit.setPlainText(self._style.text)

    def done(self, result: int) -> None:
        self._search.cancel()
        super().done(result)

    def _build_form(self) -> QWidget:
        grid = QGridLayout()
        for index, (trait, box) in enumerate(self.tuplets.items()):
            grid.addWidget(box, *divmod(index, 4))
            box.setAccessibleName(trait)
            box.clicked.connect(partial(self._allow, trait))
        page = QWidget()
        fields = QFormLayout(page)
        fields.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapAllRows)
        fields.addRow("&Name", self.name)
        fields.addRow("Tuplets allowed", grid)
        for question, answers in zip(form.QUESTIONS, self.answers.values(), strict=True):
            answers.addItems(list(question.answers))
            answers.setPlaceholderText("As the text says")
            answers.textActivated.connect(partial(self._answer, question))
            fields.addRow(question.text, answers)
        return page

    def _allow(self, trait: str, *_: object) -> None:
        self.code.edit.setPlainText(
            form.text_allowing_tuplet(self._style, trait, self.tuplets[trait].isChecked())
        )

    def _answer(self, question: form.FormQuestion, answer: str) -> None:
        self.code.edit.setPlainText(form.text_with_answer(self._style, question, answer))

    def _parse_text(self) -> None:
        """Read the style from the text. While that has an error, the form and Save are disabled."""
        self._search.cancel()
        problem = None
        try:
            self._style = with_new_text(self._style, self.code.text, self.name.text())
        except RteditError as error:
            problem = error
        self.code.mark(problem, "A lower price wins; “never” forbids.")
        self._form.setEnabled(problem is None)
        self._buttons.button(QDialogButtonBox.StandardButton.Save).setEnabled(problem is None)
        if problem is None:
            self._fill_form()
            self._start_preview()

    def _fill_form(self) -> None:
        for trait, box in self.tuplets.items():
            box.setChecked(price_of(self._style, trait) is not None)
        for question, answers in zip(form.QUESTIONS, self.answers.values(), strict=True):
            # If the text fits no answer, "?" is not found, and so the box shows its placeholder.
            answers.setCurrentIndex(answers.findText(form.answer_of(self._style, question) or "?"))

    def _start_preview(self) -> None:
        score, selection, style = self._document.score, self._document.selection, self._style
        passage, staff = Passage.of(score, selection), staff_at(score, selection)

        def work() -> list[Card] | str:
            search = Search(passage, style)
            cards = [
                card_of(offer, passage, staff, selection)
                for offer in islice(search, _PREVIEW_COUNT)
            ]
            return cards or why_none_was_found(search)

        self._search.replace(self._jobs.start(work, self._show_preview))

    def _show_preview(self, result: list[Card] | str) -> None:
        self.preview.clear()
        if isinstance(result, str):
            self._status.say(f"{sentence(result)}.", is_error=True)
            return
        self._status.say("The selection in this style, best first")
        for card in result:
            self.preview.list.add(card)

    def _save(self) -> None:
        name = self.name.text().strip()
        is_taken = name != self._saved_name and name in user_styles()
        if is_taken and not choose(self, f"You have a style named “{name}”.", "", "Replace"):
            return
        try:
            style = with_new_text(self._style, self.code.text, name)
            save_for_user(style)
        except RteditError as error:
            self.code.message.say(sentence(str(error)), is_error=True)
        else:
            self.saved.emit(style)
            self.accept()
