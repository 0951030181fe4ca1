"""Gives the chords of a played voice the lengths that a musician would write.

A release says little about a written length. So each chord ends at one of a few plain places near
its release, whichever best weighs what was heard against the rests and ties that it needs.
Sequenced notes, whose releases can be trusted, go through `exact_lengths` instead.
"""

from bisect import bisect_right
from collections.abc import Container, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import lcm, log, log2

from rtedit._progress import tracked
from rtedit.importing.layers import TimedSound, merge_tones
from rtedit.notation.values import odd_part
from rtedit.rhythm.note_marks import Articulation
from rtedit.rhythm.sorted_times import times_in
from rtedit.transcription.beat_grid import BeatGrid
from rtedit.transcription.held_notes import HeldNote
from rtedit.transcription.notes import group_by_onset
from rtedit.transcription.timeline import PerformanceTimeline

_QUARTER, _EIGHTH, _SIXTEENTH = Fraction(1, 4), Fraction(1, 8), Fraction(1, 16)
_FINEST_DIVISION = 16
"""A note may end on a division of its beat into at most this many parts."""
_USUAL_SHARE = 0.8
"""A note that is held for this share of its value is held in full."""
_DETACHED_SHARE, _LONE_STACCATO_SHARE = 0.55, 0.25
"""A note is staccato below these shares of its value: the first in a run, the second alone."""
_BREATH_SECONDS, _BREATH_SHARE = 0.3, 0.25
"""A silence after a note is heard as a rest if it is longer than this time and this share."""
_LEGATO_SECONDS = 0.1
"""A key may stay down this long after the note's written end at no cost."""
_SHORTEST_SECONDS = 0.06
"""Shorter lengths count as this, so that ratios between lengths stay moderate."""
_LONGEST_STACCATO_SECONDS = 0.3
_QUICKEST_STACCATO_SECONDS = 0.17
"""Notes that follow each other more quickly are short anyway, so they get no staccato."""
_TINY_REST_SECONDS = 0.3
"""A rest of less than an eighth only clutters the page if it is briefer than this."""

# The costs of an end that differs from what was heard. The first three are multiplied by the
# logarithm of the ratio between the written length and the heard one.
_CUT_SHORT = 4.0
_DRAWN_OUT = 0.6
_DRAWN_OUT_BY_PEDAL = 0.25
_LOST_REST_A_SECOND = 3.0
_LONG_STACCATO = 2.0
# The costs of what an end puts on the page.
_REST = 0.5
_REST_UNDER_OTHER_VOICE = 0.15
_TINY_REST = 1.5
_OFF_THE_BEAT = 0.25
_TIE = 0.7


def with_played_lengths(
    notes: Sequence[HeldNote],
    other_attacks: Container[Fraction],
    grid: BeatGrid,
    timeline: PerformanceTimeline,
) -> list[TimedSound]:
    """Return the chords of one voice with their written ends and staccatos. None overlaps the next.

    The `notes` are in the order of their onsets. `other_attacks` are the onsets of the staff's
    other voice, which may take over from this one.
    """
    chords = group_by_onset(notes)
    attacks = [chord[0].onset for chord in chords]
    chooser = _EndChooser(attacks, other_attacks, grid, timeline)
    written, shares = [], []
    for chord in tracked(chords):
        end = chooser.best_end(chord)
        written.append(merge_tones([_with_end(note, end) for note in chord]))
        shares.append(chooser.share_sounded(chord, end))
    return _with_staccatos(written, shares)


def _with_staccatos(written: list[TimedSound], shares: Sequence[float]) -> list[TimedSound]:
    """Mark the runs of chords that sounded for a small share of their value.

    `shares` has that share for each. A lone or repeated chord has to be shorter still, since the
    hand may only have had to leave it.
    """
    staccato = set()
    for index, (chord, following) in enumerate(pairwise(written)):
        if chord.end == following.onset:
            is_repeated = not set(chord.sound.pitches).isdisjoint(following.sound.pitches)
            if max(shares[index : index + 2]) < _DETACHED_SHARE and not is_repeated:
                staccato |= {index, index + 1}
            elif shares[index] < _LONE_STACCATO_SHARE and chord.end - chord.onset >= _EIGHTH:
                staccato.add(index)
    return [
        chord._replace(marks=(*chord.marks, Articulation("staccato")))
        if index in staccato
        else chord
        for index, chord in enumerate(written)
    ]


def _with_end(note: HeldNote, end: Fraction) -> TimedSound:
    """Return the note with this written end, and with its grace notes and marks."""
    placed = note.placed
    return TimedSound(placed.onset, end, placed.played.sound, placed.graces, placed.marks)


class _EndChooser:
    """A chooser of the written ends in one voice, which knows its attacks and its bars.

    Times that are fractions are in whole notes, and those that are floats are in seconds.
    """

    def __init__(
        self,
        attacks: Sequence[Fraction],
        other_attacks: Container[Fraction],
        grid: BeatGrid,
        timeline: PerformanceTimeline,
    ) -> None:
        self._attacks, self._other_attacks = attacks, other_attacks
        self._grid, self._timeline = grid, timeline

    def best_end(self, chord: Sequence[HeldNote]) -> Fraction:
        """Return the written end of one of the voice's chords, at its next attack or before."""
        onset, longest = chord[0].onset, max(chord, key=lambda note: note.release)
        next_attack = self._next_attack(onset)
        is_close = next_attack <= min(onset + _EIGHTH, self._grid.beat_around(onset)[1])
        if is_close and self._seconds(next_attack) - longest.release < _BREATH_SECONDS:
            return next_attack
        ends = {next_attack}
        for seconds in (longest.release, longest.damped):
            near = Fraction(self._timeline.time_at(seconds))
            ends.update(
                end for end in self._ends_near(min(near, next_attack)) if onset < end < next_attack
            )
        return min(
            sorted(ends, reverse=True),
            key=lambda end: (
                _cost_to_the_ear(
                    longest, self._seconds(end), self._seconds(next_attack), end - onset
                )
                + self._cost_of_rest(end, next_attack)
                + _TIE * self._ties(onset, end)
            ),
        )

    def share_sounded(self, chord: Sequence[HeldNote], end: Fraction) -> float:
        """Return the share of its value that a chord sounded for, or 1 if it cannot be staccato."""
        onset, start = chord[0].onset, chord[0].start
        sounded, written = max(note.damped for note in chord) - start, self._seconds(end) - start
        may_be_staccato = (
            sounded < _LONGEST_STACCATO_SECONDS
            and written > _QUICKEST_STACCATO_SECONDS
            and _SIXTEENTH <= end - onset <= _QUARTER
            and (end - onset).numerator == 1
            and not self._ties(onset, end)
        )
        return sounded / written if may_be_staccato else 1

    def _next_attack(self, onset: Fraction) -> Fraction:
        """Return the voice's next onset, or after its last one the end of the bars."""
        index = bisect_right(self._attacks, onset)
        return self._attacks[index] if index < len(self._attacks) else self._grid.beats[-1]

    def _seconds(self, time: Fraction) -> float:
        return self._timeline.seconds_at(float(time))

    def _ends_near(self, time: Fraction) -> Iterator[Fraction]:
        """Yield the beats around a time, and the points of its beat that need no new tuplet."""
        beats, index = self._grid.beats, self._grid.beat_at(time)
        yield from beats[max(index - 1, 0) : index + 4]
        start, end = beats[index], beats[index + 1]
        inside = times_in(self._attacks, start, end)
        length = end - start
        parts = lcm(
            length.numerator, *(((attack - start) / length).denominator for attack in inside)
        )
        if odd_part(parts) == length.numerator:
            # A voice with no tuplet here may end on any eighth, or on half of its beat.
            is_dotted = length.numerator > 1
            parts = lcm(parts, (_EIGHTH / length).denominator, 1 if is_dotted else 2)
        # A dotted beat is cut in three first, since its halves would be duplets.
        for division in range(length.numerator, _FINEST_DIVISION + 1, length.numerator):
            if parts % division == 0:
                step = length / division
                before = start + (time - start) // step * step
                yield from (before, before + step)

    def _cost_of_rest(self, end: Fraction, next_attack: Fraction) -> float:
        """Return the cost of a rest from `end` to `next_attack`, or 0 if they meet."""
        if end == next_attack:
            return 0
        start, next_beat = self._grid.beat_around(end)
        cost = _REST_UNDER_OTHER_VOICE if end in self._other_attacks else _REST
        cost += _OFF_THE_BEAT * log2(((end - start) / (next_beat - start)).denominator)
        rest_end = min(next_attack, next_beat)
        is_brief = self._seconds(rest_end) - self._seconds(end) < _TINY_REST_SECONDS
        if end != start and rest_end - end < _EIGHTH and is_brief:
            cost += _TINY_REST
        return cost

    def _ties(self, onset: Fraction, end: Fraction) -> int:
        """Estimate how many ties a note needs, up to two."""
        start, next_beat = self._grid.beat_around(onset)
        length = end - onset
        is_one_value = odd_part(length.numerator) in (1, 3)
        if end <= next_beat:
            return 0 if is_one_value else 1
        is_dotted_beat = onset == start and 2 * length == 3 * (next_beat - start)
        ends_on_a_beat = end in self._grid.beat_around(end)
        crosses_barline = end > self._grid.barlines[self._grid.bar_at(onset) + 1]
        is_tied_at_start = (
            onset != start or crosses_barline or (ends_on_a_beat and not is_one_value)
        )
        is_tied_at_end = not (ends_on_a_beat or is_dotted_beat)
        return [is_tied_at_start, is_tied_at_end].count(True)


def _cost_to_the_ear(note: HeldNote, end: float, next_attack: float, value: Fraction) -> float:
    """Return how badly a written `end` fits what was heard.

    `end` and the voice's `next_attack` are in seconds, and `value` is the note's written length in
    whole notes.
    """
    written = max(end - note.start, _SHORTEST_SECONDS)
    held = max(min(note.release, next_attack) - note.start, _SHORTEST_SECONDS)
    sounded = max(note.damped - note.start, held)
    cost = _CUT_SHORT * max(log(held / (written + min(_LEGATO_SECONDS, written / 3))), 0)
    cost += _DRAWN_OUT * max(log(_USUAL_SHARE * written / sounded), 0)
    cost += _DRAWN_OUT_BY_PEDAL * max(log(min(_USUAL_SHARE * written, sounded) / held), 0)
    breath = max(_BREATH_SECONDS, _BREATH_SHARE * written)
    cost += _LOST_REST_A_SECOND * max(written - sounded - breath, 0)
    if value > _QUARTER and sounded < _DETACHED_SHARE * written:
        cost += _LONG_STACCATO
    return cost
