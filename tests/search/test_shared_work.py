"""Work that a search shares between places gives what each place would get alone."""

from itertools import islice, product

import pytest

import rtedit
from rtedit.search.passage import Passage
from rtedit.search.rounds import Rounds
from rtedit.terms.automata import Transition, TransitionAutomaton
from rtedit.terms.group_runner import BranchingRunner, GroupRunner


def costs_of_spellings(tree, tmp_path, prices):
    path = tmp_path / "placed.style"
    path.write_text(f"based on: conventional\n{prices}\n", encoding="utf-8")
    rounds = Rounds(Passage(rtedit.parse(tree).voices[0].bars[0]), rtedit.load_style(path))
    return [spelling.cost for spelling in islice(rounds.spellings(1, needless_cuts=True), 200)]


@pytest.mark.parametrize("inside", ["3 4", "1 -4 2", "5 6 3", "1.0 9 -3 1"])
def test_a_tuplet_that_shares_prices_between_its_pulses_costs_the_same(inside, tmp_path):
    tree = f"(2/4 (1 (1 ({inside}))))"
    # Naming a place in the tuplet, even at no price, makes the forest price each pulse by itself.
    named = costs_of_spellings(tree, tmp_path, "tie at 1/32 in a tuplet of 7 x 1/16: 0")
    assert named
    assert costs_of_spellings(tree, tmp_path, "") == named


def test_a_price_for_a_late_pulse_of_a_tuplet_is_charged_there_alone(tmp_path):
    tree, price = "(1/4 (1 1 1 1 1))", "16th note at 3/16 in a tuplet of 5 x 1/16: 1"
    usual, dearer = (costs_of_spellings(tree, tmp_path, prices)[0] for prices in ("", price))
    assert dearer - usual == 10**6


def test_a_branching_runner_agrees_with_a_plain_one():
    any_state = frozenset("q")
    leaves = [Transition(symbol, (), "q", cost) for cost, symbol in enumerate("nrsod")]
    nodes = [Transition(str(prime), (any_state,) * prime, "q", 7 * prime) for prime in (2, 3)]
    automaton = TransitionAutomaton((*leaves, *nodes), any_state)
    branching = BranchingRunner(automaton, 12, 1)

    def costs(runner, lengths):
        forms, found = runner.begin(), []
        for length in lengths:
            forms, cost = runner.leaf(forms, length, "n", dots={3: 1, 6: 1, 7: 2}.get(length, 0))
            found.append((len(forms), cost))
        return found, runner.final_cost(forms)

    for lengths in product(range(1, 9), repeat=3):
        if sum(lengths) == 12:
            expected = costs(GroupRunner(automaton, 12, 1), lengths)
            assert expected[1] is not None
            assert costs(branching, lengths) == expected
