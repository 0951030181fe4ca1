"""Says what "Prefer this" or "Never write this" will change in the style, and asks to go ahead.

A trait is something that a reader sees, such as a tie. A style gives each trait a price, and
prefers the cheapest notation. An amendment changes prices, and a price of None bans its trait. The
card is the notation that the user has marked.
"""

import re
from decimal import Decimal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QWidget

from rtedit.gui.widgets import Label, column, sentence
from rtedit.rhythm.score import Score
from rtedit.search.amending import Amendment
from rtedit.search.review import rejections
from rtedit.styles.style import UNIT, Style, price_of


def with_rejection_counts(
    amendments: list[Amendment], score: Score, style: Style
) -> list[tuple[Amendment, int]]:
    """Pair each amendment with the number of the score's bars that it would newly reject."""

    def rejected(by: Style) -> set[object]:
        return {place for place, _ in rejections(score, by)}

    if not any(map(_forbids, amendments)):
        return [(amendment, 0) for amendment in amendments]
    before = rejected(style)
    return [(amendment, len(rejected(amendment.style) - before)) for amendment in amendments]


def _forbids(amendment: Amendment) -> bool:
    return None in amendment.prices.values()


class AmendDialog(QDialog):
    """A dialog that asks before `style` is amended. Once it is accepted, `chosen` says how.

    `options` pairs each amendment with the number of bars that it would reject. For "Never write
    this" the list holds the bans to choose from. For "Prefer this" it holds the new prices.
    """

    def __init__(self, parent: QWidget, style: Style, options: list[tuple[Amendment, int]]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(560, 320)
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setAccessibleName("Changes to the style")
        self._amendments = [amendment for amendment, _ in options]
        first = self._amendments[0]
        self._is_a_ban = _forbids(first)
        if self._is_a_ban:
            self.setWindowTitle("Never Write This")
            question = "Choose what to forbid, in every rhythm. Each of these rules out the card."
            self.list.addItems([_ban_text(*option) for option in options])
            self.list.setCurrentRow(0)
        else:
            self.setWindowTitle("Prefer This")
            question = (
                "These prices will change, in every rhythm, so that the card comes first. "
                "A lower price is better, and places are in whole notes from the start."
            )
            self.list.addItems(
                [_price_text(style, trait, price) for trait, price in first.prices.items()]
            )
            self.list.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        where = f"The change is saved in your style “{first.style.name}”. Undo takes it back."
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        verb = "Forbid" if self._is_a_ban else "Change Prices"
        buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column(Label(question), self.list, Label(where), buttons, on=self)

    @property
    def chosen(self) -> Amendment:
        return self._amendments[self.list.currentRow() if self._is_a_ban else 0]


def _ban_text(amendment: Amendment, rejected: int) -> str:
    bars = {0: "no bar", 1: "1 bar"}.get(rejected, f"{rejected} bars")
    trait = re.sub(r"^0 beams", "a break in the beam", next(iter(amendment.prices)))
    return f"{sentence(trait)} (rejects {bars} of this score)"


def _price_text(style: Style, trait: str, price: int | None) -> str:
    old, new = (f"{Decimal(units or 0) / UNIT:.2f}" for units in (price_of(style, trait), price))
    return f"{sentence(trait)}: from {old} to {new}"
