"""Gathers the marks that stand on a barline into its one element."""

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import (
    add,
    insert_in_order,
    remove,
)


def add_to_barline(measure: _Element, fragment: _Element | None, location: str) -> None:
    """Add a mark's fragment to the barline just written at this `location`, or to a new one.

    The fragment is a `<barline>` with that mark alone. If the barline has a `<bar-style>` already,
    only a repeat sign replaces it.
    """
    last = measure[-1] if len(measure) else None
    if last is None or last.tag != "barline" or last.get("location") != location:
        last = add(measure, "barline", location=location)
    if fragment is not None:
        last.attrib.update({name: value for name, value in fragment.items() if name != "location"})
        is_repeat = fragment.find("repeat") is not None
        for child in list(fragment):
            old = last.find(str(child.tag)) if child.tag != "fermata" else None
            if old is not None and is_repeat:
                remove(old)
            if old is None or is_repeat:
                insert_in_order(last, child)


def remove_plain_barline(measure: _Element) -> None:
    """Remove the right barline's `<bar-style>`, since a plain barline is written with none."""
    for style in measure.findall("barline[@location='right']/bar-style"):
        barline = style.getparent()
        remove(style if barline is None or len(barline) > 1 else barline)
