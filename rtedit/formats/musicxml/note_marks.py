"""Adds the fragments of marks to a `<note>` that has been made without them.

A fragment is the piece of MusicXML that holds one mark. A note has one `<notations>` for all its
signs, and one `<beam>` for each beam. So a fragment is often not added as it is, but merged with an
element that the note has already.
"""

from collections.abc import Iterable

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import first_child, insert_in_order
from rtedit.formats.musicxml.vocabulary import SIGN_FAMILIES
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.marks import NoteMark

_OVERLAID = ("grace", "beam", "accidental", "notehead")
"""A fragment with one of these tags adds to the element that the note already has."""
_WITHOUT_FRAGMENTS = (
    on_note.Stem,
    on_note.Hidden,
    on_note.Cue,
    on_note.Small,
    on_note.RestPosition,
    on_note.LooseTie,
    on_note.TiedFrom,
    on_note.CrossStaff,
    on_note.TupletLook,
)
"""The `<note>` is made with these marks in it, so they add nothing unless they have a source."""


def marks_to_add(marks: Iterable[NoteMark], index: int, heads: int) -> list[NoteMark]:
    """Return the marks whose fragments go on the note at `index` in a chord of `heads` notes.

    A mark for the whole chord goes on its first note, unless every note shows it.
    """
    found = []
    for mark in marks:
        if isinstance(mark, _WITHOUT_FRAGMENTS) and not mark.source:
            continue
        if mark.head is None:
            is_here = not index or mark.is_for_each_head
        else:
            is_here = index == (mark.head if mark.head < heads else 0)
        if is_here:
            found.append(mark)
    # Where one slur ends and the next begins, a reader must meet the stop first.
    if len(found) > 1:
        found.sort(key=lambda mark: isinstance(mark, on_note.NoteSpanner) and mark.edge == "start")
    return found


def merge_fragment(note: _Element, fragment: _Element) -> None:
    """Put a mark's fragment into its note, within the elements that the note already has."""
    tag = str(fragment.tag)
    if tag == "note":
        note.attrib.update(fragment.attrib)
    elif tag in _OVERLAID:
        for own in note.iterchildren(tag):
            if own.get("number", "1") == fragment.get("number", "1"):
                own.attrib.update(fragment.attrib)
                own.text = fragment.text or own.text
                return
        if tag == "notehead":
            insert_in_order(note, fragment)
    elif tag != "notations" or fragment.attrib:
        insert_in_order(note, fragment)
    elif len(fragment):
        _merge_notation(note, fragment)


def _merge_notation(note: _Element, fragment: _Element) -> None:
    """Move the fragment's first child into the note's `<notations>`, which is added if need be."""
    content = fragment[0]
    tag = str(content.tag)
    if tag == "tied" and content.get("type") != "let-ring":
        # It only says how a tie is drawn, if there still is one.
        for tied in note.iterfind("notations/tied"):
            if tied.get("type") == content.get("type"):
                tied.attrib.update(content.attrib)
        return
    for notations in note.iterchildren("notations"):
        if not notations.attrib:
            break
    else:
        fragment.text = None
        del fragment[1:]
        insert_in_order(note, fragment)
        return
    if tag in SIGN_FAMILIES and (family := first_child(notations, tag)) is not None:
        family.extend(content)
    else:
        insert_in_order(notations, content)
