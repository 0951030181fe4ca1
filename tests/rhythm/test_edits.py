from fractions import Fraction
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtedit import Clef, Group, Note, RteditError, Score, Signature, Tempo, events
from rtedit.editing import passages
from rtedit.rhythm import arranging, bar_edits, edits, excerpts, pitching
from rtedit.rhythm.ranges import after_note
from rtedit.rhythm.retyping import retype_bars
from rtedit.rhythm.selection import Selection, first_child, neighbour, parent
from rtedit.rhythm.timing import nodes_by_path
from tests.support import strategies
from tests.support.music import heard, score, text, voice

BAR = "(4/4 (1 (2 (1 1 1)) -1))"


def at(*path, count=1, bar=0):
    return Selection(0, bar, path, count)


@pytest.mark.parametrize(
    ("edit", "selection", "expected"),
    [
        (partial(edits.subdivide, parts=3), at(0), "((1 (1 1 1)) (2 (1 1 1)) -1)"),
        (partial(edits.subdivide, parts=2), at(2), "(1 (2 (1 1 1)) (1 (-1 -1)))"),
        (partial(edits.subdivide, parts=5), at(), "(1 1 1 1 1)"),
        (edits.merge, at(1), "(1 2 -1)"),
        (edits.merge, at(1, 1, count=2), "(1 (2 (1 2)) -1)"),
        (edits.group, at(0, count=2), "((3 (1 (2 (1 1 1)))) -1)"),
        (edits.ungroup, at(1), "(3 2 2 2 -3)"),
        (partial(edits.set_weight, weight=3), at(0), "(3 (2 (1 1 1)) -1)"),
        (partial(edits.add_weight, amount=-1), at(0, count=2), "(1 (1 (1 1 1)) -1)"),
        (partial(edits.nudge_edge, direction=1), at(0), "(2 (1 (1 1 1)) -1)"),
        (partial(edits.nudge_edge, direction=-1), at(0), "(1 (5 (1 1 1)) -2)"),
        (edits.toggle_rest, at(1), "(1 (2 (-1 -1 -1)) -1)"),
        (edits.toggle_rest, at(2), "(1 (2 (1 1 1)) 1)"),
        (edits.toggle_tie, at(1, 0), "(1 (2 (1.0 1 1)) -1)"),
        (edits.delete, at(0, count=2), "(-3 -1)"),
        (partial(edits.divide_in_ratio, actual=7, normal=4), at(0), "((4 (1 1 1 1 1 1 1)))"),
        (partial(edits.divide_in_ratio, actual=3, normal=2), at(2), "(1 (2 (1 1 1)) (1 (1 1 1)))"),
    ],
)
def test_an_edit_gives_the_expected_tree(edit, selection, expected):
    assert text(edit(score(BAR), selection).score) == f"((4 4) {expected})"


@pytest.mark.parametrize(
    ("edit", "selection", "advice"),
    [
        (edits.merge, at(0), "several neighbours"),
        (edits.ungroup, at(0), "select a group"),
        (edits.toggle_tie, at(0), "no note just before"),
        (bar_edits.remove_bars, at(), "at least one bar"),
        (arranging.remove_voice, at(), "at least one voice"),
        (partial(edits.nudge_edge, direction=1), at(2), "sibling after"),
        (partial(pitching.step_by, steps=1), at(2), "select a note"),
    ],
)
def test_a_senseless_edit_says_what_would_do(edit, selection, advice):
    with pytest.raises(RteditError, match=advice):
        edit(score(BAR), selection)


@given(strategies.rhythms(sounds=strategies.sounds, graces=True), st.data())
def test_grouping_and_ungrouping_move_no_note(music, data):
    path = data.draw(st.sampled_from(list(nodes_by_path(music.voices[0].bars[0]))[1:]))
    grouped = edits.group(music, at(*path, count=1))
    assert heard(grouped.score) == heard(edits.ungroup(*grouped).score) == heard(music)


def test_an_edit_shares_the_bars_that_it_leaves_alone():
    before = score(BAR * 3)
    after = edits.toggle_rest(before, at(0, bar=1)).score
    assert [a is b for a, b in zip(before.voices[0].bars, after.voices[0].bars, strict=True)] == [
        True,
        False,
        True,
    ]


def test_bars_are_added_in_the_signature_beside_them_and_signatures_stretch_trees():
    music, selection = bar_edits.add_bars(score("(6/8 (1))"), at())
    assert (text(music), selection) == ("((6 8) (1)) ((6 8) (-1))", at(bar=1))
    assert text(bar_edits.set_signature(music, selection, Signature((3, 2), 8)).score).endswith(
        "(((3 2) 8) (-1))"
    )


def test_retyping_keeps_the_pitches_of_the_notes_that_stay_in_place():
    music = Score((voice("(2/4 (1 1))", "E4 G4"),))
    retyped = retype_bars(music, at(), score("(2/4 (3 1 4))").voices[0].bars).score
    assert [str(event.sound.pitches[0]) for event in events(retyped)] == ["E4", "E4", "G4"]


def test_a_pickup_is_cut_and_filled_again():
    music = bar_edits.toggle_pickup(score("(4/4 (1 1 1 1))"), at(3)).score
    assert (music.voices[0].bars[0].length, music.voices[0].bars[0].pickup) == (
        Fraction(1, 4),
        True,
    )
    assert text(bar_edits.toggle_pickup(music, at()).score) == "((4 4) (-3 1))"


def test_arrows_walk_leaves_across_groups_and_bars():
    music, place, visited = score(BAR * 2), at(0), []
    for _ in range(5):
        place = neighbour(music, place, 1)
        visited.append(place.address)
    assert visited == [(0, 1, 0), (0, 1, 1), (0, 1, 2), (0, 2), (1, 0)]
    assert parent(first_child(music, at(1))) == at(1)
    assert neighbour(music, at(0), -1) == at(0)


def test_a_selection_reaches_up_to_common_siblings():
    assert at(0).reaching(at(1, 2)) == at(0, count=2)
    assert at(2).reaching(at(0, bar=1)) == at(count=2)


def test_letters_take_the_nearest_pitch_in_the_key_and_move_on():
    state = Score((voice("(4/4 (1 1 1 -1))", key=2),)), at()
    for step in "ACFB":
        music, typed = pitching.enter_pitch(*state, step)
        state = music, after_note(music, typed) or typed
    state = pitching.add_to_chord(*state, "D")
    assert [",".join(map(str, event.sound.pitches)) for event in events(state[0])] == [
        "A4",
        "C#5",
        "F#5",
        "B5,D6",
    ]
    assert state[0].voices[0].clef == Clef.TREBLE


def test_steps_follow_the_key_and_octaves_keep_accidentals():
    music = Score((voice("(1/4 (1))", "Ab4", key=-1),))
    moved = [
        events(pitching.step_by(music, at(), steps).score)[0].sound.pitches[0] for steps in (1, -7)
    ]
    assert list(map(str, moved)) == ["Bb4", "Ab3"]


def test_repeating_fills_the_same_time_after_the_selection():
    music = score("(4/4 ((1 (3 1)) 1 (1 (1 1)) -1))")
    assert text(passages.repeat(music, at(0, count=2)).score) == "((4 4) ((1 (3 1)) 1 (1 (3 1)) 1))"
    assert len(passages.repeat(music, at()).score.voices[0].bars) == 2


def test_moving_leaves_a_rest_and_copying_does_not():
    music = score(BAR)
    assert (
        text(excerpts.move(music, at(1), at(2), copy=False).score) == "((4 4) (1 -2 (1 (1 1 1))))"
    )
    assert (
        text(excerpts.move(music, at(1), at(2), copy=True).score)
        == "((4 4) (1 (2 (1 1 1)) (1 (1 1 1))))"
    )


def test_inserted_music_keeps_the_voices_in_step_and_moves_later_tempos():
    music = Score(score("(2/4 (1)) (2/4 (1))").voices, tempos=(Tempo(onset=Fraction(1, 2)),))
    after = arranging.insert_music(music, at(), score("((3/4 (1 1))) ((3/4 (1 1 1)))")).score
    assert text(after, 0) == "((2 4) (1)) ((3 4) (1 1)) ((2 4) (1))"
    assert text(after, 1) == "((2 4) (-1)) ((3 4) (1 1 1)) ((2 4) (-1))"
    assert after.tempos[0].onset == Fraction(5, 4)


@pytest.mark.parametrize("weight", [0, -1, 1.5, "1"])
def test_a_weight_must_be_exact_and_positive(weight):
    with pytest.raises(RteditError, match="weight"):
        Group(1, (Note(weight),))


@pytest.mark.parametrize(("clef", "pitch"), [(Clef.BASS, "G2"), (Clef.RHYTHM, "C4")])
def test_a_new_note_on_five_lines_takes_the_pitch_before_it(clef, pitch):
    music = Score((voice("(2/4 (1 1)) (2/4 (-1 1))", "E2 G2 B3", clef=clef),))
    edited = edits.toggle_rest(music, at(0, bar=1))
    assert str(events(edited.score)[2].sound.pitches[0]) == pitch
