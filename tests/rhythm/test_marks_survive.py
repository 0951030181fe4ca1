"""Marks stay with their music through every edit."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtedit
from rtedit import Clef, RteditError, Score, Signature, Tempo, Tie, events, transform
from rtedit import marks as m
from rtedit.editing import passages
from rtedit.rhythm import arranging, bar_edits, edits, excerpts, pitching
from rtedit.rhythm.bar_marking import set_key
from rtedit.rhythm.content import timed_leaves
from rtedit.rhythm.mark_selection import MarkPlace, delete_mark
from rtedit.rhythm.retyping import retype_bars
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.spanning import with_link
from rtedit.rhythm.staff_state import state_at
from rtedit.rhythm.timing import bars_in_time, held_into, nodes_by_path
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.search.ranked import with_term
from rtedit.search.restyle import respell
from rtedit.styles.library import load_style
from rtedit.terms.conversion import ranked_bar
from rtedit.terms.term import parse_term
from tests.support.marked_music import WHOLE_SCORE, ensembles, marked_voices
from tests.support.music import bar_marks, marked, note_marks, score, text, voice

ACCENT, STACCATO = m.Articulation("accent"), m.Articulation("staccato")
START, STOP = m.Slur("start"), m.Slur("stop")
HALF, QUARTER = Fraction(1, 2), Fraction(1, 4)


def at(*path, count=1, bar=0, voice=0):
    return Selection(voice, bar, path, count)


def where_marks_are(own):
    """Each mark with what it belongs to: its time, the note whose end it is on, or a span of time."""
    timed = [
        (start + onset, leaf)
        for index, (start, bar) in enumerate(bars_in_time(own))
        for onset, leaf in timed_leaves(bar, held_into(own, index))
    ]
    found, attack, covered = Counter(bar_marks(own)), None, set()
    for onset, leaf in timed:
        attack = attack if isinstance(leaf, Tie) else onset
        throughout = {mark for mark in leaf.marks if mark.anchor == "throughout"}
        found.update((onset, mark) for mark in throughout ^ covered)
        covered = throughout
        for mark in leaf.marks:
            if mark.anchor in ("attack", "end"):
                found[attack if mark.anchor == "end" else onset, mark] += 1
    return found


def a_card(music, place, data):
    passage = Passage.of(music, place)
    found = list(islice(offers(passage, load_style("any")), 6))
    return respell(music, place, data.draw(st.sampled_from(found)).nodes).score


def a_rule(music, place, data):
    with suppress(RteditError):  # A rule that would remove a marked note is refused.
        return with_term(music, place, ranked_bar(music.voices[place.voice].bars[place.bar])).score
    return music


def retyped(music, place, data):
    bar = music.voices[place.voice].bars[place.bar]
    spelling = next(rtedit.suggest(music, voice=place.voice, bar=place.bar, style="any"))
    typed = score(rtedit.tree_text(spelling)).voices[0].bars
    assert typed[0].signature == bar.signature
    return retype_bars(music, place.whole_bars, typed).score


def grouped(music, place, data):
    return edits.ungroup(*edits.group(music, place)).score if place.path else music


def pasted_over_itself(music, place, data):
    whole = place.at((0,), len(music.voices[place.voice].bars))
    return passages.paste(music, whole, passages.copy(music, whole)).score


def restyled(music, place, data):
    return rtedit.restyle(music, style="any")


@settings(max_examples=60)
@given(ensembles(), st.data())
def test_no_edit_that_keeps_the_sound_loses_or_moves_a_mark(music, data):
    index = data.draw(st.integers(0, len(music.voices) - 1))
    bar = data.draw(st.integers(0, len(music.voices[index].bars) - 1))
    path = data.draw(st.sampled_from(list(nodes_by_path(music.voices[index].bars[bar]))))
    edit = data.draw(
        st.sampled_from([a_card, a_card, a_rule, retyped, grouped, pasted_over_itself, restyled])
    )
    after = edit(music, Selection(index, bar, path), data)
    assert events(after) == events(music)
    assert list(map(where_marks_are, after.voices)) == list(map(where_marks_are, music.voices))


@settings(max_examples=40)
@given(marked_voices([Signature((4,), 4)] * 3, 1), st.sampled_from(["3/4", "6/8", "2/2", "1/4"]))
def test_rebarring_loses_and_moves_no_mark(own, signature):
    after = transform.rebar(own, [Signature.parse(signature)])
    unlinked = replace(after, bars=tuple(with_link(bar, 0) for bar in after.bars))
    assert where_marks_are(unlinked) == where_marks_are(own)


@settings(max_examples=40)
@given(marked_voices([Signature((3,), 4)] * 2, 1))
def test_the_retrograde_of_the_retrograde_has_the_same_marks_on_its_notes(own):
    twice = transform.retrograde(transform.retrograde(own))

    def without_numbers(each):
        return Counter(
            (t, replace(k, number=1) if isinstance(k, m.Slur) else k) for t, k in note_marks(each)
        )

    assert without_numbers(twice) == without_numbers(own)
    assert Counter(type(mark) for _, mark in bar_marks(twice)) == Counter(
        type(mark) for _, mark in bar_marks(own)
    )


def test_a_split_note_keeps_its_accent_on_the_attack_and_its_end_marks_on_the_last_tied_note():
    music = Score(
        (marked(voice("(4/4 (3 2 3))"), START, (ACCENT, STOP, m.Fermata(), m.Notehead("x"))),)
    )
    assert note_marks(rtedit.restyle(music)) == [
        ("0", START),
        ("3/8", ACCENT),
        ("3/8", m.Notehead("x")),
        ("1/2", m.Notehead("x")),
        ("1/2", STOP),
        ("1/2", m.Fermata()),
    ]


def test_tied_notes_merge_unless_a_mark_stands_on_the_second():
    def restyled_with(mark):
        return text(rtedit.restyle(Score((marked(voice("(2/4 (1 1.0))"), (), mark),))))

    assert [restyled_with(m.Fermata()), restyled_with(ACCENT)] == ["((2 4) (1))", "((2 4) (1 1.0))"]


def test_a_rule_that_would_remove_a_marked_note_is_refused():
    music = Score((marked(voice("(2/4 (1 1.0))"), (), ACCENT),))
    with pytest.raises(RteditError, match="a mark or a grace note stands"):
        with_term(music, at(), parse_term("n"))


def test_no_card_changes_the_value_of_a_tremolo():
    music = Score((marked(voice("(4/4 (1 2 1))"), (), m.Tremolo(1)),))
    for bar in islice(rtedit.suggest(music, style="any"), 20):
        assert [
            p.duration for p in nodes_by_path(bar).values() if getattr(p.node, "marks", ())
        ] == [HALF]


def test_a_new_rhythm_takes_the_pitches_and_marks_in_order():
    music = Score(
        (marked(voice("(3/4 (1 1 1))", "G4 C5 B4"), (START, m.Lyric("a")), ACCENT, STOP),)
    )
    after = edits.divide_as(music, at(), score("(4/4 (3 1))").voices[0].bars[0].children).score
    assert [str(event.sound.pitches[0]) for event in events(after)] == ["G4", "C5"]
    assert note_marks(after) == [
        ("0", START),
        ("0", m.Lyric("a")),
        ("9/16", ACCENT),
        ("9/16", STOP),
    ]


def test_a_retrograde_turns_slurs_hairpins_dynamics_and_partial_ties_round():
    own = marked(
        voice("(4/4 (1 1 1 1))", "C4,E4 C4,F4 G4 A4"),
        START,
        (STOP, m.TiedFrom(head=0)),
        bars=[
            [
                m.Dynamic("p"),
                m.Hairpin("start"),
                m.Hairpin("stop", onset=QUARTER),
                m.Dynamic("f", onset=QUARTER),
            ]
        ],
    )
    back = transform.retrograde(own)
    assert note_marks(back) == [("1/2", START), ("3/4", STOP), ("3/4", m.TiedFrom(head=0))]
    assert Counter(bar_marks(back)) == Counter(
        [
            ("0", m.Dynamic("f")),
            ("3/4", m.Dynamic("p")),
            ("3/4", m.Hairpin("start", crescendo=False)),
            ("1", m.Hairpin("stop")),
        ]
    )


def test_scaling_and_signatures_stretch_marks_and_tempos_with_the_notes():
    own = marked(
        voice("(2/4 (1 1)) (2/4 (1))"), bars=[[m.Dynamic("p", onset=QUARTER)], [m.Repeat("stop")]]
    )
    music = Score((own,), tempos=(Tempo(onset=QUARTER), Tempo(Fraction(90), onset=HALF)))
    after = bar_edits.set_signature(music, at(), Signature((4,), 4)).score
    assert bar_marks(after) == [("1/2", m.Dynamic("p")), ("3/2", m.Repeat("stop"))]
    assert [tempo.onset for tempo in after.tempos] == [HALF, 1]
    assert bar_marks(transform.scale(own, 2)) == [("1/2", m.Dynamic("p")), ("2", m.Repeat("stop"))]


def test_removing_a_bar_keeps_what_reached_beyond_it():
    own = marked(
        voice("(1/4 (1)) (1/4 (1)) (1/4 (1)) (1/4 (1))", clef=Clef.TREBLE),
        (),
        START,
        (),
        STOP,
        bars=[
            [m.Hairpin("start")],
            [m.Hairpin("stop", onset=QUARTER), m.ClefChange(Clef.BASS), m.Dynamic("f")],
        ],
    )
    music = Score(
        (own, voice("(1/4 (1))" * 4)), tempos=(Tempo(), Tempo(Fraction(90), onset=QUARTER))
    )
    after = bar_edits.remove_bars(music, at(bar=1)).score
    assert [len(each.bars) for each in after.voices] == [3, 3]
    assert note_marks(after) == [("1/4", START), ("1/2", STOP)]
    assert bar_marks(after) == [
        ("0", m.Hairpin("start")),
        ("1/4", m.Hairpin("stop")),
        ("1/4", m.ClefChange(Clef.BASS)),
    ]
    assert after.tempos == music.tempos


def test_a_new_bar_moves_every_part_and_the_tempos_unless_it_is_for_one_part():
    music = replace(WHOLE_SCORE, tempos=(Tempo(), Tempo(Fraction(90), onset=Fraction(1))))
    after = bar_edits.add_bars(music, at()).score
    assert ({len(own.bars) for own in after.voices}, after.tempos[1].onset) == ({4}, 2)
    assert after.voices[3].bars[1].children == (rtedit.Rest(1, marks=(m.Hidden(gap=True),)),)
    piano = bar_edits.add_bars(music, at(voice=2), whole_score=False).score
    assert ([len(own.bars) for own in piano.voices], piano.tempos) == (
        [3, 3, 4, 4, 4, 3],
        music.tempos,
    )


def test_pasting_brings_marks_but_leaves_the_clefs_and_the_slurs_around_the_place():
    source = marked(
        voice("(2/4 (1 1))", "E4 F4"),
        (ACCENT, STOP),
        STACCATO,
        bars=[[m.Dynamic("f", onset=QUARTER), m.KeyChange(2)]],
    )
    target = marked(
        voice("(2/4 (1)) (2/4 (1))"),
        START,
        STOP,
        bars=[[], [m.Dynamic("p"), m.ClefChange(Clef.BASS)]],
    )
    after = passages.paste(Score((target,)), at(bar=1), Score((source,))).score
    assert note_marks(after) == [("0", START), ("1/2", ACCENT), ("1/2", STOP), ("3/4", STACCATO)]
    assert bar_marks(after) == [("1/2", m.ClefChange(Clef.BASS)), ("3/4", m.Dynamic("f"))]


def test_nodes_are_copied_moved_and_repeated_with_their_marks():
    music = Score((marked(voice("(4/4 ((1 (1 1)) 1 1 1))"), START, STOP, bars=[[m.Dynamic("p")]]),))
    moved = excerpts.move(music, at(0), at(2), copy=False).score
    assert (note_marks(moved), bar_marks(moved)) == (
        [("1/2", START), ("5/8", STOP)],
        [("1/2", m.Dynamic("p"))],
    )
    repeated = passages.repeat(music, at(0)).score
    assert [time for time, _ in note_marks(repeated) + bar_marks(repeated)] == [
        "0",
        "1/8",
        "1/4",
        "3/8",
        "0",
        "1/4",
    ]


@pytest.mark.parametrize(
    "edit", [edits.delete, edits.merge, edits.toggle_rest, partial(edits.subdivide, parts=3)]
)
def test_a_slur_keeps_both_ends_when_notes_under_it_go(edit):
    music = Score((marked(voice("(4/4 (1 1 1 1))"), START, (), (), STOP),))
    assert [mark for _, mark in note_marks(edit(music, at(2, count=2)).score)] == [START, STOP]


def test_removing_a_staffs_first_voice_hands_its_marks_to_the_next():
    after = arranging.remove_voice(WHOLE_SCORE, at(voice=2)).score
    assert bar_marks(after, 2) == bar_marks(WHOLE_SCORE, 2)


def test_pitches_are_entered_as_the_staff_shows_them():
    entered = pitching.enter_pitch(WHOLE_SCORE, at(0, bar=2, voice=1), "C").score
    assert state_at(entered, 1, 2).written_key == 0
    assert entered.voices[1].bars[2].children[0].sound.pitches[0] == rtedit.Pitch.parse("Bb4")


def test_a_transformed_bar_forgets_how_it_was_played():
    own = voice("(2/4 (3 1))")
    own = replace(own, bars=(replace(own.bars[0], take=rtedit.rhythm.score.Take((0, 0.7), 1)),))
    assert transform.retrograde(own).bars[0].take is None


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda: m.Articulation("stacato"), "one of 'accent'"),
        (lambda: m.Slur("begin"), "one of 'start', 'stop'"),
        (lambda: m.KeyChange(9), "from -7 to 7"),
        (lambda: rtedit.Note(1, marks=(m.Dynamic("p"),)), "give the others to its bar"),
        (lambda: marked(voice("(1/4 (1))"), bars=[[ACCENT]]), "give the others to its notes"),
        (
            lambda: marked(voice("(1/4 (1))"), bars=[[m.Dynamic("p", onset=HALF)]]),
            "from 0 to the bar's 1/4",
        ),
    ],
)
def test_a_senseless_mark_is_refused_with_what_would_do(make, advice):
    with pytest.raises(RteditError, match=advice):
        make()


def test_a_tuplet_is_not_needless_if_a_mark_on_a_tied_note_needs_it():
    plain = voice("(1/4 (1 2.0))")
    assert text(rtedit.restyle(Score((plain,)))) == "((1 4) (1))"
    assert rtedit.check(Score((plain,)))
    music = Score((marked(plain, (), ACCENT),))
    assert not rtedit.check(music)
    assert note_marks(rtedit.restyle(music)) == [("1/12", ACCENT)]


def test_endings_and_rehearsal_marks_outlive_the_part_that_had_them():
    signs = [m.Rehearsal("A"), m.Ending("start"), m.Ending("stop", onset=Fraction(1, 2))]
    music = Score(
        (marked(voice("(2/4 (1 1))"), bars=[[*signs, m.Dynamic("p")]]), voice("(2/4 (1))"))
    )
    assert set(arranging.remove_part(music, at()).score.voices[0].bars[0].marks) == set(signs)


@pytest.mark.parametrize("edit", [edits.toggle_rest, edits.delete])
@pytest.mark.parametrize(
    ("place", "expected"),
    [
        (at(0), [("1/4", START), ("1/2", STOP)]),
        (at(0, bar=1), [("0", START), ("1/4", STOP)]),
        (at(0, count=2), []),
    ],
)
def test_a_slur_that_loses_an_end_note_is_shortened_or_goes(edit, place, expected):
    music = Score((marked(voice("(2/4 (1 1)) (2/4 (1 1))"), START, (), STOP),))
    assert note_marks(edit(music, place).score) == expected


@pytest.mark.parametrize(
    ("removed", "expected"),
    [
        (at(bar=1), [("1/4", "start"), ("1/2", "stop")]),
        (at(bar=2), [("1/4", "start"), ("1/2", "stop")]),
        (at(bar=1, count=2), []),
    ],
)
def test_a_repeat_outlives_its_first_or_last_bar(removed, expected):
    signs = [(), [m.Repeat("start")], [m.Repeat("stop")]]
    music = Score((marked(voice("(1/4 (1)) " * 4), bars=signs),))
    after = bar_edits.remove_bars(music, removed).score
    assert [(time, mark.edge) for time, mark in bar_marks(after)] == expected


def test_tempo_words_stay_in_a_retrograde():
    allegro = m.Words("Allegro", bold=True)
    own = marked(voice("(4/4 (1 1 2))"), bars=[[allegro]])
    assert bar_marks(transform.retrograde(own)) == [("0", allegro)]


def test_a_key_change_is_deleted_from_every_part():
    staves = Score((voice("(1/4 (1)) (1/4 (1))", clef=Clef.TREBLE),) * 2)
    place = MarkPlace(1, 1, m.KeyChange(2))
    assert delete_mark(set_key(staves, at(bar=1), 2).score, at(), place).score == staves


def test_the_voice_that_is_left_on_a_staff_shows_its_rests():
    two = arranging.add_voice_to_staff(score("(4/4 (1))"), at()).score
    assert note_marks(two, 1)
    assert note_marks(arranging.remove_voice(two, at()).score) == []


@pytest.mark.parametrize(
    "make",
    [
        lambda: rtedit.Note(1, rtedit.Pitch("C", 4)),
        lambda: rtedit.Note(1, marks=ACCENT),
        lambda: rtedit.Bar("2/4", (rtedit.Note(1),)),
        lambda: replace(voice("(1/4 (1))"), part="Piano"),
        lambda: rtedit.Part("Flute", groups=("Winds",)),
        lambda: m.Words(3),
    ],
)
def test_a_value_of_the_wrong_type_is_refused_where_it_is_given(make):
    with pytest.raises(RteditError):
        make()


def test_a_partly_tied_chord_stays_tied_when_both_chords_are_transposed():
    music = Score((marked(voice("(2/4 (1 1))", "C4,E4 C4,G4"), (), m.TiedFrom(head=0)),))
    higher = pitching.step_by(music, at(), 7).score
    assert [each.duration for each in events(higher)] == [each.duration for each in events(music)]
