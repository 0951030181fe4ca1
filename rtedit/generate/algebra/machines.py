"""Weighted regular tree grammars, and tolerant top-down tree transducers."""

import random
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit.generate.algebra.trees import Recursion, Tree, each_of, nodes, run


class TreebagRule(NamedTuple):
    left: Tree
    right: Tree
    weight: Fraction


def is_variable(tree: Tree) -> bool:
    return not tree.children and re.fullmatch(r"x[0-9]+", tree.symbol) is not None


def _choose(rules: Sequence[TreebagRule], chance: random.Random) -> TreebagRule:
    return chance.choices(rules, [float(rule.weight) for rule in rules])[0]


@dataclass(frozen=True)
class Grammar:
    nonterminals: frozenset[str]
    rules: tuple[TreebagRule, ...]
    start: str

    def derive(self, chance: random.Random) -> Tree:
        choices = defaultdict(list)
        for rule in (rule for rule in self.rules if rule.weight):
            choices[rule.left.symbol].append(rule)

        def expand(tree: Tree) -> Recursion[Tree]:
            if tree.symbol not in self.nonterminals:
                return Tree(tree.symbol, tuple((yield from each_of(map(expand, tree.children)))))
            if not choices[tree.symbol]:
                raise RteditError(
                    f"the derivation dead-ends: no rule rewrites {quoted(tree.symbol)}"
                )
            expanded: Tree = yield expand(_choose(choices[tree.symbol], chance).right)
            return expanded

        return run(expand(Tree(self.start)))


@dataclass(frozen=True)
class Transducer:
    """A tolerant state copies any symbol that, with its rank, is not in the input alphabet."""

    alphabet: frozenset[tuple[str, int]]
    states: frozenset[str]
    tolerant: frozenset[str]
    rules: tuple[TreebagRule, ...]
    start: str

    def transform(self, tree: Tree, chance: random.Random) -> Tree:
        """A random choice among the rules that can succeed, which is what backtracking comes to."""
        known: dict[tuple[str, Tree], list[TreebagRule]] = {}
        failures: list[tuple[str, Tree]] = []

        def viable(state: str, node: Tree) -> Recursion[list[TreebagRule]]:
            if (state, node) not in known:
                found = []
                for rule in self._rules_for(state, node):
                    for call in self._calls(rule, node):
                        if not (known[call] if call in known else (yield viable(*call))):
                            break
                    else:
                        found.append(rule)
                known[state, node] = found
                failures.extend([(state, node)] * (not found))
            return known[state, node]

        def write(template: Tree, bound: dict[str, Tree]) -> Recursion[Tree]:
            if template.symbol in self.states:
                node = bound[template.children[0].symbol]
                rule = _choose(known[template.symbol, node], chance)
                template, bound = rule.right, _bindings(rule, node)
                if template.symbol in self.states:
                    passed_on: Tree = yield write(template, bound)
                    return passed_on
            return Tree(
                template.symbol,
                tuple((yield from each_of(write(c, bound) for c in template.children))),
            )

        if not run(viable(self.start, tree)):
            state, node = failures[0]
            raise RteditError(
                f"no computation succeeds: "
                f"state {state} has no rule for {node.symbol}:{len(node.children)}"
            )
        return run(write(Tree(self.start, (Tree("x1"),)), {"x1": tree}))

    @cached_property
    def _index(self) -> dict[tuple[str, tuple[str, int] | None], list[TreebagRule]]:
        index = defaultdict(list)
        for rule in (rule for rule in self.rules if rule.weight):
            read = rule.left.children[0]
            index[rule.left.symbol, None if is_variable(read) else read.ranked].append(rule)
        return index

    def _rules_for(self, state: str, node: Tree) -> list[TreebagRule]:
        rules = self._index.get((state, node.ranked), []) + self._index.get((state, None), [])
        if state in self.tolerant and node.ranked not in self.alphabet:
            variables = tuple(Tree(f"x{index}") for index in range(1, len(node.children) + 1))
            copy = Tree(node.symbol, tuple(Tree(state, (variable,)) for variable in variables))
            rules.append(
                TreebagRule(Tree(state, (Tree(node.symbol, variables),)), copy, Fraction(1))
            )
        return rules

    def _calls(self, rule: TreebagRule, node: Tree) -> Iterator[tuple[str, Tree]]:
        bound = _bindings(rule, node)
        return (
            (n.symbol, bound[n.children[0].symbol])
            for n in nodes(rule.right)
            if n.symbol in self.states
        )


def _bindings(rule: TreebagRule, node: Tree) -> dict[str, Tree]:
    """A rule whose left side is `q[x1]` reads nothing, and hands the same node on."""
    read = rule.left.children[0]
    if is_variable(read):
        return {read.symbol: node}
    return {
        variable.symbol: child for variable, child in zip(read.children, node.children, strict=True)
    }
