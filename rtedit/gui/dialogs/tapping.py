"""Collects the times of taps on the space bar."""

from time import monotonic

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from rtedit.gui.widgets import Label, column

_OTHER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape, Qt.Key.Key_Tab)


class Tapping(QDialog):
    def __init__(self, parent: QWidget, title: str, instructions: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(420)
        self.taps: list[float] = []
        """On the monotonic clock."""
        self._offset: float | None = None
        self._count = Label("No taps yet.")
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        for each in buttons.buttons():
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column(
            Label(f"{instructions} Enter finishes, and Backspace starts again."),
            self._count,
            buttons,
            on=self,
        )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _OTHER_KEYS:
            super().keyPressEvent(event)
            return
        if event.key() == Qt.Key.Key_Backspace:
            self.taps.clear()
        elif event.text() and not event.isAutoRepeat():
            # The system stamps a key when it is struck, however busy we are at the time.
            stamp = event.timestamp() / 1000 or monotonic()
            self._offset = monotonic() - stamp if self._offset is None else self._offset
            self.taps.append(stamp + self._offset)
        self._count.say("● " * min(len(self.taps), 60) + f" {len(self.taps)}")
