"""Derives items from a Bol Processor grammar: decides which rule comes next, and applies it.

A derivation rewrites a string of symbols, the *work string*, step by step. It begins with the start
variable, and its result is an *item*. A *move* is one rule applied at one place. The grammar is a
series of subgrammars, and the mode of the one in force says which rules may be applied:

- RND: any rule, chosen by weight, at any of its places.
- ORD: the first rule that applies, at its leftmost place.
- LIN: a rule chosen by weight among those that apply furthest left.
- POSLONG: the longest rule among those that apply furthest left.
- SUB: rules at all places at once, until nothing changes or a rule's weight runs out.
- SUB1: each rule in turn wherever it applies.

States are immutable, so `language` can search through them and the Derive tab can step back.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit.generate.bol.copies import Copy, RuleElement, expand_copies
from rtedit.generate.bol.grammar import Subgrammar, jump_targets
from rtedit.generate.bol.matching import CharacterCodes, Matcher, Move, WorkBudget
from rtedit.generate.bol.notes import is_note
from rtedit.generate.bol.rules import INFINITE_WEIGHT, Address, BolRule
from rtedit.generate.bol.source import BolSource
from rtedit.generate.bol.symbols import Kind, Symbol, text_of

MAX_STEPS = 50_000
MAX_SYMBOLS = 50_000


class DerivationState(NamedTuple):
    """A point in a derivation. Its `text` is the work string, with a character for each symbol."""

    text: str
    subgrammar_index: int = 0
    """The index of the subgrammar in force. Past the last one, the derivation is over."""
    uses: tuple[tuple[int, int], ...] = ()
    """The line of each used rule whose weight changes with use, and how often it has been used."""
    flags: tuple[tuple[str, int], ...] = ()
    """The name and the value of each flag that a rule has changed. A flag is a named counter."""
    due: BolRule | None = None
    """The rule that `_goto`, `_failed` or `_repeat` calls for, whatever its weight and flags."""
    repeats: int = 0
    """How often that rule has just been applied."""
    first_line: int = 0
    """SUB1 never goes back to the rules above this line."""


class Engine:
    """The rules of one grammar, ready to take derivations on from its `start` state.

    `finish` derives at random. To choose each step instead, take a move from `candidates` and
    `alternatives` and pass it to `apply_move`, or call `substitute` where the state `substitutes`.
    Any of these raises `RteditError` if the derivation outgrows its limits, and so does making an
    engine for a source that has no rules or an invalid jump.
    """

    def __init__(self, source: BolSource) -> None:
        if not source.subgrammars:
            raise RteditError("this is an expression, not a grammar: it has no rules")
        self.source = source
        self.budget = WorkBudget()
        self.rules = [rule for subgrammar in source.subgrammars for rule in subgrammar.rules]
        self._codes = CharacterCodes()
        self._matchers = {rule: Matcher(rule, self._codes, self.budget) for rule in self.rules}
        self._targets = jump_targets(source.subgrammars)
        self.rewritten = {code for matcher in self._matchers.values() for code in matcher.rewritten}
        """The characters that some rule changes."""
        self._substitutes = list(map(self._is_substitution, source.subgrammars))
        first = DerivationState(self._codes.code(Symbol(Kind.NAME, source.settings.start)))
        self.start = self._skip_finished(self._enter_subgrammar(first, 0))

    def is_over(self, state: DerivationState) -> bool:
        """Return whether the derivation has passed the last subgrammar. Variables may be left."""
        return state.subgrammar_index == len(self.source.subgrammars)

    def mode(self, state: DerivationState) -> str:
        """Return the mode of the subgrammar in force, in a derivation that is not over."""
        return self.source.subgrammars[state.subgrammar_index].mode

    def substitutes(self, state: DerivationState) -> bool:
        """Return whether the next step rewrites the whole work string at once."""
        return self._substitutes[state.subgrammar_index]

    def candidates(self, state: DerivationState) -> list[Move]:
        """Return the leftmost move of each rule that the mode allows now."""
        rules = [state.due] if state.due else self._enabled_rules(state)
        moves = filter(None, (self._matchers[rule].first(state.text) for rule in rules))
        mode = self.mode(state)
        if self.substitutes(state):
            return list(moves)
        if mode in ("ORD", "SUB1"):
            return list(islice(moves, 1))
        allowed = list(moves)
        if mode != "RND":
            leftmost = min((move.start for move in allowed), default=0)
            allowed = [move for move in allowed if move.start == leftmost]
        if mode == "POSLONG":
            return sorted(allowed, key=lambda move: -len(move.rule.left))[:1]
        infinitely_weighted = [move for move in allowed if move.rule.weight == INFINITE_WEIGHT]
        return infinitely_weighted[:1] if infinitely_weighted else allowed

    def alternatives(self, move: Move, state: DerivationState) -> Iterable[Move]:
        """Return a move for each place at which the rule of a candidate may be applied."""
        side, moves = self._side(move.rule, state), self._matchers[move.rule].moves(state.text)
        if side == "LEFT":
            return [move]
        return moves if side == "RND" else list(moves)[-1:]

    def apply_move(self, state: DerivationState, move: Move) -> DerivationState:
        """Apply a move, make any jump or repeat that its rule has, and return the new state."""
        rule = move.rule
        text = state.text[: move.start] + move.replacement + state.text[move.end :]
        if rule.destroys_structure:
            text = self._without_structure(text, rule)
        repeats = state.repeats + 1
        state = self._with_text(state, text, rule)
        if repeats == 1:  # All the applications of a `_repeat` count as one use.
            state = _record_uses(state, [rule])
        if self.mode(state) == "SUB1":
            state = state._replace(first_line=rule.line)
        if repeats < rule.repeat:
            if self._matchers[rule].first(text):
                return state._replace(due=rule, repeats=repeats)
            if rule.failed:
                return self._jump(state, rule.failed)
        return self._jump(state, rule.goto) if rule.goto else self._skip_finished(state)

    def substitute(
        self, state: DerivationState, choose: Callable[[list[Move]], Move]
    ) -> DerivationState:
        """Rewrite every place at once, from left to right, and return the new state.

        `choose` decides between rules that apply at one place. A rule that has been used is then
        preferred at the later places, and its weight and flags change only once.
        """
        places: dict[int, list[Move]] = defaultdict(list)
        for rule in self._enabled_rules(state):
            for move in self._matchers[rule].moves(state.text):
                places[move.start].append(move)
        used: dict[BolRule, int] = {}  # The rules are numbered in the order of their first use.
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
        first_used, *_ = used
        following = _record_uses(self._with_text(state, text, first_used), used)
        is_worn_out = not all(self.weight(rule, following) for rule in used)
        if self.mode(state) == "SUB1" or text == state.text or is_worn_out:
            following = self._enter_subgrammar(following, state.subgrammar_index + 1)
        return self._skip_finished(following)

    def weight(self, rule: BolRule, state: DerivationState) -> int:
        """Return a rule's weight after the uses that it has had so far."""
        if not rule.weight_loss:
            return rule.weight
        return max(rule.weight - rule.weight_loss * dict(state.uses).get(rule.line, 0), 0)

    def finish(self, state: DerivationState, chance: random.Random) -> DerivationState:
        """Derive the rest at random, by the rules' weights, and return the last state."""

        def pick(moves: list[Move]) -> Move:
            # A rule that a jump or a repeat calls for is applied even if its weight is 0.
            return chance.choices(moves, [self.weight(move.rule, state) or 1 for move in moves])[0]

        for _ in range(MAX_STEPS):
            if self.is_over(state):
                return state
            if self.substitutes(state):
                state = self.substitute(state, pick)
                continue
            move = pick(self.candidates(state))
            if self._side(move.rule, state) == "RND":
                matcher = self._matchers[move.rule]
                move = matcher.nth(state.text, chance.randrange(matcher.count(state.text)))
            else:
                move = chance.choice(list(self.alternatives(move, state)))
            state = self.apply_move(state, move)
        if self.is_over(state):
            return state
        raise RteditError(
            f"the derivation has not ended after the limit of {MAX_STEPS} steps",
            self.candidates(state)[0].rule.line,
        )

    def is_variable(self, code: str) -> bool:
        """Return whether a character stands for a variable, which no finished item may hold.

        A name such as `A3` could be a note too. It is a variable if a rule rewrites it, unless the
        settings say that notes are named so.
        """
        element, alphabet = self.item(code), self.source.alphabet
        if not isinstance(element, Symbol) or element.kind is not Kind.NAME:
            return False
        if alphabet.is_surely_note(element.name) or element.name in self.source.glossary:
            return False
        return code in self.rewritten or not (
            is_note(element.name) or alphabet.may_be_scale_note(element.name)
        )

    def item(self, code: str) -> RuleElement:
        """Return what a character of a work string stands for."""
        return self._codes.item(code)

    def symbols(self, text: str) -> list[Symbol]:
        """Return a work string's symbols, with its copies filled in and homomorphisms applied."""
        return expand_copies(map(self.item, text), self.source.alphabet)

    def display_text(self, text: str) -> str:
        """Return a work string as the user reads it, with its masters and copies in brackets."""

        def words(element: RuleElement) -> str:
            if isinstance(element, Copy):
                return f"(: {text_of(element.content)})"
            return text_of([element]) if isinstance(element, Symbol) else "(="

        return " ".join(words(self.item(code)) for code in text)

    def _is_substitution(self, subgrammar: Subgrammar) -> bool:
        """Return whether a subgrammar rewrites all the places of the work string at once."""
        if subgrammar.mode == "SUB1":
            # Bol Processor takes the rules of SUB1 in turn, and never ends on one such as
            # `X --> X a`. Such rules are applied all at once instead, as its manual describes.
            return any(self._matchers[rule].feeds_itself for rule in subgrammar.rules)
        return subgrammar.mode == "SUB"

    def _enabled_rules(self, state: DerivationState) -> Iterable[BolRule]:
        """Yield the rules of the subgrammar in force that have weight, and whose flags hold."""
        rules, flags = self.source.subgrammars[state.subgrammar_index].rules, dict(state.flags)
        self.budget.spend(1 + len(rules) // 4 + len(flags), rules[0].line)
        return (
            rule
            for rule in rules
            if rule.line >= state.first_line
            and self.weight(rule, state)
            and (not rule.conditions or all(flag.holds(flags) for flag in rule.conditions))
        )

    def _side(self, rule: BolRule, state: DerivationState) -> str:
        """Return where the rule is applied: LEFT, RIGHT, or RND for anywhere."""
        mode = self.mode(state)
        if mode not in ("RND", "ORD"):
            return "LEFT"
        return rule.side or ("RND" if mode == "RND" else "LEFT")

    def _with_text(self, state: DerivationState, text: str, rule: BolRule) -> DerivationState:
        """Return the state with the work string that `rule` has made, unless that is too long."""
        if len(text) > MAX_SYMBOLS:
            raise RteditError(
                f"the derivation grows past the limit of {MAX_SYMBOLS} symbols", rule.line
            )
        self.budget.spend(10 + len(text) // 50 + len(state.uses), rule.line)
        return state._replace(text=text, due=None, repeats=0)

    def _without_structure(self, text: str, rule: BolRule) -> str:
        """Return a work string with its masters `(= …)` and copies `(: …)` written out in full."""
        symbols = self.symbols(text)
        self.budget.spend(2 * len(symbols), rule.line)
        return "".join(map(self._codes.code, symbols))

    def _enter_subgrammar(self, state: DerivationState, subgrammar_index: int) -> DerivationState:
        """Return the state at the start of the subgrammar with this index."""
        state = state._replace(subgrammar_index=subgrammar_index, first_line=0)
        if self.is_over(state) or not self.source.subgrammars[subgrammar_index].destroys_structure:
            return state
        rule = self.source.subgrammars[subgrammar_index].rules[0]
        return self._with_text(state, self._without_structure(state.text, rule), rule)

    def _skip_finished(self, state: DerivationState) -> DerivationState:
        """Pass over the subgrammars in which no rule applies, and return the state after them."""
        while not self.is_over(state) and not any(
            self._matchers[rule].first(state.text) for rule in self._enabled_rules(state)
        ):
            state = self._enter_subgrammar(state, state.subgrammar_index + 1)
        return state

    def _jump(self, state: DerivationState, address: Address) -> DerivationState:
        """Return the state after a jump. If the rule there does not apply, its `_failed` leads on.

        If it has no `_failed`, ORD tries the next rule, and the other modes go on as usual.
        """
        subgrammar_index, index = self._targets[address]
        while True:
            if subgrammar_index != state.subgrammar_index:
                state = self._enter_subgrammar(state, subgrammar_index)
            rules = self.source.subgrammars[subgrammar_index].rules
            if index is None or index == len(rules):
                return self._skip_finished(state)
            rule = rules[index]
            self.budget.spend(5, rule.line)
            if self._matchers[rule].first(state.text):
                return state._replace(due=rule)
            if rule.failed:
                subgrammar_index, index = self._targets[rule.failed]
            else:
                index = index + 1 if self.mode(state) == "ORD" else None


def _record_uses(state: DerivationState, rules: Iterable[BolRule]) -> DerivationState:
    """Return the state with the weights and flags that one use of each of these rules leaves."""
    uses, flags = dict(state.uses), dict(state.flags)
    for rule in rules:
        if rule.weight_loss:
            uses[rule.line] = uses.get(rule.line, 0) + 1
        for effect in rule.effects:
            flags[effect.name] = effect.new_value(flags)
    return state._replace(uses=tuple(sorted(uses.items())), flags=tuple(sorted(flags.items())))
