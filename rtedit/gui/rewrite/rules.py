"""The list of rewrite rules: the paper's, and the user's own."""

from itertools import product
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from rtedit._errors import RteditError, error_context
from rtedit._files import decode, read_bytes
from rtedit._folders import config_folder
from rtedit.engraving.staff import Staff
from rtedit.gui.document import Document
from rtedit.gui.dragging import drag
from rtedit.gui.rewrite.gallery import Card, Index
from rtedit.gui.rewrite.rule_use import RuleUse
from rtedit.gui.theme import colours, tinted
from rtedit.gui.widgets import Label, button, column, row, sentence, settings, tooltip
from rtedit.rhythm.appearance import Appearance, Clef
from rtedit.rhythm.staff_state import StaffState
from rtedit.search.rule_examples import example_of
from rtedit.terms.rewriting import RewriteRule
from rtedit.terms.rules import paper_rules, parse_rules

_FILE_KEY = "rules/file"
_PRIME_KEY = "rules/largest_prime"
_PRIMES = (2, 3, 5, 7, 11, 13)
_USUAL_PRIME = 5
_HINT = (
    "Drag a rule onto a lit node of the ranked tree, or press Enter. "
    "A rule with = changes only that tree."
)
_USE = Qt.ItemDataRole.UserRole
_STAFF = Staff(StaffState(Clef.RHYTHM), Appearance())
_MUSIC_HEIGHT = 44
_PADDING = 6


class _BeforeAndAfter(QStyledItemDelegate):
    """Paints a rule's name over an example of it, which is found when the row is first in sight."""

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(1, option.fontMetrics.height() + _MUSIC_HEIGHT + 3 * _PADDING)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        theme, (rule, backwards) = colours(option.palette), index.data(_USE)
        inside = option.rect.adjusted(_PADDING, _PADDING, -_PADDING, -_PADDING)
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, tinted(theme.accent, 0.15))
        painter.setPen(tinted(theme.ink, 0.18))
        painter.drawLine(option.rect.bottomLeft(), option.rect.bottomRight())
        painter.setPen(theme.error if rule.changes_rhythm else theme.ink)
        elide = Qt.TextElideMode.ElideRight
        painter.drawText(inside, option.fontMetrics.elidedText(index.data(), elide, inside.width()))
        inside.setTop(inside.bottom() - _MUSIC_HEIGHT)
        painter.setPen(theme.faint)
        if example := example_of(rule, backwards):
            is_unseen = example[0].look() == example[1].look()
            painter.drawText(inside, Qt.AlignmentFlag.AlignCenter, "=" if is_unseen else "→")
            width = inside.width() // 2 - 2 * _PADDING
            for written, left in zip(example, (inside.left(), inside.right() - width), strict=True):
                card = Card(written, _STAFF, "", "")
                zoom = card.zoom_in(width, min(_MUSIC_HEIGHT / card.box.height, 7))
                card.paint(
                    painter, left + (width - card.box.width * zoom) / 2, inside.top(), zoom, theme
                )
        else:
            painter.drawText(inside, Qt.AlignmentFlag.AlignCenter, rule.text)
        painter.restore()


class _RuleList(QListWidget):
    used = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.setAccessibleName("Rewrite rules")
        self.setDragEnabled(True)
        self.setItemDelegate(_BeforeAndAfter(self))
        self.setUniformItemSizes(True)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.doubleClicked.connect(self.used)

    def startDrag(self, supportedActions: Qt.DropAction) -> None:
        drag(self, self._document, None, self.viewport().grab(self.visualRect(self.currentIndex())))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.used.emit()
        else:
            super().keyPressEvent(event)


class RulesTab(QWidget):
    chosen = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.list = _RuleList(document)
        self.status = Label(_HINT)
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
            with error_context(path):
                rules += parse_rules(decode(read_bytes(path))) if path.exists() else []
        except RteditError as error:
            self.status.say(str(error), is_error=True)
        self.list.clear()
        for use in product(rules, (False, True)):
            self.list.addItem(self._item(use))

    def _item(self, use: tuple[RewriteRule, bool]) -> QListWidgetItem:
        rule, backwards = use
        warning = " (changes the rhythm)" if rule.changes_rhythm else ""
        item = QListWidgetItem(sentence(rule.title(backwards)) + warning)
        item.setData(_USE, use)
        sides = rule.text.split(" -> ")[:: -1 if backwards else 1]
        item.setToolTip(tooltip(f"Rule {rule.name}: {'  →  '.join(sides)}"))
        return item

    def _announce(self) -> None:
        use = self.list.currentIndex().data(_USE)
        self.chosen.emit(RuleUse(use[0], use[1], _largest_prime()) if use else None)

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
