"""Keeps the chosen ports open, as they are plugged in and pulled out."""

from collections.abc import Callable, Sequence
from functools import partial
from time import perf_counter
from typing import Generic, TypeVar

from mido import Message
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from rtedit.formats.midi.recording import TimedMessage
from rtedit.gui.jobs import BackgroundJob, Jobs
from rtedit.gui.midi import system
from rtedit.gui.midi.output import OutputPort
from rtedit.gui.midi.system import Port, PortNames

T = TypeVar("T")

_SCAN_MILLISECONDS = 1000
_SCAN_AFTER_AN_ERROR_MILLISECONDS = 8000
"""ALSA prints a complaint at every scan that fails."""
_PLAYED_TYPES = ("note_on", "note_off", "control_change", "pitchwheel", "aftertouch", "polytouch")
"""The kinds of message that come from playing. Clock and system messages are ignored."""


class PortConnection(QObject, Generic[T]):
    """The chosen input or output port, which is kept open whenever the system has it.

    `chosen` is its name, or empty if none is chosen, and `port` is None while it is not open.
    `open_port` opens a port by name in the background, and `close_port` closes one.
    """

    changed = Signal()
    """Its `port` or its `error_message` has changed. A port that has gone is closed after this."""
    notice = Signal(str)
    """Carries a message for the status bar."""

    def __init__(
        self, jobs: Jobs, open_port: Callable[[str], T], close_port: Callable[[T], object]
    ) -> None:
        super().__init__(jobs)
        self.chosen = ""
        self.port: T | None = None
        self.error_message = ""
        """Why the chosen port is not open."""
        self.was_lost = False
        """Whether the chosen port has been pulled out while it was open."""
        self._jobs, self._open_port, self._close_port = jobs, open_port, close_port
        self._open_name = ""
        self._is_opening = False

    def choose(self, name: str) -> None:
        """Choose a port by name, or none by an empty name. It is opened after the next scan."""
        if name != self.chosen:
            self.chosen, self.was_lost = name, False
            self._close("")

    def follow(self, names: Sequence[str]) -> None:
        """Open or close the port, now that a scan has found the ports with these names."""
        if self.port and self._open_name not in names:
            self.lose()
        if self.port or self._is_opening or not self.chosen:
            return
        if name := system.find_port(self.chosen, names):
            self._is_opening = True
            self._jobs.start(
                partial(self._open_port, name),
                partial(self._opened, self.chosen, name),
                failed=self._not_opened,
            )
        else:
            self._fail(self._absence_message)

    def lose(self) -> None:
        """Close the port because it has gone or failed, and tell the user."""
        if self.port:
            self.was_lost = True
            self._close(self._absence_message)
            self.notice.emit(self.error_message)

    @property
    def _absence_message(self) -> str:
        return f"“{self.chosen}” is not connected. Plug it in and switch it on."

    def _opened(self, chosen: str, name: str, port: T) -> None:
        self._is_opening = False
        if chosen != self.chosen:
            self._close_port(port)
            return
        self.port, self._open_name, self.error_message = port, name, ""
        self.changed.emit()
        self.notice.emit(f"“{name}” is connected")

    def _not_opened(self, cause: str) -> None:
        self._is_opening = False
        self._fail(cause)

    def _fail(self, cause: str) -> None:
        if cause != self.error_message:
            self.error_message = cause
            self.changed.emit()
            self.notice.emit(cause)

    def _close(self, error_message: str) -> None:
        port, self.port, self.error_message = self.port, None, error_message
        self.changed.emit()
        if port:
            self._close_port(port)


class Ports(QObject):
    """The connections to the keyboard and the output, and the names of all the ports.

    MIDI systems do not report new ports, so this scans for them every second while any may be
    wanted.
    """

    listed = Signal()
    """The `names` or the `error_message` have changed."""
    _output_failed = Signal()

    def __init__(self, jobs: Jobs, receive: Callable[[TimedMessage], None]) -> None:
        """Have `receive` called in the keyboard's own thread, with times on `perf_counter`."""
        super().__init__(jobs)
        self.names: PortNames | None = None
        """None until the first scan."""
        self.error_message = ""
        """Why the ports could not be listed, or empty if they could."""
        self.is_shown = False
        """Whether the user is looking at the list of ports."""
        open_input = partial(system.open_input, receive=self._receive)
        self.keyboard: PortConnection[Port] = PortConnection(jobs, open_input, system.close_input)
        self.output: PortConnection[OutputPort] = PortConnection(
            jobs, self._open_output, OutputPort.close
        )
        self._jobs, self._pass_on = jobs, receive
        self._scanning: BackgroundJob | None = None
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.scan)
        self._output_failed.connect(self.output.lose, Qt.ConnectionType.QueuedConnection)

    def scan(self) -> None:
        """List the ports in the background, and then open or close the chosen ones."""
        is_wanted = self.is_shown or self.keyboard.chosen or self.output.chosen
        if is_wanted and not self._scanning:
            self._scanning = self._jobs.start(
                system.port_names, self._finish_scan, failed=partial(self._finish_scan, PortNames())
            )

    def _finish_scan(self, names: PortNames, error_message: str = "") -> None:
        self._scanning = None
        self.keyboard.follow(names.inputs)
        self.output.follow(names.outputs)
        if (names, error_message) != (self.names, self.error_message):
            self.names, self.error_message = names, error_message
            self.listed.emit()
        self._timer.start(
            _SCAN_AFTER_AN_ERROR_MILLISECONDS if error_message else _SCAN_MILLISECONDS
        )

    def _open_output(self, name: str) -> OutputPort:
        output = OutputPort(system.open_output(name), self._output_failed.emit)
        if self.output.was_lost:  # The instrument may still hold notes from before it was lost.
            output.silence()
        return output

    def _receive(self, message: Message) -> None:
        """Pass a message on with its time. A note-on of velocity 0 becomes a note-off."""
        now = perf_counter()
        if message.type == "note_on" and message.velocity == 0:
            message = Message("note_off", channel=message.channel, note=message.note)
        if message.type in _PLAYED_TYPES:
            self._pass_on(TimedMessage(now, message))
