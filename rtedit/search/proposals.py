"""Which tuplets the forest tries in a frame.

Trying every division of every span is hopeless. At `reach` 0 a tuplet must land on onsets, and
of those that need further tuplets inside them only the most promising are kept. Each further
step of reach keeps more, and at last adds tuplets that nothing in the rhythm calls for.
"""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from rtedit.notation.values import is_power_of_two, odd_part
from rtedit.search.grid import FrameGrid
from rtedit.search.pattern import Pattern
from rtedit.styles.tuplet_traits import takes_a_duplet
from rtedit.terms.term import small_primes_of

MAX_REACH = 5

_LARGEST_EVERYDAY_TUPLET = 15
_MAX_ANCHORS_SPANNED = 24
_UNCALLED_FOR = ((), (), (3, 5), (3, 5, 7), (3, 5, 7, 11, 13), (3, 5, 7, 11, 13))


class Proposal(NamedTuple):
    start: int
    end: int
    parts: int
    content: Pattern
    needless: bool
    """Plain values could write the content."""


def proposals(grid: FrameGrid, reach: int) -> list[Proposal]:
    sure: list[Proposal] = []
    doubtful: list[tuple[float, Proposal]] = []
    for start, end in sorted(_spans(grid, reach)):
        needless = not grid.strays_between(start, end)
        if needless and (grid.frame.metre.is_open or (reach < 2 and is_power_of_two(end - start))):
            continue
        content = grid.content(start, end)
        denominators = _denominators(content)
        metrical = grid.is_metrical(start, end)
        uncalled = metrical and end - start >= grid.frame.metre.pulse >> max(reach - 2, 0)
        called = _called_for(denominators, content.total)
        at_stake = 0 if needless else _at_stake(grid, start, end, content)
        for parts in sorted(called.union(_UNCALLED_FOR[reach] if uncalled else ())):
            proposal = Proposal(start, end, parts, content, needless)
            if parts % odd_part(content.total) or parts > _LARGEST_EVERYDAY_TUPLET:
                if not needless:
                    doubtful.append((_promise(at_stake, denominators, parts), proposal))
                continue
            landed = sum(n for denominator, n in denominators.items() if parts % denominator == 0)
            if (
                2 * landed >= parts - 1
                or (metrical and not needless)
                or (reach > needless and (landed or metrical))
            ):
                sure.append(proposal)
    return sure + _most_promising(grid, doubtful, 2 + reach)


def duplets(grid: FrameGrid) -> list[Proposal]:
    """Duplets and quadruplets over dotted beats and odd bars, where they land on the onsets."""
    _, metre, start, end, _ = grid.frame
    edges = [edge for edge in metre.groups or (*metre.beats, metre.length) if start <= edge <= end]
    found = []
    for left, right in sorted({(start, end), *pairwise(edges)}):
        if odd_part(right - left) == 1:
            continue
        content = grid.content(left, right)
        if takes_a_duplet(metre, left, right, content.total):
            is_dotted = odd_part(right - left) == 3
            counts = [4] if not is_dotted else [2] if content.total == 2 else [2, 4]
            found += [Proposal(left, right, parts, content, True) for parts in counts]
    return found


def as_asked(grid: FrameGrid, tuplets: Iterable[tuple[int, int, int]]) -> list[Proposal]:
    """Those that fit the frame, of tuplets given by their start, end and number of parts."""
    return [
        Proposal(start, end, parts, grid.content(start, end), not grid.strays_between(start, end))
        for start, end, parts in sorted(tuplets)
        if grid.frame.start <= start < end <= grid.frame.end
        and (parts != 2 or odd_part(end - start) == 3)
    ]


def last_resorts(grid: FrameGrid) -> list[Proposal]:
    """Tuplets on the smallest cells. Each rids the onsets of a factor, so all are reached."""
    found = []
    for start, end in pairwise(grid.points):
        if grid.strays_between(start, end):
            content = grid.content(start, end)
            odd = odd_part(content.total)
            for parts in sorted({odd, *small_primes_of(odd)[:1]}):
                found.append(Proposal(start, end, parts, content, False))
    return found


def _spans(grid: FrameGrid, reach: int) -> set[tuple[int, int]]:
    spans = set(grid.cells)
    if grid.strays or reach:
        for index, start in enumerate(grid.anchors):
            ends = grid.anchors[index + 1 : index + _MAX_ANCHORS_SPANNED]
            spans.update((start, end) for end in ends)
    if reach:
        spans.update(pairwise(grid.points))
    return spans


def _denominators(content: Pattern) -> Counter[int]:
    return Counter([content.total // gcd(onset, content.total) for onset in content.onsets[1:]])


def _called_for(denominators: Iterable[int], total: int) -> set[int]:
    """The numbers of parts that land on an onset, or a step towards it."""
    odd = {odd_part(number) for number in (*denominators, total)}
    primes = {prime for number in odd for prime in small_primes_of(number)}
    return (odd | primes | {4}) - {1}


def _at_stake(grid: FrameGrid, start: int, end: int, content: Pattern) -> int:
    """The most that a tuplet can gain here: its onsets' awkwardness, and a bonus for its edges."""
    pulses = grid.frame.metre.pulse * content.total
    times = (start * content.total + onset * (end - start) for onset in content.onsets[1:])
    aligned = grid.is_metrical(start, end) + (start in grid.onsets) + (end in grid.onsets)
    return aligned + sum(_awkwardness(pulses // gcd(time, pulses)) for time in times)


def _promise(at_stake: int, denominators: Counter[int], parts: int) -> float:
    """How much simpler a tuplet makes its onsets on average, less its share of the price."""
    left = sum(n * _awkwardness(each // gcd(each, parts)) for each, n in denominators.items())
    return (at_stake - left - 3 * parts.bit_length()) / (denominators.total() + 1)


@lru_cache(maxsize=1 << 12)
def _awkwardness(denominator: int) -> int:
    """About how many digits a position needs, in pulses. Odd factors count double."""
    return denominator.bit_length() + odd_part(denominator).bit_length()


def _most_promising(
    grid: FrameGrid, doubtful: list[tuple[float, Proposal]], per_onset: int
) -> list[Proposal]:
    room = dict.fromkeys(grid.strays, per_onset)
    kept = []
    for _, proposal in sorted(doubtful, key=lambda each: -each[0]):
        covered = grid.strays_between(proposal.start, proposal.end)
        if 2 * sum(room[stray] > 0 for stray in covered) > len(covered):
            kept.append(proposal)
            for stray in covered:
                room[stray] -= 1
    return kept
