"""The only place that touches the disk: tolerant reading, atomic writing, shipped resources."""

import codecs
import os
import re
import shutil
from pathlib import Path

from rtedit._errors import RteditError, Warn, line_and_column, unheeded

MAX_FILE_BYTES = 64 * 2**20

_PACKAGE = Path(__file__).parent
# A wheel carries the resources inside the package; a checkout has them beside it.
_BUNDLED = _PACKAGE / "_resources"
RESOURCES = _BUNDLED if _BUNDLED.is_dir() else _PACKAGE.parent / "resources"

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x1f]")


def is_file(path: Path) -> bool:
    """False too for a name that the system refuses, as a line of some other text may be."""
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise RteditError(f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return data


def decode(data: bytes, legacy: str = "cp1252", *, warn: Warn = unheeded) -> str:
    """Text however it was saved, with plain line feeds. `legacy` is the likeliest code page."""
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError as error:
        if error.encoding != "utf-8":
            raise RteditError(f"the {error.encoding.upper()} text is damaged") from error
        text = _mended_utf8(data, warn) or data.decode(legacy, errors="replace")
    # DOS editors end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL_CHARACTER.search(text):
        raise RteditError("this is not a text file", *line_and_column(text, control.start()))
    return text


def _mended_utf8(data: bytes, warn: Warn) -> str | None:
    """The text of a UTF-8 file with a few bad bytes, or None if it is rather in a code page.

    Text in a code page almost never happens to hold a valid UTF-8 sequence.
    """
    text = data.decode("utf-8", errors="replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", errors="ignore")) - bad
    if good < bad and not data.startswith(codecs.BOM_UTF8):
        return None
    line = len(re.split("\r\n|\r|\n", text.partition("\ufffd")[0]))
    more = f", as are {bad - 1} more" if bad > 1 else ""
    warn(f"line {line}: a byte that is not UTF-8 is replaced by \ufffd{more}")
    return text


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Our formats begin with an ASCII character, which unmarked UTF-16 pads with a zero.
    if len(data) >= 2 and data[:2].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"


def write_atomically(path: Path, data: bytes) -> None:
    """Replace the file whole or not at all, keeping its permissions and any link to it."""
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise RteditError("the file is read-only")
    draft = target.with_name(f".rtedit-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
