"""Keeps track of the controls in a field, which set the speed, the pitches and the velocity.

A *field* is one of the parts between the commas of `{a b, c d e}`, and an *object* is a note or a
named sound. A control, such as `_vel(90)` or the speed marker `/3`, holds to the end of its field
and inside the braces there. `polymetry` passes each one to `Controls`, and gives every object the
`ControlState` that is then in force. `sounds` applies that to the object's sound.
"""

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
"""The controls such as `_velcont` and `_velfixed`, which turn gradual change on and off."""
_GRADUAL_CONTROLS = {"vel": "_vel", "transpose": "_transpose", "map": "_keymap"}
"""The control whose values each of those affects."""


class TimedElement(Protocol):
    """An object or a group, whose `onset` and `length` in beats are final once all is parsed."""

    onset: Fraction
    length: Fraction


@dataclass(eq=False)
class ControlValue:
    """The arguments of a `_vel`, `_transpose` or `_keymap`, which may change gradually.

    With a `target`, the `values` move to it between the start of `first` and the end of `last`,
    which are the first and the last thing that the control governs.
    """

    values: tuple[Fraction, ...]
    target: tuple[Fraction, ...] | None = None
    first: TimedElement | None = None
    last: TimedElement | None = None

    def at(self, time: Fraction) -> tuple[Fraction, ...]:
        """Return the arguments at a time in beats, interpolated if they are gradual."""
        if not (self.target and self.first and self.last):
            return self.values
        span = self.last.onset + self.last.length - self.first.onset
        share = (time - self.first.onset) / span if span else 0
        return tuple(
            value + (target - value) * share
            for value, target in zip(self.values, self.target, strict=True)
        )


class Expansion(NamedTuple):
    """A `_keyxpand`, which multiplies each interval from the MIDI key `centre` by `factor`."""

    centre: Fraction
    factor: Fraction


class ControlState(NamedTuple):
    """All that the controls have set at one point of a field.

    `speed` is the number of objects in a beat, such as 3 after `/3`. `velocity`, `expansion` and
    `key_map` come from `_vel`, `_keyxpand` and `_keymap`, and are None where there has been none.
    """

    speed: Fraction = Fraction(1)
    scale: Fraction = Fraction(1)
    """What `*n` has set. It divides the speed that any later `/n` gives."""
    tempo: Fraction = Fraction(1)
    """The factor in the speed that comes from `_tempo` controls."""
    tempo_number: int = 0
    """The serial number of the innermost `_tempo`, or 0. It tells apart those of equal value."""
    velocity: ControlValue | None = None
    transpositions: tuple[ControlValue, ...] = ()
    """The `_transpose` of this field and of each enclosing one that has one. They add up."""
    expansion: Expansion | None = None
    expands_first: bool = False
    """Whether `_keyxpand` came after the last `_transpose`, and so is applied before it."""
    key_map: ControlValue | None = None
    gradual: frozenset[str] = frozenset()
    """The controls whose values move gradually from one to the next."""


class Controls:
    """The controls of one field, whose `control_state` changes as they are read from left to right.

    It begins as `outer`, the state of the enclosing field. `tempo_numbers` gives out the serial
    numbers of `_tempo` controls, for all the fields of an expression.
    """

    def __init__(
        self, outer: ControlState, settings: Settings, tempo_numbers: Iterator[int]
    ) -> None:
        self.control_state = self._outer = outer
        self._settings = settings
        self._tempo_numbers = tempo_numbers
        self._latest: dict[str, ControlValue] = {}
        """The last value of each `_vel`, `_transpose` and `_keymap` in this field, by name."""

    def extend_over(self, item: TimedElement) -> None:
        """Record that an object or a group comes next, so that gradual changes extend over it."""
        for value in self._latest.values():
            value.first, value.last = value.first or item, item

    def end_period(self) -> None:
        """Go back to the enclosing field's speed, since a change of speed ends at a `.` sign."""
        outer = self._outer
        self.control_state = self.control_state._replace(
            speed=outer.speed, tempo=outer.tempo, tempo_number=outer.tempo_number
        )

    def follow(self, symbol: Symbol) -> bool:
        """Apply a speed marker or a control, and return False if rtedit cannot perform it.

        Raise `RteditError` if its arguments are invalid.
        """
        name = symbol.name
        if symbol.kind is Kind.SPEED:
            self._set_speed(symbol)
        elif name == "_tempo":
            factor = positive_number(symbol, ",".join(symbol.arguments))
            self.control_state = self.control_state._replace(
                speed=self._outer.speed * factor,
                tempo=self._outer.tempo * factor,
                tempo_number=next(self._tempo_numbers),
            )
        elif name == "_keyxpand":
            self._set_expansion(symbol)
        elif name == "_keymap":
            self._set_values(name, tuple(self._key(symbol, word) for word in _arguments(symbol, 4)))
        elif name in ("_vel", "_transpose"):
            self._set_values(name, (_number(symbol, *_arguments(symbol, 1)),))
        elif match := _GRADUAL.fullmatch(name):
            self._set_gradual(_GRADUAL_CONTROLS[match[1]], is_gradual=match[2] != "fixed")
        else:
            return False
        return True

    def _set_speed(self, marker: Symbol) -> None:
        r"""Set the speed by `/n`, or the scale by `*n`. `\n` and `**n` use 1/n."""
        sign = marker.text.rstrip("0123456789")
        number = positive_number(marker, marker.text.removeprefix(sign))
        if sign in ("\\", "**"):
            number = 1 / number
        control_state = self.control_state
        if sign.startswith("*"):
            self.control_state = control_state._replace(
                speed=control_state.speed * control_state.scale / number, scale=number
            )
        else:
            self.control_state = control_state._replace(
                speed=number / control_state.scale, tempo=Fraction(1), tempo_number=0
            )

    def _set_expansion(self, control: Symbol) -> None:
        key, number = _arguments(control, 2)
        centre, factor = self._key(control, key), _number(control, number)
        outer = self._outer.expansion
        if outer and outer.centre == centre:
            factor *= outer.factor
        self.control_state = self.control_state._replace(
            expansion=Expansion(centre, factor), expands_first=True
        )

    def _set_values(self, name: str, values: tuple[Fraction, ...]) -> None:
        """Give a control new values, which a gradual change from its last values then leads to."""
        if name in self.control_state.gradual and name in self._latest:
            self._latest[name].target = values
        self._latest[name] = value = ControlValue(values)
        if name == "_vel":
            self.control_state = self.control_state._replace(velocity=value)
        elif name == "_keymap":
            self.control_state = self.control_state._replace(key_map=value)
        else:
            self.control_state = self.control_state._replace(
                transpositions=(*self._outer.transpositions, value), expands_first=False
            )

    def _set_gradual(self, name: str, *, is_gradual: bool) -> None:
        self.control_state = self.control_state._replace(
            gradual=self.control_state.gradual - {name}
        )
        if not is_gradual:
            return
        # The movement starts here, from the value that is in force.
        inherited = {"_vel": self.control_state.velocity, "_keymap": self.control_state.key_map}
        no_transposition = ControlValue((Fraction(0),))
        if value := self._latest.get(name) or inherited.get(name, no_transposition):
            self._set_values(name, value.values)
        self.control_state = self.control_state._replace(
            gradual=self.control_state.gradual | {name}
        )

    def _key(self, control: Symbol, word: str) -> Fraction:
        """Return the MIDI key that an argument gives by its number or by the name of its note."""
        try:
            pitch = pitch_named(word, self._settings.convention)
        except RteditError as error:
            raise control.error(error.cause) from None
        return pitch.midi + self._settings.middle_c - MIDDLE_C if pitch else _number(control, word)


def positive_number(symbol: Symbol, text: str) -> Fraction:
    """Parse a number such as 2, 1.5 or 3/2, or raise an error at `symbol` if it is not positive."""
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
