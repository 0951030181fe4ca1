"""Reads MIDI: exactly where a sequencer placed the notes, and by quantising where a hand did."""

from dataclasses import replace
from fractions import Fraction

from rtedit._errors import Warn
from rtedit.formats.midi.beats import timeline_for, with_found_beats
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.midi.parsing import MidiFileNotes, parse_midi
from rtedit.formats.midi.placing import place_notes, played_notes
from rtedit.formats.midi.voicing import voices_of
from rtedit.importing.layers import TimedSound, flat_voice, split_into_layers
from rtedit.importing.limits import check_size
from rtedit.rhythm.score import Score
from rtedit.rhythm.warning_list import Losses
from rtedit.search.restyle import restyle
from rtedit.styles.library import load_style, style_text_of


def read(data: bytes, warn: Warn, quantising: MidiOptions | None = None) -> Score:
    """Return the score of a MIDI file's bytes. With no options, the file decides everything."""
    return transcribe(parse_midi(data), quantising or MidiOptions(), warn)


def transcribe(midi: MidiFileNotes, options: MidiOptions, warn: Warn) -> Score:
    """Return a parsed file as a score, whose rhythms are notated in the options' style.

    Warn of all that was quantised, guessed or left out. Raise `RteditError` if the options do not
    suit the file, or if the score would be too large.
    """
    options = with_found_beats(midi, options, warn)
    placement = place_notes(midi, options, timeline_for(midi, options, warn), warn)
    style = options.style or load_style()
    score = Score(
        voices_of(midi, placement),
        title=midi.title,
        subtitle=midi.subtitle,
        composer=midi.composer,
        rights=midi.rights,
        tempos=placement.timeline.tempos,
    )
    Losses(midi.unread).tell(warn)
    return replace(
        restyle(score, style).score, style=style_text_of(style) if options.style else None
    )


def score_as_played(midi: MidiFileNotes) -> Score:
    """Return a score that is only for listening: each note is at its tick, in no tidy notation."""
    tick = 1 / midi.ticks / 4
    played = [
        TimedSound(Fraction(note.onset), Fraction(max(note.end, note.onset + tick)), note.sound)
        for stream in midi.streams
        for note in played_notes(stream, midi, lambda count: count * tick)
    ]
    empty_bars = midi.timeline.empty_bars(max((note.end for note in played), default=tick))
    all_layers = split_into_layers(played) or [[]]
    check_size(len(empty_bars), len(all_layers), len(played))
    return Score(
        tuple(flat_voice(layer, empty_bars) for layer in all_layers), tempos=midi.timeline.tempos
    )
