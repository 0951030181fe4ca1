"""MusicXML's words for our things."""

from fractions import Fraction

from rtedit.rhythm.appearance import Clef

TYPES = {
    Fraction(8, 2**index): name
    for index, name in enumerate(
        (
            *("maxima", "long", "breve", "whole", "half", "quarter", "eighth", "16th", "32nd"),
            *("64th", "128th", "256th", "512th", "1024th"),
        )
    )
}
SHORTEST = min(TYPES)

ACCIDENTALS = {
    Fraction(quarter_tones, 2): name
    for quarter_tones, name in enumerate(
        (
            *("flat-flat", "three-quarters-flat", "flat", "quarter-flat", "natural"),
            *("quarter-sharp", "sharp", "three-quarters-sharp", "double-sharp"),
        ),
        -4,
    )
}

CLEFS = {
    Clef.TREBLE: ("G", "2"),
    Clef.BASS: ("F", "4"),
    Clef.ALTO: ("C", "3"),
    Clef.TENOR: ("C", "4"),
    Clef.PERCUSSION: ("percussion", None),
}

FORTE = 90
"""The velocity that `dynamics` is a percentage of."""
LABEL = "label"
"""The name of the lyric that carries a sound's label."""
RHYTHM_STAVES = "rtedit-rhythm-staves"
"""The field that lists the parts which rtedit shows on one line."""
