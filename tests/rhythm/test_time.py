from dataclasses import replace
from fractions import Fraction
from math import log

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtedit import Bar, Group, Note, RteditError, Score, Signature, Tempo, Tie, TimeSymbol, Voice
from rtedit.marks import TupletOverBarline
from rtedit.notation.notate import notate_voice
from rtedit.notation.spanning import spanning_tuplets
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.time_maps import RateMap
from tests.support.files import opened, saved
from tests.support.music import voice

QUARTER = Fraction(1, 4)
QUINTUPLET_TO_PLAIN = (Fraction(1, 20), Fraction(1, 16))
LINE = voice("(4/4 (1)) (4/4 (1)) (4/4 (1))")


def test_later_tempos_follow_an_earlier_one_through_their_equations():
    equations = [Tempo(onset=Fraction(n), equation=QUINTUPLET_TO_PLAIN) for n in (1, 2)]
    music = Score((LINE,), tempos=(Tempo(Fraction(64)), *equations))
    assert [tempo.per_minute for tempo in music.tempos] == [64, 80, 100]
    faster = replace(music, tempos=(Tempo(Fraction(96)), *music.tempos[1:]))
    assert [tempo.per_minute for tempo in faster.tempos] == [96, 120, 150]


def test_an_equation_goes_on_from_where_a_gradual_tempo_arrives():
    slowing = Tempo(Fraction(60), gradual=True, reaches=Fraction(40))
    music = Score((LINE,), tempos=(slowing, Tempo(onset=Fraction(1), equation=QUINTUPLET_TO_PLAIN)))
    assert music.tempos[1].per_minute == 50


def test_a_gradual_tempo_changes_evenly_from_note_to_note():
    clock = Clock(Score((LINE,), tempos=(Tempo(gradual=True), Tempo(120, onset=Fraction(2)))))
    assert clock.speed_at(Fraction(1)) == 90
    assert clock.seconds(Fraction(3)) == pytest.approx(8 * log(2) + 2)


@given(
    st.lists(st.tuples(st.integers(20, 300), st.booleans()), min_size=1, max_size=4),
    st.fractions(0, 5),
)
def test_the_clock_converts_both_ways(speeds, time):
    tempos = (
        Tempo(Fraction(s), QUARTER, Fraction(n), gradual=g) for n, (s, g) in enumerate(speeds)
    )
    clock = Clock(Score((LINE, replace(LINE, tempos=tuple(tempos)))), 1)
    assert abs(clock.time(clock.seconds(time)) - time) <= (0 if clock.is_exact else 1e-8)


@pytest.mark.parametrize(
    ("text", "name", "counts", "denominator"),
    [
        ("3+2/8", "3+2/8", (3, 2), 8),
        ("2/4 + 3/8", "2/4+3/8", (2, 2, 3), 8),
        ("3+2/8+1/4", "3+2/8+1/4", (3, 2, 2), 8),
        ("2/4+1/12", "2/4+1/12", (3, 3, 1), 12),
        ("2½/4", "2.5/4", (2, 2, 1), 8),
        ("2⅓/4", "7/3/4", (3, 3, 1), 12),
        ("0.5/4", "0.5/4", (1,), 8),
        ("3.0/4", "3/4", (3,), 4),
    ],
)
def test_aggregate_and_fractional_signatures(text, name, counts, denominator):
    signature = Signature.parse(text)
    assert (str(signature), signature.counts, signature.denominator) == (name, counts, denominator)
    assert Signature.parse(name) == signature


@pytest.mark.parametrize(
    "text", ["", "2/4+", "2/4+3", "0/4+3/8", "1/0/4", "2.5+1/4", "1/1021+1/1019", "2.0001/4"]
)
def test_an_invalid_signature(text):
    with pytest.raises(RteditError, match="signature"):
        Signature.parse(text)


def triplet_over_a_barline(ratio=(3, 2)):
    first = (Note(1), Group(1, (Note(2), Note(1)), ratio=(3, 2)))
    second = (Group(1, (Tie(1), Note(ratio[0] - 1)), ratio=ratio), Note(1))
    metre = Signature((2,), 4)
    return Voice((Bar(metre, first, marks=(TupletOverBarline(),)), Bar(metre, second)))


def test_fragments_make_one_tuplet_only_if_their_ratios_agree():
    (found,) = spanning_tuplets(list(notate_voice(triplet_over_a_barline())))
    assert (found.bar, len(found.fragments), tuple(found.ratio)) == (0, 2, (3, 2, QUARTER))
    assert not spanning_tuplets(list(notate_voice(triplet_over_a_barline((5, 4)))))


def test_all_of_it_is_saved(tmp_path):
    tempos = (
        Tempo(Fraction(72), gradual=True, reaches=Fraction(101, 2)),
        Tempo(onset=Fraction(1, 2), equation=QUINTUPLET_TO_PLAIN),
    )
    bars = [Bar(Signature.parse(text), (Note(1),)) for text in ("2/4+3/8", "7/3/4")]
    bars.append(Bar(Signature((11,), 8), (Note(1),), time_symbol=TimeSymbol.OPEN))
    music = Score((triplet_over_a_barline(), Voice(tuple(bars), tempos=tempos)), tempos=tempos[1:])
    assert opened(saved(music, tmp_path / "a.rtedit")) == music


@pytest.mark.parametrize("speed", [Fraction(1, 10**20), Fraction(10**400)])
def test_a_gradual_tempo_that_no_clock_could_follow_is_refused(speed):
    with pytest.raises(RteditError, match="a gradual tempo may change"):
        Score((LINE,), tempos=(Tempo(gradual=True), Tempo(speed, onset=Fraction(1))))


def test_a_clock_of_tempos_alone_is_that_of_a_score_with_them():
    tempos = [Tempo(Fraction(90), onset=QUARTER), Tempo(onset=1, equation=QUINTUPLET_TO_PLAIN)]
    alone, in_score = Clock(tempos), Clock(Score((LINE,), tempos=tempos))
    assert alone.tempos == in_score.tempos
    assert alone.seconds(Fraction(2)) == 1 + 2 + Fraction(32, 15)


def test_a_rounded_rate_map_counts_afresh_from_each_start():
    starts, rates = [0, 1, 2], [Fraction(7, 5)] * 3
    assert RateMap(starts, rates).convert(3) == Fraction(21, 5)
    assert RateMap(starts, rates, rounded=True).convert(3) == 3
