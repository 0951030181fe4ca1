import sys

import miniaudio

from rtedit import parse
from rtedit.audio import device
from rtedit.audio.arrangement import Arrangement
from rtedit.audio.playback_options import SAMPLE_RATE, PlaybackOptions

MIX = Arrangement(parse("(4/4 (1 1 1 1))"), PlaybackOptions()).mix


class BusyDevice:
    is_closed = False

    def start(self, feed):
        raise miniaudio.MiniaudioError("failed to start audio device")

    def close(self):
        self.is_closed = True


def test_time_runs_in_silence_if_the_device_does_not_start(monkeypatch):
    busy = BusyDevice()
    monkeypatch.setattr(device, "_open_device", lambda: busy)
    playback = device.Playback(MIX)
    monkeypatch.setattr(device, "perf_counter", lambda: playback.began + 2)
    assert (playback.is_audible, busy.is_closed, playback.played) == (False, True, 2 * SAMPLE_RATE)
    playback.stop()


def test_playback_is_silent_if_the_audio_library_does_not_load(monkeypatch):
    monkeypatch.setitem(sys.modules, "miniaudio", None)
    assert not device.Playback(MIX).is_audible
