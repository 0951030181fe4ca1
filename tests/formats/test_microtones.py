import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

import rtedit
from rtedit import Appearance, Microtones, Pitch
from rtedit.rhythm.sound import pitch_of_key, writable_pitch
from tests.support.files import opened, saved
from tests.support.music import score, timed_keys

keys = st.integers(0, 12700).map(lambda cents: Fraction(cents, 100))
SPECTRAL = score("(4/4 (1 1 1 1)) (6386 6969 6551 7075)")


def written_in(microtones):
    return replace(SPECTRAL, appearance=Appearance(microtones=microtones))


@given(keys, st.integers(-7, 7), st.sampled_from(Microtones))
def test_a_pitch_keeps_its_cents_and_is_written_as_the_nearest_step(key, fifths, microtones):
    pitch = pitch_of_key(key, fifths)
    assert pitch.midi == key and Pitch.parse(str(pitch)) == pitch
    steps = 4 if microtones == Microtones.EIGHTH_TONES else 2
    written = writable_pitch(pitch, microtones).midi
    assert (written * steps).denominator == 1 and abs(written - key) <= Fraction(1, 2 * steps)


def test_cents_survive_our_format_and_music21(tmp_path):
    music = written_in(Microtones.EIGHTH_TONES)
    assert opened(saved(music, tmp_path / "a.rtedit")) == music
    assert timed_keys(rtedit.from_music21(rtedit.to_music21(music))) == timed_keys(music)


@pytest.mark.parametrize(
    ("microtones", "alters", "signs"),
    [
        (
            Microtones.QUARTER_TONES,
            ["-1.5", "0.5"],
            ["three-quarters-flat", "quarter-sharp", "natural"],
        ),
        (
            Microtones.EIGHTH_TONES,
            ["-0.25", "-1.25", "0.5", "-0.25"],
            ["natural-down", "flat-down", "quarter-sharp", "natural-down"],
        ),
    ],
)
def test_musicxml_has_the_pitches_as_the_score_writes_them(tmp_path, microtones, alters, signs):
    root = etree.parse(saved(written_in(microtones), tmp_path / "a.xml", warnings := []))
    assert [each.text for each in root.iter("alter")] == alters
    assert [each.text for each in root.iter("accidental")] == signs
    assert warnings == [f"{tmp_path / 'a.xml'}: bar 1: cents are rounded to {microtones}"]
    assert opened(tmp_path / "a.xml").appearance.microtones == microtones


def test_eighth_tones_are_engraved_with_arrows():
    assert "Arrow" in written_in(Microtones.EIGHTH_TONES)._repr_svg_()
    assert "Arrow" not in written_in(Microtones.QUARTER_TONES)._repr_svg_()


@pytest.mark.skipif(not shutil.which("lilypond"), reason="LilyPond is not installed")
def test_lilypond_has_a_sign_for_each_eighth_tone(tmp_path):
    music = score("(4/4 (1 1 1 1)) (6025 (6075 6375) 6975 (6125 7025))")
    saved(music, tmp_path / "a.ly")
    run = subprocess.run(["lilypond", "-s", "a.ly"], cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stderr.strip()) == (0, "")
