"""The tab of simpler rhythms that sound nearly like the selected bar."""

from dataclasses import replace
from fractions import Fraction

from PySide6.QtWidgets import QDoubleSpinBox, QFormLayout, QWidget

from rtedit._errors import RteditError
from rtedit.engraving.staff import staff_at
from rtedit.formats.tree_text.writer import bar_text
from rtedit.gui.document import Document
from rtedit.gui.dragging import other_bar
from rtedit.gui.jobs import Jobs, Latest
from rtedit.gui.playback.player import Player
from rtedit.gui.rewrite.gallery import Card, Gallery
from rtedit.gui.widgets import Label, button, column, row
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Bar, Score, duration_of
from rtedit.rhythm.selection import Selection, nearest_valid, selected_bar
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.tempo import Tempo
from rtedit.search.limits import MOST_MILLISECONDS
from rtedit.search.passage import Passage

_USUAL_MILLISECONDS = 15
_WARNING = "These change the sound. Each card says how far an attack moves at most."
_NOTHING_SIMPLER = "No simpler rhythm lies this near to the bar. A larger tolerance may find one."


class NearlyTab(QWidget):
    def __init__(self, document: Document, jobs: Jobs, player: Player) -> None:
        super().__init__()
        self.gallery = Gallery("Nearly the same rhythms", document)
        self.status = Label()
        self.tolerance = QDoubleSpinBox(
            minimum=0.1, maximum=MOST_MILLISECONDS, decimals=1, suffix=" ms"
        )
        self.tolerance.setKeyboardTracking(False)
        self.tolerance.setValue(_USUAL_MILLISECONDS)
        self.hear_bar = button("Hear the Bar", self._hear_bar, "Play the bar as it is written")
        self.hear_card = button("Hear the Card", self._hear_card, "Play the chosen card")
        self.everywhere = button(
            "Apply to the Whole Score", self._simplify, "Give every bar its simplest near rhythm"
        )
        self._document, self._jobs, self._player = document, jobs, player
        self._job = Latest()
        form = QFormLayout()
        form.addRow("Within", self.tolerance)
        hearing = row(self.hear_bar, self.hear_card)
        column(form, self.status, self.gallery, hearing, self.everywhere, on=self, margin=4)
        document.committed.connect(self._refresh)
        self.tolerance.valueChanged.connect(lambda _: self._refresh())

    def showEvent(self, event: object) -> None:
        self._refresh()

    @property
    def _seconds(self) -> Fraction:
        return Fraction(round(10 * self.tolerance.value()), 10_000)

    @property
    def _place(self) -> Selection:
        selection = self._document.selection
        return Selection(selection.voice, selection.bar)

    def _refresh(self) -> None:
        self._job.cancel()
        self.gallery.clear()
        self.hear_card.setEnabled(False)
        if not self.isVisible():
            return
        self.status.say("Searching…")
        score, style = self._document.score, self._document.style
        place, seconds = self._place, self._seconds
        passage, staff = Passage.of(score, place), staff_at(score, place)

        def work() -> list[Card]:
            from rtedit.search.nearby import nearby_bars

            return [
                Card(
                    passage.written(bar),
                    staff,
                    f"changes the sound by up to {float(1000 * error):.1f} ms",
                    bar_text(bar, bar.signature),
                    other_bar(place, bar, "Nearly the Same Rhythm"),
                )
                for bar, error in nearby_bars(score, place, style, seconds)
                if bar != passage.bar
            ]

        self._job.replace(self._jobs.start(work, self._show, "Searching"))

    def _show(self, cards: list[Card]) -> None:
        self.status.say(_WARNING if cards else _NOTHING_SIMPLER)
        self.hear_card.setEnabled(bool(cards))
        for card in cards:
            self.gallery.list.add(card)

    def _hear_bar(self) -> None:
        self._hear(selected_bar(self._document.score, self._place))

    def _hear_card(self) -> None:
        written = (self.gallery.current or self.gallery.cards[0]).written
        assert isinstance(written, WrittenBar)
        self._hear(written.bar)

    def _hear(self, bar: Bar) -> None:
        """Play a bar alone, in the time that the selected bar takes."""
        score, place = self._document.score, self._place
        voice, clock = score.voices[place.voice], Clock(score, place.voice)
        start = duration_of(voice.bars[: place.bar])
        seconds = clock.seconds(start + bar.duration) - clock.seconds(start)
        tempo = Tempo(240 * bar.duration / seconds)
        self._player.audition(Score((replace(voice, bars=(bar,), tempos=()),), tempos=(tempo,)))

    def _simplify(self) -> None:
        from rtedit.search.nearby import simplify

        document, style, seconds = self._document, self._document.style, self._seconds
        reports = []

        def edit(score: Score, selection: Selection) -> Edited:
            result = simplify(score, style, seconds)
            if not result.bars:
                raise RteditError("no bar has a simpler rhythm within this tolerance")
            reports.append(str(result))
            return Edited(result.score, nearest_valid(result.score, selection.whole_bars))

        document.perform("Simplify Rhythms", edit, lambda: document.notice.emit(reports[-1]))
