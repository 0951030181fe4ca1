"""The command palette, which finds a command by name. It is also the list of shortcuts."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from rtedit.gui.widgets import column, has_all_words, key_name

_NAME, _KEYS, _MENU = range(3)
_MOST_KEYS_SHOWN = 2


class CommandPalette(QDialog):
    """A searchable list of commands with their keys and menus.

    Choosing one closes the list and runs it. The data of each action is its place in the menus.
    """

    def __init__(self, parent: QWidget, title: str, actions: Sequence[QAction]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(680, 480)
        self.search = QLineEdit(placeholderText="Type a few letters of a command")
        self.list = QTreeWidget()
        self._actions: dict[QTreeWidgetItem, QAction] = {}
        self.search.setAccessibleName("Search commands")
        self.list.setAccessibleName("Commands")
        self.list.setHeaderLabels(["Command", "Keys", "Menu"])
        self.list.setRootIsDecorated(False)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for action in actions:
            keys = ",  ".join(map(key_name, action.shortcuts()[:_MOST_KEYS_SHOWN]))
            item = QTreeWidgetItem(self.list, [action.text().replace("&", ""), keys, action.data()])
            item.setDisabled(not action.isEnabled())
            self._actions[item] = action
        column(self.search, self.list, on=self)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(lambda: self._run(self.list.currentItem()))
        self.list.itemActivated.connect(self._run)
        self._filter("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down) and self.search.hasFocus():
            QApplication.sendEvent(self.list, event)
        else:
            super().keyPressEvent(event)

    def _filter(self, text: str) -> None:
        """Show the commands that have every typed word, and mark one that begins with the text."""
        for item in self._actions:
            item.setHidden(not has_all_words(f"{item.text(_NAME)} {item.text(_MENU)}", text))
        usable = [item for item in self._actions if not item.isHidden() and not item.isDisabled()]
        best = [item for item in usable if item.text(_NAME).lower().startswith(text.lower())]
        if usable:
            self.list.setCurrentItem((best or usable)[0])

    def _run(self, item: QTreeWidgetItem | None) -> None:
        if item and not item.isHidden():
            action = self._actions[item]
            self.accept()
            action.trigger()
