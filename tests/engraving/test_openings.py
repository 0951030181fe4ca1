"""The opening of a long score is engraved as the whole score begins."""

from dataclasses import replace
from fractions import Fraction

import pytest

from rtedit import Score, Tempo
from rtedit.engraving.pages import opening_pages
from rtedit.engraving.shapes import Box
from rtedit.engraving.sheet import SCREENFUL, endless_line, opening_line
from rtedit.rhythm.bar_marks import BarNumber
from tests.support.music import score, voice

TIED = voice("(4/4 (1 1 1 1))" + "(4/4 (1.0 (1 (1 1 1)) 2))" * 79)
SLOWING = (Tempo(60, gradual=True), Tempo(40, onset=Fraction(70)), Tempo(90, onset=Fraction(75)))


@pytest.mark.parametrize(
    "music",
    [
        Score((TIED,)),
        Score((TIED,), tempos=SLOWING),
        Score((TIED, voice("(3/4 (1 1 1))" * 100), voice("(4/4 (1))"))),
        Score((TIED, replace(TIED, tempos=(Tempo(90),)))),
    ],
    ids=["ties", "a ramp past the opening", "two metres and a short voice", "two tempos"],
)
def test_the_first_screen_is_that_of_the_whole_score(music):
    opening, whole = opening_line(music), endless_line(music)
    assert whole.stacked.is_whole and not opening.stacked.is_whole
    assert SCREENFUL < opening.box.width < whole.box.width
    screen = Box(0, 0, SCREENFUL - 100, 1000)

    def seen(sheet):
        boxes = (shape.box for shape in sheet.shapes(screen) if shape.role != "mark")
        return [box for box in boxes if box.overlaps(screen)]

    assert seen(opening) == seen(whole)
    assert opening.stacked.onset_of(0, 79) == 79
    assert not list(opening.find(0, 79))
    assert endless_line(music, opening).box == whole.box


def test_the_opening_of_a_short_score_is_all_of_it():
    music = score("(4/4 (1 1 1 1))" * 3)
    assert opening_line(music).stacked.is_whole and opening_pages(music).stacked.is_whole


@pytest.mark.parametrize(
    ("change", "numbers"),
    [
        ({"children": voice("(4/4 (1 1))").bars[0].children}, "1 2 3 4 5"),
        ({"marks": (BarNumber("9"),)}, "1 9 10 11 12"),
    ],
)
def test_bar_numbers_follow_an_edit(change, numbers):
    bars = list(voice("(4/4 (1 1 1 1))" * 5).bars)
    before = endless_line(Score((replace(TIED, bars=bars),)))
    before.stacked.printed_numbers(0)
    bars[1] = replace(bars[1], **change)
    after = endless_line(Score((replace(TIED, bars=bars),)), before)
    assert after.stacked.printed_numbers(0) == numbers.split()
