"""The entry point of `rtedit`. It opens the editor or runs a command, and reports any error."""

import sys
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from rtedit import __version__
from rtedit._collector import collect_less_often
from rtedit._errors import RteditError, quoted
from rtedit._files import is_file
from rtedit._platform import check_window
from rtedit.cli.interrupts import INTERRUPTED, interruptible
from rtedit.cli.messages import (
    OutputFailed,
    PipeClosed,
    abandon_piped_output,
    explanation,
    flush_output,
    prepare_streams,
    say,
    tell,
    write_to_stderr,
)
from rtedit.formats.table import format_of


class _OneLineParser(ArgumentParser):
    """An argument parser that reports wrong arguments in one line, without the whole usage."""

    def error(self, message: str) -> NoReturn:
        write_to_stderr(f"{self.prog}: {' '.join(message.split())} (see '{self.prog} --help')\n")
        self.exit(2)

    def _print_message(self, message: str, file: object = None) -> None:
        """Print the help or the version. Unlike argparse, report a failure to print it."""
        say(message.rstrip())
        flush_output()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run rtedit with these arguments, by default the process's own, and return the exit status.

    Any error is printed as one line on standard error.
    """
    arguments = sys.argv[1:] if arguments is None else arguments
    collect_less_often()
    try:
        prepare_streams()
        return _run(list(map(_protect_dashed_name, arguments)))
    except PipeClosed:
        return 0
    except KeyboardInterrupt:
        abandon_piped_output()
        return INTERRUPTED
    except Exception as error:
        # What was printed before the error must not fail as Python exits.
        with suppress(PipeClosed, OutputFailed):
            flush_output()
        tell(explanation(error))
        return 1


def _protect_dashed_name(argument: str) -> str:
    """Put `./` before a file's name that begins with a dash, so that it is not taken for an option.

    Bol Processor names its files like that.

    >>> _protect_dashed_name("-gr.Mozart"), _protect_dashed_name("-n")
    ('./-gr.Mozart', '-n')
    """
    has_one_dash = argument.startswith("-") and not argument.startswith("--")
    return f"./{argument}" if has_one_dash and format_of(Path(argument)) else argument


def _run(arguments: Sequence[str]) -> int:
    """Open the editor or run the command that the arguments ask for, and return the exit status.

    The editor and the commands are imported only here, so that each starts without the other.
    """
    if not arguments:
        return _edit(None)
    if len(arguments) == 1 and (file := Path(arguments[0])).suffix and is_file(file):
        return _edit(file)
    with interruptible():
        from rtedit.cli.commands import COMMANDS

        if command := COMMANDS.get(arguments[0]):
            parser = _OneLineParser(prog=f"rtedit {arguments[0]}", description=command.summary)
            for argument in command.arguments:
                argument(parser)
            status = command.run(parser.parse_intermixed_args(arguments[1:]))
            flush_output()
            return status or 0
    summaries = "\n".join(f"  {name:<13}{command.summary}" for name, command in COMMANDS.items())
    parser = _OneLineParser(
        prog="rtedit",
        usage="rtedit [FILE]\n       rtedit COMMAND ...",
        description="Edit rhythms as trees. With no command, opens the editor.",
        epilog=f"commands:\n{summaries}",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a score to open")
    parser.add_argument("--version", action="version", version=f"rtedit {__version__}")
    if len(arguments) > 1 and not arguments[0].startswith("-"):
        parser.error(f"{quoted(arguments[0])} is not one of the commands {', '.join(COMMANDS)}")
    named = parser.parse_args(arguments).file
    if named and not is_file(named):
        raise RteditError(f"{named}: no such file or command")
    return _edit(named)


def _edit(file: Path | None) -> int:
    """Run the editor until its window is closed, and return the exit status."""
    check_window()
    from rtedit.gui.application import open_window, run

    return run(open_window(file))
