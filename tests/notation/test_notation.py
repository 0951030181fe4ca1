import csv
from fractions import Fraction
from math import prod

import pytest
from hypothesis import given

from rtedit import Bar, Group, Note, Pitch, Signature
from rtedit.notation.accidentals import AccidentalTracker
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.notate import notate, notate_voice
from rtedit.notation.ratios import tuplet_ratio
from rtedit.notation.values import tied_values
from rtedit.notation.written_bar import BeamState
from tests.support import strategies
from tests.support.music import bar, beams, values, written
from tests.support.outside import DATA, needs_data


@pytest.mark.parametrize(
    ("sixteenths", "parts"),
    [(5, [4, 1]), (7, [7]), (13, [12, 1]), (15, [12, 3]), (21, [16, 4, 1]), (160, [64, 96])],
)
def test_unwritable_values_are_tied(sixteenths, parts):
    assert [value.duration * 16 for value in tied_values(Fraction(sixteenths, 16))] == parts


@pytest.mark.parametrize(
    ("tree", "notes", "ratios"),
    [
        ("(4/4 (3 3 3 3))", "4 4 4 4", ""),
        ("(6/8 (1 1))", "4. 4.", ""),
        ("(12/8 (1 1 1 1))", "4. 4. 4. 4.", ""),
        ("(3/4 (1 1 1 1))", "4 4 4 4", "4:3"),
        ("(4/4 (1 1 1 1 1))", "4 4 4 4 4", "5:4"),
        ("(1/4 (1 1 1 1 1 1))", "16 16 16 16 16 16", "6:4"),
        ("(5/4 (5))", "1 ~4", ""),
        ("(3/12 (1 1 1))", "8 8 8", ""),
        ("(4/10 (1 1 1 1))", "8 8 8 8", ""),
        ("(((3 2) 8) (3 -2))", "4. r4", ""),
        ("(24/4 (4 2))", "1/4 1/2", ""),
        ("(4/4 (1 (1 (1 1 (2 (1 1 1)) 1)) 1))", "2 8 8 8 8 8 8 2", "3:2 5:4 3:2"),
        ("(2/4 (1.0 -1 1.0 1))", "r8 r8 r8 8", ""),
    ],
)
def test_values_and_ratios(tree, notes, ratios):
    notation = written(tree)
    assert values(notation) == notes
    assert " ".join(str(tuplet.ratio) for tuplet in notation.tuplets) == ratios


@needs_data("openmusic-tuplets.tsv")
def test_ratios_are_those_of_openmusic():
    with (DATA / "openmusic-tuplets.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["subdiv_sum"] != "1"]
    assert len(rows) > 700
    for row in rows:
        ratio = tuplet_ratio(Fraction(row["group_dur_whole"]), int(row["subdiv_sum"]))
        assert ratio[:2] == (int(row["n_raw"]), int(row["m_raw"])), row


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        ("(1/4 (1 1 1 1 1 1))", "[[ == == == == ]]"),
        ("(1/4 ((1 (1 1 1)) (1 (1 1 1))))", "[[ == =] =[ == ]]"),
        ("(1/4 ((1 (1 1)) (1 (1 1)) (1 (1 1))))", "[[ =] =[ =] =[ ]]"),
        ("(1/4 (3 1))", "[ ]<"),
        ("(1/4 (1 2 1))", "[> = ]<"),
        ("(3/8 (3 1 2))", "[ =< ]"),
        ("(6/8 (1 1 1 1 1 1))", "[ = ] [ = ]"),
        ("(((2 3) 8) (1 1 1 1 1))", "[ ] [ = ]"),
        ("(4/4 (1 1 1 1 1 1 1 1))", "[ = = ] [ = = ]"),
        ("(2/4 ((1 (1 1)) (1 (1 1))))", "[ ] [ ]"),
        ("(1/4 ((1 (1)) 1))", "[ ]"),
        ("(1/4 ((1 ((1 (1)))) 1))", "- -"),
        ("(1/4 (1 -1 1))", "[ - ]"),
    ],
)
def test_beams(tree, expected):
    assert beams(written(tree)) == expected


@pytest.mark.parametrize(
    ("wrapped", "plain"),
    [
        ("(4/4 ((1 (1 1 1 (1 (1)))) 3))", "(4/4 ((1 (1 1 1 1)) 3))"),
        ("(1/4 (1 (1 (-5)) 1 1))", "(1/4 (1 -1 1 1))"),
        ("(3/4 (1 1 (1 (2)) 1 1 1))", "(3/4 (1 1 1 1 1 1))"),
        ("(1/4 (1 (1 ((1 (1 1 1))))))", "(1/4 (1 (1 (1 1 1))))"),
    ],
)
def test_a_group_of_one_is_written_as_its_child_is(wrapped, plain):
    assert written(wrapped).look() == written(plain).look()
    assert all(note.beams for note in written(wrapped).notes[:4] if note.sound)


def test_beams_over_rests_are_a_setting():
    assert beams(notate(bar("(1/4 (1 -1 1 1))"), beams_over_rests=False)) == "- - [[ ]]"


def test_a_number_stands_alone_only_on_its_own_beam():
    notation = written("(4/4 ((1 (1 1 1)) (1 (2 1)) (1 (-1 1 1)) (1 (1 (1 (1 1 1))))))")
    assert [notation.has_bracket(tuplet) for tuplet in notation.tuplets] == [
        False,
        True,
        True,
        True,
    ]


def test_a_group_may_ask_for_a_duplet_unless_that_cannot_be_written():
    def notation(count):
        return notate(Bar(Signature((3,), 8), (Group(1, (Note(1),) * count, ratio=(2, 3)),)))

    assert (values(notation(2)), str(notation(2).tuplets[0].ratio)) == ("8 8", "2:3")
    assert notation(3).tuplets == ()


@given(strategies.voices(4))
def test_value_and_ratios_give_each_note_its_time(voice):
    for notation in notate_voice(voice):
        time = 0
        for index, note in enumerate(notation.notes):
            scale = prod(t.ratio.scale for t in notation.tuplets if t.first <= index <= t.last)
            assert note.onset == time
            assert notation.is_bar_rest or note.duration == note.value.duration * scale * bar_scale(
                notation.bar
            )
            time += note.duration
        assert time == notation.bar.duration


@given(strategies.voices(4))
def test_every_beam_and_tie_that_begins_ends(voice):
    notes = [note for notation in notate_voice(voice) for note in notation.notes]
    assert [False, *(f.tied_to for f in notes)] == [*(f.tied_from for f in notes), False]
    running = 0
    for note in (note for note in notes if note.sound):
        assert sum(beam in (BeamState.CONTINUE, BeamState.END) for beam in note.beams) == running
        running = sum(beam in (BeamState.BEGIN, BeamState.CONTINUE) for beam in note.beams)
    assert running == 0


def test_accidentals_follow_the_key_the_bar_and_ties():
    bar = AccidentalTracker(1)

    def shows(name, tied=False):
        pitches = [Pitch.parse(name)]
        return bool(bar.advance([], pitches) if tied else bar.advance(pitches))

    assert [shows(name) for name in ("F#4", "F4", "F4", "F5", "F#4", "C+4", "C4")] == [
        False,
        True,
        False,
        True,
        True,
        True,
        True,
    ]
    assert [shows("Bb4", tied=True), shows("Bb4"), shows("Bb4")] == [False, True, False]
