from fractions import Fraction

import pytest

from rtedit import Clef, Score
from rtedit import marks as m
from rtedit.audio.arrangement import Arrangement
from rtedit.audio.interpretation import interpret_marks
from rtedit.audio.playback_options import SAMPLE_RATE, PlaybackOptions
from rtedit.rhythm.fermatas import clock_with_fermatas
from rtedit.rhythm.repeats import played_spans
from tests.support.music import marked, voice

START, STOP = m.Repeat("start"), m.Repeat("stop")


def played(*note_marks, tree="(2/4 (1 1))", pitches="C4 E4", bars=()):
    (own,) = interpret_marks(Score((marked(voice(tree, pitches, key=-1), *note_marks, bars=bars),)))
    return [(str(s.onset), str(s.end), *map(str, s.sound.pitches)) for s in own]


def ending(number, *more):
    return [m.Ending("start", (number,)), m.Ending("stop", (number,)), *more]


def test_a_staccato_is_short_and_the_pedal_holds_it():
    staccato = m.Articulation("staccato")
    assert played(staccato)[0] == ("0", "1/8", "C4")
    assert played(staccato, bars=[[m.Pedal("start"), m.Pedal("stop", onset=Fraction(1, 2))]])[
        0
    ] == ("0", "1/2", "C4")


def test_tremolos_repeat_their_note_or_alternate_with_the_next():
    assert played(m.Tremolo(1))[:2] == [("0", "1/8", "C4"), ("1/8", "1/4", "C4")]
    assert [s[2] for s in played(m.Tremolo(1, "start"), m.Tremolo(1, "stop"))] == ["C4", "E4"] * 2


@pytest.mark.parametrize(
    ("name", "pitches"),
    [("turn", "Bb4 A4 G4 A4"), ("mordent", "A4 G4 A4"), ("trill-mark", "A4 Bb4 " * 7)],
)
def test_ornaments_take_their_neighbours_from_the_key(name, pitches):
    assert [
        s[2] for s in played(m.Ornament(name), tree="(1/4 (1))", pitches="A4")
    ] == pitches.split()


def test_an_arpeggio_is_rolled():
    assert played(m.Arpeggio("down"), tree="(1/4 (1))", pitches="C4,G4") == [
        ("0", "1/4", "G4"),
        ("1/100", "1/4", "C4"),
    ]


def test_a_fermata_holds_all_the_voices():
    clock = clock_with_fermatas(
        Score((marked(voice("(3/4 (1 1 1))"), (), m.Fermata()), voice("(3/4 (1))")))
    )
    assert [clock.seconds(Fraction(n, 4)) for n in range(4)] == [0, 1, 3, 4]


@pytest.mark.parametrize(
    ("bars", "order"),
    [
        ([[], [STOP], []], "12123"),
        ([[], [START, m.Repeat("stop", 3)], []], "12223"),
        ([[STOP], [STOP], []], "11223"),
        ([[], ending(1, STOP), ending(2), [START, STOP]], "121344"),
        ([[START], ending(1, STOP), ending(2, STOP), ending(3)], "121314"),
        ([[], [m.Ending("start", (1, 2)), m.Ending("stop", (1, 2)), STOP], ending(3)], "121213"),
        ([[], ending(1, STOP), [], [STOP]], "1213434"),
        ([[START], [], []], "123"),
    ],
)
def test_repeats_and_endings_are_followed(bars, order):
    music = Score((marked(voice("(4/4 (1))" * len(bars)), bars=bars),))
    assert (
        "".join(
            str(n + 1) for start, end in played_spans(music) for n in range(int(start), int(end))
        )
        == order
    )


def test_playback_follows_repeats_only_if_asked_and_the_cursor_goes_back():
    music = Score((marked(voice("(1/4 (1)) (1/4 (1))", clef=Clef.TREBLE), bars=[[STOP]]),))
    once, twice = (
        Arrangement(music, PlaybackOptions(repeats=repeats)) for repeats in (False, True)
    )
    assert (once.mix.end, twice.mix.end) == (2 * SAMPLE_RATE, 3 * SAMPLE_RATE)
    assert [twice.time_at(half * SAMPLE_RATE // 2) for half in (1, 3, 5)] == [
        Fraction(n, 8) for n in (1, 1, 3)
    ]


@pytest.mark.parametrize(
    ("words", "second"),
    [("Swing", "1/6"), ("Medium swing", "1/6"), ("Swing eighths at 60%", "3/20"), ("dolce", "1/8")],
)
def test_swing_delays_the_offbeats_until_straight_but_no_triplet(words, second):
    tree = "(2/4 ((1 (1 1)) (1 (1 1 1)))) (1/4 (1 1))"
    found = played(tree=tree, pitches="C4 " * 7, bars=[[m.Words(words)], [m.Words("Straight")]])
    assert [each[0] for each in found] == ["0", second, "1/4", "1/3", "5/12", "1/2", "5/8"]
    assert found[0][1] == second
