"""Opens Bol Processor files as scores. `rtedit.generate.bol` does the work.

A data file holds items, which are passages of music. A grammar produces an item at random: opening
it gives the item of seed 0, and `rtedit generate` takes other seeds. A file may name others, which
are looked for in `folder`.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

from rtedit._errors import Warn
from rtedit.formats.pieces import StoredPiece
from rtedit.generate.bol.lines import decode_source
from rtedit.generate.bol.production import produce
from rtedit.generate.bol.source import BolSource, parse_source
from rtedit.rhythm.score import Score


def read(data: bytes, warn: Warn, folder: Path) -> Score:
    """Return one score for the whole file, in which the items of a data file follow one another."""
    return _score(parse_source(decode_source(data, warn), folder), warn)


def pieces(data: bytes, warn: Warn, folder: Path) -> list[StoredPiece]:
    """List a piece for each item of a data file, or a single one for a grammar."""
    source = parse_source(decode_source(data, warn), folder)
    if not source.items:
        return [StoredPiece("Seed 0", partial(_score, source))]
    return [
        StoredPiece(item.name, partial(_score, replace(source, items=[item])))
        for item in source.items
    ]


def _score(source: BolSource, warn: Warn) -> Score:
    return produce(source, 0, warn).score
