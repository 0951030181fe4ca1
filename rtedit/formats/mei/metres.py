"""Gives a plain stand-in to each MEI metre that converter21 cannot read.

A mixed metre such as 2/4+3/8 becomes 7/8, and a fractional one such as 2.5/4 becomes 5/8. The true
metre goes into the attribute `METRE`, which also marks an open metre.
"""

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import RteditError
from rtedit.formats.mei.elements import MEI
from rtedit.formats.music21.converters import MAX_BEATS
from rtedit.formats.music21.vocabulary import METRE, OPEN_METRE
from rtedit.rhythm.signature import Signature


def simplify_metres(score: _Element) -> None:
    """Rewrite, in place, the metres that converter21 cannot read."""
    for group in score.findall(f".//{MEI}meterSigGrp[@func='mixed']"):
        terms = (f"{term.get('count')}/{term.get('unit')}" for term in group.iter(f"{MEI}meterSig"))
        text = "+".join(terms)
        etree.strip_elements(group, "*")
        group.tag = f"{MEI}meterSig"
        _set_stand_in(group, "", text)
    for element in score.iter(f"{MEI}scoreDef", f"{MEI}staffDef", f"{MEI}meterSig"):
        prefix = "" if element.tag == f"{MEI}meterSig" else "meter."
        count, unit = element.get(f"{prefix}count", ""), element.get(f"{prefix}unit")
        if element.get(f"{prefix}sym") == "open":
            element.set(METRE, OPEN_METRE)
        elif "." in count and unit:
            _set_stand_in(element, prefix, f"{count}/{unit}")


def _set_stand_in(element: _Element, prefix: str, text: str) -> None:
    """Give an element a plain metre of the same length as the metre in `text`.

    `prefix` begins the names of its `count` and `unit` attributes.
    """
    try:
        signature = Signature.parse(text)
    except RteditError as error:
        raise RteditError(error.cause, element.sourceline) from None
    if signature.numerator > MAX_BEATS:
        raise RteditError(f"{signature} is past the limit of {MAX_BEATS} beats", element.sourceline)
    element.set(f"{prefix}count", str(signature.numerator))
    element.set(f"{prefix}unit", str(signature.denominator))
    element.set(METRE, str(signature))
