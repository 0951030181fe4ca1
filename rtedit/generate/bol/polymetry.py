"""Polymetric expressions: how long each field lasts, and when each object comes.

Lengths are fractions of a beat, so the cost does not grow with their common multiple.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count

from rtedit._errors import RteditError, Warn, ignore_warnings, quoted
from rtedit._progress import checkpoint
from rtedit.generate.bol.controls import Controls, Manner, positive_number
from rtedit.generate.bol.copies import MAX_NESTING
from rtedit.generate.bol.settings import Settings
from rtedit.generate.bol.sounds import sound_of
from rtedit.generate.bol.symbols import FILL, PROLONG, SILENCE, Kind, Symbol
from rtedit.rhythm.sound import Sound

_FINEST_DIVISION = 10**100
_NO_SETTINGS = Settings()


@dataclass(eq=False)
class Atom:
    """An object, a silence or a prolongation. An out-time object has no length."""

    symbol: Symbol
    length: Fraction
    manner: Manner
    metronome: Fraction | None = None
    """The beats per minute that an `_mm` just before it sets."""
    onset: Fraction = Fraction(0)
    sound: Sound | None = None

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
    reference: Run | None
    """The run that sets the length, and so is not stretched."""
    onset: Fraction = Fraction(0)


def interpret(
    symbols: Sequence[Symbol],
    ignored: set[str],
    settings: Settings = _NO_SETTINGS,
    warn: Warn = ignore_warnings,
) -> Fields:
    """The structure of an expression, with every onset, length and sound settled.

    The names of the controls that rtedit cannot perform are added to `ignored`.
    """
    parser = _Parser(symbols, ignored, settings)
    root = parser.braces(Manner(), None, 0)
    if not root.length:
        line = symbols[0].line if symbols else None
        raise RteditError("the expression takes no time: there is nothing to play", line)
    _place(root, Fraction(0), Fraction(1))
    every_atom = list(atoms(root))
    # An `_mm` with nothing after it can only be meant for the whole expression.
    if parser.metronome and not any(atom.metronome for atom in every_atom):
        every_atom[0].metronome = parser.metronome
    for atom in every_atom:
        if atom.is_object:
            checkpoint()
            atom.sound = sound_of(atom.symbol, atom.manner, atom.onset, settings, warn)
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
    def __init__(self, symbols: Sequence[Symbol], ignored: set[str], settings: Settings) -> None:
        self.metronome: Fraction | None = None
        """That of an `_mm` which no atom has followed yet."""
        self._coming = list(reversed(symbols))
        self._ignored = ignored
        self._settings = settings
        self._tempo_numbers = count(1)

    def braces(self, manner: Manner, opening: Symbol | None, depth: int) -> Fields:
        if opening and depth > MAX_NESTING:
            raise opening.error(f"braces are nested deeper than the limit of {MAX_NESTING}")
        runs: list[Run] = []
        while True:
            controls = Controls(manner, self._settings, self._tempo_numbers)
            run, end = self._run(controls, depth)
            periods = [run]
            while end and end.is_sign("."):
                controls.end_period()
                run, end = self._run(controls, depth)
                periods.append(run)
            if len(periods) > 1:
                whole = _fit(periods, in_turn=True, place=end or opening)
                opens = next((run.opens_with_tempo for run in periods if run.items), False)
                periods = [Run([whole], whole.length, any(run.has_speed for run in periods), opens)]
            runs += periods
            if end is None and opening:
                raise opening.error("this brace is never closed")
            if end is not None and end.is_sign("}") and not opening:
                raise end.error("this brace closes nothing")
            if end is None or end.is_sign("}"):
                return _fit(runs, in_turn=False, place=opening)

    def _run(self, controls: Controls, depth: int) -> tuple[Run, Symbol | None]:
        """Up to a comma, a period, a closing brace or the end, which is returned too."""
        run = Run()
        while self._coming:
            checkpoint()
            symbol = self._coming.pop()
            if symbol.is_sign(",", ".", "}"):
                return run, symbol
            item: Atom | Fields
            if symbol.is_sign("{"):
                item = self.braces(controls.manner, symbol, depth + 1)
                run.has_speed |= any(inner.has_speed for inner in item.runs)
            elif symbol.kind in (Kind.MARKER, Kind.SECTIONS):
                continue
            elif symbol.kind in (Kind.SPEED, Kind.CONTROL) and symbol.text != FILL:
                self._follow(symbol, controls, run)
                continue
            else:
                units = _units(symbol)
                item = Atom(symbol, units / controls.manner.speed, controls.manner, self.metronome)
                self.metronome = None
                # Bol Processor gives a fraction's silence markers that displace the field's.
                run.opens_with_tempo &= units.denominator == 1
            controls.pass_over(item)
            run.items.append(item)
            run.length += item.length
            if run.length.denominator > _FINEST_DIVISION:
                raise symbol.error("the beat is divided more finely than the limit allows")
        return run, None

    def _follow(self, symbol: Symbol, controls: Controls, run: Run) -> None:
        if symbol.is_control("_mm"):
            self.metronome = metronome_of(symbol)
        elif not controls.follow(symbol):
            self._ignored.add(symbol.name)
        run.has_speed |= symbol.text.startswith(("/", "\\"))
        run.opens_with_tempo |= symbol.is_control("_tempo") and not run.items


def metronome_of(control: Symbol) -> Fraction | None:
    """The beats per minute of an `_mm`, or None if it says that there is no clock."""
    word = ",".join(control.arguments)
    if word == "no clock" or (word and not word.strip("0.")):
        return None
    return positive_number(control, word)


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
            raise place.error(cause) if place else RteditError(cause)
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
        choices[0] if choices else None,
    )


def _units(symbol: Symbol) -> Fraction:
    if symbol.kind is Kind.NUMBER:
        count, _, parts = symbol.text.partition("/")
        return int(count) / positive_number(symbol, parts or "1")
    if symbol.kind is Kind.OUT_TIME or symbol.text == FILL:
        return Fraction(0)
    if symbol.kind in (Kind.OBJECT, Kind.NAME, Kind.TIME_PATTERN) or symbol.is_sign(
        SILENCE, PROLONG
    ):
        return Fraction(1)
    raise symbol.error(f"{quoted(symbol.text)} belongs in a grammar's rules, not in an expression")
