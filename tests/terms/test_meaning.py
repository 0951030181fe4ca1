from itertools import product

import pytest
from hypothesis import given

from rtedit import Bar, RteditError, Signature, Voice
from rtedit.formats.tree_text.writer import nodes_text
from rtedit.search.equivalents import equivalents
from rtedit.terms.conversion import ranked_bar, weighted_children
from rtedit.terms.meaning import (
    are_equivalent,
    is_well_formed,
    next_cousin,
    previous_cousin,
    value_of_term,
    value_text,
)
from rtedit.terms.term import Term, divided, parse_term, subterms
from tests.support import strategies
from tests.support.music import bar, heard


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("2(2(n,o),2(n,n))", "1/4 1/2 1/4"),
        ("2(n,3(o,n,n))", "1/2 1/3 1/6"),
        ("2(2(n,o),2(3(n,n,n),n))", "1/4 1/6 1/6 1/6 1/4"),
        ("2(2(n,o),2(o,5(n,n,n,n,n)))", "1/4" + " 3/20" * 5),
        ("2(n,2(d,n))", "3/4 1/4"),
        ("2(2(n,o),2(s,n))", "3/4 1/4"),
        ("3(2(o,o),2(n,o),2(o,n))", "1/2 1/2"),
        ("3'(r,2(s,r),n)", "[2/3] 1/3"),
    ],
)
def test_values(term, expected):
    assert value_text(value_of_term(parse_term(term))) == expected


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("2(2(n,o),n)", "o at 1.2 has no next cousin"),
        ("2(2(n,o),3(n,n,n))", "not as long"),
        ("o", "no next cousin"),
    ],
)
def test_ill_formed_trees_say_where(term, cause):
    with pytest.raises(RteditError, match=cause):
        value_of_term(parse_term(term))


@pytest.mark.parametrize(
    ("text", "column"),
    [("2(n)", 1), ("2(n,4(n,n,n,n))", 5), ("2(n,n", 6), ("2(n,n))", 7), ("x", 1), ("", 1)],
)
def test_a_syntax_error_has_its_column(text, column):
    with pytest.raises(RteditError) as error:
        parse_term(text)
    assert error.value.column == column


@given(strategies.any_terms())
def test_text_and_cousins_go_both_ways(term):
    assert parse_term(str(term)) == term
    for path, _ in subterms(term):
        if cousin := next_cousin(term, path):
            assert previous_cousin(term, cousin) == path


@pytest.mark.parametrize(
    ("term", "tree"),
    [
        ("2(n,2(d,n))", "3 1"),
        ("2(n,2(s,n))", "2 1.0 1"),
        ("2(2(n,o),2(n,n))", "1 2 1"),
        ("2(n,3(o,n,n))", "1 (1 (2 1))"),
        ("3(2(n,n),2(n,n),2(n,n))", "1 1 1 1 1 1"),
        ("2'(3(n,n,n),3(n,n,n))", "(1 (1 1 1)) (1 (1 1 1))"),
        ("3'(2(n,n),2(n,n),2(n,n))", "(1 (1 1)) (1 (1 1)) (1 (1 1))"),
    ],
)
def test_conversion_both_ways(term, tree):
    assert nodes_text(weighted_children(parse_term(term))) == tree
    assert str(ranked_bar(bar(f"(1/4 ({tree}))"))).replace("'", "") == term.replace("'", "")


@given(strategies.bars(3))
def test_a_bar_keeps_its_sound_through_its_ranked_tree(own):
    back = Bar(own.signature, weighted_children(ranked_bar(own)))
    assert heard(Voice((back,))) == heard(Voice((own,)))


@given(strategies.terms(leaves="nnrsdoo"))
def test_a_ranked_tree_keeps_its_value_through_its_weighted_tree(term):
    notes, time = [], 0
    for symbol, duration in value_of_term(term):
        notes += [(time, duration, "60")] * (symbol == "n")
        time += duration
    assert heard(Voice((Bar(Signature((4,), 4), weighted_children(term)),))) == notes


def every_tree(depth, primes):
    leaves = list(map(Term, "nrso"))
    below = every_tree(depth - 1, primes) if depth else []
    return leaves + [
        divided(*own) for prime in primes for own in product(below, repeat=prime) if depth
    ]


@pytest.mark.parametrize(
    ("term", "count"),
    [("2(n,n)", 132), ("3(n,n,n)", 367), ("2(n,3(o,n,n))", 32), ("2(n,2(s,n))", 9)],
)
def test_the_number_of_equivalents(term, count):
    found = list(equivalents(parse_term(term), 2, [2, 3]))
    assert len(found) == len(set(found)) == count
    assert all(are_equivalent(each, parse_term(term)) for each in found)


@pytest.mark.parametrize(("depth", "primes"), [(2, [2]), (1, [2, 3, 5])])
def test_equivalents_are_just_those_that_brute_force_finds(depth, primes):
    classes = {}
    for term in filter(is_well_formed, every_tree(depth, primes)):
        classes.setdefault(value_of_term(term), set()).add(term)
    for members in classes.values():
        assert set(equivalents(min(members), depth, primes)) == members


@given(strategies.terms(primes=(2,)))
def test_a_deep_tree_is_among_its_own_equivalents(term):
    assert term in equivalents(term, 3, [])


def test_bounds_that_allow_too_many_trees_are_refused(monkeypatch):
    with pytest.raises(RteditError, match="too many trees"):
        equivalents(parse_term("n"), 12, [2, 3, 5])
    monkeypatch.setattr("rtedit.search.equivalents.MAX_STEPS", 100)
    with pytest.raises(RteditError, match="too many trees"):
        equivalents(parse_term("n"), 2, [2, 3])
