"""Takes the voices of our own polytempo files back from the file's ticks to their own tempos."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import groupby

from rtedit._progress import tracked
from rtedit.formats.midi.parsing import Midi
from rtedit.formats.midi.placing import PlacedStream, Placement
from rtedit.formats.midi.written_time import WrittenTime
from rtedit.rhythm.voice_clocks import translated
from rtedit.transcription.notes import PlacedNote

_MOST_ROUNDING = Fraction(1, 4 * 2**15)
"""In whole notes. A file that could not be exact has ticks of under twice this length."""


def placements_by_tempo(midi: Midi, placement: Placement) -> Iterator[tuple[Midi, Placement]]:
    """Yield each run of streams that share their tempos, in its own time and up to its own end.

    There is only one if the file has one tempo for all, or if the user has asked for other tempos
    or for quantisation.
    """
    is_as_written = placement.timeline.tempos == midi.timeline.tempos and all(
        each.is_exact for each in placement.streams
    )
    if not (is_as_written and any(each.stream.own_time for each in placement.streams)):
        yield midi, placement
        return
    common = WrittenTime(placement.timeline.tempos, placement.timeline.signatures)
    for own_time, run in groupby(placement.streams, lambda each: each.stream.own_time):
        streams = list(run)
        end = max(each.stream.end for each in streams)
        own = _in_own_time(placement._replace(streams=streams), common, own_time or common)
        yield replace(midi, end=end), own


def _in_own_time(placement: Placement, common: WrittenTime, own: WrittenTime) -> Placement:
    source, target = common.clock(), own.clock()

    @cache
    def own_time(time: Fraction) -> Fraction:
        """Return the simplest time in the voice that the file could have rounded to this one."""
        earliest, exact, latest = (
            translated(time + error, source, target)
            for error in (-_MOST_ROUNDING, 0, _MOST_ROUNDING)
        )
        near = ((4 * exact).limit_denominator(2**power) / 4 for power in range(32))
        return next((each for each in near if earliest <= each <= latest), exact)

    def moved(note: PlacedNote) -> PlacedNote:
        onset, end = own_time(note.onset), own_time(Fraction(note.played.end))
        return note._replace(onset=onset, played=note.played._replace(onset=onset, end=end))

    streams: list[PlacedStream] = [
        each._replace(notes=list(map(moved, tracked(each.notes)))) for each in placement.streams
    ]
    timeline = placement.timeline if own is common else own.timeline()
    return Placement(streams, timeline, lambda tick: own_time(placement.time_of(tick)))
