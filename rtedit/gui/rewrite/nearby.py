"""The Nearly tab, whose cards are simpler rhythms that sound nearly like the selected bar.

A card is a small engraving that can be used in place of the bar. Imports inside functions keep the
start of the program quick.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from PySide6.QtWidgets import QDoubleSpinBox, QFormLayout

from rtedit._errors import RteditError
from rtedit.engraving.staff import staff_at
from rtedit.formats.tree_text.writer import bar_text
from rtedit.gui.document import Document
from rtedit.gui.dragging import replacement_payload
from rtedit.gui.jobs import Jobs
from rtedit.gui.playback.player import Player
from rtedit.gui.rewrite.gallery import Card
from rtedit.gui.rewrite.searching_tab import SearchingTab
from rtedit.gui.widgets import button, column, row
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Bar, Score, duration_of
from rtedit.rhythm.selection import Selection, nearest_valid, selected_bar
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.tempo import Tempo
from rtedit.search.limits import MOST_MILLISECONDS
from rtedit.search.passage import Passage
from rtedit.styles.style import Style

_USUAL_MILLISECONDS = 15
_WARNING = "These change the sound. Each card says how far an attack moves at most."
_NOTHING_SIMPLER = "No simpler rhythm lies this near to the bar. A larger tolerance may find one."


class NearlyTab(SearchingTab):
    """The tab of the rhythms whose attacks lie within a `tolerance` of the selected bar's."""

    def __init__(self, document: Document, jobs: Jobs, player: Player) -> None:
        super().__init__("Nearly the same rhythms", document, jobs)
        self.tolerance = QDoubleSpinBox(
            minimum=0.1, maximum=MOST_MILLISECONDS, decimals=1, suffix=" ms"
        )
        self.tolerance.setKeyboardTracking(False)
        self.tolerance.setValue(_USUAL_MILLISECONDS)
        self.hear_bar = button("Hear the Bar", self._hear_bar, "Play the bar as it is written")
        self.hear_card = button("Hear the Card", self._hear_card, "Play the chosen card")
        self.everywhere = button(
            "Apply to the Whole Score", self._simplify, "Simplify every bar within this tolerance"
        )
        self._player = player
        form = QFormLayout()
        form.addRow("Within", self.tolerance)
        hearing = row(self.hear_bar, self.hear_card)
        column(form, self.status, self.gallery, hearing, self.everywhere, on=self, margin=4)
        self.tolerance.valueChanged.connect(lambda _: self._search_again())
        self.gallery.list.rowsInserted.connect(lambda: self.hear_card.setEnabled(True))
        self.gallery.list.modelReset.connect(lambda: self.hear_card.setEnabled(False))

    @property
    def _tolerance_seconds(self) -> Fraction:
        """The tolerance in seconds, exact to the tenth of a millisecond that is shown."""
        milliseconds = Fraction(round(10 * self.tolerance.value()), 10)
        return milliseconds / 1000

    def _find_cards(self, score: Score, place: Selection, style: Style) -> Iterator[Card]:
        return _nearby_cards(score, place, style, self._tolerance_seconds)

    def _describe_cards(self, count: int) -> str:
        return _WARNING if count else _NOTHING_SIMPLER

    def _hear_bar(self) -> None:
        self._hear(selected_bar(self._document.score, self._place()))

    def _hear_card(self) -> None:
        written = (self.gallery.current or self.gallery.cards[0]).written
        assert isinstance(written, WrittenBar)
        self._hear(written.bar)

    def _hear(self, bar: Bar) -> None:
        """Play a bar alone, in the time that the selected bar takes."""
        score, place = self._document.score, self._place()
        voice, clock = score.voices[place.voice], Clock(score, place.voice)
        start = duration_of(voice.bars[: place.bar])
        seconds = clock.seconds(start + bar.duration) - clock.seconds(start)
        quarters = 4 * bar.duration
        tempo = Tempo(60 * quarters / seconds)
        self._player.audition(Score((replace(voice, bars=(bar,), tempos=()),), tempos=(tempo,)))

    def _simplify(self) -> None:
        """Simplify every bar within this tolerance as one edit, and report what changed."""
        from rtedit.search.nearby import simplify

        document, style, seconds = self._document, self._document.style, self._tolerance_seconds
        reports = []

        def edit(score: Score, selection: Selection) -> Edited:
            result = simplify(score, style, seconds)
            if not result.bars:
                raise RteditError("no bar has a simpler rhythm within this tolerance")
            reports.append(str(result))
            return Edited(result.score, nearest_valid(result.score, selection.whole_bars))

        document.perform("Simplify Rhythms", edit, lambda: document.notice.emit(reports[-1]))


def _nearby_cards(
    score: Score, place: Selection, style: Style, seconds: Fraction
) -> Iterator[Card]:
    """Yield a card for each simpler rhythm that moves no attack of a bar by more than `seconds`."""
    from rtedit.search.nearby import nearby_bars

    passage, staff = Passage.of(score, place), staff_at(score, place)
    for bar, largest_shift in nearby_bars(score, place, style, seconds):
        if bar != passage.bar:
            caption = f"changes the sound by up to {float(1000 * largest_shift):.1f} ms"
            payload = replacement_payload(place, bar, "Nearly the Same Rhythm")
            yield Card(passage.written(bar), staff, caption, bar_text(bar, bar.signature), payload)
