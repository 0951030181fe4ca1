"""The status bar: notices, the progress of long work, and the inspector."""

from time import monotonic

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QStatusBar, QWidget

from rtedit.gui.canvas.reviews import finding_text
from rtedit.gui.canvas.view_model import ViewModel
from rtedit.gui.jobs import Job, Jobs
from rtedit.gui.widgets import Label, button, row, sentence
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.ensemble import printed_number, voice_titles
from rtedit.rhythm.mark_selection import mark_name
from rtedit.rhythm.ranges import ranges_of
from rtedit.rhythm.score import Score, duration_of
from rtedit.rhythm.selection import Selection, selected_bar, time_span
from rtedit.rhythm.signature import grouping_name
from rtedit.rhythm.sound import Drum
from rtedit.rhythm.splicing import selected_nodes
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tempo_maps import tempos_of
from rtedit.rhythm.tree import Note

_NOTICE_MILLISECONDS = 8000
_QUIET_SECONDS = 0.3


class Status(QStatusBar):
    modes_changed = Signal()

    def __init__(self, view_model: ViewModel, jobs: Jobs) -> None:
        super().__init__()
        self.inspector = Label()
        self.modes = Label()
        self.modes.setStyleSheet("font-weight: bold")
        self.progress = QWidget()
        self.cancel = button("Cancel", self._cancel)
        self._view_model = view_model
        self._jobs = jobs
        self._finding = ""
        self._tempos: tuple[Tempo, ...] = ()
        self._clock: Clock | None = None
        self._title = Label()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedSize(140, 12)
        self._ticker = QTimer(self, interval=100)
        for label in (self.inspector, self.modes, self._title):
            label.setWordWrap(False)
        self.inspector.setAccessibleName("Inspector")
        self.inspector.setToolTip(
            "The selection's exact place. Its onset and duration are in whole notes, "
            "and its time in seconds counts no repeats."
        )
        self.inspector.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        row(self._title, self._bar, self.cancel, on=self.progress, margin=0)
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
        self.showMessage(sentence(message), _NOTICE_MILLISECONDS)

    def show_modes(self, text: str) -> None:
        self.modes.setText(sentence(text))
        self.modes_changed.emit()

    def _inspect(self) -> None:
        view_model = self._view_model
        score, selection, stacked = view_model.score, view_model.selection, view_model.sheet.stacked
        voice = score.voices[selection.voice]
        start, end = time_span(selected_bar(score, selection), selection.path, selection.count)
        if selection.more:
            end = start + sum(
                r.end - r.start for r in ranges_of(score, selection) if r.voice == selection.voice
            )
        elif not selection.path:
            end = duration_of(voice.bars[index] for index in selection.bars)
        name = voice_titles(score)[selection.voice][-50:]
        path = ".".join(str(index + 1) for index in selection.path)
        grouping = selected_bar(score, selection).grouping
        onset = stacked.onset_of(selection.voice, selection.bar) + start
        parts = [
            name if len(score.voices) > 1 else "",
            f"bar {printed_number(score, selection.voice, selection.bar)}",
            f"grouped {grouping_name(grouping)}" if grouping else "",
            path and f"path {path}",
            f"onset {onset}",
            f"duration {end - start}",
            f"at {float(self._clock_of(score, selection.voice).seconds(onset)):.3f} s",
            _head_name(score, selection),
            mark_name(view_model.document.mark.mark) if view_model.document.mark else "",
        ]
        self.inspector.setText("   ·   ".join(filter(None, parts)) + "  ")
        _, placed = next(view_model.sheet.find(selection.voice, selection.bar))
        if self.currentMessage() == self._finding:
            self.clearMessage()
        self._finding = finding_text(view_model.reviews.finding(placed))
        if self._finding and not self.currentMessage():
            self.showMessage(self._finding)

    def _clock_of(self, score: Score, voice: int) -> Clock:
        # Played music can have thousands of tempos, too many to add up at every step.
        if self._clock is None or self._tempos != tempos_of(score, voice):
            self._tempos, self._clock = tempos_of(score, voice), Clock(score, voice)
        return self._clock

    def _slow_jobs(self) -> list[Job]:
        running = self._jobs.running
        return [
            j
            for j in running
            if j.title and not j.cancelled and monotonic() - j.began > _QUIET_SECONDS
        ]

    def _show_progress(self) -> None:
        slow = self._slow_jobs()
        self.progress.setVisible(bool(slow))
        if slow:
            self._title.setText(f"{slow[-1].title}…")
            self._bar.setMaximum(0 if slow[-1].share is None else 100)
            self._bar.setValue(round(100 * (slow[-1].share or 0)))
        elif not self._jobs.running:
            self._ticker.stop()

    def _cancel(self) -> None:
        for job in self._slow_jobs()[-1:]:
            job.cancel()
            self.notify(f"{job.title} was cancelled")


def _head_name(score: Score, selection: Selection) -> str:
    """The sounding pitch or the drum of the note of a chord that is selected, if one is."""
    node = selected_nodes(score, selection)[0]
    if selection.head is None or not isinstance(node, Note):
        return ""
    head = node.sound.heads[selection.head]
    return head.name if isinstance(head, Drum) else str(head)
