"""MusicXML's words for rtedit's things, and the order in which its schema wants them."""

from fractions import Fraction
from typing import get_args

from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.note_marks import ArticulationName, OrnamentName

TYPES = {
    Fraction(8, 2**index): name
    for index, name in enumerate(
        (
            *("maxima", "long", "breve", "whole", "half", "quarter", "eighth", "16th", "32nd"),
            *("64th", "128th", "256th", "512th", "1024th"),
        )
    )
}
"""The `<type>` of each note value, by its length in whole notes."""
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
} | {
    Fraction(-5, 4): "flat-down",
    Fraction(-3, 4): "flat-up",
    Fraction(-1, 4): "natural-down",
    Fraction(1, 4): "natural-up",
    Fraction(3, 4): "sharp-down",
    Fraction(5, 4): "sharp-up",
}
"""The `<accidental>` for each alteration in semitones."""
CLEFS = {
    Clef.TREBLE: ("G", 2, 0),
    Clef.BASS: ("F", 4, 0),
    Clef.ALTO: ("C", 3, 0),
    Clef.TENOR: ("C", 4, 0),
    Clef.PERCUSSION: ("percussion", 0, 0),
    Clef.TREBLE_8VB: ("G", 2, -1),
    Clef.TREBLE_8VA: ("G", 2, 1),
    Clef.BASS_8VB: ("F", 4, -1),
    Clef.BASS_8VA: ("F", 4, 1),
    Clef.FRENCH: ("G", 1, 0),
    Clef.SOPRANO: ("C", 1, 0),
    Clef.MEZZO_SOPRANO: ("C", 2, 0),
    Clef.BARITONE: ("C", 5, 0),
    Clef.BARITONE_F: ("F", 3, 0),
    Clef.SUBBASS: ("F", 5, 0),
}
"""The sign, the line and the change of octave of each clef."""
FORTE = 90
"""The velocity that `dynamics` is a percentage of."""
LABEL = "label"
"""The name of the lyric that carries a sound's label."""
RHYTHM_STAVES = "rtedit-rhythm-staves"
"""The field that lists the parts which rtedit shows on one line."""
JOINED = "joined"
"""In a mark's source, this attribute says that it shared a `<direction>` with the one before."""
HEARD_OFFSET = "heard-offset"
"""In a mark's source, the attribute that says that its offset is for the sound too."""


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


SIGN_FAMILIES = ("articulations", "ornaments", "technical")
"""The children of `<notations>` that gather several signs."""
UNDERSTOOD_ARTICULATIONS: tuple[ArticulationName, ...] = get_args(ArticulationName)
UNDERSTOOD_ORNAMENTS: tuple[OrnamentName, ...] = get_args(OrnamentName)
DYNAMICS = _words(
    "p pp ppp pppp ppppp pppppp f ff fff ffff fffff ffffff mp mf sf sfp sfpp fp rf rfz sfz sffz fz "
    "n pf sfzp"
)
"""The dynamics that have elements of their own."""
CHORD_KINDS = {
    "major": "", "minor": "m", "augmented": "+", "diminished": "dim", "dominant": "7",
    "major-seventh": "maj7", "minor-seventh": "m7", "diminished-seventh": "dim7",
    "augmented-seventh": "+7", "half-diminished": "m7b5", "major-minor": "m(maj7)",
    "major-sixth": "6", "minor-sixth": "m6", "dominant-ninth": "9", "major-ninth": "maj9",
    "minor-ninth": "m9", "dominant-11th": "11", "major-11th": "maj11", "minor-11th": "m11",
    "dominant-13th": "13", "major-13th": "maj13", "minor-13th": "m13", "suspended-second": "sus2",
    "suspended-fourth": "sus4", "power": "5", "Neapolitan": "N6", "Italian": "It+6",
    "French": "Fr+6", "German": "Ger+6", "pedal": "ped", "Tristan": "Tristan", "other": "",
    "none": "N.C.",
}  # fmt: skip
"""Each kind of chord, and how a chord symbol abbreviates it."""

CHILDREN = {
    "note": _words(
        "grace cue chord pitch unpitched rest duration tie instrument footnote level voice type "
        "dot accidental time-modification stem notehead notehead-text staff beam notations lyric "
        "play listen"
    ),
    "notations": _words(
        "footnote level tied slur tuplet glissando slide ornaments technical articulations "
        "dynamics fermata arpeggiate non-arpeggiate accidental-mark other-notation"
    ),
    "articulations": _words(
        "accent strong-accent staccato tenuto detached-legato staccatissimo spiccato scoop plop "
        "doit falloff breath-mark caesura stress unstress soft-accent other-articulation"
    ),
    "ornaments": _words(
        "trill-mark turn delayed-turn inverted-turn delayed-inverted-turn vertical-turn "
        "inverted-vertical-turn shake wavy-line mordent inverted-mordent schleifer tremolo haydn "
        "other-ornament accidental-mark"
    ),
    "technical": _words(
        "up-bow down-bow harmonic open-string thumb-position fingering pluck double-tongue "
        "triple-tongue stopped snap-pizzicato fret string hammer-on pull-off bend tap heel toe "
        "fingernails hole arrow handbell brass-bend flip smear open half-muted harmon-mute golpe "
        "other-technical"
    ),
    "direction": _words("direction-type offset footnote level voice staff sound listening"),
    "direction-type": _words(
        "rehearsal segno coda words symbol wedge dynamics dashes bracket pedal metronome "
        "octave-shift harp-pedals damp damp-all eyeglasses string-mute scordatura image "
        "principal-voice percussion accordion-registration staff-divide other-direction"
    ),
    "attributes": _words(
        "footnote level divisions key time staves part-symbol instruments clef staff-details "
        "transpose for-part directive measure-style"
    ),
    "barline": _words("bar-style footnote level wavy-line segno coda fermata ending repeat"),
    "measure": _words(
        "note backup forward direction attributes harmony figured-bass print sound listening "
        "barline grouping link bookmark"
    ),
    "score-part": _words(
        "identification part-link part-name part-name-display part-abbreviation "
        "part-abbreviation-display group score-instrument player midi-device midi-instrument"
    ),
    "part-group": _words(
        "group-name group-name-display group-abbreviation group-abbreviation-display group-symbol "
        "group-barline group-time footnote level"
    ),
    "identification": _words("creator rights encoding source relation miscellaneous"),
    "score-partwise": _words(
        "work movement-number movement-title identification defaults credit part-list part"
    ),
}
"""The children that each element may have, in the schema's order where it has one."""
