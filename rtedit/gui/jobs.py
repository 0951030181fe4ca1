"""Work that may be slow runs in a thread, shows its progress, and can be cancelled."""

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


class Job:
    def __init__(self, title: str | None) -> None:
        self.title = title
        self.share: float | None = None
        self.began = monotonic()
        self.cancelled = False

    def cancel(self) -> None:
        self.cancelled = True

    def watch(self, share: float | None) -> None:
        if self.cancelled:
            raise Cancelled
        if share is not None:
            self.share = share


_current_job: ContextVar[Job] = ContextVar("job")


class Jobs(QObject):
    """Results and faults arrive in the window's thread. A cancelled job delivers nothing."""

    changed = Signal()
    failed = Signal(str)
    """A fault that the job's starter did not ask to handle."""
    _delivery = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.running: dict[Job, threading.Thread] = {}
        self._is_shut_down = False
        self._delivery.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        work: Callable[[], T],
        done: Callable[[T], object],
        title: str | None = None,
        failed: Callable[[str], object] | None = None,
    ) -> Job:
        """A job with a `title` shows in the status bar."""
        job = Job(title)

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
    ) -> Job | None:
        """Do the work at once if it proves quick, or else start it again as a job."""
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
        """From a job's thread: run `action` in the window's, unless the job is cancelled."""
        job = _current_job.get()
        self._delivery.emit(lambda: job.cancelled or action())

    def shut_down(self) -> None:
        self._is_shut_down = True
        for job in self.running:
            job.cancel()
        for thread in self.running.values():
            thread.join(2)

    def _deliver(self, action: Callable[[], object]) -> None:
        action()

    def _finish(self, job: Job) -> None:
        del self.running[job]
        self.changed.emit()


class Latest:
    """Holds the one job whose result is still wanted."""

    def __init__(self) -> None:
        self.job: Job | None = None

    def cancel(self) -> None:
        self.replace(None)

    def replace(self, job: Job | None) -> None:
        if self.job:
            self.job.cancel()
        self.job = job
