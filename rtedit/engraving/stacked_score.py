"""A score as its list of bar stacks, kept up to date at the cost of what an edit changed.

`stack_bars` makes the list, and `stack_opening` only its start. A `StackedScore` also answers the
questions that need more than one stack: where a bar or a time is, and which lines and tempos pass
over a system.

A stack is the bars of all the voices between two barlines that they share. A line is a slur, a
hairpin or another mark with two ends. Common time is the time that all voices share, as `timelines`
explains.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate, compress, count
from math import ceil
from operator import attrgetter, is_not

from rtedit.engraving.bar_numbers import are_numbered_alike, printed_numbers
from rtedit.engraving.bar_stack import BarStack, make_stacks, sung_notes
from rtedit.engraving.mark_lines import (
    MarkLine,
    SungNote,
    ending_lines,
    lyric_lines,
    spanner_lines,
    tuplet_lines,
    with_new_anchors,
)
from rtedit.engraving.spacing import Spread
from rtedit.engraving.tempo_places import TempoAt, tempos_over_parts
from rtedit.engraving.timelines import VoiceTimeline, timelines_of
from rtedit.notation.part_notation import PartState
from rtedit.rhythm.appearance import Spacing
from rtedit.rhythm.ensemble import PartLayout, parts_of
from rtedit.rhythm.multi_bar_rests import multi_bar_rests
from rtedit.rhythm.ranges import ranges_of, selection_of
from rtedit.rhythm.score import Score, duration_of
from rtedit.rhythm.selection import Selection

_LEAST_SCALE = 16
"""The fewest staff spaces to a whole note in proportional spacing."""
_FIRST, _LAST = attrgetter("first"), attrgetter("last")


@dataclass(frozen=True, eq=False)
class StackedScore:
    """A score, its parts, and its bar stacks in order.

    Nothing here has its place on a sheet yet.
    """

    score: Score
    layouts: tuple[PartLayout, ...]
    stacks: list[BarStack]
    counts: list[list[int]]
    """For each voice, how many of its bars each stack has."""
    onsets: list[Fraction]
    """The common time at which each stack begins, and then that of the end."""
    long_rests: Mapping[int, int]
    """The number of bars in each multi-bar rest, by the index of its first."""
    timelines: tuple[VoiceTimeline, ...]
    """One for each voice, if the score is spaced by the clock."""
    reused: tuple[int, int] = (0, 0)
    """How many stacks at the start and at the end were taken over from before the edit."""
    _numbers: dict[int, list[str]] = field(default_factory=dict)
    _spanners: dict[int, list[MarkLine]] = field(default_factory=dict)
    """The slurs and the like of each part, as far as they have been paired up or taken over."""

    @cached_property
    def is_whole(self) -> bool:
        """False if the stacks hold only the opening of the score. See `stack_opening`."""
        voices = enumerate(self.score.voices)
        return all(self.has_bar(index, len(voice.bars) - 1) for index, voice in voices)

    def has_bar(self, voice: int, bar: int) -> bool:
        """Return whether a bar of the score is in one of the stacks."""
        return bar < self.starts[voice][-1]

    @cached_property
    def part_of(self) -> dict[int, int]:
        """The index of each voice's part."""
        return {voice: index for index, own in enumerate(self.layouts) for voice in own.voices}

    def printed_numbers(self, voice: int) -> list[str]:
        """Return the number over each bar of a voice, which is empty where it is not printed."""
        if voice not in self._numbers:
            self._numbers[voice] = printed_numbers(self.score.voices[voice].bars)
        return self._numbers[voice]

    @cached_property
    def _lines(self) -> list[list[MarkLine]]:
        """The lines of each part, sorted by the stack in which they begin.

        First and second endings are shown only over the highest part that has any.
        """
        found: list[list[MarkLine]] = []
        has_endings = False
        for part in range(len(self.layouts)):
            if not any(stack.has_marks[part] for stack in self.stacks):
                found.append([])
                continue
            anchors = [stack.anchors[part] for stack in self.stacks]
            endings = [] if has_endings else list(ending_lines(anchors))
            has_endings = has_endings or bool(endings)
            if part not in self._spanners:
                self._spanners[part] = list(spanner_lines(anchors))
            found.append([*self._spanners[part], *endings, *tuplet_lines(anchors)])
            if any(in_stack.has_lyrics for in_stack in anchors):
                found[-1] += lyric_lines(anchors, partial(self._sung_notes, part))
        return [sorted(lines, key=_FIRST) for lines in found]

    def _sung_notes(self, part: int, index: int) -> Sequence[SungNote]:
        return sung_notes(self.stacks[index], part)

    @cached_property
    def _reached(self) -> list[list[int]]:
        """For each line of each part, the furthest stack that it or any before it reaches."""
        return [list(accumulate(map(_LAST, lines), max)) for lines in self._lines]

    def lines_between(self, part: int, first: int, end: int) -> tuple[MarkLine, ...]:
        """Return the lines of a part that show in the stacks from `first` up to `end`.

        Their stacks are counted from `first`.
        """
        lines = self._lines[part]
        near = lines[bisect_left(self._reached[part], first) : bisect_left(lines, end, key=_FIRST)]
        return tuple(
            [
                MarkLine(begin - first, start, last - first, stop)
                for begin, start, last, stop in near
                if last >= first
            ]
        )

    def whole_tuplet(self, place: Selection) -> Selection:
        """Widen a selection of one bar's part of a tuplet over barlines to the whole tuplet.

        Any other selection is returned as it is.
        """
        voice = place.voice
        for line in self._lines[self.part_of[voice]]:
            whole = line.start.tuplet
            if whole and line.start.voice == voice:
                start = self.starts[voice][line.first] + line.start.offset
                runs = [Selection(voice, bar, path) for bar, path in enumerate(whole.paths, start)]
                if place in runs:
                    spans = [span for run in runs for span in ranges_of(self.score, run)]
                    return selection_of(self.score, spans)
        return place

    @cached_property
    def has_different_tempos(self) -> bool:
        return len(set(self.timelines)) > 1

    def share_tempos(self, part: int, other: int) -> bool:
        """Return whether two parts follow the same tempos."""
        first, second = self.layouts[part].voices[0], self.layouts[other].voices[0]
        return not self.timelines or self.timelines[first] == self.timelines[second]

    @cached_property
    def _tempos(self) -> list[list[TempoAt]]:
        return tempos_over_parts(self)

    def tempos_between(self, part: int, first: int, end: int) -> tuple[TempoAt, ...]:
        """Return the tempos that show over a part, in the same way as `lines_between`."""
        return tuple(
            [
                tempo._replace(segment=tempo.segment - first)
                for tempo in self._tempos[part]
                if tempo.segment < end and first <= tempo.last
            ]
        )

    @cached_property
    def starts(self) -> list[list[int]]:
        """For each voice, the index of its first bar in each stack, and then of its end."""
        return [list(accumulate(counts, initial=0)) for counts in self.counts]

    @cached_property
    def spread(self) -> Spread:
        """The natural spacing, or in proportional spacing the scale that the densest bar needs."""
        if self.score.appearance.spacing == Spacing.CONVENTIONAL:
            return Spread(1)
        needed = max(
            stack.columns.least_scale(self.lead_after(index))
            for index, stack in enumerate(self.stacks)
        )
        # In steps, so that most edits leave the scale, and with it the other bars, alone.
        return Spread(_LEAST_SCALE / 2 * max(2, ceil(2 * needed / _LEAST_SCALE)), proportional=True)

    def lead_after(self, index: int) -> float:
        """Return the distance from a stack's closing barline to the next note, or 0 at the end."""
        return self.stacks[index + 1].columns.leads[0] if index + 1 < len(self.stacks) else 0

    def onset_of(self, voice: int, bar: int) -> Fraction:
        """Return the written time in its voice at which a bar begins."""
        index = min(self.stack_index_of(voice, bar), len(self.stacks) - 1)
        before = self.score.voices[voice].bars[self.starts[voice][index] : bar]
        return self._written_onset(voice, index) + duration_of(before)

    def end_of(self, voice: int) -> Fraction:
        """Return the written time at which a voice ends."""
        bars = self.score.voices[voice].bars
        return self.onset_of(voice, len(bars) - 1) + bars[-1].duration

    def place_of(self, voice: int, time: Fraction, *, at_end: bool = False) -> tuple[int, Fraction]:
        """Return the index of the stack that holds a voice's written time, and the time in it.

        A time on the barline between two stacks is in the earlier one if it is `at_end`.
        """
        search, onset = bisect_left if at_end else bisect_right, partial(self._written_onset, voice)
        index = search(range(len(self.stacks)), time, key=onset) - 1
        return index, self.stacks[index].columns.time_of(voice, time - onset(index))

    def common_time(self, written: Fraction) -> Fraction:
        """Return the common time of a time of the first voice, which may lie past its end."""
        return self.timelines[0].common(written) if self.timelines else written

    def _written_onset(self, voice: int, index: int) -> Fraction:
        return self.stacks[index].paces[voice].start if self.timelines else self.onsets[index]

    def stack_index_of(self, voice: int, bar: int) -> int:
        """Return the index of the stack that holds a bar.

        For a bar beyond the stacks that have been made, it is the number of stacks.
        """
        return bisect_right(self.starts[voice], bar) - 1


def stack_bars(
    score: Score, before: StackedScore | None = None, *, on_pages: bool = False
) -> StackedScore:
    """Return the bar stacks of a whole score.

    `before` is the result for the score before an edit, and lets only the changed stacks be made
    again. Multi-bar rests are gathered only `on_pages`.
    """
    empty = _without_stacks(score, on_pages=on_pages)
    if before and _can_be_reused(before, empty):
        return _restack(empty, before)
    return _with_stacks(empty, list(_stacks_from_the_start(empty)))


def stack_opening(score: Score, width: float, *, on_pages: bool = False) -> StackedScore:
    """Return the first bar stacks of a score, enough to fill `width` staff spaces.

    They are the very stacks that the whole score begins with, so the last of them has no final
    barline, and keeps its ties. If the score is no wider than that, the result `is_whole`.
    """
    empty = _without_stacks(score, on_pages=on_pages)
    opening: list[BarStack] = []
    for stack in _stacks_from_the_start(empty):
        opening.append(stack)
        width -= stack.columns.positions(0, stack.end, Spread(1), 0)[-1]
        if width < 0:
            break
    return _with_stacks(empty, opening)


def _without_stacks(score: Score, *, on_pages: bool) -> StackedScore:
    """Return a stacked score that has all that is decided before the first stack is made."""
    long_rests = multi_bar_rests(score) if on_pages else {}
    return StackedScore(score, parts_of(score), [], [], [], long_rests, timelines_of(score))


def _with_stacks(empty: StackedScore, made: list[BarStack]) -> StackedScore:
    counts, onsets = _counts(empty.score, made), _onsets(Fraction(0), made)
    return replace(empty, stacks=made, counts=counts, onsets=onsets)


def _opening_states(stacked: StackedScore) -> tuple[PartState, ...]:
    return tuple(PartState.opening(stacked.score, layout) for layout in stacked.layouts)


def _stacks_from_the_start(empty: StackedScore) -> Iterator[BarStack]:
    firsts, states = [0] * len(empty.layouts), _opening_states(empty)
    return make_stacks(
        empty.score, empty.layouts, firsts, states, empty.long_rests, empty.timelines
    )


def _restack(empty: StackedScore, before: StackedScore) -> StackedScore:
    """Make stacks from the first changed bar on, until they fall into step with the old ones."""
    score, layouts = empty.score, empty.layouts
    voices = range(len(score.voices))
    old_bars = [voice.bars for voice in before.score.voices]
    new_bars = [voice.bars for voice in score.voices]
    changed = [voice for voice in voices if old_bars[voice] is not new_bars[voice]]
    total = len(before.stacks)
    if not changed:
        return _splice(empty, before, total, [], 0)
    # A bar's neighbours depend on it, through ties, clefs, signatures and the final barline.
    head = min(
        before.stack_index_of(voice, max(_common_prefix(old_bars[voice], new_bars[voice]) - 1, 0))
        for voice in changed
    )
    unchanged_at_end = {
        voice: _common_prefix(old_bars[voice][::-1], new_bars[voice][::-1]) for voice in changed
    }
    next_bars = [starts[head] for starts in before.starts]
    firsts = [max(next_bars[voice] for voice in layout.voices) for layout in layouts]
    states = before.stacks[head].states_before
    fresh: list[BarStack] = []
    for stack in make_stacks(score, layouts, firsts, states, empty.long_rests, empty.timelines):
        to_come = [len(new_bars[voice]) - next_bars[voice] for voice in voices]
        is_past_the_edit = all(
            to_come[voice] < unchanged_at_end[voice] or not to_come[voice] for voice in changed
        )
        if fresh and is_past_the_edit:
            longest = to_come.index(max(to_come))
            old = before.stack_index_of(longest, len(old_bars[longest]) - to_come[longest])
            old_to_come = [len(old_bars[voice]) - before.starts[voice][old] for voice in voices]
            if old_to_come == to_come and old > head and _begin_alike(before.stacks[old], stack):
                return _splice(empty, before, head, fresh, total - old)
        fresh.append(stack)
        next_bars = [bar + len(bars) for bar, bars in zip(next_bars, stack.voices, strict=True)]
    return _splice(empty, before, head, fresh, 0)


def _begin_alike(old: BarStack, new: BarStack) -> bool:
    """Return whether two stacks take over the same things from the music before them."""
    return (old.states_before, old.paces, old.numbers) == (
        new.states_before,
        new.paces,
        new.numbers,
    )


def _can_be_reused(before: StackedScore, empty: StackedScore) -> bool:
    """Return whether an edit has left alone all that every stack depends on."""
    return (
        before.is_whole
        and (before.long_rests, before.timelines) == (empty.long_rests, empty.timelines)
        and before.score.appearance == empty.score.appearance
        and [part.staves for part in before.layouts] == [part.staves for part in empty.layouts]
        and before.stacks[0].states_before == _opening_states(empty)
    )


def _splice(
    empty: StackedScore, before: StackedScore, head: int, fresh: list[BarStack], tail: int
) -> StackedScore:
    """Return the `fresh` stacks between the first `head` and the last `tail` of the old ones."""
    cut = len(before.stacks) - tail
    counts = zip(before.counts, _counts(empty.score, fresh), strict=True)
    onsets = _onsets(before.onsets[head], fresh)
    later = before.onsets[cut + 1 :]
    if shift := onsets[-1] - before.onsets[cut]:
        later = [onset + shift for onset in later]
    numbers = {}
    for voice, known in list(before._numbers.items()):
        old_bars, new_bars = before.score.voices[voice].bars, empty.score.voices[voice].bars
        start, stop = before.starts[voice][head], before.starts[voice][cut]
        if len(old_bars) == len(new_bars) and are_numbered_alike(
            old_bars[start:stop], new_bars[start:stop]
        ):
            numbers[voice] = known
    spanners = {}
    for part, lines in list(before._spanners.items()):
        old, new = (
            [stack.anchors[part] for stack in run] for run in (before.stacks[head:cut], fresh)
        )
        if (renewed := with_new_anchors(lines, head, old, new)) is not None:
            spanners[part] = renewed
    return replace(
        empty,
        _numbers=numbers,
        _spanners=spanners,
        stacks=[*before.stacks[:head], *fresh, *before.stacks[cut:]],
        counts=[[*old[:head], *new, *old[cut:]] for old, new in counts],
        onsets=[*before.onsets[:head], *onsets, *later],
        reused=(head, tail),
    )


def _counts(score: Score, run: list[BarStack]) -> list[list[int]]:
    return [[len(stack.voices[voice]) for stack in run] for voice in range(len(score.voices))]


def _onsets(start: Fraction, run: list[BarStack]) -> list[Fraction]:
    return list(accumulate((stack.duration for stack in run), initial=start))


def _common_prefix(old: Sequence[object], new: Sequence[object]) -> int:
    """Return how many items at the start of two sequences are the very same objects."""
    differences = compress(count(), map(is_not, old, new))
    return next(differences, min(len(old), len(new)))
