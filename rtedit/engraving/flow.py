"""A score as its run of stretches, kept up to date at the cost of what an edit changed."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, compress, count
from math import ceil
from operator import is_not

from rtedit.engraving.spacing import Spread
from rtedit.engraving.stretch import Stretch, staves_of, stretches
from rtedit.rhythm.appearance import Spacing
from rtedit.rhythm.score import Score

_LEAST_SCALE = 16


@dataclass(frozen=True, eq=False)
class Flow:
    score: Score
    stretches: list[Stretch]
    counts: list[list[int]]
    """For each voice, how many of its bars each stretch has."""
    onsets: list[Fraction]
    """Of each stretch, and then the end."""
    reused: tuple[int, int] = (0, 0)
    """How many stretches at the start and at the end are those of the flow before."""

    @cached_property
    def starts(self) -> list[list[int]]:
        """For each voice, the index of its first bar in each stretch, and then of its end."""
        return [list(accumulate(counts, initial=0)) for counts in self.counts]

    @cached_property
    def spread(self) -> Spread:
        if self.score.appearance.spacing == Spacing.CONVENTIONAL:
            return Spread(1)
        needed = max(
            s.columns.least_scale(self.lead_after(i)) for i, s in enumerate(self.stretches)
        )
        # In steps, so that most edits leave the scale, and with it the other bars, alone.
        return Spread(_LEAST_SCALE / 2 * max(2, ceil(2 * needed / _LEAST_SCALE)), proportional=True)

    def lead_after(self, index: int) -> float:
        return self.stretches[index + 1].columns.leads[0] if index + 1 < len(self.stretches) else 0

    def onset_of(self, voice: int, bar: int) -> Fraction:
        index = self.stretch_of(voice, bar)
        before = self.score.voices[voice].bars[self.starts[voice][index] : bar]
        return sum((each.duration for each in before), self.onsets[index])

    def stretch_of(self, voice: int, bar: int) -> int:
        return bisect_right(self.starts[voice], bar) - 1


def flow_of(score: Score, before: Flow | None = None) -> Flow:
    voices = range(len(score.voices))
    if before is None or staves_of(before.score) != staves_of(score):
        return _joined(
            score, None, 0, list(stretches(score, [0] * len(voices), (None,) * len(voices))), 0
        )
    pairs = [
        (old.bars, new.bars) for old, new in zip(before.score.voices, score.voices, strict=True)
    ]
    changed = [v for v in voices if pairs[v][0] is not pairs[v][1]]
    total = len(before.stretches)
    if not changed:
        return _joined(score, before, total, [], 0)
    # A bar's neighbours depend on it, through ties, signatures and the final barline.
    head = min(before.stretch_of(v, max(_same_start(*pairs[v]) - 1, 0)) for v in changed)
    same_end = {v: _same_start(pairs[v][0][::-1], pairs[v][1][::-1]) for v in changed}
    indices = [starts[head] for starts in before.starts]
    fresh: list[Stretch] = []
    for stretch in stretches(score, indices, before.stretches[head].held):
        left = [len(pairs[v][1]) - indices[v] for v in voices]
        if fresh and all(left[v] < same_end[v] or not left[v] for v in changed):
            going = left.index(max(left))
            old = before.stretch_of(going, len(pairs[going][0]) - left[going])
            aligned = all(len(pairs[v][0]) - before.starts[v][old] == left[v] for v in voices)
            if aligned and old > head and before.stretches[old].held == stretch.held:
                return _joined(score, before, head, fresh, total - old)
        fresh.append(stretch)
        indices = [index + len(own) for index, own in zip(indices, stretch.voices, strict=True)]
    return _joined(score, before, head, fresh, 0)


def _joined(score: Score, before: Flow | None, head: int, fresh: list[Stretch], tail: int) -> Flow:
    counts = [[len(stretch.voices[v]) for stretch in fresh] for v in range(len(score.voices))]
    if before is None:
        return Flow(score, fresh, counts, _onsets(Fraction(0), fresh))
    cut = len(before.stretches) - tail
    onsets = _onsets(before.onsets[head], fresh)
    later = before.onsets[cut + 1 :]
    if shift := onsets[-1] - before.onsets[cut]:
        later = [onset + shift for onset in later]
    return Flow(
        score,
        [*before.stretches[:head], *fresh, *before.stretches[cut:]],
        [[*old[:head], *new, *old[cut:]] for old, new in zip(before.counts, counts, strict=True)],
        [*before.onsets[:head], *onsets, *later],
        (head, tail),
    )


def _onsets(start: Fraction, run: list[Stretch]) -> list[Fraction]:
    return list(accumulate((stretch.duration for stretch in run), initial=start))


def _same_start(old: Sequence[object], new: Sequence[object]) -> int:
    return next(compress(count(), map(is_not, old, new)), min(len(old), len(new)))
