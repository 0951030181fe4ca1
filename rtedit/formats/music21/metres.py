"""Converts time signatures to and from music21's."""

from itertools import groupby
from typing import Any

from rtedit.formats.music21.vocabulary import METRE, OPEN_METRE, m21
from rtedit.formats.musicxml.values import is_fractional
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.signature import Signature, SignatureTerm

_SYMBOLS = {"common": TimeSymbol.COMMON, "cut": TimeSymbol.CUT}


def time_signature(signature: Signature, symbol: TimeSymbol | None = None) -> Any:
    """Return music21's time signature.

    An open metre, or a fractional one such as 2.5/4, gets a plain signature of the same length. The
    true metre is then noted in its `editorial`, where `metre_of` finds it.
    """
    is_open = symbol == TimeSymbol.OPEN
    if is_open or is_fractional(signature):
        made = m21.meter.TimeSignature(f"{signature.numerator}/{signature.denominator}")
        made.editorial[METRE] = OPEN_METRE if is_open else str(signature)
    else:
        made = m21.meter.TimeSignature(str(signature))
    if is_open or symbol == TimeSymbol.HIDDEN:
        made.style.hideObjectOnPrint = True
    elif symbol:
        made.symbol = str(symbol)
    return made


def metre_of(time: Any) -> tuple[Signature | None, TimeSymbol | None]:
    """Return the signature and the symbol of music21's object. Open metre has no signature."""
    if time is None:
        return None, None
    true_metre = time.editorial.get(METRE) if time.hasEditorialInformation else None
    if true_metre == OPEN_METRE or "SenzaMisuraTimeSignature" in time.classes:
        return None, TimeSymbol.OPEN
    if true_metre:
        return Signature.parse(true_metre), None
    runs = groupby(time.displaySequence, lambda fraction: fraction.denominator)
    terms = [
        SignatureTerm(tuple(fraction.numerator for fraction in run), unit) for unit, run in runs
    ]
    return Signature.of_terms(terms), _SYMBOLS.get(time.symbol)
