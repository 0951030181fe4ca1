import pytest
from hypothesis import given, settings

import rtedit
from rtedit import events
from tests.support import strategies
from tests.support.music import score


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


def test_check_says_which_of_the_two_it_is():
    music = score("(4/4 (3 2 3)) (4/4 (1 1.0 1.0 1.0))")
    assert list(rtedit.check(music)) == [(0, 0)]
    rejected, improvable = (" ".join(each) for each in rtedit.check(music, advice=True).values())
    assert "forbidden" in rejected and "much better notation" in improvable
