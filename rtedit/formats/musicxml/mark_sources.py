"""Keeps the fragment that a mark was read from, and writes it back while it is still true.

A fragment is the piece of MusicXML that holds one mark. It may have details that rtedit does not
use, such as fonts. It is kept as the mark's `source` only if it says more than the mark's fields
do.
"""

from copy import copy
from fractions import Fraction
from functools import lru_cache

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import shared_element, source_of
from rtedit.formats.musicxml.mark_building import build_fragment
from rtedit.formats.musicxml.mark_parsing import bar_mark_of, note_mark_of
from rtedit.formats.musicxml.repairs import has_coordinates
from rtedit.rhythm.bar_marks import BarSpanner, KeptInBar, side_of
from rtedit.rhythm.marks import BarMark, M, Mark, NoteMark, unchecked_copy
from rtedit.rhythm.note_marks import KeptOnNote, Lyric, NoteSpanner

_ZERO = Fraction(0)


def with_source(mark: M, fragment: _Element) -> M:
    """Return the mark with its fragment as its source, unless building the mark gives the same."""
    source = source_of(fragment)
    # Most directions have coordinates or a font size, and no built fragment does.
    if has_coordinates(source) or ' font-size="' in source:
        return unchecked_copy(mark, source=source)
    if isinstance(mark, BarMark) and mark.placement:
        usual = unchecked_copy(mark, placement=None)
        if side_of(usual) == mark.placement and _is_built_as(usual, fragment, source):
            return usual
    return mark if _is_built_as(mark, fragment, source) else unchecked_copy(mark, source=source)


def fragment_of(mark: Mark) -> _Element | None:
    """Return a mark's MusicXML as a new element, or None if it has none.

    That is its source, unless the mark has been changed since it was read.
    """
    if isinstance(mark, Lyric) and not mark.source:
        return build_fragment(mark)  # Few syllables come twice, so a cache would only add work.
    fragment = _shared_fragment(_without_place(mark))
    return None if fragment is None else copy(fragment)  # lxml's copies are deep.


@lru_cache(maxsize=4096)
def _shared_fragment(mark: Mark) -> _Element | None:
    if mark.source:
        fragment = shared_element(mark.source)
        if isinstance(mark, KeptOnNote | KeptInBar):
            return fragment
        read = note_mark_of(fragment) if isinstance(mark, NoteMark) else bar_mark_of(fragment)
        if _without_place(read) == unchecked_copy(mark, source=""):
            return fragment
    return build_fragment(mark)


def _without_place(mark: Mark) -> Mark:
    """Return the mark with default `head`, `onset`, `offset` and `number`, where it has them.

    These place or pair the mark, and may change without making its source false.
    """
    place: dict[str, object] = {}
    if isinstance(mark, NoteMark):
        if mark.head is not None:
            place["head"] = None
    elif isinstance(mark, BarMark) and (mark.onset or mark.offset):
        place["onset"] = place["offset"] = _ZERO
    if isinstance(mark, (NoteSpanner, BarSpanner)) and mark.number != 1:
        place["number"] = 1
    return unchecked_copy(mark, **place) if place else mark


def _is_built_as(mark: Mark, fragment: _Element, source: str) -> bool:
    """Say whether building the mark gives this fragment, whose text is `source`."""
    if (built := build_fragment(mark)) is None:
        return False
    # Two texts may also differ only in the order of their attributes, or in empty elements.
    return source_of(built) == source or _are_alike(built, fragment)


def _are_alike(one: _Element, other: _Element) -> bool:
    return (
        (one.tag, one.text or "", len(one)) == (other.tag, other.text or "", len(other))
        and sorted(one.items()) == sorted(other.items())
        and all(map(_are_alike, one, other))
    )
