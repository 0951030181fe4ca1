"""What the Tempo, Nearly and Readings tabs share: cards that follow the selection.

A card is a small engraving of another way to write some music.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import partial

from PySide6.QtWidgets import QWidget

from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.rewrite.gallery import Card, Gallery
from rtedit.gui.widgets import Label, sentence
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.styles.style import Style

_STOPPED = "The search was cancelled, so there may be other cards."


class SearchingTab(QWidget):
    """A tab that searches for cards in the background whenever the score or the selection changes.

    It searches only while it is shown, and each card takes its place by cost as it is found. A
    subclass lays out `status` and `gallery`, and gives `_find_cards` and `_describe_cards`.
    """

    def __init__(self, name: str, document: Document, jobs: Jobs) -> None:
        super().__init__()
        self.gallery = Gallery(name, document)
        self.status = Label()
        self._document = document
        self._jobs = jobs
        self._searching = LatestJob()
        self._searched_score: Score | None = None
        self._searched_place: Selection | None = None
        """The score and the place that the cards in the gallery were found for."""
        self.setFocusProxy(self.gallery)
        document.committed.connect(self._refresh)
        jobs.changed.connect(self._say_if_cancelled)

    def showEvent(self, event: object) -> None:
        self._refresh()

    def hideEvent(self, event: object) -> None:
        if self._searching.job:
            self._forget()

    def _place(self) -> Selection:
        """Return the bars that the cards are for. By default that is the first selected bar."""
        selection = self._document.selection
        return Selection(selection.voice, selection.bar)

    def _find_cards(self, score: Score, place: Selection, style: Style) -> Iterator[Card] | str:
        """Return the cards, or else a sentence that says why there is nothing to search.

        This is called in the window's thread, but the iterator runs in another. So it should be
        a generator that does all the slow work, and that touches no widget.
        """
        raise NotImplementedError

    def _describe_cards(self, count: int) -> str:
        """Return the status to show once the search has ended with `count` cards."""
        raise NotImplementedError

    def _search_again(self) -> None:
        """Search afresh, as is needed when one of the tab's own settings has changed."""
        self._forget()
        self._refresh()

    def _forget(self) -> None:
        self._searching.cancel()
        self._searched_score = self._searched_place = None
        self.gallery.clear()

    def _refresh(self) -> None:
        """Drop the cards unless they are still for this score and place, and search if shown."""
        score, place = self._document.score, self._place()
        if score is self._searched_score and place == self._searched_place:
            return
        self._forget()
        if not self.isVisible():
            return
        self._searched_score, self._searched_place = score, place
        cards = self._find_cards(score, place, self._document.style)
        if isinstance(cards, str):
            self.status.say(cards)
            return

        def work() -> None:
            for card in cards:
                self._jobs.post(partial(self._add, card))

        self.status.say("Searching…")
        self._searching.replace(self._jobs.start(work, self._finish, "Searching", self._fail))

    def _add(self, card: Card) -> None:
        position = bisect_right(self.gallery.cards, card.cost, key=lambda other: other.cost)
        self.gallery.list.insert(position, card)

    def _finish(self, _: None) -> None:
        self._searching.job = None
        self.status.say(self._describe_cards(len(self.gallery.cards)))

    def _fail(self, cause: str) -> None:
        self._searching.job = None
        self.status.say(f"{sentence(cause)}.", is_error=True)

    def _say_if_cancelled(self) -> None:
        job = self._searching.job
        if job and job.cancelled:
            self.status.say(_STOPPED)
