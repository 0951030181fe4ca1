"""The dialog that searches the works which come with music21."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QListWidget, QWidget

from rtedit.formats.music21.corpus import corpus_files
from rtedit.gui.widgets import Label, column, has_all_words


class CorpusDialog(QDialog):
    """A searchable list of the corpus's files. It emits `chosen` with the path to open."""

    chosen = Signal(Path)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Open from the music21 Corpus")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(520, 520)
        self.search = QLineEdit(placeholderText="A composer or a work, such as: bach 66")
        self.list = QListWidget()
        self._count = Label()
        self.search.setAccessibleName("Search the corpus")
        self.list.setAccessibleName("Works")
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self._open)
        buttons.rejected.connect(self.reject)
        self.list.doubleClicked.connect(self._open)
        self.search.textChanged.connect(self._filter)
        column(self.search, self.list, self._count, buttons, on=self)
        self._filter("")

    def _filter(self, text: str) -> None:
        names = [name for name in corpus_files() if has_all_words(name, text)]
        self.list.clear()
        self.list.addItems(names)
        self.list.setCurrentRow(0)
        self._count.say(f"{len(names)} of {len(corpus_files())} files")

    def _open(self) -> None:
        if item := self.list.currentItem():
            path = corpus_files()[item.text()]
            self.accept()
            self.chosen.emit(path)
