"""Interprets a polymetric expression: works out when each object comes and how long it lasts.

In `{a b, c d e}` the *fields* between the commas are played together. In `a b . c d e` the
*periods* between the dots are played in turn. Either way, one of them sets the length and the
others are stretched to it. The result is a tree of `Fields`, `FieldRun` and `Atom`. Lengths are
fractions of a beat, so the cost does not grow with their common multiple.

An *object* is a note or a named sound. It lasts one *unit*, which is a beat unless a speed marker
changes that: after `/3`, three units fill a beat. A *control* is an instruction such as `_vel(90)`.

The parser is written by hand because its input is the list of symbols that a derivation leaves,
which is not text, and because its syntax is only braces, commas and periods. Nearly all of it hands
controls down and fits lengths, which a parser library such as lark would leave to a second pass,
and it can point to the very brace that is never closed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count

from rtedit._errors import RteditError, Warn, ignore_warnings, quoted
from rtedit._progress import checkpoint
from rtedit.generate.bol.controls import Controls, ControlState, positive_number
from rtedit.generate.bol.copies import MAX_NESTING
from rtedit.generate.bol.settings import Settings
from rtedit.generate.bol.sounds import sound_of
from rtedit.generate.bol.symbols import FILL, PROLONG, SILENCE, Kind, Symbol
from rtedit.rhythm.sound import Sound

_FINEST_DIVISION = 10**100
"""The largest denominator that a length may have, since arithmetic slows down as they grow."""
_NO_SETTINGS = Settings()


@dataclass(eq=False)
class Atom:
    """A `symbol` with a place in time: an object, a silence, a prolongation or a time pattern.

    `onset` and `length` are in beats, and an out-time object (`<<a>>`) has the length 0.
    `control_state` is what the controls have set there. Only an object has a `sound`.
    """

    symbol: Symbol
    length: Fraction
    control_state: ControlState
    metronome: Fraction | None = None
    """The beats per minute that an `_mm` just before it sets."""
    onset: Fraction = Fraction(0)
    sound: Sound | None = None

    @property
    def is_object(self) -> bool:
        """Whether it is a note or a sound-object, and so is heard."""
        return self.symbol.kind in (Kind.OBJECT, Kind.NAME, Kind.OUT_TIME)


@dataclass(eq=False)
class FieldRun:
    """One field or one period: `items` that follow one another, and their `length` in beats."""

    items: list["Atom | Fields"] = field(default_factory=list)
    length: Fraction = Fraction(0)
    has_speed: bool = False
    """Whether it holds a speed marker `/n` at any depth, which fixes its length."""
    opens_with_tempo: bool = False
    """Whether it begins with `_tempo`, which gives it precedence in setting the length."""

    @property
    def fills(self) -> list[Atom]:
        """Its `_rest` silences, which share whatever time the other items leave."""
        return [item for item in self.items if isinstance(item, Atom) and item.symbol.text == FILL]


@dataclass(eq=False)
class Fields:
    """A group of `runs` that are stretched to one length: fields, or if `in_turn` periods.

    `onset` and `length` are those of the whole group, in beats.
    """

    runs: list[FieldRun]
    in_turn: bool
    length: Fraction
    reference: FieldRun | None
    """The run that sets the length, and so is not stretched. It is None if no run takes time."""
    onset: Fraction = Fraction(0)


def interpret(
    symbols: Sequence[Symbol],
    ignored: set[str],
    settings: Settings = _NO_SETTINGS,
    warn: Warn = ignore_warnings,
) -> Fields:
    """Return the tree of an expression, with every onset, length and sound filled in.

    The names of the controls that rtedit cannot perform are added to `ignored`. Raise `RteditError`
    if the expression is invalid or takes no time.

    >>> from rtedit.generate.bol.alphabet import Alphabet
    >>> from rtedit.generate.bol.symbols import tokenise
    >>> root = interpret(tokenise("{a b, c d e}", Alphabet()), set())
    >>> " ".join(f"{atom.symbol.name}@{atom.onset}" for atom in atoms(root))
    'a@0 b@1 c@0 d@2/3 e@4/3'
    """
    parser = _ExpressionParser(symbols, ignored, settings)
    root = parser.parse_fields(ControlState(), None, 0)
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
            atom.sound = sound_of(atom.symbol, atom.control_state, atom.onset, settings, warn)
    return root


def atoms(fields: Fields) -> Iterator[Atom]:
    """Yield the atoms of a group at every depth, in the order in which they are written."""
    for run in fields.runs:
        for item in run.items:
            if isinstance(item, Atom):
                yield item
            else:
                yield from atoms(item)


def _place(fields: Fields, onset: Fraction, scale: Fraction) -> None:
    """Put a group at `onset` and multiply its length by `scale`, and so for all that is in it."""
    fields.onset, fields.length = onset, fields.length * scale
    period_count = len([run for run in fields.runs if run.length]) if fields.in_turn else 1
    for run in fields.runs:
        checkpoint()
        factor = fields.length / period_count / run.length if run.length else Fraction(0)
        time = onset
        for item in run.items:
            if isinstance(item, Atom):
                item.onset, item.length = time, item.length * factor
            else:
                _place(item, time, factor)
            time += item.length
        run.length *= factor
        if fields.in_turn:
            onset = time


class _ExpressionParser:
    """A recursive-descent parser that builds the tree, with each length relative to its own run."""

    def __init__(self, symbols: Sequence[Symbol], ignored: set[str], settings: Settings) -> None:
        self.metronome: Fraction | None = None
        """The beats per minute of an `_mm` that no atom has followed yet."""
        self._coming = list(reversed(symbols))
        self._ignored = ignored
        self._settings = settings
        self._tempo_numbers = count(1)

    def parse_fields(
        self, control_state: ControlState, opening: Symbol | None, depth: int
    ) -> Fields:
        """Parse the fields after an `opening` brace, or with None those of the whole expression."""
        if opening and depth > MAX_NESTING:
            raise opening.error(f"braces are nested deeper than the limit of {MAX_NESTING}")
        runs: list[FieldRun] = []
        while True:
            controls = Controls(control_state, self._settings, self._tempo_numbers)
            run, end = self._parse_run(controls, depth)
            periods = [run]
            while end and end.is_sign("."):
                controls.end_period()
                run, end = self._parse_run(controls, depth)
                periods.append(run)
            if len(periods) > 1:
                group = _fit(periods, in_turn=True, error_symbol=end or opening)
                opens_with_tempo = next(
                    (run.opens_with_tempo for run in periods if run.items), False
                )
                has_speed = any(run.has_speed for run in periods)
                periods = [FieldRun([group], group.length, has_speed, opens_with_tempo)]
            runs += periods
            if end is None and opening:
                raise opening.error("this brace is never closed")
            if end is not None and end.is_sign("}") and not opening:
                raise end.error("this brace closes nothing")
            if end is None or end.is_sign("}"):
                return _fit(runs, in_turn=False, error_symbol=opening)

    def _parse_run(self, controls: Controls, depth: int) -> tuple[FieldRun, Symbol | None]:
        """Parse up to a comma, period or closing brace, and return that too: None at the end."""
        run = FieldRun()
        while self._coming:
            checkpoint()
            symbol = self._coming.pop()
            if symbol.is_sign(",", ".", "}"):
                return run, symbol
            item: Atom | Fields
            if symbol.is_sign("{"):
                item = self.parse_fields(controls.control_state, symbol, depth + 1)
                run.has_speed |= any(inner.has_speed for inner in item.runs)
            elif symbol.kind in (Kind.MARKER, Kind.SECTIONS):
                continue
            elif symbol.kind in (Kind.SPEED, Kind.CONTROL) and symbol.text != FILL:
                self._follow(symbol, controls, run)
                continue
            else:
                units = _units(symbol)
                item = Atom(
                    symbol,
                    units / controls.control_state.speed,
                    controls.control_state,
                    self.metronome,
                )
                self.metronome = None
                if units.denominator > 1:
                    # Bol Processor writes a fractional silence with tempo markers of its own,
                    # which displace the field's.
                    run.opens_with_tempo = False
            controls.extend_over(item)
            run.items.append(item)
            run.length += item.length
            if run.length.denominator > _FINEST_DIVISION:
                raise symbol.error("the beat is divided more finely than the limit allows")
        return run, None

    def _follow(self, symbol: Symbol, controls: Controls, run: FieldRun) -> None:
        """Apply a control or a speed marker, and record what it means for the run's length."""
        if symbol.is_control("_mm"):
            self.metronome = metronome_of(symbol)
        elif not controls.follow(symbol):
            self._ignored.add(symbol.name)
        if symbol.text.startswith(("/", "\\")):
            run.has_speed = True
        if symbol.is_control("_tempo") and not run.items:
            run.opens_with_tempo = True


def metronome_of(control: Symbol) -> Fraction | None:
    """Return the beats per minute of an `_mm`, or None for 0 and for "no clock"."""
    word = ",".join(control.arguments)
    if word == "no clock" or (word and not word.strip("0.")):
        return None
    return positive_number(control, word)


def _fit(runs: list[FieldRun], *, in_turn: bool, error_symbol: Symbol | None) -> Fields:
    """Group some runs, choose the one that sets their length, and give each `_rest` its length.

    That run is the first with a speed marker, or else the first that opens with `_tempo`, or else
    the first of all. `error_symbol` is the symbol that an error points to.
    """
    taking_time = [run for run in runs if run.length or run.fills]
    fixed = [
        (number, run)
        for number, run in enumerate(runs, 1)
        if run.has_speed and run.length and not run.fills
    ]
    if not in_turn:
        _check_equal_lengths(fixed, error_symbol)
    choices = (
        [run for _, run in fixed]
        or [run for run in taking_time if run.opens_with_tempo]
        or taking_time
    )
    reference = choices[0] if choices else None
    length = reference.length if reference else Fraction(0)
    if reference and reference.fills:
        # The reference keeps its speed, and lasts the fewest steps that leave room for its `_rest`.
        # A step is the length of the first run that has no `_rest`, or else one unit.
        step = next(
            (run.length for run in taking_time if not run.fills),
            1 / reference.fills[0].control_state.speed,
        )
        length = (length // step + 1) * step
    for run in taking_time:
        if fills := run.fills:
            # The run is filled up to the next multiple of the group's length.
            total = (run.length // length + 1) * length
            for fill in fills:
                fill.length = (total - run.length) / len(fills)
            run.length = total
    if in_turn:
        length *= len(taking_time)
    return Fields([run for run in runs if run.items], in_turn, length, reference)


def _check_equal_lengths(fixed: list[tuple[int, FieldRun]], error_symbol: Symbol | None) -> None:
    """Refuse fields, given with their numbers, that cannot be stretched and differ in length."""
    if not fixed:
        return
    first_number, first = fixed[0]
    for number, run in fixed:
        if run.length != first.length:
            cause = (
                f"field {number} lasts {run.length} beats and field {first_number} lasts "
                f"{first.length}; the /n markers in them let neither stretch"
            )
            raise error_symbol.error(cause) if error_symbol else RteditError(cause)


def _units(symbol: Symbol) -> Fraction:
    """Return how many units a symbol lasts. A `_rest` has none until `_fit` gives it some."""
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
