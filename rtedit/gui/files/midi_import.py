"""The dialog in which a performance is quantised, with a preview of its first bars."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFileDialog,
    QFormLayout,
    QLabel,
    QLineEdit,
    QSlider,
    QWidget,
)

from rtedit._errors import RteditError, unheeded
from rtedit.engraving.sheet import Sheet, endless_line
from rtedit.formats.midi.options import Quantising
from rtedit.formats.midi.parsing import Midi
from rtedit.formats.midi.placing import is_sequenced
from rtedit.formats.midi.reader import as_played, transcribe
from rtedit.gui.dialogs.tapping import Tapping
from rtedit.gui.jobs import Jobs, Latest
from rtedit.gui.playback.player import Player
from rtedit.gui.score_picture import ScorePicture
from rtedit.gui.widgets import Label, button, column, row, sentence
from rtedit.rhythm.signature import Signature
from rtedit.styles.files import built_in_names, user_styles
from rtedit.styles.library import load_style
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.quantising import USUAL_SIMPLICITY
from rtedit.transcription.timeline import read_beats

_PREVIEWED_BARS = 8
_STEPS = 100


class MidiImport(QDialog):
    def __init__(self, parent: QWidget, name: str, midi: Midi, jobs: Jobs, player: Player) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(940, 620)
        self.options = Quantising()
        self.style_box, self.picture, self.message = QComboBox(), ScorePicture(), Label()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.tempo = QDoubleSpinBox(
            minimum=0, maximum=1000, decimals=1, suffix=" quarters a minute"
        )
        self.metre = QLineEdit(placeholderText="As in the file")
        self._midi, self._jobs, self._player = midi, jobs, player
        self._beats: list[Beat] = []
        self._beats_label = Label()
        self._job = Latest()
        self._soon = QTimer(self, singleShot=True, interval=120)
        self._buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.style_box.addItems([*built_in_names(), *user_styles()])
        self.slider.setRange(0, _STEPS)
        self._first_step = 0 if is_sequenced(midi) else round(USUAL_SIMPLICITY * _STEPS)
        self.slider.setValue(self._first_step)
        self.slider.setAccessibleName("From exact to simple")
        self.tempo.setSpecialValueText("As in the file")
        self._lay_out()
        for signal in (
            self.style_box.currentIndexChanged,
            self.slider.valueChanged,
            self.tempo.valueChanged,
            self.metre.textChanged,
        ):
            signal.connect(lambda *_: self._soon.start())
        self._soon.timeout.connect(self._preview)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self.use_beats([])

    def use_beats(self, beats: list[Beat], remarks: Sequence[str] = ()) -> None:
        self._beats = beats
        count = f"{len(beats)} beats" if beats else "None: the tempo is used"
        self._beats_label.say("; ".join([count, *remarks]))
        self.tempo.setEnabled(not beats)
        self._preview()

    def done(self, result: int) -> None:
        if result != QDialog.DialogCode.Accepted or self._read_options():
            self._job.cancel()
            self._player.stop()
            super().done(result)

    def _lay_out(self) -> None:
        sources = (
            button(
                "From a File…", self._choose_beats, "A text file with each beat's time in seconds"
            ),
            button("Tap Along…", self._tap_beats, "Hear the performance, and tap its beats"),
            button("Clear", lambda: self.use_beats([])),
        )
        for each in sources:
            each.setAutoDefault(False)
        form = QFormLayout()
        form.addRow("&Style", self.style_box)
        form.addRow("Rhythms", row(QLabel("Exact"), self.slider, QLabel("Simple")))
        form.addRow("&Tempo", self.tempo)
        form.addRow("&Metre", self.metre)
        form.addRow("Beats", row(self._beats_label, *sources))
        column(form, self.picture, self.message, self._buttons, on=self).setStretch(1, 1)

    def _read_options(self) -> bool:
        # Until the slider is moved, each track is read as it was made: sequenced or played.
        step = self.slider.value()
        try:
            self.options = Quantising(
                load_style(self.style_box.currentText()) if self.style_box.currentIndex() else None,
                None if step == self._first_step else step / _STEPS,
                Fraction(round(10 * self.tempo.value()), 10) or None,
                Signature.parse(self.metre.text()) if self.metre.text().strip() else None,
                self._beats,
            )
        except RteditError as error:
            self._fail(str(error))
            return False
        return True

    def _preview(self) -> None:
        if self._read_options():
            options = replace(self.options, most_bars=_PREVIEWED_BARS)
            self.message.say("Working…")

            def work() -> Sheet:
                return endless_line(transcribe(self._midi, options, unheeded))

            self._job.replace(self._jobs.start(work, self._show, failed=self._fail))

    def _show(self, sheet: Sheet) -> None:
        self.picture.show_sheet(sheet)
        self.message.say(
            f"The first {_PREVIEWED_BARS} bars. "
            f"Afterwards the Readings tab offers others for each bar."
        )

    def _fail(self, cause: str) -> None:
        self._job.cancel()
        self.message.say(sentence(cause), fault=True)

    def _choose_beats(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self, "Beats", "", "Text (*.txt *.csv *.tsv);;All files (*)"
        )
        remarks: list[str] = []
        try:
            if name:
                self.use_beats(read_beats(Path(name), remarks.append), remarks)
        except RteditError as error:
            self._fail(str(error))

    def _tap_beats(self) -> None:
        dialog = Tapping(
            self,
            "Tap the Beats",
            "The performance plays. Tap the space bar on every beat, from a downbeat on.",
        )

        def finish(result: int) -> None:
            began = self._player.began
            self._player.stop()
            if result == QDialog.DialogCode.Accepted and len(dialog.taps) > 1:
                self.use_beats([Beat(tap - began) for tap in sorted(set(dialog.taps))])

        dialog.finished.connect(finish)
        dialog.open()
        self._job.replace(
            self._jobs.start(
                partial(as_played, self._midi), self._player.audition, failed=self._fail
            )
        )
