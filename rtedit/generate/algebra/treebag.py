"""Treebag's file syntax for grammars and transducers."""

import re
from collections.abc import Callable, Container, Iterable
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from rtedit._errors import RteditError, line_and_column, quoted
from rtedit.generate.algebra.machines import Grammar, Transducer, TreebagRule, is_variable
from rtedit.generate.algebra.trees import Tree, nodes

T = TypeVar("T")

MAX_NESTING = 64
HEADER = re.compile(r"^\s*generators\.(\w+)", re.MULTILINE)

_TOKEN = re.compile(
    r"""%.*|\s+|(?P<token>->|"[^"\n]*"|generators\.\w+|<[^<>\s]*>
    |-?[0-9]+(?:[/.][0-9]+)?(?!\w)|[\w'#]+(?:\([^()\n]*\))?|\S)""",
    re.VERBOSE,
)
_PUNCTUATION = ("", "->", *"()[]{},:")
_INFIX = (("+", "-"), ("*",))


def parse_machine(text: str) -> Grammar | Transducer:
    return _Parser(text).machine()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        found = [
            (m["token"].replace("·", "*"), m.start()) for m in _TOKEN.finditer(text) if m["token"]
        ]
        self._coming = [("", len(text)), *reversed(found)]
        self._places: dict[Tree, int] = {}

    def machine(self) -> Grammar | Transducer:
        kind = self._coming[-1][0].lower()
        if kind not in (
            "generators.regulartreegrammar",
            "generators.tdtransducer",
            "generators.ttdtransducer",
        ):
            raise self._unexpected("generators.regularTreeGrammar or generators.tdTransducer")
        self._coming.pop()
        if self._accept("("):
            self._word()
            self._expect(")")
        self._expect(":", "(")
        machine = self._grammar() if kind.endswith("grammar") else self._transducer()
        self._expect(")", "")
        return machine

    def _grammar(self) -> Grammar:
        nonterminals = frozenset(name for name, _ in self._component(self._ranked))
        terminals = set(self._component(self._ranked))
        rules = self._component(self._rule)
        for rule in rules:
            if rule.left.children or rule.left.symbol not in nonterminals:
                raise self._error(rule.left, "the left side of a rule is one nonterminal")
            self._check_symbols(nodes(rule.right), terminals | {(name, 0) for name in nonterminals})
        return Grammar(nonterminals, tuple(rules), self._one_of(nonterminals, "nonterminal"))

    def _transducer(self) -> Transducer:
        inputs, outputs = (frozenset(self._component(self._ranked)) for _ in range(2))
        states = frozenset(name for name, _ in self._component(self._ranked))
        end = next((i for i in range(len(self._coming) - 1, 0, -1) if self._coming[i][0] == "}"), 0)
        is_tolerant = end > 1 and self._coming[end - 2][0] == "{"
        tolerant = self._component(lambda: self._one_of(states, "state")) if is_tolerant else []
        rules = self._component(self._rule)
        for rule in rules:
            self._check_transition(rule, inputs, outputs, states)
        handed_on: dict[str, set[str]] = {}
        for rule in (rule for rule in rules if is_variable(rule.left.children[0])):
            handed_on.setdefault(rule.left.symbol, set()).update(
                states & {n.symbol for n in nodes(rule.right)}
            )
        try:
            TopologicalSorter(handed_on).prepare()
        except CycleError as error:
            raise RteditError(
                f"the states {', '.join(error.args[1])} hand one node round for ever"
            ) from None
        return Transducer(
            inputs, states, frozenset(tolerant), tuple(rules), self._one_of(states, "state")
        )

    def _check_transition(
        self,
        rule: TreebagRule,
        inputs: frozenset[tuple[str, int]],
        outputs: frozenset[tuple[str, int]],
        states: frozenset[str],
    ) -> None:
        read = rule.left.children[0] if len(rule.left.children) == 1 else None
        if rule.left.symbol not in states or not read or not all(map(is_variable, read.children)):
            raise self._error(
                rule.left, "the left side of a rule is a state over a symbol, as in q[f[x1,x2]]"
            )
        if not is_variable(read) and read.ranked not in inputs:
            raise self._error(
                read, f"{read.symbol}:{len(read.children)} is not in the input alphabet"
            )
        variables = {each.symbol for each in nodes(read) if is_variable(each)}
        calls = [node for node in nodes(rule.right) if node.symbol in states]
        for call in calls:
            if len(call.children) != 1 or call.children[0].symbol not in variables:
                raise self._error(
                    call, "a state on the right stands over one of the left side's variables"
                )
        called = {call.children[0] for call in calls}
        self._check_symbols(
            (n for n in nodes(rule.right) if n not in called and n not in calls), outputs
        )

    def _check_symbols(self, used: Iterable[Tree], known: Container[tuple[str, int]]) -> None:
        for node in used:
            if node.ranked not in known and (node.children or not _is_literal(node.symbol)):
                raise self._error(node, f"{node.symbol}:{len(node.children)} is not declared")

    def _component(self, element: Callable[[], T]) -> list[T]:
        self._expect("{")
        found = []
        while not self._accept("}"):
            found.append(element())
            if self._coming[-1][0] != "}":
                self._expect(",")
        self._expect(",")
        return found

    def _ranked(self) -> tuple[str, int]:
        name = self._word()
        if not self._accept(":"):
            return name, 0
        if not re.fullmatch("[0-9]{1,4}", self._coming[-1][0]):
            raise self._unexpected("a rank")
        return name, int(self._word())

    def _rule(self) -> TreebagRule:
        left = self._tree(0)
        self._expect("->")
        right = self._tree(0)
        if not self._accept("weight"):
            return TreebagRule(left, right, Fraction(1))
        if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,9}|/[1-9][0-9]{0,8})?", self._coming[-1][0]):
            raise self._unexpected("a weight")
        return TreebagRule(left, right, Fraction(self._word()))

    def _tree(self, depth: int, level: int = 0) -> Tree:
        if depth > MAX_NESTING:
            raise self._unexpected(f"a rule that is nested less than {MAX_NESTING} deep")
        place = self._coming[-1][1]
        if level < len(_INFIX):
            tree = self._tree(depth, level + 1)
            while self._coming[-1][0] in _INFIX[level]:
                tree = Tree(self._word(), (tree, self._tree(depth, level + 1)))
        elif self._accept("("):
            tree = self._tree(depth + 1)
            self._expect(")")
        else:
            symbol, children = self._word(), list[Tree]()
            while self._accept("," if children else "["):
                children.append(self._tree(depth + 1))
            if children:
                self._expect("]")
            tree = Tree(symbol, tuple(children))
        self._places.setdefault(tree, place)
        return tree

    def _one_of(self, names: frozenset[str], kind: str) -> str:
        if self._coming[-1][0].strip('"') not in names:
            raise self._unexpected(f"a declared {kind}")
        return self._word()

    def _word(self) -> str:
        if self._coming[-1][0] in _PUNCTUATION:
            raise self._unexpected("a symbol")
        return "".join(self._coming.pop()[0].strip('"').split())

    def _accept(self, token: str) -> bool:
        return self._coming[-1][0] == token and bool(self._coming.pop())

    def _expect(self, *tokens: str) -> None:
        for token in tokens:
            if not self._accept(token):
                raise self._unexpected(quoted(token) if token else "the end")

    def _unexpected(self, wanted: str) -> RteditError:
        word, offset = self._coming[-1]
        return RteditError(
            f"expected {wanted}, not {quoted(word) if word else 'the end'}",
            *line_and_column(self._text, offset),
        )

    def _error(self, tree: Tree, cause: str) -> RteditError:
        return RteditError(cause, *line_and_column(self._text, self._places.get(tree, 0)))


def _is_literal(symbol: str) -> bool:
    """Numbers and notes need no declaring: there is no end of them."""
    return re.match(r"-?[0-9]|note\(", symbol) is not None
