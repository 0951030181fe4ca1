"""An open output port, and a way to play on it that leaves nothing sounding."""

import threading
from collections.abc import Callable
from contextlib import suppress

from mido import Message

from rtedit.formats.midi.routing import SUSTAIN, pedal_message
from rtedit.gui.midi.system import Port

_ALL_NOTES_OFF = 123
_CHANNELS = range(16)


class Output:
    """Any thread may send. A send never raises: if the port fails, `failed` is called once."""

    def __init__(self, port: Port, failed: Callable[[], object]) -> None:
        self.sends_programs = True
        self._port: Port | None = port
        self._failed = failed
        self._has_failed = False
        self._lock = threading.Lock()

    def send(self, message: Message) -> None:
        if message.type == "program_change" and not self.sends_programs:
            return
        with self._lock:
            try:
                if self._port:
                    self._port.send(message)
                return
            except Exception:  # Each of mido's backends has errors of its own.
                is_news, self._has_failed = not self._has_failed, True
        if is_news:
            self._failed()

    def silence(self) -> None:
        """End every note, pedal and bend, whoever began it."""
        for channel in _CHANNELS:
            self.send(pedal_message(channel, is_down=False))
            self.send(Message("control_change", channel=channel, control=_ALL_NOTES_OFF))
            self.send(Message("pitchwheel", channel=channel))

    def close(self) -> None:
        with self._lock, suppress(Exception):
            port, self._port = self._port, None
            if port:
                port.close()


class Sender:
    """Sends for one player, such as playback or the echo, and remembers what it must undo."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._undoing: dict[tuple[str, int, int], Message] = {}

    def send(self, message: Message) -> None:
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
        return ("key", channel, key) in self._undoing

    def release(self) -> None:
        """Lift the keys that are down, then the pedals, and then take the bends away."""
        undoing, self._undoing = self._undoing, {}
        for control in sorted(undoing):
            self._output.send(undoing[control])

    def _remember(self, control: tuple[str, int, int], undo: Message, is_in_use: bool) -> None:
        if is_in_use:
            self._undoing[control] = undo
        else:
            self._undoing.pop(control, None)
