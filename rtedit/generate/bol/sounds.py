"""What a note or a sound-object sounds like, under the controls that are in force."""

from fractions import Fraction
from math import floor

from rtedit._errors import RteditError, Warn
from rtedit.generate.bol.controls import Manner
from rtedit.generate.bol.notes import pitch_named
from rtedit.generate.bol.settings import MIDDLE_C, Settings
from rtedit.generate.bol.symbols import Kind, Symbol
from rtedit.rhythm.sound import Pitch, Sound, pitch_of_key, spelled_pitch


def sound_of(
    symbol: Symbol, manner: Manner, onset: Fraction, settings: Settings, warn: Warn
) -> Sound:
    velocity = settings.velocity
    if manner.velocity:
        velocity = min(max(_rounded(manner.velocity.at(onset)[0]), 1), 127)
    try:
        pitch = pitch_named(symbol.name, settings.convention)
    except RteditError as error:
        raise symbol.error(error.cause) from None
    if pitch is None or symbol.kind is Kind.OBJECT:
        return Sound((), symbol.name, velocity)
    key = _changed_key(int(pitch.midi) + settings.middle_c - MIDDLE_C, manner, onset, warn)
    return Sound((_moved(pitch, key),), None, velocity)


def _changed_key(key: int, manner: Manner, onset: Fraction, warn: Warn) -> int:
    """The key after `_transpose`, `_keyxpand` and `_keymap`, in Bol Processor's order."""
    shift = _rounded(sum((level.at(onset)[0] for level in manner.transpositions), Fraction(0)))
    if not manner.expands_first:
        key = _in_range(key + shift, warn)
    if manner.expansion:
        centre, factor = manner.expansion
        key = _in_range(int(centre) + _rounded((key - centre) * factor), warn)
    if manner.expands_first:
        key = _in_range(key + shift, warn)
    if manner.key_map:
        low, new_low, high, new_high = map(int, manner.key_map.at(onset))
        if low <= key <= high and low != high:
            above = Fraction((key - low) * (new_high - new_low), high - low)
            key = _in_range(new_low + _rounded(above), warn)
    return key


def _in_range(key: int, warn: Warn) -> int:
    if 0 <= key <= 127:
        return key
    warn("notes beyond the range of MIDI are moved into it by octaves, as Bol Processor does")
    return key % 12 if key < 0 else 127 - (127 - key) % 12


def _rounded(number: Fraction) -> int:
    """The nearest whole number, where a half goes away from zero."""
    size = floor(abs(number) + Fraction(1, 2))
    return size if number >= 0 else -size


def _moved(pitch: Pitch, key: int) -> Pitch:
    """The pitch of another key. A move by octaves keeps the spelling."""
    octaves, semitones = divmod(key - int(pitch.midi), 12)
    if semitones or not -1 <= pitch.octave + octaves <= 9:
        return pitch_of_key(Fraction(key))
    return spelled_pitch(pitch.degree + 7 * octaves, Fraction(key)) if octaves else pitch
