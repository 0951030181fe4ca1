from itertools import islice

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import rtedit
from rtedit import Bar, RteditWarning, Score, Signature, events, load_style
from rtedit._progress import Cancelled, Exhausted, watched_by
from rtedit.notation.notate import notate
from rtedit.rhythm.selection import Selection, nearest_valid
from rtedit.rhythm.timing import nodes_by_path
from rtedit.search.differences import describe_difference
from rtedit.search.equivalents import accepted_spellings, equivalents
from rtedit.search.obstacles import why_none_was_found
from rtedit.search.offers import Search, offers
from rtedit.search.passage import Passage
from rtedit.search.places import places_like
from rtedit.search.restyle import respell
from rtedit.styles.files import built_in_names
from rtedit.styles.library import parse_style
from rtedit.styles.ranked_cost import ranked_cost
from rtedit.styles.verdict import objections
from rtedit.terms.automata import Avoiding
from rtedit.terms.conversion import weighted_children
from rtedit.terms.term import parse_term
from tests.support import strategies
from tests.support.music import passage_of, score, text, voice

CONVENTIONAL = load_style()
HALVES = "final: q\nn -> q\nr -> q\ns -> q\n2(q, q) -> q  cost 1\n"


def first(tree, count=1, style=CONVENTIONAL):
    return [rtedit.tree_text(offer.bar) for offer in islice(offers(passage_of(tree), style), count)]


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        ("(4/4 (3 2 2 2 1 1 1))", "((4 4) (1 (2 (1 1 1)) (1 (1 1 1))))"),
        ("(1/4 (2 1.0 1))", "((1 4) (3 1))"),
        ("(4/4 (1 1 1.0 1))", "((4 4) (1 2 1))"),
        ("(4/4 (3 2 3))", "((4 4) ((1 (3 1)) (1 (1.0 3))))"),
        ("(4/4 (-2 (2 (-1 1 1))))", "((4 4) (-1 (1 (-1 1 1))))"),
        ("(2/4 ((1 (3 1)) (1 (3.0))))", "((2 4) ((1 (3 1)) 1.0))"),
        ("(2/4 ((1 (1 1 -1)) (1 (-1 -1 1))))", "((2 4) ((1 (1 1 -1)) (1 (-2 1))))"),
        ("(6/8 (1 1 1))", "((6 8) ((1 (2 1)) (1 (1.0 2))))"),
        ("(2/4 (1 1 1 1 1 1))", "((2 4) ((1 (1 1 1)) (1 (1 1 1))))"),
        ("(1/4 ((1 (1 1 1)) (1 (1 1 1))))", "((1 4) (1 1 1 1 1 1))"),
        ("(3/12 (1 1.0 1))", "((3 12) (2 1))"),
        ("(4/4 (1 2 1 1.0 2 1))", "((4 4) (1 2 2 2 1))"),
        ("(1/4 (-2 -1 1))", "((1 4) (-3 1))"),
        ("(2/2 (-3 1 4))", "((2 2) ((1 (-2 -1 1)) 1))"),
        ("(3/8 (-2 1))", "((3 8) (-1 -1 1))"),
        ("(2/4 (4 1 1))", "((2 4) (1 (1 (1.0 1 1))))"),
        ("(2/4 (7 1 1 1 1 1))", "((2 4) (1 (1 (1.0 1 1 1 1 1))))"),
        ("(2/4 (2 1))", "((2 4) (2 1))"),
        ("(2/4 (2 2 1 1))", "((2 4) ((1 (2 1)) (1 (1.0 1 1))))"),
        ("(3/8 (1 -4 1))", "((3 8) (1 -1 -2 -1 1))"),
        ("(9/8 (1))", "((9 8) (2 1.0))"),
        ("(9/8 (1 -2))", "((9 8) (1 -1 -1))"),
        ("(5/4 (-1 -1 -1))", "((5 4) (-1))"),
        ("(3/4 (1 1 1 1))", "((3 4) (1 1 1 1))"),
        ("(5/8 (1 1))", "((5 8) (1 1))"),
    ],
)
def test_the_best_offer(tree, expected):
    assert first(tree) == [expected]


def test_other_tuplets_come_before_needless_ties():
    assert first("(4/4 (1 1 1 1 1))", 3)[1:] == [
        "((4 4) ((1 (2 2 1)) (1 (1.0 2 2))))",
        "((4 4) ((1 (4 1)) (1 (3.0 2)) (2 (1.0 2 2))))",
    ]


def test_no_nine_in_the_time_of_six_is_near_the_top():
    top = islice(offers(passage_of("(4/4 (3 2 2 2 1 1 1))"), CONVENTIONAL), 10)
    assert all(tuplet.ratio.actual != 9 for offer in top for tuplet in offer.written.tuplets)


def test_a_long_rest_in_twelve_eight_shows_the_dotted_beats():
    notes = next(offers(passage_of("(12/8 (1 -11))"), CONVENTIONAL)).written.notes
    assert {3, 6} <= {note.onset * 8 for note in notes}


@settings(max_examples=40)
@given(
    strategies.rhythms(3, sounds=strategies.sounds, graces=True, most=2),
    st.sampled_from(built_in_names()),
    st.data(),
)
def test_every_offer_keeps_the_sound_suits_the_style_and_looks_new(music, name, data):
    index = data.draw(st.integers(0, len(music.voices[0].bars) - 1))
    path = data.draw(st.sampled_from(list(nodes_by_path(music.voices[0].bars[index]))))
    place = nearest_valid(
        music, Selection(0, index, path, data.draw(st.integers(1, 3)) if path else 1)
    )
    passage, style = Passage.of(music, place), load_style(name)
    found = list(islice(offers(passage, style), 4))
    assert len({offer.written.look() for offer in found}) == len(found)
    assert found or name != "any"
    for offer in found:
        assert events(respell(music, place, offer.nodes, offer.grouping).score) == events(music)
        assert passage.path or not objections(offer.written, style)


@settings(max_examples=20)
@given(strategies.scores(depth=2), st.data())
def test_trees_drawn_for_tree_rules_keep_the_sound(music, data):
    bar = music.voices[0].bars[index := data.draw(st.integers(0, len(music.voices[0].bars) - 1))]
    place = Selection(0, index, data.draw(st.sampled_from(list(nodes_by_path(bar)))))
    trees = accepted_spellings(Passage.of(music, place), Avoiding(parse_term("2(s,s)")))
    try:
        drawn = list(islice(trees, 0, 60, 6))
    except Exhausted:
        reject()
    for nodes in drawn:
        assert events(respell(music, place, nodes).score) == events(music)


def test_offers_come_in_order_and_go_on_for_long():
    found = list(islice(offers(passage_of("(4/4 (3 2 2 2 1 1 1))"), CONVENTIONAL), 150))
    choices = [offer for offer in found if offer.is_real_choice]
    assert found[: len(choices)] == choices
    for run in (choices, found[len(choices) :][:20]):
        assert [offer.cost for offer in run] == sorted(offer.cost for offer in run)
    assert len(found) == 150


@settings(max_examples=25)
@given(
    strategies.rhythms(2, sounds=strategies.sounds, graces=True),
    st.sampled_from(["conventional", "any", "new complexity"]),
)
def test_restyling_keeps_the_sound_and_twice_is_once(music, style):
    once = rtedit.restyle(music, style=style)
    assert events(once) == events(music)
    assert rtedit.restyle(once, style=style) == once
    assert rtedit.check(once, style=style) == {}


def test_restyling_keeps_a_tie_over_the_barline_and_says_where_nothing_fits():
    with pytest.warns(RteditWarning, match="bar 3 is left as it is.*no rule for 3"):
        result = rtedit.restyle(
            score("(2/4 (3 1)) (2/4 (1.0 1.0)) (2/4 (1 1 1))"), style=parse_style(HALVES)
        )
    assert text(result) == "((2 4) (1 (1 (1.0 1)))) ((2 4) (1.0)) ((2 4) (1 1 1))"


def test_a_style_that_accepts_one_shape_steers_the_search_to_it():
    levels = "\n".join(f"2(d{n},d{n}) -> d{n + 1}" for n in range(4))
    sixteenths = parse_style(f"final: d4\nn -> d0\ns -> d0\n{levels}")
    assert first("(4/4 (1 1))", 5, sixteenths)[0].count("1.0") == 14
    fives = parse_style("final: top\nn -> q\ns -> q\n2(q,q) -> q\n5(q...) -> top")
    assert first("(4/4 (1 1))", 1, fives) == ["((4 4) (1 1.0 (1 (1.0 1)) 1.0 1.0))"]


def test_a_styles_costs_decide_the_order():
    rules = "final: q\nn -> q\ns -> q cost {}\nd -> q cost {}\n2(q,q) -> q"
    assert first("(1/4 (3 1))", 1, parse_style(rules.format(1, 9))) == ["((1 4) (2 1.0 1))"]
    assert first("(1/4 (2 1.0 1))", 1, parse_style(rules.format(9, 1))) == ["((1 4) (3 1))"]


def test_one_beat_can_be_mended_though_another_is_rejected():
    passage = passage_of("(2/4 ((1 (3 1)) (1 (1 1 1))))", 0)
    assert (
        rtedit.tree_text(next(offers(passage, parse_style(HALVES))).bar)
        == "((2 4) ((1 (2 1.0 1)) (1 (1 1 1))))"
    )


@pytest.mark.parametrize(
    ("style", "named"),
    [
        ("tuplet 5: never\nother tuplet: never\ntuplet 10: never", "tuplet 5"),
        (HALVES, "no rule for 5"),
        ("forbid: 5", "ban on 5"),
    ],
)
def test_when_nothing_fits_the_obstacle_is_named(style, named):
    search = Search(passage_of("(1/4 (1 1 1 1 1))"), parse_style(style))
    assert list(search) == []
    assert why_none_was_found(search).startswith("nothing fits")
    assert named in why_none_was_found(search)


def test_captions_say_what_differs():
    passage = passage_of("(4/4 (1 2 1))")
    assert [
        describe_difference(passage, o.written) for o in islice(offers(passage, CONVENTIONAL), 2)
    ] == [
        "as written",
        "shows beat 3, a tie",
    ]
    passage = passage_of("(1/4 (2 1.0 1))")
    assert (
        describe_difference(passage, next(offers(passage, CONVENTIONAL)).written) == "no tie, a dot"
    )


def test_a_card_fits_wherever_the_rhythm_is_the_same_and_takes_that_places_pitches():
    music = Score(
        (voice("(4/4 ((1 (2 1.0 1)) (1 (1 1)) (1 (1 2.0 1)) 1)) (2/4 (3 1 4))", "C4 D4 E4 F4 G4"),)
    )
    passage = Passage.of(music, Selection(0, 0, (0,)))
    places = [place for index in (0, 1) for place in places_like(passage, music, 0, index)]
    assert places == [Selection(0, 0, (0,)), Selection(0, 0, (2,)), Selection(0, 1, (0,), 2)]
    after = respell(music, places[1], next(offers(passage, CONVENTIONAL)).nodes).score
    assert "(1 (1 1)) (1 (3 1))" in text(after)
    assert events(after) == events(music)


def test_a_learned_style_carries_a_habit_to_bars_that_it_has_not_seen():
    habit = "(2 (1 (1 (1.0 1))))"
    style = rtedit.learn_style(
        [
            score(
                " ".join(
                    f"(4/4 ({habit} {rest}))" for rest in ("2", "1 1", "-2", "1 -1", "(1 (1 1)) 1")
                )
            )
        ]
    )
    unseen = "(4/4 (3 1 2 1 1))"
    assert first(unseen) == ["((4 4) ((2 (3 1)) 1 (1 (1 1))))"]
    assert first(unseen, 1, style) == ["((4 4) (1 (1 (1.0 1)) 1 (1 (1 1))))"]


def test_a_search_can_be_cancelled():
    def cancel(_):
        raise Cancelled

    with pytest.raises(Cancelled), watched_by(cancel):
        first("(4/4 (1 1 1))")


@pytest.mark.parametrize("term", ["2(n,3(o,n,n))", "2(r,n)", "3(n,n,n)"])
def test_the_cards_go_on_until_they_have_the_notes_of_every_equivalent_tree(term):
    leaves = "".join(f"{symbol} -> a\n" for symbol in "nrsod")
    nodes = "".join(f"{prime}(a...) -> b\n{prime}(a|b...) -> c\n" for prime in (2, 3))
    two_levels = parse_style(f"based on: any\nfinal: a b c\n{leaves}{nodes}")

    def notes(written):
        return tuple((f.value, f.duration, f.tied_from, bool(f.sound)) for f in written.notes)

    bars = [
        Bar(Signature((2,), 4), weighted_children(each))
        for each in equivalents(parse_term(term), 2, [2, 3])
    ]
    offered = {notes(offer.written) for offer in offers(Passage(bars[0]), two_levels)}
    assert {notes(notate(bar)) for bar in bars} <= offered


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("3(n,o,o) -> a\n3(s,s,o) -> b\n3(o,o,s) -> c", "((2 4) (1 3.0 1.0 4.0))"),
        ("3(n,s,o) -> a\n3(o,o,s) -> b\n3(s,o,s) -> c", "((2 4) (1 1.0 4.0 1.0 2.0))"),
    ],
)
def test_a_style_of_one_tree_gets_it_though_nothing_in_the_rhythm_calls_for_it(rules, expected):
    leaves = "".join(f"{symbol} -> {symbol}\n" for symbol in "nso")
    style = parse_style(f"based on: any\nfinal: top\n{leaves}{rules}\n3(a,b,c) -> top\n")
    (offer,) = offers(Passage(voice("(2/4 (1))").bars[0]), style)
    assert offer.bar == voice(expected).bars[0]


def test_lenient_tree_rules_take_few_more_steps_than_none():
    passage = passage_of(
        "(4/4 ((1 (1 (1 (-1 2 1 2 2)) (1 (1 1)) 1)) (1 (1 1 (1 (1 2 2)))) (1 (1 1)) 1))"
    )
    lenient, plain = [], []
    with watched_by(lenient.append):
        next(offers(passage, parse_style("based on: conventional\nforbid: 2(s,s)\n")))
    with watched_by(plain.append):
        next(offers(passage, CONVENTIONAL))
    assert len(lenient) < 2 * len(plain)


def test_tree_rules_read_a_long_note_in_a_fine_tuplet_in_few_steps():
    written = notate(voice("(4/4 (4096 2048 1024 512 128 64 2 1))").bars[0])
    left = iter(range(200_000))

    class Rationed(Avoiding):
        def step(self, progress, child):
            assert next(left, None) is not None
            return super().step(progress, child)

    assert ranked_cost(written, Rationed(parse_term("2(r,r)"))) == 0
