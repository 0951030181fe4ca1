"""Shows the bars that restyling would change, before and after."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from rtedit.engraving.staff import staff_at
from rtedit.formats.tree_text.writer import bar_text
from rtedit.gui.rewrite.gallery import Card, Gallery
from rtedit.gui.widgets import Label, column, sentence
from rtedit.rhythm.ensemble import printed_place
from rtedit.rhythm.score import Score
from rtedit.search.passage import Passage
from rtedit.search.remarks import AS_WRITTEN, remark
from rtedit.search.restyle import Restyled, remarks_on

_MOST_SHOWN = 200
_MOST_REMARKS = 5


def comparison_cards(score: Score, result: Restyled) -> list[Card]:
    """A pair for each bar that will look different."""
    cards: list[Card] = []
    for place in result.changed:
        before, after = (Passage.of(each, place.at((place.bar,))) for each in (score, result.score))
        words = remark(before, before.written(after.bar))
        if words != AS_WRITTEN and len(cards) < 2 * _MOST_SHOWN:
            name = printed_place(score, place.voice, place.bar)
            staff = staff_at(score, place)
            for passage, caption in ((before, f"Before: {name}"), (after, f"After: {words}")):
                cards.append(
                    Card(
                        passage.written(passage.bar),
                        staff,
                        caption,
                        bar_text(passage.bar, passage.bar.signature),
                    )
                )
    return cards


class Comparison(QDialog):
    def __init__(self, parent: QWidget, result: Restyled, cards: list[Card]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Restyle")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(860, 600)
        self.gallery = Gallery("Before and after", columns=2)
        for card in cards:
            self.gallery.list.add(card)
        remarks = remarks_on(result, printed_place)
        shown = f"{'The first ' * (len(cards) == 2 * _MOST_SHOWN)}{len(cards) // 2}"
        lines = [f"Bars that will look different: {shown}. The sound stays as it is."]
        lines += map(sentence, remarks[:_MOST_REMARKS])
        if len(remarks) > _MOST_REMARKS:
            lines.append(f"Nothing fits {len(remarks) - _MOST_REMARKS} more bars either.")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Restyle", QDialogButtonBox.ButtonRole.AcceptRole).setEnabled(
            bool(result.changed)
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column(Label("\n".join(lines)), self.gallery, buttons, on=self)
