import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit import RteditError
from rtedit.terms.construction import BY_VALUE, construct
from rtedit.terms.derivation import derivation
from rtedit.terms.meaning import value_of_term
from rtedit.terms.rewriting import primes_of, steps, unguarded_steps
from rtedit.terms.rules import paper_rules, parse_rules
from rtedit.terms.term import parse_term
from tests.support import strategies

RULES = paper_rules()


def results(term, rule, backwards=False, primes=(2, 3)):
    return {str(step.result) for step in steps(parse_term(term), rule, primes, backwards=backwards)}


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("1", "2(n,2(d,n))", "2(n,2(s,n))"),
        ("2", "3'(n,n,n)", "3(n,n,n)"),
        ("3", "2(n,3(r,r,r))", "2(n,r)"),
        ("4", "2(2(n,r),2(s,n))", "2(2(n,r),2(r,n))"),
        ("5", "3(n,o,r)", "3(n,r,r)"),
        ("6", "2(n,2(s,s))", "2(n,s)"),
        ("7", "2(3(n,s,s),n)", "2(n,n)"),
        ("8", "3(n,o,s)", "3(n,s,s)"),
        ("9", "2(2(n,o),2(n,n))", "2(2(n,n),2(s,n))"),
        ("10", "2(2(o,o),2(o,2(n,r)))", "2(2(o,n),2(o,r))"),
        ("18", "2(n,r)", "3(2(o,o),2(n,o),2(o,r))"),
    ],
)
def test_each_rule_works_in_both_directions(name, before, after):
    assert after in results(before, RULES[name])
    assert before in results(after, RULES[name], backwards=True)


@pytest.mark.parametrize(
    ("name", "term", "path"),
    [
        ("10", "3(o,o,2(n,r))", (1,)),
        ("18", "2(2(r,o),2(3(n,n,n),n))", (0,)),
        ("10", "2(3(o,2(n,o),2(n,n)),s)", (0, 0)),
        ("7", "2(2(n,o),2(n,s))", (1,)),
    ],
)
def test_the_unsound_uses_are_not_offered(name, term, path):
    assert path not in [step.path for step in steps(parse_term(term), RULES[name], (2, 3))]


@pytest.mark.parametrize("name", RULES)
@settings(max_examples=25)
@given(term=strategies.terms(leaves="nnrsdoo"), backwards=st.booleans())
def test_no_step_changes_the_rhythm(name, term, backwards):
    assert {
        value_of_term(step.result) for step in steps(term, RULES[name], (2, 3), backwards=backwards)
    } <= {value_of_term(term)}


def check(first, second, route):
    """Each step is a use of the rule that it names, at the node that it names."""
    for before, step in zip([first, *(step.result for step in route)], route, strict=False):
        assert value_of_term(step.result) == value_of_term(first)
        if step.rule is not BY_VALUE:
            possible = unguarded_steps(
                before, step.path, step.rule, primes_of(before, step.result), step.backwards
            )
            assert step.result in [each.result for each in possible]
    assert [first, *(step.result for step in route)][-1] == second


@st.composite
def equivalent_pairs(draw):
    first = second = draw(strategies.terms(leaves="nnrsdoo", depth=2))
    for _ in range(draw(st.integers(1, 5))):
        moves = [
            s
            for rule in RULES.values()
            for way in (False, True)
            for s in steps(second, rule, (2, 3), backwards=way)
        ]
        second = draw(st.sampled_from(moves)).result
    return first, second


@settings(max_examples=20)
@given(equivalent_pairs())
def test_there_is_always_a_derivation(pair):
    check(*pair, derivation(*pair))


@given(strategies.terms(leaves="nrsoo"))
def test_the_constructive_route_reaches_a_tree_of_another_shape(term):
    other = parse_term(f"3(o,o,{term})")
    check(term, other, construct(term, other))


def test_a_short_derivation_is_found():
    route = derivation(parse_term("2(2(n,o),2(s,n))"), parse_term("2(n,2(d,n))"))
    assert [step.label for step in route] == ["8", "7", "1 backwards"]


def test_where_no_rule_can_take_a_run_apart_the_step_says_so():
    first, second = parse_term("3(o,2(n,o),2(o,3(n,n,n)))"), parse_term("3(n,3(n,s,n),3(s,n,s))")
    route = derivation(first, second)
    check(first, second, route)
    assert [step.rule for step in route].count(BY_VALUE) == 1


def test_different_rhythms_are_refused():
    with pytest.raises(RteditError, match=r"1/2 1/2 against 1/2 \[1/2\]"):
        derivation(parse_term("2(n,n)"), parse_term("2(n,r)"))


def test_a_users_rule_may_change_the_rhythm_and_is_marked():
    swap, dot, hush = parse_rules(
        'swap: 2(x, y) -> 2(y, x) "mirror"\n\ndot: 2(n, 2(s, x)) -> 2(n, 2(d, x)) # a\nhush: p(x, y...) -> p(r, y...)'
    )
    assert [rule.changes_rhythm for rule in (swap, dot, hush)] == [True, False, True]
    assert results("2(n,r)", swap) == {"2(r,n)"}
    assert results("3(n,n,n)", hush) == {"3(r,n,n)"}
    assert not any(rule.changes_rhythm for rule in RULES.values())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: n", "expected a rule"),
        ("a: n; n -> n", "same number"),
        ("a: n -> x", "not on the left"),
        ("a: 2(n) -> n", "2 children"),
        ("a: 2(n, -> n", "column"),
    ],
)
def test_an_invalid_rule_is_named_with_its_line(text, cause):
    with pytest.raises(RteditError, match=f"line 2.*{cause}"):
        parse_rules("# mine\n" + text)
