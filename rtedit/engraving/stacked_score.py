"""A score as its run of stretches, kept up to date at the cost of what an edit changed."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate, compress, count
from math import ceil
from operator import attrgetter, is_not

from rtedit.engraving.bar_numbers import printed_numbers
from rtedit.engraving.bar_stack import BarStack, stacks
from rtedit.engraving.mark_lines import (
    MarkLine,
    ending_lines,
    lyric_lines,
    spanner_lines,
    tuplet_lines,
)
from rtedit.engraving.spacing import Spread
from rtedit.engraving.tempo_places import TempoAt, tempos_over_parts
from rtedit.engraving.timelines import VoiceTimeline, timelines_of
from rtedit.notation.part_notation import PartState
from rtedit.rhythm.appearance import Spacing
from rtedit.rhythm.ensemble import PartLayout, parts_of
from rtedit.rhythm.multi_bar_rests import multi_bar_rests
from rtedit.rhythm.ranges import ranges_of, selection_of
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection

_LEAST_SCALE = 16
_FIRST, _LAST = attrgetter("first"), attrgetter("last")


@dataclass(frozen=True, eq=False)
class StackedScore:
    score: Score
    layouts: tuple[PartLayout, ...]
    stacks: list[BarStack]
    counts: list[list[int]]
    """For each voice, how many of its bars each stretch has."""
    onsets: list[Fraction]
    """The common time at which each stretch begins, and then that of the end."""
    long_rests: Mapping[int, int]
    """The number of bars in each multi-bar rest, by the index of its first."""
    timelines: tuple[VoiceTimeline, ...]
    """One for each voice, if the score is spaced by the clock."""
    reused: tuple[int, int] = (0, 0)
    """How many stretches at the start and at the end are those of the flow before."""
    _numbers: dict[int, list[str]] = field(default_factory=dict)

    @cached_property
    def part_of(self) -> dict[int, int]:
        """The index of each voice's part."""
        return {voice: index for index, own in enumerate(self.layouts) for voice in own.voices}

    def printed_numbers(self, voice: int) -> list[str]:
        """The number over each bar of a voice, which is empty where it is not to be printed."""
        if voice not in self._numbers:
            self._numbers[voice] = printed_numbers(self.score.voices[voice].bars)
        return self._numbers[voice]

    @cached_property
    def _lines(self) -> list[list[MarkLine]]:
        """Those of each part. Endings are shown once, over the first part that has any."""
        found: list[list[MarkLine]] = []
        has_endings = False
        for part in range(len(self.layouts)):
            spots = [stack.spots[part] for stack in self.stacks]
            endings = [] if has_endings else list(ending_lines(spots))
            has_endings = has_endings or bool(endings)
            found.append([*spanner_lines(spots), *endings, *tuplet_lines(spots)])
            if any(each.has_lyrics for each in spots):
                found[-1] += lyric_lines([stack.sung[part] for stack in self.stacks])
        return [sorted(lines, key=_FIRST) for lines in found]

    @cached_property
    def _reached(self) -> list[list[int]]:
        """For each line of each part, the furthest stretch that it or any before it reaches."""
        return [list(accumulate(map(_LAST, lines), max)) for lines in self._lines]

    def lines_between(self, part: int, first: int, end: int) -> tuple[MarkLine, ...]:
        """A part's slurs and other lines that show in those stretches, counted from `first`."""
        lines = self._lines[part]
        near = lines[bisect_left(self._reached[part], first) : bisect_left(lines, end, key=_FIRST)]
        return tuple(
            [
                MarkLine(a - first, start, b - first, stop)
                for a, start, b, stop in near
                if b >= first
            ]
        )

    def whole_tuplet(self, place: Selection) -> Selection:
        """Return all the fragments of the tuplet over barlines that has one at this place."""
        voice = place.voice
        for line in self._lines[self.part_of[voice]]:
            if (whole := line.start.tuplet) and line.start.voice == voice:
                start = self.starts[voice][line.first] + line.start.offset
                runs = [Selection(voice, bar, path) for bar, path in enumerate(whole.paths, start)]
                if place in runs:
                    return selection_of(
                        self.score, [r for run in runs for r in ranges_of(self.score, run)]
                    )
        return place

    @cached_property
    def has_different_tempos(self) -> bool:
        return len(set(self.timelines)) > 1

    def share_tempos(self, part: int, other: int) -> bool:
        """Whether two parts follow the same tempos."""
        first, second = self.layouts[part].voices[0], self.layouts[other].voices[0]
        return not self.timelines or self.timelines[first] == self.timelines[second]

    @cached_property
    def _tempos(self) -> list[list[TempoAt]]:
        return tempos_over_parts(self)

    def tempos_between(self, part: int, first: int, end: int) -> tuple[TempoAt, ...]:
        """The tempos that show over a part in those stretches, which are counted from `first`."""
        return tuple(
            each._replace(segment=each.segment - first)
            for each in self._tempos[part]
            if each.segment < end and first <= each.last
        )

    @cached_property
    def starts(self) -> list[list[int]]:
        """For each voice, the index of its first bar in each stretch, and then of its end."""
        return [list(accumulate(counts, initial=0)) for counts in self.counts]

    @cached_property
    def spread(self) -> Spread:
        if self.score.appearance.spacing == Spacing.CONVENTIONAL:
            return Spread(1)
        needed = max(s.columns.least_scale(self.lead_after(i)) for i, s in enumerate(self.stacks))
        # In steps, so that most edits leave the scale, and with it the other bars, alone.
        return Spread(_LEAST_SCALE / 2 * max(2, ceil(2 * needed / _LEAST_SCALE)), proportional=True)

    def lead_after(self, index: int) -> float:
        return self.stacks[index + 1].columns.leads[0] if index + 1 < len(self.stacks) else 0

    def onset_of(self, voice: int, bar: int) -> Fraction:
        """Return the voice's own written time at which a bar begins."""
        index = self.stretch_of(voice, bar)
        before = self.score.voices[voice].bars[self.starts[voice][index] : bar]
        return sum((each.duration for each in before), self._written_onset(voice, index))

    def end_of(self, voice: int) -> Fraction:
        """Return the voice's own written time at which it ends."""
        bars = self.score.voices[voice].bars
        return self.onset_of(voice, len(bars) - 1) + bars[-1].duration

    def place_of(self, voice: int, time: Fraction, *, at_end: bool = False) -> tuple[int, Fraction]:
        """Return the index of the stretch that holds a voice's written time, and the time in it.

        A time on the barline between two stretches is in the earlier one if it is `at_end`.
        """
        search, onset = bisect_left if at_end else bisect_right, partial(self._written_onset, voice)
        index = search(range(len(self.stacks)), time, key=onset) - 1
        return index, self.stacks[index].columns.time_of(voice, time - onset(index))

    def common_time(self, written: Fraction) -> Fraction:
        """Return the common time of a time of the first voice, which may lie past its end."""
        return self.timelines[0].common(written) if self.timelines else written

    def _written_onset(self, voice: int, index: int) -> Fraction:
        return self.stacks[index].paces[voice].start if self.timelines else self.onsets[index]

    def stretch_of(self, voice: int, bar: int) -> int:
        return bisect_right(self.starts[voice], bar) - 1


def stack_bars(
    score: Score, before: StackedScore | None = None, *, on_pages: bool = False
) -> StackedScore:
    """With the flow from `before` an edit, only what has changed is done again."""
    long_rests = multi_bar_rests(score) if on_pages else {}
    timelines = timelines_of(score)
    if before and (before.long_rests, before.timelines) != (long_rests, timelines):
        before = None
    voices, layouts = range(len(score.voices)), parts_of(score)
    opening = tuple(PartState.opening(score, layout) for layout in layouts)
    if before is None or not _has_same_staves(before, score, layouts, opening):
        fresh = list(stacks(score, layouts, [0] * len(layouts), opening, long_rests, timelines))
        onsets = _onsets(Fraction(0), fresh)
        return StackedScore(
            score, layouts, fresh, _counts(score, fresh), onsets, long_rests, timelines
        )
    pairs = [
        (old.bars, new.bars) for old, new in zip(before.score.voices, score.voices, strict=True)
    ]
    changed = [v for v in voices if pairs[v][0] is not pairs[v][1]]
    total = len(before.stacks)
    if not changed:
        return _joined(score, layouts, before, total, [], 0)
    # A bar's neighbours depend on it, through ties, clefs, signatures and the final barline.
    head = min(before.stretch_of(v, max(_same_start(*pairs[v]) - 1, 0)) for v in changed)
    same_end = {v: _same_start(pairs[v][0][::-1], pairs[v][1][::-1]) for v in changed}
    indices = [starts[head] for starts in before.starts]
    fresh = []
    firsts = [max(indices[voice] for voice in layout.voices) for layout in layouts]
    carried = before.stacks[head].carried
    for stack in stacks(score, layouts, firsts, carried, long_rests, timelines):
        left = [len(pairs[v][1]) - indices[v] for v in voices]
        if fresh and all(left[v] < same_end[v] or not left[v] for v in changed):
            going = left.index(max(left))
            old = before.stretch_of(going, len(pairs[going][0]) - left[going])
            aligned = all(len(pairs[v][0]) - before.starts[v][old] == left[v] for v in voices)
            if aligned and old > head and _begin_alike(before.stacks[old], stack):
                return _joined(score, layouts, before, head, fresh, total - old)
        fresh.append(stack)
        indices = [index + len(own) for index, own in zip(indices, stack.voices, strict=True)]
    return _joined(score, layouts, before, head, fresh, 0)


def _begin_alike(old: BarStack, new: BarStack) -> bool:
    return (old.carried, old.paces, old.numbers) == (new.carried, new.paces, new.numbers)


def _has_same_staves(
    before: StackedScore,
    score: Score,
    layouts: Sequence[PartLayout],
    opening: tuple[PartState, ...],
) -> bool:
    return (
        before.score.appearance == score.appearance
        and [own.staves for own in before.layouts] == [own.staves for own in layouts]
        and before.stacks[0].carried == opening
    )


def _joined(
    score: Score,
    layouts: tuple[PartLayout, ...],
    before: StackedScore,
    head: int,
    fresh: list[BarStack],
    tail: int,
) -> StackedScore:
    counts = _counts(score, fresh)
    cut = len(before.stacks) - tail
    onsets = _onsets(before.onsets[head], fresh)
    later = before.onsets[cut + 1 :]
    if shift := onsets[-1] - before.onsets[cut]:
        later = [onset + shift for onset in later]
    return StackedScore(
        score,
        layouts,
        [*before.stacks[:head], *fresh, *before.stacks[cut:]],
        [[*old[:head], *new, *old[cut:]] for old, new in zip(before.counts, counts, strict=True)],
        [*before.onsets[:head], *onsets, *later],
        before.long_rests,
        before.timelines,
        (head, tail),
    )


def _counts(score: Score, run: list[BarStack]) -> list[list[int]]:
    return [[len(stack.voices[v]) for stack in run] for v in range(len(score.voices))]


def _onsets(start: Fraction, run: list[BarStack]) -> list[Fraction]:
    return list(accumulate((stack.duration for stack in run), initial=start))


def _same_start(old: Sequence[object], new: Sequence[object]) -> int:
    return next(compress(count(), map(is_not, old, new)), min(len(old), len(new)))
