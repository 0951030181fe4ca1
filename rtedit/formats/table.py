"""The one table of file formats, and the functions that read and write any of them.

The file dialogs, the command line and the API all go through this module.
"""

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
    """A file format, with the names of the functions that read and write it.

    The names are relative to `rtedit.formats`, and each module is imported on first use. The
    `reader` takes a file's bytes and a `Warn`, and returns a score. The `writer` takes a score and
    a `Warn`, and returns bytes. A format whose files can hold several pieces has a `lister`, which
    is called like the reader and returns a `StoredPiece` for each.

    Some formats are told by the `prefixes` of their files' names, whatever follows. If a format
    `needs_folder`, its files refer to others beside them, so the reader and the lister get `folder`
    as a keyword too.
    """

    name: str
    extensions: tuple[str, ...]
    reader: str | None = None
    writer: str | None = None
    lister: str | None = None
    prefixes: tuple[str, ...] = ()
    needs_qt: bool = False
    needs_folder: bool = False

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
READABLE = tuple(format for format in FORMATS if format.reader)
WRITABLE = tuple(format for format in FORMATS if format.writer)


def format_of(path: Path, among: tuple[Format, ...] = FORMATS) -> Format | None:
    """Return the format that a file's name tells by its prefix or its extension, or None.

    Bol Processor puts a prefix before a name, so `-da.musicXML` is its data file called "musicXML".
    In a name with a second dot, such as `-da.x.mid`, the extension decides. So a file that was
    exported under that name opens again.

    >>> format_of(Path("-da.musicXML")).name, format_of(Path("-da.x.mid")).name
    ('Bol Processor', 'MIDI')
    """
    name, suffix = path.name.lower(), path.suffix.lower()
    by_extension = (format for format in among if suffix in format.extensions)
    by_prefix = (format for format in among if name.startswith(format.prefixes))
    if name.count(".") > 1:
        return next(by_extension, None) or next(by_prefix, None)
    return next(by_prefix, None) or next(by_extension, None)


def name_of(path: Path) -> str:
    """Return the name of a file's music: the file's name without the part that tells its format."""
    format = format_of(path)
    if format and path.name.lower().startswith(format.prefixes):
        return path.name.partition(".")[2]
    return path.stem


def read_score(path: Path, warn: Warn, *, piece: int | None = None, **options: object) -> Score:
    """Read a file, or only the piece in it that has this number, counted from 1.

    `options` go to the format's reader.
    """
    with error_context(path):
        chosen = _required_format(path, READABLE, "read")
        if piece is not None:
            pieces = list_pieces(path, warn, **options)
            if not 1 <= piece <= len(pieces):
                raise RteditError(f"there is no piece {piece}: the file holds {len(pieces)}")
            return pieces[piece - 1].read(warn)
        read = _load_function(chosen.reader)
        if chosen.needs_folder:
            options["folder"] = path.parent
        score: Score = read(read_bytes(path), _naming_file(path, warn), **options)
    return score


def list_pieces(path: Path, warn: Warn = ignore_warnings, **options: Any) -> list[StoredPiece]:
    """Return the pieces in a file. Most formats hold one, which is named after the file."""
    with error_context(path):
        chosen = _required_format(path, READABLE, "read")
        if not chosen.lister:
            score = read_score(path, warn, piece=None, **options)
            return [StoredPiece(name_of(path), lambda _: score)]
        if chosen.needs_folder:
            options["folder"] = path.parent
        pieces = _load_function(chosen.lister)(
            read_bytes(path), _naming_file(path, warn), **options
        )
    return [StoredPiece(piece.name, partial(_read_piece, path, piece)) for piece in pieces]


def _read_piece(path: Path, piece: StoredPiece, warn: Warn) -> Score:
    with error_context(path):
        return piece.read(_naming_file(path, warn))


def write_score(score: Score, path: Path, warn: Warn) -> None:
    """Write a score atomically, in the format that the file's name tells.

    The writer's warnings are passed on only once the file has been written.
    """
    warnings: list[str] = []
    with error_context(path):
        chosen = _required_format(path, WRITABLE, "write")
        if chosen.needs_qt:
            check_painting()
        data = _load_function(chosen.writer)(score, warnings.append)
        checkpoint()
        write_atomically(path, data)
    for message in warnings:
        warn(f"{path}: {message}")


def _naming_file(path: Path, warn: Warn) -> Warn:
    """Return a `Warn` that puts the file's name before each message."""
    return lambda message: warn(f"{path}: {message}")


def _required_format(path: Path, among: tuple[Format, ...], verb: str) -> Format:
    """Return a file's format, or raise an `RteditError` that lists the possible ones.

    `verb` is "read" or "write", for the message.
    """
    if found := format_of(path, among):
        return found
    known = " ".join(extension for format in among for extension in format.extensions)
    kind = f"{path.suffix} files" if path.suffix else "a file without an extension"
    if prefixes := [prefix for format in among for prefix in format.prefixes]:
        known += f", and files whose names begin with {' or '.join(prefixes)}"
        # Bol Processor has other kinds of file, such as `-se.`, which hold no music.
        if prefix := re.match(r"-[A-Za-z]{2}\.(?=[^.]*$)", path.name):
            kind = f"{prefix[0]} files by themselves"
    raise RteditError(f"rtedit cannot {verb} {kind}; it can {verb} {known}")


def _load_function(name: str | None) -> Callable[..., Any]:
    """Import and return a function that the table names, such as "midi.reader.read"."""
    module, _, function = str(name).rpartition(".")
    loaded: Callable[..., Any] = getattr(import_module(f"rtedit.formats.{module}"), function)
    return loaded
