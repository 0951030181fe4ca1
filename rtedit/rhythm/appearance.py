"""How the composer wants a score set. None of it changes a note."""

from dataclasses import dataclass
from enum import StrEnum


class Clef(StrEnum):
    """The staff that a voice is written on."""

    RHYTHM = "rhythm"
    """One line, on which every note stands whatever its pitch."""
    TREBLE = "treble"
    BASS = "bass"
    ALTO = "alto"
    TENOR = "tenor"
    PERCUSSION = "percussion"
    TREBLE_8VB = "treble 8vb"
    """The tenor voice's clef, an octave below the treble."""
    TREBLE_8VA = "treble 8va"
    BASS_8VB = "bass 8vb"
    BASS_8VA = "bass 8va"
    FRENCH = "french violin"
    SOPRANO = "soprano"
    MEZZO_SOPRANO = "mezzo-soprano"
    BARITONE = "baritone"
    BARITONE_F = "baritone F"
    SUBBASS = "subbass"


_MIDDLE_C = 28
MIDDLE_LINES = {
    clef: _MIDDLE_C + steps
    for clef, steps in {
        Clef.RHYTHM: 6,
        Clef.PERCUSSION: 6,
        Clef.TREBLE: 6,
        Clef.BASS: -6,
        Clef.ALTO: 0,
        Clef.TENOR: -2,
        Clef.TREBLE_8VB: -1,
        Clef.TREBLE_8VA: 13,
        Clef.BASS_8VB: -13,
        Clef.BASS_8VA: 1,
        Clef.FRENCH: 8,
        Clef.SOPRANO: 4,
        Clef.MEZZO_SOPRANO: 2,
        Clef.BARITONE: -4,
        Clef.BARITONE_F: -4,
        Clef.SUBBASS: -8,
    }.items()
}
"""The pitch on the middle line of each clef, in steps from C0."""


class TimeSymbol(StrEnum):
    """What is printed in place of a time signature's numbers."""

    COMMON = "common"
    CUT = "cut"
    HIDDEN = "hidden"


class MusicFont(StrEnum):
    """The SMuFL font that a score is engraved in."""

    BRAVURA = "Bravura"
    LELAND = "Leland"
    PETALUMA = "Petaluma"


class Ratios(StrEnum):
    """When a tuplet shows its ratio (5:4) and not its number alone."""

    WHEN_NEEDED = "when needed"
    ALWAYS = "always"
    WITH_VALUE = "with the note value"


class Spacing(StrEnum):
    """How much room a duration gets."""

    CONVENTIONAL = "conventional"
    PROPORTIONAL = "proportional"


class Microtones(StrEnum):
    """The finest accidentals that are written. A pitch keeps its cents whatever is written."""

    QUARTER_TONES = "quarter-tones"
    EIGHTH_TONES = "eighth-tones"


class Paper(StrEnum):
    """The size of a page."""

    A4 = "A4"
    LETTER = "Letter"


@dataclass(frozen=True, slots=True, kw_only=True)
class Appearance:
    font: MusicFont = MusicFont.BRAVURA
    ratios: Ratios = Ratios.WHEN_NEEDED
    beams_over_rests: bool = True
    spacing: Spacing = Spacing.CONVENTIONAL
    paper: Paper = Paper.A4
    concert_pitch: bool = False
    """Transposing instruments are shown as they sound, not as their players read them."""
    microtones: Microtones = Microtones.QUARTER_TONES
