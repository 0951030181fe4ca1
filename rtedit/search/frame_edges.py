"""The notes, rests and tuplets that may be written in one frame, each with its price.

A *frame* is written time to be filled, in a bar or in a tuplet. Its notes, rests and tuplets become
the edges of a `Forest`. They depend on a style's prices but not on its tree rules, nor on whether
the forest allows ties that one value could replace. So all the forests of a search share them.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from rtedit.notation.ratios import Ratio, tuplet_for_division
from rtedit.search.favours import favours
from rtedit.search.grid import FrameGrid
from rtedit.search.passage import Frame
from rtedit.search.proposals import Proposal, duplets, favoured_tuplets, last_resorts, proposals
from rtedit.styles.metre import TICKS, Metre, endless_metre, tuplet_metre
from rtedit.styles.note_traits import DOTS_BY_LENGTH, note_traits
from rtedit.styles.style import Style, names_places_in, sum_of_named_prices, sum_of_prices
from rtedit.styles.traits import HIDING_TRAITS
from rtedit.styles.tuplet_traits import TupletContent, tuplet_traits
from rtedit.terms.term import TIE

MAX_NESTING = 8
"""The most tuplets that the search puts inside one another."""


class ForestItem(NamedTuple):
    """A written note or rest with its `symbol`, or a tuplet with its own `metre` and `items`.

    `length` is in the ticks of the metre around it.
    """

    length: int
    symbol: str = ""
    metre: Metre | None = None
    items: tuple["ForestItem", ...] = ()
    is_duplet: bool = False
    """It is two in the time of three, which its group must state as an explicit ratio."""
    beams: int | None = None
    """How many beams should reach it from the item before, or None if that is left open."""


class NoteEdge(NamedTuple):
    """A note or rest that the style allows at some place."""

    item: ForestItem
    dots: int
    price: int
    hides_a_beat: bool
    """It has a trait for which a reader might rather see it cut at a beat."""


class TupletEdge(NamedTuple):
    """A tuplet that the style allows at some place. It ends at the tick `end`.

    Its `item` has no items yet, and its `price` leaves theirs out. `inside` is the frame for them.
    """

    item: ForestItem
    end: int
    inside: Frame
    price: int


class FrameEdges:
    """The edges of a frame at some `reach`, worked out as the forest comes to each point.

    A higher `reach` tries more points and more tuplets. `unit` is the ticks of the value in which
    the bar's signature is written, such as an eighth in 6/8.
    """

    def __init__(self, style: Style, frame: Frame, reach: int, unit: int) -> None:
        self._style, self._reach, self._unit = style, reach, unit
        self._favours = favours(style, frame.metre)
        self.grid = FrameGrid(frame, reach, self._favours.points)
        metre = frame.metre
        self._has_like_pulses = not (metre.beats or names_places_in(style, metre))
        """The frame is a tuplet, in which a value costs the same in every pulse but the first."""
        self._pricing_metre = endless_metre(metre.pulse) if self._has_like_pulses else metre
        self._notes: dict[int, dict[int, NoteEdge]] = {}
        self._tuplets: dict[Proposal, TupletEdge | None] = {}

    @cached_property
    def _proposals(self) -> list[Proposal]:
        grid = self.grid
        if grid.frame.depth >= MAX_NESTING:
            return []
        favoured = favoured_tuplets(grid, self._favours.tuplets)
        return [*proposals(grid, self._reach), *duplets(grid), *favoured]

    @cached_property
    def usual_tuplets(self) -> dict[int, list[Proposal]]:
        """The tuplets that are worth trying, by the tick at which they begin."""
        return _by_start(self._proposals)

    @cached_property
    def all_tuplets(self) -> dict[int, list[Proposal]]:
        """The `usual_tuplets` and the last resorts, in case the usual ones fill no path."""
        if self.grid.frame.depth >= MAX_NESTING:
            return {}
        return _by_start(self._proposals + last_resorts(self.grid))

    def notes_after(self, start: int | None, cut: int) -> Iterable[tuple[int, NoteEdge]]:
        """Return the end and the edge of each allowed note or rest that begins at the tick `cut`.

        Unless `start` is None, they continue the sound or silence of a value that began there. Then
        leave out those for which one value from `start` costs no more than the two, unless the cut
        shows a beat that it would hide.
        """
        notes = self._notes_from(cut).items()
        if start is None:
            return notes
        uncut = self._notes_from(start)
        paid = uncut[cut].price
        return [
            (end, note)
            for end, note in notes
            if (whole := uncut.get(end)) is None
            or whole.price > paid + note.price
            or (whole.hides_a_beat and cut in self.grid.frame.metre.beats)
        ]

    def _notes_from(self, start: int) -> dict[int, NoteEdge]:
        """Return the allowed notes or rests that begin at a point of the grid, by their ends."""
        if (edges := self._notes.get(start)) is None:
            edges = self._notes[start] = {}
            style, metre, shares = self._style, self._pricing_metre, self._has_like_pulses
            for end, symbol, held, is_last, in_a_run, before_a_rest in self.grid.values_from(start):
                place = start
                if shares and start - held >= 2 * metre.pulse:
                    # Pricing it as if it began in the second pulse lets the cache serve it.
                    place = metre.pulse + (start - held) % metre.pulse + held
                edge = _note_edge(
                    style, metre, place, end - start, symbol, held, is_last, in_a_run, before_a_rest
                )
                if edge:
                    edges[end] = edge
        return edges

    def allowed(self, tuplets: Sequence[Proposal]) -> list[TupletEdge]:
        """Return the edge of each of these tuplets that can be written and is not forbidden."""
        for tuplet in tuplets:
            if tuplet not in self._tuplets:
                self._tuplets[tuplet] = self._tuplet_edge(tuplet)
        return [edge for tuplet in tuplets if (edge := self._tuplets[tuplet])]

    def _tuplet_edge(self, tuplet: Proposal) -> TupletEdge | None:
        start, end, parts, pattern = tuplet
        outer, metre, origin, limit, depth = self.grid.frame
        if not (ratios := _ratios(end - start, parts, self._unit)):
            return None
        is_tied_on = end < limit and outer.symbol_at(end - origin, limit - origin) == TIE
        content = TupletContent.of(pattern, metre, start, end, is_tied_on)
        price = _tuplet_price(self._style, metre, start, end, ratios, depth, content)
        if price is None:
            return None
        inner = ratios.metre
        item = ForestItem(end - start, metre=inner, is_duplet=parts == 2)
        return TupletEdge(item, end, Frame(pattern, inner, 0, inner.length, depth + 1), price)


def _by_start(tuplets: Sequence[Proposal]) -> dict[int, list[Proposal]]:
    """Sort tuplets by their starts, and keep the first of any that come twice."""
    found = defaultdict(list)
    for tuplet in dict.fromkeys(tuplets):
        found[tuplet.start].append(tuplet)
    return dict(found)


@lru_cache(maxsize=2048)
def _note_edge(
    style: Style,
    metre: Metre,
    start: int,
    length: int,
    symbol: str,
    held: int,
    is_last: bool,
    in_a_run: bool,
    before_a_rest: bool,
) -> NoteEdge | None:
    """Return the edge for one value at one place, or None if the style forbids it."""
    traits = note_traits(metre, start, length, symbol, held, is_last, in_a_run, before_a_rest)
    if (price := sum_of_named_prices(style, traits)) is None:
        return None
    return _shared_note_edge(length, symbol, price, not HIDING_TRAITS.isdisjoint(traits))


@lru_cache(maxsize=512)
def _shared_note_edge(length: int, symbol: str, price: int, hides_a_beat: bool) -> NoteEdge:
    """Return one object for all equal edges, of which a large forest has thousands."""
    return NoteEdge(ForestItem(length, symbol), DOTS_BY_LENGTH[length], price, hides_a_beat)


class _TupletRatios:
    """The ratios in which one division may come to be written, such as 3:2, 6:4 and 12:8.

    They all have one `metre`. The groups of the finished tree decide among them.
    """

    def __init__(self, ratio: Ratio) -> None:
        self.metre = tuplet_metre(ratio)
        self.forms = [
            Ratio(ratio.actual * factor, ratio.normal * factor, ratio.unit / factor)
            for factor in (1, 2, 4)
        ]


@lru_cache(maxsize=256)
def _ratios(length: int, parts: int, unit: int) -> _TupletRatios | None:
    """Return the ratios for `parts` in `length` ticks, or None if plain values divide it so."""
    written = Fraction(length, TICKS)
    if parts == 2:
        return _TupletRatios(Ratio(2, 3, written / 3))
    ratio = tuplet_for_division(written, parts, Fraction(unit, TICKS))
    return _TupletRatios(ratio) if ratio else None


@lru_cache(maxsize=256)
def _tuplet_price(
    style: Style,
    metre: Metre,
    start: int,
    end: int,
    ratios: _TupletRatios,
    depth: int,
    content: TupletContent,
) -> int | None:
    """Return the lowest price of a tuplet in any of its ratios, or None if all are forbidden."""
    prices = [
        sum_of_prices(style, tuplet_traits(metre, start, end, ratio, depth, content))
        for ratio in ratios.forms
    ]
    return min((price for price in prices if price is not None), default=None)
