"""The one table of formats, which the dialogs, the command line and the API share."""

import re
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from rtedit._errors import RteditError, Warn, error_context, ignore_warnings
from rtedit._files import read_bytes, write_atomically
from rtedit._platform import check_painting
from rtedit._progress import checkpoint
from rtedit.formats.pieces import StoredPiece
from rtedit.rhythm.score import Score


class Format(NamedTuple):
    """`reader`, `writer` and `lister` name functions, whose modules load on first use.

    A reader takes the file's bytes and a `Warn`; a writer takes a score and a `Warn`.
    """

    name: str
    extensions: tuple[str, ...]
    reader: str | None = None
    writer: str | None = None
    lister: str | None = None
    """For files that may hold several pieces: called like the reader, it lists them."""
    prefixes: tuple[str, ...] = ()
    """Beginnings of a file's name that tell its format, whatever follows them."""
    needs_qt: bool = False
    needs_folder: bool = False
    """Its files name others beside them, so its reader and its lister take the `folder` too."""

    @property
    def patterns(self) -> tuple[str, ...]:
        """The names of its files, as wildcards for a file dialog."""
        return (*(f"*{end}" for end in self.extensions), *(f"{start}*" for start in self.prefixes))


NATIVE = Format("rtedit score", (".rtedit",), "native.read", "native.write")
MIDI = Format("MIDI", (".mid", ".midi"), "midi.reader.read", "midi.writer.write")
BOL = Format(
    "Bol Processor",
    (".bpda", ".bpgr"),
    "bol.read",
    lister="bol.pieces",
    prefixes=("-da.", "-gr."),
    needs_folder=True,
)
FORMATS = (
    NATIVE,
    Format("MusicXML", (".musicxml", ".xml"), "musicxml.reader.read", "musicxml.writer.write"),
    Format(
        "Compressed MusicXML", (".mxl",), "musicxml.reader.read", "musicxml.writer.write_compressed"
    ),
    MIDI,
    Format("OpenMusic tree text", (".rt",), "tree_text.reader.read", "tree_text.writer.write"),
    Format(
        "OpenMusic patch or maquette",
        (".omp", ".omm"),
        "openmusic.reader.read",
        lister="openmusic.reader.pieces",
    ),
    Format(
        "OpenMusic instance",
        (".omi",),
        "openmusic.reader.read",
        "openmusic.writer.write",
        lister="openmusic.reader.pieces",
    ),
    Format("rhythmical JSON", (".json",), "rhythmical.read", "rhythmical.write"),
    BOL,
    Format("ABC", (".abc",), "abc.reader.read", lister="abc.reader.pieces"),
    Format("Humdrum kern", (".krn", ".kern"), "kern.read", lister="kern.pieces"),
    Format("MEI", (".mei",), "mei.reader.read", lister="mei.reader.pieces"),
    Format("LilyPond", (".ly",), writer="lilypond.writer.write"),
    Format("WAV audio", (".wav",), writer="wav.write"),
    Format("PDF", (".pdf",), writer="pictures.write_pdf", needs_qt=True),
    Format("SVG", (".svg",), writer="svg.write"),
    Format("PNG", (".png",), writer="pictures.write_png", needs_qt=True),
)
READABLE = tuple(each for each in FORMATS if each.reader)
WRITABLE = tuple(each for each in FORMATS if each.writer)


def format_of(path: Path, among: tuple[Format, ...] = FORMATS) -> Format | None:
    """The format that a file's name tells, by its beginning or else by its extension.

    In `-da.musicXML` the ending is the music's name. In `-da.x.mid` it follows the name, and so
    counts first: a file that was saved under such a name opens again.
    """
    name, suffix = path.name.lower(), path.suffix.lower()
    by_extension = (each for each in among if suffix in each.extensions)
    by_prefix = (each for each in among if name.startswith(each.prefixes))
    if name.count(".") > 1:
        return next(by_extension, None) or next(by_prefix, None)
    return next(by_prefix, None) or next(by_extension, None)


def name_of(path: Path) -> str:
    """What a file's music is called: the file's name without the part that tells its format."""
    found = format_of(path)
    if found and path.name.lower().startswith(found.prefixes):
        return path.name.partition(".")[2]
    return path.stem


def read_score(path: Path, warn: Warn, *, piece: int | None = None, **options: object) -> Score:
    """Read a file, or only the piece in it that has this number, counted from 1.

    `options` go to the format's reader.
    """
    with error_context(path):
        chosen = _needed(path, READABLE, "read")
        if piece is not None:
            pieces = list_pieces(path, warn, **options)
            if not 1 <= piece <= len(pieces):
                raise RteditError(f"there is no piece {piece}: the file holds {len(pieces)}")
            return pieces[piece - 1].read(warn)
        read = _function(chosen.reader)
        options |= {"folder": path.parent} if chosen.needs_folder else {}
        score: Score = read(read_bytes(path), lambda remark: warn(f"{path}: {remark}"), **options)
    return score


def list_pieces(path: Path, warn: Warn = ignore_warnings, **options: Any) -> list[StoredPiece]:
    """The pieces in a file. In most formats that is one, which is named after the file."""
    with error_context(path):
        chosen = _needed(path, READABLE, "read")
        if not chosen.lister:
            score = read_score(path, warn, piece=None, **options)
            return [StoredPiece(name_of(path), lambda _: score)]
        options |= {"folder": path.parent} if chosen.needs_folder else {}
        pieces = _function(chosen.lister)(
            read_bytes(path), lambda remark: warn(f"{path}: {remark}"), **options
        )
    return [StoredPiece(piece.name, partial(_read_piece, path, piece)) for piece in pieces]


def _read_piece(path: Path, piece: StoredPiece, warn: Warn) -> Score:
    with error_context(path):
        return piece.read(lambda remark: warn(f"{path}: {remark}"))


def write_score(score: Score, path: Path, warn: Warn) -> None:
    """Remarks are passed on only once the file is there."""
    warnings: list[str] = []
    with error_context(path):
        chosen = _needed(path, WRITABLE, "write")
        if chosen.needs_qt:
            check_painting()
        data = _function(chosen.writer)(score, warnings.append)
        checkpoint()
        write_atomically(path, data)
    for remark in warnings:
        warn(f"{path}: {remark}")


def _needed(path: Path, among: tuple[Format, ...], verb: str) -> Format:
    if found := format_of(path, among):
        return found
    known = " ".join(extension for each in among for extension in each.extensions)
    kind = f"{path.suffix} files" if path.suffix else "a file without an extension"
    if prefixes := [prefix for each in among for prefix in each.prefixes]:
        known += f", and files whose names begin with {' or '.join(prefixes)}"
        if prefix := re.match(r"-[A-Za-z]{2}\.(?=[^.]*$)", path.name):
            kind = f"{prefix[0]} files by themselves"
    raise RteditError(f"rtedit cannot {verb} {kind}; it can {verb} {known}")


def _function(name: str | None) -> Callable[..., Any]:
    module, _, function = str(name).rpartition(".")
    found: Callable[..., Any] = getattr(import_module(f"rtedit.formats.{module}"), function)
    return found
