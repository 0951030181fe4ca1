"""The dialog in which the ports are chosen. Each choice takes effect at once, for trying out."""

from collections.abc import Sequence
from fractions import Fraction

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QSpinBox,
    QWidget,
)

from rtedit.formats.midi.recording import TimedMessage
from rtedit.gui.midi.preferences import MOST_LATENCY
from rtedit.gui.midi.session import MidiSession
from rtedit.gui.midi.system import PortNames, find_port
from rtedit.gui.widgets import Label, column, sentence
from rtedit.rhythm.sound import pitch_of_key

_NO_PORTS = (
    "No MIDI ports were found. Plug in a keyboard or start a synthesiser, and it will appear here."
)
_NO_INPUTS = "No keyboard was found. Plug one in and switch it on, and it will appear here."


class PortsDialog(QDialog):
    """The MIDI Ports dialog, which changes the session's preferences and explains any failure."""

    def __init__(self, parent: QWidget, session: MidiSession) -> None:
        super().__init__(parent)
        self.setWindowTitle("MIDI Ports")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(520)
        self._session = session
        chosen, ports = session.preferences, session.ports
        self.keyboard, self.output, self.message = _port_list(), _port_list(), Label()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.echo = QCheckBox("&Echo the keyboard to the output")
        self.echo.setToolTip("For a keyboard that has no sound of its own")
        self.echo.setChecked(chosen.echo)
        self.programs = QCheckBox("&Send each part's General MIDI sound")
        self.programs.setToolTip("Turn this off to keep the sounds set on your instrument")
        self.programs.setChecked(chosen.sends_programs)
        self.latency = QSpinBox(minimum=0, maximum=MOST_LATENCY, singleStep=5, suffix=" ms")
        self.latency.setToolTip("Notes recorded to the metronome are moved this much earlier")
        self.latency.setValue(chosen.latency)
        self._lay_out()
        self.keyboard.activated.connect(lambda: session.set(keyboard=self.keyboard.currentData()))
        self.output.activated.connect(lambda: session.set(output=self.output.currentData()))
        self.echo.toggled.connect(lambda on: session.set(echo=on))
        self.programs.toggled.connect(lambda on: session.set(sends_programs=on))
        self.latency.valueChanged.connect(lambda value: session.set(latency=value))
        for signal in (ports.listed, ports.keyboard.changed, ports.output.changed):
            signal.connect(self._show_ports)
        session.played.connect(self._show_key)
        self._show_ports()
        ports.is_shown = True
        ports.scan()

    def done(self, result: int) -> None:
        self._session.ports.is_shown = False
        super().done(result)

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.addRow("&Keyboard", self.keyboard)
        form.addRow("&Output", self.output)
        form.addRow("", self.echo)
        form.addRow("", self.programs)
        form.addRow("&Latency", self.latency)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.message.setMinimumHeight(5 * self.fontMetrics().lineSpacing())
        column(form, self.message, buttons, on=self).setStretch(1, 1)

    def _show_ports(self) -> None:
        ports, chosen = self._session.ports, self._session.preferences
        names = ports.names or PortNames()
        _fill(self.keyboard, "None", names.inputs, chosen.keyboard)
        _fill(self.output, "Built-in sound", names.outputs, chosen.output)
        errors = dict.fromkeys(
            filter(None, (ports.keyboard.error_message, ports.output.error_message))
        )
        if ports.error_message or errors:
            self.message.say(sentence(ports.error_message or "\n".join(errors)), is_error=True)
        elif ports.names is None:
            self.message.say("Looking for ports…")
        elif not names.inputs:
            self.message.say(_NO_INPUTS if names.outputs else _NO_PORTS)
        else:
            self.message.say("Play a key to try the keyboard." if ports.keyboard.port else "")

    def _show_key(self, timed: TimedMessage) -> None:
        if timed.message.type == "note_on" and not self._session.ports.output.error_message:
            self.message.say(f"The keyboard played {pitch_of_key(Fraction(timed.message.note))}.")


def _port_list() -> QComboBox:
    box = QComboBox()
    # However long a port's name is, the dialog keeps its width.
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def _fill(box: QComboBox, no_port: str, names: Sequence[str], chosen: str) -> None:
    """List the ports after an entry `no_port`. The chosen one stays listed while unplugged."""
    box.clear()
    box.addItem(no_port, "")
    for name in names:
        box.addItem(name, name)
    present = find_port(chosen, names)
    if chosen and not present:
        box.addItem(f"{chosen} (not connected)", chosen)
    box.setCurrentIndex(box.findData(present or chosen))
