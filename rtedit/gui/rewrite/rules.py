"""The Rules tab, which lists the rewrite rules of ranked trees.

A ranked tree has no weights: each node divides its time into a prime number of equal parts. The
built-in rules are those of the paper by Jacquemard, Donat-Bouillud and Bresson (2015), and the user
may add others in a file.
"""

# The tab starts hidden, so what only its rows need is imported when it is shown.
# ruff: noqa: PLC0415
from itertools import product
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QListWidget, QListWidgetItem, QWidget

from rtedit._errors import RteditError, error_context
from rtedit._files import decode, read_bytes
from rtedit._folders import config_folder
from rtedit.gui.document import Document
from rtedit.gui.dragging import run_drag
from rtedit.gui.widgets import Label, button, column, row, sentence, settings, tooltip
from rtedit.terms.rewriting import RewriteRule

_FILE_KEY = "rules/file"
_PRIME_KEY = "rules/largest_prime"
_PRIMES = (2, 3, 5, 7, 11, 13)
_USUAL_PRIME = 5
_HINT = (
    "Drag a rule onto a lit node of the ranked tree, or press Enter. "
    "A rule shown with = changes that tree, but not the notation."
)
_RULE_ROLE = Qt.ItemDataRole.UserRole
"""The role in which an item holds its rule, and whether that is used backwards."""


class _RuleList(QListWidget):
    """The list of rules. It emits `used` on Enter or a double click."""

    used = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.setAccessibleName("Rewrite rules")
        self.setDragEnabled(True)
        self.setUniformItemSizes(True)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.doubleClicked.connect(self.used)

    def startDrag(self, supportedActions: Qt.DropAction) -> None:
        run_drag(
            self, self._document, None, self.viewport().grab(self.visualRect(self.currentIndex()))
        )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.used.emit()
        else:
            super().keyPressEvent(event)


class RulesTab(QWidget):
    """The tab that lists every rule twice, forwards and backwards, from when it is first shown.

    `chosen` carries the marked rule as a `RuleUse`, or None if there is none.
    """

    chosen = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.list = _RuleList(document)
        self.status = Label(_HINT)
        primes = QComboBox()
        primes.setAccessibleName("Largest prime")
        for prime in _PRIMES:
            primes.addItem(f"Primes up to {prime}", prime)
        primes.setCurrentIndex(primes.findData(_largest_prime()))
        primes.activated.connect(lambda: self._set_largest_prime(primes.currentData()))
        add_rules = button("Your Rules…", self._choose_file, "Add the rules in a file of your own")
        column(self.status, self.list, row(primes, add_rules), on=self, margin=4)
        self.list.currentRowChanged.connect(self._emit_chosen)

    def showEvent(self, event: object) -> None:
        """Read the user's file afresh each time, so that edits to it show."""
        self.load(Path(str(settings().value(_FILE_KEY, config_folder() / "my.rules"))))

    def load(self, path: Path) -> None:
        """List the paper's rules, and after them those in the file at `path`, if it exists."""
        from rtedit.gui.rewrite.rule_painting import RuleDelegate
        from rtedit.terms.rules import paper_rules, parse_rules

        if not isinstance(self.list.itemDelegate(), RuleDelegate):
            self.list.setItemDelegate(RuleDelegate(self.list))
        rules = list(paper_rules().values())
        self.status.say(_HINT)
        try:
            with error_context(path):
                rules += parse_rules(decode(read_bytes(path))) if path.exists() else []
        except RteditError as error:
            self.status.say(str(error), is_error=True)
        self.list.clear()
        for rule, backwards in product(rules, (False, True)):
            self.list.addItem(self._item(rule, backwards))

    def _item(self, rule: RewriteRule, backwards: bool) -> QListWidgetItem:
        warning = " (changes the rhythm)" if rule.changes_rhythm else ""
        item = QListWidgetItem(sentence(rule.title(backwards)) + warning)
        item.setData(_RULE_ROLE, (rule, backwards))
        sides = rule.text.split(" -> ")
        if backwards:
            sides.reverse()
        item.setToolTip(tooltip(f"Rule {rule.name}: {'  →  '.join(sides)}"))
        return item

    def _emit_chosen(self) -> None:
        from rtedit.gui.rewrite.rule_use import RuleUse

        if use := self.list.currentIndex().data(_RULE_ROLE):
            rule, backwards = use
            self.chosen.emit(RuleUse(rule, backwards, _largest_prime()))
        else:
            self.chosen.emit(None)

    def _set_largest_prime(self, prime: int) -> None:
        settings().setValue(_PRIME_KEY, prime)
        self._emit_chosen()

    def _choose_file(self) -> None:
        from PySide6.QtWidgets import QFileDialog

        name, _ = QFileDialog.getOpenFileName(
            self, "Your Rules", "", "Rules (*.rules);;All files (*)"
        )
        if name:
            settings().setValue(_FILE_KEY, name)
            self.load(Path(name))


def _largest_prime() -> int:
    saved = str(settings().value(_PRIME_KEY))
    return next((prime for prime in _PRIMES if str(prime) == saved), _USUAL_PRIME)
