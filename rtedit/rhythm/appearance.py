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
