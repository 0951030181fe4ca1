"""The Notations tab, which shows other ways to write the selected rhythm, best first.

Each way is a spelling. One that the search has found is an offer, and its picture is a card. The
passage is the selected siblings, or the whole bar, that would be respelled. Imports inside
functions keep the start of the program quick.
"""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtWidgets import QMenu, QWidget

from rtedit.editing.barline_windows import BarsAroundSelection
from rtedit.engraving.staff import Staff, staff_at
from rtedit.formats.tree_text.writer import bar_text
from rtedit.gui.document import Document
from rtedit.gui.dragging import SpellingPayload
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.rewrite.gallery import Card, Gallery
from rtedit.gui.widgets import Label, button, column, row, sentence
from rtedit.notation.notate import notate
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.signature import can_be_regrouped, grouping_name
from rtedit.search.differences import caption
from rtedit.search.obstacles import why_none_was_found
from rtedit.search.offers import Search
from rtedit.search.passage import Passage
from rtedit.search.ranking import Offer
from rtedit.search.restyle import regroup
from rtedit.styles.style import Style

if TYPE_CHECKING:
    from rtedit.search.amending import Amendment

_BATCH = 10
"""How many cards are fetched at a time."""
_NEAR_THE_END = 40
"""The distance in pixels from the end of the list at which the next cards are fetched."""
_HOW_TO_USE = "Drag a card onto the music, or press Enter."


class _CardInputs(NamedTuple):
    """All that the cards depend on. `origin` is the place of the `passage` in the score."""

    passage: Passage
    style: Style
    staff: Staff
    origin: Selection


def card_of(offer: Offer, passage: Passage, staff: Staff, origin: Selection) -> Card:
    """Return the card for one spelling of a passage, which stands at `origin` in the score."""
    written = notate(offer.bar, passage.held, passage.tied_over, staff.appearance.beams_over_rests)
    text = bar_text(offer.bar, offer.bar.signature)
    payload = SpellingPayload(origin, passage, offer.nodes, offer.grouping)
    return Card(
        written.excerpt(*passage.span), staff, caption(passage, offer.written), text, payload
    )


def _note_values(offer: Offer) -> list[object]:
    return [(note.duration, note.value) for note in offer.written.notes]


class NotationsTab(QWidget):
    """The tab of equivalent notations, which are fetched in batches as the list is scrolled.

    Notations that are far-fetched, or that only cut a note of an earlier one into tied notes, wait
    behind the "More" button. The list also has cards for a tuplet over a nearby barline.
    """

    amended = Signal(object)
    """Carries the new style, after "Never write this" or "Prefer this"."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__()
        self.gallery = Gallery("Equivalent notations", document)
        self.status = Label()
        self.more = button("More", self._show_more, "Show notations with more ties and rests too")
        self._document = document
        self._jobs = jobs
        self._fetching = LatestJob()
        self._inputs: _CardInputs | None = None
        self._surroundings: BarsAroundSelection | None = None
        """The bars around the selection, if a tuplet could cross one of their barlines."""
        self._search: Search | None = None
        self._unfetched: Iterator[Offer] | None = None
        """The offers that are still to be fetched, or None once they have run out."""
        self._shows_more = False
        self._offers: dict[Card, Offer] = {}
        self._barline_cards: dict[Card, bool] = {}
        """The cards of a tuplet at a barline, and for each whether the score is written so."""
        self._wants_best = False
        """Whether the first card is to be applied as soon as it arrives."""
        # The search begins after the score has been painted, and once for a burst of edits.
        self._fetch_timer = QTimer(self, singleShot=True, interval=15)
        self._fetch_timer.timeout.connect(self._fetch)
        self._actions = (
            ("Why?", "Why is this the same?", self.explain),
            ("Prefer", "Prefer this…", partial(self._amend, forbid=False)),
            ("Never", "Never write this…", partial(self._amend, forbid=True)),
        )
        self._buttons = [button(text, action, tip) for text, tip, action in self._actions]
        column(self.status, self.gallery, self.more, row(*self._buttons), on=self, margin=4)
        self.gallery.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.gallery.customContextMenuRequested.connect(self._show_menu)
        self.gallery.verticalScrollBar().valueChanged.connect(self._fetch_if_near_the_end)
        self.gallery.selectionModel().currentChanged.connect(self._enable_buttons)
        document.committed.connect(self._refresh)
        self._refresh()

    @property
    def is_searching(self) -> bool:
        """Whether cards are being fetched, or soon will be."""
        job = self._fetching.job
        return bool(job and not job.cancelled) or self._fetch_timer.isActive()

    def apply_best(self) -> None:
        """Apply the marked card, or else the first. If there is none yet, wait for the search."""
        card = self.gallery.current
        if card is None and self.gallery.cards:
            card = self.gallery.cards[0]
        self._wants_best = card is None and self.is_searching
        is_for_one_place = card in self._barline_cards or len(self._document.selection.runs) == 1
        if card and self._is_as_written(card) and is_for_one_place:
            self._document.notice.emit(
                "It is written so already; click another card to use it instead"
            )
        elif card:
            self.gallery.apply(card)
        elif not self._wants_best:
            self._document.notice.emit("There is no card to use")

    def explain(self) -> None:
        """Find the rewrite steps that lead to the marked card, and show them in a dialog."""
        from rtedit.gui.rewrite.why import WhyDialog
        from rtedit.search.ranked import derivation_for

        card = self.gallery.current
        if self._inputs and card in self._offers:
            passage, _, staff, _ = self._inputs
            self._jobs.start(
                partial(derivation_for, passage, self._offers[card].nodes),
                lambda found: WhyDialog(self, passage, staff, *found).show(),
                "Finding the steps",
            )

    def showEvent(self, event: object) -> None:
        """Wait afresh, so that a search does not hold up the window's first painting."""
        if self._fetch_timer.isActive():
            self._fetch_timer.start()

    def _refresh(self) -> None:
        """Drop the cards and plan a new search, unless all that they depend on is as it was."""
        score, selection = self._document.score, self._document.selection
        surroundings = BarsAroundSelection.of(score, selection)
        if len(selection.runs) > 1:
            # After Find, the cards stay those of the place that was searched for.
            selection = self._document.cursor.first
        passage = Passage.of(score, selection)
        origin = Selection(selection.voice, selection.bar, passage.path, passage.count)
        inputs = _CardInputs(passage, self._document.style, staff_at(score, origin), origin)
        if (inputs, surroundings) == (self._inputs, self._surroundings):
            return
        self._fetching.cancel()
        self._surroundings, self._barline_cards = surroundings, {}
        self._inputs, self._search = inputs, Search(passage, inputs.style)
        self._unfetched, self._shows_more = self._search.real_choices(), False
        self._offers, self._wants_best = {}, False
        self.gallery.clear()
        self.status.say("Searching…")
        self.more.setEnabled(False)
        self._enable_buttons()
        self._fetch_timer.start()

    def _show_more(self) -> None:
        if self._search:
            self._unfetched, self._shows_more = self._search.the_rest(), True
            self.more.setEnabled(False)
            self._fetch()

    def _fetch(self) -> None:
        """Fetch the next batch of cards in the background, unless one is on its way already."""
        if not (self._inputs and self._search and self._unfetched) or self._fetching.job:
            return
        passage, _, staff, origin = self._inputs
        search, unfetched, is_first = self._search, self._unfetched, not self._offers
        score, style = self._document.score, self._document.style
        around = self._surroundings if is_first else None

        def find_barline_cards(surroundings: BarsAroundSelection, row: int) -> None:
            from rtedit.gui.rewrite.passage_cards import barline_cards

            cards = barline_cards(score, surroundings, style)
            self._jobs.post(partial(self._add_barline_cards, cards, row))

        def work() -> tuple[bool, str]:
            """Post the cards. Return whether more may follow, and the reason if none exists."""
            # The cards for several bars come first if the selection crosses a barline. Otherwise
            # they follow the best card for the selection itself.
            if around and around.crosses_a_barline:
                find_barline_cards(around, 0)
            count = 0
            for offer in islice(unfetched, _BATCH):
                count += 1
                card = card_of(offer, passage, staff, origin)
                self._jobs.post(partial(self._add, card, offer))
            if around and not around.crosses_a_barline:
                find_barline_cards(around, min(count, 1))
            why_none = why_none_was_found(search) if is_first and count == 0 else ""
            return count == _BATCH, why_none

        self._fetching.replace(
            self._jobs.start(work, lambda result: self._finish(*result), "Searching")
        )

    def _add(self, card: Card, offer: Offer) -> None:
        """Add a card, with a caption that tells it from any earlier one that is described alike."""
        twins = [twin for other, twin in self._offers.items() if other.caption == card.caption]
        if twins:
            is_rebeamed = any(_note_values(twin) == _note_values(offer) for twin in twins)
            says_beams = card.caption.endswith("beams")
            card.caption += ", other beams" if is_rebeamed and not says_beams else ", another way"
        self._offers[card] = offer
        self.gallery.list.add(card)
        self._describe_cards()
        if self._wants_best:
            self.apply_best()

    def _add_barline_cards(self, cards: dict[Card, bool], first_row: int) -> None:
        self._barline_cards = cards
        for row_index, card in enumerate(cards, first_row):
            self.gallery.list.insert(row_index, card)

    def _finish(self, has_more: bool, why_none: str) -> None:
        self._fetching.job, self._wants_best = None, False
        if not has_more:
            self._unfetched = None
            self.more.setEnabled(bool(self._offers) and not self._shows_more)
        if why_none:
            self.status.say(f"{sentence(why_none)}.", is_error=True)
        else:
            self._describe_cards()
        self.gallery.executeDelayedItemsLayout()
        self._fetch_if_near_the_end()

    def _describe_cards(self) -> None:
        cards = self.gallery.cards
        if self._is_as_written(cards[0]):
            sentences = ["This is already the best notation in this style."]
            if len(cards) > 1:
                sentences.append("The other cards sound the same.")
        else:
            sentences = ["Same sound, other spellings.", _HOW_TO_USE]
        if self._search and self._search.has_spent_its_budget and not self._unfetched:
            sentences.append("The search reached its limit, so there may be others.")
        self.status.say(" ".join(sentences))

    def _is_as_written(self, card: Card) -> bool:
        """Return whether the card is engraved just as the score already is."""
        if card in self._barline_cards:
            return self._barline_cards[card]
        assert self._inputs
        passage = self._inputs.passage
        return self._offers[card].written.look() == passage.written(passage.bar).look()

    def _fetch_if_near_the_end(self) -> None:
        scroll_bar = self.gallery.verticalScrollBar()
        is_near_the_end = scroll_bar.value() >= scroll_bar.maximum() - _NEAR_THE_END
        if self._offers and self.isVisible() and is_near_the_end:
            self._fetch()

    def _enable_buttons(self) -> None:
        for card_button in self._buttons:
            card_button.setEnabled(self.gallery.current in self._offers)

    def _amend(self, *, forbid: bool) -> None:
        """Offer to change the style so that it forbids the marked card, or else prefers it."""
        from rtedit.gui.styling.amending import AmendDialog, with_rejection_counts
        from rtedit.search.amending import never_write, prefer

        card = self.gallery.current
        if not self._inputs or card not in self._offers:
            return
        amend = never_write if forbid else prefer
        passage, style, _, _ = self._inputs
        score, offer = self._document.score, self._offers[card]

        def ask(options: list[tuple["Amendment", int]]) -> None:
            dialog = AmendDialog(self, style, options)
            dialog.accepted.connect(lambda: self.amended.emit(dialog.chosen.style))
            dialog.open()

        self._jobs.start(
            lambda: with_rejection_counts(amend(passage, offer, style), score, style),
            ask,
            "Working out the change",
        )

    def _show_menu(self, position: QPoint) -> None:
        card = self.gallery.current
        if not card:
            return
        menu, offer = QMenu(self), self._offers.get(card)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Use this notation", self.gallery.apply_current)
        if offer and can_be_regrouped(offer.bar.signature):
            edit = partial(regroup, grouping=offer.grouping, style=self._document.style)
            menu.addAction(
                f"Group the selected bars as {grouping_name(offer.grouping)}",
                partial(self._document.perform, "Grouping", edit),
            )
        for _, text, action in self._actions if offer else ():
            menu.addAction(text, action)
        menu.popup(self.gallery.viewport().mapToGlobal(position))
