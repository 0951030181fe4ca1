"""Makes a silent keyboard heard, on the output port or on the built-in instruments.

Both kinds of echo have the same methods. `play` is called in the keyboard's thread, and `follow`
and `close` in the window's.
"""

import threading
from collections import deque

from mido import Message

from rtedit.audio.device import play_live
from rtedit.audio.live import LiveSound
from rtedit.formats.midi.conventions import DRUM_CHANNEL, PEDAL_DOWN, SUSTAIN
from rtedit.formats.midi.recording import TimedMessage
from rtedit.formats.midi.routing import channel_of_part
from rtedit.gui.midi.output import OutputPort, PortSender
from rtedit.rhythm.ensemble import part_of
from rtedit.rhythm.score import Score

_ROUND_TRIP_SECONDS = 0.02
"""A message that comes in this soon after it was echoed has come back through a loop of ports."""


class PortEcho:
    """An echo on the output port, on the selected part's channel and so with its sound."""

    def __init__(self, output: OutputPort) -> None:
        self._sender = PortSender(output)
        self._channel: int | None = None
        self._program: int | None = None
        self._echoed: deque[TimedMessage] = deque()
        self._lock = threading.Lock()

    def follow(self, score: Score, voice: int) -> None:
        """Use the channel and the sound of that voice's part from now on."""
        channel, program = channel_of_part(score, voice), part_of(score, voice).part.program
        with self._lock:
            if (channel, program) != (self._channel, self._program):
                self._sender.release()
                self._channel, self._program = channel, program
                # rtedit counts programs from 1, and MIDI from 0.
                if program and channel != DRUM_CHANNEL:
                    self._sender.send(
                        Message("program_change", channel=channel, program=program - 1)
                    )

    def play(self, timed: TimedMessage) -> None:
        """Send on a message from the keyboard, unless it is the echo's own coming back."""
        with self._lock:
            while self._echoed and timed.seconds - self._echoed[0].seconds > _ROUND_TRIP_SECONDS:
                self._echoed.popleft()
            if self._channel is not None and self._is_new(timed.message, self._channel):
                message = timed.message.copy(channel=self._channel)
                self._echoed.append(TimedMessage(timed.seconds, message))
                self._sender.send(message)

    def close(self) -> None:
        """End the notes that are sounding, and echo no more."""
        with self._lock:
            self._channel = None
            self._sender.release()

    def _is_new(self, message: Message, channel: int) -> bool:
        """Return whether a message is the musician's, and not the echo's own coming back.

        A note-off counts only while the echo holds its key down.
        """
        if message.type == "note_off":
            return self._sender.holds(channel, message.note)
        return all(message != echoed.message for echoed in self._echoed)


class BuiltInEcho:
    """An echo on the built-in tone, or on the built-in drums while a drum part is selected.

    `is_audible` is False if there is no audio device.
    """

    def __init__(self) -> None:
        self._sound = LiveSound()
        self._is_drums = False
        self._stop = play_live(self._sound)
        self.is_audible = self._stop is not None

    def follow(self, score: Score, voice: int) -> None:
        self._is_drums = channel_of_part(score, voice) == DRUM_CHANNEL

    def play(self, timed: TimedMessage) -> None:
        message = timed.message
        if message.type == "note_on":
            self._sound.press(message.note, message.velocity, is_drum=self._is_drums)
        elif message.type == "note_off":
            self._sound.release(message.note)
        elif message.is_cc(SUSTAIN):
            self._sound.set_pedal(message.value >= PEDAL_DOWN)

    def close(self) -> None:
        if self._stop:
            self._stop()
