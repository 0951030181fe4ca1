import numpy as np
import pytest

from rtedit.audio.live import LiveSound
from rtedit.audio.playback_options import SAMPLE_RATE

TENTH = SAMPLE_RATE // 10


def test_a_key_sounds_at_its_pitch_until_it_and_the_pedal_are_up():
    sound = LiveSound()
    sound.press(69, 80, is_drum=False)
    sound.set_pedal(True)
    sound.release(69)
    samples = np.concatenate([sound.render(0, TENTH) for _ in range(10)])
    assert np.abs(np.fft.rfft(samples)).argmax() == pytest.approx(440, abs=1)
    assert samples[-100:].any()
    sound.set_pedal(False)
    assert not sound.render(0, TENTH)[TENTH // 2 :].any()


def test_a_drum_rings_on_after_its_pad_is_released():
    sound = LiveSound()
    sound.press(49, 80, is_drum=True)
    sound.release(49)
    assert sound.render(0, 2 * TENTH)[TENTH:].any()
