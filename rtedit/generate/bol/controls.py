"""Follows the controls in a field, which set the speed, the pitches and the velocity."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

from rtedit._errors import RteditError, quoted
from rtedit.generate.bol.notes import pitch_named
from rtedit.generate.bol.settings import MIDDLE_C, Settings
from rtedit.generate.bol.symbols import Kind, Symbol

_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,9}(?:\.[0-9]{0,9}|/0*[1-9][0-9]{0,8})?|\.[0-9]{1,9})")
_GRADUAL = re.compile(r"_(vel|transpose|map)(cont|step|fixed)")
_LEVELS = {"vel": "_vel", "transpose": "_transpose", "map": "_keymap"}


class Timed(Protocol):
    onset: Fraction
    length: Fraction


@dataclass(eq=False)
class Level:
    """The arguments of a control. With a `target`, they move to it from `first` to `last`."""

    values: tuple[Fraction, ...]
    target: tuple[Fraction, ...] | None = None
    first: Timed | None = None
    last: Timed | None = None

    def at(self, time: Fraction) -> tuple[Fraction, ...]:
        if not (self.target and self.first and self.last):
            return self.values
        span = self.last.onset + self.last.length - self.first.onset
        share = (time - self.first.onset) / span if span else 0
        return tuple(a + (b - a) * share for a, b in zip(self.values, self.target, strict=True))


class Expansion(NamedTuple):
    """`_keyxpand`, which multiplies the intervals from a centre."""

    centre: Fraction
    factor: Fraction


class Manner(NamedTuple):
    """What controls have set, which holds to the end of their field."""

    speed: Fraction = Fraction(1)
    scale: Fraction = Fraction(1)
    """What `*n` has set. It divides the speed that any later `/n` gives."""
    tempo: Fraction = Fraction(1)
    """The share of the speed that comes from `_tempo` controls."""
    tempo_number: int = 0
    """Tells the innermost of those controls from others that have the same value."""
    velocity: Level | None = None
    transpositions: tuple[Level, ...] = ()
    """That of each enclosing field that has one. They add up."""
    expansion: Expansion | None = None
    expands_first: bool = False
    key_map: Level | None = None
    gradual: frozenset[str] = frozenset()
    """The controls whose values move gradually from one to the next."""


class Controls:
    """The `manner` of one field, as it changes from control to control."""

    def __init__(self, outer: Manner, settings: Settings, tempo_numbers: Iterator[int]) -> None:
        self.manner = self._outer = outer
        self._settings = settings
        self._tempo_numbers = tempo_numbers
        self._levels: dict[str, Level] = {}

    def pass_over(self, item: Timed) -> None:
        """Note that an object or a group comes next in the field."""
        for level in self._levels.values():
            level.first, level.last = level.first or item, item

    def end_period(self) -> None:
        outer = self._outer
        self.manner = self.manner._replace(
            speed=outer.speed, tempo=outer.tempo, tempo_number=outer.tempo_number
        )

    def follow(self, symbol: Symbol) -> bool:
        """Take in a speed marker or a control. False if it is one that rtedit cannot perform."""
        name = symbol.name
        if symbol.kind is Kind.SPEED:
            self._set_speed(symbol)
        elif name == "_tempo":
            factor = positive_number(symbol, ",".join(symbol.arguments))
            self.manner = self.manner._replace(
                speed=self._outer.speed * factor,
                tempo=self._outer.tempo * factor,
                tempo_number=next(self._tempo_numbers),
            )
        elif name == "_keyxpand":
            self._set_expansion(symbol)
        elif name == "_keymap":
            self._set_level(name, tuple(self._key(symbol, w) for w in _arguments(symbol, 4)))
        elif name in ("_vel", "_transpose"):
            self._set_level(name, (_number(symbol, *_arguments(symbol, 1)),))
        elif match := _GRADUAL.fullmatch(name):
            self._set_gradual(_LEVELS[match[1]], is_gradual=match[2] != "fixed")
        else:
            return False
        return True

    def _set_speed(self, marker: Symbol) -> None:
        sign = marker.text.rstrip("0123456789")
        number = positive_number(marker, marker.text.removeprefix(sign))
        if sign in ("\\", "**"):
            number = 1 / number
        manner = self.manner
        if sign.startswith("*"):
            self.manner = manner._replace(speed=manner.speed * manner.scale / number, scale=number)
        else:
            self.manner = manner._replace(
                speed=number / manner.scale, tempo=Fraction(1), tempo_number=0
            )

    def _set_expansion(self, control: Symbol) -> None:
        key, number = _arguments(control, 2)
        centre, factor = self._key(control, key), _number(control, number)
        outer = self._outer.expansion
        if outer and outer.centre == centre:
            factor *= outer.factor
        self.manner = self.manner._replace(expansion=Expansion(centre, factor), expands_first=True)

    def _set_level(self, name: str, values: tuple[Fraction, ...]) -> None:
        if name in self.manner.gradual and name in self._levels:
            self._levels[name].target = values
        self._levels[name] = level = Level(values)
        if name == "_vel":
            self.manner = self.manner._replace(velocity=level)
        elif name == "_keymap":
            self.manner = self.manner._replace(key_map=level)
        else:
            self.manner = self.manner._replace(
                transpositions=(*self._outer.transpositions, level), expands_first=False
            )

    def _set_gradual(self, name: str, *, is_gradual: bool) -> None:
        self.manner = self.manner._replace(gradual=self.manner.gradual - {name})
        if not is_gradual:
            return
        # The movement starts here, from the value that is in force.
        inherited = {"_vel": self.manner.velocity, "_keymap": self.manner.key_map}
        if level := self._levels.get(name) or inherited.get(name, Level((Fraction(0),))):
            self._set_level(name, level.values)
        self.manner = self.manner._replace(gradual=self.manner.gradual | {name})

    def _key(self, control: Symbol, word: str) -> Fraction:
        """A MIDI key that is given by its number or by the name of its note."""
        try:
            pitch = pitch_named(word, self._settings.convention)
        except RteditError as error:
            raise control.error(error.cause) from None
        return pitch.midi + self._settings.middle_c - MIDDLE_C if pitch else _number(control, word)


def positive_number(symbol: Symbol, text: str) -> Fraction:
    word = "".join(text.split())
    if not _NUMBER.fullmatch(word) or Fraction(word) <= 0:
        raise symbol.error(f"{quoted(symbol.text)} needs a positive number, such as 2, 1.5 or 3/2")
    return Fraction(word)


def _number(control: Symbol, text: str) -> Fraction:
    word = "".join(text.split())
    if not _NUMBER.fullmatch(word):
        raise control.error(f"{control.name} takes a number, not {quoted(text)}")
    return Fraction(word)


def _arguments(control: Symbol, count: int) -> list[str]:
    if len(control.arguments) != count:
        wanted = "one number" if count == 1 else f"{count} arguments"
        raise control.error(f"{quoted(control.text)} needs {wanted}")
    return control.arguments
