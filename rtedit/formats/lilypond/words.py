"""Spells pitches, values, clefs, keys and signatures in LilyPond's language."""

from fractions import Fraction

from rtedit.engraving.shapes import printable
from rtedit.notation.values import Value, is_power_of_two, power_below
from rtedit.rhythm.appearance import Clef, TimeSymbol
from rtedit.rhythm.signature import Signature, SignatureTerm
from rtedit.rhythm.sound import STEPS, Pitch

SHORTEST = Fraction(1, 1024)
"""LilyPond's shortest value, in whole notes."""
_ALTERATIONS = ("eses", "eseh", "es", "eh", "", "ih", "is", "isih", "isis")
"""The endings of a pitch's name, by quarter-tones from a double flat up."""
_ARROWS = {
    Fraction(-5, 4): "flat.arrowdown",
    Fraction(-3, 4): "flat.arrowup",
    Fraction(-1, 4): "natural.arrowdown",
    Fraction(1, 4): "natural.arrowup",
    Fraction(3, 4): "sharp.arrowdown",
    Fraction(5, 4): "sharp.arrowup",
}
"""The glyph of each eighth-tone accidental, by its semitones."""
_KEYS = ["ces", "ges", "des", "aes", "ees", "bes", "f", "c", "g", "d", "a", "e", "b", "fis", "cis"]
"""The major keys, from seven flats to seven sharps."""
_CLEFS = {
    Clef.RHYTHM: "treble",
    Clef.TREBLE_8VB: '"treble_8"',
    Clef.TREBLE_8VA: '"treble^8"',
    Clef.BASS_8VB: '"bass_8"',
    Clef.BASS_8VA: '"bass^8"',
    Clef.FRENCH: "french",
    Clef.MEZZO_SOPRANO: "mezzosoprano",
    Clef.BARITONE_F: "varbaritone",
}
"""LilyPond's names for the clefs that rtedit calls something else."""


def quoted_string(words: str) -> str:
    """Quote a text for LilyPond. Lisp reads a string in the same way."""
    return '"' + printable(words).replace("\\", "\\\\").replace('"', '\\"') + '"'


def pitch_name(pitch: Pitch) -> str:
    """Return the name of a pitch, with its absolute octave.

    >>> pitch_name(Pitch.parse("F#5")), pitch_name(Pitch.parse("Bb2"))
    ("fis''", 'bes,')
    """
    if pitch.alter.denominator > 2:
        # LilyPond has no names below the quarter-tone. It counts alterations in whole tones.
        return f"$(ly:make-pitch {pitch.octave - 4} {STEPS.index(pitch.step)} {pitch.alter / 2}) "
    octave = "'" * (pitch.octave - 3) if pitch.octave > 3 else "," * (3 - pitch.octave)
    return pitch.step.lower() + _ALTERATIONS[int(2 * pitch.alter) + 4] + octave


def accidental_tweak(pitch: Pitch) -> str:
    """Return the tweak that gives an eighth-tone its arrow, or nothing for any other pitch."""
    if pitch.alter not in _ARROWS:
        return ""
    glyph = f'({pitch.alter / 2} . "accidentals.{_ARROWS[pitch.alter]}")'
    return f"\\tweak Accidental.alteration-glyph-name-alist #'({glyph}) "


def value_name(value: Value) -> str:
    """Return a note value such as `8.`. One below `SHORTEST` is scaled: a 2048th is `1024*1/2`."""
    base = max(value.base, SHORTEST)
    name = {2: r"\breve", 4: r"\longa"}.get(base.numerator, str(base.denominator))
    scaled = f"*{value.base / base}" if base != value.base else ""
    return name + "." * value.dots + scaled


def clef_words(clef: Clef) -> str:
    return f"\\clef {_CLEFS.get(clef, clef)}"


def key_words(key: int) -> str:
    """Return the command for a key signature: `key` is 2 for two sharps, and -2 for two flats."""
    return f"\\key {_KEYS[key + 7]} \\major"


def time_words(signature: Signature, symbol: TimeSymbol | None) -> list[str]:
    r"""Return the commands that set and print a signature, or print `symbol` in its place.

    One that LilyPond cannot print, such as 3/12 or 2.5/4, is drawn as markup.

    >>> print(*time_words(Signature.parse("3+2/8"), None))
    \compoundMeter #'((3 2 8))
    """
    if symbol in (TimeSymbol.HIDDEN, TimeSymbol.OPEN):
        return [r"\once \omit Staff.TimeSignature", *_counting_words(signature)]
    if symbol:
        return [r"\once \override Staff.TimeSignature.style = #'C", *time_words(signature, None)]
    terms = signature.printed
    are_whole = all(term.counts[-1].denominator == 1 for term in terms)
    if len(signature.counts) > 1 and are_whole and is_power_of_two(signature.denominator):
        return [f"\\compoundMeter #'({' '.join(map(_term_list, terms))})"]
    if not signature.terms and is_power_of_two(signature.denominator):
        return [f"\\time {signature}"]
    markup = r' \vcenter \number "+" '.join(map(_term_markup, terms))
    return [
        r"\once \override Staff.TimeSignature.stencil = #ly:text-interface::print",
        r"\once \override Staff.TimeSignature.text =",
        f"\\markup \\concat {{ {markup} }}",
        *_counting_words(signature),
    ]


def measure_length_words(length: Fraction) -> str:
    """Return the command that makes a bar last `length` whole notes, whatever its signature."""
    return f"\\set Timing.measureLength = #(ly:make-moment {length})"


def _counting_words(signature: Signature) -> list[str]:
    """Return the commands that set the bar's length. LilyPond warns of 3/12, so it gets 3/8.

    The bar is then shortened to its true length.
    """
    words = [f"\\time {signature.numerator}/{power_below(signature.denominator)}"]
    if not is_power_of_two(signature.denominator):
        words.append(measure_length_words(signature.duration))
    return words


def _term_list(term: SignatureTerm) -> str:
    """Return one fraction of a signature as a Scheme list: 3+2/8 is `(3 2 8)`."""
    return f"({' '.join(map(str, term.counts))} {term.denominator})"


def _term_markup(term: SignatureTerm) -> str:
    """Return the markup for one fraction of a signature, whose last count may be like 2½."""
    whole, part = divmod(Fraction(term.counts[-1]), 1)
    if not part:
        return f"\\compound-meter #'{_term_list(term)}"
    counts = "+".join(map(str, (*term.counts[:-1], whole or "")))
    fraction = f'\\raise #0.5 \\fontsize #-5 "{part}"'
    column = f'\\center-column {{ \\concat {{ "{counts}" {fraction} }} "{term.denominator}" }}'
    return f"\\override #'(baseline-skip . 0) \\number {column}"
