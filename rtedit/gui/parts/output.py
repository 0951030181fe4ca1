"""Exports and prints one part or all of them, and exports their click tracks."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from rtedit._files import is_file
from rtedit.editing.extracting import extract_part, extract_parts
from rtedit.engraving.pages import pages
from rtedit.engraving.shapes import Box, Shape, box_around
from rtedit.engraving.sheet import Sheet
from rtedit.formats.part_files import part_paths, write_part, write_parts
from rtedit.formats.table import WRITABLE, Format
from rtedit.gui.files.file_manager import (
    ask_where,
    file_stem,
    remember_folder,
    remembered_folder,
    report_warnings,
)
from rtedit.gui.files.printing import preview_and_print
from rtedit.gui.jobs import Jobs
from rtedit.gui.parts.document import PartDocument
from rtedit.gui.widgets import choose, inform
from rtedit.rhythm.score import Score

FORMATS = tuple(sorted(WRITABLE, key=lambda kind: ".pdf" not in kind.extensions))
"""PDF comes first, since that is what a player is usually given."""
CLICK_FORMATS = tuple(kind for kind in WRITABLE if {".mid", ".wav"} & set(kind.extensions))
_BETWEEN_PARTS = 4.0
"""The gap, in staff spaces, between the last page of one part and the first of the next."""


class PartOutput:
    """The actions of the Parts window that write files or print.

    Each part is made afresh from the score, since the one that is shown may be out of date.
    """

    def __init__(self, window: QWidget, document: PartDocument, jobs: Jobs) -> None:
        self._window = window
        self._document = document
        self._jobs = jobs
        self._failed = partial(inform, window, "The part could not be exported.", is_error=True)

    def export_one(self) -> None:
        """Ask for a file, and write the part that is shown to it."""
        self._export_one("Export Part", FORMATS, click=False)

    def export_click_track(self) -> None:
        """Ask for a file, and write the click track of the part that is shown to it."""
        self._export_one("Export Click Track", CLICK_FORMATS, click=True)

    def export_all(self, kind: Format, *, click: bool = False) -> None:
        """Ask for a folder, and write each part there, or with `click` its click track."""
        what = "click tracks" if click else "parts"
        title = f"Export All {what.title()} as {kind.name}"
        if not (name := QFileDialog.getExistingDirectory(self._window, title, remembered_folder())):
            return
        score, target = self._document.whole.score, self._target(Path(name), kind, click=click)
        existing = "\n".join(path.name for path in part_paths(score, target) if is_file(path))
        if existing and not choose(
            self._window, f"These files already exist:\n{existing}", "", "Replace"
        ):
            return
        warnings: list[str] = []
        self._jobs.start(
            partial(write_parts, score, target, warnings.append, click=click),
            lambda _: self._report_export(
                target.parent, f"the {what} to {target.parent}", warnings
            ),
            f"Exporting the {what}",
            self._failed,
        )

    def print_one(self) -> None:
        """Print the part that is shown, through a preview."""
        score, index = self._document.whole.score, self._document.index
        self._jobs.start(
            lambda: pages(extract_part(score, index)), self._preview, "Laying out the pages"
        )

    def print_all(self) -> None:
        """Print all the parts as one job, through a preview."""
        score = self._document.whole.score
        self._jobs.start(
            lambda: _join_pages(extract_parts(score)), self._preview, "Laying out the pages"
        )

    def _export_one(self, title: str, kinds: tuple[Format, ...], *, click: bool) -> None:
        score, index = self._document.whole.score, self._document.index
        name = part_paths(score, self._target(Path(), kinds[0], click=click))[index].stem
        if not (path := ask_where(self._window, title, name, kinds)):
            return
        warnings: list[str] = []
        self._jobs.start(
            partial(write_part, score, index, path, warnings.append, click=click),
            lambda _: self._report_export(path.parent, path.name, warnings),
            f"Exporting {path.name}",
            self._failed,
        )

    def _target(self, folder: Path, kind: Format, *, click: bool) -> Path:
        """Return the path in `folder` from which the names of the parts' files are made."""
        stem = file_stem(self._document.whole.name)
        return folder / f"{stem}{'-click' if click else ''}{kind.extensions[0]}"

    def _report_export(self, folder: Path, what: str, warnings: list[str]) -> None:
        remember_folder(folder)
        self._document.notice.emit(f"Exported {what}")
        shortened = [message.removeprefix(f"{folder}{os.sep}") for message in warnings]
        report_warnings(self._window, "The export is written. Please note:", shortened)

    def _preview(self, sheet: Sheet) -> None:
        preview_and_print(self._window, self._document.notice.emit, sheet)


def _join_pages(parts: Sequence[Score]) -> Sheet:
    """Return the pages of all the parts as one sheet, for one print job."""
    sheets, boxes, texts = list(map(pages, parts)), list[Box](), list[Shape]()
    for sheet in sheets:
        drop = boxes[-1].bottom + _BETWEEN_PARTS if boxes else 0
        boxes += (page.moved(0, drop) for page in sheet.pages)
        texts += (shape.moved(0, drop) for shape in sheet.titles)
        for system in sheet.systems:
            system.y += drop
    systems = [system for sheet in sheets for system in sheet.systems]
    return replace(sheets[0], systems=systems, box=box_around(boxes), pages=boxes, titles=texts)
