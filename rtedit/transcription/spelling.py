"""Spells pitches by their key, their chord and the notes that they lead to.

A spelling is a place on the line of fifths, where F is -1, C is 0 and F sharp is 6. The notes of
the local key's scale, with the leading note in a minor key, are spelled as in that scale. A
chromatic note takes the spelling that is near the key, makes plain intervals with its chord, and
resolves by a step.

partitura's ps13 is as accurate on the pieces in `tests/benchmarks/voices.py`, but it cannot be told
a key signature, so its spelling may be enharmonic to the one that is printed.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.rhythm.sound import Sound, pitch_of_key
from rtedit.transcription.beat_grid import BeatGrid
from rtedit.transcription.keys import Key, KeysByTime, local_keys
from rtedit.transcription.notes import PlacedNote, group_by_onset

_MIDDLE_OF_MAJOR, _MIDDLE_OF_MINOR = 2.2, 0.9
"""The middle of the spellings that a key uses, in fifths above its tonic."""
_SCALE_OF_MAJOR, _SCALE_OF_MINOR = range(-1, 6), (-4, -3, -1, 0, 1, 2, 5)
"""The spellings of the notes of a scale, in fifths above its tonic."""
_F_FLAT, _B_SHARP = -8, 12
"""The outermost spellings that need no double accidental."""
_CHORDS_TO_RESOLVE = 8
"""How many chords ahead a note's resolution is looked for."""

# The costs of a chromatic note's spelling, which `_cost` adds up.
_STEP_FROM_THE_KEY = 0.7
_DOUBLE_ACCIDENTAL = 1.0
_ODD_INTERVAL = 1.5
_CHROMATIC_STEP = 3.0


_Chord = dict[int, int]
"""The spelling of each MIDI key that is struck."""


class _PitchSpelling(NamedTuple):
    """A MIDI key, and the place on the line of fifths at which it is spelled."""

    semitone: int
    fifths: int


class _NoteInKey(NamedTuple):
    """A note with the key that the music is in at its onset."""

    note: PlacedNote
    key: Key

    @property
    def onset(self) -> Fraction:
        return self.note.onset


def spell_pitches(
    notes: Sequence[PlacedNote], signatures: KeysByTime, grid: BeatGrid
) -> list[PlacedNote]:
    """Return pitched notes, which are in the order of their onsets, with their pitches spelled.

    Grace notes are spelled too. A microtone is spelled as the nearest key, and stays as far off it.

    The black key between C and D is a C sharp if it rises, and a D flat if it falls:

    >>> from rtedit.transcription.notes import PlayedNote
    >>> def spell(*keys):
    ...     sounds = [Sound((pitch_of_key(Fraction(key)),)) for key in keys]
    ...     notes = [
    ...         PlacedNote(Fraction(beat, 4), PlayedNote(0, 0, sound))
    ...         for beat, sound in enumerate(sounds)
    ...     ]
    ...     grid = BeatGrid(parse("(4/4 (1))").voices[0].bars)
    ...     spelled = spell_pitches(notes, {Fraction(0): 0}, grid)
    ...     return [str(note.played.sound.pitches[0]) for note in spelled]
    >>> spell(60, 61, 62), spell(62, 61, 60)
    (['C4', 'C#4', 'D4'], ['D4', 'Db4', 'C4'])
    """
    chords = group_by_onset(map(_NoteInKey, notes, local_keys(notes, signatures, grid)))
    # Each chord has a first guess at the spelling of its semitones, which is mended note by note.
    guesses = [
        dict(_nearest_to_key(note.played.sound, key) for note, key in chord)
        for chord in tracked(chords)
    ]
    spelled = []
    for index, chord in enumerate(tracked(chords)):
        following = guesses[index + 1 : index + 1 + _CHORDS_TO_RESOLVE]
        for note, key in chord:
            semitone, fifths = _best_spelling(note.played.sound, key, guesses[index], following)
            guesses[index][semitone] = fifths
            graces = tuple(
                _with_spelling(grace, _best_spelling(grace, key, {}, [{semitone: fifths}]).fifths)
                for grace in note.graces
            )
            played = note.played._replace(sound=_with_spelling(note.played.sound, fifths))
            spelled.append(note._replace(played=played, graces=graces))
    return spelled


def _with_spelling(sound: Sound, fifths: int) -> Sound:
    # Under a signature of `fifths` sharps, this spelling is the tonic's.
    return replace(sound, pitches=(pitch_of_key(sound.pitches[0].midi, fifths),))


def _middle(key: Key) -> float:
    """Return the middle of the spellings that a key uses, on the line of fifths."""
    return key.tonic + (_MIDDLE_OF_MINOR if key.is_minor else _MIDDLE_OF_MAJOR)


def _nearest_to_key(sound: Sound, key: Key) -> _PitchSpelling:
    """Return the spelling of a sound's pitch that lies nearest to the middle of the key."""
    # A quarter-tone counts as the key below it, as it does for `pitch_of_key`.
    semitone = ceil(float(sound.pitches[0].midi) - 0.5)
    fifths = 7 * semitone % 12
    return _PitchSpelling(semitone, fifths + 12 * round((_middle(key) - fifths) / 12))


def _best_spelling(
    sound: Sound, key: Key, chord: _Chord, following: Sequence[_Chord]
) -> _PitchSpelling:
    """Return a pitch's spelling in the key's scale, or else its cheapest as a chromatic note."""
    semitone, fifths = nearest = _nearest_to_key(sound, key)
    if fifths - key.tonic in (_SCALE_OF_MINOR if key.is_minor else _SCALE_OF_MAJOR):
        return nearest
    others = {spelling for other, spelling in chord.items() if (other - semitone) % 12 != 0}
    goals = _resolutions(semitone, following)
    options = (fifths, fifths - 12, fifths + 12)
    return _PitchSpelling(
        semitone, min(options, key=lambda option: _cost(option, key, others, goals))
    )


def _resolutions(semitone: int, following: Sequence[_Chord]) -> list[int]:
    """Return the spellings of the notes a semitone away to which a note resolves.

    Only the first following chord that has a note one or two semitones away is looked at.
    """
    for chord in following:
        if any(semitone + step in chord for step in (-2, -1, 1, 2)):
            return [chord[goal] for goal in (semitone - 1, semitone + 1) if goal in chord]
    return []


def _cost(fifths: int, key: Key, chord: set[int], goals: Sequence[int]) -> float:
    """Return the cost of a spelling, given those of its `chord` and of the notes it leads to."""
    cost = _STEP_FROM_THE_KEY * abs(fifths - _middle(key))
    if not _F_FLAT <= fifths <= _B_SHARP:
        cost += _DOUBLE_ACCIDENTAL
    # Notes over six fifths apart make an augmented or diminished interval other than the tritone.
    cost += _ODD_INTERVAL * sum(abs(fifths - other) > 6 for other in chord)
    # Seven fifths apart is the same letter, as from D flat to D, where C sharp would lead better.
    if any(abs(fifths - goal) == 7 for goal in goals):
        cost += _CHROMATIC_STEP
    return cost
