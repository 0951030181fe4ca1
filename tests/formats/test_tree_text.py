from fractions import Fraction

import pytest
from hypothesis import given

import rtedit
from rtedit import RteditError, RteditWarning, events
from rtedit.rhythm.tree import leaves_of
from tests.support import strategies
from tests.support.files import saved
from tests.support.music import fractions, score, text, timed_keys, voice
from tests.support.outside import lines_of, needs_data


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("((6 8) (1 1))", "((6 8) (1 1))"),
        ("(6//8 (1 1))", "((6 8) (1 1))"),
        ("(6/8 (1 1))", "((6 8) (1 1))"),
        ("(((3 2) 8) (3 2))", "(((3 2) 8) (3 2))"),
        ("(3+2/8 (3 2))", "(((3 2) 8) (3 2))"),
        ("(? ((5/5 (1)) (3/12 (1))))", "((5 5) (1)) ((3 12) (1))"),
        ("(7/4 ((4/4 (1)) (3/4 (1))))", "((4 4) (1)) ((3 4) (1))"),
        ("(3/2 ((3/4 (1)) (3/4 (1))))", "((3 4) (1)) ((3 4) (1))"),
        ("(((4 4) (1)) ((3 4) (1)))", "((4 4) (1)) ((3 4) (1))"),
        ("((4/4 (1)) (3/4 (1)))", "((4 4) (1)) ((3 4) (1))"),
        ("(((4 4) (1 1 2)))", "((4 4) (1 1 2))"),
        ("(4/4 (1)) (3/4 (1.0))", "((4 4) (1)) ((3 4) (1.0))"),
        ("(1 (1 1 1 1))", "((4 4) (1 1 1 1))"),
        ("(4/4 ((? (1 1 1)) 1))", "((4 4) ((3 (1 1 1)) 1))"),
        ("(4/4 ((3/2 (1 1)) (1/2 (1 1))))", "((4 4) ((3/2 (1 1)) (1/2 (1 1))))"),
        ("(4/4 (-1.0 (-1 (1 1)) (2.0 (1 1))))", "((4 4) (-1 (1 (1 1)) (2 (1 1))))"),
        ("(4/4 (1 1.5 1/2))", "((4 4) (2 3.0 1))"),
        ("(1/4 1/8 -1/8 3/4)", "((4 4) (1 (1 (1 -1)) 2)) ((4 4) (1.0 -1 -2))"),
        ("(2/4 (0 1 (0 (1 1 1)) (1 (1 0)) -1 0))", "((2 4) (0 1 (1 ((0 (1 1 1)) 1)) 0 -1 0))"),
        ("; a (comment\n'(4/4 (1 ; another)\n 1))", "((4 4) (1 1))"),
    ],
)
def test_every_form_opens(source, expected):
    assert text(rtedit.parse(source)) == expected


@pytest.mark.parametrize(
    "source",
    [
        "(? ((4/4 (1)))) (? ((3/4 (1 1))))",
        "((? ((4/4 (1)))) (? ((3/4 (1 1)))))",
        "((4/4 (1))) ((3/4 (1 1)))",
    ],
)
def test_several_voices(source):
    assert [text(own) for own in rtedit.parse(source).voices] == ["((4 4) (1))", "((3 4) (1 1))"]


def test_a_tie_after_nothing_or_a_rest_is_silence_that_keeps_the_time():
    assert [(e.onset, e.duration) for e in events(score("(4/4 (1.0 -1 1.0 1))"))] == [
        tuple(fractions("3/4 1/4"))
    ]


def test_the_bars_win_over_the_total():
    with pytest.warns(RteditWarning, match="line 1, column 2.*said to last 3, but its bars last 1"):
        assert text(rtedit.parse("(3 ((4/4 (1))))")) == "((4 4) (1))"


@pytest.mark.parametrize(
    ("source", "line", "column", "cause"),
    [
        ("(4/4 (1 1)", 1, 1, "never closed"),
        ("(4/4 (1))\n  )", 2, 3, "closes nothing"),
        ("(4/4\n (1 x))", 2, 5, "'x'"),
        ("(4/4 (1 1/0))", 1, 9, "number"),
        ("(4/0 (1))", 1, 2, "between 1 and"),
        ("(4/4 ())", 1, 1, "at least one"),
        ("(4/4 (1 (2 ())))", 1, 9, "at least one"),
        ("(4/4 (1 (1 1 1)))", 1, 9, "a weight and one list"),
        ("((4 4) 1 1)", 1, 1, "signature and one list"),
        ("hello", 1, 1, "expected a bracket"),
        (" ; nothing", 1, 1, "no tree"),
        ("(4/4 (" + "(1 (" * 5000, 1, 147, "limit of 32"),
        ("(4/4 (1 1" + "0" * 30 + "))", 1, 1, "limit"),
        ("(999999999)", 1, 1, "limit"),
    ],
)
def test_an_error_has_its_line_column_and_cause(source, line, column, cause):
    with pytest.raises(RteditError, match=cause) as error:
        rtedit.parse(source)
    assert (error.value.line, error.value.column) == (line, column)


@given(strategies.rhythms(4, graces=True))
def test_text_reads_back_as_it_was(music):
    assert rtedit.parse(rtedit.tree_text(music)) == music


def test_what_text_cannot_hold_is_said(tmp_path):
    saved(rtedit.Score((voice("(4/4 (1))", "D4"),), title="T"), tmp_path / "a.rt", warnings := [])
    assert len(warnings) == 1
    assert "pitches" in warnings[0] and "names" in warnings[0]


def test_a_lost_subtitle_is_said(tmp_path):
    music = rtedit.Score(score("(4/4 (1))").voices, subtitle="S")
    saved(music, tmp_path / "a.rt", warnings := [])
    assert len(warnings) == 1 and "names" in warnings[0]


def openmusic_notes(line):
    time, notes = Fraction(0), []
    for duration in map(Fraction, line["durations"]):
        notes += [(time, duration)] * (duration > 0)
        time += abs(duration)
    return notes, time


@needs_data("openmusic-trees.jsonl")
def test_real_trees_have_openmusics_durations():
    for line in lines_of("openmusic-trees.jsonl"):
        music = score(line["tree"])
        assert (
            [(e.onset, e.duration) for e in events(music)],
            sum(b.duration for b in music.voices[0].bars),
        ) == openmusic_notes(line)


@pytest.mark.parametrize(
    ("typed", "notes"),
    [
        ("(0.25 .125 0.625)", "0+1/4:60 1/4+1/8:60 3/8+5/8:60"),
        ("(1/4 1.0)", "0+5/4:60"),
        ("OM => (2/4 (–1 1))", "1/4+1/4:60"),
        ("CL-USER 12 > (2/4 (—1\xa01))", "1/4+1/4:60"),
        ("(6000 6250 (6400 6700))", "0+1/4:60 1/4+1/4:62.5 1/2+1/4:64 1/2+1/4:67"),
        ("(2/4 (1 (1 (-1 1))))\n((5500) (5714))", "0+1/4:55 3/8+1/8:57.14"),
        ("(? ((1/4 (1)))) (7200) (? ((1/4 (1)))) (4800)", "0+1/4:48 0+1/4:72"),
        ("(1300)", "0+1300:60"),
    ],
)
def test_what_people_paste(typed, notes):
    assert timed_keys(score(typed)) == notes


def test_too_few_midicents_and_a_voice_of_ties_are_remarked_on():
    with pytest.warns(RteditWarning, match="2 pitches for 3 notes; the last is repeated"):
        assert timed_keys(rtedit.parse("(3/4 (1 1 1)) (6200 6400)")).endswith("1/2+1/4:64")
    with pytest.warns(RteditWarning, match="is a tie, so no note sounds"):
        rtedit.parse("(4/4 (0.5 0.5))")


def test_the_limit_of_bars_is_exact():
    with pytest.raises(RteditError, match="more bars than the limit"):
        score("(100000 1/4)")


def test_a_repeated_group_takes_and_leaves_its_own_grace_notes():
    [bar] = score("(4/4 ((1 (1 1)) 0 (1 (1 1)) (1 (1 1)) (1 (1 0)) 1 (1 (1 0)) 1))").voices[0].bars
    assert [len(leaf.graces) for leaf in leaves_of(bar.children)] == [0, 0, 1, 0, 0, 0, 0, 1, 0, 1]


def test_a_word_that_was_right_elsewhere_is_reported_where_it_is_wrong():
    with pytest.raises(RteditError, match=r"line 2, column 14: expected a number"):
        score("(4//4 (1 (1 (1 1))))\n(4//4 (1 (1 (4//4 1))))")
