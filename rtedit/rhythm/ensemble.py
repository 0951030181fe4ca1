"""How a score's flat list of voices falls into parts and staves.

A score does not store this. Each voice names its part and its staff, and `parts_of` gathers them. A
voice's "home" is that staff, which single notes may leave by a `CrossStaff` mark.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from rtedit.rhythm.parts import Part, PartGroup
from rtedit.rhythm.score import Bar, Score, Voice, bar_numbers


@dataclass(frozen=True)
class PartLayout:
    """The voices of one part, as they are arranged on its staves.

    `staves` holds, from the top, the indices in the score of each staff's voices. `name` is the
    first voice's name, or else the part's. `part` is a blank `Part` if the voice belongs to none.
    """

    part: Part
    name: str
    staves: tuple[tuple[int, ...], ...]

    @cached_property
    def voices(self) -> tuple[int, ...]:
        """The indices of all its voices, staff by staff."""
        return tuple(voice for staff in self.staves for voice in staff)

    @cached_property
    def homes(self) -> tuple[int, ...]:
        """The staff of each of its `voices`."""
        return tuple(index for index, staff in enumerate(self.staves) for _ in staff)

    def staff_of(self, voice: int) -> int:
        """Return the index among `staves` of the home of a voice of this part."""
        return self.homes[self.voices.index(voice)]


def parts_of(score: Score) -> tuple[PartLayout, ...]:
    """Return the parts as they are written, in each of which all the voices have the same barlines.

    A voice whose barlines or tempos have come apart from those of its part cannot share its staves,
    and is written as a part of its own.

    >>> bars, piano = parse("(4/4 (1))").voices[0].bars, Part("Piano")
    >>> voices = [Voice(bars), Voice(bars, part=piano), Voice(bars, part=piano, staff=1)]
    >>> [layout.staves for layout in parts_of(Score(voices))]
    [((0,),), ((1,), (2,))]
    """
    return tuple(
        _layout(score.voices, together)
        for run in _runs(score.voices)
        for together in _by_barlines(score.voices, run)
    )


def part_of(score: Score, voice: int) -> PartLayout:
    """Return the part that holds the voice with this index."""
    return next(layout for layout in parts_of(score) if voice in layout.voices)


def staff_voices(score: Score, voice: int) -> tuple[int, ...]:
    """Return the indices of all the voices on this one's home staff, with itself among them."""
    layout = part_of(score, voice)
    return layout.staves[layout.staff_of(voice)]


def group_spans(parts: Sequence[PartLayout]) -> list[tuple[PartGroup, int, int]]:
    """Return each group with the indices of its first and last parts, the outer ones first."""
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
    """Return a bar's number on the page, as the first voice of its part counts it."""
    leader = score.voices[part_of(score, voice).voices[0]]
    bars = leader.bars if bar < len(leader.bars) else score.voices[voice].bars
    return bar_numbers(bars[: bar + 1])[-1]


def printed_place(score: Score, voice: int, bar: int) -> str:
    """Name a bar by its printed number, as in "bar 12 of Flute", for messages in the window."""
    place = f"bar {printed_number(score, voice, bar)}"
    return f"{place} of {voice_titles(score)[voice]}" if len(score.voices) > 1 else place


def voice_titles(score: Score) -> list[str]:
    """Return a name for each voice that sets it apart, such as "Piano, staff 2, voice 1"."""
    titles = [""] * len(score.voices)
    for number, layout in enumerate(parts_of(score), 1):
        for staff, own in enumerate(layout.staves, 1):
            for rank, voice in enumerate(own, 1):
                words = [" ".join(layout.name.split()) or f"Part {number}"]
                if len(layout.staves) > 1:
                    words.append(f"staff {staff}")
                if len(own) > 1:
                    words.append(f"voice {rank}")
                titles[voice] = ", ".join(words)
    return titles


def _runs(voices: Sequence[Voice]) -> Iterator[list[int]]:
    """Yield the indices of each run of neighbouring voices that name the same part.

    An imported voice whose `number` is in the run already must be a copy, and begins a new run.
    """
    run = [0]
    for index, voice in enumerate(voices[1:], 1):
        is_copy = voice.number and any(voices[other].number == voice.number for other in run)
        if voice.part is None or voice.part != voices[index - 1].part or is_copy:
            yield run
            run = []
        run.append(index)
    yield run


def _by_barlines(voices: Sequence[Voice], run: list[int]) -> list[list[int]]:
    """Split a run of voices into sets that have the same tempos and the same barlines."""
    found: list[list[int]] = []
    for index in run:
        bars, tempos = voices[index].bars, voices[index].tempos
        for own in found:
            if voices[own[0]].tempos == tempos and have_same_barlines(_longest(voices, own), bars):
                own.append(index)
                break
        else:
            found.append([index])
    return found


def _longest(voices: Sequence[Voice], indices: list[int]) -> tuple[Bar, ...]:
    return max((voices[index].bars for index in indices), key=len)


def have_same_barlines(first: Sequence[Bar], second: Sequence[Bar]) -> bool:
    """Return whether two runs of bars have their barlines together, for as long as both last."""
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
