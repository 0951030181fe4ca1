"""Opens a MusicXML file, and finds the score inside it if it is compressed."""

import io
import zipfile
import zlib

from lxml.etree import _Element

from rtedit._errors import RteditError, Warn
from rtedit._files import MAX_FILE_BYTES
from rtedit.formats.safe_xml import parse_xml

_CONTAINER = "meta-inf/container.xml"


def root_of(data: bytes, warn: Warn) -> _Element:
    """Return the root element of the score. Raise `RteditError` for a damaged file.

    The content tells whether the file is compressed, since extensions get mixed up.
    """
    if not data.startswith(b"PK"):
        return parse_xml(data, warn)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return parse_xml(_unpacked(archive, _score_name(archive)), warn)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError) as error:
        if isinstance(error, RteditError):
            raise
        raise RteditError(f"the archive is cut short, damaged or encrypted: {error}") from None


def _score_name(archive: zipfile.ZipFile) -> str:
    """Return the file that the archive names as its score, or else its first XML file."""
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if _CONTAINER in names:
        for entry in parse_xml(_unpacked(archive, names[_CONTAINER])).iter("{*}rootfile"):
            if name := names.get(entry.get("full-path", "").lower().removeprefix("./")):
                return name
    for key, name in names.items():
        if key.endswith((".xml", ".musicxml")) and not key.startswith(("meta-inf/", "__macosx/")):
            return name
    raise RteditError("the archive holds no MusicXML score")


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    """Return one file of the archive, unless it is too large or packed in a way not allowed."""
    if archive.getinfo(name).file_size > MAX_FILE_BYTES:
        raise RteditError(
            f"the score unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB"
        )
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise RteditError("the archive is not compressed with DEFLATE, as MusicXML requires")
    with archive.open(name) as file:
        return file.read(MAX_FILE_BYTES)
