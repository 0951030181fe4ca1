from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtedit import Bar, Note, Score, Signature, Voice, events, transform
from rtedit.rhythm.barring import flatten_voice
from rtedit.rhythm.excerpts import transform_selection
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.tree import Tie
from tests.support import strategies
from tests.support.music import heard, text, voice

voices = strategies.voices(2, strategies.sounds)
plain_voices = strategies.voices(1, strategies.chords, most=2)


def length(own):
    return sum(each.duration for each in own.bars)


def sounding_time(own):
    return sum(event.duration for event in events(Score((own,))))


@given(voices)
def test_retrograde_mirrors_every_note_and_undoes_itself(own):
    backwards = transform.retrograde(own)
    assert heard(backwards) == sorted(
        (length(own) - onset - d, d, name) for onset, d, name in heard(own)
    )
    assert heard(transform.retrograde(backwards)) == heard(own)


@given(voices, st.integers(-5, 5))
def test_rotating_proportions_back_restores_the_trees(own, steps):
    assert transform.rotate_proportions(transform.rotate_proportions(own, steps), -steps) == own


@given(plain_voices, st.integers(0, 4))
def test_rotating_durations_keeps_the_notes_and_a_full_turn_keeps_their_times(own, steps):
    rotated = transform.rotate_durations(own, steps)
    assert sorted(note[1:] for note in heard(rotated)) == sorted(note[1:] for note in heard(own))
    assert heard(transform.rotate_durations(own, len(flatten_voice(own)[0]))) == heard(own)


@given(voices)
def test_swapping_sounds_just_where_there_was_silence(own):
    assert sounding_time(transform.swap_notes_and_rests(own)) == length(own) - sounding_time(own)


@given(voices)
def test_rests_to_ties_keeps_the_attacks_and_leaves_no_gap(own):
    before, after = (events(Score((each,))) for each in (own, transform.rests_to_ties(own)))
    assert [event.onset for event in after] == [event.onset for event in before]
    assert [e.onset + e.duration for e in after] == [*(e.onset for e in after[1:]), length(own)][
        : len(after)
    ]


@given(voices)
def test_filtering_keeps_every_other_note_whole(own):
    assert (
        events(Score((transform.filter_attacks(own, [True, False]),))) == events(Score((own,)))[::2]
    )


@given(voices)
def test_substituting_multiplies_the_notes_and_a_single_note_changes_nothing(own):
    assert len(heard(transform.substitute(own, (Note(2), Note(1))))) == 2 * len(heard(own))
    assert heard(transform.substitute(own, (Note(1), Tie(2)))) == heard(own)


@given(voices, st.sampled_from([Fraction(2), Fraction(1, 2), Fraction(3, 2), Fraction(2, 3)]))
def test_scaling_multiplies_every_time(own, factor):
    assert heard(transform.scale(own, factor)) == [
        (a * factor, b * factor, name) for a, b, name in heard(own)
    ]


@given(strategies.voices(1, strategies.chords, graces=True, most=2), strategies.signatures)
def test_rebarring_changes_no_sound(own, signature):
    rebarred = transform.rebar(own, [signature])
    assert heard(rebarred) == heard(own)
    assert {each.signature for each in rebarred.bars} == {signature}


@given(plain_voices, plain_voices)
def test_the_composite_has_the_attacks_of_both_in_either_order(first, second):
    merged = transform.composite([first, second])
    assert {note[::2] for note in heard(merged)} == {
        note[::2] for note in heard(first) + heard(second)
    }
    assert heard(merged) == heard(transform.composite([second, first]))


@given(st.integers(1, 24), st.data())
def test_euclidean_gaps_differ_by_one_step_at_most(steps, data):
    attacks = data.draw(st.integers(1, steps))
    places = [
        index
        for index, node in enumerate(transform.euclidean(attacks, steps))
        if isinstance(node, Note)
    ]
    gaps = [(b - a) % steps or steps for a, b in zip(places, [*places[1:], places[0]], strict=True)]
    assert len(places) == attacks
    assert max(gaps) - min(gaps) <= 1


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        (
            transform.retrograde(voice("(2/4 (1 (1 (1 1)))) (2/4 (1.0 -1))")),
            "((2 4) (-1 1)) ((2 4) ((1 (1.0 1)) 1))",
        ),
        (
            transform.pulse_train(voice("(3/4 (1))"), Fraction(3, 16)),
            "((3 4) (1 1 1 1))",
        ),
        (transform.scale(voice("(6/8 (1 1))"), 2), "((6 4) (1 1))"),
        (
            Voice((Bar(Signature((4,), 4), transform.euclidean(3, 8)),)),
            "((4 4) (1 -1 -1 1 -1 -1 1 -1))",
        ),
    ],
)
def test_known_results(result, expected):
    assert text(result) == expected


def test_transforming_a_part_leaves_the_sound_around_it():
    music = Score((voice("(4/4 (1 (1 (1.0 3)) 1.0 1))", "C4 D4 E4"),))
    after = transform_selection(music, Selection(0, 0, (1,)), transform.retrograde).score
    assert text(after) == "((4 4) (1 (1 (3 1)) 1 1))"
    assert [str(event.sound.pitches[0]) for event in events(after)] == [
        "C4",
        "D4",
        "C4",
        "D4",
        "E4",
    ]
