"""Converts marks and other dataclasses from and to our JSON, by the types of their fields.

A dataclass is saved as an object with the fields that differ from their defaults. A mark has its
kind as well: `{"mark": "slur", "edge": "start"}`. A `Json` is a parsed value that knows its place
in the file, and whose methods raise an `RteditError` with that place if it has another type. The
styles that scores and parts carry are converted here too.
"""

from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from types import UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from rtedit._errors import quoted
from rtedit.formats.json_values import Json
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.marks import Mark
from rtedit.rhythm.parts import StyleText
from rtedit.rhythm.sound import Pitch

Record = TypeVar("Record")
MarkKind = TypeVar("MarkKind", bound=Mark)

# These names, and those of the fields, are the file format. Renaming a class must not change them.
_KINDS: dict[str, type[Mark]] = {
    "accidental": on_note.Accidental,
    "arpeggio": on_note.Arpeggio,
    "articulation": on_note.Articulation,
    "cross staff": on_note.CrossStaff,
    "cue": on_note.Cue,
    "feathered beam": on_note.FeatheredBeam,
    "fermata": on_note.Fermata,
    "hidden": on_note.Hidden,
    "kept on note": on_note.KeptOnNote,
    "loose tie": on_note.LooseTie,
    "lyric": on_note.Lyric,
    "note dynamic": on_note.NoteDynamic,
    "notehead": on_note.Notehead,
    "ornament": on_note.Ornament,
    "rest position": on_note.RestPosition,
    "slur": on_note.Slur,
    "small": on_note.Small,
    "stem": on_note.Stem,
    "tied from": on_note.TiedFrom,
    "tremolo": on_note.Tremolo,
    "trill line": on_note.TrillLine,
    "tuplet look": on_note.TupletLook,
    "bar number": in_bar.BarNumber,
    "barline": in_bar.Barline,
    "break": in_bar.Break,
    "chord symbol": in_bar.ChordSymbol,
    "clef": in_bar.ClefChange,
    "cue line": in_bar.CueLine,
    "dashes": in_bar.Dashes,
    "dynamic": in_bar.Dynamic,
    "ending": in_bar.Ending,
    "hairpin": in_bar.Hairpin,
    "imported tempo": in_bar.ImportedTempo,
    "kept in bar": in_bar.KeptInBar,
    "key": in_bar.KeyChange,
    "octave line": in_bar.OctaveLine,
    "pedal": in_bar.Pedal,
    "rehearsal": in_bar.Rehearsal,
    "repeat": in_bar.Repeat,
    "sign": in_bar.Sign,
    "staff lines": in_bar.StaffLines,
    "transposition": in_bar.TranspositionChange,
    "tuplet over barline": in_bar.TupletOverBarline,
    "words": in_bar.Words,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}


def marks_data(marks: tuple[Mark, ...]) -> list[object]:
    """Return marks as plain data for JSON.

    >>> marks_data((on_note.Slur("start"),))
    [{'mark': 'slur', 'edge': 'start'}]
    """
    return [{"mark": _NAMES[type(mark)], **record_data(mark)} for mark in marks]


def record_data(record: Any) -> dict[str, object]:
    """Return the fields of a dataclass that differ from their defaults, as plain data."""
    values = ((field.name, getattr(record, field.name), field.default) for field in fields(record))
    return {name: _value_data(value) for name, value, default in values if value != default}


def number_data(number: int | Fraction) -> int | str:
    """Return a whole number as it is, and a fraction as text such as "3/2"."""
    return number.numerator if number.denominator == 1 else str(number)


def read_record(data: Json, kind: type[Record], *more_keys: str) -> Record:
    """Build a dataclass of this `kind` from an object, which may also have the `more_keys`.

    Raise `RteditError` for an unknown key, a missing field or a value of the wrong type. The
    dataclass checks the values themselves. A field named `source` holds MusicXML that was kept from
    an import, and must be well-formed.
    """
    hints, required = _fields_of(cast(type, kind))
    data.only(*hints, *more_keys)
    given = {
        name: _read_value(data[name], hint)
        for name, hint in hints.items()
        if name in data.value or name in required
    }
    with data.error_context():
        if given.get("source"):
            check_source(data["source"])
        return kind(**given)


def style_data(style: StyleText) -> dict[str, object]:
    """Return a style as plain data. Its `parts` are the other styles that it is built from."""
    return style._asdict() | {"parts": dict(style.parts)}


def read_style(data: Json) -> StyleText:
    """Read a style that was saved with its text, and with the texts of the styles it draws on."""
    data.only("name", "text", "parts")
    parts, text = data.get("parts", {}), data.get("text", None)
    texts = tuple((name, parts[name].of(str)) for name in parts.of(dict))
    return StyleText(data["name"].of(str), None if text.value is None else text.of(str), texts)


def check_source(data: Json) -> str:
    """Return the text of MusicXML that was kept from an import, once it has been checked.

    It is parsed now, so that damage is reported with its place and not later by an export.
    """
    if source := data.of(str):
        # Only imported scores have any, and loading lxml would delay the editor's start.
        from rtedit.formats.musicxml.elements import shared_element  # noqa: PLC0415

        with data.error_context():
            shared_element(source)
    return source


def _value_data(value: object) -> object:
    """Return a field's value as plain data. Our enums are strings already."""
    if isinstance(value, Fraction):
        return number_data(value)
    if isinstance(value, Pitch):
        return str(value)
    if isinstance(value, StyleText):
        return style_data(value)
    if isinstance(value, tuple):
        return list(map(_value_data, value))
    return record_data(value) if is_dataclass(value) else value


def read_mark(data: Json, family: type[MarkKind]) -> MarkKind:
    """Read one mark, which must be of this `family`: a `NoteMark` or a `BarMark`."""
    name = data["mark"].of(str)
    kind = _KINDS.get(name)
    if kind is None or not issubclass(kind, family):
        raise data.error(f"{quoted(name)} is not a mark that can stand here")
    return read_record(data, kind, "mark")


@lru_cache(maxsize=128)
def _fields_of(kind: Any) -> tuple[dict[str, Any], set[str]]:
    """Return the type of each field of a dataclass, and the names of those with no default.

    No saved dataclass has a `default_factory`, since their values are all immutable.
    """
    hints = get_type_hints(kind)
    required = {field.name for field in fields(kind) if field.default is MISSING}
    return {field.name: hints[field.name] for field in fields(kind)}, required


def _read_value(data: Json, hint: Any) -> Any:
    """Read a field's value as its type `hint` says."""
    if hint in (str, int, bool):
        return data.of(hint)
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        if data.value is None and type(None) in arguments:
            return None
        # The only unions in saved fields are `int | Fraction` and a type with None.
        return _read_value(data, Fraction if Fraction in arguments else arguments[0])
    if origin is Literal:
        return data.of(str)
    if origin is tuple:
        return tuple(_read_value(item, arguments[0]) for item in data.items())
    if hint in (Fraction, float):
        return data.number()  # An exact fraction, which serves as a float too.
    if hint is StyleText:
        return read_style(data)
    if hint is Pitch:
        with data.error_context():
            return Pitch.parse(data.of(str))
    if issubclass(hint, Enum):
        return data.choice(hint)
    return read_record(data, hint)
