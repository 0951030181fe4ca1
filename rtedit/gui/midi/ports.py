"""Keeps the chosen ports open, as they are plugged in and pulled out."""

from collections.abc import Callable, Sequence
from functools import partial
from time import monotonic
from typing import Generic, TypeVar

from mido import Message
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from rtedit.formats.midi.recording import TimedMessage
from rtedit.gui.jobs import Job, Jobs
from rtedit.gui.midi import system
from rtedit.gui.midi.output import Output
from rtedit.gui.midi.system import Port, PortNames

T = TypeVar("T")

_LOOK_MILLISECONDS = 1000
_LOOK_AFTER_AN_ERROR_MILLISECONDS = 8000
"""ALSA prints a complaint at every look that fails."""
_PLAYED = ("note_on", "note_off", "control_change", "pitchwheel", "aftertouch", "polytouch")


class Connection(QObject, Generic[T]):
    """The port that is chosen for one direction. It is open whenever it is there."""

    changed = Signal()
    """Its `port` or its `error_message` has changed. A port that has gone is closed after this."""
    notice = Signal(str)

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
        if name != self.chosen:
            self.chosen, self.was_lost = name, False
            self._close("")

    def follow(self, names: Sequence[str]) -> None:
        """Open or close the port, now that the system has these."""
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
            self._fail(self._absence)

    def lose(self) -> None:
        if self.port:
            self.was_lost = True
            self._close(self._absence)
            self.notice.emit(self.error_message)

    @property
    def _absence(self) -> str:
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
    """MIDI systems do not report new ports, so it looks for them while any may be wanted."""

    listed = Signal()
    """The `names` or the `error_message` have changed."""
    _output_failed = Signal()

    def __init__(self, jobs: Jobs, receive: Callable[[TimedMessage], None]) -> None:
        """`receive` is called in the keyboard's own thread, with times on the monotonic clock."""
        super().__init__(jobs)
        self.names: PortNames | None = None
        """None until the first look."""
        self.error_message = ""
        """Why there can be no ports at all."""
        self.is_shown = False
        """Whether the user is looking at the list of ports."""
        open_input = partial(system.open_input, receive=self._receive)
        self.keyboard: Connection[Port] = Connection(jobs, open_input, system.close_input)
        self.output: Connection[Output] = Connection(jobs, self._open_output, Output.close)
        self._jobs, self._pass_on = jobs, receive
        self._looking: Job | None = None
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.look)
        self._output_failed.connect(self.output.lose, Qt.ConnectionType.QueuedConnection)

    def look(self) -> None:
        """List the ports in the background, and then open or close the chosen ones."""
        is_wanted = self.is_shown or self.keyboard.chosen or self.output.chosen
        if is_wanted and not self._looking:
            self._looking = self._jobs.start(
                system.port_names, self._found, failed=partial(self._found, PortNames())
            )

    def _found(self, names: PortNames, error_message: str = "") -> None:
        self._looking = None
        self.keyboard.follow(names.inputs)
        self.output.follow(names.outputs)
        if (names, error_message) != (self.names, self.error_message):
            self.names, self.error_message = names, error_message
            self.listed.emit()
        self._timer.start(
            _LOOK_AFTER_AN_ERROR_MILLISECONDS if error_message else _LOOK_MILLISECONDS
        )

    def _open_output(self, name: str) -> Output:
        output = Output(system.open_output(name), self._output_failed.emit)
        if self.output.was_lost:  # The instrument may still hold the notes that it had then.
            output.silence()
        return output

    def _receive(self, message: Message) -> None:
        now = monotonic()
        if message.type == "note_on" and not message.velocity:
            message = Message("note_off", channel=message.channel, note=message.note)
        if message.type in _PLAYED:
            self._pass_on(TimedMessage(now, message))
