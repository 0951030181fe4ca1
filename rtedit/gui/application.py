"""Starts Qt and the editor, opens the files that the system sends, and reports rtedit's bugs."""

import os
import signal
import sys
import traceback
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import (
    QEvent,
    QMessageLogContext,
    QObject,
    QTimer,
    QtMsgType,
    Signal,
    qInstallMessageHandler,
)
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication, QMessageBox

from rtedit._files import RESOURCES
from rtedit._folders import state_folder
from rtedit.gui.theme import THEME_KEY, apply_theme
from rtedit.gui.widgets import inform, settings
from rtedit.gui.window import Window

_MILLISECONDS_BETWEEN_TRIES = 200
_MOST_ERROR_CHARACTERS = 300
"""How much of an exception's message is shown in the box. The log has all of it."""


class _Application(QApplication):
    """The Qt application, which passes on the files that the system asks it to open.

    macOS starts a program without arguments when a file is opened in Finder or dropped on the Dock,
    and sends it a `QFileOpenEvent` instead.
    """

    file_requested = Signal(Path)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self.file_requested.emit(Path(event.file()))
            return True
        return super().event(event)


class _FileOpener(QObject):
    """Opens files in the window, but waits for as long as a modal dialog is open.

    A window holds one score, so of several files that wait together only the last is opened.
    """

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._waiting: Path | None = None

    def request(self, file: Path) -> None:
        if self._waiting is None:
            QTimer.singleShot(0, self, self._try_to_open)
        self._waiting = file

    def _try_to_open(self) -> None:
        if QApplication.activeModalWidget():
            QTimer.singleShot(_MILLISECONDS_BETWEEN_TRIES, self, self._try_to_open)
        elif file := self._waiting:
            self._waiting = None
            self._window.open_file(file)


def open_window(file: Path | None) -> Window:
    """Start Qt and show the window. It offers any work to recover, and then opens `file`."""
    application = _start_qt()
    application.setApplicationName("rtedit")
    application.setDesktopFileName("rtedit")
    application.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
    if theme := settings().value(THEME_KEY):
        apply_theme(str(theme))
    window = Window()
    sys.excepthook = partial(report_exception, window)
    # Python cannot see Ctrl-C while Qt waits, so it ends the process. Autosave keeps the work.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window.show()
    QTimer.singleShot(0, window, window.offer_recovery)
    opener = _FileOpener(window)
    application.file_requested.connect(opener.request)
    if file:
        opener.request(file)
    return window


def run(window: Window) -> int:
    """Run the editor until it is closed, and return the exit status.

    The window is an argument only so that Python does not collect it as garbage meanwhile.
    """
    status = QApplication.exec()
    clipboard = QApplication.clipboard()
    # Qt would otherwise destroy the clipboard's Python-made data after Python has gone.
    if clipboard.ownsClipboard():
        clipboard.setText(clipboard.text())
    return status


def report_exception(
    window: Window, kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """Log an exception that nothing caught, autosave the score, and tell the user.

    The editor goes on. Scores are immutable, so a failed command cannot have left one half changed.
    """
    report = "".join(traceback.format_exception(kind, error, trace))
    log = state_folder() / "errors.log"
    if sys.stderr:  # A windowed program on Windows has none.
        print(report, file=sys.stderr)
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S}\n{report}\n")
    if not window.editor.document.history.isClean():
        window.editor.autosave.save_now()
    # One box is enough, even for an error that comes with every repaint.
    if not any(box.isVisible() for box in window.findChildren(QMessageBox)):
        detail = (
            f"{kind.__name__}: {str(error)[:_MOST_ERROR_CHARACTERS]}\n\nYour score is unharmed. "
            f"The details are in {log}"
        )
        inform(window, "rtedit has met an internal error.", detail, is_error=True)


def _start_qt() -> _Application:
    """Make the Qt application, or exit with advice if it cannot reach the display.

    Qt aborts the process in that case, so its messages are caught while it starts.
    """
    complaints: list[str] = []

    def listen(kind: QtMsgType, _: QMessageLogContext, message: str) -> None:
        complaints.append(message.strip().partition("\n")[0])
        if kind == QtMsgType.QtFatalMsg:
            print(
                f"rtedit: the window cannot open ({complaints[0]}); run it on a desktop, "
                "or install xvfb and use 'xvfb-run rtedit'",
                file=sys.stderr,
                flush=True,
            )
            os._exit(1)

    qInstallMessageHandler(listen)
    application = _Application(sys.argv[:1])
    qInstallMessageHandler(None)
    return application
