from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit.terms.automata import Avoiding, Transition, TransitionAutomaton
from rtedit.terms.dots import WellPlacedDots
from rtedit.terms.meaning import sounding_leaves
from rtedit.terms.term import parse_shape, parse_term, subterms
from tests.support import strategies

states = st.sampled_from("pq")
sets = st.frozensets(states, min_size=1)
costs = st.integers(0, 3)
transitions = st.one_of(
    st.builds(Transition, st.sampled_from("nrs"), st.just(()), states, costs),
    st.builds(Transition, st.just("2"), st.tuples(sets, sets), states, costs),
    st.builds(
        Transition, st.sampled_from(["3", "*"]), st.tuples(sets), states, costs, st.just(True)
    ),
)
automata = st.builds(
    TransitionAutomaton, st.lists(transitions, min_size=4, max_size=12).map(tuple), sets
)
trees = strategies.any_terms("nnrs", depth=2)


@settings(max_examples=200)
@given(automata, automata, trees)
def test_boolean_laws(a, b, term):
    in_a, in_b = a.accepts(term), b.accepts(term)
    assert (a & b).accepts(term) == (~(~a | ~b)).accepts(term) == (in_a and in_b)
    assert (a | b).accepts(term) == (~(~a & ~b)).accepts(term) == (in_a or in_b)
    assert (~a).accepts(term) != in_a
    if in_a and in_b:
        assert (a & b).cost(term) == a.cost(term) + b.cost(term)
        assert (a | b).cost(term) == min(a.cost(term), b.cost(term))


@given(automata, trees)
def test_a_witness_is_accepted_and_is_missing_only_if_nothing_is(automaton, term):
    witness = automaton.witness([2, 3])
    assert automaton.accepts(witness) if witness else not automaton.accepts(term)
    assert (automaton & ~automaton).witness([2, 3]) is None


def test_a_rule_covers_the_barred_twin_unless_that_has_its_own():
    q = frozenset("q")
    plain = (Transition("n", (), "q"), Transition("2", (q, q), "q", 1))
    barred = parse_term("2'(n,n)")
    assert TransitionAutomaton(plain, q).cost(barred) == 1
    assert TransitionAutomaton((*plain, Transition("2'", (q, q), "q", 5)), q).cost(barred) == 5


@given(strategies.any_terms("nrs"))
def test_avoiding_a_pattern(term):
    occurs = any(
        n.symbol == "2" and n.children[0].symbol == "r" and n.children[1].symbol == "3"
        for _, n in subterms(term)
    )
    assert Avoiding(parse_shape("2(r, 3)")).accepts(term) != occurs


@pytest.mark.parametrize(
    ("term", "accepted"),
    [
        ("2(n,2(d,n))", True),
        ("2(2(n,n),d)", True),
        ("2(n,2(d,2(d,n)))", True),
        ("2(2(2(n,n),d),d)", True),
        ("3(n,2(d,n),n)", True),
        ("2(n,d)", False),
        ("2(d,n)", False),
        ("2(n,3(d,n,n))", False),
        ("3(o,n,2(d,n))", False),
        ("2(2(n,o),2(2(n,n),d))", False),
    ],
)
def test_well_placed_dots(term, accepted):
    assert WellPlacedDots().accepts(parse_term(term)) == accepted


@settings(max_examples=400)
@given(strategies.any_terms("nnnnd"))
def test_dots_are_accepted_just_where_they_make_dotted_values(term):
    chains = []
    for _, leaf, duration in sounding_leaves(term):
        if leaf.symbol != "d" or not chains:
            chains.append([0] * (leaf.symbol == "d"))
        chains[-1].append(duration)
    expected = all(
        len(own) == 1
        or (len(own) <= 3 and own[0] and {b / a for a, b in pairwise(own)} in ({2}, {0.5}))
        for own in chains
    )
    assert WellPlacedDots().accepts(term) == expected
