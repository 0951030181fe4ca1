"""The Readings tab, whose cards are other ways to write down a bar that was played or tapped.

Each way is a reading, and a card is its picture. They are found from the bar's take, which holds
the times at which its notes were played. Imports inside functions keep the start of the program
quick.
"""

from collections.abc import Iterator
from itertools import islice

from rtedit.engraving.staff import staff_at
from rtedit.formats.tree_text.writer import bar_text
from rtedit.gui.document import Document
from rtedit.gui.dragging import replacement_payload
from rtedit.gui.jobs import Jobs
from rtedit.gui.rewrite.gallery import Card
from rtedit.gui.rewrite.searching_tab import SearchingTab
from rtedit.gui.widgets import column
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.search.passage import Passage
from rtedit.styles.style import Style
from rtedit.transcription.takes import has_take

_MOST_READINGS = 12
_HINT = "These change the sound: other ways to write what was played, each with how far off it is."
_NOT_PLAYED = (
    "This bar has no readings: it was not played, or its rhythm has been edited since. "
    "Tap it with X, or open a played MIDI file."
)
_NONE_FITS = "No other reading keeps these notes apart and suits the style."


class ReadingsTab(SearchingTab):
    """The tab of the readings of the selected bar, which has them only while it has a take."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__("Other readings", document, jobs)
        column(self.status, self.gallery, on=self, margin=4)

    def _find_cards(self, score: Score, place: Selection, style: Style) -> Iterator[Card] | str:
        if not has_take(selected_bar(score, place)):
            return _NOT_PLAYED
        return _reading_cards(score, place, style)

    def _describe_cards(self, count: int) -> str:
        return _HINT if count else _NONE_FITS


def _reading_cards(score: Score, place: Selection, style: Style) -> Iterator[Card]:
    from rtedit.transcription.tapping import other_readings

    passage, staff = Passage.of(score, place), staff_at(score, place)
    for bar, seconds_off in islice(other_readings(passage, style), _MOST_READINGS):
        caption = f"off by {1000 * seconds_off:.0f} ms"
        if bar == passage.bar:
            caption += ", as written"
        payload = replacement_payload(place, bar, "Other Reading")
        yield Card(passage.written(bar), staff, caption, bar_text(bar, bar.signature), payload)
