"""A grammar's language: a derivation's item, all the items, and whether a phrase is one."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count, islice, product

from rtedit._errors import RteditError, quoted
from rtedit._progress import checkpoint
from rtedit.generate.bol.engine import MAX_SYMBOLS, Engine, State
from rtedit.generate.bol.rules import Copy, Master
from rtedit.generate.bol.symbols import Kind, Symbol, text_of

MAX_STATES = 100_000


def item_of(engine: Engine, state: State) -> list[Symbol]:
    if stuck := [code for code in dict.fromkeys(state.text) if engine.is_variable(code)]:
        names = ", ".join(engine.shown(code) for code in stuck[:6])
        raise RteditError(
            f"the derivation dead-ends: no rule is left for {names}; another seed may get through"
        )
    return _expanded(engine, state.text)


def _expanded(engine: Engine, text: str) -> list[Symbol]:
    """With copies filled in, homomorphisms applied and the brackets gone."""
    mappings = engine.source.alphabet.mappings
    out: list[Symbol] = []
    opened: list[tuple[Master, int, list[str]]] = []
    # A master waits on its rule's stack for each of its copies, so recursion pairs them rightly.
    masters: dict[tuple[object, int], list[list[Symbol]]] = defaultdict(list)
    maps: list[str] = []

    def mapped(symbols: list[Symbol], names: list[str]) -> list[Symbol]:
        for name in reversed(names):
            symbols = [replace(s, text=mappings[name].get(s.text, s.text)) for s in symbols]
        return symbols

    for item in map(engine.item, text):
        match item:
            case Master():
                opened.append((item, len(out), maps))
            case Copy(content, rule):
                if not (waiting := masters[content, rule]):
                    raise RteditError(
                        f"the copy {quoted(text_of(content))} has no master before it"
                    )
                out += mapped(waiting.pop() if rule else waiting[-1], maps)
            case Symbol() if item.is_sign(")") and opened:
                master, start, names = opened.pop()
                masters[master.content, master.rule] += [out[start:]] * master.copies
                masters[master.content, 0] = [out[start:]]
                out[start:] = mapped(out[start:], names)
            case Symbol() if item.text in mappings:
                maps = [*maps, item.text]
                continue
            case Symbol():
                out.append(item)
        maps = []
        if len(out) > 4 * MAX_SYMBOLS:
            raise RteditError(f"the copies grow past the limit of {4 * MAX_SYMBOLS} symbols")
    return out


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

    def is_hopeful(state: State) -> bool:
        heard = [
            code
            for code in state.text
            if isinstance(i := engine.item(code), Symbol) and _heard([i])
        ]
        heard = [
            code
            for code in heard
            if engine.shown(code) not in (")", *engine.source.alphabet.mappings)
        ]
        if len(heard) > (2 * len(wanted) + 8 if erases or has_wildcards else len(wanted)):
            return False
        if has_wildcards or engine.source.alphabet.mappings:
            return True
        settled = next(
            (index for index, code in enumerate(state.text) if not is_final(code)), len(state.text)
        )
        opening = _heard(_expanded(engine, state.text[:settled]))
        return sum(map(is_final, heard)) <= len(wanted) and opening == wanted[: len(opening)]

    return any(
        _heard(item) == wanted for item in _explore(engine, is_hopeful, lambda state: -state.stage)
    )


def _heard(symbols: Sequence[Symbol]) -> list[Symbol]:
    return [symbol for symbol in symbols if symbol.kind not in (Kind.CONTROL, Kind.SPEED)]


def _explore(
    engine: Engine, is_hopeful: Callable[[State], bool], priority: Callable[[State], int]
) -> Iterator[list[Symbol]]:
    order = count(0, -1)
    waiting, seen = [(0, next(order), engine.start)], {engine.start}
    while waiting:
        checkpoint()
        state = heappop(waiting)[-1]
        if engine.is_over(state):
            if not any(map(engine.is_variable, set(state.text))):
                yield _expanded(engine, state.text)
            continue
        for following in islice(_successors(engine, state), MAX_STATES):
            if following not in seen and is_hopeful(following):
                seen.add(following)
                heappush(waiting, (priority(following), next(order), following))
        if len(seen) > MAX_STATES:
            raise RteditError(f"the search has reached its limit of {MAX_STATES} work strings")


def _successors(engine: Engine, state: State) -> Iterator[State]:
    if engine.mode(state).startswith("SUB"):
        yield from (engine.after(state, moves) for moves in product(*engine.slots(state)))
        return
    moves = engine.candidates(state)
    rules = engine.source.subgrammars[state.stage].rules
    if all(len(r.left) == 1 and not (r.wear or r.conditions or r.effects or r.side) for r in rules):
        # Without contexts the order makes no difference, so the leftmost derivation stands for all.
        first = min(move.start for move in moves)
        yield from (engine.after(state, [move]) for move in reversed(moves) if move.start == first)
    else:
        yield from (
            engine.after(state, [each])
            for move in moves
            for each in engine.alternatives(move, state)
        )
