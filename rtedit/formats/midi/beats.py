"""Chooses the beats that a file's notes are measured against: its own, or others."""

from collections.abc import Sequence
from fractions import Fraction

from rtedit._errors import RteditError, Warn
from rtedit.formats.midi.options import Quantising
from rtedit.formats.midi.parsing import Midi
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.timeline import Timeline, from_beats, steady


def with_found_beats(midi: Midi, options: Quantising, warn: Warn) -> Quantising:
    """Return the options, with the beats filled in if they are to be found from the notes."""
    return options


def timeline_for(midi: Midi, options: Quantising, warn: Warn) -> Timeline:
    """The bars and tempos that the options ask for, or else those of the file."""
    own = midi.timeline
    signature = options.signature or own.signatures[Fraction(0)]
    if options.beats:
        ticks = [note.onset for stream in midi.streams for note in stream.notes] or [0]
        first, last = (own.seconds_at(float(t / midi.ticks / 4)) for t in (min(ticks), max(ticks)))
        _check_beats(options.beats, first, last, warn)
        beats = [
            beat._replace(signature=options.signature or beat.signature) for beat in options.beats
        ]
        return from_beats(beats, signature, first)
    if options.tempo:
        return steady(options.tempo, signature)
    return own._replace(signatures={Fraction(0): signature}) if options.signature else own


def _check_beats(beats: Sequence[Beat], first_note: float, last_note: float, warn: Warn) -> None:
    """Beats in the wrong unit, or those of another recording, do not run along with the notes."""
    start, end = beats[0].seconds, beats[-1].seconds
    pace = (end - start) / max(len(beats) - 1, 1)
    spans = (
        f"the beats run from {start:g} to {end:g} seconds, "
        f"but the notes from {first_note:g} to {last_note:g}"
    )
    if start - pace > last_note or end + pace < first_note:
        raise RteditError(f"{spans}; give this performance's beats, in seconds")
    if first_note < start - 8 * pace or last_note > end + 8 * pace:
        warn(f"{spans}; beyond the beats, the nearest one's tempo is used")
    if start < 0:
        warn(f"the first beat is at a negative time, {start:g} seconds, before the file begins")
