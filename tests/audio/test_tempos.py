"""Playback of equations, gradual tempos and voices with tempos of their own."""

from dataclasses import replace
from fractions import Fraction as F

import pytest

from rtedit import Score, Tempo, events
from rtedit import marks as m
from rtedit.audio.interpretation import interpret_marks
from rtedit.audio.playback_options import SAMPLE_RATE, PlaybackOptions
from rtedit.audio.schedule import Schedule
from rtedit.formats.midi.sequence import MessageSequence
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.fermatas import clock_with_fermatas
from rtedit.rhythm.parts import Part
from tests.support.music import marked, voice

RAMP = (Tempo(F(50), gradual=True), Tempo(F(130), onset=F(3, 2)))
MODULATING = (Tempo(F(60)), Tempo(onset=F(1, 2), equation=(F(1, 6), F(1, 4))))
TWICE_AS_FAST = (Tempo(F(120)),)
FOUR = "(4/4 (1 1 1 1))"


def attacks(music, index, **options):
    notes = Schedule(music, PlaybackOptions(**options)).notes()
    return [each.start / SAMPLE_RATE for each in notes if each.voice == index]


def near(seconds):
    return pytest.approx(list(map(float, seconds)), abs=1 / SAMPLE_RATE)


@pytest.mark.parametrize("conductor", [0, 1, 2])
def test_every_voice_sounds_by_its_own_clock_whichever_conducts(conductor):
    voices = voice(FOUR), voice(FOUR * 2, tempos=RAMP), voice(FOUR * 3, tempos=(Tempo(F(77)),))
    music = Score(voices, tempos=MODULATING)
    for index in range(3):
        clock = Clock(music, index)
        expected = [clock.seconds(e.onset) for e in events(music) if e.voice == index]
        assert attacks(music, index, conductor=conductor) == near(expected)


@pytest.mark.parametrize(
    "tempos", [RAMP, MODULATING, (Tempo(gradual=True, reaches=F(30)), MODULATING[1])]
)
def test_a_fermata_doubles_its_own_seconds_and_changes_no_others(tempos):
    music = Score((marked(voice(FOUR * 2), (), m.Fermata()),), tempos=tempos)
    plain, held = Clock(music), clock_with_fermatas(music)
    for eighth in range(16):
        start, end = F(eighth, 8), F(eighth + 1, 8)
        factor = (held.seconds(end) - held.seconds(start)) / (
            plain.seconds(end) - plain.seconds(start)
        )
        assert float(factor) == pytest.approx(2 if eighth in (2, 3) else 1)


def test_a_fermata_holds_the_other_tempos_for_the_same_seconds():
    music = Score((marked(voice(FOUR), (), m.Fermata()), voice(FOUR * 2, tempos=TWICE_AS_FAST)))
    assert attacks(music, 0) == [0, 1, 3, 4]
    assert attacks(music, 1) == [0, 0.5, 1, 2, 3, 3.5, 4, 4.5]


def test_a_repeat_takes_the_other_tempos_back_at_the_same_moment():
    repeated = marked(voice("(2/4 (1)) (2/4 (1))"), bars=[[m.Repeat("stop")]])
    music = Score((voice("(4/4 (1 1 1 1))", tempos=(Tempo(F(75)),)), repeated))
    assert attacks(music, 1, repeats=True) == [0, 2, 4]
    assert attacks(music, 0, repeats=True) == near([0, 0.8, 1.6, 2, 2.8, 3.6, 4.4])


def test_notes_that_meet_after_different_ramps_are_repeated_together():
    halves = (Tempo(F(100), gradual=True), Tempo(F(260), onset=F(3)))
    signs = [[], [m.Repeat("start"), m.Repeat("stop")]]
    slow = marked(voice("(4/4 (1))" * 3), bars=signs)
    music = Score((slow, voice("(8/4 (1))" * 3, tempos=halves)), tempos=RAMP)
    assert len(attacks(music, 0, repeats=True)) == 4
    assert attacks(music, 1, repeats=True) == near(attacks(music, 0, repeats=True))


def test_the_count_in_the_metronome_and_the_loop_follow_the_selected_voice():
    music = Score((voice(FOUR * 2), voice("(2/4+3/8 (1))" * 3, tempos=TWICE_AS_FAST)))
    options = PlaybackOptions(
        F(7, 8), F(7, 4), loop=True, metronome=True, count_in=True, conductor=1
    )
    schedule = Schedule(music, options)
    assert [at / SAMPLE_RATE for at, _ in schedule.clicks()] == [0, 0.5, 1, 1.75, 2.25, 2.75]
    assert [each.start / SAMPLE_RATE for each in schedule.notes() if each.voice == 0] == [2, 3]
    assert schedule.time_at(4 * SAMPLE_RATE) == F(9, 8)
    assert schedule.in_first_voice(F(9, 8)) == F(9, 16)


def test_a_count_in_has_the_speed_that_a_ramp_has_come_to():
    music = Score((voice("(3/4 (1))" * 3),), tempos=RAMP)
    assert Schedule(music, PlaybackOptions(F(3, 4), count_in=True)).lead == 2 * SAMPLE_RATE


def test_open_metre_is_counted_in_with_four_beats():
    own = voice("(41/8 (1))")
    own = replace(own, bars=(replace(own.bars[0], time_symbol=TimeSymbol.OPEN),))
    schedule = Schedule(Score((own,)), PlaybackOptions(count_in=True))
    assert ([at / SAMPLE_RATE for at, _ in schedule.clicks()], schedule.lead) == (
        [0, 1, 2, 3],
        4 * SAMPLE_RATE,
    )


def test_swing_stays_in_its_own_tempo_and_holds_in_an_aggregate_bar():
    swung = marked(voice("(1/4+1/4 (1 1 1 1))"), bars=[[m.Words("Swing")]])
    music = Score((swung, voice("(2/4 (1 1 1 1))", tempos=TWICE_AS_FAST)))
    assert attacks(music, 0) == near([0, F(2, 3), 1, F(5, 3)])
    assert attacks(music, 1) == [0, 0.25, 0.5, 0.75]


def test_a_trill_keeps_its_speed_by_the_clock():
    trill = marked(voice("(4/4 (1))", tempos=TWICE_AS_FAST), m.Ornament())
    assert len(attacks(Score((voice(FOUR), trill)), 1)) == round(2 / 0.07)


def test_a_voice_in_another_tempo_has_its_own_dynamics_and_pedal():
    piano, half = Part("Piano"), F(1, 2)
    marks = [m.Dynamic("p", onset=half), m.Pedal("start", onset=half), m.Pedal("stop", onset=F(1))]
    fast = marked(voice(FOUR, "G4", part=piano, tempos=TWICE_AS_FAST), bars=[marks])
    music = Score((voice(FOUR, part=piano), fast))
    velocities = [[note.velocity for note in own] for own in interpret_marks(music)]
    assert velocities == [[80, 80, 80, 80], [80, 80, 49, 49]]
    messages = MessageSequence(music, PlaybackOptions(), [].append).messages()
    assert sorted({at for at, message in messages if message.is_cc(64)}) == [1, 2]
