"""`--seconds`, `--common-tempo`, `--click` and `--within`, on the shipped tempo canon."""

import json
from itertools import accumulate

import mido
import pytest

from tests.support.files import file_of, opened
from tests.support.music import text
from tests.support.outside import ROOT

CANON = str(ROOT / "resources" / "examples" / "7-tempo-canon.rtedit")


def seconds_in(run, name):
    status, lines, _ = run("events", name, "--seconds")
    assert status == 0
    return [(each["seconds"], each["voice"], each["pitches"]) for each in map(json.loads, lines)]


def attacks_in(path):
    messages = list(mido.MidiFile(path))
    times = accumulate(message.time for message in messages)
    return [t for t, m in zip(times, messages, strict=True) if m.type == "note_on" and m.velocity]


def test_events_come_in_the_order_of_the_clock_and_the_canon_meets(run):
    found = seconds_in(run, CANON)
    assert found == sorted(found)
    assert [each[:2] for each in found[-3:]] == [(30, 0), (30, 1), (30, 2)]


def test_the_conductors_score_and_the_midi_have_the_same_seconds(run, tmp_path):
    assert run("convert", CANON, "one.rtedit", "--common-tempo") == (0, [], [])
    assert not any(voice.tempos for voice in opened(tmp_path / "one.rtedit").voices)
    found = seconds_in(run, CANON)
    assert seconds_in(run, "one.rtedit") == found
    run("convert", CANON, "canon.mid")
    assert attacks_in(tmp_path / "canon.mid") == pytest.approx([t for t, *_ in found], abs=0.001)


def test_each_player_gets_the_clicks_of_their_own_tempo(run, tmp_path):
    assert run("convert", CANON, "click.mid", "--click", "--parts")[0] == 0
    for name, pace, count in (
        ("1-Violin", 0.6, 55),
        ("2-Viola", 0.75, 45),
        ("3-Violoncello", 1, 35),
    ):
        expected = [pace * beat for beat in range(count)]
        assert attacks_in(tmp_path / f"click-{name}.mid") == pytest.approx(expected, abs=0.001)
    assert run("convert", CANON, "all.mid", "--click")[0] == 0
    assert len(attacks_in(tmp_path / "all.mid")) == 135


def test_within_suggests_and_applies_simpler_rhythms(run, tmp_path):
    file_of(tmp_path / "c.rt", "(2/4 (171 170 171 512))")
    assert run("suggest", "c.rt", "--within", "5") == (0, ["((2 4) ((1 (1 1 1)) 1))\t0.651"], [])
    status, _, (warning,) = run("restyle", "c.rt", "d.rt", "--within", "5")
    assert (status, text(opened(tmp_path / "d.rt"))) == (0, "((2 4) ((1 (1 1 1)) 1))")
    assert warning.endswith("1 bar has a simpler rhythm; attacks moved by up to 0.7 ms")


def test_a_tolerance_that_nothing_meets_or_that_is_no_number(run, tmp_path):
    file_of(tmp_path / "c.rt", "(2/4 (100 103))")
    file_of(tmp_path / "plain.style", "tuplet: never")
    status, _, (error,) = run("suggest", "c.rt", "--within", "0", "--style", "plain.style")
    assert (status, "bar 1: no simple rhythm" in error) == (1, True)
    assert run("suggest", "c.rt", "--within", "soon")[0] == 2
