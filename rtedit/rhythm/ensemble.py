"""How a score's flat list of voices falls into parts and staves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from rtedit.rhythm.parts import Part, PartGroup
from rtedit.rhythm.score import Bar, Score, Voice, bar_numbers


@dataclass(frozen=True)
class PartLayout:
    """One part of a score. `staves` holds, from the top, the indices of each staff's voices."""

    part: Part
    name: str
    staves: tuple[tuple[int, ...], ...]

    @cached_property
    def voices(self) -> tuple[int, ...]:
        return tuple(voice for staff in self.staves for voice in staff)

    @cached_property
    def homes(self) -> tuple[int, ...]:
        """The staff of each of its `voices`."""
        return tuple(index for index, staff in enumerate(self.staves) for _ in staff)

    def staff_of(self, voice: int) -> int:
        return self.homes[self.voices.index(voice)]


def parts_of(score: Score) -> tuple[PartLayout, ...]:
    """The parts as they are written, in which all the voices have the same barlines.

    A voice whose barlines or tempos have come apart from those of its part cannot share its staves,
    and is written as a part of its own.
    """
    return tuple(
        _layout(score.voices, together)
        for run in _runs(score.voices)
        for together in _by_barlines(score.voices, run)
    )


def part_of(score: Score, voice: int) -> PartLayout:
    return next(layout for layout in parts_of(score) if voice in layout.voices)


def staff_voices(score: Score, voice: int) -> tuple[int, ...]:
    """All the voices on the home staff of this one."""
    layout = part_of(score, voice)
    return layout.staves[layout.staff_of(voice)]


def group_spans(parts: Sequence[PartLayout]) -> list[tuple[PartGroup, int, int]]:
    """Each group with the indices of its first and its last part, the outer before the inner."""
    spans = []
    for first, layout in enumerate(parts):
        for group in layout.part.groups:
            if not first or group not in parts[first - 1].part.groups:
                last = first
                while last + 1 < len(parts) and group in parts[last + 1].part.groups:
                    last += 1
                spans.append((group, first, last))
    return spans


def printed_number(score: Score, voice: int, bar: int) -> str:
    """A bar's number on the page, which the first voice of its part keeps for all of them."""
    leader = score.voices[part_of(score, voice).voices[0]]
    bars = leader.bars if bar < len(leader.bars) else score.voices[voice].bars
    return bar_numbers(bars[: bar + 1])[-1]


def printed_place(score: Score, voice: int, bar: int) -> str:
    """A bar's place as the window names it, where the reader has the page's numbers in sight."""
    place = f"bar {printed_number(score, voice, bar)}"
    return f"{place} of {voice_titles(score)[voice]}" if len(score.voices) > 1 else place


def voice_titles(score: Score) -> list[str]:
    """For each voice, a name that tells it from the others, such as "Piano, staff 2, voice 1"."""
    titles = [""] * len(score.voices)
    for number, layout in enumerate(parts_of(score), 1):
        for staff, own in enumerate(layout.staves, 1):
            for rank, voice in enumerate(own, 1):
                words = [" ".join(layout.name.split()) or f"Part {number}"]
                words += [f"staff {staff}"] if len(layout.staves) > 1 else []
                words += [f"voice {rank}"] if len(own) > 1 else []
                titles[voice] = ", ".join(words)
    return titles


def _runs(voices: Sequence[Voice]) -> Iterator[list[int]]:
    """Neighbours with the same part. A second copy of an imported voice begins a new part."""
    run = [0]
    for index, voice in enumerate(voices[1:], 1):
        is_copy = voice.number and any(voices[other].number == voice.number for other in run)
        if voice.part is None or voice.part != voices[index - 1].part or is_copy:
            yield run
            run = []
        run.append(index)
    yield run


def _by_barlines(voices: Sequence[Voice], run: list[int]) -> list[list[int]]:
    found: list[list[int]] = []
    for index in run:
        bars, tempos = voices[index].bars, voices[index].tempos
        fitting = (
            own
            for own in found
            if voices[own[0]].tempos == tempos and have_same_barlines(_longest(voices, own), bars)
        )
        if (together := next(fitting, None)) is None:
            found.append(together := [])
        together.append(index)
    return found


def _longest(voices: Sequence[Voice], indices: list[int]) -> tuple[Bar, ...]:
    return max((voices[index].bars for index in indices), key=len)


def have_same_barlines(first: Sequence[Bar], second: Sequence[Bar]) -> bool:
    """Whether two runs of bars have their barlines together, for as long as both last."""
    # Most bars share their signature as one object, which spares comparing fractions.
    return all(
        (one.signature is other.signature and one.length is other.length)
        or one.duration == other.duration
        for one, other in zip(first, second, strict=False)
    )


def _layout(voices: Sequence[Voice], indices: list[int]) -> PartLayout:
    def home(index: int) -> int:
        return voices[index].staff

    first = voices[indices[0]]
    part = first.part or Part()
    staves = tuple(tuple(own) for _, own in groupby(sorted(indices, key=home), home))
    return PartLayout(part, first.name or part.name, staves)
