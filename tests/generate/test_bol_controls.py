"""Speeds, tempo marks, serial tools and the other controls of Bol Processor's items."""

from fractions import Fraction

import pytest

from rtedit import RteditError, events
from tests.generate.bol_support import names, notes, produced, signatures, tempo_marks
from tests.support.music import text


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("a *2 b", "a@0+1 b@1+2"),
        ("/2 a *3/1 b /4 c", "a@0+1/2 b@1/2+3 c@7/2+3/4"),
        ("a \\2 b **2 c", "a@0+1 b@1+2 c@3+1"),
        ("a _ _& b &a", "a@0+5 b@3+1"),
        ("a -& &- b2c", "a@0+1 b@3+1 c@6+1"),
        ("a 1/2& &1/2 b _ & &b", "a@0+1 b@2+3"),
        ("a&- &a", "a@0+3"),
        ("C#4& &Db4", "C#4@0+2"),
        ("(= a b) + (: a b);", "a@0+1 b@1+1 a@2+1 b@3+1"),
        ("_retro {a b c . d e}", "e@0+1 d@1+1 c@2+1 b@3+3/2 a@9/2+3/2"),
        ("a _retro b c _ 2 d", "a@0+1 d@1+1 c@4+2 b@6+1"),
        ("_retro a& b &a c", "c@0+1 a@1+3 b@2+1"),
    ],
)
def test_the_times_of(expression, expected):
    assert notes(produced(expression).score) == expected


def test_a_tempo_ends_at_a_period():
    expression = "{_tempo(1/2) k . {n _, - -} - _tempo(2) a . {c, h, _tempo(3/2) {a, c -}} d}"
    found = notes(produced(expression).score).split()
    assert "n@2+8/7" in found and "a@26/7+2/7" in found


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("_retro a b _retro c d", "c d b a"),
        ("_rotate(1) a b {c d e} f", "b d e c f a"),
        ("_rotate(-1) a b c", "c a b"),
        ("_retro a {_ordseq b c} d", "d b c a"),
        ("_retro C4 _transpose(12) D4 E4", "E4 D5 C5"),
        ("_keyxpand(C4,-2) B3 D4 {_keyxpand(60,-1) D4}", "D4 G#3 E4"),
        ("_keyxpand(C4,-1) _transpose(2) D4", "G#3"),
        ("_transpose(2) _keyxpand(C4,-1) D4", "C4"),
        ("_keymap(C4,C5,C5,C4) D4 D5", "Bb4 D5"),
        ("_transpose(0.5) C4 _transpose(-12) Db4 {_transpose(+2) C4}", "C#4 Db3 D3"),
        ("_transposecont C4 C4 C4 _transpose(6) C4", "C4 D4 E4 F#4"),
        ("_mapstep _keymap(C3,C3,C5,C5) C4 C4 _keymap(C3,C4,C5,C6) C4", "C4 F#4 C5"),
        ("key#61 C00 do00 C4D4", "C#4 C-1 C0 C4 D4"),
    ],
)
def test_the_notes_of(expression, expected):
    assert names(produced(expression).score) == expected


def test_a_shuffle_follows_the_seed_or_srand():
    orders = {names(produced("a _rndseq b c d", seed).score) for seed in range(60)}
    assert len(orders) == 6 and all(sorted(o.split()) == [*"abcd"] and o[0] == "a" for o in orders)
    assert len({names(produced("_srand(4) _rndseq a b c d", s).score) for s in range(9)}) == 1


def test_velocities_move_gradually():
    score = produced("_velcont _vel(20) a b _ c _vel(100) d _velfixed e _vel(10) f").score
    assert [event.sound.velocity for event in events(score)] == [20, 40, 80, 100, 100, 10]


@pytest.mark.parametrize(
    ("expression", "expected", "message"),
    [
        ("_transpose(24) C8", "C9@0+1", "moved into it by octaves"),
        ("a Thing b", "a@0+1 b@2+1", "each is a silence: Thing"),
        ("_scale(grama,0) sa_4 Cj4", "sa_4@0+1 Cj4@1+1", "no pitch: sa_4, Cj4"),
        ("a &b", "a@0+1 b@1+1", "line 1: no tie leads to '&b'"),
        ("{1, a " * 40 + "b" + "}" * 40, None, "times are rounded"),
    ],
)
def test_what_is_not_played_as_written_is_reported(expression, expected, message):
    warnings = []
    score = produced(expression, warnings=warnings).score
    assert any(message in each for each in warnings)
    assert notes(score) == expected if expected else len(events(score)) == 41


@pytest.mark.parametrize(
    ("expression", "tempos", "written"),
    [
        ("_mm(60) a b _mm(120) c d", [(0, 60), (2, 120)], "a@0+1 b@1+1 c@2+1 d@3+1"),
        ("a b _mm(90)", [(0, 90)], "a@0+1 b@1+1"),
        ("_tempo(2) a b", [], "a@0+1/2 b@1/2+1/2"),
        ("{_tempo(6/5) {4, a b}} c", [(0, 72), (4, 60)], "a@0+2 b@2+2 c@4+1"),
        (
            "_mm(100) {_tempo(1/2) a _ _, _tempo(1/2) b c} _tempo(0.7) d _",
            [(0, 50), (3, 70)],
            "a@0+3 b@0+3/2 c@3/2+3/2 d@3+2",
        ),
        ("_tempo(3/2) a _ _ _ {_tempo(2) b c}", [(0, 90)], "a@0+4 b@4+1/2 c@9/2+1/2"),
        ("{4, a _tempo(3) b c d}", [], "a@0+2 b@2+2/3 c@8/3+2/3 d@10/3+2/3"),
    ],
)
def test_tempo_marks(expression, tempos, written):
    score = produced(expression).score
    assert (tempo_marks(score), notes(score)) == (tempos, written)


def test_a_group_for_each_bar_gives_plain_bars_under_a_tempo_mark():
    bars = ["{1, G4}", "{2, C5 D5 E5 F5, C4}", "{2, G5&, E4 C4}", "{2, &G5 -, C4}"]
    result = produced(" ".join(f"{{_tempo(6/5) {bar}}}" for bar in bars))
    assert (signatures(result.score), tempo_marks(result.score)) == ("1/4 2/4 2/4 2/4", [(0, 72)])
    assert "((2 4) (1 1 1 1))" in text(result.score.voices[0])
    assert "G5@3+3" in notes(result.score)
    assert result.stages[2].text().split("\n")[0].endswith("35/6")


def test_a_section_header_gives_the_bars():
    score = produced("S --> 3+2/2 " + "a b " * 8).score
    assert signatures(score) == "3/4 2/4 3/4"
    assert notes(score).endswith("a@7+1/2 b@15/2+1/2")


@pytest.mark.parametrize(
    ("time", "expression", "tempos"),
    [
        ("_smooth", "{t1 t2, a b c}", [(0, 60), (1, 40)]),
        ("_smooth", "{10, t1 t2, a b}", [(0, 75), (5, 50)]),
        ("_smooth", "{t2 _, t1 t2, a b}", [(0, 50), (1, Fraction(100, 3))]),
        ("_striated", "{t1 t2, a b c}", []),
    ],
)
def test_time_patterns_bend_smooth_time(time, expression, tempos):
    score = produced(f"{time}\nS --> {expression}\nTIMEPATTERNS:\nt1 = 1/1  t2=3/2\n---").score
    assert tempo_marks(score) == tempos
    assert set(names(score).split()) <= set("abc")


@pytest.mark.parametrize(
    ("expression", "error"),
    [
        ("C4 0.5 D4", "column 4: '0.5' is not a length"),
        ("_mm(90,5) C4", r"column 1: '_mm\(90,5\)' needs a positive number"),
        ("_keyxpand(C4) C4", "needs 2 arguments"),
        ("_rotate(x) a", "takes a whole number"),
        ("a 999999999 b", "line 1, column 3: the music lasts longer than the limit"),
        ("_tempo(1/999999) a", "line 1.*longer than the limit"),
        ("{9999, a b, c d, e f}", "limit of 20000 beats in all its voices"),
        ("{&} a", "column 2: a tie"),
        ("a 12345678901", "more digits than the limit"),
        ("4+99999/4 a", "line 1.*needs 1 to 64 beats"),
        ("TIME: striated 999999\na", "line 2: the time-setting lasts longer"),
        ("_retro " + "{" * 999, "nested deeper"),
    ],
)
def test_an_error_is_named_with_its_place(expression, error):
    with pytest.raises(RteditError, match=error):
        produced(expression)
