from itertools import islice

import pytest

from rtedit import RteditError, load_style
from rtedit.search.amending import never_write, prefer
from rtedit.search.offers import offers
from rtedit.styles.style import price_of
from rtedit.styles.verdict import objections
from tests.support.music import passage_of

CONVENTIONAL = load_style()


def looks(passage, style, count):
    return [offer.written.look() for offer in islice(offers(passage, style), count)]


@pytest.mark.parametrize("rank", [1, 2, 4])
def test_each_ban_removes_the_card_and_the_first_spares_the_best(rank):
    passage = passage_of("(4/4 (3 2 2 2 1 1 1))")
    found = list(islice(offers(passage, CONVENTIONAL), 5))
    bans = never_write(passage, found[rank], CONVENTIONAL)
    assert looks(passage, bans[0].style, 1) == [found[0].written.look()]
    assert all(objections(found[rank].written, ban.style) for ban in bans)


@pytest.mark.parametrize(
    "tree", ["(4/4 (3 2 2 2 1 1 1))", "(4/4 (1 1 1 1 2 2))", "(3/4 (1 1))", "(7/8 (3 2 2))"]
)
def test_any_card_can_be_preferred_and_the_prices_are_those_announced(tree):
    passage = passage_of(tree)
    for offer in islice(offers(passage, CONVENTIONAL), 1, 14, 3):
        ((style, prices),) = prefer(passage, offer, CONVENTIONAL)
        assert looks(passage, style, 1) == [offer.written.look()]
        assert {trait: price_of(style, trait) for trait in prices} == prices


def test_never_does_not_ban_an_ordinary_rest():
    passage = passage_of("(2/4 (1 -1 2))")
    with pytest.raises(RteditError, match="only ordinary notes and rests"):
        never_write(passage, next(offers(passage, CONVENTIONAL)), CONVENTIONAL)


def test_banning_a_cut_rest_leaves_the_same_rest_to_other_rhythms():
    cut, plain = passage_of("(2/4 (2 -1 -1))"), passage_of("(2/4 (2 1 -1))")
    own = cut.written(cut.bar)
    offer = next(each for each in offers(cut, CONVENTIONAL) if each.written.look() == own.look())
    for ban in never_write(cut, offer, CONVENTIONAL):
        assert objections(own, ban.style)
        assert not objections(plain.written(plain.bar), ban.style)
