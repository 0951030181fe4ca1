"""Starts the editor, and stands between the user and anything that goes wrong unforeseen."""

import os
import signal
import sys
import traceback
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QMessageBox

from rtedit._files import RESOURCES
from rtedit._folders import state_folder
from rtedit.gui.theme import THEME_KEY, apply_theme
from rtedit.gui.widgets import inform, settings
from rtedit.gui.window import Window


def open_window(file: Path | None) -> Window:
    application = _start_qt()
    application.setApplicationName("rtedit")
    application.setDesktopFileName("rtedit")
    application.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
    if theme := settings().value(THEME_KEY):
        apply_theme(str(theme))
    window = Window()
    sys.excepthook = partial(report_exception, window)
    # Python cannot see Ctrl-C while Qt waits. Autosave has the work.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window.show()
    QTimer.singleShot(0, window, partial(_begin, window, file))
    return window


def run(window: Window) -> int:
    """Until the window is closed. Holding it here is what keeps it alive."""
    status, clipboard = QApplication.exec(), QApplication.clipboard()
    # Qt would otherwise destroy the clipboard's Python-made data after Python has gone.
    if clipboard.ownsClipboard():
        clipboard.setText(clipboard.text())
    return status


def report_exception(
    window: Window, kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """Scores are immutable, so a failed command cannot have left this one half changed."""
    report = "".join(traceback.format_exception(kind, error, trace))
    log = state_folder() / "errors.log"
    print(report, file=sys.stderr)
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S}\n{report}\n")
    if not window.editor.document.history.isClean():
        window.editor.autosave.save_now()
    # One box is enough, even for a fault that comes with every repaint.
    if not any(box.isVisible() for box in window.findChildren(QMessageBox)):
        detail = (
            f"{kind.__name__}: {str(error)[:300]}\n\nYour score is unharmed. "
            f"The details are in {log}"
        )
        inform(window, "rtedit has met a fault of its own.", detail, is_error=True)


def _begin(window: Window, file: Path | None) -> None:
    window.offer_recovery()
    if file:
        window.open_file(file)


def _start_qt() -> QApplication:
    """Qt aborts if it cannot reach the display, so its last words are caught and explained."""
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
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)
    return application
