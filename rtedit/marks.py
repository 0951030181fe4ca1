"""The marks that notes and bars can carry: everything in a score besides rhythm and pitch.

Give these to a `Note`, `Rest`, `Tie` or `GraceNote`, as `marks=`. Each is a `NoteMark`:

- how it is played: `Articulation`, `Ornament`, `Fermata`, `Tremolo`, `Arpeggio`, `Lyric`, `Cue`;
- lines and ties: `Slur`, `TrillLine`, `TiedFrom`, `LooseTie`;
- how it looks: `Accidental`, `Notehead`, `Stem`, `FeatheredBeam`, `CrossStaff`, `Small`, `Hidden`.

Give these to a `Bar`, each with an `onset` in whole notes after the barline. Each is a `BarMark`:

- text: `Dynamic`, `Words`, `ChordSymbol`, `Rehearsal`;
- lines: `Hairpin`, `Pedal`, `OctaveLine`, `Dashes`;
- the staff: `ClefChange`, `KeyChange`, `TranspositionChange`;
- the form: `Barline`, `Repeat`, `Ending`, `Sign`;
- the layout: `Break`, `CueLine`, `TupletOverBarline`.

A slur or a line is two marks, a "start" and a "stop". An imported score may hold marks of other,
private kinds too, which keep what its file said.

>>> from rtedit import Bar, Note, Signature
>>> notes = [Note(1, marks=[Slur("start")]), Note(1, marks=[Slur("stop"), Fermata()])]
>>> bar = Bar(Signature.parse("2/4"), notes, marks=[Dynamic("p"), Barline("light-heavy")])
"""

from rtedit.rhythm.bar_marks import (
    Barline,
    Break,
    ChordSymbol,
    ClefChange,
    CueLine,
    Dashes,
    Dynamic,
    Ending,
    Hairpin,
    KeyChange,
    OctaveLine,
    Pedal,
    Rehearsal,
    Repeat,
    Sign,
    TranspositionChange,
    TupletOverBarline,
    Words,
)
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.note_marks import (
    Accidental,
    Arpeggio,
    Articulation,
    CrossStaff,
    Cue,
    FeatheredBeam,
    Fermata,
    Hidden,
    LooseTie,
    Lyric,
    Notehead,
    Ornament,
    Slur,
    Small,
    Stem,
    TiedFrom,
    Tremolo,
    TrillLine,
)

__all__ = [
    "Accidental",
    "Arpeggio",
    "Articulation",
    "BarMark",
    "Barline",
    "Break",
    "ChordSymbol",
    "ClefChange",
    "CrossStaff",
    "Cue",
    "CueLine",
    "Dashes",
    "Dynamic",
    "Ending",
    "FeatheredBeam",
    "Fermata",
    "Hairpin",
    "Hidden",
    "KeyChange",
    "LooseTie",
    "Lyric",
    "NoteMark",
    "Notehead",
    "OctaveLine",
    "Ornament",
    "Pedal",
    "Rehearsal",
    "Repeat",
    "Sign",
    "Slur",
    "Small",
    "Stem",
    "TiedFrom",
    "TranspositionChange",
    "Tremolo",
    "TrillLine",
    "TupletOverBarline",
    "Words",
]
