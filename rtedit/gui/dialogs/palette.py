"""The command palette, which is also the list of shortcuts."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from rtedit.gui.widgets import column


class Palette(QDialog):
    def __init__(self, parent: QWidget, title: str, actions: Sequence[tuple[str, QAction]]) -> None:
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
        for menu, action in actions:
            keys = ",  ".join(
                key.toString(QKeySequence.SequenceFormat.NativeText)
                for key in action.shortcuts()[:2]
            )
            item = QTreeWidgetItem(self.list, [action.text().replace("&", ""), keys, menu])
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
        words = text.lower().split()
        for item in self._actions:
            item.setHidden(
                not all(word in f"{item.text(0)} {item.text(2)}".lower() for word in words)
            )
        shown = [item for item in self._actions if not item.isHidden() and not item.isDisabled()]
        if shown:
            self.list.setCurrentItem(
                max(shown, key=lambda item: item.text(0).lower().startswith(text.lower()))
            )

    def _run(self, item: QTreeWidgetItem | None) -> None:
        if item and not item.isHidden():
            action = self._actions[item]
            self.accept()
            action.trigger()
