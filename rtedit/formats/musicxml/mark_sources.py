"""Keeps the fragment that a mark was read from, and writes it back while it is still true."""

from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import from_source, source_of
from rtedit.formats.musicxml.mark_building import build
from rtedit.formats.musicxml.mark_parsing import bar_mark_of, note_mark_of
from rtedit.rhythm.bar_marks import BarSpanner, KeptInBar, side_of
from rtedit.rhythm.marks import BarMark, M, Mark, NoteMark
from rtedit.rhythm.note_marks import KeptOnNote, NoteSpanner


def with_source(mark: M, fragment: _Element) -> M:
    """The mark with its fragment as its source, unless building the mark gives the same again."""
    source = source_of(fragment)
    if isinstance(mark, BarMark) and mark.placement:
        usual = replace(mark, placement=None)
        if side_of(usual) == mark.placement and _is_built_as(usual, fragment):
            return usual
    return mark if _is_built_as(mark, fragment) else replace(mark, source=source)


def fragment_of(mark: Mark) -> _Element | None:
    """The MusicXML for a mark: its source, unless the mark has been changed since it was read."""
    fragment = _fragment_of(_anywhere(mark))
    return None if fragment is None else deepcopy(fragment)


@lru_cache(maxsize=4096)
def _fragment_of(mark: Mark) -> _Element | None:
    if mark.source:
        fragment = from_source(mark.source)
        read = note_mark_of(fragment) if isinstance(mark, NoteMark) else bar_mark_of(fragment)
        if isinstance(mark, KeptOnNote | KeptInBar) or _anywhere(read) == replace(mark, source=""):
            return fragment
    return build(mark)


def _anywhere(mark: Mark) -> Mark:
    """The mark without what only says where it stands, which is not taken from its source."""
    place: dict[str, Any] = {"head": None}
    if isinstance(mark, BarMark):
        place = {"onset": Fraction(0), "offset": Fraction(0)}
    if isinstance(mark, NoteSpanner | BarSpanner):
        place["number"] = 1
    return replace(mark, **place)


def _is_built_as(mark: Mark, fragment: _Element) -> bool:
    built = build(mark)
    return built is not None and _contents(built) == _contents(fragment)


def _contents(fragment: _Element) -> list[object]:
    return [(each.tag, each.text or "", dict(each.attrib), len(each)) for each in fragment.iter()]
