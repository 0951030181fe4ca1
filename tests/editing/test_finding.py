from dataclasses import replace

import pytest

from rtedit import Score, Tempo, parse
from rtedit.editing.finding import find_bar
from rtedit.marks import Rehearsal
from rtedit.rhythm.selection import Selection


def marked_at(text, index):
    (voice,) = parse(text).voices
    bars = list(voice.bars)
    bars[index] = replace(bars[index], marks=(Rehearsal("B"),))
    return replace(voice, bars=tuple(bars))


@pytest.mark.parametrize(
    ("text", "tempos", "bar"),
    [
        ("(2/4 (1)) " * 4, (), 2),
        ("(4/4 (1)) " * 2, (), 1),
        ("(2/4 (1))", (), 0),
        ("(2/4 (1)) " * 8, (Tempo(120),), 4),
    ],
)
def test_a_rehearsal_mark_in_another_voice_is_found_by_its_time(text, tempos, bar):
    lower = replace(parse(text).voices[0], tempos=tempos)
    score = Score((marked_at("(2/4 (1)) " * 4, 2), lower))
    assert find_bar(score, 1, "b") == Selection(1, bar)


def test_a_rehearsal_mark_in_the_selected_voice_comes_first():
    score = Score((marked_at("(2/4 (1)) " * 4, 2), marked_at("(2/4 (1)) " * 4, 3)))
    assert find_bar(score, 1, "B") == Selection(1, 3)
