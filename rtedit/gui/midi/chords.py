"""Gathers the keys that are struck together into chords."""

from PySide6.QtCore import QObject, QTimer, Signal

_CHORD_SECONDS = 0.07
"""How soon after the first key of a chord the others go down."""
_WAIT_MILLISECONDS = round(1300 * _CHORD_SECONDS)
"""A little longer than a chord may take, to allow for a key that is still on its way."""


class ChordGatherer(QObject):
    """A collector of key presses, which emits `struck` for each chord once it is complete.

    Only the attacks count, so a note that is held into the next makes no chord with it.
    """

    struck = Signal(list)
    """Carries the MIDI key numbers of a chord, or of one note alone."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._keys: list[int] = []
        self._began = 0.0
        self._timer = QTimer(self, singleShot=True, interval=_WAIT_MILLISECONDS)
        self._timer.timeout.connect(self._finish)

    def press(self, key: int, seconds: float) -> None:
        """Take a key that went down at `seconds` on `perf_counter`, perhaps a while ago."""
        if seconds - self._began > _CHORD_SECONDS:
            self._finish()
        if not self._keys:
            self._began = seconds
            self._timer.start()
        self._keys.append(key)

    def _finish(self) -> None:
        keys, self._keys = self._keys, []
        if keys:
            self.struck.emit(keys)
