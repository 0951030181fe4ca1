"""Gives a note or a sound-object its pitch or label and its velocity, by the controls in force."""

from fractions import Fraction
from math import floor

from rtedit._errors import RteditError, Warn
from rtedit.generate.bol.controls import ControlState
from rtedit.generate.bol.notes import pitch_named
from rtedit.generate.bol.settings import MIDDLE_C, Settings
from rtedit.generate.bol.symbols import Kind, Symbol
from rtedit.rhythm.sound import Pitch, Sound, pitch_of_key, spelled_pitch


def sound_of(
    symbol: Symbol, control_state: ControlState, onset: Fraction, settings: Settings, warn: Warn
) -> Sound:
    """Return the sound of an object. A note gets a pitch, and a sound-object its name as a label.

    `onset` is in beats, and matters for controls that change gradually. Raise `RteditError` if the
    note's name is out of range.
    """
    velocity = settings.velocity
    if control_state.velocity:
        velocity = min(max(_round_half_away(control_state.velocity.at(onset)[0]), 1), 127)
    try:
        pitch = pitch_named(symbol.name, settings.convention)
    except RteditError as error:
        raise symbol.error(error.cause) from None
    if pitch is None or symbol.kind is Kind.OBJECT:
        return Sound((), symbol.name, velocity)
    key = _key_after_controls(
        int(pitch.midi) + settings.middle_c - MIDDLE_C, control_state, onset, warn
    )
    return Sound((_move_to_key(pitch, key),), None, velocity)


def _key_after_controls(key: int, control_state: ControlState, onset: Fraction, warn: Warn) -> int:
    """Return a MIDI key after `_transpose`, `_keyxpand` and `_keymap`, in Bol Processor's order."""
    shift = _round_half_away(
        sum(
            (transposition.at(onset)[0] for transposition in control_state.transpositions),
            Fraction(0),
        )
    )
    if not control_state.expands_first:
        key = _fold_into_range(key + shift, warn)
    if control_state.expansion:
        centre, factor = control_state.expansion
        key = _fold_into_range(int(centre) + _round_half_away((key - centre) * factor), warn)
    if control_state.expands_first:
        key = _fold_into_range(key + shift, warn)
    if control_state.key_map:
        # `_keymap` maps the keys from `low` to `high` evenly on to the new range.
        low, new_low, high, new_high = map(int, control_state.key_map.at(onset))
        if low <= key <= high and low != high:
            above = Fraction((key - low) * (new_high - new_low), high - low)
            key = _fold_into_range(new_low + _round_half_away(above), warn)
    return key


def _fold_into_range(key: int, warn: Warn) -> int:
    if 0 <= key <= 127:
        return key
    warn("notes beyond the range of MIDI are moved into it by octaves, as Bol Processor does")
    return key % 12 if key < 0 else 127 - (127 - key) % 12


def _round_half_away(number: Fraction) -> int:
    """Return the nearest whole number, where a half goes away from zero."""
    size = floor(abs(number) + Fraction(1, 2))
    return size if number >= 0 else -size


def _move_to_key(pitch: Pitch, key: int) -> Pitch:
    """Return the pitch moved to another MIDI key. A move by octaves keeps the spelling."""
    octaves, semitones = divmod(key - int(pitch.midi), 12)
    if semitones or not -1 <= pitch.octave + octaves <= 9:
        return pitch_of_key(Fraction(key))
    return spelled_pitch(pitch.degree + 7 * octaves, Fraction(key)) if octaves else pitch
