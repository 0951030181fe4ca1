"""The two strategies that a style with tree rules needs, besides the rounds.

*Tree rules* are a style's automata over ranked trees, which divide only by primes. Each *round* of
the search builds a *forest*, a graph of notations. Lenient rules make the largest forests, yet
nearly always accept what is best by the prices alone. So that is tried first. Strict rules may ask
for divisions that nothing in the rhythm suggests, and that no round has. For them the last resort
is the forest of all ranked trees.
"""

from collections.abc import Iterator
from itertools import islice

from rtedit.search.equivalents import accepted_spellings
from rtedit.search.passage import Passage
from rtedit.search.ranking import Offer, Ranking
from rtedit.search.rounds import SAMPLE, Rounds, trusted_spellings
from rtedit.styles.style import Style, automaton_of

_DRAWN_BY_PRICES = 4 * SAMPLE
"""The most spellings that are drawn from the second forest without the rules."""


class RuleSearch:
    """The extra strategies of one search.

    They do nothing if the style has no tree rules, or if its rules can accept no tree for this
    rhythm. Unless the search is `thorough`, it never turns to all the ranked trees.
    """

    def __init__(
        self, passage: Passage, style: Style, rounds: Rounds, ranking: Ranking, *, thorough: bool
    ) -> None:
        self._passage, self._rounds, self._ranking = passage, rounds, ranking
        self._automaton = automaton_of(style, passage.bar.signature)
        if self._automaton and not rounds.has_tuplets_for_a_split():
            self._automaton = None
        self._has_trees_to_add = thorough

    def offers_by_prices_alone(self) -> Iterator[Offer]:
        """Yield those of the best spellings by the prices alone that the rules accept too."""
        rounds, ranking = self._rounds, self._ranking
        # An excused passage is part of a bar that the rules reject already.
        if not self._automaton or ranking.is_excused:
            return
        with rounds.within_budget():
            sample = list(islice(rounds.spellings(0, needless_cuts=True, tree_rules=False), SAMPLE))
            believed = trusted_spellings(sample) if len(sample) == SAMPLE else sample[:1]
            yield from ranking.rank(believed, least=0)
            if ranking.has_offered:
                wider = rounds.spellings(1, needless_cuts=True, tree_rules=False)
                yield from ranking.rank(islice(wider, _DRAWN_BY_PRICES), least=0)

    def add_all_trees(self) -> None:
        """Give the ranking the ranked trees that the rules accept. Only the first call does so."""
        if self._automaton and self._has_trees_to_add:
            self._has_trees_to_add = False
            with self._rounds.within_budget():
                for nodes in accepted_spellings(self._passage, self._automaton):
                    self._ranking.add_tree(nodes)
