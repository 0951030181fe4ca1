"""music21 itself, and its words for our things."""

from fractions import Fraction
from typing import Any

import music21

from rtedit.formats.musicxml import vocabulary as musicxml
from rtedit.notation.figures import Beam
from rtedit.rhythm.appearance import Clef

m21: Any = music21
"""Its types are too loose to check against."""

CLEFS = {
    Clef.BASS: "BassClef",
    Clef.ALTO: "AltoClef",
    Clef.TENOR: "TenorClef",
    Clef.PERCUSSION: "PercussionClef",
}
BEAMS = {
    Beam.BEGIN: ("start", None),
    Beam.CONTINUE: ("continue", None),
    Beam.END: ("stop", None),
    Beam.FORWARD_HOOK: ("partial", "right"),
    Beam.BACKWARD_HOOK: ("partial", "left"),
}
TYPES = musicxml.TYPES | {Fraction(4): "longa", Fraction(1, 2048): "2048th"}
