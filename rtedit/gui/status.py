"""The status bar: notices, the progress of long work, the modes that are on, and the inspector.

The inspector is the line at the right that gives the selection's exact place and duration.
"""

from fractions import Fraction
from time import monotonic

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QStatusBar, QWidget

from rtedit.gui.canvas.reviews import finding_text
from rtedit.gui.canvas.view_model import ViewModel
from rtedit.gui.jobs import BackgroundJob, Jobs
from rtedit.gui.widgets import Label, button, row, sentence
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.ensemble import printed_number, voice_titles
from rtedit.rhythm.mark_selection import mark_name
from rtedit.rhythm.ranges import ranges_of
from rtedit.rhythm.score import Score, duration_of
from rtedit.rhythm.selection import Selection, nearest_valid, selected_bar, time_span
from rtedit.rhythm.signature import grouping_name
from rtedit.rhythm.sound import Drum
from rtedit.rhythm.splicing import selected_nodes
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tempo_maps import tempos_of
from rtedit.rhythm.tree import Note

_NOTICE_MILLISECONDS = 8000
_SECONDS_BEFORE_PROGRESS = 0.3
_LONGEST_NAME = 50
"""How many characters of a voice's title are shown. Its end is kept, which tells voices apart."""


class StatusBar(QStatusBar):
    """The status bar of the main window or the Parts window.

    While there is no notice to show, it gives the finding about the selected bar, if there is one:
    why the style rejects that bar, or would write it much better.
    """

    modes_changed = Signal()

    def __init__(self, view_model: ViewModel, jobs: Jobs) -> None:
        super().__init__()
        self.inspector = Label()
        self.modes = Label()
        bold = self.modes.font()
        bold.setBold(True)
        self.modes.setFont(bold)  # With a style sheet, its colour would not follow the theme.
        self.progress = QWidget()
        self.cancel = button("Cancel", self._cancel)
        self._view_model = view_model
        self._jobs = jobs
        self._finding = ""
        self._tempos: tuple[Tempo, ...] = ()
        self._clock: Clock | None = None
        self._job_title = Label()
        self._progress_bar = QProgressBar(textVisible=False)
        self._progress_bar.setFixedSize(140, 12)
        self._ticker = QTimer(self, interval=100)
        for label in (self.inspector, self.modes, self._job_title):
            label.setWordWrap(False)
        self.inspector.setAccessibleName("Inspector")
        self.inspector.setToolTip(
            "The selection's exact place. Its onset and duration are in whole notes, "
            "and its time in seconds counts no repeats."
        )
        self.inspector.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        row(self._job_title, self._progress_bar, self.cancel, on=self.progress, margin=0)
        self.addPermanentWidget(self.progress)
        self.addPermanentWidget(self.modes)
        self.addPermanentWidget(self.inspector)
        self.progress.hide()
        self._ticker.timeout.connect(self._show_progress)
        jobs.changed.connect(self._ticker.start)
        view_model.changed.connect(self._inspect)
        view_model.reviews.changed.connect(self._inspect)
        view_model.document.notice.connect(self.notify)
        self._inspect()

    def notify(self, message: str) -> None:
        """Show a message for a few seconds."""
        self.showMessage(sentence(message), _NOTICE_MILLISECONDS)

    def show_modes(self, text: str) -> None:
        """Show which modes are on, such as "insert mode". An empty text is for none."""
        self.modes.setText(sentence(text))
        self.modes_changed.emit()

    def _inspect(self) -> None:
        self.inspector.setText("   ·   ".join(self._describe_selection()) + "  ")
        self._show_finding()

    def _describe_selection(self) -> list[str]:
        view_model = self._view_model
        score, selection = view_model.score, view_model.selection
        if not view_model.shows_selection:  # It lies beyond the opening that is engraved so far.
            wanted = nearest_valid(score, view_model.document.shown.selection)
            return [f"bar {printed_number(score, wanted.voice, wanted.bar)}"]
        start, duration = _start_and_duration(score, selection)
        onset = view_model.sheet.stacked.onset_of(selection.voice, selection.bar) + start
        seconds = float(self._clock_of(score, selection.voice).seconds(onset))
        facts = []
        if len(score.voices) > 1:
            facts.append(voice_titles(score)[selection.voice][-_LONGEST_NAME:])
        facts.append(f"bar {printed_number(score, selection.voice, selection.bar)}")
        if grouping := selected_bar(score, selection).grouping:
            facts.append(f"grouped {grouping_name(grouping)}")
        if selection.path:
            facts.append("path " + ".".join(str(index + 1) for index in selection.path))
        facts += [f"onset {onset}", f"duration {duration}", f"at {seconds:.3f} s"]
        facts.append(_head_name(score, selection))
        if view_model.document.mark:
            facts.append(mark_name(view_model.document.mark.mark))
        return [fact for fact in facts if fact]

    def _show_finding(self) -> None:
        """Show the style's finding about the selected bar, unless that would hide a notice."""
        view_model, selection = self._view_model, self._view_model.selection
        _, placed = next(view_model.sheet.find(selection.voice, selection.bar))
        if self.currentMessage() == self._finding:
            self.clearMessage()
        finding = view_model.reviews.finding(placed) if view_model.shows_selection else None
        self._finding = finding_text(finding)
        if self._finding and not self.currentMessage():
            self.showMessage(self._finding)

    def _clock_of(self, score: Score, voice: int) -> Clock:
        # Played music can have thousands of tempos, too many to add up at every step.
        if self._clock is None or self._tempos != tempos_of(score, voice):
            self._tempos, self._clock = tempos_of(score, voice), Clock(score, voice)
        return self._clock

    def _slow_jobs(self) -> list[BackgroundJob]:
        """Return the jobs that have run long enough for their progress to show, oldest first."""
        latest_start = monotonic() - _SECONDS_BEFORE_PROGRESS
        return [
            job
            for job in self._jobs.running
            if job.title and not job.cancelled and job.began < latest_start
        ]

    def _show_progress(self) -> None:
        slow = self._slow_jobs()
        self.progress.setVisible(bool(slow))
        if slow:
            self._job_title.setText(f"{slow[-1].title}…")
            # A maximum of 0 makes Qt show only that work is going on.
            self._progress_bar.setMaximum(0 if slow[-1].share is None else 100)
            self._progress_bar.setValue(round(100 * (slow[-1].share or 0)))
        elif not self._jobs.running:
            self._ticker.stop()

    def _cancel(self) -> None:
        """Cancel the job whose progress is shown."""
        if slow := self._slow_jobs():
            slow[-1].cancel()
            self.notify(f"{slow[-1].title} was cancelled")


def _start_and_duration(score: Score, selection: Selection) -> tuple[Fraction, Fraction]:
    """Return when the selection begins in its bar, and how much of its first voice it covers."""
    start, end = time_span(selected_bar(score, selection), selection.path, selection.count)
    if len(selection.runs) > 1:
        ranges = [span for span in ranges_of(score, selection) if span.voice == selection.voice]
        return start, sum((span.end - span.start for span in ranges), Fraction(0))
    if selection.path == ():  # Whole bars are selected.
        bars = score.voices[selection.voice].bars
        end = duration_of(bars[index] for index in selection.bars)
    return start, end - start


def _head_name(score: Score, selection: Selection) -> str:
    """Return the sounding pitch or the drum of the selected notehead, or "" if none is selected."""
    node = selected_nodes(score, selection)[0]
    if selection.head is None or not isinstance(node, Note):
        return ""
    head = node.sound.heads[selection.head]
    return head.name if isinstance(head, Drum) else str(head)
