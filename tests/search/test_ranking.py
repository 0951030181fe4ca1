"""The ranking builds few trees, since a spelling tells it the least that they can cost."""

from itertools import islice

import pytest

import rtedit
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.search.pricing import TreePricer
from rtedit.search.rounds import Rounds

STYLE = rtedit.load_style()


def passage_of(tree):
    return Passage(rtedit.parse(tree).voices[0].bars[0])


@pytest.mark.parametrize(
    "tree",
    [
        "(4/4 (1 (2 (1 1 1)) -1))",
        "(3/4 ((1 (2 3)) (1 (1.0 -1 1)) 1))",
        "(6/8 ((1 (1 1 1 1)) (1 (1.0 1 1))))",
        "(2/4 ((1 (1 (1 (1 1 1)) 1)) (1 (1.0 4))))",
    ],
)
def test_the_forest_and_the_written_bar_agree_on_the_best_price(tree):
    passage = passage_of(tree)
    best = next(Rounds(passage, STYLE).spellings(0, needless_cuts=False))
    assert best.cost == next(offers(passage, STYLE)).cost


@pytest.mark.parametrize("tree", [f"(4/4 ({'(1 (3 1)) ' * 4}))", "(4/4 (1 (1 (4 2 1)) -1 1))"])
def test_outlines_spare_trees_and_change_no_card(tree, monkeypatch):
    priced, price = [], TreePricer.price

    def counted(pricer, nodes, *arguments, **keywords):
        priced.append(nodes)
        return price(pricer, nodes, *arguments, **keywords)

    def search():
        priced.clear()
        return [offer.bar for offer in islice(offers(passage_of(tree), STYLE), 10)], len(priced)

    monkeypatch.setattr(TreePricer, "price", counted)
    cards, trees = search()
    monkeypatch.setattr("rtedit.search.ranking.outline_of_items", lambda *_: None)
    cards_without, trees_without = search()
    assert cards == cards_without
    assert trees < trees_without
