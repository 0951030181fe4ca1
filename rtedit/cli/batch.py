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
from rtedit._files import remove_drafts
from rtedit.cli.messages import (
    ReaderLeft,
    explanation,
    flush_output,
    say,
    tell,
    warn,
    write_to_stderr,
)
from rtedit.cli.outputs import folder_for_pieces
from rtedit.cli.tasks import Report
from rtedit.cli.workers import Died, run_in_workers
from rtedit.styles.library import load_style

Task = Callable[[Path, Path | None, Namespace, Warn], Report]
"""Takes a file, where to write, the options and a `Warn`."""

_ERASE_LINE = "\r\x1b[K"


class _Job(NamedTuple):
    source: Path
    target: Path | None


class _Outcome(NamedTuple):
    report: Report = Report()
    warnings: Sequence[str] = ()
    error_message: str | None = None


def for_each_file(
    task: Task, options: Namespace, outputs: Sequence[Path] | None, *, strict: bool = False
) -> int:
    """Run the task on each input, print what it reports, and return the exit status.

    If nobody reads the reports any more and there are no `outputs` to write, the batch ends there.
    A `strict` one has then failed, since it cannot vouch for the files.
    """
    if options.style:
        load_style(options.style)  # A fault here would be every file's.
    jobs = [_Job(source, target) for source, target in zip_longest(options.inputs, outputs or ())]
    errors, failed = list[str](), False
    shows_progress = len(jobs) > 1 and sys.stderr is not None and sys.stderr.isatty()
    with closing(_outcomes(task, options, jobs)) as outcomes:
        for done, outcome in enumerate(outcomes, 1):
            if shows_progress:
                write_to_stderr(_ERASE_LINE)
            errors += filter(None, [outcome.error_message])
            failed = failed or outcome.report.fails
            if not _print_outcome(outcome) and not outputs:
                failed = failed or strict
                break
            if shows_progress and done < len(jobs):
                write_to_stderr(f"{done} of {len(jobs)} files")
    if errors and len(jobs) > 1:
        tell(f"{len(errors)} of {len(jobs)} files failed:")
    for error_message in errors:
        tell(error_message)
    return int(bool(errors) or failed)


def _print_outcome(outcome: _Outcome) -> bool:
    """Print a file's report and warnings. Return whether standard output still has a reader."""
    try:
        for line in outcome.report.lines:
            say(line)
        flush_output()
    except ReaderLeft:
        return False
    finally:
        for remark in outcome.warnings:
            warn(remark)
    return True


def _outcomes(
    task: Task, options: Namespace, jobs: Sequence[_Job]
) -> Generator[_Outcome, None, None]:
    attempt = partial(_attempt, task, options)
    if len(jobs) == 1:
        yield attempt(jobs[0])
        return
    with closing(run_in_workers(attempt, jobs, _remove_drafts)) as results:
        for job, result in zip(jobs, results, strict=True):
            yield (
                _Outcome(error_message=f"{job.source}: {result}")
                if isinstance(result, Died)
                else result
            )


def _attempt(task: Task, options: Namespace, job: _Job) -> _Outcome:
    warnings: list[str] = []
    try:
        with error_context(job.source):
            return _Outcome(task(job.source, job.target, options, warnings.append), warnings)
    except RteditError as error:
        return _Outcome(error_message=str(error))
    except Exception as error:
        return _Outcome(error_message=f"{job.source}: {explanation(error)}")


def _remove_drafts(job: _Job, process_id: int) -> None:
    if job.target:
        for folder in (Path(os.path.realpath(job.target)).parent, folder_for_pieces(job.target)):
            remove_drafts(folder, process_id)
