"""Bar stacks: the bars of all the voices between two barlines that they share.

A stack usually has one bar of each voice, and more where the voices differ in metre or in tempo.
Its notes are spaced together, so it is the unit in which a score is laid out and cached.
`make_stacks` cuts a score into stacks, and `make_segment` draws one at its final spacing.

A bar of a stack is named by its voice and its `offset`, which is its index among that voice's bars
in the stack. Times count in whole notes from the start of the stack.

A column is the x shared by notes that begin together. A segment is a stack, or as much of it as is
on one system, spaced and drawn. Markings are the slurs, dynamics and other marks that are placed
later, clear of every voice.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from rtedit._progress import checkpoint
from rtedit.engraving.bar_numbers import printed_numbers
from rtedit.engraving.caches import cached_while_in_use, cached_with_first_argument
from rtedit.engraving.cue_lines import CueOverBar, cues_in
from rtedit.engraving.engraved_bar import NO_OPENING_SIGNS, BarPosition, EngravedBar, engrave_bar
from rtedit.engraving.mark_lines import Anchors, BarInStack, SungNote, anchors_of, sung_notes_of
from rtedit.engraving.shapes import bounds
from rtedit.engraving.spacing import Columns, Spread
from rtedit.engraving.staff_signs import Neighbours
from rtedit.engraving.texts import mark_shapes
from rtedit.engraving.timelines import Pace, PartProgress, VoiceTimeline
from rtedit.engraving.unspaced_bar import UnspacedBar, far_apart, unspaced_bars_of
from rtedit.notation.notate import notate
from rtedit.notation.part_notation import PartState, notate_part_bar
from rtedit.notation.spanning import linked_tuplets
from rtedit.rhythm.appearance import Appearance, Spacing
from rtedit.rhythm.bar_marks import Barline, BarNumber, Break, ClefChange, Repeat, TupletOverBarline
from rtedit.rhythm.ensemble import PartLayout
from rtedit.rhythm.marks import first_of, marks_of
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.timing import held_into

PartVoices = tuple[tuple[int, ...], ...]
"""The indices of the voices of each part."""
Numbers = tuple[tuple[str, ...], ...]
"""The numbers over the bars of each voice if the parts differ in tempo, and otherwise empty."""
_START = Fraction(0)


@dataclass(frozen=True, eq=False)
class BarStack:
    """The bars of all the voices between two shared barlines, with the columns of their notes.

    Equal stacks are one object for as long as one is in use, so stacks compare by identity.
    """

    voices: tuple[tuple[UnspacedBar, ...], ...]
    """The bars of each voice. A voice that has ended has none."""
    parts: PartVoices
    columns: Columns
    states_before: tuple[PartState, ...]
    """The clefs, keys and held notes that each part brings into the stack."""
    cues: tuple[CueOverBar, ...]
    is_long_rest: bool
    """Its bars are printed as one multi-bar rest."""
    paces: tuple[Pace, ...]
    """How each voice's written time maps to the clock. It is empty unless spacing follows that."""
    numbers: Numbers

    @property
    def duration(self) -> Fraction:
        return self.columns.times[-1]

    @property
    def end(self) -> int:
        """The index of the last column, which stands for the closing barline."""
        return len(self.columns.times) - 1

    def onset_of(self, voice: int, offset: int) -> Fraction:
        """Return the time in the stack at which one of a voice's bars begins."""
        return self.columns.times[self.columns.of_bars[voice][offset][0]] if offset else _START

    def time_in(self, voice: int, offset: int, written: Fraction) -> Fraction:
        """Return the time in the stack of a written time in one of a voice's bars."""
        if offset:
            written += self.columns.starts[voice][offset]
        return self.columns.time_of(voice, written)

    @cached_property
    def has_marks(self) -> tuple[bool, ...]:
        """Whether each part has anything here for a system's markings to draw."""
        marked = {voice for voice, _ in self.large_signatures}
        marked.update(voice for voice, numbers in enumerate(self.numbers) if numbers)
        for voice, bars in enumerate(self.voices):
            if any(bar.has_marks for bar in bars):
                marked.add(voice)
        return tuple(not marked.isdisjoint(part) for part in self.parts)

    @cached_property
    def is_silent(self) -> tuple[bool, ...]:
        """Whether each part has nothing but rests here."""
        sounds = [
            any(note.heads or note.graces for bar in bars for note in bar.notes)
            for bars in self.voices
        ]
        return tuple(not any(sounds[voice] for voice in part) for part in self.parts)

    @cached_property
    def large_signatures(self) -> frozenset[tuple[int, int]]:
        """The voice and the offset of each bar that has a large signature over it.

        Of several voices that change to the same signature together, only the highest shows it.
        """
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
        """The line and page break marks, by column. The user's outrank imported ones."""
        imported: dict[int, Break] = {}
        by_user: dict[int, Break] = {}
        for bars, columns_of_bars in zip(self.voices, self.columns.of_bars, strict=True):
            for bar, columns in zip(bars, columns_of_bars, strict=True):
                for mark in marks_of(Break, bar.written.bar.marks):
                    # A break that is meant for an extracted part does not apply to the score.
                    if not mark.in_part:
                        (imported if mark.imported else by_user)[columns[0]] = mark
        return imported | by_user

    @cached_property
    def restarts_count(self) -> bool:
        """Whether a mark numbers its first bar 0 or 1, as in a new movement."""
        marks = [mark for own in self.voices if own for mark in own[0].written.bar.marks]
        return any(number.text in ("0", "1") for number in marks_of(BarNumber, marks))

    @cached_property
    def is_pickup(self) -> bool:
        """Whether it ends with a pickup bar."""
        return any(bars[-1].written.bar.pickup for bars in self.voices if bars)

    @cached_property
    def appearance(self) -> Appearance:
        return next(bars[0].staff.appearance for bars in self.voices if bars)

    @cached_property
    def ends_movement(self) -> bool:
        """Whether it closes with a final barline, which is not just that of a repeat sign."""
        marks = [mark for own in self.voices if own for mark in own[-1].written.bar.marks]
        is_final = any(barline.style == "light-heavy" for barline in marks_of(Barline, marks))
        return is_final and not marks_of(Repeat, marks)

    @cached_property
    def anchors(self) -> tuple[Anchors, ...]:
        """The places in each part at which slurs and other lines begin or end."""
        pairs = zip(self.parts, self.has_marks, strict=True)
        return tuple(
            anchors_of(self.bars_of(own)) if is_marked else Anchors() for own, is_marked in pairs
        )

    def bars_of(self, voices: Sequence[int]) -> list[BarInStack]:
        """Return all the bars of these voices."""
        return [
            BarInStack(voice, offset, partial(self.time_in, voice, offset), unspaced)
            for voice in voices
            for offset, unspaced in enumerate(self.voices[voice])
        ]


@cached_with_first_argument
def sung_notes(stack: BarStack, part: int) -> tuple[SungNote, ...]:
    """Return the notes and rests that a part has in a stack, with their syllables."""
    return sung_notes_of(stack.bars_of(stack.parts[part]))


class BarInSegment(NamedTuple):
    """An engraved bar that begins at `x` in its segment."""

    voice: int
    offset: int
    """Which of the voice's bars in the stack it is."""
    x: float
    engraved: EngravedBar
    continued: bool
    """Its beginning is on the system before."""


@dataclass(frozen=True, eq=False)
class SystemSegment:
    """A bar stack, or the part of it that is on one system, spaced and drawn from x = 0 on."""

    stack: BarStack
    first: int
    """The first of the stack's columns that it shows."""
    xs: tuple[float, ...]
    """The x of each column from `first` on, and then of the segment's end."""
    bars: tuple[BarInSegment, ...]
    tops: tuple[float, ...]
    bottoms: tuple[float, ...]
    """How far the ink of each voice reaches from the middle line of its staff.

    Markings are left out, and so are bars that cross to another staff.
    """

    @cached_property
    def times(self) -> list[Fraction]:
        """The times in the stack that the `xs` stand for."""
        return self.stack.columns.times[self.first : self.first + len(self.xs)]

    @cached_property
    def _index_at(self) -> dict[tuple[int, int], int]:
        """The index of each of the `times`, by its integers, since fractions compare slowly."""
        return {time.as_integer_ratio(): index for index, time in enumerate(self.times)}

    def holds(self, time: Fraction, *, at_end: bool = False) -> bool:
        """Return whether a time of the stack is in this segment.

        A time on a barline is in the segment after it, or with `at_end` in the one before.
        """
        if (index := self._index_at.get(time.as_integer_ratio())) is not None:
            return index > 0 if at_end else index < len(self.xs) - 1
        return self.times[0] < time < self.times[-1]

    def x_of(self, time: Fraction, *, at_end: bool = False) -> float:
        """Return the x of a time of the stack, in proportion if it lies between two columns.

        With `at_end`, a time on a barline gives the x of the barline, and not of the note after it.
        """
        times, xs = self.times, self.xs
        after, share = self._index_at.get(time.as_integer_ratio()), 1.0
        if after == 0:
            return xs[0]
        if after is None:
            after = min(max(bisect_left(times, time), 1), len(times) - 1)
            share = float((time - times[after - 1]) / (times[after] - times[after - 1]))
        elif at_end and after + 1 < len(times):
            return xs[after] - self.stack.columns.leads[self.first + after]
        return xs[after - 1] + share * (xs[after] - xs[after - 1])

    @cached_property
    def text_reaches(self) -> dict[int, float]:
        """About how far to the right the words over each voice go, for the voices that have any."""
        found: dict[int, float] = {}
        for voice, offset, _, engraved, _ in self.bars:
            bar, font = engraved.written.bar, engraved.unspaced.staff.font
            for mark in bar.marks:
                if shapes := mark_shapes(mark, font):
                    x = self.x_of(self.stack.time_in(voice, offset, mark.time_in(bar.duration)))
                    found[voice] = max(found.get(voice, 0), x + bounds(shapes).right + 3)
        return found


def make_stacks(
    score: Score,
    layouts: Sequence[PartLayout],
    starts: Sequence[int],
    states_before: tuple[PartState, ...],
    long_rests: Mapping[int, int],
    timelines: Sequence[VoiceTimeline] = (),
) -> Iterator[BarStack]:
    """Yield the stacks of a score, beginning in each part at the bar index in `starts`.

    Those bars must begin together, and `states_before` has what each part brings into them.
    `long_rests` has the number of bars in each multi-bar rest, by the index of its first. With
    `timelines`, one for each voice, the barlines that the voices share are found by the clock.
    """
    members = [[score.voices[index] for index in layout.voices] for layout in layouts]
    lengths = [max(len(voice.bars) for voice in voices) for voices in members]
    indices, states, parts = list(starts), list(states_before), range(len(layouts))
    part_voices = tuple(layout.voices for layout in layouts)
    progress = PartProgress(score, layouts, starts, timelines)
    numbers = _numbers_of_parts(score, layouts) if len(set(timelines)) > 1 else {}
    while unfinished := [part for part in parts if indices[part] < lengths[part]]:
        first = indices[unfinished[0]]
        checkpoint(first / lengths[unfinished[0]])
        bars: list[list[UnspacedBar]] = [[] for _ in score.voices]
        paces, states_before, firsts = progress.begin(unfinished), tuple(states), tuple(indices)
        rest_end = first + long_rests[first] if first in long_rests else 0
        # The parts that are behind take another bar, until all have come to one barline.
        while unfinished:
            for part in unfinished:
                layout, index = layouts[part], indices[part]
                bar, states[part] = notate_part_bar(
                    members[part], layout, index, states[part], score.appearance
                )
                neighbours = _neighbours_of_staves(score, layout, index, rest_end)
                staves = far_apart(len(layout.staves))
                made = unspaced_bars_of(bar, neighbours, score.appearance, staves)
                for voice, unspaced in zip(layout.voices, made, strict=True):
                    if unspaced:
                        bars[voice].append(unspaced)
                indices[part] = index + 1
                progress.advance(part, bar.duration)
            checkpoint()
            behind = progress.behind()
            unfinished = [
                part
                for part in parts
                if (behind[part] or indices[part] < rest_end) and indices[part] < lengths[part]
            ]
        shown: list[tuple[str, ...]] = [() for _ in score.voices] if numbers else []
        for (voice, texts), start, end in zip(numbers.items(), firsts, indices, strict=False):
            shown[voice] = tuple(texts[start:end])
        yield bar_stack_of(tuple(map(tuple, bars)), part_voices, states_before, paces, tuple(shown))


def _numbers_of_parts(score: Score, layouts: Sequence[PartLayout]) -> dict[int, list[str]]:
    """Return the bar numbers of each part in turn, under the index of its longest voice."""
    lengths = [len(voice.bars) for voice in score.voices]
    longest = (max(layout.voices, key=lambda voice: lengths[voice]) for layout in layouts)
    return {voice: printed_numbers(score.voices[voice].bars) for voice in longest}


def _neighbours_of_staves(
    score: Score, layout: PartLayout, index: int, rest_end: int
) -> tuple[Neighbours, ...]:
    """Return what each staff of a part takes from the bars around the one at `index`.

    The bars before `rest_end` belong to a multi-bar rest.
    """
    found = [
        _neighbours([score.voices[voice] for voice in staff], index) for staff in layout.staves
    ]
    if links := _links([score.voices[voice] for voice in layout.voices], index):
        found = [staff._replace(links=links) for staff in found]
    if index < rest_end:
        found = [
            staff._replace(in_long_rest=True, has_barline=index == rest_end - 1) for staff in found
        ]
    return tuple(found)


def _links(voices: Sequence[Voice], index: int) -> tuple[tuple[int, int], ...]:
    """Return for each voice how many tuplets cross into the bar at `index`, and out of it.

    The result is empty if no tuplet crosses in any of the voices.
    """
    links = tuple((_crossing(own, index), _crossing(own, index + 1)) for own in voices)
    return links if any(map(any, links)) else ()


def _crossing(voice: Voice, index: int) -> int:
    """Return how many nested tuplets cross the barline before a bar."""
    bars = voice.bars
    if not (0 < index < len(bars) and first_of(TupletOverBarline, bars[index - 1].marks)):
        return 0
    left, right = (notate(bars[bar], held_into(voice, bar)) for bar in (index - 1, index))
    return len(linked_tuplets(left, right))


def _neighbours(voices: Sequence[Voice], index: int) -> Neighbours:
    """Return what the staff with these voices takes from the bars around the one at `index`."""
    bars = next((voice.bars for voice in voices if index < len(voice.bars)), ())
    metres = [(bar.signature, bar.time_symbol) for bar in bars[max(index - 1, 0) : index + 1]]
    following = [voice.bars[index + 1] for voice in voices if index + 1 < len(voice.bars)]
    # A clef at the very start of the next bar is printed before this bar's barline.
    clefs = [
        clef for bar in following for clef in marks_of(ClefChange, bar.marks) if not clef.onset
    ]
    return Neighbours(
        shows_signature=len(metres) < 2 or metres[0] != metres[1],
        is_last=not following,
        coming_clef=clefs[-1] if clefs else None,
    )


@cached_while_in_use
def bar_stack_of(
    voices: tuple[tuple[UnspacedBar, ...], ...],
    parts: PartVoices,
    states_before: tuple[PartState, ...],
    paces: tuple[Pace, ...],
    numbers: Numbers,
) -> BarStack:
    """Return the stack of these bars, with its columns and cue lines worked out."""
    cues = tuple(cues_in(voices, in_one_tempo=len({pace.timeline for pace in paces}) < 2))
    is_long_rest = any(own[0].neighbours[0].in_long_rest for own in voices if own)
    spacing = next(own[0].staff.appearance.spacing for own in voices if own)
    columns = Columns(
        voices,
        parts,
        cues,
        paces,
        is_long_rest=is_long_rest,
        is_proportional=spacing == Spacing.PROPORTIONAL,
    )
    return BarStack(voices, parts, columns, states_before, cues, is_long_rest, paces, numbers)


@cached_while_in_use
def make_segment(
    stack: BarStack, first: int, last: int, spread: Spread, opens_line: bool, next_lead: float
) -> SystemSegment:
    """Space and draw the columns of a stack from `first` up to `last`.

    `opens_line` says that the segment is the first of its system. `next_lead` is the distance from
    its closing barline to the next note, and 0 at the end of a system.
    """
    columns = stack.columns
    xs = columns.positions(first, last, spread, next_lead, opens_line=opens_line)

    def edge(column: int) -> float:
        """Return the x of the barline before a column, or of the edge that cuts it off."""
        if column <= first:
            return 0
        if column >= last:
            return xs[-1]
        return xs[column - first] - columns.leads[column]

    bars = []
    for voice, unspaced_bars in enumerate(stack.voices):
        is_first_note = opens_line
        for offset, (unspaced, own) in enumerate(
            zip(unspaced_bars, columns.of_bars[voice], strict=True)
        ):
            start, end = own[0], own[-1]
            if end <= first or start >= last:
                continue
            checkpoint()
            left, notes = edge(start), own[:-1]
            signs = NO_OPENING_SIGNS
            if start >= first:
                signs = columns.opening(start, opens_line=opens_line and start == first)
            dashed = [
                xs[column - first] - columns.dashed_lead(column) if column < last else xs[-1]
                for column in columns.of_dashed_barlines[voice][offset]
                if first < column <= last
            ]
            position = BarPosition(
                first=bisect_left(notes, first),
                # Rounding lets equal bars at different places share one engraved bar.
                xs=tuple(
                    [
                        round(xs[column - first] - left, 9)
                        for column in notes
                        if first <= column < last
                    ]
                ),
                width=round(edge(end) - left, 9),
                opening=signs,
                barline=end <= last,
                tie_in=is_first_note,
                tie_out=columns.leads[end] if end < last else next_lead,
                dashed_barlines=tuple(round(x - left, 9) for x in dashed),
            )
            is_first_note = is_first_note and not position.xs
            if stack.is_long_rest and not offset:
                closing = unspaced_bars[-1].closing
                right = xs[-1] + (bounds(closing).left if closing else 0)
                position = position._replace(long_rest=(len(unspaced_bars), right))
            bars.append(
                BarInSegment(voice, offset, left, engrave_bar(unspaced, position), start < first)
            )
    tops, bottoms = [0.0] * len(stack.voices), [0.0] * len(stack.voices)
    for bar in bars:
        if not bar.engraved.unspaced.crosses:
            box = bar.engraved.box
            tops[bar.voice] = min(box.top, tops[bar.voice])
            bottoms[bar.voice] = max(box.bottom, bottoms[bar.voice])
    return SystemSegment(stack, first, tuple(xs), tuple(bars), tuple(tops), tuple(bottoms))
