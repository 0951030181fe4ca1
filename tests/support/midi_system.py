"""A MIDI system whose ports the tests plug in, play and listen to."""

import mido
from mido import Message


class Port:
    def __init__(self, system, name, callback=None):
        self.system, self.name, self.callback, self.is_closed = system, name, callback, False

    def send(self, message):
        assert not self.is_closed
        if self.name not in self.system.outputs:
            raise OSError("the device is gone")
        self.system.sent.append(message)

    def close(self):
        self.is_closed = True


class MidiSystem:
    """It takes the place of mido's backend, and of the clock that stamps what is played."""

    def __init__(self, monkeypatch):
        self.inputs, self.outputs, self.busy = [], [], set()
        self.opened, self.sent = [], []
        self.now = 0.0
        monkeypatch.setattr(mido, "backend", mido.Backend(__name__))
        monkeypatch.setattr(mido, "get_input_names", lambda: list(self.inputs))
        monkeypatch.setattr(mido, "get_output_names", lambda: list(self.outputs))
        monkeypatch.setattr(mido, "open_input", self._open)
        monkeypatch.setattr(mido, "open_output", self._open)
        for module in ("ports", "recorder"):
            monkeypatch.setattr(f"rtedit.gui.midi.{module}.perf_counter", lambda: self.now)
        monkeypatch.setattr("rtedit.gui.midi.ports._SCAN_MILLISECONDS", 20)

    def _open(self, name, callback=None):
        if name in self.busy:
            raise OSError("device or resource busy")
        self.opened.append(Port(self, name, callback))
        return self.opened[-1]

    @property
    def open_names(self):
        return sorted(port.name for port in self.opened if not port.is_closed)

    def receive(self, seconds, message):
        self.now = seconds
        for port in self.opened:
            if port.callback and not port.is_closed:
                port.callback(message)

    def play(self, notes, start=None):
        """Play each (onset, length, key) in seconds, from `start` or else a second from now."""
        start = self.now + 1 if start is None else start
        for seconds, message in messages_of(notes):
            self.receive(start + seconds, message)


def messages_of(notes):
    timed = [(onset, Message("note_on", note=key, velocity=70)) for onset, _, key in notes]
    timed += ((onset + length, Message("note_off", note=key)) for onset, length, key in notes)
    return sorted(timed, key=lambda each: each[0])


def left_sounding(messages):
    """The keys, pedals and bends that an instrument would still hold after these messages."""
    held = set()
    for message in messages:
        if message.type in ("note_on", "note_off"):
            control, is_on = ("key", message.channel, message.note), message.type == "note_on"
        elif message.is_cc(64):
            control, is_on = ("pedal", message.channel), message.value >= 64
        elif message.type == "pitchwheel":
            control, is_on = ("bend", message.channel), message.pitch != 0
        else:
            if message.is_cc(123):
                held = {each for each in held if each[:2] != ("key", message.channel)}
            continue
        held = held | {control} if is_on else held - {control}
    return held
