"""Converts clefs, keys, time signatures and transpositions from and to their elements."""

from collections.abc import Iterable

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import add, decimal, new, text_of
from rtedit.formats.musicxml.values import is_fractional, number, signature_of, whole_number
from rtedit.formats.musicxml.vocabulary import CLEFS
from rtedit.rhythm.appearance import Clef, TimeSymbol
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import Signature, SignatureTerm
from rtedit.rhythm.sound import Transposition

_CLEFS = {parts: clef for clef, parts in CLEFS.items()}
_USUAL_CLEFS = {"F": Clef.BASS, "C": Clef.ALTO, "percussion": Clef.PERCUSSION}
Time = tuple[Signature | None, TimeSymbol | None]
"""A signature and what is printed for it. Open metre has no signature."""


def clef_of(element: _Element) -> Clef:
    """Return the clef of a `<clef>`, or the nearest that rtedit has."""
    sign = text_of(element.find("sign"))
    octaves = int(number(element.find("clef-octave-change"), 0))
    usual = _USUAL_CLEFS.get(sign, Clef.TREBLE)
    line = whole_number(text_of(element.find("line")), CLEFS[usual][1])
    nearest = (sign, line, min(max(octaves, -1), 1))
    return _CLEFS.get(nearest) or _CLEFS.get((sign, line, 0), usual)


def clef_element(clef: Clef) -> _Element:
    """Return a `<clef>`. The rhythm clef becomes a treble, or programs would misplace pitches."""
    sign, line, octaves = CLEFS.get(clef, CLEFS[Clef.TREBLE])
    element = new("clef")
    add(element, "sign", sign)
    if line:
        add(element, "line", line)
    if octaves:
        add(element, "clef-octave-change", octaves)
    return element


def key_of(element: _Element) -> int:
    """Return the sharps of a `<key>`, negative for flats, or 0 for a non-traditional key."""
    return int(number(element.find("fifths"), 0))


def key_element(written_key: int) -> _Element:
    element = new("key")
    add(element, "fifths", written_key)
    return element


def symbol_of(time: _Element) -> TimeSymbol | None:
    """Return what a `<time>` prints in place of its numbers, or None if it prints those."""
    if time.find("senza-misura") is not None:
        return TimeSymbol.OPEN
    if time.get("print-object") == "no":
        return TimeSymbol.HIDDEN
    return {"common": TimeSymbol.COMMON, "cut": TimeSymbol.CUT}.get(time.get("symbol", ""))


def time_of(bar: Bar) -> Time:
    """Return what a bar's `<time>` says. In open metre, that is nothing about its length."""
    return None if bar.time_symbol == TimeSymbol.OPEN else bar.signature, bar.time_symbol


def time_element(signature: Signature | None, symbol: TimeSymbol | None) -> _Element:
    """Return the `<time>` of a signature and its symbol. No signature means open metre."""
    element = new("time")
    if signature is None:
        add(element, "senza-misura")
        return element
    if symbol == TimeSymbol.HIDDEN:
        element.set("print-object", "no")
    elif symbol:
        element.set("symbol", str(symbol))
    if is_fractional(signature):
        # Few programs read 2.5/4, so they are given 5/8, with the true form as its alternative.
        _add_terms(element, [SignatureTerm((signature.numerator,), signature.denominator)])
        _add_terms(add(element, "interchangeable"), signature.printed)
    else:
        _add_terms(element, signature.printed)
    return element


def _add_terms(parent: _Element, terms: Iterable[SignatureTerm]) -> None:
    for term in terms:
        add(parent, "beats", "+".join(map(decimal, term.counts)))
        add(parent, "beat-type", term.denominator)


def transposition_of(element: _Element) -> Transposition:
    """Return the interval of a `<transpose>`. Missing steps are guessed from the semitones."""
    octaves = int(number(element.find("octave-change"), 0))
    semitones = number(element.find("chromatic"), 0)
    steps = int(number(element.find("diatonic"), round(semitones * 7 / 12)))
    return Transposition(steps + 7 * octaves, semitones + 12 * octaves)


def transpose_element(transposition: Transposition) -> _Element:
    """Return a `<transpose>`, with whole octaves given apart."""
    octaves = int(transposition.steps / 7)
    element = new("transpose")
    add(element, "diatonic", transposition.steps - 7 * octaves)
    add(element, "chromatic", decimal(transposition.semitones - 12 * octaves))
    if octaves:
        add(element, "octave-change", octaves)
    return element


def meaning_of(element: _Element) -> object:
    """Return all that rtedit takes from a clef, a key, a time or a transposition, to compare."""
    match element.tag:
        case "clef":
            return clef_of(element)
        case "key":
            return key_of(element)
        case "time":
            return signature_of(element), symbol_of(element)
    return transposition_of(element)
