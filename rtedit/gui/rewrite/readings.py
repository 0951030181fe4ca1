"""The other readings of a bar that was played or tapped."""

from itertools import islice

from PySide6.QtWidgets import QWidget

from rtedit.engraving.staff import staff_at
from rtedit.formats.tree_text.writer import bar_text
from rtedit.gui.document import Document
from rtedit.gui.dragging import other_bar
from rtedit.gui.jobs import Jobs, Latest
from rtedit.gui.rewrite.gallery import Card, Gallery
from rtedit.gui.widgets import Label, column
from rtedit.rhythm.selection import selected_bar
from rtedit.search.passage import Passage
from rtedit.transcription.takes import has_take

_MOST_READINGS = 12
_HINT = "These change the sound: other ways to hear what was played, each with its error."
_NOT_PLAYED = (
    "This bar has no readings, since it was not played or its rhythm has been edited since. "
    "Tap it with X, or open a played MIDI file."
)
_NONE_FITS = "No other reading keeps these notes apart and suits the style."


class ReadingsTab(QWidget):
    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__()
        self.gallery = Gallery("Other readings", document)
        self._document = document
        self._jobs = jobs
        self._job = Latest()
        self.status = Label()
        column(self.status, self.gallery, on=self, margin=4)
        document.committed.connect(self._refresh)

    def showEvent(self, event: object) -> None:
        self._refresh()

    def _refresh(self) -> None:
        self._job.cancel()
        self.gallery.clear()
        if not self.isVisible():
            return
        score, style = self._document.score, self._document.style
        place = self._document.selection.at((self._document.selection.bar,))
        if not has_take(selected_bar(score, place)):
            self.status.say(_NOT_PLAYED)
            return
        self.status.say("Searching…")
        passage, staff = Passage.of(score, place), staff_at(score, place)

        def work() -> list[Card]:
            from rtedit.transcription.tapping import other_readings

            return [
                Card(
                    passage.written(bar),
                    staff,
                    f"off by {1000 * error:.0f} ms{', as written' if bar == passage.bar else ''}",
                    bar_text(bar, bar.signature),
                    other_bar(place, bar, "Other Reading"),
                )
                for bar, error in islice(other_readings(passage, style), _MOST_READINGS)
            ]

        self._job.replace(self._jobs.start(work, self._show, "Reading"))

    def _show(self, cards: list[Card]) -> None:
        self.status.say(_HINT if cards else _NONE_FITS)
        for card in cards:
            self.gallery.list.add(card)
