"""How many of Bol Processor's own grammars and data files give music.

    python -m tests.benchmarks.bol_files FOLDER

FOLDER is a checkout of bolprocessor/bp3-ctests, or any folder with `-gr.` and `-da.` files. A file
works if it opens within the time allowed, with at least one note, no variable left over, no item
left out and no note without its pitch.
"""

import argparse
import time
from pathlib import Path

from rtedit import RteditError, events
from rtedit._progress import Cancelled, watched_by
from rtedit.generate.recipes import Recipe
from tests.support.files import opened

SECONDS_ALLOWED = 30

_SHORTCOMINGS = ("variables are left out", "stand for nothing", "; so item", "but no pitch")


def shortcoming(path):
    """Why the file does not count as working, or None if it does."""
    warnings, deadline = [], time.monotonic() + SECONDS_ALLOWED

    def watch(_):
        if time.monotonic() > deadline:
            raise Cancelled

    try:
        with watched_by(watch):
            score = opened(path, warnings)
    except RteditError as error:
        return f"refused: {str(error).removeprefix(f'{path}: ')}"
    except Cancelled:
        return f"not done in {SECONDS_ALLOWED} s"
    if not events(score):
        return "no notes"
    serious = [each for each in warnings if any(words in each for words in _SHORTCOMINGS)]
    if not serious:
        return None
    more = f" (and {len(serious) - 1} more)" if len(serious) > 1 else ""
    return f"opens, but {serious[0].removeprefix(f'{path}: ')}{more}"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.bol_files")
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    folder = parser.parse_args().folder
    paths = sorted(path for path in folder.glob("*") if Recipe(path, "").is_bol)
    if not paths:
        parser.error(f"there is no Bol Processor file in {folder}")
    working = 0
    for path in paths:
        if why := shortcoming(path):
            print(f"{path.name}: {why}", flush=True)
        else:
            working += 1
    print(f"{working} of {len(paths)} files work: {working / len(paths):.0%}")


if __name__ == "__main__":
    main()
