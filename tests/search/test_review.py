from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings

import rtedit
from rtedit import Score, Voice, events
from rtedit.notation.notate import notate
from rtedit.rhythm.score import BeamOverride
from tests.support import strategies
from tests.support.music import beam_groups, score, values


@settings(max_examples=25)
@given(strategies.rhythms(2, sounds=strategies.sounds))
def test_gentle_restyling_changes_the_listed_bars_alone_and_leaves_none_rejected(music):
    after = rtedit.restyle(music, gentle=True)
    pairs = zip(music.voices[0].bars, after.voices[0].bars, strict=True)
    changed = {(0, index) for index, (old, new) in enumerate(pairs) if old != new}
    assert changed == set(rtedit.check(music, advice=True))
    assert events(after) == events(music)
    assert rtedit.check(after) == {}


@pytest.mark.parametrize(
    "tree",
    [
        "(4/4 (1 1 1.0 1))",
        "(6/8 (3 -2 -1))",
        "(6/8 (1 1 1))",
        "(4/4 ((1 (1 1)) (1 (1 1)) 2))",
        "(4/4 (1 (1 (1 1)) 1))",
        "(2/4 ((1 ((3 (1 1 1)) (4 (1 1 1 1)))) (1 ((3 (1 1 1)) (4 (1 1 1 1))))))",
        "(4/4 ((3 (1 1 1 1)) (4 (1 1 1 1 1 1)) (3 (1 1 1 1))))",
    ],
)
def test_a_composers_own_good_spelling_is_left_alone(tree):
    assert rtedit.restyle(score(tree), gentle=True) == score(tree)


def test_mending_a_bar_keeps_the_flags_of_the_notes_that_stay():
    (flagged,) = score("(4/4 (1 1 1 1 1 1.0 1.0 1.0))").voices[0].bars
    flags = tuple(BeamOverride((index,), Fraction(index, 8), 0) for index in (1, 2, 3))
    music = Score((Voice((replace(flagged, beamings=flags),)),))
    (mended,) = rtedit.restyle(music, gentle=True).voices[0].bars
    assert (values(notate(mended)), beam_groups(notate(mended))) == ("8 8 8 8 2", [1] * 5)


def test_check_says_which_of_the_two_it_is():
    music = score("(4/4 (3 2 3)) (4/4 (1 1.0 1.0 1.0))")
    assert list(rtedit.check(music)) == [(0, 0)]
    rejected, improvable = (" ".join(each) for each in rtedit.check(music, advice=True).values())
    assert "forbidden" in rejected and "much better notation" in improvable
