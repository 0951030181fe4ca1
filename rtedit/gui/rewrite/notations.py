"""The cards of equivalent notations for the selection."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtWidgets import QMenu, QWidget

from rtedit.engraving.staff import Staff, staff_at
from rtedit.formats.tree_text.writer import bar_text
from rtedit.gui.document import Document
from rtedit.gui.dragging import CardCargo
from rtedit.gui.jobs import Jobs, Latest
from rtedit.gui.rewrite.gallery import Card, Gallery
from rtedit.gui.widgets import Label, button, column, row
from rtedit.notation.notate import notate
from rtedit.rhythm.selection import Selection
from rtedit.search.amending import never_write, prefer
from rtedit.search.obstacles import obstacle
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.search.ranking import Offer
from rtedit.search.remarks import AS_WRITTEN, remark
from rtedit.styles.style import Style

_BATCH = 10


def card_of(offer: Offer, passage: Passage, staff: Staff, origin: Selection) -> Card:
    written = notate(offer.bar, passage.held, passage.tied_over, staff.appearance.beams_over_rests)
    text = bar_text(offer.bar, offer.bar.signature)
    cargo = CardCargo(origin, passage, offer.nodes)
    return Card(written.excerpt(*passage.span), staff, remark(passage, offer.written), text, cargo)


class Notations(QWidget):
    amended = Signal(object)
    """The style, after "Never write this" or "Prefer this"."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__()
        self.gallery = Gallery("Equivalent notations", document)
        self.status = Label()
        self._document = document
        self._jobs = jobs
        self._search = Latest()
        self._subject: tuple[Passage, Style, Staff, Selection] | None = None
        self._source: Iterator[Offer] | None = None
        self._offers: dict[Card, Offer] = {}
        self._wants_best = False
        # After the score has been painted, and once for a burst of edits.
        self._soon = QTimer(self, singleShot=True, interval=15)
        self._soon.timeout.connect(self._fetch)
        self._actions = (
            ("Why?", "Why is this the same?", self.explain),
            ("Prefer", "Prefer this", partial(self._amend, prefer)),
            ("Never", "Never write this", partial(self._amend, never_write)),
        )
        self._buttons = [button(short, action, long) for short, long, action in self._actions]
        column(self.status, self.gallery, row(*self._buttons), on=self, margin=4)
        self.gallery.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.gallery.customContextMenuRequested.connect(self._show_menu)
        self.gallery.verticalScrollBar().valueChanged.connect(self._fetch_if_near_the_end)
        self.gallery.selectionModel().currentChanged.connect(self._enable_buttons)
        document.committed.connect(self._refresh)
        self._refresh()

    @property
    def is_searching(self) -> bool:
        return bool(self._search.job and not self._search.job.cancelled) or self._soon.isActive()

    def apply_best(self) -> None:
        """Apply the marked card, or else the best that differs from what is written."""
        best = next((card for card in self.gallery.cards if card.caption != AS_WRITTEN), None)
        card = self.gallery.current or best
        self._wants_best = card is None and self.is_searching
        self.gallery.apply(card)

    def explain(self) -> None:
        from rtedit.gui.rewrite.why import WhyDialog
        from rtedit.search.ranked import why_the_same

        if self._subject and (card := self.gallery.current):
            passage, _, staff, _ = self._subject
            self._jobs.start(
                partial(why_the_same, passage, self._offers[card].nodes),
                lambda found: WhyDialog(self, passage, staff, *found).show(),
                "Finding the steps",
            )

    def showEvent(self, event: object) -> None:
        """Wait afresh, so that a search does not hold up the window's first painting."""
        if self._soon.isActive():
            self._soon.start()

    def _refresh(self) -> None:
        score, selection = self._document.score, self._document.selection
        passage = Passage.of(score, selection)
        origin = Selection(selection.voice, selection.bar, passage.path, passage.count)
        subject = passage, self._document.style, staff_at(score, origin), origin
        if subject == self._subject:
            return
        self._search.cancel()
        self._subject, self._source = subject, offers(passage, subject[1])
        self._offers, self._wants_best = {}, False
        self.gallery.clear()
        self.status.say("Searching…")
        self._enable_buttons()
        self._soon.start()

    def _fetch(self) -> None:
        if not self._subject or not self._source or self._search.job:
            return
        passage, style, staff, origin = self._subject
        source, is_first = self._source, not self._offers

        def work() -> tuple[bool, str]:
            count = 0
            for count, offer in enumerate(islice(source, _BATCH), 1):  # noqa: B007
                card = card_of(offer, passage, staff, origin)
                self._jobs.post(partial(self._add, card, offer))
            return count == _BATCH, obstacle(passage, style) if is_first and not count else ""

        self._search.replace(
            self._jobs.start(work, lambda result: self._finish(*result), "Searching")
        )

    def _add(self, card: Card, offer: Offer) -> None:
        self._offers[card] = offer
        self.gallery.list.add(card)
        self.status.say("Same sound, other spellings. Drag one onto the score, or press Enter.")
        if self._wants_best:
            self.apply_best()

    def _finish(self, has_more: bool, obstacle: str) -> None:
        self._search.job = None
        if not has_more:
            self._source = None
        if obstacle:
            self.status.say(
                f"Nothing fits this style. In the nearest notation, {obstacle}.", fault=True
            )
        self.gallery.executeDelayedItemsLayout()
        self._fetch_if_near_the_end()

    def _fetch_if_near_the_end(self) -> None:
        bar = self.gallery.verticalScrollBar()
        if self._offers and self.isVisible() and bar.value() >= bar.maximum() - 40:
            self._fetch()

    def _enable_buttons(self) -> None:
        for each in self._buttons:
            each.setEnabled(self.gallery.current is not None)

    def _amend(self, amend: Callable[[Passage, Offer, Style], Style]) -> None:
        if self._subject and (card := self.gallery.current):
            passage, style, _, _ = self._subject
            work = partial(amend, passage, self._offers[card], style)
            self._jobs.start(work, self.amended.emit, "Amending the style")

    def _show_menu(self, position: QPoint) -> None:
        if self.gallery.current:
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addAction("Use this notation", self.gallery.apply_current)
            for _, long, action in self._actions:
                menu.addAction(long, action)
            menu.popup(self.gallery.viewport().mapToGlobal(position))
