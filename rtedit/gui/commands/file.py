"""The File menu: opening, saving, exporting and printing.

A handler's parameters are supplied by their types (see `rtedit.gui.components`). Imports inside
functions keep the start of the program quick.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow

from rtedit._files import RESOURCES
from rtedit.engraving.pages import pages
from rtedit.formats.table import MIDI, read_score
from rtedit.gui.commands.command import Command, DynamicMenu, Menu, StandardKey, command
from rtedit.gui.commands.layout import PAGE_SETUP
from rtedit.gui.document import Document
from rtedit.gui.files.file_manager import FileManager, name_filters, recent_files
from rtedit.gui.files.opening import FileRouter
from rtedit.gui.jobs import Jobs
from rtedit.gui.widgets import menu_text
from rtedit.rhythm.barring import silent_bar
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.signature import COMMON_TIME


def examples() -> dict[str, Path]:
    """Return the files of the example scores, by their titles.

    Each file's name begins with a number, which gives the order. The window opens on the first.
    """
    files = sorted((RESOURCES / "examples").glob("*.rtedit"))
    return {path.stem.partition("-")[2].replace("-", " ").capitalize(): path for path in files}


def _new(file_manager: FileManager) -> None:
    file_manager.open_new(Score((Voice((silent_bar(COMMON_TIME),)),)), "Untitled")


def _open(file_manager: FileManager, file_router: FileRouter) -> None:
    if path := file_manager.ask_for_file():
        file_router.open(path)


def _quantise(file_manager: FileManager, file_router: FileRouter) -> None:
    if path := file_manager.ask_for_file(name_filters((MIDI,))[0]):
        file_router.import_midi(path, always_ask=True)


def _open_corpus(window: QMainWindow, file_router: FileRouter) -> None:
    from rtedit.gui.files.corpus import CorpusDialog

    dialog = CorpusDialog(window)
    dialog.chosen.connect(lambda path: file_router.open(path))
    dialog.open()


def _open_example(name: str, path: Path, file_manager: FileManager) -> None:
    """Open an example without its path, so that Save asks where to put it."""
    file_manager.load(partial(read_score, path), name)


def _open_recent(path: Path, file_router: FileRouter) -> None:
    file_router.open(path)


def _recent_file_commands() -> Iterator[Command]:
    for name in recent_files():
        yield command(menu_text(name), partial(_open_recent, Path(name)))


def _save(file_manager: FileManager) -> None:
    file_manager.save()


def _save_as(file_manager: FileManager) -> None:
    file_manager.save_as()


def _export(file_manager: FileManager) -> None:
    file_manager.export()


def _print(window: QMainWindow, document: Document, jobs: Jobs) -> None:
    from rtedit.gui.files.printing import preview_and_print

    preview = partial(preview_and_print, window, document.notice.emit)
    jobs.attempt(partial(pages, document.score), preview, "Laying out the pages")


def _quit(window: QMainWindow) -> None:
    window.close()


MENU = Menu(
    "&File",
    (
        command("&New", _new, StandardKey.New),
        command("&Open…", _open, StandardKey.Open, tip="Open a score, or import other music"),
        command(
            "&Quantise MIDI…", _quantise, tip="Import MIDI, choosing the style, tempo and metre"
        ),
        command("Open from the &music21 Corpus…", _open_corpus),
        DynamicMenu("Open &Recent", _recent_file_commands),
        Menu(
            "E&xamples",
            tuple(
                command(name, partial(_open_example, name, path))
                for name, path in examples().items()
            ),
        ),
        None,
        command("&Save", _save, StandardKey.Save),
        command("Save &As…", _save_as, "Ctrl+Shift+S"),
        command(
            "&Export…",
            _export,
            "Ctrl+E",
            tip="Write the score as MusicXML, MIDI, PDF, sound or another format",
        ),
        PAGE_SETUP,
        command("&Print…", _print, StandardKey.Print),
        None,
        command("Q&uit", _quit, "Ctrl+Q", role=QAction.MenuRole.QuitRole),
    ),
)
