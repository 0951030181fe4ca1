import json
from fractions import Fraction

import pytest
from hypothesis import given

from rtedit import (
    Appearance,
    Bar,
    Clef,
    Group,
    Note,
    Paper,
    Pitch,
    Rest,
    RteditError,
    Score,
    Signature,
    Sound,
    Tempo,
    Tie,
    Voice,
)
from rtedit._files import RESOURCES
from rtedit.rhythm.parts import StyleText
from rtedit.rhythm.score import BeamOverride, Take
from tests.support import strategies
from tests.support.files import file_of, opened, saved

# Every later release must open this text as this score.
VERSION_1 = """{
  "format": "rtedit", "version": 1, "title": "Étude", "composer": "C",
  "tempos": [{"per_minute": "145/2", "beat": "3/8", "onset": 0}],
  "appearance": {"font": "Bravura", "ratios": "when needed", "beams_over_rests": false, "spacing": "conventional", "paper": "Letter"},
  "style": {"name": "mine", "text": "based on: old", "parts": {"old": "dot: never\\n"}},
  "voices": [{"name": "V", "clef": "bass", "key": -2, "muted": true, "solo": true, "bars": [
    {"signature": "3+2/8", "length": "3/8", "pickup": true, "beamings": [[[0, 1], "1/8", 0]], "closing_graces": [{}], "take": {"onsets": [0.01, 0.5], "seconds": 1.5},
     "tree": [[1, [1, {"tie": "1/3"}], [2, 3]], {"rest": 2, "graces": [{"pitches": [], "label": "ti"}]}, {"note": 1, "pitches": ["Bb2", "D+3"], "velocity": 99}]}
  ]}]
}"""
CHILDREN = (
    Group(1, (Note(1), Tie(Fraction(1, 3))), ratio=(2, 3)),
    Rest(2, (Sound((), "ti"),)),
    Note(1, Sound((Pitch.parse("Bb2"), Pitch.parse("D+3")), velocity=99)),
)
BAR = Bar(
    Signature((3, 2), 8),
    CHILDREN,
    length=Fraction(3, 8),
    pickup=True,
    beamings=(BeamOverride((0, 1), Fraction(1, 8), 0),),
    closing_graces=(Sound(),),
    take=Take((0.01, 0.5), 1.5),
)
EVERYTHING = Score(
    (Voice((BAR,), "V", clef=Clef.BASS, key=-2, muted=True, solo=True),),
    title="Étude",
    composer="C",
    tempos=(Tempo(Fraction(145, 2), Fraction(3, 8)),),
    appearance=Appearance(beams_over_rests=False, paper=Paper.LETTER),
    style=StyleText("mine", "based on: old", (("old", "dot: never\n"),)),
)


def test_version_1_opens_whole_and_is_written_back_whole(tmp_path):
    assert opened(file_of(tmp_path / "a.rtedit", VERSION_1)) == EVERYTHING
    upgraded = json.loads(VERSION_1) | {"version": 4}
    upgraded["appearance"] |= {
        "concert_pitch": False,
        "microtones": "quarter-tones",
        "landscape": False,
        "staff_size": 6.6,
        "margin": 15,
        "hide_empty_staves": False,
        "multi_bar_rests": False,
        "stemlets": False,
        "large_signatures": False,
    }
    assert json.loads(saved(EVERYTHING, tmp_path / "b.rtedit").read_bytes()) == upgraded


@given(strategies.scores())
def test_any_score_comes_back_equal(tmp_path, music):
    assert opened(saved(music, tmp_path / "a.rtedit")) == music


def test_the_examples_are_in_todays_format(tmp_path):
    for path in (RESOURCES / "examples").iterdir():
        assert saved(opened(path), tmp_path / "a.rtedit").read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 5', "a newer rtedit"),
        ('"format": "rtedit"', '"format": "x"', "not an rtedit score"),
        ('"Bb2"', '"H2"', r"at voices\[0\]\.bars\[0\]\.tree\[2\]: 'H2' is not a pitch"),
        ('"key": -2', '"key": "two"', r"voices\[0\]\.key: expected a whole number"),
        ('"muted"', '"mutted"', "'mutted' has no meaning"),
        ('"rest": 2', '"rest": 0', "weight"),
        ('"title":', '"title"', "line 2, column 45: this is not JSON"),
    ],
)
def test_a_damaged_file_says_where(tmp_path, old, new, cause):
    with pytest.raises(RteditError, match=cause):
        opened(file_of(tmp_path / "a.rtedit", VERSION_1.replace(old, new)))
