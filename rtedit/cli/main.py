"""Reads the arguments, runs a command, and turns any fault into one line."""

import os
import sys
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from rtedit import __version__
from rtedit._collector import settle, uncollected
from rtedit._errors import RteditError
from rtedit._files import is_file
from rtedit._platform import check_window
from rtedit.cli.messages import tell


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see '{self.prog} --help')\n")


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        status = _run(arguments)
        sys.stdout.flush()
    except RteditError as error:
        tell(str(error))
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def _run(arguments: Sequence[str]) -> int:
    """The editor and the commands each load only their own code."""
    if not arguments:
        return _edit(None)
    if len(arguments) == 1 and (file := Path(arguments[0])).suffix and is_file(file):
        return _edit(file)
    from rtedit.cli.commands import COMMANDS

    if command := COMMANDS.get(arguments[0]):
        parser = _Parser(prog=f"rtedit {arguments[0]}", description=command.summary)
        for argument in command.arguments:
            argument(parser)
        return command.run(parser.parse_intermixed_args(arguments[1:])) or 0
    summaries = "\n".join(f"  {name:<13}{command.summary}" for name, command in COMMANDS.items())
    parser = _Parser(
        prog="rtedit",
        usage="rtedit [FILE]\n       rtedit COMMAND ...",
        description="Edit rhythms as trees. With no command, opens the editor.",
        epilog=f"commands:\n{summaries}",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a score to open")
    parser.add_argument("--version", action="version", version=f"rtedit {__version__}")
    if len(arguments) > 1 and not arguments[0].startswith("-"):
        parser.error(f"{arguments[0]!r} is not one of the commands {', '.join(COMMANDS)}")
    named = parser.parse_args(arguments).file
    if named and not is_file(named):
        raise RteditError(f"{named}: no such file or command")
    return _edit(named)


def _edit(file: Path | None) -> int:
    check_window()
    with uncollected():
        from rtedit.gui.application import open_window, run

        window = open_window(file)
        settle()
    return run(window)
