"""What the two views share: the engraved sheet, the zoom and the playback cursor."""

from bisect import bisect_right
from fractions import Fraction

from PySide6.QtCore import QObject, Signal

from rtedit._collector import freeze_live_objects
from rtedit.engraving.pages import pages
from rtedit.engraving.sheet import Sheet, endless_line
from rtedit.engraving.system import System
from rtedit.gui.canvas.reviews import Reviews
from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs, Latest
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, nearest_valid

USUAL_ZOOM = 12.0
"""Pixels to a staff space."""
_MANY_BARS = 200
_ZOOM_RANGE = (3.0, 48.0)


class ViewModel(QObject):
    changed = Signal()
    moved = Signal()
    """The scroll or the playback cursor."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self.document = document
        self.reviews = Reviews(document, jobs)
        self.sheet = endless_line(document.score)
        self.selection = document.selection
        """Always a place in the sheet's score, which lags while a long one is engraved."""
        self.zoom = USUAL_ZOOM
        self.left = 0.0
        """The x of the sheet at the left edge of the views."""
        self.paged = False
        self.playhead: Fraction | None = None
        """Where playback has come to, in the written time of the first voice."""
        self._jobs = jobs
        self._engraving = Latest()
        self._wanted = (document.score, False)
        document.changed.connect(self._engrave)

    @property
    def score(self) -> Score:
        return self.sheet.stacked.score

    @property
    def is_current(self) -> bool:
        return self.score is self.document.shown.score

    def set_paged(self, paged: bool) -> None:
        self.paged = paged
        self._engrave()

    def set_zoom(self, zoom: float) -> None:
        self.zoom = min(max(zoom, _ZOOM_RANGE[0]), _ZOOM_RANGE[1])
        self.changed.emit()

    def scroll_to(self, left: float) -> None:
        self.left = left
        self.moved.emit()

    def set_playhead(self, time: Fraction | None) -> None:
        self.playhead = time
        self.moved.emit()

    def system_of(self, selection: Selection) -> System:
        """The system in which the selection begins."""
        found = list(self.sheet.find(selection.voice, selection.bar))
        holding = (
            s for s, bar in found if any(path >= selection.path for path, _ in bar.engraved.heads)
        )
        return next(holding, found[0][0])

    def playhead_place(self) -> tuple[System, float] | None:
        stacked = self.sheet.stacked
        if (
            self.playhead is None
            or (common := stacked.common_time(self.playhead)) >= stacked.onsets[-1]
        ):
            return None
        index = bisect_right(stacked.onsets, common) - 1
        time = common - stacked.onsets[index]
        for system in reversed(self.sheet.systems):
            if 0 <= (own := index - system.first) < len(system.segments):
                segment = system.segments[own]
                if segment.stack.columns.times[segment.first] <= time:
                    return system, system.left_of(own) + segment.x_of(time) + 0.6
        return None

    def _engrave(self) -> None:
        score, before, paged = self.document.shown.score, self.sheet, self.paged
        pending = self._engraving.job and not self._engraving.job.cancelled
        if score is self.score and paged == bool(before.pages):
            self._engraving.cancel()
            self._show(before)
        elif not (pending and self._wanted[0] is score and self._wanted[1] == paged):
            self._engraving.cancel()
            self._wanted = score, paged
            layout = pages if paged else endless_line
            self._engraving.replace(
                self._jobs.attempt(lambda: layout(score, before), self._show, "Engraving")
            )

    def _show(self, sheet: Sheet) -> None:
        self._engraving.job = None
        if (
            sheet is not self.sheet
            and len(sheet.stacked.stacks) - sum(sheet.stacked.reused) > _MANY_BARS
        ):
            freeze_live_objects()
        self.sheet = sheet
        self.selection = nearest_valid(self.score, self.document.shown.selection)
        self.changed.emit()
