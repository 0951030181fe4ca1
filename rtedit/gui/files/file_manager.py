"""Opens, saves and exports, and asks before anything could be lost."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from rtedit._errors import RteditError, ignore_warnings
from rtedit._files import RESOURCES
from rtedit._folders import corpus_folder
from rtedit.engraving.sheet import endless_line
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
from rtedit.gui.jobs import Jobs, Latest
from rtedit.gui.widgets import choose, inform, remembered_list, settings
from rtedit.rhythm.score import Score
from rtedit.styles.library import style_of

_RECENT_KEY = "files/recent"
_FOLDER_KEY = "files/folder"
_MOST_RECENT = 10

Then = Callable[[], object]
Loader = Callable[[Callable[[str], None]], Score]


def recent_files() -> list[str]:
    return remembered_list(_RECENT_KEY)


def remembered_folder() -> str:
    return str(settings().value(_FOLDER_KEY, Path.home()))


def name_filters(formats: tuple[Format, ...]) -> list[str]:
    return [f"{each.name} ({' '.join(each.patterns)})" for each in formats]


def open_filter() -> str:
    everything = " ".join(pattern for each in READABLE for pattern in each.patterns)
    return ";;".join([f"Music ({everything})", *name_filters(READABLE), "All files (*)"])


class FileManager(QObject):
    saved = Signal()

    def __init__(self, window: QWidget, document: Document, jobs: Jobs) -> None:
        super().__init__(window)
        self._window = window
        self._document = document
        self._jobs = jobs
        self._opening = Latest()
        self._stamp: tuple[int, int] | None = None
        """The file's time and size when it was last read or written here."""

    def unless_work_is_lost(self, then: Then) -> None:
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
        self.unless_work_is_lost(partial(self._document.open, score, name, saved=saved))

    def ask_for_file(self, kinds: str = "") -> Path | None:
        name, _ = QFileDialog.getOpenFileName(
            self._window, "Open", remembered_folder(), kinds or open_filter()
        )
        return Path(name) if name else None

    def open(self, path: Path) -> None:
        self.load(partial(read_score, path), name_of(path), path)

    def load(self, loader: Loader, name: str, path: Path | None = None) -> None:
        """Read in the background. Only then is the user asked about the score that it replaces."""

        def read() -> tuple[Score, list[str], tuple[int, int] | None]:
            warnings: list[str] = []
            stamp = _stamp(path)
            score = loader(warnings.append)
            try:
                style_of(score)
            except RteditError as error:
                warnings.append(f"{error}; the default style is used")
            endless_line(score)  # Fills the caches, while progress still shows.
            return score, warnings, stamp

        def show(score: Score, warnings: list[str], stamp: tuple[int, int] | None) -> None:
            self._stamp = stamp
            self._document.open(score, name, path if path and format_of(path) is NATIVE else None)
            if path:
                remember(path)
            self._report(f"“{name}” is open. Please note:", warnings, path)

        self._opening.cancel()
        # Not tried in the window's thread first, since some readers cannot be interrupted.
        self._opening.replace(
            self._jobs.start(
                read,
                lambda result: self.unless_work_is_lost(partial(show, *result)),
                f"Opening {name}",
                partial(inform, self._window, "The file could not be opened.", is_error=True),
            )
        )

    def save(self, then: Then | None = None) -> None:
        path = self._document.path
        if path is None:
            self.save_as(then)
        elif self._stamp and _stamp(path) not in (None, self._stamp):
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

    def save_as(self, then: Then | None = None) -> None:
        if path := self._ask_where("Save As", (NATIVE,)):
            self._write(path, then)

    def export(self, music: Callable[[Path], Score] | None = None) -> None:
        """The document, unless `music` gives another score for the chosen file."""
        if path := self._ask_where(
            "Export", tuple(each for each in WRITABLE if each is not NATIVE)
        ):
            self.export_to(path, music)

    def export_to(self, path: Path, music: Callable[[Path], Score] | None = None) -> None:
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

    def _write(self, path: Path, then: Then | None) -> None:
        document, score, opening = self._document, self._document.score, self._document.opening

        def done(_: None) -> None:
            remember(path)
            document.notice.emit(f"Saved {path}")
            if document.opening != opening:
                return
            self._stamp = _stamp(path)
            document.path, document.name = path, path.stem
            if document.score is score:
                document.history.setClean()
                self.saved.emit()
                if then:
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
        report(self._window, headline, [remark.removeprefix(f"{path}: ") for remark in warnings])


def ask_where(window: QWidget, title: str, stem: str, formats: tuple[Format, ...]) -> Path | None:
    """Ask for a file to write in one of these formats, and suggest a name for it."""
    filters = name_filters(formats)
    start = str(Path(remembered_folder()) / stem.replace("/", "-"))
    name, chosen = QFileDialog.getSaveFileName(window, title, start, ";;".join(filters))
    if not name:
        return None
    path = Path(name)
    if format_of(path, formats):
        return path
    path = Path(name + formats[filters.index(chosen) if chosen in filters else 0].extensions[0])
    # The dialog has asked only about the name as it was typed.
    is_free = not path.exists() or choose(window, f"“{path.name}” exists.", "", "Replace")
    return path if is_free else None


def report(window: QWidget, headline: str, warnings: list[str]) -> None:
    if warnings:
        inform(window, headline, "\n".join(f"• {remark}" for remark in warnings[:12]))


def remember_folder(folder: Path) -> None:
    settings().setValue(_FOLDER_KEY, str(folder.absolute()))


def remember(path: Path) -> None:
    name = str(path.absolute())
    settings().setValue(
        _RECENT_KEY, [name, *(each for each in recent_files() if each != name)][:_MOST_RECENT]
    )
    # The corpus and the examples come with the program, and nobody wants to save among them.
    if not any(path.absolute().is_relative_to(folder) for folder in _installed_folders()):
        remember_folder(path.parent)


def _installed_folders() -> list[Path]:
    return [RESOURCES, *filter(None, [corpus_folder()])]


def _stamp(path: Path | None) -> tuple[int, int] | None:
    try:
        status = path.stat() if path else None
    except OSError:
        return None
    return status and (status.st_mtime_ns, status.st_size)
