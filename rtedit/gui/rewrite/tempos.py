"""The tab of cards that write the selected bars in another tempo or metre, with the same sound."""

from bisect import bisect_right
from functools import partial

from PySide6.QtWidgets import QWidget

from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs, Latest
from rtedit.gui.rewrite.gallery import Card, Gallery
from rtedit.gui.widgets import Label, column, sentence
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection

_SEARCHING = "Searching…"
_HOW_TO_USE = "Same sound in every voice, in other tempos and metres. Drag a card onto the bars."
_NO_OTHER = (
    "No other tempo or metre suits these bars. "
    "Select bars with tuplets, with an irrational metre, or after a metric modulation."
)
_STOPPED = "The search was cancelled, so there may be other cards."


class TempoTab(QWidget):
    """It searches only while it is shown. Each card takes its place by cost as it is found."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__()
        self.gallery = Gallery("Other tempos and metres", document)
        self.status = Label()
        self._document = document
        self._jobs = jobs
        self._searching = Latest()
        self._subject: tuple[Score, Selection] | None = None
        self._costs: list[int] = []
        column(self.status, self.gallery, on=self, margin=4)
        self.setFocusProxy(self.gallery)
        document.committed.connect(self._refresh)
        jobs.changed.connect(self._notice_cancelling)

    def showEvent(self, event: object) -> None:
        self._refresh()

    def hideEvent(self, event: object) -> None:
        if self._searching.job:
            self._forget()

    def _forget(self) -> None:
        self._searching.cancel()
        self._subject, self._costs = None, []
        self.gallery.clear()

    def _refresh(self) -> None:
        score, place = self._document.score, self._document.selection.whole_bars
        if self._subject and self._subject[0] is score and self._subject[1] == place:
            return
        self._forget()
        if not self.isVisible():
            return
        self._subject, style = (score, place), self._document.style
        self.status.say(_SEARCHING)

        def work() -> None:
            from rtedit.editing.tempo_offers import tempo_offers
            from rtedit.gui.rewrite.passage_cards import tempo_card

            for offer in tempo_offers(score, place, style):
                self._jobs.post(partial(self._add, tempo_card(score, place, offer), offer.cost))

        self._searching.replace(self._jobs.start(work, self._finish, "Searching", self._fail))

    def _add(self, card: Card, cost: int) -> None:
        row = bisect_right(self._costs, cost)
        self._costs.insert(row, cost)
        self.gallery.list.insert(row, card)

    def _finish(self, _: None) -> None:
        self._searching.job = None
        self.status.say(_HOW_TO_USE if len(self._costs) > 1 else _NO_OTHER)

    def _fail(self, cause: str) -> None:
        self._searching.job = None
        self.status.say(f"{sentence(cause)}.", is_error=True)

    def _notice_cancelling(self) -> None:
        if (job := self._searching.job) and job.cancelled:
            self.status.say(_STOPPED)
