"""Cuts a bar such as 3/4+3/8 or 2⅓/4 into sections, each of which is written as a bar of its own.

A term is one fraction of the signature, such as the 3/8 of 3/4+3/8. A section is one term, or the
end of a term that only a tuplet can write, such as the last third of a beat in 2⅓/4. A note that
crosses into the next section is tied. Terms that a tuplet crosses are one section together, which
is counted in their common unit.

A bar in open metre has sections only if its length needs an incomplete tuplet, which is then a
section. A scale is sounding time over written time: 2/3 for the 1/12 of 2/4+1/12.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit.notation.bar_time import bar_scale, has_sections, missing_time, scale_of
from rtedit.notation.node_lengths import NodeLength, node_length, share_out
from rtedit.notation.ratios import Ratio
from rtedit.notation.values import is_power_of_two, power_below
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.score import Bar
from rtedit.rhythm.signature import (
    Signature,
    SignatureTerm,
    can_be_regrouped,
    symbolic_unit,
    usual_grouping,
)
from rtedit.rhythm.timing import nodes_by_path
from rtedit.rhythm.tree import (
    Group,
    Node,
    Path,
    Tie,
    TimedNode,
    proportions,
    reduce_weights,
    scale_weights,
    with_weight,
)


class Section(NamedTuple):
    """The part of a bar from `start` to `end`, which are sounding times in whole notes.

    Its own `bar` holds that part in written time, and `terms` are what it covers of the signature.
    """

    bar: Bar
    start: Fraction
    end: Fraction
    paths: tuple[Path, ...]
    """The address in the whole bar of each of its children."""
    bracket: Ratio | None
    """The tuplet, perhaps an incomplete one, that shows the section's scale."""
    terms: tuple[SignatureTerm, ...]

    @property
    def is_merged(self) -> bool:
        """Whether it is several terms, which a tuplet crosses."""
        return len(self.terms) > 1

    @property
    def is_one_beat(self) -> bool:
        """Whether it is one bracketed term that is written shorter than a half note.

        The 2/12 of 2/4+2/12 is one. It is beamed through like a tuplet, not broken at its counts.
        """
        return bool(self.bracket) and not self.is_merged and 2 * self.bar.signature.duration < 1

    @property
    def scale(self) -> Fraction:
        """Sounding time over written time."""
        return (self.end - self.start) / self.bar.duration


class _TermInBar(NamedTuple):
    """A term with its start and end in the bar. An irregular bar may shorten or lengthen it."""

    term: SignatureTerm
    start: Fraction
    end: Fraction


@lru_cache(maxsize=1024)
def sections_of(bar: Bar) -> tuple[Section, ...]:
    """Return the sections of a bar, or none if the bar is written in one metre and one scale.

    >>> bar = parse("(2/4+3/8 (2 2 3))").voices[0].bars[0]
    >>> [(str(section.bar.signature), str(section.start)) for section in sections_of(bar)]
    [('2/4', '0'), ('3/8', '1/2')]
    """
    if not has_sections(bar):
        return ()
    terms = _timed_terms(bar)
    crossed = _edges_inside_tuplets(bar, [term.start for term in terms[1:]])
    firsts = [index for index, term in enumerate(terms) if term.start not in crossed]
    runs = [terms[first:end] for first, end in pairwise([*firsts, len(terms)])]
    try:
        return tuple(_section(bar, run) for run in runs)
    except RteditError:
        return (_section(bar, terms),)  # The cut notes would be finer than a tree may be.


def written_sections(written: WrittenBar) -> Iterator[tuple[Section, int, WrittenBar]]:
    """Yield each section, the index of its first note, and its notation as a bar of its own."""
    first = 0
    for section in sections_of(written.bar):
        start, scale = section.start, section.scale
        notes = tuple(
            note._replace(onset=(note.onset - start) / scale, duration=note.duration / scale)
            for note in written.notes[first:]
            if note.onset < section.end
        )
        around = 1 if section.bracket else 0
        tuplets = tuple(
            tuplet._replace(
                first=tuplet.first - first, last=tuplet.last - first, depth=tuplet.depth - around
            )
            for tuplet in written.tuplets
            if first <= tuplet.first < first + len(notes) and not tuplet.in_signature
        )
        yield section, first, WrittenBar(section.bar, notes, tuplets)
        first += len(notes)


def _timed_terms(bar: Bar) -> list[_TermInBar]:
    """Return the terms with their times in the bar, leaving out those that a short bar lacks."""
    if is_open(bar):
        return [_TermInBar(SignatureTerm((1,), 4), *span) for span in pairwise(_open_edges(bar))]
    terms = [part for term in bar.signature.printed for part in _split_off_fraction(term)]
    starts = accumulate((term.duration for term in terms[:-1]), initial=-missing_time(bar))
    edges = [min(max(start, Fraction(0)), bar.duration) for start in starts] + [bar.duration]
    timed = (_TermInBar(term, *span) for term, span in zip(terms, pairwise(edges), strict=True))
    return [term for term in timed if term.start < term.end]


def _open_edges(bar: Bar) -> list[Fraction]:
    """Return the edges of an open bar's sections, from 0 to the bar's end.

    The incomplete tuplet gets as few children as will leave plain lengths before and after it.
    """
    lengths = (child.weight for child in scale_weights(bar.children, bar.duration))
    times = list(map(Fraction, accumulate(lengths, initial=0)))
    start = max(time for time in times if is_power_of_two(time.denominator))
    end = min(
        time
        for time in times
        if time > start and is_power_of_two((bar.duration - time).denominator)
    )
    return sorted({Fraction(0), start, end, bar.duration})


def _split_off_fraction(term: SignatureTerm) -> list[SignatureTerm]:
    """Part a term from a fraction that needs a tuplet: 2⅓/4 is 2/4 and 1/12, and 2½/4 stays."""
    *others, last = term.counts
    if is_power_of_two(last.denominator):
        return [term]
    whole, left_over = divmod(last.numerator, last.denominator)
    counts = (*others, whole) if whole else tuple(others)
    fraction = SignatureTerm((left_over,), term.denominator * last.denominator)
    return [SignatureTerm(counts, term.denominator), fraction] if counts else [fraction]


def _edges_inside_tuplets(bar: Bar, edges: Sequence[Fraction]) -> set[Fraction]:
    """Return the edges that a tuplet crosses, if the whole bar is counted in one unit."""
    placed = nodes_by_path(bar)

    def inside(path: Path) -> set[Fraction]:
        return {edge for edge in edges if placed[path].onset < edge < placed[path].end}

    def crossed(group: Group, path: Path, length: NodeLength) -> set[Fraction]:
        """Return the edges inside the tuplets of this group, which has this length."""
        ratio, _, lengths, _ = share_out(length, tuple(proportions(group.children)), group.ratio)
        cut = [index for index in range(len(lengths)) if inside((*path, index))]
        # A group over the whole bar, with no child across an edge, only lists the terms. Its
        # weights may suggest a tuplet, but it is none.
        is_list_of_terms = placed[path].duration == bar.duration and not (cut or group.ratio)
        if ratio and not is_list_of_terms:
            return inside(path)
        found: set[Fraction] = set()
        for index in cut:
            if isinstance(child := group.children[index], Group):
                found |= crossed(child, (*path, index), lengths[index])
        return found

    scale = scale_of(bar.signature, bar.duration)
    return crossed(
        bar.tree, (), node_length(bar.duration / scale, scale, symbolic_unit(bar.signature))
    )


def _section(bar: Bar, run: Sequence[_TermInBar]) -> Section:
    """Return the section that covers a run of terms."""
    start, end = run[0].start, run[-1].end
    terms = tuple(timed.term for timed in run)
    sounding = Signature.of_terms(terms)
    scale = scale_of(sounding, end - start)
    signature, length = in_plain_values(sounding), (end - start) / scale
    # A bracket shows whatever part of the section's scale the whole bar does not have.
    shown = scale / bar_scale(bar)
    bracket = None
    if shown != 1:
        unit = min(
            symbolic_unit(sounding), Fraction(power_below(length.numerator), length.denominator)
        )
        bracket = Ratio(shown.denominator, shown.numerator, unit)
    nodes = list(_nodes_between(bar, (), start, end))
    children = reduce_weights([with_weight(timed.node, timed.duration) for timed in nodes])
    if len(children) == 1:
        children = (_without_ratio(children[0], shown),)
    own = Bar(
        signature,
        children,
        length=None if length == signature.duration else length,
        pickup=bar.pickup and not start,
        time_symbol=bar.time_symbol,
        grouping=usual_grouping(signature) if can_be_regrouped(signature) else None,
    )
    return Section(own, start, end, tuple(timed.path for timed in nodes), bracket, terms)


def in_plain_values(signature: Signature) -> Signature:
    """Return the one term that counts the same written values: 3/8 for 3/12."""
    term, *others = signature.printed
    if others:
        term = SignatureTerm(signature.counts, signature.denominator)
    return Signature.of_terms([term._replace(denominator=power_below(term.denominator))])


def _nodes_between(bar: Bar, path: Path, start: Fraction, end: Fraction) -> Iterator[TimedNode]:
    """Yield what a group has between two times. A leaf is cut there, and a group is opened."""
    placed = nodes_by_path(bar)
    group = placed[path].node
    assert isinstance(group, Group)
    for index in range(len(group.children)):
        child = placed[(*path, index)]
        left, right = max(child.onset, start), min(child.end, end)
        if left >= right:
            continue
        if right - left == child.duration:
            yield child
        elif isinstance(child.node, Group):
            yield from _nodes_between(bar, child.path, start, end)
        else:
            leaf = child.node if left == child.onset else Tie(1, marks=child.node.marks)
            yield TimedNode(child.path, leaf, left, right - left)


def _without_ratio(node: Node, scale: Fraction) -> Node:
    """Make a group that fills a section no tuplet, if the section's bracket shows its ratio."""
    if isinstance(node, Group) and node.ratio and scale * Fraction(*node.ratio) == 1:
        return replace(node, ratio=(1, 1))
    return node
