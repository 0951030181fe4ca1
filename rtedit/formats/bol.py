"""Bol Processor files. A grammar gives the item of seed 0; `rtedit generate` takes other seeds."""

from pathlib import Path

from rtedit._errors import Warn
from rtedit.generate.bol.production import produce
from rtedit.generate.bol.source import decode_source, parse_source
from rtedit.rhythm.score import Score


def read(data: bytes, warn: Warn, folder: Path) -> Score:
    return produce(parse_source(decode_source(data), folder), 0, warn).score
