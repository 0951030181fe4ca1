"""Derives work strings from a grammar: which rule comes next, and what it changes."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit.generate.bol.copies import Copy, Item, expanded
from rtedit.generate.bol.grammar import jump_targets
from rtedit.generate.bol.matching import Codes, Effort, Matcher, Move
from rtedit.generate.bol.notes import is_note
from rtedit.generate.bol.rules import INFINITE_WEIGHT, Address, BolRule
from rtedit.generate.bol.source import BolSource
from rtedit.generate.bol.symbols import Kind, Symbol, text_of

MAX_STEPS = 50_000
MAX_SYMBOLS = 50_000


class DerivationState(NamedTuple):
    text: str
    stage: int = 0
    """The subgrammar in force; past the last, the derivation is over."""
    uses: tuple[tuple[int, int], ...] = ()
    """How often the rules that wear out have been used, by their lines."""
    flags: tuple[tuple[str, int], ...] = ()
    due: BolRule | None = None
    """The rule that `_goto`, `_failed` or `_repeat` calls for, whatever its weight and flags."""
    repeats: int = 0
    """How often that rule has just been applied."""
    first_line: int = 0
    """SUB1 never goes back to the rules above this line."""


class Engine:
    def __init__(self, source: BolSource) -> None:
        if not source.subgrammars:
            raise RteditError("this is an expression, not a grammar: it has no rules")
        self.source = source
        self.effort = Effort()
        self.rules = [rule for each in source.subgrammars for rule in each.rules]
        self._codes = Codes()
        self._matchers = {rule: Matcher(rule, self._codes, self.effort) for rule in self.rules}
        self._targets = jump_targets(source.subgrammars)
        self.rewritten = {code for each in self._matchers.values() for code in each.rewritten}
        """The characters that some rule changes."""
        # Bol Processor takes the rules of SUB1 in turn, and never ends if one feeds itself.
        # Such rules are applied all at once instead, as its manual describes.
        self._substitutes = [
            each.mode == "SUB"
            or (each.mode == "SUB1" and any(self._matchers[r].feeds_itself for r in each.rules))
            for each in source.subgrammars
        ]
        first = DerivationState(self._codes.code(Symbol(Kind.NAME, source.settings.start)))
        self.start = self._settled(self._entered(first, 0))

    def is_over(self, state: DerivationState) -> bool:
        return state.stage == len(self.source.subgrammars)

    def mode(self, state: DerivationState) -> str:
        return self.source.subgrammars[state.stage].mode

    def substitutes(self, state: DerivationState) -> bool:
        """Whether the next step rewrites the whole work string at once."""
        return self._substitutes[state.stage]

    def candidates(self, state: DerivationState) -> list[Move]:
        """The leftmost move of each rule that the mode allows now."""
        rules = [state.due] if state.due else self._enabled(state)
        moves = (move for rule in rules if (move := self._matchers[rule].first(state.text)))
        mode = self.mode(state)
        if self.substitutes(state):
            return list(moves)
        if mode in ("ORD", "SUB1"):
            return [move for move in [next(moves, None)] if move]
        found = list(moves)
        if mode != "RND":
            first = min((move.start for move in found), default=0)
            found = [move for move in found if move.start == first]
        if mode == "POSLONG":
            return sorted(found, key=lambda move: -len(move.rule.left))[:1]
        return [move for move in found if move.rule.weight == INFINITE_WEIGHT][:1] or found

    def alternatives(self, move: Move, state: DerivationState) -> Iterable[Move]:
        """The places at which a candidate's rule may be applied."""
        side, moves = self._side(move.rule, state), self._matchers[move.rule].moves(state.text)
        if side == "LEFT":
            return [move]
        return moves if side == "RND" else list(moves)[-1:]

    def after(self, state: DerivationState, move: Move) -> DerivationState:
        """The state after one move, and after any jump that its rule then makes."""
        rule = move.rule
        text = state.text[: move.start] + move.replacement + state.text[move.end :]
        if rule.destroys_structure:
            text = self._without_structure(text, rule)
        repeats = state.repeats + 1
        state = self._rewritten(state, text, rule)
        if repeats == 1:
            state = _after_using(state, [rule])
        if self.mode(state) == "SUB1":
            state = state._replace(first_line=rule.line)
        if repeats < rule.repeat:
            if self._matchers[rule].first(text):
                return state._replace(due=rule, repeats=repeats)
            if rule.failed:
                return self._jumped(state, rule.failed)
        return self._jumped(state, rule.goto) if rule.goto else self._settled(state)

    def substituted(
        self, state: DerivationState, choose: Callable[[list[Move]], Move]
    ) -> DerivationState:
        """The state after rewriting every place at once, from left to right.

        `choose` decides between rules that apply at one place. A rule that has been used is then
        preferred at the later places, and its weight and flags change only once.
        """
        places: dict[int, list[Move]] = defaultdict(list)
        for rule in self._enabled(state):
            for move in self._matchers[rule].moves(state.text):
                places[move.start].append(move)
        used: dict[BolRule, int] = {}
        parts, position, length = list[str](), 0, 0
        for start, moves in sorted(places.items()):
            if start < position or length > MAX_SYMBOLS:
                continue
            if self.mode(state) == "SUB1":
                move = moves[0]
            elif preferred := [move for move in moves if move.rule in used]:
                move = min(preferred, key=lambda move: used[move.rule])
            else:
                move = choose(moves)
            used.setdefault(move.rule, len(used))
            parts += state.text[position:start], move.replacement
            position, length = move.end, length + len(move.replacement)
        text = "".join([*parts, state.text[position:]])
        following = _after_using(self._rewritten(state, text, next(iter(used))), used)
        is_worn_out = not all(self.weight(rule, following) for rule in used)
        if self.mode(state) == "SUB1" or text == state.text or is_worn_out:
            following = self._entered(following, state.stage + 1)
        return self._settled(following)

    def weight(self, rule: BolRule, state: DerivationState) -> int:
        if not rule.wear:
            return rule.weight
        return max(rule.weight - rule.wear * dict(state.uses).get(rule.line, 0), 0)

    def finish(self, state: DerivationState, chance: random.Random) -> DerivationState:
        """Let chance derive the rest."""

        def pick(moves: list[Move]) -> Move:
            # A rule that is due may have no weight.
            return chance.choices(moves, [self.weight(move.rule, state) or 1 for move in moves])[0]

        for _ in range(MAX_STEPS):
            if self.is_over(state):
                return state
            if self.substitutes(state):
                state = self.substituted(state, pick)
                continue
            move = pick(self.candidates(state))
            if self._side(move.rule, state) == "RND":
                matcher = self._matchers[move.rule]
                move = matcher.nth(state.text, chance.randrange(matcher.count(state.text)))
            else:
                move = chance.choice(list(self.alternatives(move, state)))
            state = self.after(state, move)
        if self.is_over(state):
            return state
        raise RteditError(
            f"the derivation has not ended after the limit of {MAX_STEPS} steps",
            self.candidates(state)[0].rule.line,
        )

    def is_variable(self, code: str) -> bool:
        item, alphabet = self.item(code), self.source.alphabet
        if not isinstance(item, Symbol) or item.kind is not Kind.NAME:
            return False
        if alphabet.is_surely_note(item.name) or item.name in self.source.glossary:
            return False
        return code in self.rewritten or not (
            is_note(item.name) or alphabet.may_be_scale_note(item.name)
        )

    def item(self, code: str) -> Item:
        return self._codes.item(code)

    def symbols(self, text: str) -> list[Symbol]:
        """A work string with its copies filled in and its homomorphisms applied."""
        return expanded(map(self.item, text), self.source.alphabet)

    def shown(self, text: str) -> str:
        def words(item: Item) -> str:
            if isinstance(item, Copy):
                return f"(: {text_of(item.content)})"
            return text_of([item]) if isinstance(item, Symbol) else "(="

        return " ".join(words(self.item(code)) for code in text)

    def _enabled(self, state: DerivationState) -> Iterable[BolRule]:
        """The rules of the subgrammar in force that have some weight, and whose flags hold."""
        rules, flags = self.source.subgrammars[state.stage].rules, dict(state.flags)
        self.effort.spend(1 + len(rules) // 4 + len(flags), rules[0].line)
        return (
            rule
            for rule in rules
            if rule.line >= state.first_line
            and self.weight(rule, state)
            and (not rule.conditions or all(each.holds(flags) for each in rule.conditions))
        )

    def _side(self, rule: BolRule, state: DerivationState) -> str:
        """Where the rule is applied: LEFT, RIGHT, or RND for anywhere."""
        mode = self.mode(state)
        if mode not in ("RND", "ORD"):
            return "LEFT"
        return rule.side or ("RND" if mode == "RND" else "LEFT")

    def _rewritten(self, state: DerivationState, text: str, rule: BolRule) -> DerivationState:
        if len(text) > MAX_SYMBOLS:
            raise RteditError(
                f"the derivation grows past the limit of {MAX_SYMBOLS} symbols", rule.line
            )
        self.effort.spend(10 + len(text) // 50 + len(state.uses), rule.line)
        return state._replace(text=text, due=None, repeats=0)

    def _without_structure(self, text: str, rule: BolRule) -> str:
        symbols = self.symbols(text)
        self.effort.spend(2 * len(symbols), rule.line)
        return "".join(map(self._codes.code, symbols))

    def _entered(self, state: DerivationState, stage: int) -> DerivationState:
        state = state._replace(stage=stage, first_line=0)
        if self.is_over(state) or not self.source.subgrammars[stage].destroys_structure:
            return state
        rule = self.source.subgrammars[stage].rules[0]
        return self._rewritten(state, self._without_structure(state.text, rule), rule)

    def _settled(self, state: DerivationState) -> DerivationState:
        """The state past the subgrammars in which no rule applies."""
        while not self.is_over(state) and not any(
            self._matchers[rule].first(state.text) for rule in self._enabled(state)
        ):
            state = self._entered(state, state.stage + 1)
        return state

    def _jumped(self, state: DerivationState, address: Address) -> DerivationState:
        """The state after a jump. If the rule there does not apply, its `_failed` leads on."""
        stage, index = self._targets[address]
        while True:
            if stage != state.stage:
                state = self._entered(state, stage)
            rules = self.source.subgrammars[stage].rules
            if index is None or index == len(rules):
                return self._settled(state)
            rule = rules[index]
            self.effort.spend(5, rule.line)
            if self._matchers[rule].first(state.text):
                return state._replace(due=rule)
            if rule.failed:
                stage, index = self._targets[rule.failed]
            else:
                index = index + 1 if self.mode(state) == "ORD" else None


def _after_using(state: DerivationState, rules: Iterable[BolRule]) -> DerivationState:
    """The state with the weights and flags that these rules leave."""
    uses, flags = dict(state.uses), dict(state.flags)
    for rule in rules:
        if rule.wear:
            uses[rule.line] = uses.get(rule.line, 0) + 1
        for effect in rule.effects:
            flags[effect.name] = effect.changed(flags)
    return state._replace(uses=tuple(sorted(uses.items())), flags=tuple(sorted(flags.items())))
