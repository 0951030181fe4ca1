"""The File menu."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from rtedit._files import RESOURCES
from rtedit.engraving.pages import pages
from rtedit.formats.table import MIDI, read_score
from rtedit.gui.commands.command import Command, Listing, Menu, Standard, command
from rtedit.gui.commands.layout import PAGE_SETUP
from rtedit.gui.editor import Editor
from rtedit.gui.files.file_manager import name_filters, recent_files
from rtedit.gui.files.opening import import_midi, open_path
from rtedit.gui.widgets import menu_text
from rtedit.rhythm.barring import silent_bar
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.signature import COMMON_TIME


def examples() -> dict[str, Path]:
    """By title. A number before a file's name orders it, and the first greets a new user."""
    files = sorted((RESOURCES / "examples").glob("*.rtedit"))
    return {path.stem.partition("-")[2].replace("-", " ").capitalize(): path for path in files}


def _open(editor: Editor) -> None:
    if path := editor.file_manager.ask_for_file():
        open_path(editor, path)


def _quantise(editor: Editor) -> None:
    if path := editor.file_manager.ask_for_file(name_filters((MIDI,))[0]):
        import_midi(editor, path, always_ask=True)


def _open_corpus(editor: Editor) -> None:
    from rtedit.gui.files.corpus import CorpusDialog

    dialog = CorpusDialog(editor.window)
    dialog.chosen.connect(partial(open_path, editor))
    dialog.open()


def _open_example(name: str, path: Path, editor: Editor) -> None:
    editor.file_manager.load(partial(read_score, path), name)


def _recent() -> Iterator[Command]:
    for name in recent_files():
        yield command(menu_text(name), partial(open_path, path=Path(name)))


def _print(editor: Editor) -> None:
    from rtedit.gui.files.printing import preview_and_print

    work = partial(pages, editor.document.score)
    editor.jobs.attempt(
        work,
        partial(preview_and_print, editor.window, editor.document.notice.emit),
        "Laying out the pages",
    )


MENU = Menu(
    "&File",
    (
        command(
            "&New",
            lambda e: e.file_manager.open_new(
                Score((Voice((silent_bar(COMMON_TIME),)),)), "Untitled"
            ),
            Standard.New,
        ),
        command("&Open…", _open, Standard.Open, tip="Open a score, or import other music"),
        command(
            "&Quantise MIDI…", _quantise, tip="Import MIDI, choosing the style, tempo and metre"
        ),
        command("Open from the &music21 Corpus…", _open_corpus),
        Listing("Open &Recent", _recent),
        Menu(
            "E&xamples",
            tuple(
                command(name, partial(_open_example, name, path))
                for name, path in examples().items()
            ),
        ),
        None,
        command("&Save", lambda e: e.file_manager.save(), Standard.Save),
        command("Save &As…", lambda e: e.file_manager.save_as(), "Ctrl+Shift+S"),
        command(
            "&Export…",
            lambda e: e.file_manager.export(),
            "Ctrl+E",
            tip="MusicXML, MIDI, PDF, sound and more",
        ),
        PAGE_SETUP,
        command("&Print…", _print, Standard.Print),
        None,
        command("Q&uit", lambda e: e.window.close(), "Ctrl+Q"),
    ),
)
