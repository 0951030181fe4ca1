"""Converts marks to music21's articulations, lyrics, directions, barlines and spanners."""

from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree import ElementTree

from rtedit.formats.music21.vocabulary import ARTICULATIONS, BARLINES, ORNAMENTS, m21
from rtedit.formats.musicxml.chord_symbols import harmony_of
from rtedit.formats.musicxml.elements import source_of
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.marks import BarMark, Mark, NoteMark
from rtedit.rhythm.spanners import LineEnd, pair_line_ends

_OCTAVES = {1: "8va", 2: "15ma", 3: "22da", -1: "8vb", -2: "15mb", -3: "22db"}


def is_written(mark: Mark) -> bool:
    """Return whether a stream can hold a mark. The others are reported as left out."""
    if isinstance(mark, on_note.Articulation):
        return mark.name in ARTICULATIONS
    if isinstance(mark, on_note.FeatheredBeam | on_note.LooseTie | in_bar.CueLine):
        return False
    return not isinstance(
        mark, on_note.KeptOnNote | in_bar.KeptInBar | in_bar.TranspositionChange | on_note.Cue
    )


def add_note_marks(note: Any, marks: Iterable[NoteMark]) -> None:
    """Put marks on music21's note, chord or rest. Slurs and lines are left to `spanners_of`."""
    members = getattr(note, "notes", [note])
    for mark in marks:
        marked_members = [member for index, member in enumerate(members) if mark.is_on(index)]
        match mark:
            case on_note.Articulation(name) if name in ARTICULATIONS:
                note.articulations.append(
                    _with_placement(getattr(m21.articulations, ARTICULATIONS[name])(), mark)
                )
            case on_note.Ornament(name):
                delay = {}
                if name.startswith("delayed-"):
                    delay["delay"] = m21.common.enums.OrnamentDelay.DEFAULT_DELAY
                kind = getattr(m21.expressions, ORNAMENTS[name.removeprefix("delayed-")])
                note.expressions.append(_with_placement(kind(**delay), mark))
            case on_note.Fermata(shape):
                fermata = m21.expressions.Fermata()
                fermata.shape = shape
                fermata.type = "inverted" if mark.placement == "below" else "upright"
                note.expressions.append(fermata)
            case on_note.Tremolo(strokes, None):
                tremolo = m21.expressions.Tremolo()
                tremolo.numberOfMarks = strokes
                note.expressions.append(tremolo)
            case on_note.Arpeggio(direction) if not _has_arpeggio(note):
                note.expressions.append(m21.expressions.ArpeggioMark(direction or "normal"))
            case on_note.Lyric(text, syllabic, verse):
                note.lyrics.append(m21.note.Lyric(text, verse, applyRaw=True, syllabic=syllabic))
            case on_note.Hidden():
                for hidden in [note] if mark.head is None else marked_members:
                    hidden.style.hideObjectOnPrint = True
            case on_note.Notehead(shape, parentheses) if not note.isRest:
                for member in marked_members:
                    member.notehead, member.noteheadParenthesis = shape, parentheses
            case on_note.Accidental(parentheses):
                for pitch in (member.pitch for member in marked_members if member.isNote):
                    pitch.accidental = pitch.accidental or m21.pitch.Accidental("natural")
                    pitch.accidental.displayStatus, pitch.accidental.displayType = True, "always"
                    pitch.accidental.displayStyle = "parentheses" if parentheses else "normal"


def _has_arpeggio(note: Any) -> bool:
    return any("ArpeggioMark" in sign.classes for sign in note.expressions)


def object_of(mark: BarMark) -> Any:
    """Return the object for a dynamic, words, a sign or a chord symbol, or else None."""
    made = None
    match mark:
        case in_bar.Dynamic(text):
            made = m21.dynamics.Dynamic(text)
        case in_bar.Words(text, italic, bold):
            made = m21.expressions.TextExpression(text)
            made.style.fontStyle = "italic" if italic else None
            made.style.fontWeight = "bold" if bold else None
        case in_bar.Rehearsal(text):
            return m21.expressions.RehearsalMark(text)
        case in_bar.Sign(name):
            return m21.repeat.Segno() if name == "segno" else m21.repeat.Coda()
        case in_bar.ChordSymbol(text):
            # music21 reads MusicXML's chords more surely than their names.
            harmony = ElementTree.fromstring(source_of(harmony_of(text)))
            return m21.musicxml.xmlToM21.MeasureParser().xmlToChordSymbol(harmony)
    if made is not None:
        made.placement = in_bar.side_of(mark)
    return made


def barline_of(mark: BarMark) -> Any:
    """Return music21's barline for a repeat sign or a barline, and None for other marks."""
    if isinstance(mark, in_bar.Repeat):
        if mark.edge == "start":
            return m21.bar.Repeat(direction="start")
        return m21.bar.Repeat(direction="end", times=None if mark.times == 2 else mark.times)
    if isinstance(mark, in_bar.Barline):
        return m21.bar.Barline(BARLINES.get(mark.style, mark.style))
    return None


def spanners_of(ends: Iterable[LineEnd[Any]]) -> Iterator[Any]:
    """Yield music21's slur or line for each pair of ends, whose places are music21's objects."""
    for (mark, _, first), (_, _, last) in pair_line_ends(ends):
        match mark:
            case on_note.Slur():
                yield _with_placement(m21.spanner.Slur(first, last), mark)
            case on_note.TrillLine():
                yield m21.expressions.TrillExtension(first, last)
            case in_bar.Hairpin(crescendo=crescendo):
                kind = m21.dynamics.Crescendo if crescendo else m21.dynamics.Diminuendo
                yield _with_placement(kind(first, last), mark)
            case in_bar.OctaveLine(octaves=octaves) if octaves:
                yield m21.spanner.Ottava(first, last, type=_OCTAVES[octaves], transposing=False)
            case in_bar.Dashes():
                yield m21.spanner.Line(
                    first, last, lineType="dashed", startTick="none", endTick="none"
                )
            case in_bar.Pedal(line=line) if hasattr(m21.expressions, "PedalMark"):
                pedal, forms = m21.expressions.PedalMark(first, last), m21.expressions.PedalForm
                pedal.pedalType = m21.expressions.PedalType.Sustain
                pedal.pedalForm = forms.Line if line else forms.Symbol
                yield pedal


def _with_placement(made: Any, mark: Mark) -> Any:
    if mark.placement:
        made.placement = mark.placement
    return made
