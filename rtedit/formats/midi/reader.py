"""Reads MIDI: each stream exactly if it was sequenced, and by quantisation if it was played."""

from dataclasses import replace
from fractions import Fraction

from rtedit._errors import Warn
from rtedit.formats.midi.beats import timeline_for, with_found_beats
from rtedit.formats.midi.options import Quantising
from rtedit.formats.midi.parsing import Midi, parse_midi
from rtedit.formats.midi.placing import PlacedStream, Placement, place_notes, played_notes
from rtedit.formats.midi.voicing import Placed, voices_of
from rtedit.rhythm.remarks import Losses
from rtedit.rhythm.score import Score, Voice
from rtedit.scoring.lanes import Tone, flat_voice, lanes
from rtedit.scoring.limits import check_size
from rtedit.search.restyle import restyle
from rtedit.styles.library import carried, load_style
from rtedit.transcription.durations import tones


def read(data: bytes, warn: Warn, quantising: Quantising | None = None) -> Score:
    return transcribe(parse_midi(data), quantising or Quantising(), warn)


def transcribe(midi: Midi, options: Quantising, warn: Warn) -> Score:
    options = with_found_beats(midi, options, warn)
    placement = place_notes(midi, options, timeline_for(midi, options, warn), warn)
    timeline, time_of, style = placement.timeline, placement.time_of, options.style or load_style()
    placed = [_with_lengths(each, placement, midi) for each in placement.streams]
    end = max((tone.end for each in placed for tone, _ in each.tones), default=Fraction(0))
    moulds = timeline.moulds(max(end, time_of(midi.end)) if midi.is_literal else end)
    score = Score(
        voices_of(placed, moulds, timeline) or (Voice(tuple(moulds)),),
        title=midi.title,
        subtitle=midi.subtitle,
        composer=midi.composer,
        rights=midi.rights,
        tempos=timeline.tempos,
    )
    Losses(midi.unread).tell(warn)
    return replace(restyle(score, style).score, style=carried(style) if options.style else None)


def as_played(midi: Midi) -> Score:
    """For listening alone: every tick where it is, in bars that have no spelling."""
    tick = 1 / midi.ticks / 4
    played = [
        Tone(Fraction(note.onset), Fraction(max(note.end, note.onset + tick)), note.sound)
        for stream in midi.streams
        for note in played_notes(stream, midi, lambda count: count * tick)
    ]
    moulds = midi.timeline.moulds(max((tone.end for tone in played), default=tick))
    runs = lanes(played) or [[]]
    check_size(len(moulds), len(runs), len(played))
    return Score(tuple(flat_voice(run, moulds) for run in runs), tempos=midi.timeline.tempos)


def _with_lengths(placed: PlacedStream, placement: Placement, midi: Midi) -> Placed:
    ends = [note.played.end for note in placed.notes]
    # Where notes mostly last until the next, their lengths are as written and not as played.
    attacks = {note.played.onset for note in placed.notes}
    is_legato = 2 * sum(end in attacks for end in ends) >= len(ends) - 1
    literal = {
        end
        for end in (ends if placed.is_exact else ())
        if midi.is_literal or (is_legato and Fraction(end * 4).denominator <= 12)
    }
    found = tones(placed.notes, exact=placed.is_exact, literal_ends=literal)
    keys = {placement.time_of(tick): key for tick, key in placed.stream.keys.items()}
    return Placed(placed.stream, found, placed.is_exact, keys, placed.words)
