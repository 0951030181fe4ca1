"""The list of rewrite rules: the paper's, and the user's own."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QFileDialog, QListWidget, QListWidgetItem, QWidget

from rtedit._errors import RteditError, blaming
from rtedit._files import decode, read_bytes
from rtedit._folders import config_folder
from rtedit.gui.document import Document
from rtedit.gui.dragging import drag
from rtedit.gui.rewrite.rule_use import RuleUse
from rtedit.gui.theme import colours
from rtedit.gui.widgets import Label, button, column, row, settings, tooltip
from rtedit.terms.rewriting import Rule
from rtedit.terms.rules import paper_rules, parse_rules

_FILE_KEY = "rules/file"
_PRIME_KEY = "rules/largest_prime"
_PRIMES = (2, 3, 5, 7, 11, 13)
_USUAL_PRIME = 5
_HINT = "Drag a rule onto a lit node of the ranked tree, or press Enter."


class _RuleList(QListWidget):
    used = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.setAccessibleName("Rewrite rules")
        self.setDragEnabled(True)
        self.setWordWrap(True)
        self.setSpacing(2)
        self.doubleClicked.connect(self.used)

    def startDrag(self, supportedActions: Qt.DropAction) -> None:
        drag(self, self._document, None, self.viewport().grab(self.visualRect(self.currentIndex())))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.used.emit()
        else:
            super().keyPressEvent(event)


class Rules(QWidget):
    chosen = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.list = _RuleList(document)
        self.status = Label(_HINT)
        self._uses: list[tuple[Rule, bool]] = []
        primes = QComboBox()
        primes.setAccessibleName("Largest prime")
        for prime in _PRIMES:
            primes.addItem(f"Primes to {prime}", prime)
        primes.setCurrentIndex(primes.findData(_largest_prime()))
        primes.activated.connect(lambda: self._set_largest_prime(primes.currentData()))
        own = button("Your Rules…", self._choose_file, "Add the rules in a file of your own")
        column(self.status, self.list, row(primes, own), on=self, margin=4)
        self.list.currentRowChanged.connect(self._announce)

    def showEvent(self, event: object) -> None:
        """The user's file is read afresh each time, so that edits to it show."""
        self.load(Path(str(settings().value(_FILE_KEY, config_folder() / "my.rules"))))

    def load(self, path: Path) -> None:
        rules = list(paper_rules().values())
        self.status.say(_HINT)
        try:
            with blaming(path):
                rules += parse_rules(decode(read_bytes(path))) if path.exists() else []
        except RteditError as error:
            self.status.say(str(error), fault=True)
        self.list.clear()
        self._uses = [(rule, backwards) for rule in rules for backwards in (False, True)]
        for rule, backwards in self._uses:
            self.list.addItem(self._item(rule, backwards))

    def _item(self, rule: Rule, backwards: bool) -> QListWidgetItem:
        sides = rule.text.split(" -> ")[:: -1 if backwards else 1]
        title = f"{rule.name} backwards" if backwards else f"{rule.name}  {rule.summary}"
        item = QListWidgetItem(
            f"{title}{'  ⚠ changes the rhythm' * rule.changes_rhythm}\n    {'  →  '.join(sides)}"
        )
        item.setToolTip(
            tooltip("Changes the sound" if rule.changes_rhythm else "Changes only the spelling")
        )
        if rule.changes_rhythm:
            item.setForeground(colours(self.palette()).fault)
        return item

    def _announce(self) -> None:
        index = self.list.currentRow()
        self.chosen.emit(RuleUse(*self._uses[index], _largest_prime()) if index >= 0 else None)

    def _set_largest_prime(self, prime: int) -> None:
        settings().setValue(_PRIME_KEY, prime)
        self._announce()

    def _choose_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self, "Your Rules", "", "Rules (*.rules);;All files (*)"
        )
        if name:
            settings().setValue(_FILE_KEY, name)
            self.load(Path(name))


def _largest_prime() -> int:
    saved = str(settings().value(_PRIME_KEY))
    return next((prime for prime in _PRIMES if str(prime) == saved), _USUAL_PRIME)
