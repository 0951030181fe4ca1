"""Spaces the columns of a bar stack. Notes that begin together share a column, in all the voices.

Between columns are *springs*, which grow with the logarithm of the duration and stretch to fill a
line. *Rods* join the neighbours on a staff, and hold them as far apart as their ink needs. A column
stands where its spring puts it, or as much further right as its rods ask.

A column's *lead* is the distance from a barline to it, which holds any signs and accidentals.

A stack is the bars of all the voices between two barlines that they share.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain, pairwise
from math import ceil, inf, lcm, log2
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.engraving.cue_lines import CUE_SCALE, CueOverBar, with_onsets
from rtedit.engraving.engraved_bar import NO_OPENING_SIGNS, OpeningSigns
from rtedit.engraving.mark_lines import lyrics_of
from rtedit.engraving.shapes import bounds
from rtedit.engraving.signatures import LARGE_SCALE, signature_shapes
from rtedit.engraving.texts import mark_shapes, syllable
from rtedit.engraving.timelines import Pace, column_times
from rtedit.engraving.tuplets import ARM
from rtedit.engraving.unspaced_bar import UnspacedBar
from rtedit.rhythm.bar_marks import ChordSymbol

_GAP = 0.55
"""This and the following are the least gaps between the ink of neighbours."""
_GAP_FOR_A_TIE = 1.6
_GAP_AT_A_BARLINE = 1.2
_GAP_BETWEEN_VOICES = 0.3
_GAP_AFTER_SIGNS = 1.6
_BEFORE_A_SIGN = 0.8
_BETWEEN_WORDS = 0.8
_AFTER_A_DASHED_BARLINE = 1.0
_MOST_PLACES_TO_BREAK = 256
_BAR_REST_WIDTH = 7.0
_LONG_REST_WIDTH = 14.0
_LARGEST_SCALE = 4096
"""Staff spaces to a whole note. Proportional spacing gives way to the rods past this."""


class Spread(NamedTuple):
    """How to space columns.

    `factor` stretches the springs. If `proportional`, it is the staff spaces to a whole note.
    """

    factor: float
    proportional: bool = False


class Columns:
    """The columns of one bar stack, with their springs and rods.

    The last column is the stack's end, on which the next stack's first one stands. With `paces`,
    which map each voice's written time to the clock, the columns are in the order of the clock.
    """

    def __init__(
        self,
        voices: Sequence[Sequence[UnspacedBar]],
        parts: Sequence[Sequence[int]],
        cues: Sequence[CueOverBar],
        paces: Sequence[Pace],
        *,
        is_long_rest: bool,
        is_proportional: bool,
    ) -> None:
        timed = [with_onsets(unspaced_bars) for unspaced_bars in voices]
        self.starts = [[start for start, _ in bars] for bars in timed]
        """For each voice, the written times at which its bars begin."""
        self._paces = paces
        of_bars = [[_note_times(start, bar) for start, bar in bars] for bars in timed]
        of_dashed_barlines = [
            [[start + time for time in bar.dashed_barlines] for start, bar in bars]
            for bars in timed
        ]
        of_cues = [[cue.start + note.onset for note in cue.unspaced.written.notes] for cue in cues]
        written = [
            [*chain(*notes, *dashed)]
            for notes, dashed in zip(of_bars, of_dashed_barlines, strict=True)
        ]
        for cue, times in zip(cues, of_cues, strict=True):
            written[cue.voice] += times
        self._column_times = column_times(paces, [set(times) for times in written]) if paces else []
        if paces:
            written = [list(times.values()) for times in self._column_times]
        self.times = _in_order(chain(*written))
        """The time of each column, from the start of the stack."""
        if is_proportional and not is_long_rest:
            # The fastest tempo sets the scale, which can make a quarter of a slow one very wide.
            self.times = _with_places_to_break(self.times, 16 if paces else 4)
        ratios = [time.as_integer_ratio() for time in self.times]
        column_at = {ratio: column for column, ratio in enumerate(ratios)}

        def columns_at(voice: int, times: Iterable[Fraction]) -> list[int]:
            if paces:
                times = [self._column_times[voice][time] for time in times]
            return [column_at[time.as_integer_ratio()] for time in times]

        self.of_bars = [
            [columns_at(voice, times) for times in bars] for voice, bars in enumerate(of_bars)
        ]
        """For each voice and bar, the columns of its notes and then that of its end."""
        self.of_dashed_barlines = [
            [columns_at(voice, times) for times in bars]
            for voice, bars in enumerate(of_dashed_barlines)
        ]
        """For each voice and bar, the columns of its dashed barlines."""
        self.of_cues = [
            columns_at(cue.voice, times) for cue, times in zip(cues, of_cues, strict=True)
        ]
        """For each cue line, the columns of its notes."""
        self._lefts = [0.0] * len(self.times)
        self._rights = [0.0] * len(self.times)
        """How far the ink of each column reaches to its left, and at a line's end to its right."""
        self._signs: dict[int, list[float]] = {}
        """The widest key, signature and repeat sign that open a bar at each column."""
        self._steps = [(c * b - a * d) / (b * d) for (a, b), (c, d) in pairwise(ratios)]
        """The time from each column to the next: c/d - a/b, as a float."""
        self._shortest = [inf] * len(self._steps)
        """The duration of the shortest note that sounds through each step."""
        self._short_rods = [-inf] * len(self._steps)
        """The least distance from each column to the next. Most rods are of this kind."""
        self._long_rods: dict[int, dict[int, float]] = {}
        """For some columns, the least distance from earlier ones that are not their neighbours."""
        placed = [list(zip(*own, strict=True)) for own in zip(voices, self.of_bars, strict=True)]
        for unspaced, columns in chain(*placed):
            self._add_lefts(unspaced, columns)
        self.leads = [self._lead(column, opens_line=False) for column in range(len(self.times))]
        """How far before each column the barline stands."""
        if is_long_rest:
            self._space_as_one_rest([own[-1][0] for own in placed if own])
            return
        for cue, columns in zip(cues, self.of_cues, strict=True):
            self._add_cue_rods(cue.unspaced, [*columns, self.of_bars[cue.voice][cue.offset][-1]])
        for unspaced, columns in chain(*placed):
            checkpoint()
            self._add_rods(unspaced, columns)
            if unspaced.has_marks:
                self._add_text_rods(unspaced, columns)
        for (unspaced, columns), dashed in zip(
            chain(*placed), chain(*self.of_dashed_barlines), strict=True
        ):
            for column in dashed:
                self._add_dashed_barline_rods(unspaced, columns, column)
        for part in parts:
            if len(part) > 1:
                self._add_rods_between_voices([bar for voice in part for bar in placed[voice]])
        self._springs = [
            _natural_width(shortest) * step / shortest
            for step, shortest in zip(self._steps, self._shortest, strict=True)
        ]

    def time_of(self, voice: int, written: Fraction) -> Fraction:
        """Convert a voice's written time in the stack to the scale of the columns' `times`."""
        if not self._paces:
            return written
        if (time := self._column_times[voice].get(written)) is not None:
            return time
        return self._paces[voice].common(written)

    def bar_at(self, voice: int, column: int) -> int | None:
        """Return which of a voice's bars holds a column, or None if the voice has ended."""
        bars = self.of_bars[voice]
        offset = bisect_right(bars, column, key=lambda own: own[-1])
        return offset if offset < len(bars) else None

    def dashed_lead(self, column: int) -> float:
        """Return how far before a column a dashed barline stands."""
        return self._lefts[column] + _AFTER_A_DASHED_BARLINE

    def opening(self, column: int, *, opens_line: bool) -> OpeningSigns:
        """Return where the signs stand that open the bars at a column.

        A bar that `opens_line` shows no key, since the heading of its system has that.
        """
        if column not in self._signs:
            return NO_OPENING_SIGNS
        key, signature, repeat = self._signs[column]
        places: list[float | None] = []
        end = 0.0
        for width in (0 if opens_line else key, signature):
            places.append(end + _BEFORE_A_SIGN if width else None)
            end += _BEFORE_A_SIGN + width if width else 0
        if not repeat:
            return OpeningSigns(places[0], places[1], None, end)
        # With nothing before it, a repeat sign takes the place of the barline.
        x = end + _BEFORE_A_SIGN if end or opens_line else -0.5
        return OpeningSigns(places[0], places[1], x, x + repeat)

    def positions(
        self, first: int, last: int, spread: Spread, next_lead: float, *, opens_line: bool = False
    ) -> list[float]:
        """Return the x of the columns from `first` up to `last`, and then of the barline there.

        x = 0 is the barline or the system's heading before `first`. `next_lead` is the lead of the
        next stack, which proportional spacing takes out of this one's last note.
        """
        factor, is_proportional = spread
        gaps = self._steps if is_proportional else self._springs
        x = self._lead(first, opens_line=True) if opens_line else self.leads[first]
        xs = [x]
        for step in range(first, last):
            least = x + self._short_rods[step]
            x += gaps[step] * factor
            if is_proportional and step == len(gaps) - 1:
                x -= next_lead
            if least > x:
                x = least
            if step + 1 in self._long_rods:
                for before, distance in self._long_rods[step + 1].items():
                    if before >= first and xs[before - first] + distance > x:
                        x = xs[before - first] + distance
            xs.append(x)
        if first:
            # The line begins in the middle of some voice's bar, whose barline may follow at once.
            leads = self.leads[first + 1 : last]
            lacking = (lead + _GAP_AT_A_BARLINE - x for lead, x in zip(leads, xs[1:], strict=False))
            shift = max([0, *lacking])
            xs = [x + shift for x in xs]
        xs[-1] = max(xs[-1] - self.leads[last], self._least_end(first, last, xs))
        return xs

    def least_scale(self, next_lead: float) -> float:
        """Return the fewest spaces to a whole note at which proportional spacing fits the rods."""
        end = len(self._steps)
        rods = [(step, step + 1, distance) for step, distance in enumerate(self._short_rods)]
        for column, own in self._long_rods.items():
            rods += ((before, column, distance) for before, distance in own.items())
        return min(
            _LARGEST_SCALE,
            max(
                (distance + next_lead if column == end else distance)
                / float(self.times[column] - self.times[before])
                for before, column, distance in rods
            ),
        )

    def _add_rod(self, before: int, column: int, distance: float) -> None:
        """Hold a column at least `distance` from the earlier column `before`."""
        if column != before + 1:
            rods = self._long_rods.setdefault(column, {})
            rods[before] = max(distance, rods.get(before, distance))
        elif distance > self._short_rods[before]:
            self._short_rods[before] = distance

    def _least_end(self, first: int, last: int, xs: list[float]) -> float:
        """Return how far a line that breaks before `last` must reach to hold the ink before it."""
        if last == len(self._steps):
            return 0
        return max(xs[column - first] + self._rights[column] for column in range(first, last))

    def _lead(self, column: int, *, opens_line: bool) -> float:
        if column == len(self._steps):
            return 0
        signs = self.opening(column, opens_line=opens_line).end
        return self._lefts[column] + (signs + _GAP_AFTER_SIGNS if signs else _GAP_AT_A_BARLINE)

    def _add_lefts(self, unspaced: UnspacedBar, columns: list[int]) -> None:
        """Note how far a bar's notes reach to the left, and how wide its opening signs are."""
        for engraved_note, column in zip(unspaced.engraved_notes, columns, strict=False):
            if engraved_note.left > self._lefts[column]:
                self._lefts[column] = engraved_note.left
        for lyric in lyrics_of(unspaced.notes[0]):
            if shape := syllable(lyric, unspaced.staff.font):
                self._lefts[columns[0]] = max(self._lefts[columns[0]], -shape.box.left - 0.9)
        if (signs := unspaced.signs) and (signs.key or signs.signature or signs.repeat):
            widths = self._signs.setdefault(columns[0], [0, 0, 0])
            for rank, own in enumerate((signs.key, signs.signature, signs.repeat)):
                widths[rank] = max(widths[rank], bounds(own).right if own else 0)

    def _add_rods(self, unspaced: UnspacedBar, columns: list[int]) -> None:
        """Keep apart the notes of a bar, and make room for tuplets and a large signature."""
        before_barline, end = self._before_barline(unspaced, columns[-1]), columns[-1]
        for index, (column, after) in enumerate(pairwise(columns)):
            note, engraved_note = unspaced.written.notes[index], unspaced.engraved_notes[index]
            is_tied = note.tied_to or (
                note.marks and any(head.tied_to for head in unspaced.notes[index].heads)
            )
            gap = _GAP_FOR_A_TIE if is_tied else _GAP
            if after == end:
                room = engraved_note.right + _GAP_AT_A_BARLINE
                if unspaced.written.is_bar_rest:
                    room = _BAR_REST_WIDTH
                self._add_rod(column, end, room + before_barline)
            else:
                self._add_rod(
                    column,
                    after,
                    engraved_note.right + gap + unspaced.engraved_notes[index + 1].left,
                )
            # Leave room for the flag that a note gets if a line break cuts it from its beam.
            if (right := engraved_note.right + 2 * _GAP_AT_A_BARLINE) > self._rights[column]:
                self._rights[column] = right
            exact = self.times[after] - self.times[column] if self._paces else note.duration
            numerator, denominator = exact.as_integer_ratio()
            duration = numerator / denominator
            for step in range(column, after):
                if duration < self._shortest[step]:
                    self._shortest[step] = duration
        for tuplet, number in zip(unspaced.written.tuplets, unspaced.numbers, strict=True):
            if unspaced.is_fragment(tuplet):
                continue
            width = (
                bounds(number).width + 2 * ARM - unspaced.engraved_notes[tuplet.last].chord.width
            )
            if tuplet.first == tuplet.last:
                self._add_rod(columns[tuplet.first], columns[tuplet.last + 1], width + 2)
            else:
                self._add_rod(columns[tuplet.first], columns[tuplet.last], width)
        if unspaced.staff.appearance.large_signatures and unspaced.shows_signature:
            large = bounds(signature_shapes(unspaced.written.bar.signature, unspaced.staff.font))
            width = LARGE_SCALE * large.right + _GAP - self.leads[columns[0]] + self.leads[end]
            self._add_rod(columns[0], end, width)

    def _add_dashed_barline_rods(
        self, unspaced: UnspacedBar, columns: list[int], column: int
    ) -> None:
        """Keep a dashed barline clear of the notes on either side. A note may last across it."""
        after = bisect_left(columns, column)
        room = (
            unspaced.engraved_notes[after - 1].right + _GAP_AT_A_BARLINE + self.dashed_lead(column)
        )
        self._add_rod(columns[after - 1], column, room)
        if columns[after] > column:
            self._add_rod(column, columns[after], self.leads[columns[after]])

    def _space_as_one_rest(self, last_bars: Sequence[UnspacedBar]) -> None:
        """Give the whole stack the width of one multi-bar rest."""
        end = len(self._steps)
        self.leads[1:] = [0.0] * end
        self._springs = [_LONG_REST_WIDTH * step / float(self.times[-1]) for step in self._steps]
        closing = max(self._before_barline(unspaced, end) for unspaced in last_bars)
        self._add_rod(0, end, 0.7 * _LONG_REST_WIDTH + closing)

    def _add_cue_rods(self, unspaced: UnspacedBar, columns: list[int]) -> None:
        """Keep apart the notes of a cue line, and make room for its tuplets."""
        for (column, after), engraved_note in zip(
            pairwise(columns), unspaced.engraved_notes, strict=True
        ):
            lead = self.leads[after] if after == columns[-1] else 0
            self._add_rod(column, after, CUE_SCALE * (engraved_note.right + _GAP) + lead)
        for tuplet, number in zip(unspaced.written.tuplets, unspaced.numbers, strict=True):
            width = CUE_SCALE * (bounds(number).width + 2 * ARM)
            self._add_rod(columns[tuplet.first], columns[tuplet.last + 1], width + 1)

    def _before_barline(self, unspaced: UnspacedBar, end: int) -> float:
        """Return the room from a bar's last note to the next bar's first column, less the gap."""
        closing = -bounds(unspaced.closing).left + _GAP if unspaced.closing else 0
        barline = unspaced.signs.barline if unspaced.signs else ()
        return closing + (bounds(barline).width if len(barline) > 1 else 0) + self.leads[end]

    def _add_text_rods(self, unspaced: UnspacedBar, columns: list[int]) -> None:
        """Keep apart the syllables of each verse, and the chord symbols."""
        # By verse, or 0 for chord symbols: the column of each word, and its reach left and right.
        rows: dict[int, list[tuple[int, float, float]]] = defaultdict(list)
        font, onsets = unspaced.staff.font, [note.onset for note in unspaced.written.notes]
        for note, column in zip(unspaced.notes, columns, strict=False):
            for lyric in lyrics_of(note):
                if shape := syllable(lyric, font):
                    rows[lyric.verse].append(
                        (column, -shape.box.left, shape.box.right + _BETWEEN_WORDS)
                    )
        for mark in unspaced.written.bar.marks:
            if not (isinstance(mark, ChordSymbol) and mark.onset in onsets):
                continue
            if shapes := mark_shapes(mark, font):
                column = columns[onsets.index(mark.onset)]
                rows[0].append((column, 0, shapes[0].box.right + _BETWEEN_WORDS))
        for row in rows.values():
            edges = [(columns[0], 0, -1.0), *row, (columns[-1], self.leads[columns[-1]], 0.0)]
            for (column, _, right), (after, left, _) in pairwise(edges):
                if column < after:
                    self._add_rod(column, after, right + left)

    def _add_rods_between_voices(self, bars: Sequence[tuple[UnspacedBar, list[int]]]) -> None:
        """Keep apart the neighbours on each staff of a part, whatever voices they are in."""
        staves: dict[int, dict[int, tuple[float, float]]] = defaultdict(dict)
        ends: dict[tuple[int, int], float] = defaultdict(float)
        for unspaced, columns in bars:
            key = unspaced.home, columns[-1]
            ends[key] = max(ends[key], self._before_barline(unspaced, columns[-1]))
            for note, engraved_note, column in zip(
                unspaced.notes, unspaced.engraved_notes, columns, strict=False
            ):
                if engraved_note.shapes and not unspaced.written.is_bar_rest:
                    left, right = staves[note.staff].get(column, (0, 0))
                    staves[note.staff][column] = (
                        max(left, engraved_note.left),
                        max(right, engraved_note.right),
                    )
        for staff, reaches in staves.items():
            barlines = {end for home, end in ends if home == staff}
            for column, after in pairwise(sorted({*reaches, *barlines})):
                if column not in reaches:
                    continue
                _, right = reaches[column]
                room = ends[staff, after] + _GAP if after in barlines else reaches[after][0]
                self._add_rod(column, after, right + _GAP_BETWEEN_VOICES + room)


def _note_times(start: Fraction, bar: UnspacedBar) -> list[Fraction]:
    """Return the onsets of the notes in a bar that begins at `start`, and then its end."""
    notes = bar.written.notes
    times = [*(note.onset for note in notes), notes[-1].end]
    return [start + time for time in times] if start else times


def _in_order(times: Iterable[Fraction]) -> list[Fraction]:
    """Return `sorted(set(times))` by way of integers, since fractions hash and compare slowly."""
    distinct = {time.as_integer_ratio(): time for time in times}
    ticks = lcm(*(denominator for _, denominator in distinct))
    return [distinct[key] for key in sorted(distinct, key=lambda key: key[0] * (ticks // key[1]))]


def _with_places_to_break(times: Sequence[Fraction], per_whole_note: int) -> list[Fraction]:
    """Add empty columns within long notes, since in proportional spacing one may outlast a line."""
    found = [times[0]]
    for before, after in pairwise(times):
        count = min(ceil(per_whole_note * (after - before)), _MOST_PLACES_TO_BREAK)
        found += [*(before + (after - before) * step / count for step in range(1, count)), after]
    return found


def _natural_width(duration: float) -> float:
    """Return the length of the spring after a note, whose `duration` is in whole notes.

    >>> [round(_natural_width(duration), 1) for duration in (1 / 8, 1 / 4, 1 / 2)]
    [3.5, 4.7, 6.0]
    """
    return 1.25 + 1.7 * log2(1 + 12 * duration)
