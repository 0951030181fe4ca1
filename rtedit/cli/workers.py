"""Runs jobs in other processes, any of which may die or be killed without harm to the rest.

Each worker has a pipe of its own and one job at a time, so it is always known which job a dead
worker had. The ready-made pools share one locked queue, and a death can break the whole pool.
"""

import _thread
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Generic, NamedTuple, TypeVar

from rtedit._collector import collect_less_often
from rtedit.cli.interrupts import (
    INTERRUPTED,
    SECONDS_TO_TIDY_UP,
    STOP_SIGNALS,
    interruptible,
)

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_WORKERS = 60
"""Windows cannot wait for many more pipes at once."""
_POLL_SECONDS = 0.25


class WorkerDeath(NamedTuple):
    """The stand-in for the result of a job during which the worker died.

    A negative `exit_code` is minus the number of the signal that killed the worker.
    """

    exit_code: int | None

    def __str__(self) -> str:
        if self.exit_code and self.exit_code < 0:
            return f"the process that worked on it was ended by signal {-self.exit_code}"
        return f"the process that worked on it stopped with status {self.exit_code}"


def run_in_workers(
    work: Callable[[Job], Result], jobs: Sequence[Job], tidy_up: Callable[[Job, int], None]
) -> Generator[Result | WorkerDeath, None, None]:
    """Yield the result of `work` for each job, in order. Closing the generator kills the workers.

    `tidy_up` gets each job that was broken off, with the id of the process that had it.
    """
    pool = _Pool(work, jobs, tidy_up)
    try:
        for index in range(len(jobs)):
            yield pool.result_of(index)
    finally:
        with _signals_postponed():
            pool.close()


class _Pool(Generic[Job, Result]):
    """The worker processes of one batch, with the jobs that wait and the results that have come."""

    def __init__(
        self,
        work: Callable[[Job], Result],
        jobs: Sequence[Job],
        tidy_up: Callable[[Job, int], None],
    ) -> None:
        self._work = work
        self._jobs = jobs
        self._tidy_up = tidy_up
        self._waiting = deque(range(len(jobs)))
        self._results: dict[int, Result | WorkerDeath] = {}
        self._workers: dict[Connection, multiprocessing.Process] = {}
        self._running: dict[Connection, int] = {}
        """The index of each busy worker's job."""

    def result_of(self, index: int) -> Result | WorkerDeath:
        """Keep the workers busy until the job with this index has ended, and return its result."""
        while index not in self._results:
            while self._waiting and len(self._workers) < min(os.cpu_count() or 1, _MOST_WORKERS):
                self._give_next_job(self._start_worker())
            # On Windows, Ctrl-C is noticed only between waits.
            ready = wait(list(self._running), _POLL_SECONDS)
            for pipe in [pipe for pipe in self._running if pipe in ready]:
                self._collect(pipe)
        return self._results.pop(index)

    def close(self) -> None:
        for pipe in list(self._workers):
            self._stop_worker(pipe)

    def _start_worker(self) -> Connection:
        """Start a worker, and return this process's end of the pipe to it."""
        pipe, workers_end = multiprocessing.Pipe()
        process = multiprocessing.Process(target=_serve, args=(self._work, workers_end))
        process.daemon = True
        with _signals_postponed(), workers_end:
            process.start()
            self._workers[pipe] = process
        return pipe

    def _give_next_job(self, pipe: Connection) -> None:
        index = self._running[pipe] = self._waiting.popleft()
        with suppress(OSError):  # A worker that has died is noticed when its answer is read.
            pipe.send(self._jobs[index])

    def _collect(self, pipe: Connection) -> None:
        """Take a worker's result, or note its death, and give a living worker its next job."""
        index = self._running[pipe]
        try:
            self._results[index] = pipe.recv()
        except (EOFError, OSError):
            self._results[index] = WorkerDeath(self._stop_worker(pipe))
            return
        del self._running[pipe]
        if self._waiting:
            self._give_next_job(pipe)

    def _stop_worker(self, pipe: Connection) -> int | None:
        """Kill a worker unless it is dead already, and return its exit code."""
        process = self._workers[pipe]
        process.kill()
        process.join()
        if pipe in self._running and process.pid:
            self._tidy_up(self._jobs[self._running.pop(pipe)], process.pid)
        del self._workers[pipe]
        pipe.close()
        return process.exitcode


def _serve(work: Callable[[Job], Result], pipe: Connection) -> None:
    """Do one job after another. This is all that a worker does."""
    # A terminal sends Ctrl-C to every process, but the parent decides what follows.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_less_often()
    parent = multiprocessing.parent_process()
    assert parent
    with suppress(KeyboardInterrupt, EOFError, OSError), interruptible():
        threading.Thread(target=_stop_after, args=(parent,), daemon=True).start()
        _let_signals_through()
        while parent.sentinel not in wait([pipe, parent.sentinel]):
            pipe.send(work(pipe.recv()))
        os._exit(0)
    os._exit(INTERRUPTED)


def _stop_after(parent: BaseProcess) -> None:
    """Wait until the parent is gone, and then interrupt the job so that it tidies up."""
    parent.join()
    _thread.interrupt_main(signal.SIGTERM)
    time.sleep(SECONDS_TO_TIDY_UP)
    os._exit(INTERRUPTED)


@contextmanager
def _signals_postponed() -> Iterator[None]:
    """Hold back Ctrl-C and other signals to stop until the block ends.

    A worker that starts meanwhile holds them back too, until it has set up its handlers.
    """
    if sys.platform == "win32":
        yield
        return
    if multiprocessing.get_start_method() != "fork":
        # Starting this helper of multiprocessing lets the signals through again, so it goes first.
        resource_tracker.ensure_running()
    signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        _let_signals_through()


def _let_signals_through() -> None:
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
