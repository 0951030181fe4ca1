"""Quantises a take, or recording, and writes it into the score, or saves it as it was played.

A free take was played without the metronome, and so has no `speed`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QWidget

from rtedit._files import write_atomically
from rtedit.editing.takes import write_free_take, write_metronome_take
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.midi.parsing import MidiFileNotes
from rtedit.formats.midi.reader import transcribe
from rtedit.formats.midi.recording import Recording, metronome_options
from rtedit.formats.table import MIDI
from rtedit.gui.document import Document
from rtedit.gui.files.file_manager import ask_where, remember_folder
from rtedit.gui.files.midi_import import MidiImportDialog
from rtedit.gui.jobs import Jobs
from rtedit.gui.playback.player import Player
from rtedit.gui.widgets import inform
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, nearest_valid
from rtedit.rhythm.splicing import Edited

_TAKE_IS_KEPT = "The take is kept: the Play menu can write it again, or save it as MIDI."
_OBVIOUS_WARNING = "played, not sequenced"
"""Words from the warning that a MIDI file was played by hand, which a take always was."""

_Write = Callable[[Score, Selection, Score], Edited]
"""Puts a quantised take, the last argument, into a score at a place."""


@dataclass(frozen=True)
class TakeWriter:
    """What turns a window's takes into notes or files, and tells the user if that fails."""

    window: QWidget
    document: Document
    jobs: Jobs
    player: Player

    def write(self, take: Recording) -> None:
        """Write a take where it was recorded. For a free one, first ask how it is to be read."""
        if take.speed is None:
            self.ask_and_write(take, take.place)
        else:
            options = metronome_options(self.document.style)
            self._quantise(take, take.as_midi, options, write_metronome_take, take.place)

    def ask_and_write(self, take: Recording, place: Selection) -> None:
        """Show a take in the import dialog, and write it at `place` if that is accepted."""

        def ask(midi: MidiFileNotes) -> None:
            dialog = MidiImportDialog(self.window, "the Take", midi, self.jobs, self.player)
            dialog.accepted.connect(
                lambda: self._quantise(take, lambda: midi, dialog.options, write_free_take, place)
            )
            dialog.rejected.connect(lambda: self.document.notice.emit(_TAKE_IS_KEPT))
            dialog.open()

        self.jobs.start(take.as_midi, ask, "Reading the take", self._report_failure)

    def save(self, take: Recording) -> None:
        """Ask for a MIDI file, and write the take to it unquantised."""
        path = ask_where(self.window, "Save Take", f"{self.document.name} take", (MIDI,))
        if not path:
            return

        def done(_: None) -> None:
            remember_folder(path.parent)
            self.document.notice.emit(f"Saved {path}")

        self.jobs.start(
            lambda: write_atomically(path, take.as_file()),
            done,
            f"Saving {path.name}",
            partial(inform, self.window, "The take could not be saved.", is_error=True),
        )

    def _quantise(
        self,
        take: Recording,
        read: Callable[[], MidiFileNotes],
        options: MidiOptions,
        write: _Write,
        place: Selection,
    ) -> None:
        """Quantise the notes that `read` gives, and `write` them as one step of the history."""
        document, open_count = self.document, self.document.open_count
        warnings: list[str] = []
        if early_count := take.notes_in_the_count_in:
            notes = "a note is" if early_count == 1 else f"{early_count} notes are"
            warnings.append(f"{notes} left out for being played in the count-in")

        def report() -> None:
            worth_telling = (message for message in warnings if _OBVIOUS_WARNING not in message)
            document.notice.emit("; ".join(["The take is written", *worth_telling]))

        def done(music: Score) -> None:
            def edit(score: Score, _: Selection) -> Edited:
                return write(score, nearest_valid(score, place), music)

            if document.open_count == open_count:
                document.perform("Record", edit, report)
            else:
                document.notice.emit(_TAKE_IS_KEPT)

        self.jobs.start(
            lambda: transcribe(read(), options, warnings.append),
            done,
            "Quantising the take",
            self._report_failure,
        )

    def _report_failure(self, cause: str) -> None:
        inform(
            self.window,
            "The take could not be written.",
            f"{cause}\n\n{_TAKE_IS_KEPT}",
            is_error=True,
        )
