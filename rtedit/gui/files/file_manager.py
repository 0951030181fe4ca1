"""Opens, saves and exports scores, and asks before anything could be lost.

It also remembers the recent files and the folder in which the file dialogs start.
"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from rtedit._errors import RteditError, Warn, ignore_warnings
from rtedit._files import RESOURCES
from rtedit._folders import corpus_folder
from rtedit.formats.table import (
    NATIVE,
    READABLE,
    WRITABLE,
    Format,
    format_of,
    name_of,
    read_score,
    write_score,
)
from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.widgets import choose, inform, remembered_list, settings
from rtedit.rhythm.score import Score
from rtedit.styles.library import style_of

_RECENT_KEY = "files/recent"
_FOLDER_KEY = "files/folder"
_MOST_RECENT_FILES = 10
_MOST_WARNINGS = 12
"""How many warnings fit in a message box."""
_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
"""The characters that Windows forbids, which include those that the other systems do."""

_Callback = Callable[[], object]
Loader = Callable[[Warn], Score]
"""Reads a score, and reports what it leaves out to the function that it is given."""


class _FileStamp(NamedTuple):
    """What shows that a file has been changed: its time in nanoseconds, and its size."""

    modified: int
    size: int


def recent_files() -> list[str]:
    """Return the paths of the files that were last opened or saved, the latest first."""
    return remembered_list(_RECENT_KEY)


def remembered_folder() -> str:
    """Return the folder in which a file dialog starts: the last one used, or else the home."""
    return str(settings().value(_FOLDER_KEY, Path.home()))


def name_filters(formats: tuple[Format, ...]) -> list[str]:
    """Return a file dialog's filter for each format, such as "MIDI (*.mid *.midi)"."""
    return [f"{kind.name} ({' '.join(kind.patterns)})" for kind in formats]


def open_filter() -> str:
    """Return the filters of a dialog that opens music: every format together, and then each."""
    everything = " ".join(pattern for kind in READABLE for pattern in kind.patterns)
    return ";;".join([f"Music ({everything})", *name_filters(READABLE), "All files (*)"])


def file_stem(name: str) -> str:
    """Return a score's name with a dash for each character that a file name may not have.

    >>> file_stem("Study 2: 5/8?")
    'Study 2- 5-8-'
    """
    return _NOT_IN_FILE_NAMES.sub("-", name)


class FileManager(QObject):
    """The component that reads and writes the document's files.

    Its methods raise nothing for a file that cannot be read or written: they tell the user. Slow
    work goes on in the background, so what must follow a save is given as a callback, `then`.
    """

    saved = Signal()
    """The open score has been written to its file, which may have given it a new name."""

    def __init__(self, window: QWidget, document: Document, jobs: Jobs) -> None:
        super().__init__(window)
        self._window = window
        self._document = document
        self._jobs = jobs
        self._opening = LatestJob()
        self._stamp: _FileStamp | None = None
        """The file's time and size when it was last read or written here."""

    def ask_to_save(self, then: _Callback) -> None:
        """Offer to save any changes, and call `then` unless the user cancels or saving fails."""
        if self._document.history.isClean():
            then()
            return
        answer = choose(
            self._window, f"Save the changes to “{self._document.name}”?", "", "Save", "Don't Save"
        )
        if answer == "Save":
            self.save(then)
        elif answer:
            then()

    def open_new(self, score: Score, name: str, *, saved: bool = True) -> None:
        """Open a score that has no file, after asking about unsaved changes to the present one."""
        self.ask_to_save(partial(self._document.open, score, name, saved=saved))

    def ask_for_file(self, kinds: str = "") -> Path | None:
        """Return the file that the user picks, or None.

        `kinds` is the dialog's filter. If it is empty, every format of music is shown.
        """
        name, _ = QFileDialog.getOpenFileName(
            self._window, "Open", remembered_folder(), kinds or open_filter()
        )
        return Path(name) if name else None

    def open(self, path: Path) -> None:
        """Open a file of music in any format that rtedit reads."""
        self.load(partial(read_score, path), name_of(path), path)

    def load(self, loader: Loader, name: str, path: Path | None = None) -> None:
        """Run `loader` in the background, and open its score under `name`.

        Only once that has succeeded is the user asked about unsaved changes. `path` is the file
        that the score comes from, if any. Save writes to it only if it is in rtedit's own format.
        """

        def read() -> tuple[Score, list[str], _FileStamp | None]:
            warnings: list[str] = []
            stamp = _stamp_of(path)
            score = loader(warnings.append)
            try:
                style_of(score)
            except RteditError as error:
                warnings.append(f"{error}; the default style is used")
            return score, warnings, stamp

        def show(score: Score, warnings: list[str], stamp: _FileStamp | None) -> None:
            self._stamp = stamp
            is_native = path is not None and format_of(path) is NATIVE
            self._document.open(score, name, path if is_native else None)
            if path:
                _remember_file(path)
            self._report(f"“{name}” is open. Please note:", warnings, path)

        self._opening.cancel()
        # Not tried in the window's thread first, since some readers cannot be interrupted.
        self._opening.replace(
            self._jobs.start(
                read,
                lambda result: self.ask_to_save(partial(show, *result)),
                f"Opening {name}",
                self.report_unreadable,
            )
        )

    def report_unreadable(self, cause: str) -> None:
        """Tell the user why a file could not be opened."""
        inform(self._window, "The file could not be opened.", cause, is_error=True)

    def save(self, then: _Callback | None = None) -> None:
        """Save the score. Ask first if it has no file, or another program has changed the file."""
        path = self._document.path
        if path is None:
            self.save_as(then)
        elif self._stamp and _stamp_of(path) not in (None, self._stamp):
            question = f"Another program has changed “{path.name}”."
            answer = choose(
                self._window,
                question,
                "Saving would undo those changes.",
                "Save As…",
                "Overwrite",
                "Reload",
            )
            if answer == "Overwrite":
                self._write(path, then)
            elif answer == "Reload":
                self.open(path)
            elif answer:
                self.save_as(then)
        else:
            self._write(path, then)

    def save_as(self, then: _Callback | None = None) -> None:
        """Ask for a file, and save the score there from now on."""
        if path := self._ask_where("Save As", (NATIVE,)):
            self._write(path, then)

    def export(self, music: Callable[[Path], Score] | None = None) -> None:
        """Ask for a file in any format but rtedit's own, and pass it to `export_to`."""
        formats = tuple(kind for kind in WRITABLE if kind is not NATIVE)
        if path := self._ask_where("Export", formats):
            self.export_to(path, music)

    def export_to(self, path: Path, music: Callable[[Path], Score] | None = None) -> None:
        """Export the document's score, or else the score that `music` returns for this path."""
        warnings: list[str] = []

        def done(_: None) -> None:
            remember_folder(path.parent)
            self._document.notice.emit(f"Exported {path}")
            self._report(f"“{path.name}” is written. Please note:", warnings, path)

        def failed(cause: str) -> None:
            if choose(self._window, "The score could not be exported.", cause, "Export Elsewhere…"):
                self.export(music)

        work = partial(
            write_score, music(path) if music else self._document.score, path, warnings.append
        )
        self._jobs.start(work, done, f"Exporting {path.name}", failed)

    def _write(self, path: Path, then: _Callback | None) -> None:
        """Save to `path`, and call `then`.

        If the score is edited meanwhile, it still counts as unsaved, and `then` is not called.
        """
        document, score, open_count = (
            self._document,
            self._document.score,
            self._document.open_count,
        )

        def done(_: None) -> None:
            _remember_file(path)
            document.notice.emit(f"Saved {path}")
            if document.open_count != open_count:  # Another score has been opened meanwhile.
                return
            self._stamp = _stamp_of(path)
            document.path, document.name = path, path.stem
            is_up_to_date = document.score is score
            if is_up_to_date:
                document.history.setClean()
            self.saved.emit()
            if is_up_to_date and then:
                then()

        def failed(cause: str) -> None:
            detail = f"{cause}\n\nYour work is still here, and any earlier file is untouched."
            answer = choose(
                self._window, "The score could not be saved.", detail, "Save As…", "Try Again"
            )
            if answer == "Try Again":
                self._write(path, then)
            elif answer:
                self.save_as(then)

        self._jobs.attempt(
            partial(write_score, score, path, ignore_warnings), done, "Saving", failed
        )

    def _ask_where(self, title: str, formats: tuple[Format, ...]) -> Path | None:
        return ask_where(self._window, title, self._document.name, formats)

    def _report(self, headline: str, warnings: list[str], path: Path | None) -> None:
        report_warnings(
            self._window, headline, [message.removeprefix(f"{path}: ") for message in warnings]
        )


def ask_where(window: QWidget, title: str, name: str, formats: tuple[Format, ...]) -> Path | None:
    """Ask for a file to write in one of these formats, and return it, or None for Cancel.

    The dialog suggests `name`. If the typed name lacks the extension of any of the formats, it gets
    the extension of the chosen filter.
    """
    filters = name_filters(formats)
    start = str(Path(remembered_folder()) / file_stem(name))
    typed, chosen_filter = QFileDialog.getSaveFileName(window, title, start, ";;".join(filters))
    if not typed:
        return None
    if format_of(Path(typed), formats):
        return Path(typed)
    kind = formats[filters.index(chosen_filter)] if chosen_filter in filters else formats[0]
    path = Path(typed + kind.extensions[0])
    # The dialog has asked only about the name as it was typed.
    if path.exists() and not choose(window, f"“{path.name}” already exists.", "", "Replace"):
        return None
    return path


def report_warnings(window: QWidget, headline: str, warnings: list[str]) -> None:
    """List the first of the warnings in a message box, if there are any."""
    if warnings:
        lines = [f"• {message}" for message in warnings[:_MOST_WARNINGS]]
        if len(warnings) > _MOST_WARNINGS:
            lines.append(f"…and {len(warnings) - _MOST_WARNINGS} more")
        inform(window, headline, "\n".join(lines))


def remember_folder(folder: Path) -> None:
    """Have the file dialogs start in this folder from now on."""
    settings().setValue(_FOLDER_KEY, str(folder.absolute()))


def _remember_file(path: Path) -> None:
    name = str(path.absolute())
    others = [other for other in recent_files() if other != name]
    settings().setValue(_RECENT_KEY, [name, *others][:_MOST_RECENT_FILES])
    # The corpus and the examples come with the program, and nobody wants to save among them.
    if not any(path.absolute().is_relative_to(folder) for folder in _installed_folders()):
        remember_folder(path.parent)


def _installed_folders() -> list[Path]:
    return [RESOURCES, *filter(None, [corpus_folder()])]


def _stamp_of(path: Path | None) -> _FileStamp | None:
    """Return a file's stamp, or None if there is no such file."""
    if path is None:
        return None
    try:
        status = path.stat()
    except OSError:
        return None
    return _FileStamp(status.st_mtime_ns, status.st_size)
