"""Sends a file to whatever part of the editor takes its kind."""

from functools import partial
from pathlib import Path

from rtedit._errors import error_context
from rtedit._files import read_bytes
from rtedit.formats.pieces import StoredPiece
from rtedit.formats.table import MIDI, format_of, list_pieces
from rtedit.gui.editor import Editor
from rtedit.gui.widgets import inform
from rtedit.styles.files import SUFFIX

_GENERATORS = (".bpgr", ".recipe", ".rtg", ".td")


def open_path(editor: Editor, path: Path) -> None:
    if path.suffix.lower() == SUFFIX:
        editor.panel.chooser.open_file(str(path))
    elif path.suffix.lower() in _GENERATORS or path.name.lower().startswith("-gr."):
        editor.generate_dock.show()
        editor.generate_dock.panel.open(path)
    elif format_of(path) is MIDI:
        import_midi(editor, path)
    elif (found := format_of(path)) and found.lister:
        open_one_piece(editor, path)
    else:
        editor.file_manager.open(path)


def open_one_piece(editor: Editor, path: Path) -> None:
    """Open a file that may hold several pieces, and if it does, ask which one."""
    from rtedit.gui.files.piece_chooser import PieceChooser

    def ask(pieces: list[StoredPiece]) -> None:
        if len(pieces) == 1:
            editor.file_manager.open(path)
            return
        dialog = PieceChooser(editor.window, path.name, pieces, editor.jobs)
        dialog.chosen.connect(
            lambda i: editor.file_manager.load(pieces[i].read, pieces[i].name, path)
        )
        dialog.open()

    refuse = partial(inform, editor.window, "The file could not be opened.", is_error=True)
    editor.jobs.start(partial(list_pieces, path), ask, f"Opening {path.name}", refuse)


def import_midi(editor: Editor, path: Path, *, always_ask: bool = False) -> None:
    """A sequenced file leaves nothing to choose, so it opens at once."""
    from rtedit.formats.midi.parsing import MidiFileNotes, parse_midi
    from rtedit.formats.midi.placing import is_sequenced
    from rtedit.formats.midi.reader import transcribe
    from rtedit.gui.files.midi_import import MidiImport

    def parse() -> tuple[MidiFileNotes, bool]:
        with error_context(path):
            midi = parse_midi(read_bytes(path))
        return midi, is_sequenced(midi)

    def ask(found: tuple[MidiFileNotes, bool]) -> None:
        midi, sequenced = found
        if sequenced and not always_ask:
            editor.file_manager.open(path)
            return
        dialog = MidiImport(editor.window, path.name, midi, editor.jobs, editor.player)
        dialog.accepted.connect(
            lambda: editor.file_manager.load(
                partial(transcribe, midi, dialog.options), path.stem, path
            )
        )
        dialog.open()

    refuse = partial(inform, editor.window, "The file could not be opened.", is_error=True)
    editor.jobs.attempt(parse, ask, f"Opening {path.name}", refuse)
