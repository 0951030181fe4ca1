"""The dialog that shows, rule by rule, why a card sounds the same as what is written.

A card is the picture of another notation. The rules rewrite a `Term`, or ranked tree, which has no
weights: each node divides its time into a prime number of equal parts.
"""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QDialog, QListWidget, QPushButton, QScrollArea, QWidget

from rtedit.engraving.staff import Staff
from rtedit.gui.canvas.term_view import TermView
from rtedit.gui.rewrite.gallery import Card
from rtedit.gui.theme import colours
from rtedit.gui.widgets import Label, column, row
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.staff_state import StaffState
from rtedit.search.passage import Passage
from rtedit.terms.conversion import weighted_children
from rtedit.terms.rewriting import RewriteStep
from rtedit.terms.term import Term


class _CardPicture(QWidget):
    """A widget that shows the music of one `card`, centred, or nothing for None."""

    def __init__(self) -> None:
        super().__init__()
        self.card: Card | None = None
        self.setFixedHeight(150)
        self.setAccessibleName("The tree, engraved")

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = colours(self.palette())
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), theme.paper)
            if card := self.card:
                zoom = card.zoom_to_fit(self.width() - 20, self.height() - 20, largest=12)
                left = (self.width() - card.box.width * zoom) / 2
                top = (self.height() - card.box.height * zoom) / 2
                card.paint(painter, left, top, zoom, theme)


class WhyDialog(QDialog):
    """A dialog that steps from the ranked tree `first` through the `steps` that lead to a card.

    Each tree is drawn and engraved, with a circle round the node that the next step rewrites.
    """

    def __init__(
        self, parent: QWidget, passage: Passage, staff: Staff, first: Term, steps: list[RewriteStep]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Why is this the same?")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(900, 560)
        self.picture = TermView()
        self.list = QListWidget()
        self._passage = passage
        self._staff = replace(staff, state=StaffState(Clef.RHYTHM))
        self._terms = [first, *(step.result for step in steps)]
        self._steps = steps
        self._engraved = _CardPicture()
        self._next = Label()
        self.list.setAccessibleName("Steps")
        self.list.setFixedWidth(290)
        self.list.addItem("As written")
        self.list.addItems([f"{number}. {_describe(step)}" for number, step in enumerate(steps, 1)])
        self.list.currentRowChanged.connect(self._show_step)
        back, forward, close = QPushButton("&Previous"), QPushButton("&Next"), QPushButton("Close")
        back.clicked.connect(lambda: self.list.setCurrentRow(max(self.list.currentRow() - 1, 0)))
        forward.clicked.connect(
            lambda: self.list.setCurrentRow(min(self.list.currentRow() + 1, len(steps)))
        )
        close.clicked.connect(self.close)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(self.picture)
        row(
            self.list,
            column(self._engraved, scroll, self._next, row(back, forward, None, close)),
            on=self,
        )
        forward.setDefault(True)
        self.list.setCurrentRow(0)

    def _show_step(self, index: int) -> None:
        term = self._terms[index]
        step = self._steps[index] if index < len(self._steps) else None
        self.picture.show_term(term, [step.path] if step else [])
        bar = replace(self._passage.bar, children=weighted_children(term))
        self._engraved.card = Card(self._passage.written(bar), self._staff, "", str(term))
        self._engraved.update()
        if step:
            self._next.say(f"Next, at the circled node: {_describe(step)}.  {step.rule.text}")
        else:
            self._next.say("This is the card's notation. No step changed the rhythm.")


def _describe(step: RewriteStep) -> str:
    return f"Rule {step.label}: {step.rule.title(step.backwards)}"
