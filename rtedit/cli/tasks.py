"""What is done to each of many files. These run in other processes, so they print nothing."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rtedit._api import chosen_style
from rtedit._errors import RteditError, Warn, blaming
from rtedit._files import write_atomically
from rtedit.formats.midi.reader import Quantising
from rtedit.formats.table import MIDI, format_of, list_pieces, read_score, write_score
from rtedit.rhythm.score import Score, counted_place
from rtedit.scoring.timeline import read_beats
from rtedit.search import restyle as restyling
from rtedit.search.review import findings
from rtedit.styles.library import load_style


class Report(NamedTuple):
    """The lines to print for one file, and whether the command `fails` because of it."""

    lines: Sequence[str] = ()
    fails: bool = False


def convert(source: Path, target: Path | None, options: Namespace, warn: Warn) -> Report:
    assert target
    if options.each_piece:
        return _convert_each_piece(source, target, warn)
    write_score(_read_with_options(source, options, warn), target, warn)
    return Report()


def _convert_each_piece(source: Path, target: Path, warn: Warn) -> Report:
    """For the target `book.mid`, write `book/1.mid`, `book/2.mid` and so on, past bad pieces."""
    pieces, folder, failed = list_pieces(source), target.with_suffix(""), False
    with blaming(folder):
        folder.mkdir(exist_ok=True)
    for number, piece in enumerate(pieces, 1):
        padded = str(number).zfill(len(str(len(pieces))))
        try:
            write_score(piece.read(warn), folder / f"{padded}{target.suffix}", warn)
        except RteditError as error:
            warn(f"piece {number} is not written: {error}")
            failed = True
    return Report(fails=failed)


def restyle(source: Path, target: Path | None, options: Namespace, warn: Warn) -> Report:
    assert target
    score = read_score(source, warn, piece=options.piece)
    result = restyling.restyle(score, chosen_style(score, options.style), gentle=options.gentle)
    for remark in restyling.remarks_on(result):
        warn(f"{source}: {remark}")
    write_score(result.score, target, warn)
    return Report()


def check(source: Path, target: Path | None, options: Namespace, warn: Warn) -> Report:
    score = read_score(source, warn, piece=options.piece)
    found = list(findings(score, chosen_style(score, options.style)))
    lines = [f"{counted_place(score, at.voice, at.bar)}: {finding}" for at, finding in found]
    if target:
        with blaming(target):
            write_atomically(target, "".join(f"{line}\n" for line in lines).encode())
    if len(options.inputs) > 1:
        lines = [f"{source}: {line}" for line in lines]
    return Report(lines, options.strict and any(finding.is_rejected for _, finding in found))


def _read_with_options(source: Path, options: Namespace, warn: Warn) -> Score:
    given = (options.style, options.simplicity, options.tempo, options.metre, options.beats)
    if format_of(source) is not MIDI:
        if any(option is not None for option in given):
            warn(f"{source}: the options for quantising apply to MIDI alone")
        return read_score(source, warn, piece=options.piece)
    quantising = Quantising(
        style=load_style(options.style) if options.style else None,
        simplicity=None if options.simplicity is None else float(options.simplicity),
        tempo=options.tempo,
        signature=options.metre,
        beats=read_beats(options.beats) if options.beats else (),
    )
    return read_score(source, warn, piece=options.piece, quantising=quantising)
