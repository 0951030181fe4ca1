"""Stretches: the bars of all the voices between two barlines that they share."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.engraving.bar_numbers import printed_numbers
from rtedit.engraving.cue_lines import CueOverBar, cues_in
from rtedit.engraving.engraved_bar import BarPosition, EngravedBar, Opening, draw
from rtedit.engraving.mark_lines import Anchors, BarInStack, Sung, spots_of, sung_in
from rtedit.engraving.shapes import bounds
from rtedit.engraving.spacing import Columns, Spread
from rtedit.engraving.staff_signs import Neighbours
from rtedit.engraving.texts import mark_shapes
from rtedit.engraving.timelines import Pace, Progress, VoiceTimeline
from rtedit.engraving.unspaced_bar import UnspacedBar, far_apart, unspaced_bars_of
from rtedit.notation.notate import notate
from rtedit.notation.part_notation import PartState, part_bar
from rtedit.notation.spanning import linked_tuplets
from rtedit.rhythm.appearance import Spacing
from rtedit.rhythm.bar_marks import Barline, BarNumber, Break, ClefChange, Repeat, TupletOverBarline
from rtedit.rhythm.ensemble import PartLayout
from rtedit.rhythm.marks import first_of, marks_of
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.timing import held_into

PartVoices = tuple[tuple[int, ...], ...]
"""The indices of the voices of each part."""
Numbers = tuple[tuple[str, ...], ...]
"""Where the parts differ in tempo, the numbers over the bars of each voice. Otherwise empty."""


@dataclass(frozen=True, eq=False)
class BarStack:
    voices: tuple[tuple[UnspacedBar, ...], ...]
    """A voice that has ended has no bars."""
    parts: PartVoices
    columns: Columns
    carried: tuple[PartState, ...]
    """What each part carries into it."""
    cues: tuple[CueOverBar, ...]
    is_long_rest: bool
    """Its bars are printed as one multi-bar rest."""
    paces: tuple[Pace, ...]
    """One for each voice, if the score is spaced by the clock."""
    numbers: Numbers

    @property
    def duration(self) -> Fraction:
        return self.columns.times[-1]

    @property
    def end(self) -> int:
        """The last column."""
        return len(self.columns.times) - 1

    def onset_of(self, voice: int, offset: int) -> Fraction:
        """When one of a voice's bars begins in the stretch."""
        return self.columns.times[self.columns.of_bars[voice][offset][0]] if offset else Fraction(0)

    def time_in(self, voice: int, offset: int, written: Fraction) -> Fraction:
        """Return the time in the stretch of a written time in one of a voice's bars."""
        return self.columns.time_of(voice, self.columns.starts[voice][offset] + written)

    @cached_property
    def has_marks(self) -> tuple[bool, ...]:
        """For each part."""
        marked = {voice for voice, _ in self.large_signatures}
        marked.update(voice for voice, own in enumerate(self.numbers) if own)
        return tuple(
            any(v in marked or any(s.has_marks for s in self.voices[v]) for v in own)
            for own in self.parts
        )

    @cached_property
    def is_silent(self) -> tuple[bool, ...]:
        """Whether each part has nothing but rests here."""
        return tuple(
            not any(
                note.heads or note.graces for v in own for s in self.voices[v] for note in s.notes
            )
            for own in self.parts
        )

    @cached_property
    def large_signatures(self) -> frozenset[tuple[int, int]]:
        """The voice and the offset of each bar with one: the highest of all that have the same."""
        found: dict[object, tuple[int, int]] = {}
        for voice, unspaced_bars in enumerate(self.voices):
            for offset, unspaced in enumerate(unspaced_bars):
                if unspaced.staff.appearance.large_signatures and unspaced.shows_signature:
                    column = self.columns.of_bars[voice][offset][0]
                    pace = self.paces[voice] if self.paces else None
                    found.setdefault(
                        (column, unspaced.written.bar.signature, pace), (voice, offset)
                    )
        return frozenset(found.values())

    @cached_property
    def breaks(self) -> dict[int, Break]:
        """The breaks that are asked for, by their columns. The user's outrank imported ones."""
        marked = [
            (columns[0], mark)
            for unspaced_bars, own in zip(self.voices, self.columns.of_bars, strict=True)
            for unspaced, columns in zip(unspaced_bars, own, strict=True)
            for mark in marks_of(Break, unspaced.written.bar.marks)
            if not mark.in_part
        ]
        return dict(sorted(marked, key=lambda each: not each[1].imported))

    @cached_property
    def restarts_count(self) -> bool:
        """Whether its bars are numbered from the beginning again, as in a new movement."""
        marks = [mark for own in self.voices if own for mark in own[0].written.bar.marks]
        return any(each.text in ("0", "1") for each in marks_of(BarNumber, marks))

    @cached_property
    def ends_movement(self) -> bool:
        """Whether it closes with a final barline, which is not just that of a repeat sign."""
        marks = [mark for own in self.voices if own for mark in own[-1].written.bar.marks]
        is_final = any(each.style == "light-heavy" for each in marks_of(Barline, marks))
        return is_final and not marks_of(Repeat, marks)

    @cached_property
    def spots(self) -> tuple[Anchors, ...]:
        pairs = zip(self.parts, self.has_marks, strict=True)
        return tuple(
            spots_of(self._bars_of(own)) if is_marked else Anchors() for own, is_marked in pairs
        )

    @cached_property
    def sung(self) -> tuple[tuple[Sung, ...], ...]:
        return tuple(sung_in(self._bars_of(own)) for own in self.parts)

    def _bars_of(self, voices: Sequence[int]) -> list[BarInStack]:
        return [
            (voice, offset, partial(self.time_in, voice, offset), unspaced)
            for voice in voices
            for offset, unspaced in enumerate(self.voices[voice])
        ]


class DrawnBar(NamedTuple):
    voice: int
    offset: int
    """Which of the voice's bars in the stretch it is."""
    x: float
    engraved: EngravedBar
    continued: bool
    """Its beginning is on the line before."""


@dataclass(frozen=True, eq=False)
class SystemSegment:
    """A stretch, or the part of it that is on one line, spaced and drawn from x = 0 on."""

    stack: BarStack
    first: int
    xs: tuple[float, ...]
    """Of the columns from `first` on, and then of the piece's end."""
    bars: tuple[DrawnBar, ...]
    tops: tuple[float, ...]
    bottoms: tuple[float, ...]
    """How far the ink of each voice reaches from its staff's middle line, unless it has marks."""

    @cached_property
    def times(self) -> list[Fraction]:
        """The times in the stretch that the `xs` stand for."""
        return self.stack.columns.times[self.first : self.first + len(self.xs)]

    def holds(self, time: Fraction, *, at_end: bool = False) -> bool:
        """Whether a time is in this piece. One `at_end` of its bar is before the barline."""
        start, end = self.times[0], self.times[-1]
        return start < time <= end if at_end else start <= time < end

    def x_of(self, time: Fraction, *, at_end: bool = False) -> float:
        times, xs = self.times, self.xs
        after = min(max(bisect_left(times, time), 1), len(times) - 1)
        if at_end and times[after] == time and after + 1 < len(times):
            return xs[after] - self.stack.columns.leads[self.first + after]
        share = float((time - times[after - 1]) / (times[after] - times[after - 1]))
        return xs[after - 1] + share * (xs[after] - xs[after - 1])

    @cached_property
    def text_reaches(self) -> dict[int, float]:
        """About how far to the right the words of each voice that has any go."""
        found: dict[int, float] = {}
        for voice, offset, _, engraved, _ in self.bars:
            bar, font = engraved.written.bar, engraved.unspaced.staff.font
            for mark in bar.marks:
                if shapes := mark_shapes(mark, font):
                    x = self.x_of(self.stack.time_in(voice, offset, mark.time_in(bar.duration)))
                    found[voice] = max(found.get(voice, 0), x + bounds(shapes).right + 3)
        return found


def stacks(
    score: Score,
    layouts: Sequence[PartLayout],
    starts: Sequence[int],
    carried: tuple[PartState, ...],
    long_rests: Mapping[int, int],
    timelines: Sequence[VoiceTimeline] = (),
) -> Iterator[BarStack]:
    """The stretches from these bars of the parts on, which must begin together.

    `long_rests` has the number of bars in each multi-bar rest, by the index of its first. With
    `timelines`, one for each voice, the barlines that the voices share are found by the clock.
    """
    members = [[score.voices[index] for index in layout.voices] for layout in layouts]
    lengths = [max(len(voice.bars) for voice in own) for own in members]
    indices, carrying, parts = list(starts), list(carried), range(len(layouts))
    part_voices = tuple(layout.voices for layout in layouts)
    progress = Progress(score, layouts, starts, timelines)
    numbers = {}
    if len(set(timelines)) > 1:
        longest = (max(own.voices, key=lambda v: len(score.voices[v].bars)) for own in layouts)
        numbers = {voice: printed_numbers(score.voices[voice].bars) for voice in longest}
    while unfinished := [p for p in parts if indices[p] < lengths[p]]:
        checkpoint(indices[unfinished[0]] / lengths[unfinished[0]])
        unspaced_bars: list[list[UnspacedBar]] = [[] for _ in score.voices]
        paces, carried, firsts = progress.begin(unfinished), tuple(carrying), tuple(indices)
        first = indices[unfinished[0]]
        rest_ends = first + long_rests[first] if first in long_rests else 0
        while unfinished:
            for p in unfinished:
                layout, index = layouts[p], indices[p]
                bar, carrying[p] = part_bar(
                    members[p], layout, index, carrying[p], score.appearance
                )
                around = tuple(
                    _neighbours([score.voices[v] for v in own], index) for own in layout.staves
                )
                if links := _links(members[p], index):
                    around = tuple(n._replace(links=links) for n in around)
                if index < rest_ends:
                    is_last = index == rest_ends - 1
                    around = tuple(
                        n._replace(in_long_rest=True, has_barline=is_last) for n in around
                    )
                own = unspaced_bars_of(bar, around, score.appearance, far_apart(len(around)))
                for voice, unspaced in zip(layout.voices, own, strict=True):
                    unspaced_bars[voice] += [unspaced] if unspaced else []
                indices[p] = index + 1
                progress.advance(p, bar.duration)
            checkpoint()
            behind = progress.behind()
            unfinished = [
                p
                for p in parts
                if (behind[p] or indices[p] < rest_ends) and indices[p] < lengths[p]
            ]
        shown: list[tuple[str, ...]] = [() for _ in score.voices] if numbers else []
        for (voice, texts), start, end in zip(numbers.items(), firsts, indices, strict=False):
            shown[voice] = tuple(texts[start:end])
        yield bar_stack_of(
            tuple(map(tuple, unspaced_bars)), part_voices, carried, paces, tuple(shown)
        )


def _links(voices: Sequence[Voice], index: int) -> tuple[tuple[int, int], ...]:
    """Return how many tuplets of each voice cross the barlines of a bar, if any do."""
    links = tuple((_crossing(own, index), _crossing(own, index + 1)) for own in voices)
    return links if any(map(any, links)) else ()


def _crossing(voice: Voice, index: int) -> int:
    """Return how many nested tuplets cross the barline before a bar."""
    bars = voice.bars
    if not (0 < index < len(bars) and first_of(TupletOverBarline, bars[index - 1].marks)):
        return 0
    left, right = (notate(bars[each], held_into(voice, each)) for each in (index - 1, index))
    return len(linked_tuplets(left, right))


def _neighbours(voices: Sequence[Voice], index: int) -> Neighbours:
    """What the bar of the staff with these voices takes from those on either side."""
    bars = next((voice.bars for voice in voices if index < len(voice.bars)), ())
    times = [(bar.signature, bar.time_symbol) for bar in bars[max(index - 1, 0) : index + 1]]
    following = [voice.bars[index + 1] for voice in voices if index + 1 < len(voice.bars)]
    clefs = [m for bar in following for m in bar.marks if isinstance(m, ClefChange) and not m.onset]
    return Neighbours(
        len(times) < 2 or times[0] != times[1], not following, clefs[-1] if clefs else None
    )


@lru_cache(maxsize=4096)
def bar_stack_of(
    voices: tuple[tuple[UnspacedBar, ...], ...],
    parts: PartVoices,
    carried: tuple[PartState, ...],
    paces: tuple[Pace, ...] = (),
    numbers: Numbers = (),
) -> BarStack:
    cues = tuple(cues_in(voices, in_one_tempo=len({pace.timeline for pace in paces}) < 2))
    is_long_rest = any(own[0].around[0].in_long_rest for own in voices if own)
    spacing = next(own[0].staff.appearance.spacing for own in voices if own)
    columns = Columns(
        voices,
        parts,
        cues,
        paces,
        is_long_rest=is_long_rest,
        is_proportional=spacing == Spacing.PROPORTIONAL,
    )
    return BarStack(voices, parts, columns, carried, cues, is_long_rest, paces, numbers)


@lru_cache(maxsize=4096)
def segment(
    stack: BarStack, first: int, last: int, spread: Spread, opens_line: bool, next_lead: float
) -> SystemSegment:
    """The columns from `first` up to `last`. `next_lead` is 0 at the end of a line."""
    columns = stack.columns
    xs = columns.positions(first, last, spread, next_lead, opens_line=opens_line)

    def edge(column: int) -> float:
        if column <= first or column >= last:
            return 0 if column <= first else xs[-1]
        return xs[column - first] - columns.leads[column]

    bars = []
    for voice, unspaced_bars in enumerate(stack.voices):
        is_first_note = opens_line
        for offset, (unspaced, own) in enumerate(
            zip(unspaced_bars, columns.of_bars[voice], strict=True)
        ):
            if own[-1] <= first or own[0] >= last:
                continue
            checkpoint()
            left, end = edge(own[0]), own[-1]
            is_first = opens_line and own[0] <= first
            setting = BarPosition(
                first=sum(column < first for column in own[:-1]),
                # Rounding lets equal bars at different places share one drawing.
                xs=tuple(round(xs[c - first] - left, 9) for c in own[:-1] if first <= c < last),
                width=round(edge(end) - left, 9),
                opening=columns.opening(own[0], opens_line=is_first)
                if own[0] >= first
                else Opening(),
                barline=end <= last,
                tie_in=is_first_note,
                tie_out=columns.leads[end] if end < last else next_lead,
                dashed_barlines=tuple(
                    round(
                        (xs[c - first] - columns.dashed_lead(c) if c < last else xs[-1]) - left, 9
                    )
                    for c in columns.of_dashed_barlines[voice][offset]
                    if first < c <= last
                ),
            )
            is_first_note = is_first_note and not setting.xs
            if stack.is_long_rest and not offset:
                closing = unspaced_bars[-1].closing
                setting = setting._replace(
                    long_rest=(
                        len(unspaced_bars),
                        xs[-1] + (bounds(closing).left if closing else 0),
                    )
                )
            bars.append(DrawnBar(voice, offset, left, draw(unspaced, setting), own[0] < first))
    boxes = [
        [bar.engraved.box for bar in bars if bar.voice == v and not bar.engraved.unspaced.crosses]
        for v in range(len(stack.voices))
    ]
    return SystemSegment(
        stack,
        first,
        tuple(xs),
        tuple(bars),
        tuple(min((box.top for box in own), default=0) for own in boxes),
        tuple(max((box.bottom for box in own), default=0) for own in boxes),
    )
