"""Reads and writes the contents of users' files safely, and finds the files that rtedit ships.

Reading has limits of size and time, and accepts text in any usual encoding. Writing is atomic.
These functions may raise `OSError`, which callers turn into a message with `error_context`. Other
modules list, make and remove files and folders by themselves.
"""

import codecs
import os
import re
import select
import shutil
import stat
from contextlib import suppress
from pathlib import Path
from time import monotonic

from rtedit._errors import RteditError, Warn, ignore_warnings, line_and_column

MAX_FILE_BYTES = 64 * 2**20
MAX_PIPE_SECONDS = 5
"""How long another program may take to send a file through a pipe."""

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
    """Return whether the path is a file. A name that the system refuses is not one.

    So it is safe to ask this of any text, such as a line that may or may not be a file's name.
    """
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def is_folder(path: Path) -> bool:
    """Return whether the path is a folder. One that the system refuses to look at is not."""
    try:
        return path.is_dir()
    except (OSError, ValueError):
        return False


def read_bytes(path: Path) -> bytes:
    """Return the contents of an ordinary file, or of a pipe that is being written to.

    This never waits for ever. A folder, a device and a file past the size limit are refused.
    """
    mode = path.stat().st_mode
    if stat.S_ISFIFO(mode) and os.name == "posix":
        data = _read_pipe(path)
    else:
        _check_ordinary(mode)
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise RteditError(f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return data


def _read_pipe(path: Path) -> bytes:
    """Read a pipe until it ends or passes the size limit. Refuse one that is empty or too slow."""
    data, deadline = bytearray(), monotonic() + MAX_PIPE_SECONDS
    # Opened in the usual way, a pipe would wait until some program writes to it.
    flags = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0)
    with os.fdopen(os.open(path, flags), "rb", buffering=0) as pipe:
        # Reading gives None while the writer is silent, and no bytes once there is no writer.
        while len(data) <= MAX_FILE_BYTES and (chunk := pipe.read(2**20)) != b"":
            data += chunk or b""
            if monotonic() > deadline:
                raise RteditError(
                    f"this is a pipe, and it did not end within {MAX_PIPE_SECONDS} seconds"
                )
            select.select([pipe], [], [], 0.05)
    if not data:
        raise RteditError("this is a pipe, and nothing is being written to it")
    return bytes(data)


def _check_ordinary(mode: int) -> None:
    """Raise an `RteditError` unless `mode`, a file's `st_mode`, is that of an ordinary file."""
    if stat.S_ISDIR(mode):
        raise RteditError("this is a folder, not a file")
    if not stat.S_ISREG(mode):
        kind = "a pipe" if stat.S_ISFIFO(mode) else "a device or a socket"
        raise RteditError(f"this is {kind}, not an ordinary file")


def decode(data: bytes, legacy: str = "cp1252", *, warn: Warn = ignore_warnings) -> str:
    """Return the text in a file's bytes, with every line ending turned into a line feed.

    UTF-8, UTF-16 and UTF-32 are recognised. Anything else is read in the `legacy` code page. Binary
    data raises an `RteditError`.

    >>> decode("Boléro".encode("utf-16")), decode("Boléro".encode("cp1252"))
    ('Boléro', 'Boléro')
    """
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError as error:
        if error.encoding != "utf-8":
            raise RteditError(f"the {error.encoding.upper()} text is damaged") from error
        text = _damaged_utf8(data, warn) or data.decode(legacy, errors="replace")
    # DOS editors end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL_CHARACTER.search(text):
        raise RteditError("this is not a text file", *line_and_column(text, control.start()))
    return text


def _damaged_utf8(data: bytes, warn: Warn) -> str | None:
    """Return the text of a UTF-8 file with a few bad bytes, or None if it seems to be a code page.

    Text in a code page almost never happens to hold a valid UTF-8 sequence.
    """
    text = data.decode("utf-8", errors="replace")
    bad = text.count("\ufffd")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    valid_beyond_ascii = beyond_ascii - bad
    if valid_beyond_ascii < bad and not data.startswith(codecs.BOM_UTF8):
        return None
    line = len(re.split("\r\n|\r|\n", text.partition("\ufffd")[0]))
    more = f", as are {bad - 1} more" if bad > 1 else ""
    warn(f"line {line}: a byte that is not UTF-8 is replaced by \ufffd{more}")
    return text


def _encoding_of(data: bytes) -> str:
    """Return the Unicode encoding that the first bytes show, or else UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Our formats begin with an ASCII character, which unmarked UTF-16 pads with a zero.
    if len(data) >= 2 and data[:2].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"


def write_atomically(path: Path, data: bytes) -> None:
    """Replace the file whole or not at all, keeping its permissions and symbolic links to it.

    The data goes into a temporary file in the same folder, which then takes the file's name.
    """
    _check_replaceable(path)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(_temporary_name(os.getpid(), os.urandom(6).hex()))
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def remove_temporary_files(folder: Path, process_id: int) -> None:
    """Remove what `write_atomically` left in a folder when the process with this id died."""
    with suppress(OSError):
        for temporary in folder.glob(_temporary_name(process_id, "*")):
            temporary.unlink()


def _temporary_name(process_id: int, tag: str) -> str:
    return f".rtedit-{process_id}-{tag}.tmp"


def _check_replaceable(path: Path) -> None:
    """Raise an `RteditError` if the path exists and is not a file that can be safely replaced."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return
    _check_ordinary(status.st_mode)
    if not os.access(path, os.W_OK):
        raise RteditError("the file is read-only")
    if status.st_nlink > 1:
        # Writing into the file itself would reach all its names, but could leave it half written.
        raise RteditError(
            "the file has another name (a hard link), which would keep the old content; "
            "save under a new name, or delete this one first"
        )
