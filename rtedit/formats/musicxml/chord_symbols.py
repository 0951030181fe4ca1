"""Converts between a chord symbol's text, such as "F#m7/C#", and MusicXML's `<harmony>`."""

import re

from lxml.etree import _Element

from rtedit.engraving.shapes import printable
from rtedit.formats.musicxml.elements import add, new, text_of
from rtedit.formats.musicxml.values import decimal_of
from rtedit.formats.musicxml.vocabulary import CHORD_KINDS

_SIGNS = {-2: "bb", -1: "b", 0: "", 1: "#", 2: "##"}
_NOTE = r"([A-G])(bb|b|##|#|♭|♯|)"
_SYMBOL = re.compile(rf"{_NOTE}(.*?)(?:/{_NOTE})?", re.DOTALL)
_ALTERATIONS = {**{sign: alter for alter, sign in _SIGNS.items()}, "♭": -1, "♯": 1}
_KINDS = {
    **{short: kind for kind, short in reversed(CHORD_KINDS.items())},
    "min": "minor",
    "-": "minor",
    "aug": "augmented",
    "°": "diminished",
    "sus": "suspended-fourth",
    "M7": "major-seventh",
    "Δ7": "major-seventh",
    "ø7": "half-diminished",
}
"""The kind of chord for each abbreviation, with the other common ways to write some."""


def chord_text(harmony: _Element) -> str:
    """Return the text that a `<harmony>` is printed as.

    >>> chord_text(harmony_of("F♯m7/C♯"))
    'F#m7/C#'
    """
    kind = harmony.find("kind")
    suffix = "" if kind is None else kind.get("text", CHORD_KINDS.get(text_of(kind), ""))
    if text_of(kind) == "none":
        return suffix
    root = _note_name(harmony.find("root"), "root") or text_of(harmony.find("function"))
    degrees = (
        _degree(degree)
        for degree in harmony.iterfind("degree")
        if degree.get("print-object") != "no"
    )
    bass = _note_name(harmony.find("bass"), "bass")
    return f"{root}{suffix}{''.join(degrees)}{'/' if bass else ''}{bass}"


def harmony_of(text: str) -> _Element:
    """Return a symbol's `<harmony>`. Text that names no chord labels a chord of no kind."""
    harmony, text = new("harmony"), printable(text)
    if not (match := _SYMBOL.fullmatch(text)):
        add(add(harmony, "root"), "root-step", "C", text="")
        add(harmony, "kind", "none", text=text)
        return harmony
    step, sign, suffix, bass_step, bass_sign = match.groups()
    _add_note(harmony, "root", step, sign)
    add(harmony, "kind", _KINDS.get(suffix, "other"), text=suffix or None)
    if bass_step:
        _add_note(harmony, "bass", bass_step, bass_sign)
    return harmony


def _add_note(harmony: _Element, tag: str, step: str, sign: str) -> None:
    element = add(harmony, tag)
    add(element, f"{tag}-step", step)
    if sign:
        add(element, f"{tag}-alter", _ALTERATIONS[sign])


def _note_name(element: _Element | None, tag: str) -> str:
    """Return the letter and the sign of a `<root>` or a `<bass>`, or "" if there is none."""
    if element is None:
        return ""
    return text_of(element.find(f"{tag}-step")) + _sign(element.find(f"{tag}-alter"))


def _sign(alter: _Element | None) -> str:
    return _SIGNS.get(int(decimal_of(text_of(alter)) or 0), "")


def _degree(degree: _Element) -> str:
    """Return an added, altered or omitted degree as text, such as "add9", "b5" or "no3"."""
    sign, kind = _sign(degree.find("degree-alter")), text_of(degree.find("degree-type"))
    verb = "no" if kind == "subtract" else "add" if kind == "add" and not sign else ""
    return f"{verb}{sign}{text_of(degree.find('degree-value'))}"
