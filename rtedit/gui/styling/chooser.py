"""The box that chooses the score's style: a built-in one, one of the user's own, or a file.

A style says which notations are allowed and preferred. Imports inside functions keep the start of
the program quick.
"""

from functools import partial

from PySide6.QtWidgets import QComboBox, QLabel, QSizePolicy, QWidget

from rtedit._errors import RteditError
from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs
from rtedit.gui.widgets import button, inform, refuse_focus_on_click, row
from rtedit.rhythm.arranging import change_score
from rtedit.styles.files import SUFFIX, built_in_names, user_folder, user_styles
from rtedit.styles.library import load_style, style_text_of
from rtedit.styles.style import Style

_OPEN_A_FILE = "Open a style file…"


class StyleChooser(QWidget):
    """A `box` of styles that always shows the score's style, with a button to edit it."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__()
        self.box = QComboBox()
        self._document = document
        self._jobs = jobs
        self._shown: Style | None = None
        self.box.setAccessibleName("Style")
        self.box.setToolTip(
            "The style ranks and filters the notations, and is saved with the score"
        )
        self.box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        refuse_focus_on_click(self.box)
        self.box.activated.connect(self._choose)
        edit = button(
            "Edit…", lambda: self.edit(document.style), "Edit this style, and save it as your own"
        )
        row(QLabel("Style"), self.box, edit, on=self, margin=0).setStretch(1, 1)
        document.committed.connect(self._refresh)
        self._refresh()

    def use(self, style: Style) -> None:
        """Make this the score's style, as one step of the history."""
        self._document.perform("Choose Style", partial(change_score, style=style_text_of(style)))

    def open_file(self, name: str) -> None:
        """Use the style that has this name or path, or tell the user why it cannot be read."""
        try:
            self.use(load_style(name))
        except RteditError as error:
            inform(self, "The style could not be read.", str(error), is_error=True)

    def edit(self, style: Style) -> None:
        """Open the style editor on a style. What is saved there becomes the score's style."""
        from rtedit.gui.styling.editor import StyleEditor

        editor = StyleEditor(self, style, self._document, self._jobs)
        editor.saved.connect(self.use)
        editor.open()

    def adopt_amended(self, style: Style) -> None:
        """Use an amended style and keep it among the user's, as one step that can be undone."""
        from rtedit.gui.styling.style_file import StyleFileChange

        document, change = self._document, None
        report = partial(inform, self, "The style changes in this score only.", is_error=True)
        try:
            change = StyleFileChange(document.style, style, report, document.notice.emit)
            style = change.style
        except RteditError as error:
            report(str(error))
        edited = change_score(document.score, document.selection, style=style_text_of(style))
        document.apply("Amend Style", edited, side_effect=change)
        document.notice.emit(f"The style “{style.name}” is amended")

    def _refresh(self) -> None:
        """Fill the box afresh and show the score's style, unless it is shown already."""
        style = self._document.style
        if style is self._shown:
            return
        self._shown = style
        self.box.clear()
        for name in built_in_names():
            self.box.addItem(name, name)
        for name, path in user_styles().items():
            self.box.addItem(name, str(path))
        if self.box.findText(style.name) < 0:
            self.box.addItem(style.name)
        self.box.insertSeparator(self.box.count())
        self.box.addItem(_OPEN_A_FILE)
        self.box.setCurrentText(style.name)

    def _choose(self, index: int) -> None:
        source = self.box.itemData(index)
        if index == self.box.count() - 1:  # The last item is `_OPEN_A_FILE`.
            from PySide6.QtWidgets import QFileDialog

            source, _ = QFileDialog.getOpenFileName(
                self, "Open Style", str(user_folder()), f"Styles (*{SUFFIX});;All files (*)"
            )
        if source:
            self.open_file(source)
        # The box must show the score's style again even if that has not changed.
        self._shown = None
        self._refresh()
