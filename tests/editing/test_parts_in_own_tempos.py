from fractions import Fraction as F

from rtedit import Score, Tempo, events
from rtedit import marks as m
from rtedit.editing.extracting import extract_part
from rtedit.editing.takes import with_room_to_record
from rtedit.rhythm.bar_marks import BarNumber
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import duration_of
from tests.support.music import bar_marks, marked, note_marks, voice

RAMP = (Tempo(F(50), gradual=True), Tempo(F(130), onset=F(3, 2)))
BAR = "(4/4 (1 1 1 1))"


def duo(speed, *marks, horn=BAR * 4, horn_marks=()):
    """A flute at 60 with these marks in its bars, and a horn at another speed."""
    flute = marked(voice(BAR * 3, name="Flute"), bars=marks)
    own = marked(voice(horn, name="Horn", tempos=(Tempo(F(speed)),)), bars=horn_marks)
    return Score((flute, own))


def test_a_part_is_a_plain_score_in_its_players_tempos():
    music = Score((voice(BAR), voice(BAR * 2, tempos=RAMP)), tempos=(Tempo(F(72)),))
    parts = [extract_part(music, index) for index in range(2)]
    assert [(part.tempos, part.voices[0].tempos) for part in parts] == [
        (music.tempos, ()),
        (RAMP, ()),
    ]


def test_a_rehearsal_mark_comes_at_the_same_moment_and_tempo_words_stay_behind():
    music = duo(90, [], [m.Rehearsal("A"), m.Words("rit."), BarNumber("9")])
    assert bar_marks(extract_part(music, 1)) == [("3/2", m.Rehearsal("A"))]


def test_a_player_who_has_a_letter_does_not_get_it_again():
    letter = [[], [m.Rehearsal("A")]]
    assert bar_marks(extract_part(duo(90, *letter, horn_marks=letter), 1)) == [
        ("1", m.Rehearsal("A"))
    ]


def test_marks_with_no_place_in_a_part_are_left_out_with_a_warning():
    music, warnings = duo(77, [m.Repeat("start")], [m.Rehearsal("A"), m.Repeat("stop")]), []
    assert bar_marks(extract_part(music, 1, warn=warnings.append)) == []
    assert warnings == [
        "Horn: the rehearsal marks or signs and the repeats of Flute are left out "
        "where they have no place in this part's tempo"
    ]


def test_repeats_that_meet_barlines_are_copied():
    music = duo(120, [], [m.Repeat("start"), m.Repeat("stop")])
    assert [time for time, _ in bar_marks(extract_part(music, 1))] == ["2", "4"]


def test_a_fermata_shows_on_the_rest_that_it_sounds_in():
    flute = marked(voice("(4/4 (1)) (4/4 (1))"), (), m.Fermata())
    horn = voice("(4/4 (-1))" * 4, tempos=(Tempo(F(150)),))
    assert note_marks(extract_part(Score((flute, horn)), 1)) == [("2", m.Fermata())]


def cued(speed):
    music = duo(speed, horn="(4/4 (1))" * 2, horn_marks=[[m.CueLine()], [m.CueLine()]])
    marks = bar_marks(extract_part(music, 1))
    return music, [F(start) + each for start, mark in marks for each in mark.attacks]


def test_a_cue_line_is_exact_in_a_simple_ratio():
    assert cued(75)[1] == sorted({F(1), *(F(5 * beat, 16) for beat in range(7))})


def test_a_cue_line_is_readable_and_within_15_ms_in_any_other():
    music, attacks = cued(77)
    clock = Clock(music, 1)
    heard = sorted({Clock(music, e.voice).seconds(e.onset) for e in events(music)})
    heard = [seconds for seconds in heard if seconds < clock.seconds(F(2))]
    assert max(abs(clock.seconds(a) - b) for a, b in zip(attacks, heard, strict=True)) <= 0.015
    assert max((4 * each).denominator for each in attacks) <= 16


def test_a_fast_voice_gets_room_to_record_until_the_slow_one_ends():
    roomy = with_room_to_record(duo(120), 1)
    assert [duration_of(each.bars) for each in roomy.voices] == [3, 7]
