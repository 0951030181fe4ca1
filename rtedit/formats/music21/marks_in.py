"""Converts music21's articulations, lyrics, directions and spanners to marks."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, get_args
from xml.etree import ElementTree

from rtedit.formats.music21.vocabulary import (
    ARTICULATIONS,
    BARLINES,
    ORNAMENTS,
    HeldLyric,
    m21,
    whole_notes,
)
from rtedit.formats.musicxml.chord_symbols import chord_text
from rtedit.formats.musicxml.vocabulary import LABEL
from rtedit.formats.safe_xml import parse_xml
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.sound import NOTEHEAD_SHAPES

_ARTICULATIONS: dict[str, Any] = {kind: name for name, kind in ARTICULATIONS.items()}
_ORNAMENTS: dict[str, Any] = {kind: name for name, kind in ORNAMENTS.items()}
_BARLINES = {theirs: ours for ours, theirs in BARLINES.items()}
_OCTAVES = {"8": 1, "15": 2, "22": 3}
"""How many octaves each of music21's octave lines moves by, from its number, as in "15ma"."""
_LINE_NUMBERS = 16
"""Slurs and lines take the numbers from 1 to this in turn, by which their ends are paired."""


class SpannerEnds:
    """The marks for the ends of some streams' slurs and lines, by the `id` of their objects.

    music21 calls a slur or a line a spanner, and keeps it apart from the notes. `on_notes` holds
    the marks that go on a note, such as a slur's ends. `before` and `after` hold the bar marks,
    such as a hairpin's ends, that stand where an object begins and where it ends.
    """

    def __init__(self, streams: list[Any]) -> None:
        self.on_notes: dict[int, list[NoteMark]] = defaultdict(list)
        self.before: dict[int, list[BarMark]] = defaultdict(list)
        self.after: dict[int, list[BarMark]] = defaultdict(list)
        # A spanner may be in the bundles of several of the streams.
        spanners = (spanner for stream in streams for spanner in stream.spannerBundle)
        distinct = {id(spanner): spanner for spanner in spanners if len(spanner)}
        for index, spanner in enumerate(distinct.values()):
            self._add(spanner, 1 + index % _LINE_NUMBERS)

    def _add(self, spanner: Any, number: int) -> None:
        """Note the two ends of one spanner, paired by `number`. An unknown kind is skipped."""
        first, last = id(spanner.getFirst()), id(spanner.getLast())
        classes, side = spanner.classes, _side(spanner)
        line: in_bar.BarSpanner | in_bar.Ending | None = None
        if first != last and ("Slur" in classes or "TrillExtension" in classes):
            kind = on_note.Slur if "Slur" in classes else on_note.TrillLine
            self.on_notes[first].append(kind("start", number, placement=side))
            self.on_notes[last].append(kind("stop", number))
        elif "TremoloSpanner" in classes:
            self.on_notes[first].append(on_note.Tremolo(spanner.numberOfMarks, "start"))
            self.on_notes[last].append(on_note.Tremolo(spanner.numberOfMarks, "stop"))
        elif "ArpeggioMarkSpanner" in classes:
            for note in spanner:
                self.on_notes[id(note)].append(_arpeggio(spanner))
        elif "DynamicWedge" in classes:
            line = in_bar.Hairpin("start", number, crescendo="Crescendo" in classes, placement=side)
        elif "Ottava" in classes:
            direction = 1 if spanner.type.endswith("a") else -1  # As in 8va and 8vb.
            octaves = direction * _OCTAVES[spanner.type[:-2]]
            line = in_bar.OctaveLine("start", number, octaves=octaves)
        elif "PedalMark" in classes:
            line = in_bar.Pedal("start", line="Line" in getattr(spanner.pedalForm, "name", ""))
        elif "Line" in classes and spanner.lineType == "dashed":
            line = in_bar.Dashes("start", number)
        elif "TempoChangeSpanner" in classes and "TextExpression" not in spanner.getFirst().classes:
            # It gives no speed to arrive at, so it is only a word.
            word = "accel." if "AccelerandoSpanner" in classes else "rit."
            self.before[first].append(in_bar.Words(word, italic=True, placement="above"))
            line = in_bar.Dashes("start", number, placement="above")
        elif "RepeatBracket" in classes:
            line = in_bar.Ending("start", tuple(turn for turn in spanner.numberRange if turn > 0))
        if line:
            self.before[first].append(line)
            self.after[last].append(replace(line, edge="stop"))


def note_marks(
    note: Any, spanners: SpannerEnds, report_loss: Callable[[str], None]
) -> Iterator[NoteMark]:
    """Yield the marks that a note, chord or rest has as a whole, and report unknown signs."""
    yield from spanners.on_notes.get(id(note), ())
    for sign in (*note.articulations, *note.expressions):
        classes = sign.classes
        if name := _name_of(sign, _ARTICULATIONS):
            yield on_note.Articulation(name, placement=_side(sign))
        elif name := _name_of(sign, _ORNAMENTS):
            if getattr(sign, "isDelayed", False):
                name = f"delayed-{name}"
            yield on_note.Ornament(name)
        elif "Fermata" in classes:
            yield on_note.Fermata(sign.shape if sign.shape in ("angled", "square") else "normal")
        elif "Tremolo" in classes:
            yield on_note.Tremolo(sign.numberOfMarks)
        elif "ArpeggioMark" in classes:
            yield _arpeggio(sign)
        else:
            report_loss(classes[0])
    for lyric in note.lyrics:
        if lyric.text and lyric is not label_of(note):
            # Of syllables that share a note, the last says whether a hyphen or a line follows.
            last = (lyric.components or [lyric])[-1]
            syllabic: Any = (
                last.syllabic if last.syllabic in ("begin", "middle", "end") else "single"
            )
            verse = min(max(lyric.number or 1, 1), 99)
            yield on_note.Lyric(lyric.text, syllabic, verse, isinstance(last, HeldLyric))
    if getattr(note, "stemDirection", None) in ("up", "down"):
        yield on_note.Stem(note.stemDirection)


def _name_of(sign: Any, names: dict[str, Any]) -> Any:
    """Return the name for the most specific of an object's classes that has one, or None."""
    return next((names[kind] for kind in sign.classes if kind in names), None)


def head_marks(member: Any, note: Any) -> Iterator[NoteMark]:
    """Yield the marks of one `member` of the chord `note`. A single note is its own member."""
    if any(item.hasStyleInformation and item.style.hideObjectOnPrint for item in (member, note)):
        yield on_note.Hidden()
    if member.isRest:
        return
    shape: Any = member.notehead if member.notehead in NOTEHEAD_SHAPES else "normal"
    if (shape != "normal" and member.isNote) or member.noteheadParenthesis:
        yield on_note.Notehead(shape, bool(member.noteheadParenthesis))
    if (
        member.isNote
        and member.pitch.accidental
        and member.pitch.accidental.displayStyle != "normal"
    ):
        yield on_note.Accidental(parentheses=True)


def label_of(note: Any) -> Any:
    """Return the lyric that holds a sound's label (a name such as a drum syllable), or None.

    It is the lyric that is named `LABEL`, or else the first lyric of a single unpitched note.
    """
    named = (lyric for lyric in note.lyrics if lyric.identifier == LABEL)
    return next(named, note.lyrics[0] if note.lyrics and "Unpitched" in note.classes else None)


def bar_mark(element: Any) -> BarMark | None:
    """Return the mark, at onset 0, for an object that stands in a measure, or None for no mark."""
    classes = element.classes
    if "Dynamic" in classes and element.value:
        return in_bar.Dynamic(element.value, placement=_side(element))
    if "RehearsalMark" in classes:
        return in_bar.Rehearsal(str(element.content))
    if "Segno" in classes or "Coda" in classes:
        return in_bar.Sign("segno" if "Segno" in classes else "coda")
    if "RepeatExpression" in classes:
        return in_bar.Words(element.getText(), italic=True)
    if "TextExpression" in classes and element.content:
        style = f"{element.style.fontStyle} {element.style.fontWeight}"
        return in_bar.Words(
            element.content, "italic" in style, "bold" in style, placement=_side(element)
        )
    if "ChordSymbol" in classes:
        exporter = m21.musicxml.m21ToXml.MeasureExporter()
        to_xml = exporter.noChordToXml if "NoChord" in classes else exporter.chordSymbolToXml
        harmony = to_xml(element)
        return in_bar.ChordSymbol(chord_text(parse_xml(ElementTree.tostring(harmony))))
    if "Repeat" in classes:
        if element.direction == "start":
            return in_bar.Repeat("start")
        return in_bar.Repeat("stop", min(element.times or 2, 999)) if element.offset != 0 else None
    if "Barline" in classes and element.offset != 0:
        style = _BARLINES.get(element.type, element.type)
        return in_bar.Barline(style) if style in get_args(in_bar.BarlineStyle) else None  # type: ignore[arg-type]
    return None


def at_offset(mark: BarMark, quarters: Any) -> BarMark:
    """Return a mark at one of music21's offsets, which is in quarter notes from the barline."""
    return replace(mark, onset=max(whole_notes(quarters), Fraction(0)))


def _arpeggio(mark: Any) -> on_note.Arpeggio:
    return on_note.Arpeggio(mark.type if mark.type in ("up", "down") else None)


def _side(element: Any) -> Any:
    side = getattr(element, "placement", None)
    return side if side in ("above", "below") else None
