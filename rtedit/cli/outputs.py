"""Chooses the file that each input of a batch is written to."""

import os
import unicodedata
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from rtedit._errors import RteditError, error_context
from rtedit._files import is_folder
from rtedit.cli.messages import warn
from rtedit.formats.table import NATIVE, WRITABLE, format_of, name_of


def outputs_of(options: Namespace, *, as_stems: bool = False) -> list[Path]:
    """Return the file to write for each of `options.inputs`.

    That is `options.output` itself, or a file in it if it is a folder or `--to` is given.
    `as_stems` is for `--parts`, where `trio.pdf` only stands for `trio-1-Flute.pdf` and so on. Such
    a path is never written, so it may equal an input's.
    """
    output = Path(options.output)
    if options.to:
        suffix = "." + options.to.lstrip(".")
        check_writable(suffix)
        return in_folder(options.inputs, output, suffix, as_stems=as_stems)
    if is_folder(output) or options.output.endswith(("/", os.sep)):
        return in_folder(options.inputs, output, None, as_stems=as_stems)
    if len(options.inputs) > 1:
        raise RteditError(f"{output}: several scores need a folder to go into; end its name with /")
    return [output]


def check_writable(suffix: str) -> None:
    """Raise an `RteditError` unless rtedit can write files with this extension, such as ".mid"."""
    if not any(suffix.lower() in format.extensions for format in WRITABLE):
        raise RteditError(f"rtedit cannot write {suffix} files")


def in_folder(
    inputs: Sequence[Path], folder: Path, suffix: str | None, *, as_stems: bool = False
) -> list[Path]:
    """Make the folder, and return a file in it for each input, named after that input.

    A name that belongs to an input or to an earlier output gets a number, with a warning. With
    `as_stems` an input's name is free, as in `outputs_of`. With no `suffix` each file keeps its
    format, or becomes .rtedit if that format cannot be written.
    """
    with error_context(folder):
        folder.mkdir(parents=True, exist_ok=True)
    wanted = [folder / _output_name(path, suffix) for path in inputs]
    used = set() if as_stems else set(map(_identity, inputs))
    # A numbered name must not be one that a later output wants without a number.
    reserved = used | set(map(_identity, wanted))
    renamings: Counter[Path] = Counter()
    outputs = []
    for source, path in zip(inputs, wanted, strict=True):
        output = path
        if _identity(path) in used:
            while _identity(output) in reserved:
                renamings[path] += 1
                output = path.with_stem(f"{path.stem}-{renamings[path] + 1}")
            warn(f"{source}: its output is named {output}, since {path} is taken")
        used.add(_identity(output))
        reserved.add(_identity(output))
        outputs.append(output)
    return outputs


def check_not_inputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Raise an `RteditError` if writing one of the outputs would replace one of the inputs."""
    taken = set(map(_identity, inputs))
    for output in outputs:
        if _identity(output) in taken:
            raise RteditError(f"{output} is one of the inputs, and is not written over")


def folder_for_pieces(target: Path) -> Path:
    """Return the folder that takes the place of an output when each piece is written by itself."""
    return target.parent / target.stem


def _output_name(path: Path, suffix: str | None) -> str:
    """Return the name of an input's output. `suffix` is as for `in_folder`."""
    if suffix is None:
        suffix = path.suffix if format_of(path) in WRITABLE else NATIVE.extensions[0]
    name = name_of(path)
    return (name if name.strip(".") else "untitled") + suffix


def _identity(path: Path) -> str:
    """Return a text that is equal for two paths which may be the same file.

    macOS and Windows ignore letter case, and macOS also how accents are encoded.
    """
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()
