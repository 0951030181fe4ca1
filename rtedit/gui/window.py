"""The main window: its title, its layout from one run to the next, dropped files, and closing.

What is inside the window is built by `Editor`.
"""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QWidget

from rtedit._errors import RteditError, ignore_warnings
from rtedit.formats.table import read_score
from rtedit.gui.commands.file import examples
from rtedit.gui.editor import Editor
from rtedit.gui.files.autosave import find_abandoned_work
from rtedit.gui.widgets import Label, button, choose, inform, key_name, row, settings, title_text

_USUAL_SIZE = QSize(1280, 780)
_TITLE_BAR_ROOM = QSize(4, 40)
"""Room for the title bar, without which a small screen would lose the status bar."""
_GEOMETRY_KEY, _DOCKS_KEY, _WELCOMED_KEY = "window/geometry", "window/docks", "window/welcomed"


class Window(QMainWindow):
    """The editor's main window, which opens on the first of the examples."""

    def __init__(self) -> None:
        super().__init__()
        name, path = next(iter(examples().items()))
        self.editor = Editor(self, read_score(path, ignore_warnings))
        self.editor.document.name = name
        self._may_close = False
        self.setAcceptDrops(True)
        self.resize((self.screen().availableSize() - _TITLE_BAR_ROOM).boundedTo(_USUAL_SIZE))
        self._restore_layout()
        if not settings().contains(_WELCOMED_KEY):
            self._show_welcome()
        document = self.editor.document
        for signal in (
            document.opened,
            document.history.cleanChanged,
            self.editor.file_manager.saved,
        ):
            signal.connect(self._update_title)
        self._update_title()
        self.editor.score_view.setFocus()

    def open_file(self, path: Path) -> None:
        """Open a score, a style or a generator, after asking about any unsaved work."""
        self.editor.file_router.open(path)

    def offer_recovery(self) -> bool:
        """Offer the unsaved work that a crash left behind, and return whether any was opened."""
        for work in find_abandoned_work():
            question = f"rtedit stopped with unsaved changes to “{work.name}”."
            answer = choose(
                self, question, "If you cancel, they are kept for next time.", "Recover", "Discard"
            )
            if answer == "Discard":
                work.discard()
            elif answer == "Recover":
                try:
                    self.editor.document.open(work.read(), f"{work.name} (recovered)", saved=False)
                except RteditError as error:
                    inform(self, "The work could not be recovered.", str(error), is_error=True)
                    continue
                if self.editor.autosave.save_now():
                    work.discard()
                return True
        return False

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        if _local_files(event):
            _accept_as_copy(event)

    dragEnterEvent = dragMoveEvent

    def dropEvent(self, event: QDropEvent) -> None:
        path = _local_files(event)[0]
        _accept_as_copy(event)
        # Later, so that the program the file came from is not held up by our questions.
        QTimer.singleShot(0, self, lambda: self.open_file(path))

    def closeEvent(self, event: QCloseEvent) -> None:
        editor = self.editor
        if editor.midi.is_recording:
            # The window stays open, so that the recording can be written into the score.
            editor.midi.start().recorder.stop()
            event.ignore()
            return
        dock = editor.generate_dock
        if not self._may_close and (not dock.is_built or dock.panel.may_drop_text()):
            editor.file_manager.ask_to_save(then=self._allow_closing)
        if not self._may_close:
            event.ignore()
            return
        self._save_layout()
        if editor.midi.session:
            editor.midi.session.close()
        editor.player.stop()
        editor.jobs.shut_down()
        editor.autosave.close()
        # Qt's undo stack reports a change as it is destroyed, when its listeners are gone.
        editor.document.history.blockSignals(True)
        event.accept()

    def _allow_closing(self) -> None:
        self._may_close = True
        # If saving was slow, `closeEvent` has already refused, so the window must close again.
        QTimer.singleShot(0, self, self.close)

    def _update_title(self) -> None:
        document = self.editor.document
        # Qt puts the system's sign for unsaved changes in the place of "[*]".
        self.setWindowTitle(f"{title_text(document.name)}[*] — rtedit")
        self.setWindowModified(not document.history.isClean())
        # macOS shows the file's icon in the title bar.
        self.setWindowFilePath(str(document.path or ""))

    def _save_layout(self) -> None:
        stored = settings()
        stored.setValue(_GEOMETRY_KEY, self.saveGeometry())
        stored.setValue(_DOCKS_KEY, self.saveState())

    def _restore_layout(self) -> None:
        stored = settings()
        geometry, docks = stored.value(_GEOMETRY_KEY), stored.value(_DOCKS_KEY)
        if isinstance(geometry, QByteArray):
            self.restoreGeometry(geometry)
        if isinstance(docks, QByteArray):
            self.restoreState(docks)

    def _show_welcome(self) -> None:
        """Put a banner with the first steps above the score, until the user dismisses it."""
        welcome = Label(
            "Click a note or a node of the tree, then drag a card from the right onto it. "
            f"2–9 subdivide, {key_name('Shift+W')} writes by note value, Space plays, "
            "and F1 lists the keys."
        )
        banner = QWidget()
        close = button("Got It", banner.hide)
        row(welcome, close, on=banner, margin=6).setStretch(0, 1)
        close.clicked.connect(lambda: settings().setValue(_WELCOMED_KEY, True))
        self.editor.centre.insertWidget(0, banner)


def _local_files(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]


def _accept_as_copy(event: QDropEvent) -> None:
    """Accept a dragged file. If it were accepted as a move, its source might delete it."""
    event.setDropAction(Qt.DropAction.CopyAction)
    event.accept()
