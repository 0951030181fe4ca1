"""Plays a sequence of messages on a MIDI port, from a thread of its own."""

import threading
from time import perf_counter

from rtedit.audio.playback_options import SAMPLE_RATE
from rtedit.formats.midi.sequence import MessageSequence
from rtedit.gui.midi.output import OutputPort, PortSender

_HEAD_START = 0.06
"""How many seconds the window has to redraw before the first message is due."""
_LONGEST_STOP = 0.5
"""How many seconds the window waits for a port that has stalled."""


class PortPlayback:
    """One playing of a sequence on a port, which starts at once. It is used like a `Playback`.

    `began` is the time of its start on `perf_counter`. Each message is timed from that, never
    from the one before, so nothing drifts.
    """

    is_audible = True

    def __init__(self, sequence: MessageSequence, output: OutputPort) -> None:
        self.began = perf_counter() + _HEAD_START
        self._stopped = threading.Event()
        self._thread = threading.Thread(
            target=self._send,
            args=(sequence, PortSender(output)),
            name="rtedit: MIDI out",
            daemon=True,
        )
        self._thread.start()

    @property
    def played(self) -> int:
        """The time since the start, counted in audio samples as `Playback` counts it."""
        return max(0, round((perf_counter() - self.began) * SAMPLE_RATE))

    def stop(self) -> None:
        """Stop, and wait until the keys and pedals are up."""
        self._stopped.set()
        self._thread.join(_LONGEST_STOP)

    def _send(self, sequence: MessageSequence, sender: PortSender) -> None:
        try:
            for seconds, message in sequence.messages():
                if self._stopped.wait(max(self.began + seconds - perf_counter(), 0)):
                    break
                sender.send(message)
            self._stopped.wait()  # Releasing now would take the bends off notes that still ring.
        finally:
            sender.release()
