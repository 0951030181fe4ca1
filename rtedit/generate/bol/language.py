"""A grammar's language: a derivation's item, all the items, and whether a phrase is one."""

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
MAX_DERIVATIONS = 20

_UNHEARD = (Kind.CONTROL, Kind.SPEED, Kind.SECTIONS, Kind.MARKER, Kind.HOMOMORPHISM)


def item_of(engine: Engine, state: DerivationState) -> list[Symbol]:
    """The item that a finished derivation gives. It is a fault if a variable is left."""
    if stuck := _variables(engine, state):
        raise RteditError(f"the derivation dead-ends: no rule is left for {_named(engine, stuck)}")
    return engine.symbols(state.text)


def random_item(engine: Engine, chance: random.Random, warn: Warn) -> list[Symbol]:
    """An item of the grammar. A derivation that leaves variables, or nothing, is begun again.

    If every try does, the variables of the first are left out, as Bol Processor leaves them out.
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
    item = engine.symbols(first.text.translate(dict.fromkeys(map(ord, stuck))))
    if not any(symbol.kind in (Kind.OBJECT, Kind.NAME) for symbol in item):
        return item_of(engine, first)
    warn(f"the derivation dead-ends, so these variables are left out: {_named(engine, stuck)}")
    return item


def _variables(engine: Engine, state: DerivationState) -> list[str]:
    return [code for code in dict.fromkeys(state.text) if engine.is_variable(code)]


def _named(engine: Engine, codes: list[str]) -> str:
    names = ", ".join(engine.shown(code) for code in codes[:6])
    return f"{names} and {len(codes) - 6} more" if len(codes) > 6 else names


def all_items(engine: Engine) -> Iterator[list[Symbol]]:
    """Each item once, by way of the shortest work strings."""
    seen = set()
    for item in _explore(engine, lambda _: True, lambda state: len(state.text)):
        if tuple(item) not in seen:
            seen.add(tuple(item))
            yield item


def accepts(engine: Engine, phrase: Sequence[Symbol]) -> bool:
    """Whether some derivation gives the phrase. Controls and speed markers do not count."""
    wanted = _heard(phrase)
    has_wildcards = any(
        isinstance(i, Symbol) and i.kind is Kind.WILDCARD for r in engine.rules for i in r.left
    )
    erases = any(len(rule.right) < len(rule.left) for rule in engine.rules)

    def is_final(code: str) -> bool:
        return code not in engine.rewritten and not engine.is_variable(code)

    def is_heard(code: str) -> bool:
        item = engine.item(code)
        return isinstance(item, Symbol) and item.kind not in _UNHEARD and not item.is_sign(")")

    def is_hopeful(state: DerivationState) -> bool:
        heard = list(filter(is_heard, state.text))
        if len(heard) > (2 * len(wanted) + 8 if erases or has_wildcards else len(wanted)):
            return False
        if has_wildcards or engine.source.alphabet.homomorphisms:
            return True
        settled = next(
            (index for index, code in enumerate(state.text) if not is_final(code)), len(state.text)
        )
        opening = _heard(engine.symbols(state.text[:settled]))
        return sum(map(is_final, heard)) <= len(wanted) and opening == wanted[: len(opening)]

    return any(
        _heard(item) == wanted for item in _explore(engine, is_hopeful, lambda state: -state.stage)
    )


def _heard(symbols: Sequence[Symbol]) -> list[Symbol]:
    return [symbol for symbol in symbols if symbol.kind not in _UNHEARD]


def _explore(
    engine: Engine,
    is_hopeful: Callable[[DerivationState], bool],
    priority: Callable[[DerivationState], int],
) -> Iterator[list[Symbol]]:
    order = count(0, -1)
    waiting, seen = [(0, next(order), engine.start)], {engine.start}
    stored = 0
    while waiting:
        checkpoint()
        engine.effort.renew()
        state = heappop(waiting)[-1]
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
    if engine.substitutes(state):
        yield from _substitutions(engine, state)
        return
    moves = engine.candidates(state)
    if all(rule.is_context_free for rule in engine.source.subgrammars[state.stage].rules):
        # Without contexts the order makes no difference, so the leftmost derivation stands for all.
        first = min(move.start for move in moves)
        yield from (engine.after(state, move) for move in reversed(moves) if move.start == first)
    else:
        yield from (
            engine.after(state, each) for move in moves for each in engine.alternatives(move, state)
        )


def _substitutions(engine: Engine, state: DerivationState) -> Iterator[DerivationState]:
    """The state after a substitution, for each series of choices that can be made in it."""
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
        yield engine.substituted(state, choose)
