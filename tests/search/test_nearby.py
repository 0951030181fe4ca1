from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit import (
    Bar,
    Group,
    Note,
    Rest,
    Score,
    Signature,
    Sound,
    Tempo,
    Voice,
    events,
    load_style,
    tree_text,
)
from rtedit import marks as m
from rtedit.editing.common_tempo import in_common_tempo
from rtedit.notation.over_barlines import write_into_bars
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.selection import Selection
from rtedit.search.nearby import nearby_bars, simplify
from rtedit.styles.library import parse_style
from tests.support.music import bar_marks, marked, score, text, voice

MS = Fraction(1, 1000)

computed_bars = st.builds(
    lambda metre, leaves: Bar(Signature.parse(metre), tuple(kind(w) for kind, w in leaves)),
    st.sampled_from(["2/4", "3/8", "5/8", "3/12"]),
    st.lists(
        st.tuples(st.sampled_from([Note, Note, Rest]), st.integers(1, 400)), min_size=1, max_size=5
    ),
)
tempo_maps = st.lists(st.tuples(st.integers(40, 160), st.booleans()), min_size=1, max_size=2).map(
    lambda speeds: tuple(
        Tempo(Fraction(speed), onset=Fraction(3 * n, 8), gradual=gradual)
        for n, (speed, gradual) in enumerate(speeds)
    )
)


def times(music):
    """(voice, seconds of the attack, seconds of the end) of every note."""
    clocks = [Clock(music, index) for index in range(len(music.voices))]
    return sorted(
        (e.voice, clocks[e.voice].seconds(e.onset), clocks[e.voice].seconds(e.onset + e.duration))
        for e in events(music)
    )


def largest_move(old, new, field=1):
    pairs = zip(times(old), times(new), strict=True)
    return max((abs(a[field] - b[field]) for a, b in pairs), default=0)


def nearest(tree, milliseconds, style=None):
    found = nearby_bars(score(tree), Selection(), style or load_style(), milliseconds * MS)
    return [(tree_text(bar), round(float(1000 * error), 1)) for bar, error in found]


def test_a_computed_triplet_is_a_triplet():
    assert nearest("(2/4 (171 170 171 512))", 10)[0] == ("((2 4) ((1 (1 1 1)) 1))", 0.7)


def test_a_tuplet_may_span_beats_and_a_sliver_of_a_rest_goes():
    assert nearest("(2/4 (201 199 -1 200 199 200))", 10)[0][0] == "((2 4) (1 1 1 1 1))"


def test_the_tolerance_counts_in_seconds_at_the_bars_tempo():
    music = score("(2/4 (26 24 50))")
    for tempo, is_even in ((60, False), (160, True)):
        timed = replace(music, tempos=(Tempo(Fraction(tempo)),))
        best = nearby_bars(timed, Selection(), load_style(), 10 * MS)[0]
        assert (tree_text(best.bar) == "((2 4) ((1 (1 1)) 1))") == is_even


def test_a_style_that_forbids_a_tuplet_gets_another_rhythm():
    style = parse_style("based on: conventional\ntuplet: never")
    found = nearest("(1/4 (171 170 171))", 25, style)
    assert found
    assert all(1 < error <= 25 for _, error in found)


@settings(max_examples=15)
@given(computed_bars, tempo_maps, st.sampled_from([3, 15, 60]))
def test_every_nearby_bar_keeps_the_tolerance_and_states_its_error(bar, tempos, milliseconds):
    music = Score((Voice((bar,)),), tempos=tempos)
    for found, error in nearby_bars(music, Selection(), load_style(), milliseconds * MS, 3):
        new = replace(music, voices=(Voice((found,)),))
        assert largest_move(music, new) == error <= milliseconds * MS


@settings(max_examples=20)
@given(st.lists(computed_bars, min_size=1, max_size=3), tempo_maps, st.sampled_from([3, 15, 60]))
def test_a_simplified_score_keeps_the_tolerance(bars, tempos, milliseconds):
    music = Score((Voice(tuple(bars), tempos=tempos),))
    result = simplify(music, load_style(), milliseconds * MS)
    assert largest_move(music, result.score) == result.error <= milliseconds * MS


def test_an_attack_crosses_a_barline_with_its_marks_and_simple_bars_keep_their_spelling():
    line = voice("(2/4 (500 499 1)) (2/4 (1.0 1)) (2/4 (1 1.0))")
    accent, loud = m.Articulation("accent"), m.Dynamic("f", onset=Fraction(999, 2000))
    result = simplify(Score((marked(line, (), (), accent, bars=[[loud]]),)), load_style(), 5 * MS)
    assert text(result.score) == "((2 4) (1 1)) ((2 4) (1 1)) ((2 4) (1 1.0))"
    assert result.score.voices[0].bars[1].children[0].marks == (accent,)
    assert (bar_marks(result.score), result.bars) == ([("1/2", m.Dynamic("f"))], 2)


def canon(*speeds, tree="(4/4 (1 (1 (1 1)) 1 -1)) (3/4 ((1 (1 1 1)) 2))"):
    return Score(tuple(replace(voice(tree), tempos=(Tempo(Fraction(s)),)) for s in speeds))


@pytest.mark.parametrize("speeds", [(60, 80, 100), (60, 45, 70), (72, 66)])
def test_simple_ratios_are_written_exactly_in_the_first_voices_tempo(speeds):
    music, warnings = canon(*speeds), []
    common = in_common_tempo(music, warnings.append)
    assert (times(common), warnings) == (times(music), [])
    first = music.voices[0]
    assert (common.tempos, common.voices[0].bars[: len(first.bars)]) == (first.tempos, first.bars)
    assert len({len(each.bars) for each in common.voices}) == 1
    assert not any(each.tempos for each in common.voices)


def test_another_ratio_is_written_nearly_and_says_how_nearly():
    music, warnings = canon(60, 83), []
    error = largest_move(music, in_common_tempo(music, warnings.append))
    assert 0 < error <= 15 * MS
    assert warnings == [
        f"voice 2 cannot be written exactly in the common tempo; notes are moved by at most {float(1000 * error):.1f} ms"
    ]


@settings(max_examples=20)
@given(tempo_maps, tempo_maps)
def test_a_common_tempo_keeps_every_note_within_its_bound(first, second):
    line = voice("(3/8 (1 (1 (1 1)) -1)) (2/4 ((1 (1 1 1)) 1))")
    music = Score((line, replace(line, tempos=second)), tempos=first)
    common = in_common_tempo(music, [].append)
    assert max(largest_move(music, common), largest_move(music, common, 2)) <= 15 * MS


def test_marks_keep_their_notes_in_a_common_tempo_and_a_lost_repeat_is_reported():
    music, warnings = canon(60, 80), []
    second = marked(music.voices[1], bars=[[m.Repeat("stop")], [m.Dynamic("p")]])
    common = in_common_tempo(replace(music, voices=(music.voices[0], second)), warnings.append)
    assert bar_marks(common, 1) == [("3/4", m.Dynamic("p"))]
    assert "repeats and double bars of its own (voice 2)" in warnings[0]


def test_a_staccato_stays_with_its_note_when_the_tie_that_bore_it_goes():
    staccato = m.Articulation("staccato")
    line = marked(voice("(1/4 (1)) (1/4 (1.0 499))"), (), staccato)
    (first, second) = simplify(Score((line,)), load_style(), 5 * MS).score.voices[0].bars
    assert (first.children, second.children) == ((Note(1, marks=(staccato,)),), (Note(1),))


def test_a_simple_bar_is_offered_nothing_more_complex():
    assert nearest("(2/4 ((1 (1 1)) 1))", 60) == [("((2 4) ((1 (1 1)) 1))", 0)]


def test_grace_notes_before_a_barline_stay():
    first, second = voice("(1/4 (501 499)) (1/4 (1))").bars
    music = Score((Voice((replace(first, closing_graces=(Sound(),)), second)),))
    result = simplify(music, load_style(), 5 * MS)
    assert (result.bars, result.score.voices[0].bars[0].closing_graces) == (1, (Sound(),))


def test_a_plain_tuplet_over_a_barline_is_simple_already():
    nodes = [Note(Fraction(5, 8)), Group(Fraction(1, 2), (Note(1),) * 5), Note(Fraction(5, 8))]
    music = Score((Voice(write_into_bars(nodes, voice("(7/8 (1)) (7/8 (1))").bars)),))
    assert simplify(music, load_style(), 15 * MS) == (music, 0, 0)
    for index, bar in enumerate(music.voices[0].bars):
        assert nearby_bars(music, Selection(0, index), load_style(), 15 * MS) == [(bar, 0)]
