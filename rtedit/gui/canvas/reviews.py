"""Finds and underlines the bars that the style rejects, or that have a much better notation.

A rejection is known at once. A better notation takes a search, which runs in the background.

Either result, with its reasons, is a `Finding`.
"""

from functools import partial

from PySide6.QtCore import QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPen

from rtedit._progress import checkpoint
from rtedit.engraving.system import PlacedBar
from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.theme import Colours, with_opacity
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Lyric
from rtedit.rhythm.score import Bar
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.search.passage import Passage
from rtedit.search.review import Finding, review
from rtedit.styles.verdict import cached_objections

_PAUSE_MILLISECONDS = 200
"""How long the search waits after a new bar is asked about, to keep out of the way of typing."""


def finding_text(finding: Finding | None) -> str:
    """Return a finding in words, for the status bar or a tooltip. None gives an empty string."""
    if finding is None:
        return ""
    kind = "Rejected by the style" if finding.is_rejected else "Has a much better notation"
    return f"{kind}: {'; '.join(finding.reasons)}"


def paint_finding(painter: QPainter, bar: PlacedBar, finding: Finding, theme: Colours) -> None:
    """Underline a bar: in solid red if it is rejected, and in dashed amber if it could be better.

    The painter's origin is that of the bar.
    """
    pen = QPen(with_opacity(theme.error if finding.is_rejected else theme.caution, 0.8), 0.28)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    pen.setStyle(Qt.PenStyle.SolidLine if finding.is_rejected else Qt.PenStyle.DashLine)
    y = max(bar.engraved.box.bottom, 2.2) + 0.84
    if any(first_of(Lyric, note.marks) for note in bar.engraved.written.notes):
        y = min(bar.engraved.box.top, -2.2) - 0.6  # Below, it would strike through the words.
    painter.setPen(pen)
    painter.drawLine(QPointF(0.4, y), QPointF(bar.engraved.width - 0.4, y))


class Reviews(QObject):
    """The findings about a document's bars. Only bars that are asked about are searched.

    The views ask about the bars that they paint, so those are the ones in sight.
    """

    changed = Signal()

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document = document
        self._jobs = jobs
        self._subject = document.score, document.style
        self._advice: dict[Selection, tuple[Bar, Finding]] = {}
        self._reviewed: set[Selection] = set()
        self._wanted: dict[Selection, None] = {}
        self._reviewing = LatestJob()
        self._soon = QTimer(self, singleShot=True, interval=_PAUSE_MILLISECONDS)
        self._soon.timeout.connect(self._start)
        document.committed.connect(self._forget_if_changed)

    @property
    def is_busy(self) -> bool:
        """Whether a search is running or about to start."""
        return self._soon.isActive() or self._reviewing.job in self._jobs.running

    def finding(self, placed: PlacedBar) -> Finding | None:
        """Return a bar's finding so far, or None. `changed` is emitted if a search alters it."""
        written, place = placed.engraved.written, Selection(placed.voice, placed.bar)
        if reasons := cached_objections(written, self._document.style):
            return Finding(True, reasons)
        voices = self._subject[0].voices
        is_in_the_score = place.voice < len(voices) and place.bar < len(voices[place.voice].bars)
        if is_in_the_score and place not in self._reviewed and place not in self._wanted:
            self._wanted[place] = None
            self._soon.start()
        # Advice on a bar that an edit left alone stands until it is renewed, so as not to flicker.
        bar, finding = self._advice.get(place, (None, None))
        return finding if bar == written.bar else None

    def _forget_if_changed(self) -> None:
        """Have every bar reviewed again after an edit or a change of style."""
        score, style = self._document.score, self._document.style
        if score is not self._subject[0]:
            if style is not self._subject[1]:
                self._advice.clear()
            self._subject = score, style
            self._reviewing.cancel()
            self._reviewed.clear()
            self._wanted.clear()
            self.changed.emit()

    def _start(self) -> None:
        """Review the bars that have been asked about, in the background."""
        (score, style), places = self._subject, list(self._wanted)

        def work() -> None:
            for place in reversed(places):  # What was last scrolled into sight comes first.
                checkpoint()
                finding = review(Passage.of(score, place), style)
                self._jobs.post(partial(self._record, place, finding))

        self._reviewing.replace(self._jobs.start(work, lambda _: None))

    def _record(self, place: Selection, finding: Finding | None) -> None:
        self._wanted.pop(place, None)
        self._reviewed.add(place)
        old = self._advice.pop(place, None)
        if finding:
            self._advice[place] = selected_bar(self._subject[0], place), finding
        if old != self._advice.get(place):
            self.changed.emit()
