"""The table of instruments that the window offers to add to a score."""

from typing import NamedTuple

from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.sound import NO_TRANSPOSITION, Transposition


class Instrument(NamedTuple):
    """An instrument, with what a new part for it needs.

    It has a staff for each of its `clefs`. `program` is its General MIDI sound, counted from 1, or
    None for drums.
    """

    name: str
    short_name: str
    program: int | None
    clefs: tuple[Clef, ...] = (Clef.TREBLE,)
    transposition: Transposition = NO_TRANSPOSITION


_BASS = (Clef.BASS,)
_GRAND_STAFF = (Clef.TREBLE, Clef.BASS)
_OCTAVE_UP, _OCTAVE_DOWN = Transposition(7, 12), Transposition(-7, -12)
_IN_B_FLAT, _IN_F = Transposition(-1, -2), Transposition(-4, -7)

INSTRUMENTS = {
    "Woodwind": (
        Instrument("Piccolo", "Picc.", 73, transposition=_OCTAVE_UP),
        Instrument("Flute", "Fl.", 74),
        Instrument("Alto Flute", "A. Fl.", 74, transposition=Transposition(-3, -5)),
        Instrument("Oboe", "Ob.", 69),
        Instrument("Cor Anglais", "C. A.", 70, transposition=_IN_F),
        Instrument("Clarinet in B♭", "Cl.", 72, transposition=_IN_B_FLAT),
        Instrument("Clarinet in A", "Cl.", 72, transposition=Transposition(-2, -3)),
        Instrument("Bass Clarinet", "B. Cl.", 72, transposition=Transposition(-8, -14)),
        Instrument("Alto Saxophone", "A. Sax.", 66, transposition=Transposition(-5, -9)),
        Instrument("Tenor Saxophone", "T. Sax.", 67, transposition=Transposition(-8, -14)),
        Instrument("Bassoon", "Bsn.", 71, _BASS),
    ),
    "Brass": (
        Instrument("Horn in F", "Hn.", 61, transposition=_IN_F),
        Instrument("Trumpet in B♭", "Tpt.", 57, transposition=_IN_B_FLAT),
        Instrument("Trumpet in C", "Tpt.", 57),
        Instrument("Trombone", "Tbn.", 58, _BASS),
        Instrument("Tuba", "Tba.", 59, _BASS),
    ),
    "Percussion": (
        Instrument("Drum Kit", "Dr.", None, (Clef.PERCUSSION,)),
        Instrument("Timpani", "Timp.", 48, _BASS),
        Instrument("Vibraphone", "Vib.", 12),
        Instrument("Marimba", "Mar.", 13, _GRAND_STAFF),
    ),
    "Keyboards and Plucked": (
        Instrument("Piano", "Pno.", 1, _GRAND_STAFF),
        Instrument("Harpsichord", "Hpsd.", 7, _GRAND_STAFF),
        Instrument("Organ", "Org.", 20, (*_GRAND_STAFF, Clef.BASS)),
        Instrument("Harp", "Hp.", 47, _GRAND_STAFF),
        Instrument("Guitar", "Gtr.", 25, (Clef.TREBLE_8VB,)),
    ),
    "Singers": (
        Instrument("Soprano Voice", "S.", 53),
        Instrument("Alto Voice", "A.", 53),
        Instrument("Tenor Voice", "T.", 53, (Clef.TREBLE_8VB,)),
        Instrument("Bass Voice", "B.", 53, _BASS),
    ),
    "Strings": (
        Instrument("Violin", "Vln.", 41),
        Instrument("Viola", "Vla.", 42, (Clef.ALTO,)),
        Instrument("Cello", "Vc.", 43, _BASS),
        Instrument("Double Bass", "Db.", 44, _BASS, _OCTAVE_DOWN),
    ),
}
"""The instruments of each family, in the order of a score."""
