"""Rewrites each <tupletSpan> that crosses a barline, since the library stops at the barline."""

from collections.abc import Iterator
from itertools import chain

from lxml import etree
from lxml.etree import _Element

from rtedit.formats.mei.elements import MEI, duration_of
from rtedit.formats.music21.converters import TUPLET_EDGE

_MOST_MEASURES = 32


def wrap_tuplet_spans(score: _Element, named: dict[str | None, _Element]) -> None:
    """Put each note of such a span in a <tuplet> of its own, marked if it is at an end."""
    for span in score.findall(f".//{MEI}tupletSpan"):
        listed = span.get("plist", "").split() or [""]
        first = named.get(span.get("startid") or listed[0])
        last = named.get(span.get("endid") or listed[-1])
        if first is None or last is None or _layer(first) is _layer(last):
            continue
        around = first.iterancestors(f"{MEI}tuplet")
        is_applied = any(tuplet.get("num") == span.get("num") for tuplet in around)
        if is_applied or not (members := _members(first, last)):
            continue
        next(span.iterancestors()).remove(span)
        for member in members:
            edge = "start" if member is members[0] else "stop" if member is members[-1] else ""
            numbers = {"num": span.get("num", "3"), "numbase": span.get("numbase", "2")}
            member.addprevious(
                tuplet := etree.Element(f"{MEI}tuplet", numbers | {TUPLET_EDGE: edge})
            )
            tuplet.append(member)


def _layer(element: _Element) -> _Element | None:
    return next(element.iterancestors(f"{MEI}layer"), None)


def _members(first: _Element, last: _Element) -> list[_Element]:
    """Return the timed elements from one note to another, if both are in the same voice."""
    members: list[_Element] = []
    starts, stops = {first, *first.iterancestors()}, {last, *last.iterancestors()}
    for element in chain.from_iterable(map(_timed, _layers_from(first))):
        if members or element in starts:
            members.append(element)
        if element in stops:
            return members
    return []


def _layers_from(note: _Element) -> list[_Element]:
    """Return a note's layer, and the same layer of its staff in the measures after it."""
    if (layer := _layer(note)) is None:
        return []
    later: list[_Element] = layer.xpath(
        "following::*[local-name()='measure'][position() < $most]/*[@n=$staff]/*[@n=$layer]",
        most=_MOST_MEASURES,
        staff=next(layer.iterancestors()).get("n", ""),
        layer=layer.get("n", ""),
    )
    return [layer, *later]


def _timed(parent: _Element) -> Iterator[_Element]:
    for child in parent:
        if child.tag == f"{MEI}beam":
            yield from _timed(child)
        elif duration_of(child):
            yield child
