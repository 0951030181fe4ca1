"""The one table of formats, which the dialogs, the command line and the API share."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from rtedit._collector import uncollected
from rtedit._errors import RteditError, Warn, blaming
from rtedit._files import read_bytes, write_atomically
from rtedit._platform import check_painting
from rtedit._progress import checkpoint
from rtedit.rhythm.score import Score


class Format(NamedTuple):
    """`reader` and `writer` name functions, whose modules load on first use: some are slow to.

    A reader takes the file's bytes and a `Warn`; a writer takes a score and a `Warn`.
    """

    name: str
    extensions: tuple[str, ...]
    reader: str | None = None
    writer: str | None = None
    needs_qt: bool = False
    needs_folder: bool = False
    """Its files name others beside them, so its reader takes the `folder` too."""


NATIVE = Format("rtedit score", (".rtedit",), "native.read", "native.write")
MIDI = Format("MIDI", (".mid", ".midi"), "midi.reader.read", "midi.writer.write")
FORMATS = (
    NATIVE,
    Format("MusicXML", (".musicxml", ".xml"), "musicxml.reader.read", "musicxml.writer.write"),
    Format(
        "Compressed MusicXML", (".mxl",), "musicxml.reader.read", "musicxml.writer.write_compressed"
    ),
    MIDI,
    Format("OpenMusic tree text", (".rt",), "tree_text.reader.read", "tree_text.writer.write"),
    Format("rhythmical JSON", (".json",), "rhythmical.read", "rhythmical.write"),
    Format("Bol Processor", (".bpda", ".bpgr"), "bol.read", needs_folder=True),
    Format("ABC", (".abc",), "music21.files.read_abc"),
    Format("Humdrum kern", (".krn",), "music21.files.read_kern"),
    Format("MEI", (".mei",), "music21.files.read_mei"),
    Format("LilyPond", (".ly",), writer="lilypond.writer.write"),
    Format("WAV audio", (".wav",), writer="wav.write"),
    Format("PDF", (".pdf",), writer="pictures.write_pdf", needs_qt=True),
    Format("SVG", (".svg",), writer="svg.write"),
    Format("PNG", (".png",), writer="pictures.write_png", needs_qt=True),
)
READABLE = tuple(each for each in FORMATS if each.reader)
WRITABLE = tuple(each for each in FORMATS if each.writer)


def format_of(path: Path, among: tuple[Format, ...] = FORMATS) -> Format | None:
    return next((each for each in among if path.suffix.lower() in each.extensions), None)


def read_score(path: Path, warn: Warn, **options: object) -> Score:
    """`options` go to the format's reader."""
    with blaming(path), uncollected():
        chosen = _needed(path, READABLE, "read")
        read = _function(chosen.reader)
        options |= {"folder": path.parent} if chosen.needs_folder else {}
        score: Score = read(read_bytes(path), lambda remark: warn(f"{path}: {remark}"), **options)
    return score


def write_score(score: Score, path: Path, warn: Warn) -> None:
    """Remarks are passed on only once the file is there."""
    remarks: list[str] = []
    with blaming(path), uncollected():
        chosen = _needed(path, WRITABLE, "write")
        if chosen.needs_qt:
            check_painting()
        data = _function(chosen.writer)(score, remarks.append)
        checkpoint()
        write_atomically(path, data)
    for remark in remarks:
        warn(f"{path}: {remark}")


def _needed(path: Path, among: tuple[Format, ...], verb: str) -> Format:
    if found := format_of(path, among):
        return found
    known = " ".join(extension for each in among for extension in each.extensions)
    kind = f"{path.suffix} files" if path.suffix else "a file without an extension"
    raise RteditError(f"rtedit cannot {verb} {kind}; it can {verb} {known}")


def _function(name: str | None) -> Callable[..., Any]:
    module, _, function = str(name).rpartition(".")
    found: Callable[..., Any] = getattr(import_module(f"rtedit.formats.{module}"), function)
    return found
