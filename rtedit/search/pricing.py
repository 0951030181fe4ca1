"""Prices a finished tree exactly, by putting it in its bar and writing that bar out.

The search's graph of notations only estimates a cost. This module has the last word, so a notation
on offer costs just what the `check` command would charge for its bar. A *passage* is the bar, or
the siblings in it, being respelled; it is the whole bar if it has no `path`.
"""

from collections.abc import Hashable
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import checkpoint
from rtedit.notation.notate import write_out
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.grouping import grouping_of
from rtedit.rhythm.signature import Grouping
from rtedit.rhythm.tree import Node
from rtedit.search.groupings import traits_against
from rtedit.search.passage import Passage
from rtedit.search.subpassages import is_divided
from rtedit.styles.features import Feature, cost_of
from rtedit.styles.style import Style, total_price
from rtedit.styles.verdict import tree_cost


class PricedTree(NamedTuple):
    """The `nodes` of a passage, with their whole bar as it is `written` in a `grouping`.

    `features` are the passage's own. `cost` is None if the style rejects the tree. Two trees of
    one search have the same `look` just when they are engraved alike.
    """

    nodes: tuple[Node, ...]
    grouping: Grouping
    written: WrittenBar
    features: list[Feature]
    cost: int | None
    look: int


class TreePricer:
    """Prices the trees of one passage in one style."""

    def __init__(self, passage: Passage, style: Style) -> None:
        self.is_excused = (
            bool(passage.path) and tree_cost(passage.written(passage.bar), style) is None
        )
        """Whether the tree rules reject the bar as it stands, of which the passage is only a part.

        The cause may lie outside the passage, where no new spelling could mend it. So the rules are
        then ignored for every spelling but the present one.
        """
        self._passage = passage
        self._style = style
        self._own: PricedTree | None = None
        self._against: dict[Grouping, int | None] = {}
        """The price of what speaks against each grouping."""
        self._looks: dict[Hashable, int] = {}
        self._by_look: dict[tuple[int, Grouping], tuple[list[Feature], int | None]] = {}

    def price(
        self, nodes: tuple[Node, ...], grouping: Grouping, *, is_own: bool = False
    ) -> PricedTree | None:
        """Price the passage as `nodes`, which are its present spelling if `is_own`.

        Return None if they cannot take its place: if the bar would be too deep or too fine, or
        would lose the value of a tremolo or a tuplet over a barline.
        """
        checkpoint()
        passage, own = self._passage, self._own
        # The search often finds the very tree that the composer wrote.
        if own and not self.is_excused and (nodes, grouping) == (own.nodes, own.grouping):
            return own
        try:
            bar = passage.respelled(nodes, grouping)
        except RteditError:
            return None
        # Most of these bars are never seen again, so they must not push the score's own bars out
        # of the caches of `notate`.
        written = write_out(bar, passage.held, passage.tied_over, beams_over_rests=True)
        if not passage.keeps_tremolos(written):
            return None
        if passage.fragments and passage.fragments_kept_in(written) != passage.fragments:
            return None
        look = self._looks.setdefault(written.look(), len(self._looks))
        features, prices = self._priced_features(written, look)
        cost = None if prices is None else self._total(written, grouping, prices, is_own=is_own)
        tree = PricedTree(nodes, grouping, written, features, cost, look)
        if is_own:
            self._own = tree
        return tree

    def _priced_features(self, written: WrittenBar, look: int) -> tuple[list[Feature], int | None]:
        """Return a bar's features and their cost, which bars of one look and grouping share."""
        key = look, grouping_of(written.bar)
        # Where a bar such as 2/4+3/8 is cut into sections depends on its tree, so there two bars
        # of one look may differ in their features.
        if key not in self._by_look or is_divided(self._passage):
            features = self._passage.features(written)
            self._by_look[key] = features, cost_of(features, self._style)
        return self._by_look[key]

    def _total(
        self, written: WrittenBar, grouping: Grouping, prices: int, *, is_own: bool
    ) -> int | None:
        """Add what speaks against the grouping, and what the tree rules charge, to `prices`."""
        passage, style = self._passage, self._style
        if grouping not in self._against:
            against = () if passage.path else traits_against(grouping, passage.bar, passage.hints)
            self._against[grouping] = total_price(style, against)
        if (context := self._against[grouping]) is None:
            return None
        rules = tree_cost(written, style)
        if self.is_excused:
            return None if rules is None and is_own else prices + context
        return None if rules is None else prices + context + rules
