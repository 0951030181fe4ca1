"""Applies a grammar's rules. Each symbol is one character, so `re` can search the work string."""

import random
import re
from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit._progress import checkpoint
from rtedit.generate.bol.rules import Copy, Item, Negated, Rule
from rtedit.generate.bol.source import Source
from rtedit.generate.bol.symbols import Kind, Symbol, is_note, text_of

MAX_STEPS = 50_000
MAX_SYMBOLS = 50_000

_FIRST_CODE = 0x10000


class State(NamedTuple):
    text: str
    stage: int = 0
    """The subgrammar in force; past the last, the derivation is over."""
    uses: tuple[tuple[int, int], ...] = ()
    """How often the rules that wear out have been used, by their lines."""
    flags: tuple[tuple[str, int], ...] = ()


class Move(NamedTuple):
    rule: Rule
    start: int
    end: int
    """The part of the work string that changes; contexts lie outside it."""
    replacement: str


class _Compiled(NamedTuple):
    pattern: re.Pattern[str]
    before: int
    after: int
    """How many matched symbols at each end are only context."""
    right: list[str | int]
    """Characters, and the numbers of the groups to copy."""


class Engine:
    def __init__(self, source: Source) -> None:
        if not source.subgrammars:
            raise RteditError("this is an expression, not a grammar: it has no rules")
        self.source = source
        self._items: list[Item] = []
        self._codes: dict[Item, str] = {}
        self.rules = [rule for each in source.subgrammars for rule in each.rules]
        self._compiled = {rule: self._compile(rule) for rule in self.rules}
        self.rewritten = {
            self._code(item)
            for rule, (_, before, after, _) in self._compiled.items()
            for item in _core(rule)[before : len(_core(rule)) - after]
            if isinstance(item, Symbol)
        }
        """The characters that some rule changes."""
        self.start = self.settled(State(self._code(Symbol(Kind.NAME, "S"))))

    def is_over(self, state: State) -> bool:
        return state.stage == len(self.source.subgrammars)

    def mode(self, state: State) -> str:
        return self.source.subgrammars[state.stage].mode

    def weight(self, rule: Rule, state: State) -> int:
        flags = dict(state.flags)
        if not all(condition.holds(flags) for condition in rule.conditions):
            return 0
        return max(rule.weight - rule.wear * dict(state.uses).get(rule.line, 0), 0)

    def candidates(self, state: State) -> list[Move]:
        """The leftmost move of each rule that the mode allows now."""
        rules = (r for r in self.source.subgrammars[state.stage].rules if self.weight(r, state))
        moves = (move for rule in rules if (move := next(self.places(rule, state), None)))
        if self.mode(state) == "ORD":
            return [move for move in [next(moves, None)] if move]
        found = list(moves)
        first = min((move.start for move in found), default=0)
        return [move for move in found if move.start == first or self.mode(state) != "LIN"]

    def alternatives(self, move: Move, state: State) -> list[Move]:
        """The places at which a candidate's rule may be applied."""
        if move.rule.side == "RIGHT":
            return list(self.places(move.rule, state))[-1:]
        anywhere = self.mode(state) == "RND" and not move.rule.side
        return list(self.places(move.rule, state)) if anywhere else [move]

    def places(self, rule: Rule, state: State) -> Iterator[Move]:
        pattern, before, after, right = self._compiled[rule]
        position = 0
        while match := pattern.search(state.text, position):
            replacement = "".join(part if isinstance(part, str) else match[part] for part in right)
            yield Move(rule, match.start() + before, match.end() - after, replacement)
            position = match.start() + 1

    def slots(self, state: State) -> list[list[Move]]:
        """A substitution's moves at each place, from left to right. SUB1 takes the first rule."""
        rules = (r for r in self.source.subgrammars[state.stage].rules if self.weight(r, state))
        moves = sorted(
            (move for rule in rules for move in self.places(rule, state)), key=lambda m: m.start
        )
        return [
            list(own)[: 1 if self.mode(state) == "SUB1" else None]
            for _, own in groupby(moves, lambda m: m.start)
        ]

    def after(self, state: State, moves: Sequence[Move]) -> State:
        """The state after some moves, in order. One that overlaps an earlier one is skipped."""
        uses, flags = dict(state.uses), dict(state.flags)
        parts, position = list[str](), 0
        for rule, start, end, replacement in moves:
            if start >= position and rule.weight > rule.wear * uses.get(rule.line, 0):
                parts += state.text[position:start], replacement
                position = end
                uses |= {rule.line: uses.get(rule.line, 0) + 1} if rule.wear else {}
                for effect in rule.effects:
                    flags[effect.name] = effect.changed(flags)
        text = "".join([*parts, state.text[position:]])
        if len(text) > MAX_SYMBOLS:
            raise RteditError(
                f"the derivation grows past the limit of {MAX_SYMBOLS} symbols", moves[0].rule.line
            )
        following = State(
            text, state.stage, tuple(sorted(uses.items())), tuple(sorted(flags.items()))
        )
        is_done = self.mode(state) == "SUB1" or (self.mode(state) == "SUB" and following == state)
        return self.settled(following._replace(stage=state.stage + is_done))

    def settled(self, state: State) -> State:
        """Past the subgrammars in which no rule applies."""
        while not self.is_over(state) and not any(
            self.weight(rule, state) and self._compiled[rule].pattern.search(state.text)
            for rule in self.source.subgrammars[state.stage].rules
        ):
            state = state._replace(stage=state.stage + 1)
        return state

    def random_step(self, state: State, chance: random.Random) -> State:
        def pick(moves: list[Move]) -> Move:
            return chance.choices(moves, [self.weight(move.rule, state) for move in moves])[0]

        if self.mode(state).startswith("SUB"):
            return self.after(state, list(map(pick, self.slots(state))))
        return self.after(
            state, [chance.choice(self.alternatives(pick(self.candidates(state)), state))]
        )

    def finish(self, state: State, chance: random.Random) -> State:
        for _ in range(MAX_STEPS):
            if self.is_over(state):
                return state
            checkpoint()
            state = self.random_step(state, chance)
        raise RteditError(f"the derivation has not ended after the limit of {MAX_STEPS} steps")

    def is_variable(self, code: str) -> bool:
        item = self.item(code)
        if (
            not isinstance(item, Symbol)
            or item.kind is not Kind.NAME
            or item.text in self.source.alphabet.mappings
        ):
            return False
        return code in self.rewritten or not is_note(item.text.strip("&"))

    def item(self, code: str) -> Item:
        return self._items[ord(code) - _FIRST_CODE]

    def shown(self, text: str) -> str:
        def words(item: Item) -> str:
            if isinstance(item, Copy):
                return f"(: {text_of(item.content)})"
            return text_of([item]) if isinstance(item, Symbol) else "(="

        return " ".join(words(self.item(code)) for code in text)

    def _code(self, item: Item) -> str:
        if item not in self._codes:
            self._codes[item] = chr(_FIRST_CODE + len(self._items))
            self._items.append(item)
        return self._codes[item]

    def _compile(self, rule: Rule) -> _Compiled:
        core = _core(rule)
        lead = list(takewhile(_is_negated, rule.left))
        trail = rule.left[len(lead) + len(core) :]
        groups: dict[object, list[int]] = {}
        parts = []
        for item in core:
            count = sum(map(len, groups.values()))
            if isinstance(item, Negated):
                groups.setdefault(item, []).append(count + 1)
                parts.append(f"(?!{self._negated([item])})(.)")
            elif item.kind is not Kind.WILDCARD:
                parts.append(self._code(item))
            elif item.text != "?" and item in groups:
                parts.append(f"(?:\\{groups[item][0]})")
            else:
                groups.setdefault(item, []).append(count + 1)
                parts.append("(.)")
        # The negation is joint, and the edge of the string satisfies it.
        ahead = f"(?!{self._negated(trail)})" * bool(trail)
        behind = f"(?<!{self._negated(lead)})" * bool(lead)
        outer = [*lead, *trail]
        right = [item for item in rule.right if item not in outer or item in groups]
        before = _shared(core, right, len(core) - 1)
        after = _shared(core[before:][::-1], right[before:][::-1], len(core) - before - 1)
        written = [self._written(item, groups) for item in right]
        return _Compiled(
            re.compile(behind + "".join(parts) + ahead),
            before,
            after,
            written[before : len(written) - after],
        )

    def _negated(self, items: Sequence[Symbol | Negated]) -> str:
        symbols = (item.symbol for item in items if isinstance(item, Negated))
        return "".join(
            "." if symbol.kind is Kind.WILDCARD else self._code(symbol) for symbol in symbols
        )

    def _written(self, item: Item, groups: dict[object, list[int]]) -> str | int:
        symbol = item.symbol if isinstance(item, Negated) else item
        if not isinstance(symbol, Symbol) or (symbol is item and symbol.kind is not Kind.WILDCARD):
            return self._code(item)
        if not groups.get(item):
            raise symbol.fault(f"{quoted(symbol.text)} on the right stands for nothing on the left")
        return groups[item][0] if symbol is item and symbol.text != "?" else groups[item].pop(0)


def _is_negated(item: object) -> bool:
    return isinstance(item, Negated)


def _core(rule: Rule) -> tuple[Symbol | Negated, ...]:
    """The left side without the negative contexts at its ends."""
    inside = [index for index, item in enumerate(rule.left) if not _is_negated(item)]
    return rule.left[inside[0] : inside[-1] + 1]


def _shared(left: Sequence[Item], right: Sequence[Item], most: int) -> int:
    return min(
        sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(left, right, strict=False))),
        most,
    )
