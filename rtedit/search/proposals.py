"""Chooses the tuplets that the forest tries in a frame.

A *frame* is written time to be filled, and the *forest* is the graph of the ways to fill it. A
*stray* is an onset that only a tuplet can write. Trying every division of every span is hopeless. A
tuplet is *sure* if its number is small and its parts, perhaps halved, land on all the onsets in its
span. It is *doubtful* if its number is large or it needs further tuplets inside it, and of those
only the most promising few are kept.

At `reach` 0 a tuplet must land on onsets or fill a span of the metre. Each further step of reach
keeps more, and at last adds tuplets that nothing in the rhythm calls for.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate, pairwise
from math import gcd
from operator import itemgetter
from typing import NamedTuple

from rtedit.notation.values import is_power_of_two, odd_part
from rtedit.search.grid import FrameGrid
from rtedit.styles.pattern import Pattern
from rtedit.styles.tuplet_traits import takes_a_duplet
from rtedit.terms.term import small_primes_of

MAX_REACH = 5

_LARGEST_EVERYDAY_TUPLET = 15
_MAX_ANCHORS_SPANNED = 24
"""The most beats, pulses and onsets that a tuplet may span, counting those at its ends."""
_UNCALLED_FOR = ((), (), (3, 5), (3, 5, 7), (3, 5, 7, 11, 13), (3, 5, 7, 11, 13))
"""For each reach, the numbers that are tried on spans of the metre whatever the rhythm is."""


class Proposal(NamedTuple):
    """A tuplet of `parts` equal parts from the tick `start` to `end`, to hold `content`."""

    start: int
    end: int
    parts: int
    content: Pattern


_Division = tuple[int, int, int]
"""How well a number of parts suits the onsets inside a span: the parts, landed and burden.

`landed` says how many of the onsets fall where a part begins. The burden is the awkwardness that
the onsets still have inside the tuplet, plus a price for its number.
"""

_Candidate = tuple[float, int, int, int]
"""A doubtful tuplet: what it gains for each onset, and then its start, end and parts."""


def proposals(grid: FrameGrid, reach: int) -> list[Proposal]:
    """Return the sure tuplets of a frame, and then the most promising of the doubtful ones."""
    pattern, metre, origin, limit, _ = grid.frame
    sure: list[Proposal] = []
    doubtful: list[_Candidate] = []
    awkwardness_before = _running_awkwardness(grid) if grid.strays else []
    for start, end in _spans(grid, reach):
        is_needed = bool(grid.strays and grid.strays_between(start, end))
        if not is_needed and (metre.is_open or (reach < 2 and is_power_of_two(end - start))):
            continue
        is_metrical = grid.is_metrical(start, end)
        # Uncalled-for tuplets need a whole pulse, or half as much for each reach above 2.
        is_roomy = is_metrical and end - start >= metre.pulse >> max(reach - 2, 0)
        uncalled_for = _UNCALLED_FOR[reach] if is_roomy else ()
        # From this reach on, it is enough to land on one onset or to fill a span of the metre.
        is_lenient = reach >= (1 if is_needed else 2)
        onsets, total = pattern.onsets_between(start - origin, end - origin, limit - origin)
        fitting, others = _divisions(onsets, total, uncalled_for)
        for parts, landed, _ in fitting:
            # At any reach it is enough that half of the parts after the first begin with an onset.
            if (
                2 * landed >= parts - 1
                or (is_metrical and is_needed)
                or (is_lenient and (landed or is_metrical))
            ):
                sure.append(Proposal(start, end, parts, grid.content(start, end)))
        if is_needed:
            # The most that a tuplet can gain: its onsets' awkwardness, and a bonus for good edges.
            first, last = pattern.indices_between(start - origin, end - origin, limit - origin)
            at_stake = awkwardness_before[last] - awkwardness_before[first]
            at_stake += (is_metrical, start in grid.onsets, end in grid.onsets).count(True)
            for parts, _, burden in others:
                doubtful.append(((at_stake - burden) / len(onsets), start, end, parts))
    return sure + _most_promising(grid, doubtful, 2 + reach)


def duplets(grid: FrameGrid) -> list[Proposal]:
    """Return duplets and quadruplets over dotted beats and odd bars, where they land on onsets."""
    _, metre, start, end, _ = grid.frame
    edges = [edge for edge in metre.groups or (*metre.beats, metre.length) if start <= edge <= end]
    found = []
    for left, right in sorted({(start, end), *pairwise(edges)}):
        if odd_part(right - left) == 1:
            continue
        content = grid.content(left, right)
        if takes_a_duplet(metre, left, right, content.total):
            is_dotted = odd_part(right - left) == 3
            if is_dotted:
                found.append(Proposal(left, right, 2, content))
            if not is_dotted or content.total > 2:
                found.append(Proposal(left, right, 4, content))
    return found


def favoured_tuplets(grid: FrameGrid, tuplets: Iterable[tuple[int, int, int]]) -> list[Proposal]:
    """Return the `tuplets` that fit the frame. Each is a start, an end and a number of parts."""
    return [
        Proposal(start, end, parts, grid.content(start, end))
        for start, end, parts in sorted(tuplets)
        if grid.frame.start <= start < end <= grid.frame.end
        and (parts != 2 or odd_part(end - start) == 3)
    ]


def last_resorts(grid: FrameGrid) -> list[Proposal]:
    """Return tuplets between neighbouring points of the grid.

    Each rids its onsets of an odd factor, so by nesting them every onset is reached in the end.
    """
    found = []
    for start, end in pairwise(grid.points):
        if grid.strays_between(start, end):
            content = grid.content(start, end)
            odd = odd_part(content.total)
            for parts in sorted({odd, *small_primes_of(odd)[:1]}):
                found.append(Proposal(start, end, parts, content))
    return found


def _spans(grid: FrameGrid, reach: int) -> list[tuple[int, int]]:
    """Return the start and the end of each span over which a tuplet is considered, in order."""
    spans = set(grid.cells)
    if grid.strays or reach:
        for index, start in enumerate(grid.anchors):
            ends = grid.anchors[index + 1 : index + _MAX_ANCHORS_SPANNED]
            spans.update([(start, end) for end in ends])
    if reach:
        spans.update(pairwise(grid.points))
    return sorted(spans)


@lru_cache(maxsize=1024)
def _divisions(
    onsets: tuple[int, ...], total: int, uncalled_for: tuple[int, ...]
) -> tuple[tuple[_Division, ...], tuple[_Division, ...]]:
    """Judge the numbers of parts that the onsets' denominators suggest, 4, and the `uncalled_for`.

    The `onsets` are out of `total`, and the first of them is the start of the span. Return the
    divisions that may be sure, and then the doubtful ones.
    """
    denominators = [total // gcd(onset, total) for onset in onsets[1:]]
    counts = [(denominator, denominators.count(denominator)) for denominator in set(denominators)]
    needed = odd_part(total)
    odd = {needed, *[odd_part(denominator) for denominator, _ in counts]}
    # Each denominator divides the total, so it has no other primes.
    primes = small_primes_of(needed)
    fitting: list[_Division] = []
    doubtful: list[_Division] = []
    for parts in sorted({*odd, *primes, 4, *uncalled_for} - {1}):
        landed, burden = 0, 3 * parts.bit_length()
        for denominator, count in counts:
            left_over = denominator // gcd(denominator, parts)
            burden += count * _awkwardness(left_over)
            if left_over == 1:
                landed += count
        is_doubtful = parts % needed != 0 or parts > _LARGEST_EVERYDAY_TUPLET
        (doubtful if is_doubtful else fitting).append((parts, landed, burden))
    return tuple(fitting), tuple(doubtful)


def _running_awkwardness(grid: FrameGrid) -> list[int]:
    """Return for each onset of the frame, and for its end, the awkwardness of all before it."""
    pattern, metre, start, end, _ = grid.frame
    pulse = metre.pulse * pattern.total
    times = [start * pattern.total + onset * (end - start) for onset in pattern.onsets]
    return list(accumulate([_awkwardness(pulse // gcd(time, pulse)) for time in times], initial=0))


@lru_cache(maxsize=1024)
def _awkwardness(denominator: int) -> int:
    """Return about how many binary digits a position needs, in pulses. Odd factors count double."""
    return denominator.bit_length() + odd_part(denominator).bit_length()


def _most_promising(grid: FrameGrid, doubtful: list[_Candidate], per_onset: int) -> list[Proposal]:
    """Choose among the doubtful tuplets, the highest gain first.

    One is kept only if most of its strays lie in fewer than `per_onset` of those kept so far.
    """
    room = dict.fromkeys(grid.strays, per_onset)
    kept = []
    for _, start, end, parts in sorted(doubtful, key=itemgetter(0), reverse=True):
        covered = grid.strays_between(start, end)
        if 2 * len([stray for stray in covered if room[stray] > 0]) > len(covered):
            kept.append(Proposal(start, end, parts, grid.content(start, end)))
            for stray in covered:
                room[stray] -= 1
    return kept
