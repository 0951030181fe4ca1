"""Prints results on standard output and messages on standard error.

Either stream may be closed, on a full disk, or in an encoding that lacks some characters. None of
that may end in a traceback.
"""

import errno
import io
import os
import stat
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from rtedit._errors import RteditError

_LONGEST_EXPLANATION = 300


class PipeClosed(Exception):
    """The program that was reading standard output, such as `head`, has closed the pipe."""


class OutputFailed(Exception):
    """Standard output cannot be written. It is no `RteditError`, which would blame an input."""


def prepare_streams() -> None:
    """Make the standard streams safe to write any text to."""
    # The next file to be opened would take the descriptor (0 to 2) of a closed standard stream, and
    # get that stream's text. So each closed one is filled with the null device.
    with suppress(OSError):
        while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
            pass
        os.close(descriptor)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def say(line: str) -> None:
    """Print a line of a command's result on standard output."""
    if sys.stdout is None:
        raise OutputFailed("standard output is closed")
    with _writing_output():
        print(line)


def flush_output() -> None:
    """Write out the buffered results, so that a failure to do so can still be reported."""
    if sys.stdout is not None:
        with _writing_output():
            sys.stdout.flush()


def abandon_piped_output() -> None:
    """Drop the text that still waits to go into a pipe, since its reader may never take it."""
    with suppress(OSError):
        if sys.stdout is not None and stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode):
            _discard(sys.stdout)


def tell(message: str) -> None:
    """Print a message on standard error, as one line."""
    write_to_stderr(f"rtedit: {' '.join(message.splitlines())}\n")


def warn(message: str) -> None:
    """Print a warning on standard error. This is the `Warn` of the command line."""
    tell(f"warning: {message}")


def write_to_stderr(text: str) -> None:
    """Write on standard error if that is possible. If not, there is nowhere left to complain."""
    if sys.stderr is None:
        return
    try:
        print(text, end="", file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def explanation(error: Exception) -> str:
    """Describe any exception in a line. A bug gets its place in the code, for the bug report."""
    if isinstance(error, RteditError | OutputFailed):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, OSError) and error.strerror:
        cause = error.strerror.lower()
        return f"{error.filename}: {cause}" if error.filename else cause
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}, line {frame.lineno}"
    return f"internal error in rtedit: {repr(error)[:_LONGEST_EXPLANATION]} ({place})"


@contextmanager
def _writing_output() -> Iterator[None]:
    """Turn a failure to write standard output into `PipeClosed` or `OutputFailed`."""
    try:
        yield
    except OSError as error:
        _discard(sys.stdout)
        # Windows reports a pipe without a reader as an invalid argument.
        if error.errno == errno.EPIPE or (os.name == "nt" and error.errno == errno.EINVAL):
            raise PipeClosed from None
        raise OutputFailed(f"standard output: {explanation(error)}") from None


def _discard(stream: TextIO) -> None:
    """Send a stream's text to nowhere, or Python would try to write it again on exit."""
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
