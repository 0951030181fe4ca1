"""Runs a task over many files on all the cores, and goes on past those that fail."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from rtedit._errors import RteditError, Warn, error_context
from rtedit._files import remove_temporary_files
from rtedit.cli.messages import (
    PipeClosed,
    explanation,
    flush_output,
    say,
    tell,
    warn,
    write_to_stderr,
)
from rtedit.cli.outputs import folder_for_pieces
from rtedit.cli.tasks import Report
from rtedit.cli.workers import WorkerDeath, run_in_workers
from rtedit.styles.library import load_style

Task = Callable[[Path, Path | None, Namespace, Warn], Report]
"""A function in `tasks`. It takes a file, the file to write or None, the options and a `Warn`."""

_ERASE_LINE = "\r\x1b[K"


class _FileJob(NamedTuple):
    """One input, and the file to write for it if the command writes any."""

    source: Path
    target: Path | None


class _FileOutcome(NamedTuple):
    """What came of one input: a report and warnings, or else the error that stopped it."""

    report: Report = Report()
    warnings: Sequence[str] = ()
    error_message: str | None = None


def for_each_file(
    task: Task, options: Namespace, outputs: Sequence[Path] | None, *, strict: bool = False
) -> int:
    """Run the task on each of `options.inputs`, print what it reports, and return the exit status.

    `outputs` has the file to write for each input, or is None if the task only prints. A batch that
    only prints stops when the program that reads its output, such as `head`, closes the pipe. With
    `strict` that counts as a failure, since some files were never checked.
    """
    if options.style:
        load_style(options.style)  # A bad style is reported once, and not for every file.
    jobs = [
        _FileJob(source, target) for source, target in zip_longest(options.inputs, outputs or ())
    ]
    errors: list[str] = []
    failed = False
    shows_progress = len(jobs) > 1 and sys.stderr is not None and sys.stderr.isatty()
    with closing(_outcomes(task, options, jobs)) as outcomes:
        for done, outcome in enumerate(outcomes, 1):
            if shows_progress:
                write_to_stderr(_ERASE_LINE)
            if outcome.error_message:
                errors.append(outcome.error_message)
            failed = failed or outcome.report.fails
            is_still_read = _print_outcome(outcome)
            if not is_still_read and not outputs:
                failed = failed or strict
                break
            if shows_progress and done < len(jobs):
                write_to_stderr(f"{done} of {len(jobs)} files")
    if errors and len(jobs) > 1:
        tell(f"{len(errors)} of {len(jobs)} files failed:")
    for error_message in errors:
        tell(error_message)
    return 1 if errors or failed else 0


def _print_outcome(outcome: _FileOutcome) -> bool:
    """Print a file's report and warnings. Return whether standard output still has a reader."""
    try:
        for line in outcome.report.lines:
            say(line)
        flush_output()
    except PipeClosed:
        return False
    finally:
        for message in outcome.warnings:
            warn(message)
    return True


def _outcomes(
    task: Task, options: Namespace, jobs: Sequence[_FileJob]
) -> Generator[_FileOutcome, None, None]:
    """Yield the outcome of each job, in order. A single job runs in this process."""
    attempt = partial(_attempt, task, options)
    if len(jobs) == 1:
        yield attempt(jobs[0])
        return
    with closing(run_in_workers(attempt, jobs, _remove_temporary_files)) as results:
        for job, result in zip(jobs, results, strict=True):
            if isinstance(result, WorkerDeath):
                yield _FileOutcome(error_message=f"{job.source}: {result}")
            else:
                yield result


def _attempt(task: Task, options: Namespace, job: _FileJob) -> _FileOutcome:
    """Run the task on one file, and turn any exception into a message that names the file."""
    warnings: list[str] = []
    try:
        with error_context(job.source):
            return _FileOutcome(task(job.source, job.target, options, warnings.append), warnings)
    except RteditError as error:
        return _FileOutcome(error_message=str(error))
    except Exception as error:
        return _FileOutcome(error_message=f"{job.source}: {explanation(error)}")


def _remove_temporary_files(job: _FileJob, process_id: int) -> None:
    """Remove the half-written files of a job whose process was killed."""
    if job.target:
        for folder in (Path(os.path.realpath(job.target)).parent, folder_for_pieces(job.target)):
            remove_temporary_files(folder, process_id)
