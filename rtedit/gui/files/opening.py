"""Opens a file in the way that suits its kind, with a dialog first if there is a choice to make.

Imports inside functions keep the start of the program quick.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from rtedit._errors import error_context
from rtedit._files import read_bytes
from rtedit.formats.pieces import StoredPiece
from rtedit.formats.table import MIDI, format_of, list_pieces
from rtedit.gui.files.file_manager import FileManager
from rtedit.gui.jobs import Jobs
from rtedit.gui.playback.player import Player
from rtedit.styles.files import SUFFIX

_GENERATOR_SUFFIXES = (".bpgr", ".recipe", ".rtg", ".td")
_BOL_GRAMMAR_PREFIX = "-gr."
"""Bol Processor puts a file's kind before its name, as in "-gr.NAME"."""


@dataclass(frozen=True)
class FileRouter:
    """The component that opens any file, by sending it to whatever takes its kind.

    Music goes to the `file_manager`, a style to `open_style`, and a grammar or a recipe to
    `open_generator`. The `player` lets the user listen to a MIDI file before importing it.
    """

    window: QWidget
    file_manager: FileManager
    jobs: Jobs
    player: Player
    open_style: Callable[[Path], object]
    open_generator: Callable[[Path], object]

    def open(self, path: Path) -> None:
        """Open a file according to its name. If it cannot be read, the user is told why."""
        suffix, kind = path.suffix.lower(), format_of(path)
        if suffix == SUFFIX:
            self.open_style(path)
        elif suffix in _GENERATOR_SUFFIXES or path.name.lower().startswith(_BOL_GRAMMAR_PREFIX):
            self.open_generator(path)
        elif kind is MIDI:
            self.import_midi(path)
        elif kind and kind.lister:  # The format may hold several pieces, as an ABC book does.
            self._open_one_piece(path)
        else:
            self.file_manager.open(path)

    def import_midi(self, path: Path, *, always_ask: bool = False) -> None:
        """Show a MIDI file in the import dialog, and open it if that is accepted.

        A sequenced file, whose notes a program has put on a grid, leaves nothing to choose. It
        opens at once unless `always_ask` is set.
        """
        from rtedit.formats.midi.parsing import MidiFileNotes, parse_midi
        from rtedit.formats.midi.placing import is_sequenced
        from rtedit.formats.midi.reader import transcribe
        from rtedit.gui.files.midi_import import MidiImportDialog

        def parse() -> tuple[MidiFileNotes, bool]:
            with error_context(path):
                midi = parse_midi(read_bytes(path))
            return midi, is_sequenced(midi)

        def ask(parsed: tuple[MidiFileNotes, bool]) -> None:
            midi, sequenced = parsed
            if sequenced and not always_ask:
                self.file_manager.open(path)
                return
            dialog = MidiImportDialog(self.window, path.name, midi, self.jobs, self.player)
            dialog.accepted.connect(
                lambda: self.file_manager.load(
                    partial(transcribe, midi, dialog.options), path.stem, path
                )
            )
            dialog.open()

        self.jobs.attempt(parse, ask, f"Opening {path.name}", self.file_manager.report_unreadable)

    def _open_one_piece(self, path: Path) -> None:
        """Open a file that may hold several pieces, and if it does, ask which one."""
        from rtedit.gui.files.piece_chooser import PieceChooser

        def ask(pieces: list[StoredPiece]) -> None:
            if len(pieces) == 1:
                self.file_manager.open(path)
                return
            dialog = PieceChooser(self.window, path.name, pieces, self.jobs)
            dialog.chosen.connect(
                lambda index: self.file_manager.load(pieces[index].read, pieces[index].name, path)
            )
            dialog.open()

        work = partial(list_pieces, path)
        self.jobs.start(work, ask, f"Opening {path.name}", self.file_manager.report_unreadable)
