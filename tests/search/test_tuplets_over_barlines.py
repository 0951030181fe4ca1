from dataclasses import replace
from itertools import islice

import pytest

from rtedit import Bar, Group, Note, Score, Signature, Tie, Voice, load_style
from rtedit.marks import TupletOverBarline
from rtedit.notation.notate import notate_voice
from rtedit.notation.spanning import spanning_tuplets
from rtedit.rhythm.selection import Selection
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.search.restyle import respell, restyle
from rtedit.search.review import findings, rejections
from rtedit.styles.library import parse_style, style_text_of
from rtedit.styles.verdict import cached_objections, price_of_bars
from tests.support.music import heard, values

CONVENTIONAL, CLASSICAL = load_style(), load_style("classical")


def linked(*trees, levels=1):
    """Bars of 2/4, each of which but the last has the mark."""
    bars = [Bar(Signature((2,), 4), tree, marks=(TupletOverBarline(levels),)) for tree in trees]
    return Score((Voice((*bars[:-1], replace(bars[-1], marks=()))),))


def tuplet(weight, ratio, *children):
    return Group(weight, children, ratio=ratio)


TRIPLET = linked(
    (Note(1), tuplet(1, (3, 2), Note(2), Note(1))), (tuplet(1, (3, 2), Tie(1), Note(2)), Note(1))
)
QUINTUPLET = linked(
    (Note(1), tuplet(3, (5, 4), Note(4), Note(4), Note(4), Note(3))),
    (tuplet(1, (5, 4), Tie(1)), Note(1), Tie(1), Note(1)),
)
THREE_BARS = linked(
    (Note(1), tuplet(1, (3, 2), Note(1))),
    (tuplet(1, (3, 2), Tie(1), Note(4), Note(1)),),
    (tuplet(1, (3, 2), Tie(1)), Note(1)),
)
NESTED = linked(
    (Note(1), tuplet(1, (3, 2), Note(2), tuplet(1, (3, 2), Note(2), Note(1)))),
    (tuplet(1, (3, 2), tuplet(1, (3, 2), Tie(1), Note(2)), Note(2)), Note(1)),
    levels=2,
)
ALL = [TRIPLET, QUINTUPLET, THREE_BARS, NESTED]


def links(music):
    found = spanning_tuplets(list(notate_voice(music.voices[0])))
    return [(each.bar, len(each.fragments), each.ratio) for each in found]


def marks(music):
    return [mark for bar in music.voices[0].bars for mark in bar.marks]


@pytest.mark.parametrize("music", ALL)
def test_a_fragment_is_not_blamed_for_what_the_barline_does(music):
    assert not list(rejections(music, CONVENTIONAL))
    assert not any(cached_objections(each, CONVENTIONAL) for each in notate_voice(music.voices[0]))


@pytest.mark.parametrize("music", ALL)
@pytest.mark.parametrize("gentle", [False, True])
def test_restyling_keeps_a_tuplet_whole_unless_the_style_forbids_it(music, gentle):
    kept, split = (restyle(music, style, gentle=gentle) for style in (CONVENTIONAL, CLASSICAL))
    assert links(kept.score) == links(music) != []
    assert not marks(split.score)
    assert not list(rejections(split.score, CLASSICAL))
    assert heard(kept.score) == heard(split.score) == heard(music)


def test_a_fragment_is_spelled_in_the_whole_tuplets_metre():
    restyled = restyle(QUINTUPLET, CONVENTIONAL).score.voices[0]
    assert [values(each) for each in notate_voice(restyled)] == ["8 8 8 8 16.", "~32 ~8 4 8"]


@pytest.mark.parametrize("name", ["beginner", "classical"])
def test_a_ban_marks_both_bars(name):
    assert [str(finding) for _, finding in findings(TRIPLET, load_style(name))] == [
        "tuplet over a barline on beat 2 is forbidden",
        "tuplet over a barline on beat 1 is forbidden",
    ]


def test_restyling_only_the_later_bar_takes_the_mark_from_the_earlier():
    result = restyle(QUINTUPLET, CLASSICAL, Selection(0, 1)).score
    assert (marks(result), heard(result)) == ([], heard(QUINTUPLET))


def test_a_tuplet_is_split_if_the_style_has_no_way_to_write_it_whole():
    result = restyle(NESTED, load_style("no tuplets inside tuplets"))
    assert not result.left_alone
    assert not list(rejections(result.score, load_style("no tuplets inside tuplets")))
    assert (marks(result.score), heard(result.score)) == ([], heard(NESTED))


@pytest.mark.parametrize("music", [QUINTUPLET, NESTED])
@pytest.mark.parametrize("place", [Selection(0, 0), Selection(0, 1), Selection(0, 0, (1,))])
def test_every_card_keeps_the_fragment(music, place):
    cards = list(islice(offers(Passage.of(music, place), CONVENTIONAL), 2))
    assert cards
    for card in cards:
        result = respell(music, place, card.nodes, card.grouping).score
        assert (links(result), heard(result)) == (links(music), heard(music))


def test_a_spelling_without_the_fragment_drops_the_mark():
    result = respell(THREE_BARS, Selection(0, 0), (Note(1), Note(1))).score
    assert [len(bar.marks) for bar in result.voices[0].bars] == [0, 1, 0]
    assert not marks(respell(QUINTUPLET, Selection(0, 1), (Tie(1), Note(2), Note(1))).score)


def test_a_card_of_a_style_that_forbids_the_link_drops_the_mark():
    music, place = replace(TRIPLET, style=style_text_of(CLASSICAL)), Selection(0, 1)
    card = next(offers(Passage.of(music, place), CLASSICAL))
    assert not marks(respell(music, place, card.nodes).score)


def test_styles_price_the_link():
    whole = TRIPLET.voices[0]
    split = Voice(tuple(replace(bar, marks=()) for bar in whole.bars))

    def prices(style):
        return [price_of_bars(each, range(2), style) for each in (whole, split)]

    assert prices(CONVENTIONAL)[0] > prices(CONVENTIONAL)[1]
    assert prices(load_style("new complexity"))[0] < prices(load_style("new complexity"))[1]
    assert prices(CLASSICAL)[0] is None
    # A style that does not name the trait accepts it.
    assert None not in prices(parse_style("tie: 1"))
