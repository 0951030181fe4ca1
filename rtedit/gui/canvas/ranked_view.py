"""Shows the selected bar as a ranked tree, on whose nodes rewriting rules are dropped.

A ranked tree, or term, has no weights: each of its groups divides time into a prime number of equal
parts.
"""

from collections import defaultdict
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QDragEnterEvent, QDragMoveEvent, QDropEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QMenu, QScrollArea, QWidget

from rtedit._errors import RteditError
from rtedit.gui.canvas.term_view import TermView
from rtedit.gui.document import Document
from rtedit.gui.dragging import MIME_TYPE
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.rewrite.rule_use import RuleUse
from rtedit.gui.widgets import Label, column, sentence
from rtedit.rhythm.ensemble import printed_number
from rtedit.rhythm.selection import selected_bar
from rtedit.rhythm.tree import Path
from rtedit.search.ranked import usable_steps, with_term
from rtedit.terms.conversion import ranked_bar
from rtedit.terms.rewriting import RewriteStep
from rtedit.terms.term import PRIMES, subterm, subterms


class RankedView(QWidget):
    """The ranked tree of the selected bar, with its text underneath.

    One node is circled, and the arrow keys move the circle. The nodes at which the rule on offer
    applies are lit, and Enter or a drop applies it there.
    """

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__()
        self.picture = TermView()
        self._document = document
        self._jobs = jobs
        self._finding = LatestJob()
        self._use: RuleUse | None = None
        self._steps: dict[Path, list[RewriteStep]] = {}
        self._current: Path = ()
        self._caption = Label()
        self._caption.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(self.picture)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        column(scroll, self._caption, on=self, margin=0)
        self.setAcceptDrops(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Ranked view")
        document.committed.connect(self.refresh)

    def offer(self, use: RuleUse | None) -> None:
        """Light up the nodes at which a rule applies, or with None no node."""
        self._use = use
        self.refresh()

    def refresh(self) -> None:
        """Show the selected bar, and look in the background for where the rule applies."""
        self._finding.cancel()
        if not self.isVisible():
            return
        self._steps = {}
        score, selection = self._document.score, self._document.selection
        try:
            term = self._document.term or ranked_bar(selected_bar(score, selection))
        except RteditError as error:
            self._current = ()
            self.picture.show_term(None)
            self._caption.say(sentence(str(error)), is_error=True)
            return
        if self._current not in dict(subterms(term)):
            self._current = ()
        self.picture.show_term(term, [self._current])
        number = printed_number(score, selection.voice, selection.bar)
        self._caption.say(f"Bar {number}:  {str(term).replace(',', ', ')}"[:600])
        if use := self._use:
            primes = [prime for prime in PRIMES if prime <= use.largest_prime]
            work = partial(usable_steps, term, use.rule, primes, backwards=use.backwards)
            self._finding.replace(self._jobs.attempt(work, self._light_up, "Matching the rule"))

    def apply_here(self) -> None:
        """Apply the rule on offer at the circled node, or else at the first that is lit."""
        if self._steps:
            self._choose(self._current if self._current in self._steps else next(iter(self._steps)))
        else:
            self._document.notice.emit("this rule applies nowhere in the bar")

    def showEvent(self, event: object) -> None:
        self.refresh()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._circle(self.picture.path_at(self.picture.mapFrom(self, event.position())))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        paths = [path for path, _ in subterms(self.picture.term)] if self.picture.term else [()]
        level = [path for path in paths if len(path) == len(self._current)]
        index = level.index(self._current)
        moves = {
            Qt.Key.Key_Left: level[max(index - 1, 0)],
            Qt.Key.Key_Right: level[min(index + 1, len(level) - 1)],
            Qt.Key.Key_Up: self._current[:-1],
            Qt.Key.Key_Down: (*self._current, 0),
        }
        path = moves.get(Qt.Key(event.key()))
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.apply_here()
        elif path in paths:
            self._circle(path)
        else:
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(event.mimeData().hasFormat(MIME_TYPE) and self._document.payload is None)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        path = self._lit_at(event)
        self._circle(path)
        event.setAccepted(path is not None)

    def dropEvent(self, event: QDropEvent) -> None:
        if (path := self._lit_at(event)) is not None:
            event.accept()
            self._choose(path)

    def _lit_at(self, event: QDropEvent) -> Path | None:
        return self.picture.path_at(self.picture.mapFrom(self, event.position()), self._steps)

    def _circle(self, path: Path | None) -> None:
        if path is not None:
            self._current = path
            self.picture.show_term(self.picture.term, [path], self._steps)

    def _light_up(self, steps: list[RewriteStep]) -> None:
        self._steps = defaultdict(list)
        for step in steps:
            self._steps[step.path].append(step)
        self._circle(self._current)

    def _choose(self, path: Path) -> None:
        """Apply the rule at a node. If it can give several results there, a menu asks which."""
        steps = self._steps[path]
        if len(steps) == 1:
            self._take(steps[0])
            return
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for step in steps:
            menu.addAction(str(subterm(step.result, path))[:80], partial(self._take, step))
        menu.popup(self.picture.mapToGlobal(self.picture.position_of(path).toPoint()))

    def _take(self, step: RewriteStep) -> None:
        document = self._document
        try:
            edited = with_term(document.score, document.selection, step.result)
        except RteditError as error:
            document.notice.emit(str(error))
        else:
            document.apply(f"Rule {step.label}", edited, step.result)
