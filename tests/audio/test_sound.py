import time
import wave
from dataclasses import replace
from fractions import Fraction

import miniaudio
import numpy as np
import pytest

from rtedit import Clef, Score, Tempo
from rtedit.audio import device
from rtedit.audio.arrangement import Arrangement
from rtedit.audio.playback_options import SAMPLE_RATE, PlaybackOptions
from tests.support.files import saved
from tests.support.music import onsets, score, voice

TREE = "(4/4 (1 (1 (1 1 (2 (1 1 1)) 1)) -1)) (3/12 (1 -1 1))"


def attacks_in(samples):
    """In seconds: where the signal's curvature leaps above all that it was in the last 20 ms."""
    bend = np.abs(np.diff(samples.astype(float), 2, prepend=[0, 0]))
    window = SAMPLE_RATE // 50
    padded = np.concatenate([np.zeros(window + 20), bend])
    recent = np.lib.stride_tricks.sliding_window_view(padded, window).max(axis=1)[: len(bend)]
    leaps = np.flatnonzero(bend > 2 * recent + 60)
    return list(leaps[np.diff(leaps, prepend=-SAMPLE_RATE) > window] / SAMPLE_RATE)


def played(music, seconds=None, **listening):
    mix = Arrangement(music, PlaybackOptions(**listening)).mix
    return attacks_in(mix.render(0, seconds * SAMPLE_RATE if seconds else mix.length))


@pytest.mark.parametrize(
    "own", [voice(TREE), voice(TREE, "C3 E4,G4 A4", clef=Clef.TREBLE)], ids=["percussion", "tone"]
)
def test_each_attack_in_a_wav_is_within_a_millisecond(tmp_path, own):
    music = Score((own,), tempos=(Tempo(Fraction(50)), Tempo(Fraction(75), onset=Fraction(1))))
    with wave.open(str(saved(music, tmp_path / "out.wav"))) as file:
        assert (file.getsampwidth(), file.getframerate()) == (2, SAMPLE_RATE)
        samples = np.frombuffer(file.readframes(file.getnframes()), np.int16)
    expected = [float(min(t, 1) * 240 / 50 + max(t - 1, 0) * 240 / 75) for t in onsets(music)]
    assert attacks_in(samples) == pytest.approx(expected, abs=0.001)


def test_blocks_join_up_to_the_whole():
    mix = Arrangement(score(TREE), PlaybackOptions(loop=True)).mix
    blocks = np.concatenate([mix.render(start, 7919) for start in range(0, 7919 * 70, 7919)])
    assert np.abs(blocks - mix.render(0, len(blocks))).max() <= 1


@pytest.mark.parametrize(
    ("listening", "seconds", "expected"),
    [
        ({"start": Fraction(1, 4)}, None, [0, 0.5]),
        ({"speed": Fraction(2)}, None, [0, 0.5, 0.75]),
        (
            {"start": Fraction(1, 4), "end": Fraction(1, 2), "loop": True},
            3,
            [0, 0.5, 1, 1.5, 2, 2.5],
        ),
        ({"count_in": True}, None, [0, 1, 2, 3, 4, 4.5]),
        ({"metronome": True}, None, [0, 1, 1.5, 2]),
        ({"layers": frozenset({0})}, None, [0]),
        ({"layers": frozenset({1})}, None, [0, 1]),
        ({"layers": frozenset({2})}, None, [1, 1.5]),
    ],
)
def test_ways_to_listen(listening, seconds, expected):
    assert played(score("(3/4 (1 (1 (1 1)) -1))"), seconds, **listening) == pytest.approx(
        expected, abs=0.001
    )


def test_mute_and_solo():
    first, second = voice("(2/4 (1 -1))"), voice("(2/4 (-1 1))")
    for voices in ((replace(first, muted=True), second), (first, replace(second, solo=True))):
        assert played(Score(voices), obeys_mutes=True) == pytest.approx([1], abs=0.001)
        assert len(played(Score(voices))) == 2


def test_the_cursor_waits_for_the_count_in_and_comes_round_with_the_loop():
    arrangement = Arrangement(score("(2/4 (1 1))"), PlaybackOptions(loop=True, count_in=True))
    assert [arrangement.time_at(seconds * SAMPLE_RATE) * 4 for seconds in (1, 3, 4, 5)] == [
        0,
        1,
        0,
        1,
    ]


def test_a_device_is_fed_the_mix_in_order(monkeypatch):
    mix, asked = Arrangement(score(TREE), PlaybackOptions()).mix, []
    render = mix.render
    monkeypatch.setattr(mix, "render", lambda *span: asked.append(span) or render(*span))
    null = miniaudio.PlaybackDevice(
        miniaudio.SampleFormat.SIGNED16, 1, SAMPLE_RATE, 20, backends=[miniaudio.Backend.NULL]
    )
    monkeypatch.setattr(device, "_open_device", lambda: null)
    playback = device.Playback(mix)
    for _ in range(500):
        time.sleep(0.01 * (len(asked) < 3))
    playback.stop()
    assert [start for start, _ in asked[:3]] == [0, asked[0][1], asked[0][1] + asked[1][1]]
