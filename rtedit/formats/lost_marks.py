"""Tells the user which marks a format has no place for, and in which bar each kind first occurs.

A writer says which marks it carries, and this module finds the others and names them.
"""

import re
from collections.abc import Callable, Iterator

from rtedit._errors import Warn
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.marks import Mark
from rtedit.rhythm.melody import sounds_of
from rtedit.rhythm.score import Bar, Score, named_place
from rtedit.rhythm.sound import writable_pitch
from rtedit.rhythm.tree import leaves_of
from rtedit.rhythm.warning_list import Losses, WarningList

_NAMES: dict[type[Mark], str] = {
    on_note.Articulation: "articulations",
    on_note.Ornament: "ornaments",
    on_note.TrillLine: "ornaments",
    on_note.Fermata: "fermatas",
    on_note.FeatheredBeam: "feathered beams",
    on_note.Tremolo: "tremolos",
    on_note.Arpeggio: "arpeggios",
    on_note.Slur: "slurs",
    on_note.Lyric: "lyrics",
    on_note.NoteDynamic: "dynamics",
    on_note.Notehead: "noteheads",
    on_note.Cue: "cue notes",
    on_note.TiedFrom: "ties within chords",
    on_note.LooseTie: "loose ties",
    in_bar.Dynamic: "dynamics",
    in_bar.Hairpin: "hairpins",
    in_bar.Words: "words",
    in_bar.Dashes: "words",
    in_bar.ChordSymbol: "chord symbols",
    in_bar.Pedal: "pedalling",
    in_bar.OctaveLine: "octave lines",
    in_bar.Rehearsal: "rehearsal marks",
    in_bar.Sign: "segno and coda signs",
    in_bar.ClefChange: "changes of clef",
    in_bar.KeyChange: "changes of key",
    in_bar.TranspositionChange: "changes of instrument",
    in_bar.CueLine: "cue lines",
    in_bar.TupletOverBarline: "the links of tuplets over barlines",
    in_bar.Repeat: "repeats",
    in_bar.Ending: "endings",
    in_bar.Barline: "double bars",
}
"""The marks whose loss is reported, and their names. Any other only says how a page is laid out."""
_KEPT_NAMES = {
    "fingering": "fingerings",
    "figured-bass": "figured bass",
    "glissando": "glissandos",
    "slide": "glissandos",
    "string": "string numbers",
    "fret": "fret numbers",
    "harmonic": "harmonics",
    "bracket": "brackets",
}
"""Names for kept MusicXML, by its element. Any other goes by the name of the element.

Kept MusicXML is what an import stored unread, only to write it out again.
"""
_WRAPPERS = ("notations", "articulations", "ornaments", "technical", "direction", "direction-type")
_TAG = re.compile(r"<([A-Za-z][\w-]{0,40})")


def report_lost_marks(
    score: Score,
    format_name: str,
    is_carried: Callable[[Mark], bool],
    warn: Warn,
    losses: Losses | None = None,
) -> None:
    """Give one warning for all the marks that the format does not carry, and for other `losses`.

    Marks that only concern the layout are not reported.
    """
    losses = losses or Losses()
    for voice_index, voice in enumerate(score.voices):
        if voice.key and not is_carried(in_bar.KeyChange(voice.key)):
            losses.add("the key signature")
        for index, bar in enumerate(voice.bars):
            for mark in all_marks(bar):
                if _may_be_reported(mark) and not is_carried(mark) and (name := _name_of(mark)):
                    losses.add(name, named_place(score, voice_index, index))
    losses.tell(warn, format_name)


def add_lost_metres(score: Score, losses: Losses) -> None:
    """Add the bars in open metre, 2/4+3/8 or 2.5/4, for a format with only plain signatures."""
    for voice_index, voice in enumerate(score.voices):
        for index, bar in enumerate(voice.bars):
            if bar.time_symbol == TimeSymbol.OPEN:
                losses.add("open metre", named_place(score, voice_index, index))
            elif bar.signature.terms:
                kind = "the form of aggregate and fractional signatures"
                losses.add(kind, named_place(score, voice_index, index))


def report_rounded_cents(score: Score, warn: Warn) -> None:
    """Warn of pitches that the score's microtonal accidentals can only approximate.

    This is for formats that hold the written pitch and not its cents.
    """
    microtones, warnings = score.appearance.microtones, WarningList(score)
    for voice_index, voice in enumerate(score.voices):
        for index, bar in enumerate(voice.bars):
            pitches = (pitch for sound in sounds_of([bar]) for pitch in sound.pitches)
            finer = [pitch for pitch in pitches if pitch.alter.denominator > 2]
            if any(writable_pitch(pitch, microtones).midi != pitch.midi for pitch in finer):
                warnings.add(f"cents are rounded to {microtones}", index, voice_index)
    warnings.tell(warn)


def _name_of(mark: Mark) -> str | None:
    """Return what a warning calls marks of this kind, or None if it does not mention them."""
    if isinstance(mark, on_note.KeptOnNote | in_bar.KeptInBar):
        return _name_of_kept(mark.source)
    is_later_verse = isinstance(mark, on_note.Lyric) and mark.verse > 1
    return "further verses" if is_later_verse else _NAMES.get(type(mark))


def _name_of_kept(source: str) -> str | None:
    """Name kept MusicXML by its first element that does more than hold others."""
    tags = [tag for tag in _TAG.findall(source) if tag not in _WRAPPERS]
    if tags == ["lyric", "extend"]:
        return None  # It only ends a syllable's extender line, and is lost with the lyrics.
    return _KEPT_NAMES.get(tags[0], f"MusicXML's <{tags[0]}>") if tags else "kept MusicXML"


def all_marks(bar: Bar) -> Iterator[Mark]:
    """Yield the marks of a bar, of its notes and rests, and of its grace notes."""
    yield from bar.marks
    for leaf in leaves_of(bar.children):
        yield from leaf.marks
        for grace in leaf.graces:
            yield from on_note.grace_marks(grace)
    for grace in bar.closing_graces:
        yield from on_note.grace_marks(grace)


def _may_be_reported(mark: Mark) -> bool:
    """Return whether a mark is more than a detail of the layout."""
    if type(mark) in _NAMES:
        return not (isinstance(mark, in_bar.Barline) and mark.style == "regular")
    if isinstance(mark, on_note.KeptOnNote):
        return mark.belongs_to not in ("layout", "throughout")
    return isinstance(mark, in_bar.KeptInBar) and not mark.structural
