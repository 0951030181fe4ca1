from itertools import islice

import pytest

import rtedit
from rtedit import RteditWarning, load_style
from rtedit.search import rounds
from rtedit.search.differences import caption
from rtedit.search.obstacles import why_none_was_found
from rtedit.search.offers import Search, offers
from rtedit.styles.library import parse_style
from tests.support.music import beam_groups, passage_of, score, text

CONVENTIONAL = load_style()


def choices(tree, style=CONVENTIONAL):
    return list(Search(passage_of(tree), style).real_choices())


def captions(tree):
    return [caption(passage_of(tree), offer.written) for offer in choices(tree)]


def even(signature, count):
    return f"({signature} ({' 1' * count}))"


def test_four_quarters_have_no_other_choice_and_the_cut_cards_follow():
    assert captions(even("4/4", 4)) == ["as written"]
    second = list(islice(offers(passage_of(even("4/4", 4)), CONVENTIONAL), 2))[1]
    assert (second.is_real_choice, len(second.written.notes)) == (False, 5)


def test_a_cut_that_shows_a_hidden_beat_is_a_real_choice():
    assert captions("(4/4 (1 2 1))") == ["as written", "shows beat 3, a tie"]


def test_a_whole_note_is_not_said_to_hide_a_beat():
    assert captions("(4/4 (1 3.0))") == ["no tie, no dot"]


def test_a_hemiola_is_offered_behind_the_dotted_beats_and_only_where_it_is_heard():
    assert captions(even("6/8", 3))[:2] == ["3+3, a tie", "2+2+2, as written"]
    assert {offer.grouping for offer in choices("(9/8 (1))")} == {(3, 3, 3)}


def test_duplets_quadruplets_and_dots_are_offered_but_no_mixture():
    found = choices(even("6/8", 4))
    ratios = [tuple(str(each.ratio) for each in offer.written.tuplets) for offer in found]
    assert {("2:3", "2:3"), ("4:3",), ()} <= set(ratios)
    for offer in found:
        assert sum(t.last + 1 - t.first for t in offer.written.tuplets) in (0, 4)


def test_three_three_two_in_a_beat_needs_no_tie():
    assert not any(f.tied_to for f in choices("(2/8 ((1 (3 3 2)) 1))")[0].written.notes)


@pytest.mark.parametrize(
    ("tree", "groups"),
    [
        (even("2/2", 12), [3, 3, 3, 3]),
        (even("4/4", 8), [4, 4]),
        (even("3/4", 6), [6]),
        (even("6/8", 6), [3, 3]),
        (even("2/4", 8), [4, 4]),
        (even("2/4", 5), [5]),
        (even("1/4", 7), [7]),
    ],
)
def test_the_beams_of_the_best_card(tree, groups):
    assert beam_groups(choices(tree)[0].written) == groups


def test_no_choice_has_triplet_eighths_in_pairs_in_cut_time():
    assert [beam_groups(offer.written) for offer in choices(even("2/2", 12))] == [[3] * 4, [6, 6]]


@pytest.mark.parametrize("tree", [even("4/4", 8), even("3/4", 6), "(4/4 (1 1 1 1 2 1 1))"])
@pytest.mark.parametrize("price", ["beam across a beat: -3", "1 beam at 1/4 in 4/4: -5"])
def test_the_order_holds_when_beams_have_negative_prices(tree, price):
    style = parse_style(f"based on: conventional\n{price}\n")
    costs = [offer.cost for offer in choices(tree, style)]
    assert costs == sorted(costs)
    assert costs[0] == min(offer.cost for offer in islice(offers(passage_of(tree), style), 60))


def test_a_spent_budget_is_not_reported_as_nothing_fitting(monkeypatch):
    monkeypatch.setattr(rounds, "_BUDGET", 1)
    tree = "(4/4 (3 2 3))"
    search = Search(passage_of(tree), CONVENTIONAL)
    assert list(search) == []
    assert why_none_was_found(search).startswith("the search reached its limit")
    with pytest.warns(RteditWarning, match="limit"):
        assert list(rtedit.suggest(score(tree))) == []


@pytest.mark.parametrize(
    ("style", "expected"),
    [("conventional", "((6 8) (1 -1))"), ("classical", "((6 8) (1 (1 (-2 -1))))")],
)
def test_a_silent_dotted_beat_has_one_rest_today_and_two_in_older_print(style, expected):
    assert text(rtedit.restyle(score("(6/8 (1 -1))"), style=style)) == expected
