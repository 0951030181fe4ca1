"""How a bar of 5, 7, 8 or more units is counted: in which twos and threes.

A bar may state its grouping. If it does not, its tree is read as `GroupingEvidence`, and the
grouping is the one that fits that best. Everything that needs a bar's beats asks `grouping_of` or
`beats_of`.

A unit is the note that the signature's denominator names. A "group" here is one of the twos and
threes, while a `Group` is a node of the tree, and a "span" is the time that a node takes. Times are
in units from the barline. They only rank the groupings and never reach the score, so they are
floats.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import (
    Grouping,
    Signature,
    beats,
    can_be_regrouped,
    usual_grouping,
)
from rtedit.rhythm.tree import Group, Node, Tie, proportions

_MOST_RANKED = 20
"""The number of best groupings that a ranking keeps."""
_GROUP_SIZES = (2, 3)
_GROUP_MISFIT = 2
"""What a `Group` costs that crosses the edge of a group of units, where a note costs 1."""
_TIE_MISFIT = 0.5
"""What a tie costs that begins inside a group of units."""


class NodeTime(NamedTuple):
    """The time of a note, a rest or a group of them."""

    start: float
    end: float
    is_a_group: bool = False


class GroupingEvidence(NamedTuple):
    """What a bar shows of its grouping.

    `spans` holds the times of its nodes. `ties` holds the onsets of its ties, since a tie is
    usually written to show where a group begins.
    """

    spans: tuple[NodeTime, ...]
    ties: tuple[float, ...] = ()


class Fit(NamedTuple):
    """How badly a `grouping` suits some evidence. Fits sort from the best, by these fields in turn:

    - `misfit` is 0 if each span is within one group or covers whole groups, and each tie is at the
      start of a group.
    - `late_long_spans` counts the spans longer than a unit that begin in the middle of a group,
      where a short note is more natural.
    - `unusual_edges` counts the groups that end where no group of the signature's `usual_grouping`
      ends.
    """

    misfit: float
    late_long_spans: int
    unusual_edges: int
    grouping: Grouping


def is_open(bar: Bar) -> bool:
    """Return whether the bar has no metre, so that its signature only holds its length."""
    return bar.time_symbol == TimeSymbol.OPEN


def has_choice_of_groupings(bar: Bar) -> bool:
    """Return whether the bar's notes can suggest a grouping, as in a full bar of 7/8."""
    return can_be_regrouped(bar.signature) and not bar.length and not is_open(bar)


def grouping_of(bar: Bar) -> Grouping:
    """Return the grouping that the bar states, or else the one that its tree suggests.

    >>> long_first, even = parse("(7/8 (3 2 2)) (7/8 (1 1 1 1 1 1 1))").voices[0].bars
    >>> grouping_of(long_first), grouping_of(even)
    ((3, 2, 2), (2, 2, 3))
    """
    if bar.grouping:
        return bar.grouping
    if not has_choice_of_groupings(bar):
        return usual_grouping(bar.signature)
    return _suggested_by_tree(bar)


def beats_of(bar: Bar) -> tuple[int, ...]:
    """Return the number of the signature's units in each beat of the bar."""
    return beats(bar.signature, grouping_of(bar))


@lru_cache(maxsize=1024)
def _suggested_by_tree(bar: Bar) -> Grouping:
    return likeliest_grouping(bar.signature, evidence_of(bar))


def likeliest_grouping(signature: Signature, evidence: GroupingEvidence) -> Grouping:
    """Return the grouping that fits the evidence best.

    A compound metre such as 6/8 keeps its dotted beats, whatever the ties say, if every span fits
    them.
    """
    usual = usual_grouping(signature)
    if is_compound(signature) and not misfit(usual, GroupingEvidence(evidence.spans)):
        return usual
    return ranked_groupings(signature, evidence)[0].grouping


def is_compound(signature: Signature) -> bool:
    """Return whether any grouping but threes is a hemiola, as in 6/8, 9/8 and 6/4."""
    return can_be_regrouped(signature) and signature.numerator % 3 == 0


def evidence_of(bar: Bar) -> GroupingEvidence:
    """Gather what the bar's tree shows. The notes inside a tuplet show nothing."""
    spans: list[NodeTime] = []
    ties: list[float] = []

    def visit(nodes: Sequence[Node], start: float, end: float) -> None:
        edges = list(accumulate(proportions(nodes), initial=0))
        times = [start + (end - start) * edge / edges[-1] for edge in edges]
        # Plain values divide a unit only by powers of two.
        if not all((time * 1024).is_integer() for time in times):
            return
        for node, (left, right) in zip(nodes, pairwise(times), strict=True):
            if isinstance(node, Group):
                spans.append(NodeTime(left, right, is_a_group=True))
                visit(node.children, left, right)
            else:
                spans.append(NodeTime(left, right))
                if isinstance(node, Tie) and left.is_integer():
                    ties.append(left)

    visit(bar.children, 0.0, float(bar.signature.numerator))
    return GroupingEvidence(tuple(spans), tuple(ties))


@lru_cache(maxsize=1024)
def ranked_groupings(signature: Signature, evidence: GroupingEvidence) -> list[Fit]:
    """List the groupings in twos and threes that suit the evidence best, the best first.

    A compound metre has its usual grouping, and only those hemiolas that fit perfectly.
    """
    count, usual = signature.numerator, usual_grouping(signature)
    usual_edges = set(accumulate(usual))
    # For each number of units from the barline, these are the best ways to group that many.
    best_up_to: dict[int, list[Fit]] = {0: [Fit(0, 0, 0, ())]}
    for end in range(1, count + 1):
        fits = []
        for size in _GROUP_SIZES:
            start = end - size
            own_misfit, late = (
                _group_misfit(start, end, evidence),
                _late_long_spans(start, end, evidence),
            )
            unusual = 0 if end in usual_edges else 1
            fits += [
                Fit(
                    before.misfit + own_misfit,
                    before.late_long_spans + late,
                    before.unusual_edges + unusual,
                    (*before.grouping, size),
                )
                for before in best_up_to.get(start, ())
            ]
        best_up_to[end] = sorted(fits)[:_MOST_RANKED]
    if not is_compound(signature):
        return best_up_to[count]
    hemiolas = [
        fit for fit in best_up_to[count] if not fit.misfit and _is_hemiola(fit.grouping, count)
    ]
    # Among those that fit, the dotted beats come first whatever the finer points say.
    return sorted([Fit(misfit(usual, evidence), 0, 0, usual), *hemiolas])


def _is_hemiola(grouping: Grouping, count: int) -> bool:
    """Return whether a grouping of a compound metre of `count` units is a hemiola.

    It must have twos. With an even count they must come three at a time, in place of two dotted
    beats: in 12/8, 2+2+2+3+3 is a hemiola and 2+3+2+3+2 is not.
    """
    name = "".join(map(str, grouping))
    return "2" in name and (count % 2 == 1 or "2" not in name.replace("222", ""))


def best_fitting_groupings(bar: Bar, *, by_its_notes: bool = True) -> frozenset[Grouping]:
    """Return the groupings that fit the bar best, or none if the bar favours none over another.

    With `by_its_notes` false, only the bar's `Group`s and ties count, and not the lengths of its
    notes. A compound bar that fits its dotted beats gives none, unless it states its grouping.
    """
    if is_open(bar):
        return frozenset()
    if bar.grouping:
        return frozenset([bar.grouping])
    return frozenset() if bar.length else _best_fitting(bar, by_its_notes)


@lru_cache(maxsize=1024)
def _best_fitting(bar: Bar, by_its_notes: bool) -> frozenset[Grouping]:
    spans, ties = evidence_of(bar)
    counted = spans if by_its_notes else tuple(span for span in spans if span.is_a_group)
    fits = ranked_groupings(bar.signature, GroupingEvidence(counted, ties))
    best = frozenset(fit.grouping for fit in fits if fit.misfit == fits[0].misfit)
    if is_compound(bar.signature):
        # Dotted beats are expected, so only a hemiola is news.
        return frozenset() if usual_grouping(bar.signature) in best else best
    return best if len(best) < len(fits) else frozenset()


def misfit(grouping: Iterable[int], evidence: GroupingEvidence) -> float:
    """Return how badly a grouping suits the evidence, as `Fit.misfit` counts it."""
    edges = accumulate(grouping, initial=0)
    return sum(_group_misfit(start, end, evidence) for start, end in pairwise(edges))


def _group_misfit(start: int, end: int, evidence: GroupingEvidence) -> float:
    """Return one group's share of the misfit: for spans that cross its edges, and ties inside."""
    crossing = sum(
        _GROUP_MISFIT if is_a_group else 1
        for left, right, is_a_group in evidence.spans
        if left < start < right < end or start < left < end < right
    )
    return crossing + _TIE_MISFIT * sum(1 for tie in evidence.ties if start < tie < end)


def _late_long_spans(start: int, end: int, evidence: GroupingEvidence) -> int:
    """Count the spans longer than a unit that begin inside a group, and not at its start."""
    return sum(1 for left, right, _ in evidence.spans if start < left < end and right - left > 1)
