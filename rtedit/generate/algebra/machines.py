"""The two kinds of machine that make the music algebra's trees. `treebag` reads them from files.

A weighted regular tree grammar derives a tree from nothing, and a top-down tree transducer rewrites
one tree into another. Both choose among their rules at random, by weight.
"""

import random
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit.generate.algebra.trees import Recursion, Tree, nodes, results_of, run_recursion


class TreebagRule(NamedTuple):
    """A rule `left -> right`, chosen in proportion to its `weight`, and never if that is 0.

    In a grammar, `left` is one nonterminal. In a transducer it is a state over the symbol to read,
    as in `q[f[x1,x2]]`, or over a bare variable, as in `q[x1]`.
    """

    left: Tree
    right: Tree
    weight: Fraction


def is_variable(tree: Tree) -> bool:
    """Return whether a tree is one of the leaves `x1`, `x2`… that stand for subtrees in a rule."""
    return not tree.children and re.fullmatch(r"x[0-9]+", tree.symbol) is not None


def _choose(rules: Sequence[TreebagRule], chance: random.Random) -> TreebagRule:
    return chance.choices(rules, [float(rule.weight) for rule in rules])[0]


@dataclass(frozen=True)
class Grammar:
    """A weighted regular tree grammar, whose `rules` replace `nonterminals` by trees.

    A derivation begins with the nonterminal `start`, and ends when no nonterminal is left.
    """

    nonterminals: frozenset[str]
    rules: tuple[TreebagRule, ...]
    start: str

    def derive(self, chance: random.Random) -> Tree:
        """Return a random tree. Raise `RteditError` if the derivation dead-ends or is endless."""
        choices = defaultdict(list)
        for rule in self.rules:
            if rule.weight:
                choices[rule.left.symbol].append(rule)

        def expand(tree: Tree) -> Recursion[Tree]:
            if tree.symbol not in self.nonterminals:
                children = yield from results_of(map(expand, tree.children))
                return Tree(tree.symbol, tuple(children))
            if not choices[tree.symbol]:
                raise RteditError(
                    f"the derivation dead-ends: no rule rewrites {quoted(tree.symbol)}"
                )
            expanded: Tree = yield expand(_choose(choices[tree.symbol], chance).right)
            return expanded

        return run_recursion(expand(Tree(self.start)))


@dataclass(frozen=True)
class Transducer:
    """A top-down tree transducer, which rewrites a tree from the root to the leaves.

    It reads the root in the state `start`. Each of its `rules` says what one of the `states` writes
    for one symbol, and in which states the subtrees are read. The input `alphabet` holds the
    symbols that it knows, each with its rank, which is its number of children. A `tolerant` state
    copies any other symbol, and goes on to read that symbol's children.
    """

    alphabet: frozenset[tuple[str, int]]
    states: frozenset[str]
    tolerant: frozenset[str]
    rules: tuple[TreebagRule, ...]
    start: str

    def transform(self, tree: Tree, chance: random.Random) -> Tree:
        """Return the rewritten tree, or raise `RteditError` if no choice of rules can rewrite it.

        A first pass finds the rules that can succeed for each state and node, and a second
        chooses among those at random. So no choice ever has to be undone.

        >>> from rtedit.generate.algebra.treebag import parse_machine
        >>> swap = parse_machine(
        ...     "generators.tdTransducer: ({f:2}, {f:2}, {q}, {q},"
        ...     "{q[f[x1,x2]] -> f[q[x2], q[x1]]}, q)"
        ... )
        >>> result = swap.transform(Tree("f", (Tree("a"), Tree("b"))), random.Random(0))
        >>> [child.symbol for child in result.children]
        ['b', 'a']
        """
        viable: dict[tuple[str, Tree], list[TreebagRule]] = {}
        failures: list[tuple[str, Tree]] = []

        def find_viable_rules(state: str, node: Tree) -> Recursion[list[TreebagRule]]:
            usable = []
            for rule in self._rules_for(state, node):
                for call in self._calls(rule, node):
                    if call not in viable:
                        yield find_viable_rules(*call)
                    if not viable[call]:
                        break
                else:
                    usable.append(rule)
            viable[state, node] = usable
            if not usable:
                failures.append((state, node))
            return usable

        def write(template: Tree, bound: dict[str, Tree]) -> Recursion[Tree]:
            """Build a rule's right side, in which the variables stand for the `bound` subtrees."""
            if self._is_call(template, bound):
                node = bound[template.children[0].symbol]
                rule = _choose(viable[template.symbol, node], chance)
                template, bound = rule.right, _bindings(rule, node)
                if self._is_call(template, bound):
                    passed_on: Tree = yield write(template, bound)
                    return passed_on
            children = yield from results_of(write(child, bound) for child in template.children)
            return Tree(template.symbol, tuple(children))

        if not run_recursion(find_viable_rules(self.start, tree)):
            state, node = failures[0]
            raise RteditError(
                "the transducer cannot rewrite the tree: "
                f"state {state} has no rule for {node.symbol}:{len(node.children)}"
            )
        return run_recursion(write(Tree(self.start, (Tree("x1"),)), {"x1": tree}))

    @cached_property
    def _rules_by_left_side(self) -> dict[tuple[str, tuple[str, int] | None], list[TreebagRule]]:
        """The rules by their state and the ranked symbol that they read, or None for `q[x1]`."""
        index = defaultdict(list)
        for rule in (rule for rule in self.rules if rule.weight):
            read = rule.left.children[0]
            index[rule.left.symbol, None if is_variable(read) else read.ranked].append(rule)
        return index

    def _rules_for(self, state: str, node: Tree) -> list[TreebagRule]:
        """Return the rules that fit a node, and one that copies it if the state tolerates it."""
        rules = self._rules_by_left_side.get(
            (state, node.ranked), []
        ) + self._rules_by_left_side.get((state, None), [])
        if state in self.tolerant and node.ranked not in self.alphabet:
            variables = tuple(Tree(f"x{index}") for index in range(1, len(node.children) + 1))
            copy = Tree(node.symbol, tuple(Tree(state, (variable,)) for variable in variables))
            rules.append(
                TreebagRule(Tree(state, (Tree(node.symbol, variables),)), copy, Fraction(1))
            )
        return rules

    def _calls(self, rule: TreebagRule, node: Tree) -> Iterator[tuple[str, Tree]]:
        """Yield each state on a rule's right side, with the subtree of `node` that it must read."""
        bound = _bindings(rule, node)
        return (
            (call.symbol, bound[call.children[0].symbol])
            for call in nodes(rule.right)
            if self._is_call(call, bound)
        )

    def _is_call(self, tree: Tree, bound: dict[str, Tree]) -> bool:
        """Return whether a node of a rule's right side is a state over a variable, as `q[x1]` is.

        Its name alone does not tell, since a tolerant state may copy a symbol named like a state.
        """
        return (
            tree.symbol in self.states
            and len(tree.children) == 1
            and tree.children[0].symbol in bound
        )


def _bindings(rule: TreebagRule, node: Tree) -> dict[str, Tree]:
    """Return the subtree that each of a rule's variables stands for when it is applied at `node`.

    A rule whose left side is `q[x1]` reads nothing, and hands the same node on.
    """
    read = rule.left.children[0]
    if is_variable(read):
        return {read.symbol: node}
    return {
        variable.symbol: child for variable, child in zip(read.children, node.children, strict=True)
    }
