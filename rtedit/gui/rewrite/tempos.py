"""The Tempo tab, whose cards write the selected bars in another tempo or metre, but sound alike.

A card is a small engraving of another way to write some music. Imports inside functions keep the
start of the program quick.
"""

from collections.abc import Iterator

from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs
from rtedit.gui.rewrite.gallery import Card
from rtedit.gui.rewrite.searching_tab import SearchingTab
from rtedit.gui.widgets import column
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.styles.style import Style

_HOW_TO_USE = "Same sound in every voice, in other tempos and metres. Drag a card onto the bars."
_NO_OTHER = (
    "No other tempo or metre suits these bars. "
    "Select bars with tuplets, with an irrational metre, or after a metric modulation."
)


class TempoTab(SearchingTab):
    """The tab of other tempos and metres for all the selected bars, the easiest to read first."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__("Other tempos and metres", document, jobs)
        column(self.status, self.gallery, on=self, margin=4)

    def _place(self) -> Selection:
        return self._document.selection.whole_bars

    def _find_cards(self, score: Score, place: Selection, style: Style) -> Iterator[Card]:
        from rtedit.editing.tempo_offers import tempo_offers
        from rtedit.gui.rewrite.passage_cards import tempo_card

        for offer in tempo_offers(score, place, style):
            yield tempo_card(score, place, offer)

    def _describe_cards(self, count: int) -> str:
        # One card shows the bars in their present tempo, so it is no alternative.
        return _HOW_TO_USE if count > 1 else _NO_OTHER
