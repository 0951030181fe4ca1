"""Answers questions about a grammar's language, which is the set of items that it can derive.

An *item* is a finished string of symbols, and a *work string* is one that is still being derived.
This module gives a random item, lists all the items, and tests whether a phrase is one. `engine`
takes the single steps.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count

from rtedit._errors import RteditError, Warn
from rtedit._progress import checkpoint
from rtedit.generate.bol.engine import DerivationState, Engine
from rtedit.generate.bol.matching import Move
from rtedit.generate.bol.symbols import Kind, Symbol

MAX_STATES = 100_000
MAX_STORED_SYMBOLS = 30_000_000
"""A listing or a test stops at `MAX_STATES` work strings, or at this many symbols in them all."""
MAX_DERIVATIONS = 20
"""How often a random derivation is tried before a dead end is accepted."""

_MOST_NAMED_VARIABLES = 6

_IGNORED_KINDS = (Kind.CONTROL, Kind.SPEED, Kind.SECTIONS, Kind.MARKER, Kind.HOMOMORPHISM)
"""The kinds of symbol that are ignored when a phrase is compared with an item."""


def item_of(engine: Engine, state: DerivationState) -> list[Symbol]:
    """Return the item of a finished derivation. Raise `RteditError` if a variable is left."""
    if stuck := _variables(engine, state):
        raise RteditError(
            f"the derivation dead-ends: no rule is left for {_variable_names(engine, stuck)}"
        )
    return engine.symbols(state.text)


def random_item(engine: Engine, chance: random.Random, warn: Warn) -> list[Symbol]:
    """Derive an item at random. A derivation that leaves variables, or nothing, is begun again.

    If every try ends so, the first is taken without its variables, as Bol Processor would play it.
    Both cases give a warning. Raise `RteditError` if no note or sound-object would be left, or if
    the first derivation passes a limit.
    """
    dead_ends: list[DerivationState] = []
    while len(dead_ends) < MAX_DERIVATIONS:
        try:
            state = engine.finish(engine.start, chance)
        except RteditError:
            if not dead_ends:
                raise
            break
        if state.text and not _variables(engine, state):
            if dead_ends:
                warn(f"this is derivation {len(dead_ends) + 1}, since those before it dead-end")
            return engine.symbols(state.text)
        dead_ends.append(state)
    first = dead_ends[0]
    stuck = _variables(engine, first)
    left_out = set(stuck)
    item = engine.symbols("".join(code for code in first.text if code not in left_out))
    if not any(symbol.kind in (Kind.OBJECT, Kind.NAME) for symbol in item):
        return item_of(engine, first)
    names = _variable_names(engine, stuck)
    warn(f"the derivation dead-ends, so these variables are left out: {names}")
    return item


def _variables(engine: Engine, state: DerivationState) -> list[str]:
    """Return the characters of the variables in the work string, each once."""
    return [code for code in dict.fromkeys(state.text) if engine.is_variable(code)]


def _variable_names(engine: Engine, codes: list[str]) -> str:
    """Return the names of the first few of these variables, for a message."""
    names = ", ".join(engine.display_text(code) for code in codes[:_MOST_NAMED_VARIABLES])
    unnamed = len(codes) - _MOST_NAMED_VARIABLES
    return f"{names} and {unnamed} more" if unnamed > 0 else names


def all_items(engine: Engine) -> Iterator[list[Symbol]]:
    r"""Yield each item once, by following the shortest work strings first. There may be no end.

    Raise `RteditError` when the search reaches its limit.

    >>> from rtedit.generate.bol.source import parse_source
    >>> from rtedit.generate.bol.symbols import text_of
    >>> items = all_items(Engine(parse_source("S --> a S b \n S --> c")))
    >>> [text_of(next(items)) for _ in range(3)]
    ['c', 'a c b', 'a a c b b']
    """
    seen = set()
    for item in _explore(engine, lambda _: True, lambda state: len(state.text)):
        if tuple(item) not in seen:
            seen.add(tuple(item))
            yield item


def accepts(engine: Engine, phrase: Sequence[Symbol]) -> bool:
    """Return whether some derivation gives the phrase. Controls and speed markers do not count.

    Where rules can shorten the work string, strings of over about twice the phrase's length are not
    followed. Raise `RteditError` if the search reaches its limit.
    """
    wanted = _without_ignored(phrase)
    has_wildcards = any(
        isinstance(item, Symbol) and item.kind is Kind.WILDCARD
        for rule in engine.rules
        for item in rule.left
    )
    erases = any(len(rule.right) < len(rule.left) for rule in engine.rules)
    longest = 2 * len(wanted) + 8 if erases or has_wildcards else len(wanted)

    def is_final(code: str) -> bool:
        """Return whether a character will stay as it is for the rest of any derivation."""
        return code not in engine.rewritten and not engine.is_variable(code)

    def is_compared(code: str) -> bool:
        element = engine.item(code)
        return (
            isinstance(element, Symbol)
            and element.kind not in _IGNORED_KINDS
            and not element.is_sign(")")
        )

    def is_hopeful(state: DerivationState) -> bool:
        """Return False if the work string is too long for the phrase, or begins differently."""
        compared = list(filter(is_compared, state.text))
        if len(compared) > longest:
            return False
        if has_wildcards or engine.source.alphabet.homomorphisms:
            return True
        final_length = next(
            (index for index, code in enumerate(state.text) if not is_final(code)), len(state.text)
        )
        opening = _without_ignored(engine.symbols(state.text[:final_length]))
        final = list(filter(is_final, compared))
        return len(final) <= len(wanted) and opening == wanted[: len(opening)]

    return any(
        _without_ignored(item) == wanted
        for item in _explore(engine, is_hopeful, lambda state: -state.subgrammar_index)
    )


def _without_ignored(symbols: Sequence[Symbol]) -> list[Symbol]:
    return [symbol for symbol in symbols if symbol.kind not in _IGNORED_KINDS]


def _explore(
    engine: Engine,
    is_hopeful: Callable[[DerivationState], bool],
    priority: Callable[[DerivationState], int],
) -> Iterator[list[Symbol]]:
    """Yield the item of each derivation whose states all pass `is_hopeful`.

    The state with the lowest `priority` is followed first, and of two equal ones the newer.
    """
    order = count(0, -1)
    waiting, seen = [(0, next(order), engine.start)], {engine.start}
    stored = 0
    while waiting:
        checkpoint()
        engine.budget.renew()
        _, _, state = heappop(waiting)
        if engine.is_over(state):
            if not _variables(engine, state):
                yield engine.symbols(state.text)
            continue
        for following in _successors(engine, state):
            stored += len(following.text)
            if following not in seen and is_hopeful(following):
                seen.add(following)
                heappush(waiting, (priority(following), next(order), following))
            if len(seen) > MAX_STATES or stored > MAX_STORED_SYMBOLS:
                raise RteditError(
                    f"the search has reached its limit of {MAX_STATES} work strings, "
                    f"or of {MAX_STORED_SYMBOLS} symbols in them"
                )


def _successors(engine: Engine, state: DerivationState) -> Iterator[DerivationState]:
    """Yield the states that one step can lead to."""
    if engine.substitutes(state):
        yield from _substitutions(engine, state)
        return
    moves = engine.candidates(state)
    if all(
        rule.is_context_free for rule in engine.source.subgrammars[state.subgrammar_index].rules
    ):
        # Without contexts the order makes no difference, so the leftmost derivation stands for all.
        first = min(move.start for move in moves)
        yield from (
            engine.apply_move(state, move) for move in reversed(moves) if move.start == first
        )
    else:
        yield from (
            engine.apply_move(state, alternative)
            for move in moves
            for alternative in engine.alternatives(move, state)
        )


def _substitutions(engine: Engine, state: DerivationState) -> Iterator[DerivationState]:
    """Yield the state after a substitution, for each series of choices that can be made in it.

    Each run replays some `planned` choices, and then takes the first move at every later place,
    while it notes the other moves there as `untried`.
    """
    untried: list[list[int]] = [[]]
    planned: list[int] = []
    made: list[int] = []

    def choose(moves: list[Move]) -> Move:
        if len(made) < len(planned):
            made.append(planned[len(made)])
        else:
            untried.extend([*made, other] for other in range(1, len(moves)))
            made.append(0)
        return moves[made[-1]]

    while untried:
        planned, made = untried.pop(), []
        yield engine.substitute(state, choose)
