"""How the composer wants a score engraved: clefs, fonts, spacing and pages."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from rtedit._errors import RteditError, check_type


class Clef(StrEnum):
    """The clef of a staff. Each member equals its text, as `Clef.BASS == "bass"`.

    `RHYTHM` is a staff of one line, on which every note stands whatever its pitch. `TREBLE_8VB` is
    the tenor voice's clef, an octave below the treble.

    >>> rtedit.Clef("treble 8vb").name
    'TREBLE_8VB'
    """

    RHYTHM = "rhythm"
    TREBLE = "treble"
    BASS = "bass"
    ALTO = "alto"
    TENOR = "tenor"
    PERCUSSION = "percussion"
    TREBLE_8VB = "treble 8vb"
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
"""The `Pitch.degree` of middle C, which counts lines and spaces from C0."""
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
    """What is printed in place of a time signature's numbers, as a bar's `time_symbol`.

    `COMMON` is a C, `CUT` a C with a stroke, and `HIDDEN` nothing. `OPEN` prints nothing either,
    and also says that there is no metre: the signature then only holds the bar's length.
    """

    COMMON = "common"
    CUT = "cut"
    HIDDEN = "hidden"
    OPEN = "open"


class MusicFont(StrEnum):
    """The SMuFL font that a score is engraved in."""

    BRAVURA = "Bravura"
    LELAND = "Leland"
    PETALUMA = "Petaluma"


class Ratios(StrEnum):
    """When a tuplet shows its ratio, such as 5:4, and not its number alone.

    `WITH_VALUE` always shows it, and adds the note value that is counted.
    """

    WHEN_NEEDED = "when needed"
    ALWAYS = "always"
    WITH_VALUE = "with the note value"


class Spacing(StrEnum):
    """How much room a note gets on the page.

    In `CONVENTIONAL` spacing a note that is twice as long gets less than twice the room. In
    `PROPORTIONAL` spacing, equal distances take equal times.
    """

    CONVENTIONAL = "conventional"
    PROPORTIONAL = "proportional"


class Microtones(StrEnum):
    """The finest accidentals that are written. A pitch keeps its cents whatever is written."""

    QUARTER_TONES = "quarter-tones"
    EIGHTH_TONES = "eighth-tones"


class Paper(StrEnum):
    """The size of a page."""

    A4 = "A4"
    A3 = "A3"
    LETTER = "Letter"


PAPER_SIZES = {Paper.A4: (210.0, 297.0), Paper.A3: (297.0, 420.0), Paper.LETTER: (215.9, 279.4)}
"""The short and the long side, in millimetres."""
STAFF_SIZES = 2, 14
"""The least and the greatest staff size, in millimetres. `MARGINS` bounds the margin likewise."""
MARGINS = 5, 50


@dataclass(frozen=True, slots=True, kw_only=True)
class Appearance:
    """The settings for a score's engraving and for its pages. Lengths are in millimetres.

    - `font`, `ratios`, `spacing`, `paper` and `microtones` take a `MusicFont`, `Ratios`, `Spacing`,
      `Paper` and `Microtones`.
    - `beams_over_rests` lets a beam run over the rests in its group.
    - `concert_pitch` shows transposing instruments as they sound, not as their players read them.
    - `landscape` turns the paper on its side.
    - `staff_size` is the height of five lines, from 2 to 14. Music that would not fit on the page
      is set smaller.
    - `margin` is the empty border of a page, from 5 to 50.
    - `hide_empty_staves` shows a part, after the first system of the pages, only where it plays.
    - `multi_bar_rests` gathers the bars in which everyone rests under one sign, on pages.
    - `stemlets` gives a short stem to a rest under a beam.
    - `large_signatures` sets time signatures large above the system, and not on the staves.

    >>> rtedit.Appearance(paper=rtedit.Paper.A3, landscape=True).page_size
    (420.0, 297.0)
    """

    font: MusicFont = MusicFont.BRAVURA
    ratios: Ratios = Ratios.WHEN_NEEDED
    beams_over_rests: bool = True
    spacing: Spacing = Spacing.CONVENTIONAL
    paper: Paper = Paper.A4
    concert_pitch: bool = False
    microtones: Microtones = Microtones.QUARTER_TONES
    landscape: bool = False
    staff_size: float = 6.6
    margin: float = 15.0
    hide_empty_staves: bool = False
    multi_bar_rests: bool = False
    stemlets: bool = False
    large_signatures: bool = False

    def __post_init__(self) -> None:
        for name, (least, most) in {"staff_size": STAFF_SIZES, "margin": MARGINS}.items():
            size, words = getattr(self, name), name.replace("_", " ")
            check_type(size, int | float | Fraction, f"the {words}", "a number")
            if not least <= size <= most:
                raise RteditError(f"the {words} lies between {least} and {most} millimetres")
            object.__setattr__(self, name, float(size))

    @property
    def page_size(self) -> tuple[float, float]:
        """The width and the height of a page, in millimetres."""
        short, long = PAPER_SIZES[self.paper]
        return (long, short) if self.landscape else (short, long)
