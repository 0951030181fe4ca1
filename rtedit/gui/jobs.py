"""Runs work that may be slow in a thread, where it shows its progress and can be cancelled.

The work itself knows nothing of threads: it only calls `checkpoint` from `rtedit._progress` now and
then. Its result is delivered in the window's thread.
"""

import sys
import threading
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from time import monotonic
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from rtedit._errors import RteditError
from rtedit._progress import Cancelled, watched_by

T = TypeVar("T")

_PATIENCE = 0.08
"""Seconds for which the window may wait for a result before the work moves to a thread."""
_SHUTDOWN_SECONDS = 2
"""How long a closing window waits for each cancelled job to end."""


class BackgroundJob:
    """One run of some work in a thread.

    `title` names it in the status bar, or is None if it runs unseen. `share` is how much of it is
    done, from 0 to 1, or None if that is unknown. `began` is a time on the monotonic clock.
    """

    def __init__(self, title: str | None) -> None:
        self.title = title
        self.share: float | None = None
        self.began = monotonic()
        self.cancelled = False

    def cancel(self) -> None:
        """Have the work stop at its next checkpoint, and deliver nothing."""
        self.cancelled = True

    def watch(self, share: float | None) -> None:
        """Note the progress at a checkpoint, and raise `Cancelled` if the job is cancelled."""
        if self.cancelled:
            raise Cancelled
        if share is not None:
            self.share = share


_current_job: ContextVar[BackgroundJob] = ContextVar("job")


class Jobs(QObject):
    """The component that starts a window's jobs and keeps those that are `running`.

    Results and errors arrive in the window's thread. A cancelled job delivers nothing.
    """

    changed = Signal()
    """A job has started or ended."""
    failed = Signal(str)
    """Carries the message of an error that the job's starter did not ask to handle."""
    _delivery = Signal(object)
    """Carries a function from a job's thread, to be called in the window's."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.running: dict[BackgroundJob, threading.Thread] = {}
        self._is_shut_down = False
        self._delivery.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        work: Callable[[], T],
        done: Callable[[T], object],
        title: str | None = None,
        failed: Callable[[str], object] | None = None,
    ) -> BackgroundJob:
        """Run `work` in a new thread, and pass its result to `done`.

        If it raises `RteditError`, the message goes to the function `failed`, or if that is None to
        the signal `Jobs.failed`. Any other exception goes to `sys.excepthook`. A job with a `title`
        shows in the status bar.
        """
        job = BackgroundJob(title)

        def run() -> None:
            _current_job.set(job)
            try:
                with watched_by(job.watch):
                    self.post(partial(done, work()))
            except Cancelled:
                pass
            except RteditError as error:
                self.post(partial(failed or self.failed.emit, str(error)))
            except Exception as error:
                self.post(partial(sys.excepthook, type(error), error, error.__traceback__))
            self._delivery.emit(partial(self._finish, job))

        if self._is_shut_down:
            job.cancel()
            return job
        self.running[job] = threading.Thread(target=run, name=f"rtedit: {title}", daemon=True)
        self.running[job].start()
        self.changed.emit()
        return job

    def attempt(
        self,
        work: Callable[[], T],
        done: Callable[[T], object],
        title: str,
        failed: Callable[[str], object] | None = None,
    ) -> BackgroundJob | None:
        """Try the work in the window's thread, and start it again as a job if it proves slow.

        Return that job, or None if `done` or `failed` has been called already. The work is
        interrupted only at a checkpoint, and must be safe to repeat.
        """
        deadline = monotonic() + _PATIENCE

        def watch(_: float | None) -> None:
            if monotonic() > deadline:
                raise Cancelled

        try:
            with watched_by(watch):
                result = work()
        except Cancelled:
            return self.start(work, done, title, failed)
        except RteditError as error:
            (failed or self.failed.emit)(str(error))
        else:
            done(result)
        return None

    def post(self, action: Callable[[], object]) -> None:
        """From a job's thread, have `action` run in the window's, unless the job is cancelled."""
        job = _current_job.get()

        def run_unless_cancelled() -> None:
            if not job.cancelled:
                action()

        self._delivery.emit(run_unless_cancelled)

    def shut_down(self) -> None:
        """Cancel all the jobs, wait a little for them to end, and start no more."""
        self._is_shut_down = True
        for job in self.running:
            job.cancel()
        for thread in self.running.values():
            thread.join(_SHUTDOWN_SECONDS)

    def _deliver(self, action: Callable[[], object]) -> None:
        action()

    def _finish(self, job: BackgroundJob) -> None:
        del self.running[job]
        self.changed.emit()


class LatestJob:
    """A holder for the one job of a series whose result is still wanted, such as a preview."""

    def __init__(self) -> None:
        self.job: BackgroundJob | None = None

    def cancel(self) -> None:
        self.replace(None)

    def replace(self, job: BackgroundJob | None) -> None:
        """Cancel the job that is held, and hold this one instead."""
        if self.job:
            self.job.cancel()
        self.job = job
