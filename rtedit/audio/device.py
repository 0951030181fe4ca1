"""Plays sound on the audio device, which is looked for only when something is played."""

from collections.abc import Callable, Generator
from time import perf_counter
from typing import TYPE_CHECKING, Any

from rtedit.audio.playback_options import SAMPLE_RATE

if TYPE_CHECKING:
    from rtedit.audio.live import LiveSound
    from rtedit.audio.mix import Mix

_BUFFER_MILLISECONDS = 60
_LIVE_BUFFER_MILLISECONDS = 12
_BUFFERS = 2
"""How many buffers the device queues. Their total length is the delay until a sample is heard."""


class Playback:
    """A mix that is being played. With no device it keeps time all the same, in silence.

    It starts as soon as it is made. `is_audible` says whether a device plays it, and `began` is
    when its first sample is heard, in seconds on `perf_counter`.
    """

    def __init__(self, mix: "Mix") -> None:
        self._device = _open_device()
        if self._device and not _start(self._device, mix):
            self.stop()
        self.is_audible = self._device is not None
        self.began = perf_counter()
        if self._device:
            self.began += _BUFFERS * _BUFFER_MILLISECONDS / 1000

    @property
    def played(self) -> int:
        """How many samples have been heard."""
        return max(0, round((perf_counter() - self.began) * SAMPLE_RATE))

    def stop(self) -> None:
        if self._device:
            self._device.close()
            self._device = None


def play_live(sound: "LiveSound") -> Callable[[], None] | None:
    """Play a keyboard's sound with little delay.

    Return the function that stops it, or None if there is no device or it will not start.
    """
    device = _open_device(_LIVE_BUFFER_MILLISECONDS)
    if device is None:
        return None
    stop: Callable[[], None] = device.close
    if _start(device, sound):
        return stop
    stop()
    return None


def _start(device: Any, mix: "Mix | LiveSound") -> bool:
    """Start the device, and return whether it started. A busy or unplugged device does not."""
    import miniaudio  # noqa: PLC0415

    feed = _feed(mix)
    next(feed)
    try:
        device.start(feed)
    except (miniaudio.MiniaudioError, OSError):
        return False
    return True


def _feed(mix: "Mix | LiveSound") -> Generator[bytes, int, None]:
    """Yield the next block of samples each time that miniaudio sends how many it wants."""
    position = 0
    wanted = yield b""
    while True:
        block = mix.render(position, wanted).tobytes()
        position += wanted
        wanted = yield block


def _open_device(buffer_milliseconds: int = _BUFFER_MILLISECONDS) -> Any:
    """Return a miniaudio device for 16-bit mono sound, or None if there is no real one."""
    try:
        import miniaudio  # noqa: PLC0415
    except ImportError:  # Its compiled part may lack a system library.
        return None
    try:
        device = miniaudio.PlaybackDevice(
            miniaudio.SampleFormat.SIGNED16,
            nchannels=1,
            sample_rate=SAMPLE_RATE,
            buffersize_msec=buffer_milliseconds,
            callback_periods=_BUFFERS,
            app_name="rtedit",
        )
    except (miniaudio.MiniaudioError, OSError):
        return None
    if device.backend == "Null":
        device.close()
        return None
    return device
