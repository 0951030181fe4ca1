"""The dialog in which a rhythm or a beat is tapped on the keyboard."""

from time import perf_counter

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from rtedit.gui.widgets import Label, column, key_name

_DIALOG_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape, Qt.Key.Key_Tab)
"""The keys that keep their usual use. Any other key that types something is a tap."""
_MOST_DOTS = 60
"""The dialog shows a dot for each tap, up to this number."""


class TappingDialog(QDialog):
    """A dialog that collects the times of `taps` until it is accepted."""

    def __init__(self, parent: QWidget, title: str, instructions: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(420)
        self.taps: list[float] = []
        """When each tap was made, in seconds on `perf_counter`."""
        self._offset: float | None = None
        """What must be added to the system's time stamp of a key to give the perf_counter time."""
        self._count = Label("No taps yet.")
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        for button in buttons.buttons():  # The space bar would press one that had the focus.
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column(
            Label(f"{instructions} Enter finishes, and {key_name('Backspace')} starts again."),
            self._count,
            buttons,
            on=self,
        )
        # Unless something has the focus, Qt gives it to the OK button whatever that one's policy.
        self.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _DIALOG_KEYS:
            super().keyPressEvent(event)
            return
        if event.key() == Qt.Key.Key_Backspace:
            self.taps.clear()
        elif event.text() and not event.isAutoRepeat():
            # The system stamps a key when it is struck, however busy the window is at the time.
            # An event without a stamp has 0.
            stamp = event.timestamp() / 1000 or perf_counter()
            if self._offset is None:
                self._offset = perf_counter() - stamp
            self.taps.append(stamp + self._offset)
        self._count.say("● " * min(len(self.taps), _MOST_DOTS) + f" {len(self.taps)}")
