"""Quantises a recording and writes it into the score, or saves it as it was played."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from rtedit._files import write_atomically
from rtedit.editing.takes import write_free_take, write_metronome_take
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.midi.parsing import MidiFileNotes
from rtedit.formats.midi.reader import transcribe
from rtedit.formats.midi.recording import Recording, metronome_options
from rtedit.formats.table import MIDI
from rtedit.gui.files.file_manager import ask_where, remember_folder
from rtedit.gui.files.midi_import import MidiImport
from rtedit.gui.widgets import inform
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, nearest_valid
from rtedit.rhythm.splicing import Edited

if TYPE_CHECKING:
    from rtedit.gui.editor import Editor

_KEPT = "The take is kept: the Play menu can write it again, or save it as MIDI."
_OBVIOUS_REMARK = "played, not sequenced"

_Write = Callable[[Score, Selection, Score], Edited]


def write_take(editor: "Editor", recording: Recording) -> None:
    """Write a take where it was recorded. For a free one, first ask how it is to be read."""
    if recording.speed is None:
        ask_and_write_take(editor, recording, recording.place)
    else:
        options = metronome_options(editor.document.style)
        _quantise(
            editor, recording, recording.as_midi, options, write_metronome_take, recording.place
        )


def ask_and_write_take(editor: "Editor", recording: Recording, place: Selection) -> None:
    """Show a take in the import dialog, and write it at `place` if that is accepted."""

    def ask(midi: MidiFileNotes) -> None:
        dialog = MidiImport(editor.window, "the Take", midi, editor.jobs, editor.player)
        dialog.accepted.connect(
            lambda: _quantise(
                editor, recording, lambda: midi, dialog.options, write_free_take, place
            )
        )
        dialog.rejected.connect(lambda: editor.document.notice.emit(_KEPT))
        dialog.open()

    editor.jobs.start(recording.as_midi, ask, "Reading the take", partial(_refuse, editor))


def save_take(editor: "Editor", recording: Recording) -> None:
    """Ask for a file, and write the take to it unquantised."""
    path = ask_where(editor.window, "Save Take", f"{editor.document.name} take", (MIDI,))
    if not path:
        return

    def done(_: None) -> None:
        remember_folder(path.parent)
        editor.document.notice.emit(f"Saved {path}")

    editor.jobs.start(
        lambda: write_atomically(path, recording.as_file()),
        done,
        f"Saving {path.name}",
        partial(inform, editor.window, "The take could not be saved.", is_error=True),
    )


def _quantise(
    editor: "Editor",
    recording: Recording,
    read: Callable[[], MidiFileNotes],
    options: MidiOptions,
    write: _Write,
    place: Selection,
) -> None:
    """Quantise in the background, and then `write` the result as one step of the history."""
    document, opening = editor.document, editor.document.opening
    warnings: list[str] = []
    if early := recording.notes_in_the_count_in:
        notes = "a note is" if early == 1 else f"{early} notes are"
        warnings.append(f"{notes} left out for being played in the count-in")

    def report() -> None:
        told = (remark for remark in warnings if _OBVIOUS_REMARK not in remark)
        document.notice.emit("; ".join(["The take is written", *told]))

    def done(take: Score) -> None:
        if document.opening == opening:
            document.perform(
                "Record", lambda score, _: write(score, nearest_valid(score, place), take), report
            )
        else:
            document.notice.emit(_KEPT)

    editor.jobs.start(
        lambda: transcribe(read(), options, warnings.append),
        done,
        "Quantising the take",
        partial(_refuse, editor),
    )


def _refuse(editor: "Editor", cause: str) -> None:
    inform(editor.window, "The take could not be written.", f"{cause}\n\n{_KEPT}", is_error=True)
