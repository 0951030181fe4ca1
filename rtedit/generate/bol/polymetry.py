"""Polymetric expressions: how long each field lasts, and when each object comes.

Lengths are fractions of a beat, so the cost does not grow with their common multiple.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit._progress import checkpoint
from rtedit.generate.bol.symbols import Kind, Symbol

MAX_NESTING = 64
SILENCE, PROLONG, FILL = "-", "_", "_rest"

_POSITIVE = re.compile(r"[0-9]{1,9}(\.[0-9]{0,9}|\s*/\s*0*[1-9][0-9]{0,8})?")
_TIME_CONTROLS = (
    "_retro",
    "_rndseq",
    "_ordseq",
    "_rotate",
    "_keyxpand",
    "_keymap",
    "_script",
    "_repeat",
    "_goto",
    "_failed",
    "_destru",
)


class Manner(NamedTuple):
    """What controls have set, which holds to the end of their field."""

    speed: Fraction = Fraction(1)
    transposition: int = 0
    velocity: int | None = None


@dataclass(eq=False)
class Atom:
    """An object, a silence or a prolongation. An out-time object has no length."""

    symbol: Symbol
    length: Fraction
    manner: Manner
    onset: Fraction = Fraction(0)

    @property
    def is_object(self) -> bool:
        return self.symbol.kind in (Kind.OBJECT, Kind.NAME, Kind.OUT_TIME)


@dataclass(eq=False)
class Run:
    """Items that follow one another."""

    items: list["Atom | Fields"] = field(default_factory=list)
    length: Fraction = Fraction(0)
    has_speed: bool = False
    """It holds a `/n`, at any depth."""
    opens_with_tempo: bool = False

    @property
    def fills(self) -> list[Atom]:
        return [item for item in self.items if isinstance(item, Atom) and item.symbol.text == FILL]


@dataclass(eq=False)
class Fields:
    """Runs that are stretched to one length, and played together (`,`) or in turn (`.`)."""

    runs: list[Run]
    in_turn: bool
    length: Fraction
    onset: Fraction = Fraction(0)


def interpret(symbols: Sequence[Symbol], ignored: set[str]) -> Fields:
    """With every onset and length settled. The names of unheeded controls go to `ignored`."""
    root = _Parser(symbols, ignored).braces(Manner(), None, 0)
    if not root.length:
        raise RteditError("the expression takes no time: there is nothing to play")
    _place(root, Fraction(0), Fraction(1))
    return root


def atoms(fields: Fields) -> Iterator[Atom]:
    for item in (item for run in fields.runs for item in run.items):
        yield from [item] if isinstance(item, Atom) else atoms(item)


def _place(fields: Fields, onset: Fraction, scale: Fraction) -> None:
    fields.onset, fields.length = onset, fields.length * scale
    count = sum(bool(run.length) for run in fields.runs) if fields.in_turn else 1
    for run in fields.runs:
        checkpoint()
        stretch = fields.length / count / run.length if run.length else Fraction(0)
        time = onset
        for item in run.items:
            if isinstance(item, Atom):
                item.onset, item.length = time, item.length * stretch
            else:
                _place(item, time, stretch)
            time += item.length
        run.length *= stretch
        onset = time if fields.in_turn else onset


class _Parser:
    def __init__(self, symbols: Sequence[Symbol], ignored: set[str]) -> None:
        self._coming = list(reversed(symbols))
        self._ignored = ignored

    def braces(self, manner: Manner, opening: Symbol | None, depth: int) -> Fields:
        if opening and depth > MAX_NESTING:
            raise opening.fault(f"braces are nested deeper than the limit of {MAX_NESTING}")
        runs: list[Run] = []
        while True:
            periods, now, end = [], manner, None
            while end is None or end.is_sign("."):
                run, now, end = self._run(now, manner.speed, depth)
                periods.append(run)
                if end is None:
                    break
            if len(periods) > 1:
                whole = _fit(periods, in_turn=True, place=end or opening)
                opens = next((run.opens_with_tempo for run in periods if run.items), False)
                periods = [Run([whole], whole.length, any(run.has_speed for run in periods), opens)]
            runs += periods
            if end is None and opening:
                raise opening.fault("this brace is never closed")
            if end is not None and end.is_sign("}") and not opening:
                raise end.fault("this brace closes nothing")
            if end is None or end.is_sign("}"):
                return _fit(runs, in_turn=False, place=opening)

    def _run(
        self, manner: Manner, outer_speed: Fraction, depth: int
    ) -> tuple[Run, Manner, Symbol | None]:
        """Up to a comma, a period, a closing brace or the end, which is returned too."""
        run, base = Run(), manner.transposition
        while self._coming:
            checkpoint()
            symbol = self._coming.pop()
            item: Atom | Fields | None = None
            if symbol.is_sign(",", ".", "}"):
                return run, manner, symbol
            if symbol.is_sign("{"):
                item = self.braces(manner, symbol, depth + 1)
                run.has_speed |= any(inner.has_speed for inner in item.runs)
            elif symbol.kind is Kind.SPEED:
                manner = manner._replace(speed=_positive(symbol, symbol.text[1:]))
                run.has_speed = True
            elif symbol.text.startswith("_tempo("):
                manner = manner._replace(speed=outer_speed * _positive(symbol, symbol.text[7:-1]))
                run.opens_with_tempo |= not run.items
            elif symbol.kind is Kind.CONTROL and symbol.text != FILL:
                manner = self._controlled(manner, symbol, base)
            else:
                item = Atom(symbol, _units(symbol) / manner.speed, manner)
                # Bol Processor gives a fraction's silence markers that displace the field's.
                run.opens_with_tempo &= not (
                    symbol.kind is Kind.NUMBER and _units(symbol).denominator > 1
                )
            if item:
                run.items.append(item)
                run.length += item.length
        return run, manner, None

    def _controlled(self, manner: Manner, symbol: Symbol, base: int) -> Manner:
        name, _, argument = symbol.text.removesuffix(")").partition("(")
        if name in _TIME_CONTROLS:
            raise symbol.fault(f"the control {name} is not supported")
        if name not in ("_vel", "_transpose"):
            self._ignored.add(name)
            return manner
        try:
            amount = round(float(argument))
        except (ValueError, OverflowError):
            raise symbol.fault(f"{name} takes a number, not {quoted(argument)}") from None
        if name == "_vel":
            return manner._replace(velocity=min(max(amount, 1), 127))
        return manner._replace(transposition=base + amount)


def _fit(runs: list[Run], *, in_turn: bool, place: Symbol | None) -> Fields:
    """One run sets the length, and the others stretch to it."""
    sized = [run for run in runs if run.length or run.fills]
    fixed = [
        (number, run)
        for number, run in enumerate(runs, 1)
        if run.has_speed and run.length and not run.fills
    ]
    for number, run in fixed if not in_turn else ():
        if run.length != fixed[0][1].length:
            cause = (
                f"field {number} lasts {run.length} beats and field {fixed[0][0]} lasts "
                f"{fixed[0][1].length}; the /n markers in them let neither stretch"
            )
            raise place.fault(cause) if place else RteditError(cause)
    choices = [run for _, run in fixed] or [run for run in sized if run.opens_with_tempo] or sized
    length = choices[0].length if choices else Fraction(0)
    if choices and choices[0].fills:
        # It keeps its speed, for the fewest lengths of a definite run that leave room for a rest.
        unit = next(
            (run.length for run in sized if not run.fills), 1 / choices[0].fills[0].manner.speed
        )
        length = (length // unit + 1) * unit
    for run in sized:
        if fills := run.fills:
            total = (run.length // length + 1) * length
            for fill in fills:
                fill.length = (total - run.length) / len(fills)
            run.length = total
    return Fields(
        [run for run in runs if run.items],
        in_turn,
        length * (len(sized) if in_turn else 1),
    )


def _units(symbol: Symbol) -> Fraction:
    if symbol.kind is Kind.NUMBER:
        count, _, parts = symbol.text.partition("/")
        return int(count) / _positive(symbol, parts or "1")
    if symbol.kind is Kind.OUT_TIME or symbol.text == FILL:
        return Fraction(0)
    if symbol.kind in (Kind.OBJECT, Kind.NAME) or symbol.is_sign(SILENCE, PROLONG):
        return Fraction(1)
    raise symbol.fault(f"{quoted(symbol.text)} belongs in a grammar's rules, not in an expression")


def _positive(symbol: Symbol, text: str) -> Fraction:
    number = "".join(text.split())
    if not _POSITIVE.fullmatch(text.strip()) or not Fraction(number):
        raise symbol.fault(f"{quoted(symbol.text)} needs a positive number")
    return Fraction(number)
