"""The Cells tab, whose cells are short ready-made rhythms: common ones, and the user's own."""

from collections.abc import Iterator
from pathlib import Path

from PySide6.QtWidgets import QWidget

from rtedit._errors import RteditError, error_context, ignore_warnings
from rtedit._files import RESOURCES, write_atomically
from rtedit._folders import config_folder
from rtedit.engraving.staff import Staff
from rtedit.formats.table import read_score
from rtedit.formats.tree_text.writer import bar_text, nodes_text
from rtedit.gui.document import Document
from rtedit.gui.dragging import CellPayload
from rtedit.gui.rewrite.gallery import Card, Gallery
from rtedit.gui.widgets import Label, button, column, row
from rtedit.notation.notate import notate
from rtedit.rhythm.appearance import Appearance, Clef
from rtedit.rhythm.excerpts import excerpt
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.staff_state import StaffState

_HINT = "These change the sound. Drop one on a node, or press Enter."


class CellsTab(QWidget):
    """The tab of cells, each of which replaces the node that it is dropped on.

    The user's own come first. They are kept as tree text in a file, which is read each time the tab
    is shown.
    """

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.gallery = Gallery("Cells", document, columns=2)
        self.gallery.previews_by_key = False
        self.status = Label(_HINT)
        self._document = document
        self._user_cells: list[Bar] = []
        self._is_readable = True
        add = button("Add Selection", self.add_selection, "Keep the selected rhythm as a cell")
        remove = button("Remove", self.remove_current, "Remove a cell of your own")
        column(self.status, self.gallery, row(add, remove), on=self, margin=4)

    def showEvent(self, event: object) -> None:
        self._load()

    def add_selection(self) -> None:
        """Keep the selected rhythm as the first of the user's cells."""
        self._load()
        bar = excerpt(self._document.score, self._document.selection.first).bars[0]
        # Part of a bar has a length that no signature gives, so it is stored as a bar of 1/4.
        cell = bar if bar.length is None else Bar(Signature((1,), 4), bar.children)
        self._save([cell, *self._user_cells])

    def remove_current(self) -> None:
        """Remove the marked cell, if it is one of the user's."""
        index = self.gallery.currentIndex().row()
        if 0 <= index < len(self._user_cells):
            self._save([*self._user_cells[:index], *self._user_cells[index + 1 :]])
        else:
            self.status.say("Only cells of your own can be removed.", is_error=True)

    def _load(self) -> None:
        """Fill the gallery afresh. If the user's file cannot be read, say why and show the rest."""
        self.status.say(_HINT)
        self._user_cells, self._is_readable = [], True
        try:
            self._user_cells = list(_read_bars(_user_file())) if _user_file().exists() else []
        except RteditError as error:
            self._is_readable = False
            self.status.say(str(error), is_error=True)
        self.gallery.clear()
        staff = Staff(StaffState(Clef.RHYTHM), Appearance())
        for bar in (*self._user_cells, *_read_bars(RESOURCES / "cells.rt")):
            text = nodes_text(bar.children)
            self.gallery.list.add(
                Card(notate(bar, PLAIN_SOUND), staff, text, text, CellPayload(bar.children))
            )

    def _save(self, bars: list[Bar]) -> None:
        """Write the user's cells and show them. With none left, their file is removed."""
        if not self._is_readable:
            return  # Writing would lose the cells in the damaged file.
        path = _user_file()
        try:
            with error_context(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                if bars:
                    write_atomically(path, "".join(f"{bar_text(bar)}\n" for bar in bars).encode())
                else:
                    path.unlink()
        except RteditError as error:
            self.status.say(str(error), is_error=True)
        else:
            self._load()


def _user_file() -> Path:
    return config_folder() / "cells.rt"


def _read_bars(path: Path) -> Iterator[Bar]:
    return (bar for voice in read_score(path, ignore_warnings).voices for bar in voice.bars)
