"""What `convert`, `restyle` and `check` do to one file.

Each takes the file, the file to write, the parsed arguments and a `Warn`. They may run in other
processes, so they print nothing, and return a `Report` for `batch` to print.
"""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rtedit._api import chosen_style
from rtedit._errors import RteditError, Warn, error_context
from rtedit._files import write_atomically
from rtedit.cli.messages import explanation
from rtedit.cli.outputs import check_not_inputs, check_writable, folder_for_pieces
from rtedit.editing.click_track import click_track
from rtedit.editing.common_tempo import in_common_tempo
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.part_files import part_paths, write_parts
from rtedit.formats.pieces import StoredPiece
from rtedit.formats.table import MIDI, format_of, list_pieces, read_score, write_score
from rtedit.rhythm.score import Score, counted_place
from rtedit.search import restyle as restyling
from rtedit.search.nearby import simplify
from rtedit.search.review import findings
from rtedit.styles.library import load_style, style_text_of
from rtedit.transcription.timeline import read_beats


class Report(NamedTuple):
    """The lines to print for one file, and whether the command `fails` because of that file."""

    lines: Sequence[str] = ()
    fails: bool = False


def convert(source: Path, target: Path | None, options: Namespace, warn: Warn) -> Report:
    """Write the music in `source` in the format of `target`."""
    assert target
    for_reader = _options_for_reader(source, options, warn)
    if options.each_piece:
        return _write_each_piece(list_pieces(source, warn, **for_reader), target, options, warn)
    _write(read_score(source, warn, piece=options.piece, **for_reader), target, options, warn)
    return Report()


def _write(score: Score, target: Path, options: Namespace, warn: Warn) -> None:
    """Write the score, or each of its parts if the options ask for those."""
    if options.common_tempo:
        score = in_common_tempo(score, lambda message: warn(f"{target}: {message}"))
    if options.parts:
        check_not_inputs(part_paths(score, target), options.inputs)
        style = style_text_of(load_style(options.style)) if options.style else None
        write_parts(score, target, warn, style, click=options.click)
    else:
        write_score(click_track(score) if options.click else score, target, warn)


def _write_each_piece(
    pieces: Sequence[StoredPiece], target: Path, options: Namespace, warn: Warn
) -> Report:
    """Write each piece to a file of its own, and go on past those that fail.

    The target `book.mid` stands for `book/1.mid`, `book/2.mid` and so on.
    """
    if not pieces:
        raise RteditError("the file holds no pieces")
    with error_context(target):
        if not target.suffix:
            raise RteditError("give the pieces' format by an extension, or with --to")
        check_writable(target.suffix)
    folder, failed = folder_for_pieces(target), False
    with error_context(folder):
        folder.mkdir(exist_ok=True)
    for number, piece in enumerate(pieces, 1):
        padded = str(number).zfill(len(str(len(pieces))))
        warnings: list[str] = []
        try:
            _write(piece.read(warnings.append), folder / f"{padded}{target.suffix}", options, warn)
        except Exception as error:
            warn(f"piece {number} is not written: {explanation(error)}")
            failed = True
        else:
            for message in warnings:
                warn(f"piece {number}: {message}")
    return Report(fails=failed)


def restyle(source: Path, target: Path | None, options: Namespace, warn: Warn) -> Report:
    """Write the score in `source` to `target`, renotated, or with `--within` simplified."""
    assert target
    score = read_score(source, warn, piece=options.piece)
    style = chosen_style(score, options.style)
    if options.within is not None:
        simplified = simplify(score, style, options.within / 1000)
        if simplified.bars:
            warn(f"{source}: {simplified}")
        write_score(simplified.score, target, warn)
        return Report()
    result = restyling.restyle(score, style, gentle=options.gentle)
    for message in restyling.warnings_about(result):
        warn(f"{source}: {message}")
    write_score(result.score, target, warn)
    return Report()


def check(source: Path, target: Path | None, options: Namespace, warn: Warn) -> Report:
    """Report the bars that the style rejects or would improve, also in `target` if there is one."""
    score = read_score(source, warn, piece=options.piece)
    bar_findings = list(findings(score, chosen_style(score, options.style)))
    lines = [
        f"{counted_place(score, place.voice, place.bar)}: {finding}"
        for place, finding in bar_findings
    ]
    if target:
        with error_context(target):
            write_atomically(target, "".join(f"{line}\n" for line in lines).encode())
    if len(options.inputs) > 1:
        lines = [f"{source}: {line}" for line in lines]
    return Report(lines, options.strict and any(finding.is_rejected for _, finding in bar_findings))


def _options_for_reader(source: Path, options: Namespace, warn: Warn) -> dict[str, Any]:
    """Return the keyword arguments for the reader of `source`.

    Only MIDI's reader takes any, so options for quantising give a warning with any other file.
    """
    # With --parts the style is meant for the parts, so it suits any format of input.
    style = None if options.parts else options.style
    quantising_options = (
        style,
        options.simplicity,
        options.tempo,
        options.metre,
        options.beats,
        options.find_beats,
    )
    if format_of(source) is not MIDI:
        if options.keep_tempo or any(option is not None for option in quantising_options):
            warn(f"{source}: the options for quantising apply to MIDI alone")
        return {}
    quantising = MidiOptions(
        style=load_style(options.style) if options.style else None,
        simplicity=None if options.simplicity is None else float(options.simplicity),
        tempo=options.tempo,
        signature=options.metre,
        beats=read_beats(options.beats, warn) if options.beats else (),
        find_beats=options.find_beats,
        keep_tempo=options.keep_tempo,
    )
    return {"quantising": quantising}
