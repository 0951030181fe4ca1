"""Builds the fragment of MusicXML for a mark from its fields. `mark_parsing` is the inverse."""

from copy import copy
from functools import lru_cache

from lxml.etree import _Element

from rtedit.engraving.shapes import printable
from rtedit.formats.musicxml.chord_symbols import harmony_of
from rtedit.formats.musicxml.elements import add, inside, new
from rtedit.formats.musicxml.vocabulary import CHILDREN, DYNAMICS
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.marks import BarMark, Mark, NoteMark

_SIZES = {0: "8", 1: "8", 2: "15", 3: "22"}
"""The size of an `<octave-shift>`, by its octaves."""


def build_fragment(mark: Mark) -> _Element | None:
    """Return a mark's fragment, or None if its fields make no element.

    A fragment is the mark's element inside those that lead to it. The mark's `source` is not used.

    >>> from rtedit.formats.musicxml.elements import source_of
    >>> source_of(build_fragment(on_note.Articulation("accent")))
    '<notations><articulations><accent/></articulations></notations>'
    """
    if isinstance(mark, NoteMark):
        return _on_note(mark)
    return _in_bar(mark) if isinstance(mark, BarMark) else None


def _on_note(mark: NoteMark) -> _Element | None:
    match mark:
        case on_note.Lyric(text, syllabic, verse, extend):
            lyric = copy(_lyric_without_text(verse, mark.placement, syllabic, extend))
            lyric[1].text = printable(text)
            return lyric
        case on_note.Notehead(shape, parentheses):
            return new("notehead", shape, parentheses="yes" if parentheses else None)
        case on_note.FeatheredBeam(getting):
            return new("beam", number="1", fan="accel" if getting == "faster" else "rit")
        case on_note.Accidental(parentheses):
            return new("accidental", parentheses="yes" if parentheses else None)
    notation = _notation(mark)
    return None if notation is None else inside("notations", notation)


@lru_cache(maxsize=256)
def _lyric_without_text(verse: int, side: str | None, syllabic: str, extend: bool) -> _Element:
    """Return what many syllables have in common. It is shared, and must be copied to be changed."""
    lyric = new("lyric", number=str(verse), placement=side)
    add(lyric, "syllabic", syllabic)
    add(lyric, "text")
    if extend:
        add(lyric, "extend")
    return lyric


def _notation(mark: NoteMark) -> _Element | None:
    """Return what stands for the mark inside `<notations>`, or None if it belongs elsewhere."""
    side = mark.placement
    match mark:
        case on_note.Articulation(name):
            family = "technical" if name in CHILDREN["technical"] else "articulations"
            return inside(family, new(name, placement=side))
        case on_note.Ornament(name):
            return inside("ornaments", new(name, placement=side))
        case on_note.Tremolo(strokes, edge):
            return inside("ornaments", new("tremolo", strokes, type=edge or "single"))
        case on_note.TrillLine(edge, number):
            return inside(
                "ornaments", new("wavy-line", type=edge, number=str(number), placement=side)
            )
        case on_note.Slur(edge, number):
            return new("slur", type=edge, number=str(number), placement=side)
        case on_note.Fermata(shape):
            kind = "inverted" if side == "below" else "upright"
            return new("fermata", None if shape == "normal" else shape, type=kind)
        case on_note.Arpeggio(direction):
            return new("arpeggiate", direction=direction)
        case on_note.NoteDynamic(text):
            return _dynamics(text, side)
    return None


def _in_bar(mark: BarMark) -> _Element | None:
    match mark:
        case in_bar.ChordSymbol(text):
            harmony = harmony_of(text)
            if mark.placement:
                harmony.set("placement", mark.placement)
            return harmony
        case in_bar.Break(what, in_part):
            attribute = "new_page" if what == "page" else "new_system"
            return (
                None if in_part else new("print", **{attribute: "no" if what == "never" else "yes"})
            )
        case in_bar.Barline(style):
            return inside("barline", new("bar-style", style))
        case in_bar.Repeat(edge, times):
            is_start = edge == "start"
            barline = inside(
                "barline", new("bar-style", "heavy-light" if is_start else "light-heavy")
            )
            count = None if is_start or times == 2 else str(times)
            add(barline, "repeat", direction="forward" if is_start else "backward", times=count)
            return barline
        case in_bar.Ending(edge, passes, hook):
            kind = edge if hook or edge == "start" else "discontinue"
            return inside("barline", new("ending", number=", ".join(map(str, passes)), type=kind))
    content = _direction(mark)
    if content is None:
        return None
    return inside("direction", inside("direction-type", content), placement=in_bar.side_of(mark))


def _direction(mark: BarMark) -> _Element | None:
    """Return what stands for the mark inside `<direction-type>`, or None if nothing does."""
    match mark:
        case in_bar.Dynamic(text):
            return _dynamics(text, None)
        case in_bar.Words(text, italic, bold):
            lines = "\n".join(map(printable, text.split("\n")))
            return new(
                "words",
                lines,
                font_style="italic" if italic else None,
                font_weight="bold" if bold else None,
            )
        case in_bar.Rehearsal(text):
            return new("rehearsal", printable(text))
        case in_bar.Sign(name):
            return new(name)
        case in_bar.Hairpin(edge, number, crescendo=crescendo):
            kind = "stop" if edge == "stop" else "crescendo" if crescendo else "diminuendo"
            return new("wedge", type=kind, number=str(number))
        case in_bar.Pedal(edge, line=line, change=change):
            return new("pedal", type="change" if change else edge, line="yes" if line else "no")
        case in_bar.OctaveLine(edge, number, octaves=octaves):
            kind = "stop" if edge == "stop" else "up" if octaves < 0 else "down"
            return new("octave-shift", type=kind, size=_SIZES[abs(octaves)], number=str(number))
        case in_bar.Dashes(edge, number):
            return new("dashes", type=edge, number=str(number))
    return None


def _dynamics(text: str, side: str | None) -> _Element:
    sign = new(text) if text in DYNAMICS else new("other-dynamics", printable(text))
    return inside("dynamics", sign, placement=side)
