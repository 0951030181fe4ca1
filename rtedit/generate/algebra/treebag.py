"""Parses and checks tree grammars and transducers, in the file syntax of the program Treebag.

    file       = grammar | transducer
    grammar    = "generators.regularTreeGrammar" [title] ":"
                 "(" nonterminals "," terminals "," rules "," start ")"
    transducer = "generators.tdTransducer" [title] ":"
                 "(" inputs "," outputs "," states "," [tolerant states ","] rules "," start ")"
    title      = "(" symbol ")"
    rule       = tree "->" tree ["weight" number]
    tree       = symbol ["[" tree {"," tree} "]"] | "(" tree ")" | tree ("+" | "-" | "*") tree

Every component but the start is a set in braces. A symbol in an alphabet may have a rank, which is
its number of children, as in `CONCAT:2`. A `%` begins a comment. `machines` explains the states.

The parser is written by hand for speed and for its messages. An LALR grammar for lark reads the
same files with a fifth less code. But it parses less than half as fast, importing lark and building
its tables take longer than generating a whole canon, and its errors list up to nine expected
tokens, not all of which can stand there.
"""

import re
from collections.abc import Callable, Container, Iterable
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple, TypeVar

from rtedit._errors import RteditError, line_and_column, quoted
from rtedit.generate.algebra.machines import Grammar, Transducer, TreebagRule, is_variable
from rtedit.generate.algebra.trees import Tree, nodes

T = TypeVar("T")

MAX_NESTING = 64
HEADER = re.compile(r"^\s*generators\.(\w+)", re.MULTILINE)
"""Finds the line with which every Treebag file begins."""

_GRAMMAR_HEADER = "generators.regulartreegrammar"
_TRANSDUCER_HEADERS = ("generators.tdtransducer", "generators.ttdtransducer")
_TOKEN = re.compile(
    r"""%.* | \s+
    | (?P<token> -> | "[^"\n]*" | generators\.\w+
      | <[^<>\s]*>                          # a state such as <I,V>
      | -?[0-9]+(?:[/.][0-9]+)?(?!\w)       # a number
      | [\w'#]+(?:\([^()\n]*\))?            # a name, perhaps with arguments, as in note(0,1/4)
      | \S )""",
    re.VERBOSE,
)
_END = ""
"""The text of the token that follows all the others."""
_PUNCTUATION = (_END, "->", *"()[]{},:")
_INFIX = (("+", "-"), ("*",))
"""The infix operators, from the loosest binding to the tightest."""


def parse_machine(text: str) -> Grammar | Transducer:
    """Return the grammar or transducer that a file's text describes.

    Raise `RteditError` if the syntax is wrong or a rule uses an undeclared symbol, with the line
    and column, or if a transducer could run for ever.

    >>> parse_machine("generators.regularTreeGrammar: ({S}, {f:2}, {S -> f[S]}, S)")
    Traceback (most recent call last):
    rtedit._errors.RteditError: line 1, column 51: f:1 is not declared
    """
    return _TreebagParser(text).parse()


def lines_without_comments(text: str) -> list[tuple[int, str]]:
    """Return the number, from 1, and the text of each line that holds more than a `%` comment."""
    lines = (line.partition("%")[0].strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line]


class _TreebagToken(NamedTuple):
    """A word or a sign, and the `offset` in characters at which it begins in the file."""

    text: str
    offset: int


class _TreebagParser:
    """A recursive-descent parser for one file, with a method for each part of the syntax."""

    def __init__(self, text: str) -> None:
        self._text = text
        tokens = [
            _TreebagToken(match["token"].replace("·", "*"), match.start())
            for match in _TOKEN.finditer(text)
            if match["token"]
        ]
        self._coming = [_TreebagToken(_END, len(text)), *reversed(tokens)]
        """The tokens that are yet to be read, with the next one last."""
        self._offsets: dict[Tree, int] = {}
        """Where each node of a rule begins in the text, for error messages."""

    def parse(self) -> Grammar | Transducer:
        header = self._coming[-1].text.lower()
        if header not in (_GRAMMAR_HEADER, *_TRANSDUCER_HEADERS):
            raise self._unexpected("generators.regularTreeGrammar or generators.tdTransducer")
        self._coming.pop()
        if self._accept("("):
            self._symbol()  # The title is not used.
            self._expect(")")
        self._expect(":", "(")
        machine = self._grammar() if header == _GRAMMAR_HEADER else self._transducer()
        self._expect(")", _END)
        return machine

    def _grammar(self) -> Grammar:
        nonterminals = frozenset(name for name, _ in self._set_of(self._ranked_symbol))
        terminals = set(self._set_of(self._ranked_symbol))
        rules = self._set_of(self._rule)
        declared = terminals | {(name, 0) for name in nonterminals}
        for rule in rules:
            if rule.left.children or rule.left.symbol not in nonterminals:
                raise self._error(rule.left, "the left side of a rule must be one nonterminal")
            self._check_declared(nodes(rule.right), declared)
        return Grammar(nonterminals, tuple(rules), self._one_of(nonterminals, "nonterminal"))

    def _transducer(self) -> Transducer:
        inputs = frozenset(self._set_of(self._ranked_symbol))
        outputs = frozenset(self._set_of(self._ranked_symbol))
        states = frozenset(name for name, _ in self._set_of(self._ranked_symbol))
        tolerant = []
        if self._is_at_tolerant_states():
            tolerant = self._set_of(lambda: self._one_of(states, "state"))
        rules = self._set_of(self._rule)
        for rule in rules:
            self._check_transducer_rule(rule, inputs, outputs, states)
        _check_termination(rules, states)
        start = self._one_of(states, "state")
        return Transducer(inputs, states, frozenset(tolerant), tuple(rules), start)

    def _is_at_tolerant_states(self) -> bool:
        """Return whether the next set is the optional one of tolerant states, and not the rules.

        It is if its first element is a bare name, or if it is empty and another set follows.
        """
        match [token.text for token in reversed(self._coming[-4:])]:
            case ["{", "}", ",", following]:
                return following == "{"
            case ["{", _, "," | "}", _]:
                return True
        return False

    def _set_of(self, parse_element: Callable[[], T]) -> list[T]:
        """Parse elements between braces, and the comma after the closing brace."""
        self._expect("{")
        elements = []
        while not self._accept("}"):
            elements.append(parse_element())
            if self._coming[-1].text != "}":
                self._expect(",")
        self._expect(",")
        return elements

    def _ranked_symbol(self) -> tuple[str, int]:
        name = self._symbol()
        if not self._accept(":"):
            return name, 0
        if not re.fullmatch("[0-9]{1,4}", self._coming[-1].text):
            raise self._unexpected("a rank")
        return name, int(self._symbol())

    def _rule(self) -> TreebagRule:
        left = self._tree(0)
        self._expect("->")
        right = self._tree(0)
        if not self._accept("weight"):
            return TreebagRule(left, right, Fraction(1))
        if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,9}|/[1-9][0-9]{0,8})?", self._coming[-1].text):
            raise self._unexpected("a weight")
        return TreebagRule(left, right, Fraction(self._symbol()))

    def _tree(self, depth: int, level: int = 0) -> Tree:
        """Parse a tree inside `depth` brackets, with the operators from `_INFIX[level]` on."""
        offset = self._coming[-1].offset
        if depth > MAX_NESTING:
            raise RteditError(
                f"brackets are nested deeper than the limit of {MAX_NESTING}",
                *line_and_column(self._text, offset),
            )
        if level < len(_INFIX):
            tree = self._tree(depth, level + 1)
            while self._coming[-1].text in _INFIX[level]:
                tree = Tree(self._symbol(), (tree, self._tree(depth, level + 1)))
                self._offsets[tree] = offset
            return tree
        if self._accept("("):
            tree = self._tree(depth + 1)
            self._expect(")")
            return tree
        symbol, children = self._symbol(), []
        if self._accept("["):
            children.append(self._tree(depth + 1))
            while self._accept(","):
                children.append(self._tree(depth + 1))
            self._expect("]")
        tree = Tree(symbol, tuple(children))
        self._offsets[tree] = offset
        return tree

    def _one_of(self, names: frozenset[str], kind: str) -> str:
        """Parse one of these names. `kind` says what they are, for the error message."""
        if self._coming[-1].text.strip('"') not in names:
            raise self._unexpected(f"a declared {kind}")
        return self._symbol()

    def _symbol(self) -> str:
        """Parse any token but punctuation, and return it without its quotes and spaces."""
        if self._coming[-1].text in _PUNCTUATION:
            raise self._unexpected("a symbol")
        return "".join(self._coming.pop().text.strip('"').split())

    def _accept(self, text: str) -> bool:
        """Take the next token if it has this text, and return whether it had."""
        if self._coming[-1].text != text:
            return False
        self._coming.pop()
        return True

    def _expect(self, *texts: str) -> None:
        for text in texts:
            if not self._accept(text):
                raise self._unexpected(_token_name(text))

    def _check_transducer_rule(
        self,
        rule: TreebagRule,
        inputs: frozenset[tuple[str, int]],
        outputs: frozenset[tuple[str, int]],
        states: frozenset[str],
    ) -> None:
        """Refuse a rule unless it reads one input symbol or none, and writes output symbols."""
        read = rule.left.children[0] if len(rule.left.children) == 1 else None
        if rule.left.symbol not in states or not read or not all(map(is_variable, read.children)):
            raise self._error(
                rule.left,
                "the left side of a rule must be a state over a symbol, as in q[f[x1,x2]]",
            )
        if not is_variable(read) and read.ranked not in inputs:
            raise self._error(
                read, f"{read.symbol}:{len(read.children)} is not in the input alphabet"
            )
        variables = {node.symbol for node in nodes(read) if is_variable(node)}
        calls_and_variables = set()
        for node in nodes(rule.right):
            if node.symbol in states:
                if len(node.children) != 1 or node.children[0].symbol not in variables:
                    raise self._error(
                        node,
                        "a state on the right must hold one of the left side's variables, "
                        "as in q[x1]",
                    )
                calls_and_variables |= {node, node.children[0]}
        output_nodes = (node for node in nodes(rule.right) if node not in calls_and_variables)
        self._check_declared(output_nodes, outputs)

    def _check_declared(self, used: Iterable[Tree], declared: Container[tuple[str, int]]) -> None:
        for node in used:
            if node.ranked not in declared and not _is_literal(node):
                raise self._error(node, f"{node.symbol}:{len(node.children)} is not declared")

    def _unexpected(self, wanted: str) -> RteditError:
        """Return the error for a next token that is not what is `wanted`."""
        text, offset = self._coming[-1]
        cause = f"expected {wanted}, not {_token_name(text)}"
        return RteditError(cause, *line_and_column(self._text, offset))

    def _error(self, node: Tree, cause: str) -> RteditError:
        return RteditError(cause, *line_and_column(self._text, self._offsets[node]))


def _check_termination(rules: Iterable[TreebagRule], states: frozenset[str]) -> None:
    """Refuse rules such as `q[x1] -> p[x1]`, which read nothing, if they form a cycle."""
    successors: dict[str, set[str]] = {}
    for rule in rules:
        if is_variable(rule.left.children[0]):
            called = states & {node.symbol for node in nodes(rule.right)}
            successors.setdefault(rule.left.symbol, set()).update(called)
    try:
        TopologicalSorter(successors).prepare()
    except CycleError as error:
        _, cycle = error.args
        raise RteditError(
            f"the states {', '.join(cycle)} would pass one node to each other for ever"
        ) from None


def _token_name(text: str) -> str:
    return "the end" if text == _END else quoted(text)


def _is_literal(node: Tree) -> bool:
    """Return whether a node is a number or a note. Those are too many to need declaring."""
    return not node.children and re.match(r"-?[0-9]|note\(", node.symbol) is not None
