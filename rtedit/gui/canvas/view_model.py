"""What the score view and the tree view share: the engraved sheet, the zoom and the playhead.

The view model follows the document and engraves its score, in the background if that takes long.
After an edit the old sheet stays in view until the new one is ready. A long score that has just
been opened, or switched to or from pages, has no old sheet, so its *opening*, the first screenful
or pages, is engraved and shown first.

A sheet is only for display. Commands, playback, printing and export all read the document, and so
act on the whole score whatever is in view.
"""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from rtedit.engraving.pages import opening_pages, pages
from rtedit.engraving.sheet import Sheet, endless_line, opening_line
from rtedit.engraving.system import System
from rtedit.gui.canvas.reviews import Reviews
from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, nearest_valid

USUAL_ZOOM = 12.0
"""Pixels to a staff space."""

_LEAST_ZOOM, _MOST_ZOOM = 3.0, 48.0
_LONG_SCORE = 800
"""A score with fewer bars, over all its voices, is engraved too soon to need its opening first."""


class _EngravingRequest(NamedTuple):
    """What a job was asked to engrave."""

    score: Score
    paged: bool


class PlayheadPlace(NamedTuple):
    """The system that the playhead is on, and its x on the sheet."""

    system: System
    x: float


class ViewModel(QObject):
    """The engraved score of a document, and how the views are looking at it."""

    changed = Signal()
    """The sheet, the selection or the zoom has changed."""
    moved = Signal()
    """The views have scrolled, or the playhead has moved."""
    completing = Signal()
    """The whole score is about to replace its opening, which is still the `sheet`."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self.document = document
        self.reviews = Reviews(document, jobs)
        self.sheet = endless_line(document.score)
        self.selection = document.selection
        """Always a place on the sheet. It lags behind the document's while the sheet does."""
        self.shows_selection = True
        """False while the document's selection lies beyond the opening that is in view."""
        self.zoom = USUAL_ZOOM
        self.left = 0.0
        """The x of the sheet at the left edge of the views."""
        self.paged = False
        """Whether pages are wanted. The sheet follows as soon as it is engraved."""
        self.playhead: Fraction | None = None
        """Where playback has come to, in the written time of the first voice."""
        self._jobs = jobs
        self._scores_opened = document.open_count
        self._whole: Sheet | None = self.sheet
        """The latest whole sheet of this document, from which the next one is engraved."""
        self._opening_job = LatestJob()
        self._whole_job = LatestJob()
        self._under_way = _EngravingRequest(document.score, paged=False)
        """What `_whole_job` engraves, if it is running."""
        document.changed.connect(self._engrave)

    @property
    def score(self) -> Score:
        """The score that the sheet shows. It is whole even if the sheet has only its opening."""
        return self.sheet.stacked.score

    @property
    def shows_the_score(self) -> bool:
        """Whether the document's score, or at least its opening, can be painted."""
        return self.score is self.document.shown.score

    @property
    def is_current(self) -> bool:
        """Whether the sheet has the whole of the document's score."""
        return self.shows_the_score and self.sheet.stacked.is_whole

    def selected_runs(self, voice: int, bar: int) -> Sequence[Selection]:
        """Return the runs of the selection that are to be highlighted in one bar."""
        return self.selection.runs_in(voice, bar) if self.shows_selection else ()

    def set_paged(self, paged: bool) -> None:
        """Switch between pages and the endless line."""
        self.paged = paged
        self._engrave()

    def set_zoom(self, zoom: float) -> None:
        """Set the pixels to a staff space, or the nearest number that is allowed."""
        self.zoom = min(max(zoom, _LEAST_ZOOM), _MOST_ZOOM)
        self.changed.emit()

    def scroll_to(self, left: float) -> None:
        """Tell both views which x of the sheet is now at their left edge."""
        self.left = left
        self.moved.emit()

    def set_playhead(self, time: Fraction | None) -> None:
        """Move the playhead to a written time of the first voice, or hide it with None."""
        self.playhead = time
        self.moved.emit()

    def system_of(self, selection: Selection) -> System:
        """Return the system in which a selection begins. It must be on the sheet."""
        found = list(self.sheet.find(selection.voice, selection.bar))
        for system, bar in found:
            if any(path >= selection.path for path, _ in bar.engraved.heads):
                return system
        first_system, _ = found[0]
        return first_system

    def playhead_place(self) -> PlayheadPlace | None:
        """Return where the playhead is, or None if nothing plays or it is beyond the sheet."""
        if self.playhead is None:
            return None
        stacked = self.sheet.stacked
        common = stacked.common_time(self.playhead)
        if common >= stacked.onsets[-1]:
            return None
        index = bisect_right(stacked.onsets, common) - 1
        time = common - stacked.onsets[index]
        for system in reversed(self.sheet.systems):
            on_system = index - system.first
            if 0 <= on_system < len(system.segments):
                segment = system.segments[on_system]
                if segment.times[0] <= time:
                    return PlayheadPlace(
                        system, system.left_of(on_system) + segment.x_of(time) + 0.6
                    )
        return None

    def _engrave(self) -> None:
        """Bring the sheet into line with the document, at once or by starting a job."""
        self._opening_job.cancel()
        if self._scores_opened != self.document.open_count:
            self._scores_opened, self._whole = self.document.open_count, None
            self._whole_job.cancel()
        score, whole = self.document.shown.score, self._whole
        if whole and bool(whole.pages) != self.paged:
            whole = None
        if whole and whole.stacked.score is score:
            self._whole_job.cancel()
            self._show(whole)
        elif whole or sum(len(voice.bars) for voice in score.voices) < _LONG_SCORE:
            if not (self._is_under_way() and self._under_way.score is score):
                self._engrave_whole()
        elif self.shows_the_score and bool(self.sheet.pages) == self.paged:
            self._take_opening(self.sheet)
        else:
            work = partial(opening_pages if self.paged else opening_line, score)
            self._opening_job.replace(self._jobs.attempt(work, self._take_opening, "Engraving"))

    def _is_under_way(self) -> bool:
        """Return whether a job is engraving a whole sheet of the kind that is wanted."""
        job = self._whole_job.job
        if job is None or job.cancelled or job not in self._jobs.running:
            return False
        return self._under_way.paged == self.paged

    def _engrave_whole(self) -> None:
        """Start engraving all of the document's score, and cancel any earlier job for that."""
        self._whole_job.cancel()
        score = self.document.shown.score
        self._under_way = _EngravingRequest(score, self.paged)
        work = partial(pages if self.paged else endless_line, score, self._whole)
        self._whole_job.replace(self._jobs.attempt(work, self._take_whole, "Engraving"))

    def _take_opening(self, opening: Sheet) -> None:
        """Show the opening of the document's score, and see to it that the rest follows."""
        if opening.stacked.is_whole:
            self._whole_job.cancel()
            self._take_whole(opening)
            return
        # A job for the score before an edit goes on, since little of its result must be redone.
        appearance = opening.stacked.score.appearance
        if not (self._is_under_way() and self._under_way.score.appearance == appearance):
            self._engrave_whole()
        if self.is_current and bool(self.sheet.pages) == self.paged:
            return  # The rest was quick.
        selection = self.document.shown.selection
        is_far_in = not opening.stacked.has_bar(selection.voice, selection.bar)
        # Someone who switches the view in the middle of a score has no use for its opening.
        self._show(self.sheet if is_far_in and self.sheet is self._whole else opening)

    def _take_whole(self, whole: Sheet) -> None:
        """Keep a whole sheet, and show it or else catch up with the edits made meanwhile."""
        self._whole_job.job = None
        self._whole = whole
        self._engrave()

    def _show(self, sheet: Sheet) -> None:
        """Put a sheet in view, with the document's selection if the sheet has its bar."""
        stacked = sheet.stacked
        is_alike = stacked.score is self.score and bool(sheet.pages) == bool(self.sheet.pages)
        if is_alike and stacked.is_whole and not self.sheet.stacked.is_whole:
            self.completing.emit()
        self.sheet = sheet
        wanted = nearest_valid(self.score, self.document.shown.selection)
        is_there = stacked.has_bar(wanted.voice, wanted.bar)
        if not is_there:
            if self.shows_selection:
                self.document.notice.emit("the selected bar will be shown once it is engraved")
            last = nearest_valid(self.score, self.selection)
            wanted = last if stacked.has_bar(last.voice, last.bar) else Selection()
        self.selection, self.shows_selection = wanted, is_there
        self.changed.emit()
