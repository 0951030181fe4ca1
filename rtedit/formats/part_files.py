"""Writes each player's part to a file of its own."""

import re
import unicodedata
from pathlib import Path

from rtedit._errors import Warn
from rtedit.editing.click_track import click_track
from rtedit.editing.extracting import extract_part
from rtedit.formats.table import write_score
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.parts import StyleText
from rtedit.rhythm.score import Score

_LONGEST_NAME = 80
"""The most of a part's name that goes into a file's name, in bytes as file systems count."""


def part_paths(score: Score, target: Path) -> list[Path]:
    """Return a path for each part. `trio.pdf` gives `trio-1-Flute.pdf`, `trio-2-Horn.pdf`, etc."""
    return [
        target.parent / f"{target.stem}-{number}-{_name_for_file(layout.name)}{target.suffix}"
        for number, layout in enumerate(parts_of(score), 1)
    ]


def write_parts(
    score: Score, target: Path, warn: Warn, style: StyleText | None = None, *, click: bool = False
) -> None:
    """Write the files that `part_paths` names. `style` is for the parts that have none.

    With `click`, each file has its player's click track in place of the music.
    """
    for index, path in enumerate(part_paths(score, target)):
        write_part(score, index, path, warn, style, click=click)


def write_part(
    score: Score,
    index: int,
    path: Path,
    warn: Warn,
    style: StyleText | None = None,
    *,
    click: bool = False,
) -> None:
    """Write the part with this index, or with `click` its player's click track."""
    part = click_track(score, index) if click else extract_part(score, index, style, warn)
    write_score(part, path, warn)


def _name_for_file(name: str) -> str:
    """Return a name's letters and digits, in any script, with hyphens between its words.

    >>> _name_for_file("Clarinet in B♭ (2nd)")
    'Clarinet-in-Bb-2nd'
    """
    name = unicodedata.normalize("NFC", name).replace("♭", "b").replace("♯", "-sharp")
    kept = "".join(char if unicodedata.category(char)[0] in "LMN" else "-" for char in name)
    short = re.sub("-+", "-", kept).strip("-").encode()[:_LONGEST_NAME]
    return short.decode(errors="ignore").rstrip("-") or "part"
