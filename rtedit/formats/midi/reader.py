"""Reads MIDI: each stream exactly if it was sequenced, and by quantisation if it was played."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from rtedit._errors import RteditError, Warn, quoted
from rtedit._progress import tracked
from rtedit.formats.midi.parsing import Midi, Stream, parse_midi
from rtedit.formats.midi.placing import exact_tones, is_on_a_grid, played_notes, without_swing
from rtedit.formats.midi.voicing import Placed, voices_of
from rtedit.rhythm.remarks import Losses, Remarks
from rtedit.rhythm.score import Bar, Score, Voice, duration_of
from rtedit.rhythm.signature import Signature
from rtedit.scoring.beat_files import Beat
from rtedit.scoring.lanes import Tone, flat_voice, lanes
from rtedit.scoring.limits import check_size
from rtedit.scoring.performed import Played, quantised_onsets, tones
from rtedit.scoring.quantising import USUAL_SIMPLICITY, tolerance
from rtedit.scoring.swing import Grid, Straightened
from rtedit.scoring.timeline import Timeline, from_beats, steady
from rtedit.search.restyle import restyle
from rtedit.styles.library import carried, load_style
from rtedit.styles.style import Style

_RETIMED_TICKS = 1920
"""The parts of a whole note to which times are rounded when a new tempo is read exactly."""
_ROOM_AT_THE_END = Fraction(1, 8)
"""Quantising may move the last note this much later."""


@dataclass(frozen=True)
class Quantising:
    """What the user knows better than the file. A sequenced file needs none of it."""

    style: Style | None = None
    simplicity: float | None = None
    """From 0, every tick as it is, to 1, the simplest rhythm that is at all near."""
    tempo: Fraction | None = None
    """Quarters a minute, in place of the file's tempos."""
    signature: Signature | None = None
    beats: Sequence[Beat] = ()
    most_bars: int | None = None
    """For a preview."""

    @property
    def is_retimed(self) -> bool:
        """Whether the file's ticks count only as times in seconds."""
        return bool(self.beats or self.tempo)


def read(data: bytes, warn: Warn, quantising: Quantising | None = None) -> Score:
    return transcribe(parse_midi(data), quantising or Quantising(), warn)


def transcribe(midi: Midi, options: Quantising, warn: Warn) -> Score:
    timeline = _timeline(midi, options, warn)
    time_of = partial(_time_of, midi=midi, timeline=timeline, options=options)
    played = [played_notes(stream, midi, time_of) for stream in midi.streams]
    last = max((Fraction(note.end) for notes in played for note in notes), default=0)
    moulds = timeline.moulds(last + _ROOM_AT_THE_END)[: options.most_bars]
    check_size(len(moulds), len(played), sum(map(len, played)))
    limit, grid = duration_of(moulds), Grid(moulds, 1 / midi.ticks / 4)
    played = [
        [note._replace(end=min(note.end, limit)) for note in notes if note.onset < limit]
        for notes in played
    ]
    if midi.is_literal or options.is_retimed or options.simplicity == 0:
        straight = [Straightened(notes, [], {}) for notes in played]
    else:
        straight = without_swing(played, grid, midi.ticks)
    style, placed = options.style or load_style(), []
    for stream, own in zip(tracked(midi.streams), straight, strict=True):
        is_exact = _is_read_exactly(own.notes, midi, options)
        if is_exact:
            found = exact_tones(own.notes, midi)
        else:
            found = _quantised_tones(own.notes, moulds, timeline, style, options.simplicity)
        keys = {time_of(tick): key for tick, key in stream.keys.items()}
        placed.append(Placed(stream, found, is_exact, keys, own.words))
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
    _report_quantising(midi, placed, warn)
    _report_repairs(midi, played, straight, grid, warn)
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


def is_sequenced(midi: Midi) -> bool:
    """Whether no stream was played by hand, so that there is nothing to quantise."""
    return midi.is_literal or all(
        is_on_a_grid([note.onset / midi.ticks / 4 for note in stream.notes], midi.ticks)
        for stream in midi.streams
    )


def _is_read_exactly(notes: list[Played], midi: Midi, options: Quantising) -> bool:
    if options.simplicity is not None or options.is_retimed:
        return options.simplicity == 0
    return midi.is_literal or is_on_a_grid([note.onset for note in notes], midi.ticks)


def _quantised_tones(
    notes: list[Played],
    moulds: list[Bar],
    timeline: Timeline,
    style: Style,
    simplicity: float | None,
) -> list[tuple[Tone, float]]:
    slack = tolerance(USUAL_SIMPLICITY if simplicity is None else simplicity)
    notes = [note._replace(onset=float(note.onset), end=float(note.end)) for note in notes]
    return tones(notes, quantised_onsets(notes, moulds, timeline, style, slack), exact=False)


def _time_of(tick: int, midi: Midi, timeline: Timeline, options: Quantising) -> Fraction:
    """The time of a tick in whole notes, on the timeline that the options give."""
    time = tick / midi.ticks / 4
    if not options.is_retimed:
        return time
    time = Fraction(max(timeline.time_at(midi.timeline.seconds_at(float(time))), 0))
    if options.simplicity == 0:
        return Fraction(round(time * _RETIMED_TICKS), _RETIMED_TICKS)
    return time.limit_denominator(10**6)


def _timeline(midi: Midi, options: Quantising, warn: Warn) -> Timeline:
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


def _report_quantising(midi: Midi, placed: list[Placed], warn: Warn) -> None:
    quantised = [each.stream for each in placed if not each.is_exact]
    if not placed:
        warn("the file has no notes")
    elif quantised:
        names = ", ".join(_title(stream, midi) for stream in quantised)
        which = "the notes" if len(quantised) == len(placed) else f"the notes of {names}"
        warn(f"{which} were played, not sequenced, so their times are quantised")


def _report_repairs(
    midi: Midi, played: list[list[Played]], straight: list[Straightened], grid: Grid, warn: Warn
) -> None:
    remarks = Remarks()
    for stream, notes, own in zip(midi.streams, played, straight, strict=True):
        title = _title(stream, midi) if len(midi.streams) > 1 else ""
        for swing, bar in own.swings.items():
            remark = f"swing of {swing} is written straight, and marked in words"
            remarks.add_to_part(remark, bar, title)
        for note, source in zip(notes, stream.notes, strict=False):
            if source.lacks_note_off:
                remark = "a note has no note-off, so its length is a guess"
                remarks.add_to_part(remark, grid.bar_at(Fraction(note.onset)), title)
    remarks.tell(warn)


def _title(stream: Stream, midi: Midi) -> str:
    """How a warning names a stream."""
    name = " ".join(stream.name.split())
    title = quoted(name) if name else f"track {stream.track + 1}"
    channel = f"channel {stream.channel + 1}"
    channels = sum(other.track == stream.track for other in midi.streams)
    if channels == len(midi.streams):
        return channel
    return f"{title} ({channel})" if channels > 1 else title
