"""The notations of a passage that a style accepts, called its *offers*.

A *passage* is a bar, or some siblings in one. The *real choices* come first: those that are neither
far-fetched nor an earlier offer with a note needlessly cut. No two offers are engraved alike.

This is the way into the search. It only says in which order the strategies run. Each of them draws
spellings, which are choices of values and tuplets, from the `Rounds` and feeds them to the
`Ranking`, which releases offers as soon as nothing cheaper is expected.
"""

from collections.abc import Iterator
from itertools import chain

from rtedit.rhythm.tree import Rest
from rtedit.search.narrow_search import narrow_search
from rtedit.search.passage import Passage
from rtedit.search.ranking import Offer, Ranking
from rtedit.search.rounds import Rounds
from rtedit.search.rule_search import RuleSearch
from rtedit.search.wide_search import wide_search
from rtedit.styles.style import Style
from rtedit.terms.term import REST


def offers(passage: Passage, style: Style) -> Iterator[Offer]:
    """Return the notations of a passage, best first. The search runs only as they are taken.

    >>> bar = parse("(4/4 (1 1.0 1.0 1))").voices[0].bars[0]
    >>> tree_text(next(offers(Passage(bar), rtedit.load_style())).bar)
    '((4 4) (3 1))'
    """
    return iter(Search(passage, style))


class Search:
    """One search, which runs as far as its offers are taken.

    Within each round the order is exact; a later round may add a cheaper offer. Only a `thorough`
    search tries divisions that a style's tree rules may want but the rhythm does not suggest. Every
    offer keeps the passage's tuplets over barlines, unless the style forbids them.
    """

    def __init__(self, passage: Passage, style: Style, *, thorough: bool = True) -> None:
        self.passage = passage = passage.with_links_allowed_by(style)
        self.style = style
        self._ranking = Ranking(passage, style)
        self._rounds = Rounds(passage, style)
        self._rules = RuleSearch(passage, style, self._rounds, self._ranking, thorough=thorough)

    @property
    def has_spent_its_budget(self) -> bool:
        """Whether a forest grew too large, so that there may be more offers than were found."""
        return self._rounds.has_spent_a_budget

    def __iter__(self) -> Iterator[Offer]:
        return chain(self.real_choices(), self.the_rest())

    def real_choices(self) -> Iterator[Offer]:
        """Yield the best notation, then other groupings, beams, tuplets and ways to show a beat."""
        ranking = self._ranking
        # Two spellings need no search: the whole-bar rest, and the composer's own.
        if self.passage.pattern.symbols == (REST,):
            ranking.add_tree((Rest(1),))
        ranking.add_own_spelling()
        yield from self._rules.offers_by_prices_alone()
        yield from narrow_search(self._rounds, ranking, fallback=self._rules.add_all_trees)
        yield from ranking.take()

    def the_rest(self) -> Iterator[Offer]:
        """Yield what is needlessly cut or far-fetched. Call it once `real_choices` has ended."""
        ranking = self._ranking
        if not ranking.has_offered:
            return
        ranking.admit_all()
        yield from wide_search(self._rounds, ranking)
        yield from ranking.take()
        self._rules.add_all_trees()
        yield from ranking.take()
