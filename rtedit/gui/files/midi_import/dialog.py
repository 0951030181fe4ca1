"""Lays out the import dialog, and turns what is chosen in it into options.

A sequenced performance was put on a grid by a program. One that was played freely follows neither a
grid nor the file's tempo, so its beats must be found in its notes.
"""

from fractions import Fraction
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFileDialog,
    QFormLayout,
    QLabel,
    QLineEdit,
    QSizePolicy,
    QSlider,
    QToolButton,
    QWidget,
)

from rtedit._errors import RteditError
from rtedit.formats.midi.beats import (
    beats_in_use,
    is_played_freely,
    keystrokes_of,
    likeliest_beats,
    timeline_for,
)
from rtedit.formats.midi.options import USUAL_SIMPLICITY, MidiOptions
from rtedit.formats.midi.parsing import MidiFileNotes
from rtedit.formats.midi.placing import is_sequenced
from rtedit.gui.dialogs.tapping import TappingDialog
from rtedit.gui.files.midi_import.audition import Audition
from rtedit.gui.files.midi_import.beat_editor import BeatEditor
from rtedit.gui.files.midi_import.choice import BY_TEMPO, BeatChoice, BeatSource
from rtedit.gui.files.midi_import.preview import ImportPreview
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.playback.player import Player
from rtedit.gui.widgets import Label, button, column, refuse_focus_on_click, row, sentence
from rtedit.rhythm.signature import Signature
from rtedit.styles.files import built_in_names, user_styles
from rtedit.styles.library import load_style
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.timeline import read_beats

_STEPS = 100
"""How many steps the slider has, from exact to simple."""
_LEAD_IN = 0.15
"""The seconds by which listening starts before the selected beat, to catch all of its chord."""
_HINT = (
    "Drag a beat to move it. Double-click between beats to add one, or on a beat to make it a "
    "downbeat. Right-click to see all commands and their keys."
)


class MidiImportDialog(QDialog):
    """The dialog for importing the performance `midi`, whose `name` is shown in the title.

    Once it is accepted, `options` says how to read the performance. It cannot be accepted while an
    option is invalid.
    """

    def __init__(
        self, parent: QWidget, name: str, midi: MidiFileNotes, jobs: Jobs, player: Player
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1040, 760)
        self.options = MidiOptions()
        self.style_box, self.message = QComboBox(), Label()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.tempo = QDoubleSpinBox(
            minimum=0, maximum=1000, decimals=1, suffix=" quarters a minute"
        )
        self.metre = QLineEdit(placeholderText="As found, or as in the file")
        self.choice, self.roll, self.picture = BeatChoice(), BeatEditor(), ImportPreview(midi, jobs)
        self.audition = Audition(self, midi, jobs, player)
        self._midi, self._jobs = midi, jobs
        self._searching, self._counting = LatestJob(), LatestJob()
        """The jobs that look for beats in the notes, and that work out those in use."""
        self._metre: Signature | None = None
        self._searched_metre: Signature | None = None
        """The metre that is typed, and the one for which the latest search was begun."""
        self._beats_status = Label()
        self._refresh_timer = QTimer(self, singleShot=True, interval=120)
        self._listen = self.roll.add_command("Listen", self._toggle_listening, "Space")
        self.style_box.addItems([*built_in_names(), *user_styles()])
        self.slider.setRange(0, _STEPS)
        self._initial_step = 0 if is_sequenced(midi) else round(USUAL_SIMPLICITY * _STEPS)
        self.slider.setValue(self._initial_step)
        self.slider.setAccessibleName("From exact to simple")
        self.tempo.setSpecialValueText("As in the file")
        self._lay_out()
        self._connect()
        self._beats_status.say("Finding the beats…")
        self._reading_notes = jobs.start(
            lambda: (keystrokes_of(midi), is_played_freely(midi)),
            self._show_performance,
            failed=self._fail,
        )

    def done(self, result: int) -> None:
        if result != QDialog.DialogCode.Accepted or self._read_options():
            self._refresh_timer.stop()
            for work in (self._reading_notes, self._searching, self._counting, self.picture):
                work.cancel()
            self.audition.stop()
            super().done(result)

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.addRow("&Style", self.style_box)
        form.addRow("Rhythms", row(QLabel("Exact"), self.slider, QLabel("Simple")))
        form.addRow("&Tempo", self.tempo)
        form.addRow("&Metre", self.metre)
        from_file = button(
            "From a File…", self._choose_beats, "A text file with each beat's time in seconds"
        )
        tapped = button("Tap Along…", self._tap_beats, "Hear the performance, and tap its beats")
        form.addRow("Beats", row(from_file, tapped, None))
        form.addRow("", self._beats_status)
        self.choice.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        undo, redo = (
            self.choice.history.createUndoAction(self),
            self.choice.history.createRedoAction(self),
        )
        undo.setShortcuts(QKeySequence.StandardKey.Undo)
        redo.setShortcuts(QKeySequence.StandardKey.Redo)
        self.addActions([undo, redo])
        edits = map(_tool_button, [self._listen, *self.roll.edits, undo, redo])
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        settings = row(form, self.choice)
        layout = column(
            settings,
            row(*edits, None, *map(_tool_button, self.roll.zooms)),
            self.roll,
            self.picture,
            self.message,
            buttons,
            on=self,
        )
        layout.setStretchFactor(self.roll, 1)
        layout.setStretchFactor(self.picture, 1)
        settings.setStretchFactor(form, 3)
        settings.setStretchFactor(self.choice, 2)
        self.roll.setFocus()

    def _connect(self) -> None:
        for signal in (
            self.style_box.currentIndexChanged,
            self.slider.valueChanged,
            self.tempo.valueChanged,
            self.metre.textChanged,
        ):
            signal.connect(lambda *_: self._refresh_timer.start())
        self._refresh_timer.timeout.connect(self._refresh)
        self.choice.changed.connect(self._refresh)
        self.roll.edited.connect(
            lambda beats: self.choice.choose(BeatSource("Corrected", beats, self._metre))
        )
        self.roll.selection_changed.connect(self._preview)
        self.picture.shown.connect(
            lambda has_notes: self.message.say(_HINT if has_notes else "These bars have no notes.")
        )
        self.audition.moved.connect(self._show_playing)
        self.roll.refused.connect(lambda cause: self.message.say(sentence(cause), is_error=True))
        self.picture.failed.connect(self._fail)
        self.audition.failed.connect(self._fail)

    def _show_performance(self, performance: tuple[list[Keystroke], bool]) -> None:
        """Show the notes and look for beats. Music that was not played freely keeps its tempo."""
        notes, is_free = performance
        self.roll.show_notes(notes)
        if not is_free and self.choice.source is None:
            self.choice.choose(BY_TEMPO)
        self._search()

    def _search(self) -> None:
        """Look for beats in the background, in the metre that is typed, if any."""

        def offer(found: list[list[Beat]]) -> None:
            self._beats_status.say("" if found else "There are too few notes to find beats in.")
            self.choice.offer(found, self._searched_metre)

        self._searched_metre = self._metre
        self._beats_status.say("Finding the beats…")
        work = partial(likeliest_beats, self._midi, self._searched_metre)
        self._searching.replace(self._jobs.start(work, offer, failed=self._fail))

    def _read_options(self) -> bool:
        """Bring `options` up to date. Return whether that could be done, and if not, say why."""
        # Until the slider is moved, each track is read as it was made: sequenced or played.
        step, style = self.slider.value(), self.style_box.currentText()
        is_default_style = self.style_box.currentIndex() == 0
        try:
            self._metre = Signature.parse(self.metre.text()) if self.metre.text().strip() else None
            options = MidiOptions(
                style=None if is_default_style else load_style(style),
                simplicity=None if step == self._initial_step else step / _STEPS,
                signature=self._metre,
            )
        except RteditError as error:
            self._fail(str(error))
            return False
        # The box has one decimal, and its 0 stands for the file's tempo.
        tempo = Fraction(round(10 * self.tempo.value()), 10) or None
        self.options = self.choice.apply_to(options, tempo)
        return True

    def _refresh(self) -> None:
        """Show the beats and the notation that the options now lead to."""
        if not self._read_options():
            return
        self.tempo.setEnabled(not (self.choice.source and self.choice.source.beats))
        if self._metre != self._searched_metre:
            self._search()
        if self._has_chosen_beats:
            work = partial(beats_in_use, self._midi, self.options)
            self._counting.replace(
                self._jobs.attempt(work, self._show_beats, "Counting", self._fail)
            )

    @property
    def _has_chosen_beats(self) -> bool:
        return bool(self.options.beats) or self.options.keep_tempo

    def _show_beats(self, beats: list[Beat]) -> None:
        self.roll.show_beats(beats)
        self.audition.change_clicks(beats)
        self._preview()

    def _preview(self) -> None:
        if self._has_chosen_beats and self.roll.beats:
            self.picture.follow(self.options, self.roll.beats, self.roll.selected)

    def _fail(self, cause: str) -> None:
        self.picture.cancel()
        self.message.say(sentence(cause), is_error=True)

    def _toggle_listening(self) -> None:
        if self.audition.is_playing:
            self.audition.stop()
        else:
            selected, beats = self.roll.selected, self.roll.beats
            start = 0.0 if selected == 0 else beats[selected].seconds - _LEAD_IN
            self.audition.play(beats, start)

    def _show_playing(self, seconds: float | None) -> None:
        self._listen.setText("Listen" if seconds is None else "Stop")
        self.roll.show_playhead(seconds)

    def _choose_beats(self) -> None:
        """Ask for a file of beats, and use them unless they do not fit the performance."""
        name, _ = QFileDialog.getOpenFileName(
            self, "Beats", "", "Text (*.txt *.csv *.tsv);;All files (*)"
        )
        if not name:
            return
        warnings: list[str] = []
        try:
            beats = read_beats(Path(name), warnings.append)
            # This refuses the beats of another performance, and warns of those that fit badly.
            timeline_for(self._midi, MidiOptions(beats=beats), warnings.append)
        except RteditError as error:
            self._fail(str(error))
        else:
            self.choice.choose(BeatSource(Path(name).name, beats))
            self._beats_status.say(sentence("; ".join(warnings)))

    def _tap_beats(self) -> None:
        """Play the performance, and use the user's taps as its beats."""
        dialog = TappingDialog(
            self,
            "Tap the Beats",
            "The performance plays. Tap the space bar on every beat, from a downbeat on.",
        )

        def finish(result: int) -> None:
            self.audition.stop()
            taps = sorted(set(map(self.audition.seconds_at, dialog.taps)))
            if result == QDialog.DialogCode.Accepted and len(taps) > 1:
                self.choice.choose(BeatSource("Tapped", [Beat(tap) for tap in taps]))

        dialog.finished.connect(finish)
        dialog.open()
        self.audition.play()


def _tool_button(action: QAction) -> QToolButton:
    result = QToolButton()
    result.setDefaultAction(action)
    refuse_focus_on_click(result)
    return result
