"""Rewrites each <tupletSpan> that crosses a barline, since converter21 stops at the barline."""

from collections.abc import Iterator
from itertools import chain

from lxml import etree
from lxml.etree import _Element

from rtedit.formats.mei.elements import (
    MEI,
    ElementsById,
    duration_of,
    enclosing,
    is_in_own_tuplet,
    parent_of,
    remove,
    span_ends,
)
from rtedit.formats.music21.converters import TUPLET_EDGE

_MOST_MEASURES = 32
"""Over how many measures the end of a span is looked for."""


def wrap_tuplet_spans(score: _Element, named: ElementsById) -> None:
    """Replace each span that crosses a barline by a separate <tuplet> around each of its notes.

    The first and the last are marked with `TUPLET_EDGE`, so that they are read as one tuplet.
    """
    for span in score.findall(f".//{MEI}tupletSpan"):
        first, last = span_ends(span, named)
        if first is None or last is None or enclosing(first, "layer") is enclosing(last, "layer"):
            continue
        members = [] if is_in_own_tuplet(first, span) else _members(first, last)
        if not members:
            continue
        remove(span)
        numbers = {"num": span.get("num", "3"), "numbase": span.get("numbase", "2")}
        edges = {members[-1]: "stop", members[0]: "start"}
        for member in members:
            tuplet = etree.Element(f"{MEI}tuplet", numbers | {TUPLET_EDGE: edges.get(member, "")})
            member.addprevious(tuplet)
            tuplet.append(member)


def _members(first: _Element, last: _Element) -> list[_Element]:
    """Return the timed elements from one note to another, if both are in the same voice."""
    members: list[_Element] = []
    starts, stops = {first, *first.iterancestors()}, {last, *last.iterancestors()}
    for element in chain.from_iterable(map(_timed_children, _layers_from(first))):
        if members or element in starts:
            members.append(element)
        if element in stops:
            return members
    return []


def _layers_from(note: _Element) -> list[_Element]:
    """Return a note's layer, and the same layer of its staff in the measures after it."""
    layer = enclosing(note, "layer")
    if layer is None:
        return []
    later: list[_Element] = layer.xpath(
        "following::*[local-name()='measure'][position() < $most]/*[@n=$staff]/*[@n=$layer]",
        most=_MOST_MEASURES,
        staff=parent_of(layer).get("n", ""),
        layer=layer.get("n", ""),
    )
    return [layer, *later]


def _timed_children(parent: _Element) -> Iterator[_Element]:
    """Yield the children that take time, with those of a beam in place of the beam."""
    for child in parent:
        if child.tag == f"{MEI}beam":
            yield from _timed_children(child)
        elif duration_of(child):
            yield child
