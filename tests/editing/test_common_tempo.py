from fractions import Fraction as F

from rtedit import Score, Tempo, events
from rtedit.editing.common_tempo import in_common_tempo
from tests.support.music import voice

BARS = "(2/4 (1 1 1)) (2/4 (1 1 1))"


def test_the_rounding_of_a_gradual_tempo_is_not_reported_as_moved_notes():
    slow = (Tempo(F(60), gradual=True), Tempo(F(90), onset=F(1, 4)))
    twice_as_fast = (Tempo(F(120), gradual=True), Tempo(F(180), onset=F(1, 2)))
    music = Score((voice(BARS), voice(BARS, tempos=twice_as_fast)), tempos=slow)
    warnings = []
    common = in_common_tempo(music, warnings.append)
    onsets = [event.onset for event in events(common) if event.voice == 1]
    assert (onsets, warnings) == ([F(count, 12) for count in range(6)], [])
