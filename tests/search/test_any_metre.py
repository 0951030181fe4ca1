from dataclasses import replace
from fractions import Fraction
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit import Bar, Group, Note, Score, Signature, Tempo, TimeSymbol, Voice, load_style
from rtedit.notation.notate import notate
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.timing import nodes_by_path
from rtedit.search.differences import caption
from rtedit.search.groupings import hints_for
from rtedit.search.offers import Search, offers
from rtedit.search.passage import Passage
from rtedit.search.restyle import restyle, spell_bar
from rtedit.styles.features import features
from rtedit.styles.files import built_in_names
from rtedit.styles.library import parse_style
from rtedit.styles.traits import Trait
from rtedit.styles.verdict import objections
from tests.support.metres import any_metre_bars, bar_in, open_bar
from tests.support.music import beams, heard, values, voice

CONVENTIONAL = load_style()


def named_traits(bar):
    return [t for each in features(notate(bar)) for t in each.traits if isinstance(t, Trait)]


@pytest.mark.parametrize(
    ("signature", "tree", "best"),
    [
        ("3/4+3/8", "(1 2 2 1 3)", "8 4 4 8 4."),
        ("3/4+3/8", "(1 -8)", "8 r8 r4 r4 r4."),
        ("3/16+3/4", "(3 6 2 4)", "8. 4. 8 4"),
        ("2/4+3/8", "(3 2 2)", "4. 8 ~8 4"),
        ("2.5/4", "(1 2 1 1)", "8 4 8 8"),
        ("7/3/4", "(3 3.0 1)", "2 8"),
        ("3/8+2/10", "(5 5.0 5.0 4 4.0)", "4. 4"),
        ("7/3/4", "(1 1 1 1 1)", "8 8 8 8 8"),
    ],
)
def test_the_best_spelling_follows_each_terms_own_metre(signature, tree, best):
    written = notate(spell_bar(bar_in(signature, tree)))
    assert values(written) == best
    assert not objections(written, CONVENTIONAL)


def test_a_term_has_the_traits_of_a_bar_of_its_metre():
    apart = named_traits(bar_in("3/4", "(1 2 2 1)")) + named_traits(bar_in("3/8", "(1 2)"))
    assert named_traits(bar_in("3/4+3/8", "(1 2 2 1 1 2)")) == apart
    assert objections(notate(bar_in("3/8+4/4", "(3 3 2 3)")), CONVENTIONAL) == (
        "hidden middle on beat 3 is forbidden",
    )


def test_the_signatures_own_tuplet_costs_nothing():
    assert not named_traits(bar_in("7/3/4", "(3 3 1)"))


def test_a_short_term_under_a_bracket_is_one_beat():
    written = notate(bar_in("3/8+2/10", "(15 4 4)"))
    assert beams(written) == "- [ ]"
    assert not objections(written, load_style("beginner"))


def test_a_tuplet_may_cross_terms_unless_the_style_forbids_it():
    bar = bar_in("2/4+3/8", "(3 (2 (1 1 1)) 2)")
    assert Trait.TUPLET_ACROSS_TERMS in named_traits(bar)
    assert not objections(notate(bar), CONVENTIONAL)
    strict = parse_style(f"based on: new complexity\n{Trait.TUPLET_ACROSS_TERMS}: never")
    assert values(next(offers(Passage(bar), load_style("new complexity"))).written) == "4. 8 8 8 4"
    assert values(next(offers(Passage(bar), strict)).written) == "4. 8 16 ~16 8 4"


def test_tree_rules_hold_in_an_aggregate_bar():
    style = parse_style("based on: conventional\nforbid: 2(n, n)")
    offer = next(offers(Passage(bar_in("2/4+3/8", "(2 2.0 1 1 1)")), style))
    assert values(offer.written) == "2 8 8 8"


@pytest.mark.parametrize("name", built_in_names())
def test_no_style_asks_an_open_bar_to_show_beats(name):
    for signature, tree in [
        ("4/4", "(1 -4 1 (2 (1 1 1)))"),
        ("9/8", "(1 4 4)"),
        ("7/8", "(1 4 2)"),
    ]:
        music = Score((Voice((open_bar(signature, tree),)),))
        assert not objections(notate(music.voices[0].bars[0]), load_style(name))
        assert restyle(music, load_style(name)).score == music


def test_respelling_an_open_bar_joins_ties_and_keeps_the_beam_groups():
    passage = Passage(open_bar("13/8", "((3 (1 1 1)) (2 (1 1)) (8 (1 1.0 2.0 1.0 1.0 2)))"))
    best = next(offers(passage, CONVENTIONAL)).written
    assert (values(best), beams(best)) == ("8 8 8 8 8 2. 4", "[ = ] [ ] - -")
    assert "beat" not in caption(passage, best)


def test_a_ban_in_open_metre_names_the_note():
    found = objections(notate(open_bar("5/8", "(2 3)")), load_style("no dots"))
    assert found == ("dot at note or rest 2 is forbidden",)


def test_a_long_open_bar_is_searched_within_the_budget():
    cell = (Note(5), Group(4, (Note(1),) * 3), Note(2), Note(9))
    bar = Bar(Signature((400,), 16), cell * 20, time_symbol=TimeSymbol.OPEN)
    search = Search(Passage(bar), CONVENTIONAL)
    assert next(iter(search)).bar == bar
    assert not search.has_spent_its_budget


@settings(max_examples=25)
@given(any_metre_bars(depth=1), st.data())
def test_every_card_in_any_metre_sounds_the_same(bar, data):
    music = Score((Voice((bar,)),))
    path = data.draw(st.sampled_from([(), *nodes_by_path(bar)]))
    cards = list(islice(offers(Passage.of(music, Selection(0, 0, path)), load_style("any")), 1))
    assert [heard(Voice((card.bar,))) for card in cards] == [heard(music)]


def test_only_voices_with_the_same_tempos_suggest_a_grouping():
    even, grouped = voice("(7/8 (1 1 1 1 1 1 1))"), voice("(7/8 (3 2 2))")
    fast = (Tempo(Fraction(90)),)
    assert hints_for(Score((even, grouped)), 0, 0)
    assert not hints_for(Score((even, replace(grouped, tempos=fast))), 0, 0)
    assert hints_for(Score((even, replace(grouped, tempos=fast)), tempos=fast), 0, 0)
