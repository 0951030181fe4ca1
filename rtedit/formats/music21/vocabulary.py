"""music21 itself, and its words for our things."""

from contextlib import redirect_stderr
from fractions import Fraction
from io import StringIO
from typing import Any

from rtedit.formats.musicxml import vocabulary as musicxml
from rtedit.notation.figures import Beam
from rtedit.rhythm.appearance import Clef

# As it loads it names the plotting packages that it lacks, which rtedit has no use for.
with redirect_stderr(StringIO()):
    import music21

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
