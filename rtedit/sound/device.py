"""The audio device, which is looked for only when something is played."""

from collections.abc import Generator
from time import monotonic
from typing import TYPE_CHECKING, Any

from rtedit.sound.listening import RATE

if TYPE_CHECKING:
    from rtedit.sound.mix import Mix

_BUFFER_MILLISECONDS = 60
_BUFFERS = 2


class Playback:
    """Plays a mix. With no device it keeps time all the same, in silence."""

    def __init__(self, mix: "Mix") -> None:
        self._device = _open_device()
        self.is_audible = self._device is not None
        self.began = monotonic()
        if self._device:
            feed = _feed(mix)
            next(feed)
            self._device.start(feed)
            self.began = monotonic() + _BUFFERS * _BUFFER_MILLISECONDS / 1000

    @property
    def played(self) -> int:
        """How many samples have been heard."""
        return max(0, round((monotonic() - self.began) * RATE))

    def stop(self) -> None:
        if self._device:
            self._device.close()
            self._device = None


def _feed(mix: "Mix") -> Generator[bytes, int, None]:
    position, wanted = 0, (yield b"")
    while True:
        block = mix.render(position, wanted).tobytes()
        position += wanted
        wanted = yield block


def _open_device() -> Any:
    import miniaudio  # noqa: PLC0415

    try:
        device = miniaudio.PlaybackDevice(
            miniaudio.SampleFormat.SIGNED16,
            nchannels=1,
            sample_rate=RATE,
            buffersize_msec=_BUFFER_MILLISECONDS,
            callback_periods=_BUFFERS,
            app_name="rtedit",
        )
    except miniaudio.MiniaudioError:
        return None
    if device.backend == "Null":
        device.close()
        return None
    return device
