"""The main window: its title, its layout from one run to the next, dropped files, and closing."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QWidget

from rtedit._errors import RteditError, ignore_warnings
from rtedit.formats.table import read_score
from rtedit.gui.commands.file import examples
from rtedit.gui.commands.menus import Menus
from rtedit.gui.editor import Editor
from rtedit.gui.files.autosave import orphans
from rtedit.gui.files.opening import open_path
from rtedit.gui.widgets import Label, button, choose, inform, row, settings

_FRAME = QSize(4, 40)
"""Room for the title bar, without which a small screen would lose the status bar."""
_WELCOMED_KEY = "window/welcomed"
_WELCOME = (
    "Click a note or a node of the tree, then drag a card from the right onto it. "
    "2–9 subdivide, Shift+W writes by value, Space plays, and F1 lists the keys."
)


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        name, path = next(iter(examples().items()))
        self.editor = Editor(self, read_score(path, ignore_warnings))
        self.editor.document.name = name
        self.menus = Menus(self.editor)
        self._may_close = False
        self.setAcceptDrops(True)
        self.resize((self.screen().availableSize() - _FRAME).boundedTo(QSize(1280, 780)))
        self._restore_layout()
        if not settings().contains(_WELCOMED_KEY):
            self._welcome()
        document = self.editor.document
        for signal in (
            document.opened,
            document.history.cleanChanged,
            self.editor.file_manager.saved,
        ):
            signal.connect(self._retitle)
        self._retitle()
        self.editor.score_view.setFocus()

    def open_file(self, path: Path) -> None:
        """Open a score, a style or a generator, after asking about any unsaved work."""
        open_path(self.editor, path)

    def offer_recovery(self) -> bool:
        """Ask about work that a dead process left behind. True if some is now open."""
        for orphan in orphans():
            question = f"rtedit stopped with unsaved changes to “{orphan.name}”."
            answer = choose(
                self, question, "Cancel keeps them for next time.", "Recover", "Discard"
            )
            if answer == "Discard":
                orphan.discard()
            elif answer:
                try:
                    self.editor.document.open(
                        orphan.read(), f"{orphan.name} (recovered)", saved=False
                    )
                except RteditError as error:
                    inform(self, "The work could not be recovered.", str(error), is_error=True)
                    continue
                if self.editor.autosave.save_now():
                    orphan.discard()
                return True
        return False

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    dragEnterEvent = dragMoveEvent

    def dropEvent(self, event: QDropEvent) -> None:
        path = next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        # Later, so that the program the file came from is not held up by our questions.
        QTimer.singleShot(0, self, lambda: self.open_file(path))

    def closeEvent(self, event: QCloseEvent) -> None:
        generator, midi = self.editor.generate_dock, self.editor.midi
        if midi and midi.recorder.is_recording:
            midi.recorder.stop()  # The window stays open, so that the take can be written.
            event.ignore()
            return
        if not self._may_close and (not generator.is_built or generator.panel.may_drop_text()):
            self.editor.file_manager.unless_work_is_lost(self._allow_closing)
        if not self._may_close:
            event.ignore()
            return
        for key, state in self._layout_parts().items():
            settings().setValue(key, state[0]())
        if midi:
            midi.close()
        self.editor.player.stop()
        self.editor.jobs.shut_down()
        self.editor.autosave.close()
        # Qt's undo stack reports a change as it is destroyed, when its listeners are gone.
        self.editor.document.history.blockSignals(True)
        event.accept()

    def _allow_closing(self) -> None:
        self._may_close = True
        # A long save finishes after the close that asked for it was turned down.
        QTimer.singleShot(0, self, self.close)

    def _retitle(self) -> None:
        document = self.editor.document
        self.setWindowTitle(f"{document.name.replace('[*]', '[*][*]')}[*] — rtedit")
        self.setWindowModified(not document.history.isClean())

    def _layout_parts(
        self,
    ) -> dict[str, tuple[Callable[[], QByteArray], Callable[[QByteArray], bool]]]:
        return {
            "window/geometry": (self.saveGeometry, self.restoreGeometry),
            "window/docks": (self.saveState, self.restoreState),
        }

    def _restore_layout(self) -> None:
        for key, (_, restore) in self._layout_parts().items():
            if isinstance(state := settings().value(key), QByteArray):
                restore(state)

    def _welcome(self) -> None:
        banner = QWidget()
        close = button("Got It", banner.hide)
        row(Label(_WELCOME), close, on=banner, margin=6).setStretch(0, 1)
        close.clicked.connect(lambda: settings().setValue(_WELCOMED_KEY, True))
        self.editor.centre.insertWidget(0, banner)
