"""Runs a task over many files on all the cores, and goes on past those that fail."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from rtedit._errors import RteditError, Warn, blaming
from rtedit.cli.messages import tell, warn
from rtedit.cli.tasks import Report
from rtedit.formats.table import NATIVE, WRITABLE, format_of
from rtedit.styles.library import load_style

Task = Callable[[Path, Path | None, Namespace, Warn], Report]
"""Takes a file, where to write, the options and a `Warn`."""


class _Outcome(NamedTuple):
    report: Report = Report()
    remarks: Sequence[str] = ()
    fault: str | None = None


def outputs_of(options: Namespace) -> list[Path]:
    output = Path(options.output)
    if options.to or output.is_dir() or options.output.endswith(("/", os.sep)):
        return in_folder(options.inputs, output, options.to and "." + options.to.lstrip("."))
    if len(options.inputs) > 1:
        raise RteditError(f"{output}: several scores need a folder to go into; end its name with /")
    return [output]


def in_folder(inputs: Sequence[Path], folder: Path, suffix: str | None) -> list[Path]:
    """With no `suffix` each keeps its format, or becomes our own if that cannot be written."""
    if suffix and suffix != ".txt" and not format_of(Path(f"any{suffix}"), WRITABLE):
        raise RteditError(f"rtedit cannot write {suffix} files")
    taken = {str(path.resolve()).lower() for path in inputs}
    outputs = []
    for path in inputs:
        own = suffix or (path.suffix if format_of(path, WRITABLE) else NATIVE.extensions[0])
        # No output takes the place of an input, or of another output.
        names = (
            f"{path.stem}{f'-{number}' * (number > 1)}{own}"
            for number in range(1, 2 * len(inputs) + 2)
        )
        outputs.append(
            next(folder / n for n in names if str((folder / n).resolve()).lower() not in taken)
        )
        taken.add(str(outputs[-1].resolve()).lower())
    with blaming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    return outputs


def for_each_file(task: Task, options: Namespace, outputs: Sequence[Path] | None) -> int:
    if options.style:
        load_style(options.style)  # A fault here would be every file's.
    inputs, faults, failed = options.inputs, list[str](), False
    shows_progress = len(inputs) > 1 and sys.stderr.isatty()
    for done, outcome in enumerate(_outcomes(task, options, outputs or [None] * len(inputs)), 1):
        if shows_progress:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        for line in outcome.report.lines:
            print(line, flush=shows_progress)
        for remark in outcome.remarks:
            warn(remark)
        faults += filter(None, [outcome.fault])
        failed = failed or outcome.report.fails
        if shows_progress and done < len(inputs):
            print(f"{done} of {len(inputs)} files", end="", file=sys.stderr, flush=True)
    if faults and len(inputs) > 1:
        tell(f"{len(faults)} of {len(inputs)} files failed:")
    for fault in faults:
        tell(fault)
    return int(bool(faults) or failed)


def _outcomes(task: Task, options: Namespace, outputs: Sequence[Path | None]) -> Iterator[_Outcome]:
    attempt = partial(_attempt, task, options)
    if len(outputs) == 1:
        yield attempt(options.inputs[0], outputs[0])
        return
    with ProcessPoolExecutor(min(len(outputs), os.cpu_count() or 1, 61)) as pool:
        yield from pool.map(attempt, options.inputs, outputs)


def _attempt(task: Task, options: Namespace, source: Path, target: Path | None) -> _Outcome:
    remarks: list[str] = []
    try:
        with blaming(source):
            return _Outcome(task(source, target, options, remarks.append), remarks)
    except RteditError as error:
        return _Outcome(fault=str(error))
    except Exception as error:
        if len(options.inputs) == 1:
            raise
        return _Outcome(fault=f"{source}: rtedit has met a fault of its own: {error!r}")
