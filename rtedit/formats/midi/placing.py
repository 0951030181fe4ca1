"""Gives the notes of each stream their written onsets: exactly, or by quantisation.

A *stream*, which is one channel of one track, is *sequenced* if a program put its notes on a grid,
and *played* if a person's timing is in them. Swing is taken out of both kinds first.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from math import ceil
from typing import NamedTuple

from rtedit._errors import Warn, quoted
from rtedit._progress import tracked
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.midi.pairing import MidiNote
from rtedit.formats.midi.parsing import MidiFileNotes, Stream
from rtedit.importing.limits import check_size
from rtedit.rhythm.drums import general_drum
from rtedit.rhythm.loudness import USUAL_VELOCITY
from rtedit.rhythm.mark_times import TimedMark, shift_marks
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Ornament
from rtedit.rhythm.score import duration_of
from rtedit.rhythm.sound import Sound, pitch_of_key
from rtedit.rhythm.warning_list import WarningList
from rtedit.styles.library import load_style
from rtedit.transcription.notes import PlacedNote, PlayedNote
from rtedit.transcription.performed import place_played
from rtedit.transcription.played_swing import without_played_swing
from rtedit.transcription.quantiser.onsets import QuantiserInput
from rtedit.transcription.sequenced import exact_onsets, with_graces
from rtedit.transcription.swing import StraightenedNotes, Swing, SwingGrid, straighten, swings_in
from rtedit.transcription.timeline import PerformanceTimeline

_EARLY_FOR_A_KEY = Fraction(1, 10)
"""A note that comes this share of a quarter before a change of key is spelled in the new key."""
_MOST_SWINGS = 8
"""At most this many different swings are tried in one file."""
_RETIMED_TICKS = 1920
"""The parts of a whole note to which times are rounded when a new tempo is read exactly."""
_FINE_RESOLUTION = 384
"""From this many ticks in a quarter on, a note within a tick of a tuplet is taken to be on it."""
_NEAR_A_BEAT = Fraction(1, 25)
"""A note within this share of a quarter from a beat was meant for that beat."""
_ROOM_AT_THE_END = Fraction(1, 8)
"""The whole notes by which quantising may move the last note later."""


class PlacedStream(NamedTuple):
    """A stream whose `notes` have their written onsets, and are in the order of those.

    `words` are the texts, such as "Swing" and "Straight", that say where it swings.
    """

    stream: Stream
    notes: list[PlacedNote]
    is_exact: bool
    """Whether its times are taken as they are, as those of a sequenced stream are."""
    words: list[TimedMark]


class Placement(NamedTuple):
    """The placed streams of a file, and the bars and tempos in which their times are counted."""

    streams: list[PlacedStream]
    timeline: PerformanceTimeline
    time_of: Callable[[int], Fraction]
    """Gives the time of a tick in whole notes, not quantised."""


def place_notes(
    midi: MidiFileNotes, options: MidiOptions, timeline: PerformanceTimeline, warn: Warn
) -> Placement:
    """Give every note its written onset on the timeline, and warn of what had to be changed.

    Raise `RteditError` if the score would be too large.
    """
    time_of = partial(_time_of, midi=midi, timeline=timeline, options=options)
    played = [played_notes(stream, midi, time_of) for stream in midi.streams]
    last_end = max((Fraction(note.end) for notes in played for note in notes), default=0)
    empty_bars = timeline.empty_bars(last_end + _ROOM_AT_THE_END)[: options.most_bars]
    check_size(len(empty_bars), len(played), sum(map(len, played)))
    end_of_bars, grid = duration_of(empty_bars), SwingGrid(empty_bars, 1 / midi.ticks / 4)
    played = [
        [
            note._replace(end=min(note.end, end_of_bars))
            for note in notes
            if note.onset < end_of_bars
        ]
        for notes in played
    ]
    if midi.is_literal or options.is_retimed or options.simplicity == 0:
        straight = [StraightenedNotes(notes, [], {}) for notes in played]
    else:
        straight = without_swing(played, grid, midi.ticks)
    setting = QuantiserInput(empty_bars, timeline, options.style or load_style(), options.looseness)
    by_hand = {
        index: straightened.notes
        for index, straightened in enumerate(straight)
        if not _is_read_exactly(straightened.notes, midi, options)
    }
    unswung = without_played_swing(list(by_hand.values()), grid, timeline)
    quantised = dict(
        zip(
            by_hand,
            place_played([straightened.notes for straightened in unswung], setting),
            strict=True,
        )
    )
    for index, straightened in zip(by_hand, unswung, strict=True):
        if straightened.swings:
            straight[index] = straightened
    placed = [
        PlacedStream(stream, quantised[index], False, straightened.words)
        if index in quantised
        else PlacedStream(
            stream, _placed_exactly(straightened.notes, midi), True, straightened.words
        )
        for index, (stream, straightened) in enumerate(
            zip(tracked(midi.streams), straight, strict=True)
        )
    ]
    start = _start_of_the_music(placed, timeline) if options.beats else Fraction(0)
    _report_quantising(midi, placed, warn)
    warnings = WarningList()
    for placed_stream, notes, straightened in zip(placed, played, straight, strict=True):
        title = _title(placed_stream.stream, midi) if len(midi.streams) > 1 else ""
        for message, bar in _change_warnings(placed_stream, notes, straightened.swings, grid):
            warnings.add_to_part(message, max(bar - grid.bar_at(start), 0), title)
    warnings.tell(warn)
    placement = Placement(placed, timeline, time_of)
    return _starting_at(start, placement) if start > 0 else placement


def _placed_exactly(notes: list[PlayedNote], midi: MidiFileNotes) -> list[PlacedNote]:
    """Place sequenced notes at their own onsets, undoing only the rounding to ticks."""
    onsets = [Fraction(note.onset) for note in notes]
    if not midi.is_literal:
        onsets = exact_onsets(onsets, 1 / midi.ticks / 4)
    return with_graces(notes, onsets)


def _start_of_the_music(streams: Sequence[PlacedStream], timeline: PerformanceTimeline) -> Fraction:
    """Return the time at which the score should begin, if the user gave the beats.

    A timeline of given beats is padded to begin with a whole bar. The score begins at the first
    downbeat, or with a pickup if there are notes before that.
    """
    first = min((placed.notes[0].onset for placed in streams if placed.notes), default=Fraction(0))
    signature = timeline.signatures[Fraction(0)]
    first_downbeat = ceil(round(timeline.times[0] / signature.duration, 6)) * signature.duration
    unit = min(Fraction(1, signature.denominator), Fraction(1, 4))
    pickup_start = first // unit * unit
    return min(pickup_start, first_downbeat)


def _starting_at(cut: Fraction, placement: Placement) -> Placement:
    """Return the placement without the silence before the time `cut`."""
    streams, timeline, time_of = placement

    def moved(note: PlacedNote) -> PlacedNote:
        played = note.played._replace(onset=note.played.onset - cut, end=note.played.end - cut)
        return note._replace(onset=note.onset - cut, played=played)

    return Placement(
        [
            placed._replace(
                notes=list(map(moved, placed.notes)), words=shift_marks(placed.words, -cut)
            )
            for placed in streams
        ],
        timeline.starting_at(cut),
        lambda tick: max(time_of(tick) - cut, Fraction(0)),
    )


def played_notes(
    stream: Stream, midi: MidiFileNotes, time_of: Callable[[int], Fraction]
) -> list[PlayedNote]:
    """Return a stream's notes in whole notes, each spelled in the key that holds at its attack.

    `time_of` gives the time of a tick.
    """
    change_ticks, keys = list(stream.keys), list(stream.keys.values())
    early = int(midi.ticks * _EARLY_FOR_A_KEY)
    notes = []
    for note in tracked(stream.notes):
        key = keys[bisect_right(change_ticks, note.onset + early) - 1]
        sound = _sound(note, key, is_drum=stream.is_kit, is_literal=midi.is_literal)
        notes.append(PlayedNote(time_of(note.onset), time_of(note.end), sound))
    return notes


def _sound(note: MidiNote, key: int, *, is_drum: bool, is_literal: bool) -> Sound:
    """Return a note's drum, or its pitch under a key signature of `key` sharps.

    In a file that `is_literal`, which rtedit wrote, the usual velocity means that none was set.
    """
    velocity = None if is_literal and note.velocity == USUAL_VELOCITY else note.velocity
    if is_drum:
        return Sound((), note.label, velocity, drums=(general_drum(int(note.key)),))
    # MIDI's lowest C has no B sharp below it to be spelled as.
    pitch = pitch_of_key(Fraction(note.key), key if note.key >= 1 else 0)
    return Sound((pitch,), note.label, velocity)


def is_on_a_grid(onsets: Sequence[Fraction | float], ticks: Fraction) -> bool:
    """Return whether a sequencer placed these onsets, since a player's are seldom so simple.

    That is so if nearly all are on simple divisions of a quarter, or if most of those near a beat
    are exactly on it. The onsets are in whole notes, and a quarter has `ticks` ticks.

    >>> is_on_a_grid([Fraction(tick, 1920) for tick in (0, 160, 320, 480)], Fraction(480))
    True
    >>> is_on_a_grid([Fraction(tick, 1920) for tick in (7, 151, 331, 473)], Fraction(480))
    False
    """
    beats = [4 * Fraction(onset) for onset in onsets]
    # Being within a tick of a tuplet proves nothing at a coarse resolution, where every time is,
    # or for a note or two, which may be so by chance.
    allows_rounding = ticks >= _FINE_RESOLUTION and len(beats) > 2
    rounding = Fraction(9, 10) / ticks if allows_rounding else 0
    simple = sum(
        beat.denominator <= 16 or abs(beat - beat.limit_denominator(14)) < rounding
        for beat in tracked(beats)
    )
    near_a_beat = [beat for beat in beats if abs(beat - round(beat)) < _NEAR_A_BEAT]
    on_a_beat = sum(beat.denominator == 1 for beat in near_a_beat)
    are_mostly_simple = simple >= 0.85 * len(beats)
    are_beats_exact = on_a_beat >= max(4, 0.8 * len(near_a_beat))
    return are_mostly_simple or are_beats_exact


def without_swing(
    streams: list[list[PlayedNote]], grid: SwingGrid, ticks: Fraction
) -> list[StraightenedNotes]:
    """Take the swing out of the sequenced streams, and leave the others as they are.

    A stream with too few notes to show a swing by itself follows the others.
    """

    def is_sequenced(notes: list[PlayedNote]) -> bool:
        return is_on_a_grid([note.onset for note in notes], ticks)

    swings = []
    for notes in tracked(streams):
        shown = list(swings_in(notes, grid))[:_MOST_SWINGS]
        if shown and is_sequenced(straighten(notes, shown, grid).notes):
            swings += shown
    swings = list(dict.fromkeys(swings))[:_MOST_SWINGS]
    results = [straighten(notes, swings, grid) for notes in tracked(streams)]
    return [
        result
        if not result.swings or is_sequenced(result.notes)
        else StraightenedNotes(notes, [], {})
        for notes, result in zip(streams, results, strict=True)
    ]


def is_sequenced(midi: MidiFileNotes) -> bool:
    """Return whether no stream was played by hand, so that there is nothing to quantise."""
    return midi.is_literal or all(
        is_on_a_grid([note.onset / midi.ticks / 4 for note in stream.notes], midi.ticks)
        for stream in midi.streams
    )


def _is_read_exactly(notes: list[PlayedNote], midi: MidiFileNotes, options: MidiOptions) -> bool:
    """Return whether a stream's notes keep their times. The options outrank what the notes show."""
    if options.simplicity is not None or options.is_retimed:
        return options.simplicity == 0
    return midi.is_literal or is_on_a_grid([note.onset for note in notes], midi.ticks)


def _time_of(
    tick: int, midi: MidiFileNotes, timeline: PerformanceTimeline, options: MidiOptions
) -> Fraction:
    """Return the time of a tick in whole notes, on the timeline that the options give."""
    time = tick / midi.ticks / 4
    if not options.is_retimed:
        return time
    time = Fraction(max(timeline.time_at(midi.timeline.seconds_at(float(time))), 0))
    if options.simplicity == 0:
        return Fraction(round(time * _RETIMED_TICKS), _RETIMED_TICKS)
    return time.limit_denominator(10**6)


def _report_quantising(midi: MidiFileNotes, streams: list[PlacedStream], warn: Warn) -> None:
    """Warn of the streams that were quantised, or that the file has no notes."""
    quantised = [placed.stream for placed in streams if not placed.is_exact]
    if not streams:
        warn("the file has no notes")
    elif quantised:
        names = ", ".join(_title(stream, midi) for stream in quantised)
        which = "the notes" if len(quantised) == len(streams) else f"the notes of {names}"
        warn(f"{which} were played, not sequenced, so their times are quantised")


def _change_warnings(
    placed: PlacedStream, played: list[PlayedNote], swings: dict[Swing, int], grid: SwingGrid
) -> Iterator[tuple[str, int]]:
    """Yield a warning for each thing that is not written as the file has it, with its bar."""
    for swing, bar in swings.items():
        yield f"swing of {swing} is written straight, and marked in words", bar
    for written in placed.notes:
        if first_of(Ornament, written.marks):
            message = "the notes of a trill or a mordent are written as one, with its sign"
            yield message, grid.bar_at(written.onset)
    for note, source in zip(played, placed.stream.notes, strict=False):
        if source.lacks_note_off:
            message = "a note has no note-off, so its length is a guess"
            yield message, grid.bar_at(Fraction(note.onset))


def _title(stream: Stream, midi: MidiFileNotes) -> str:
    """Return how a warning names a stream: by its track, its channel, or both, as is needed."""
    name = " ".join(stream.name.split())
    title = quoted(name) if name else f"track {stream.track + 1}"
    channel = f"channel {stream.channel + 1}"
    channel_count = sum(other.track == stream.track for other in midi.streams)
    if channel_count == len(midi.streams):
        return channel
    return f"{title} ({channel})" if channel_count > 1 else title
