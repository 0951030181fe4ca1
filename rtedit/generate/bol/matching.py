"""Finds the places in a work string at which a rule applies, and what it would write there.

The work string is the string of symbols that a derivation has come to. It is kept as a Python
string with one character, its code, for each symbol, so that `re` can search it. `engine` chooses
among the moves that are found here.

A rule's sides are made of *elements*. Besides plain symbols, there are wildcards (`?` for any word,
and `?1` for the same word each time), negations (`#a` for anything but `a`), masters `(= …)` and
copies `(: …)`. A *remote context*, such as `(a b)`, must stand somewhere to one side of the match.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit._progress import checkpoint
from rtedit.generate.bol.copies import Copy, Master, Negated, RuleElement
from rtedit.generate.bol.rules import BolRule, RemoteContext
from rtedit.generate.bol.symbols import PROLONG, SILENCE, Kind, Symbol

MAX_WORK = 8_000_000
"""The units of work that one derivation may take."""

# Each class of elements has a range of characters, so that a pattern can ask for any of them.
_RANGE = 0x40000
_WORDS, _STRUCTURE, _MASTERS, _COPIES = range(0x10000, 0x110000, _RANGE)
_WORD_KINDS = (Kind.OBJECT, Kind.NAME, Kind.OUT_TIME, Kind.TIME_PATTERN, Kind.CONTROL)
"""The kinds of symbol that a wildcard can stand for, besides `-`, `_` and `)`."""


class WorkBudget:
    """The work that a derivation may still do, so that an endless one is stopped within seconds.

    A unit is about a microsecond, and the callers' numbers are estimates of that. No clock is read,
    so a seed always gives the same result.
    """

    def __init__(self) -> None:
        self._left = MAX_WORK

    def renew(self) -> None:
        """Start again with the whole budget, for a step that is not part of the last derivation."""
        self._left = MAX_WORK

    def spend(self, units: int, line: int) -> None:
        """Count work done for the rule on this line, and raise `RteditError` if none is left."""
        checkpoint()
        self._left -= units
        if self._left < 0:
            self.renew()
            raise RteditError(
                "the derivation has not ended within the limit on searching its work string", line
            )


class CharacterCodes:
    """A two-way table between elements and the characters that stand for them in work strings."""

    def __init__(self) -> None:
        self._elements: dict[str, RuleElement] = {}
        self._codes: dict[RuleElement, str] = {}
        self._counts = dict.fromkeys((_WORDS, _STRUCTURE, _MASTERS, _COPIES), 0)

    def item(self, code: str) -> RuleElement:
        return self._elements[code]

    def code(self, element: RuleElement) -> str:
        """Return an element's character, and give it a new one if it has none yet."""
        if element not in self._codes:
            first = _range_of(element)
            if self._counts[first] == _RANGE:
                raise RteditError(f"the grammar has more symbols than the limit of {_RANGE}")
            self._codes[element] = code = chr(first + self._counts[first])
            self._elements[code] = element
            self._counts[first] += 1
        return self._codes[element]


def _range_of(element: RuleElement) -> int:
    """Return the first code point of the range in which an element gets its character."""
    if not isinstance(element, Symbol):
        return _MASTERS if isinstance(element, Master) else _COPIES
    is_word = element.kind in _WORD_KINDS or element.is_sign(SILENCE, PROLONG, ")")
    return _WORDS if is_word else _STRUCTURE


def _any_of(first: int) -> str:
    """Return the regular expression for any character in the range that begins at `first`."""
    return f"[{chr(first)}-{chr(first + _RANGE - 1)}]"


class Move(NamedTuple):
    """One application of a `rule`: it puts `replacement` in place of `text[start:end]`.

    That is only the part of the work string that changes. The rule's contexts lie outside it.
    """

    rule: BolRule
    start: int
    end: int
    replacement: str


class _Occurrence(NamedTuple):
    """A place where a rule's left side is found, beginning at the index `start`."""

    start: int
    found: list[str]
    """The character under each element of the left side, or "" beyond the string's edges."""
    bound: dict[RuleElement, str]
    """What each numbered wildcard stands for, if the rule has remote contexts."""


class Matcher:
    """One rule, compiled for searching work strings.

    The elements with which both its sides begin or end, as `a` in `a X --> a b`, are its context:
    they must be there, but are not rewritten. Making a matcher raises `RteditError` if a wildcard
    or a negation on the right stands for nothing on the left.
    """

    def __init__(self, rule: BolRule, codes: CharacterCodes, budget: WorkBudget) -> None:
        self.rule, self._codes, self._budget = rule, codes, budget
        left = rule.left
        not_negated = [
            index for index, element in enumerate(left) if not isinstance(element, Negated)
        ]
        # Negations at the ends are not searched for, since the edge of the string satisfies them.
        self._leading_negations = not_negated[0]
        self._trailing_negations = len(left) - 1 - not_negated[-1]
        self._pattern = re.compile(self._regex(left[not_negated[0] : not_negated[-1] + 1], {}))
        self._negations = {
            index: None if _is_wildcard(element.symbol) else codes.code(element.symbol)
            for index, element in enumerate(left)
            if isinstance(element, Negated)
        }
        """For each negation by its index, the character that it forbids, or None for `#?`."""
        self._literals = [codes.code(element) for element in left if _is_literal(element)]
        self._is_one_symbol = len(left) == len(self._literals) == 1 and not (
            rule.left_context or rule.right_context
        )
        right_sources = list(self._sources())
        # The left side in the form that `_sources` gives to the right, for comparing the two.
        left_sources = [
            codes.code(element) if _is_literal(element) else at for at, element in enumerate(left)
        ]
        self._before = _shared_length(left_sources, right_sources, not_negated[-1])
        """How many elements of context the rule begins with. `_after` counts those at its end."""
        most_after = len(left) - 1 - max(self._before, not_negated[0])
        self._after = _shared_length(
            left_sources[::-1], right_sources[self._before :][::-1], most_after
        )
        self._right = right_sources[self._before : len(right_sources) - self._after]
        changed = left_sources[self._before : len(left_sources) - self._after]
        self.rewritten = {part for part in changed if isinstance(part, str)}
        """The characters that the rule changes."""
        self.feeds_itself = bool(self.rewritten) and self.rewritten <= set(self._right)
        """Whether the rule writes again all that it rewrites, and so could be applied for ever."""

    def first(self, text: str) -> Move | None:
        """Return the leftmost move, or None if the rule does not apply."""
        return next(self.moves(text), None)

    def count(self, text: str) -> int:
        """Return the number of places at which the rule applies."""
        if self._is_one_symbol:
            return text.count(self._literals[0])
        return sum(1 for _ in self._occurrences(text))

    def nth(self, text: str, index: int) -> Move:
        """Return the move at one of the places that `count` has counted, from 0 on the left."""
        if self._is_one_symbol:
            code = self._literals[0]
            # With the earlier occurrences blanked out, the wanted one comes first.
            return self._move(text.replace(code, " ", index).index(code), [code], {})
        return self._move(*next(islice(self._occurrences(text), index, None)))

    def moves(self, text: str) -> Iterator[Move]:
        """Yield every move of the rule, from left to right."""
        return (self._move(*place) for place in self._occurrences(text))

    def _occurrences(self, text: str) -> Iterator[_Occurrence]:
        """Yield the occurrences of the left side that its negations and remote contexts allow."""
        self._budget.spend(1 + len(text) // 2000, self.rule.line)
        if self._literals and self._literals[-1] not in text:
            return
        position = 0
        while True:
            match = self._pattern.search(text, position)
            searched = (match.end() if match else len(text)) - position
            self._budget.spend(4 + (searched + len(self.rule.left)) // 50, self.rule.line)
            if not match:
                return
            position = match.start() + 1
            start, end = (
                match.start() - self._leading_negations,
                match.end() + self._trailing_negations,
            )
            # A negation at either end may lie beyond the edge, and finds nothing there.
            found = [""] * -start + list(text[max(start, 0) : end]) + [""] * (end - len(text))
            if not self._meets_negations(found):
                continue
            bound = self._remote_bindings(text, match, found)
            if bound is not None:
                yield _Occurrence(max(start, 0), found, bound)

    def _meets_negations(self, found: list[str]) -> bool:
        """Return whether the characters that were found satisfy the rule's negations.

        One that holds is enough, so `#a #b` forbids only `a b`. But each `#?` must hold, which it
        does only at an edge of the string.
        """
        if any(code is None and found[index] for index, code in self._negations.items()):
            return False
        return not self._negations or any(found[at] != code for at, code in self._negations.items())

    def _remote_bindings(
        self, text: str, occurrence: re.Match[str], found: list[str]
    ) -> dict[RuleElement, str] | None:
        """Return what the numbered wildcards stand for, or None if a remote context forbids this.

        As in Bol Processor, only the first occurrence of a context in the work string counts.
        """
        rule = self.rule
        if not (rule.left_context or rule.right_context):
            return {}
        bound = {
            element: code
            for element, code in zip(rule.left, found, strict=True)
            if _is_numbered(element)
        }
        if context := rule.left_context:
            match = self._first_occurrence(context, text, bound)
            if context.is_wanted != bool(match and match.end() <= occurrence.start()):
                return None
        if context := rule.right_context:
            match = self._first_occurrence(context, text, bound)
            if context.is_wanted != bool(match and match.start() >= occurrence.end()):
                return None
        return bound

    def _first_occurrence(
        self, context: RemoteContext, text: str, bound: dict[RuleElement, str]
    ) -> re.Match[str] | None:
        """Search for a context, and add to `bound` the wildcards that only it has.

        An occurrence counts only if all the numbered wildcards stand for different symbols.
        """
        pattern, position = re.compile(self._regex(context.symbols, bound)), 0
        self._budget.spend(20 + len(context.symbols) + len(text) // 100, self.rule.line)
        while position < len(text) and (match := pattern.search(text, position)):
            pairs = zip(context.symbols, match[0], strict=True)
            all_bound = bound | {element: code for element, code in pairs if _is_numbered(element)}
            if len(set(all_bound.values())) == len(all_bound):
                bound.update(all_bound)
                return match
            self._budget.spend(4 + len(context.symbols), self.rule.line)
            position = match.start() + 1
        return None

    def _move(self, start: int, found: list[str], bound: dict[RuleElement, str]) -> Move:
        """Return the move for the fields of an `_Occurrence`."""

        def written(part: str | int | Symbol) -> str:
            if isinstance(part, Symbol):
                return bound[part]
            return found[part] if isinstance(part, int) else part

        return Move(
            self.rule,
            start + len("".join(found[: self._before])),
            start + len("".join(found[: len(found) - self._after])),
            "".join(map(written, self._right)),
        )

    def _regex(self, elements: Sequence[RuleElement], bound: dict[RuleElement, str]) -> str:
        """Return the regular expression for some elements, given the wildcards that are `bound`.

        A numbered wildcard becomes a named group, so that it finds the same symbol each time.
        """
        parts, named = [], set[str]()
        for element in elements:
            if not isinstance(element, Symbol):
                parts.append("." if isinstance(element, Negated) else _any_of(_range_of(element)))
            elif not _is_wildcard(element):
                parts.append(self._codes.code(element))
            elif element in bound or not _is_numbered(element):
                parts.append(bound.get(element, _any_of(_WORDS)))
            elif (name := f"w{element.text[1:]}") in named:
                parts.append(f"(?P={name})")
            else:
                named.add(name)
                parts.append(f"(?P<{name}>{_any_of(_WORDS)})")
        return "".join(parts)

    def _sources(self) -> Iterator[str | int | Symbol]:
        """Yield, for each element of the right side, where its character comes from.

        That is the character itself, the index of an element on the left, or a remote context's
        wildcard. A master or a copy on the right stands for the next one on the left, if any.
        """
        rule = self.rule
        unused: dict[object, list[int]] = {}
        for index, element in enumerate(rule.left):
            unused.setdefault(_role(element), []).append(index)
        contexts = (
            side for side in (rule.left_context, rule.right_context) if side and side.is_wanted
        )
        remote = {
            element for context in contexts for element in context.symbols if _is_numbered(element)
        }
        for element in rule.right:
            indices = unused.get(_role(element))
            if _is_literal(element) or (isinstance(element, Master | Copy) and not indices):
                yield self._codes.code(element)
            elif indices:
                yield indices[0] if _is_numbered(element) else indices.pop(0)
            elif isinstance(element, Symbol) and element in remote:
                yield element
            else:
                symbol = element.symbol if isinstance(element, Negated) else element
                assert isinstance(symbol, Symbol)
                raise symbol.error(
                    f"{quoted(symbol.text)} on the right stands for nothing on the left"
                )


def _role(element: RuleElement) -> object:
    """Return the key that pairs the elements on the right, in order, with those on the left."""
    return type(element) if isinstance(element, Master | Copy) else element


def _is_wildcard(element: RuleElement) -> bool:
    return isinstance(element, Symbol) and element.kind is Kind.WILDCARD


def _is_numbered(element: RuleElement) -> bool:
    return isinstance(element, Symbol) and element.kind is Kind.WILDCARD and element.text != "?"


def _is_literal(element: RuleElement) -> bool:
    return isinstance(element, Symbol) and element.kind is not Kind.WILDCARD


def _shared_length(first: Sequence[object], second: Sequence[object], most: int) -> int:
    """Return how many elements two sequences have in common at their start, up to `most`."""
    most = min(most, len(first), len(second))
    return next((index for index in range(most) if first[index] != second[index]), most)
