"""The music21 library itself, as `m21`, and its names for rtedit's clefs, beams and marks.

As it loads, music21 prints a notice if it cannot find matplotlib. pip installs the two together,
and the bundled application has packaging/stand_ins/matplotlib.py instead, so no user sees it.
"""

from fractions import Fraction
from typing import Any

import music21

from rtedit.formats.musicxml import vocabulary as musicxml
from rtedit.notation.written_bar import BeamState
from rtedit.rhythm.appearance import Clef

m21: Any = music21
"""music21, untyped, since its own types are too loose to check against."""

CLEFS = {
    Clef.TREBLE: "TrebleClef",
    Clef.TREBLE_8VB: "Treble8vbClef",
    Clef.TREBLE_8VA: "Treble8vaClef",
    Clef.BASS_8VB: "Bass8vbClef",
    Clef.BASS_8VA: "Bass8vaClef",
    Clef.FRENCH: "FrenchViolinClef",
    Clef.SOPRANO: "SopranoClef",
    Clef.MEZZO_SOPRANO: "MezzoSopranoClef",
    Clef.BARITONE: "CBaritoneClef",
    Clef.BARITONE_F: "FBaritoneClef",
    Clef.SUBBASS: "SubBassClef",
    Clef.BASS: "BassClef",
    Clef.ALTO: "AltoClef",
    Clef.TENOR: "TenorClef",
    Clef.PERCUSSION: "PercussionClef",
}
"""The name of music21's class for each clef."""
BEAMS = {
    BeamState.BEGIN: ("start", None),
    BeamState.CONTINUE: ("continue", None),
    BeamState.END: ("stop", None),
    BeamState.FORWARD_HOOK: ("partial", "right"),
    BeamState.BACKWARD_HOOK: ("partial", "left"),
}
"""The type and the direction of music21's `Beam` for each state."""
TYPES = musicxml.TYPES | {Fraction(4): "longa", Fraction(1, 2048): "2048th"}
"""music21's name for each undotted value, by its length in whole notes."""
ARTICULATIONS = {
    "accent": "Accent",
    "strong-accent": "StrongAccent",
    "staccato": "Staccato",
    "staccatissimo": "Staccatissimo",
    "spiccato": "Spiccato",
    "tenuto": "Tenuto",
    "detached-legato": "DetachedLegato",
    "stress": "Stress",
    "unstress": "Unstress",
    "breath-mark": "BreathMark",
    "caesura": "Caesura",
    "up-bow": "UpBow",
    "down-bow": "DownBow",
    "harmonic": "StringHarmonic",
    "open-string": "OpenString",
    "stopped": "Stopped",
    "snap-pizzicato": "SnapPizzicato",
}
ORNAMENTS = {
    "trill-mark": "Trill",
    "mordent": "Mordent",
    "inverted-mordent": "InvertedMordent",
    "turn": "Turn",
    "inverted-turn": "InvertedTurn",
    "shake": "Shake",
    "schleifer": "Schleifer",
}
BARLINES = {"light-light": "double", "light-heavy": "final"}
"""The styles of barline that music21 has other names for."""


def whole_notes(quarters: Any) -> Fraction:
    """Convert one of music21's offsets or lengths to whole notes."""
    return Fraction(quarters) / 4


STAFF_SHIFT = "staffShift"
"""The key, in a note's `editorial`, of how many staves below its voice's staff it is written."""
METRE = "trueMetre"
"""The key, in a time signature's `editorial`, of a metre that music21 has no form for.

Its value is a text such as "2.5/4", or `OPEN_METRE`.
"""
OPEN_METRE = "open"


class HeldLyric(m21.note.Lyric):  # type: ignore[misc]
    """A syllable that is followed by an extender line, for which music21 has no sign."""
