"""An open output port, and a way to play on it that leaves nothing sounding."""

import threading
from collections.abc import Callable
from contextlib import suppress

from mido import Message

from rtedit.formats.midi.conventions import SUSTAIN
from rtedit.formats.midi.routing import pedal_message
from rtedit.gui.midi.system import Port

_ALL_NOTES_OFF = 123
_CHANNELS = range(16)


class OutputPort:
    """An open output port on which any thread may send.

    Sending never raises: if the port fails, `failed` is called once. Changes of program are dropped
    unless `sends_programs` is set.
    """

    def __init__(self, port: Port, failed: Callable[[], object]) -> None:
        self.sends_programs = True
        self._port: Port | None = port
        self._failed = failed
        self._has_failed = False
        self._lock = threading.Lock()

    def send(self, message: Message) -> None:
        """Send a message, unless the port is closed."""
        if message.type == "program_change" and not self.sends_programs:
            return
        with self._lock:
            try:
                if self._port:
                    self._port.send(message)
                return
            except Exception:  # Each of mido's backends has errors of its own.
                is_first_failure, self._has_failed = not self._has_failed, True
        if is_first_failure:
            self._failed()

    def silence(self) -> None:
        """End every note, pedal and bend, whoever began it."""
        for channel in _CHANNELS:
            self.send(pedal_message(channel, is_down=False))
            self.send(Message("control_change", channel=channel, control=_ALL_NOTES_OFF))
            self.send(Message("pitchwheel", channel=channel))

    def close(self) -> None:
        """Close the port, even if its device is gone. Later messages are dropped."""
        with self._lock, suppress(Exception):
            port, self._port = self._port, None
            if port:
                port.close()


class PortSender:
    """One user of an output, such as playback or the echo, which can end all that it has begun."""

    def __init__(self, output: OutputPort) -> None:
        self._output = output
        self._endings: dict[tuple[str, int, int], Message] = {}
        """The message that ends each key, pedal or bend in use, by its kind, channel and key."""

    def send(self, message: Message) -> None:
        """Send a message, and remember any key, pedal or bend that it leaves in use."""
        channel = message.channel
        if message.type in ("note_on", "note_off"):
            note_off = Message("note_off", channel=channel, note=message.note)
            self._remember(("key", channel, message.note), note_off, message.type == "note_on")
        elif message.is_cc(SUSTAIN):
            pedal_up = pedal_message(channel, is_down=False)
            self._remember(("pedal", channel, 0), pedal_up, message.value > 0)
        elif message.type == "pitchwheel":
            no_bend = Message("pitchwheel", channel=channel)
            self._remember(("wheel", channel, 0), no_bend, message.pitch != 0)
        self._output.send(message)

    def holds(self, channel: int, key: int) -> bool:
        """Return whether this sender has pressed that key and not yet lifted it."""
        return ("key", channel, key) in self._endings

    def release(self) -> None:
        """Lift the keys that are down, then the pedals, and then take the bends away."""
        endings, self._endings = self._endings, {}
        for control in sorted(endings):  # "key", "pedal" and "wheel" sort in the order wanted.
            self._output.send(endings[control])

    def _remember(self, control: tuple[str, int, int], ending: Message, is_in_use: bool) -> None:
        if is_in_use:
            self._endings[control] = ending
        else:
            self._endings.pop(control, None)
