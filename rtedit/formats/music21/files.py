"""ABC, kern and MEI, which music21 parses; and its corpus."""

import re
import warnings
from contextlib import redirect_stderr
from functools import cache
from io import StringIO
from pathlib import Path

from lxml import etree

from rtedit._errors import RteditError, Warn
from rtedit._files import decode
from rtedit._folders import corpus_folder
from rtedit.formats.safe_xml import parse_xml
from rtedit.rhythm.score import Score

MAX_BYTES = 8 * 2**20
"""music21 cannot be interrupted, and takes minutes over more."""

_NESTED_ABC_TUPLET = re.compile(
    r"\([2-9](:\d*){0,2}\s*([_^=]*[A-Ga-gz][,']*[\d/]*\s*){0,1}\([2-9]|\(\d:\d*:\d+[^|(]*\([2-9]"
)


def read_abc(data: bytes, warn: Warn) -> Score:
    text = decode(data)
    if not re.search(r"^\s*K:", text, re.MULTILINE):
        raise RteditError("this is not ABC: it has no K: line")
    tunes = re.split(r"^(?=X:)", text, flags=re.MULTILINE)
    if len(tunes) > 2:
        warn(f"this holds {len(tunes) - 1} tunes; only the first is opened")
        text = tunes[0] + tunes[1]
    if _NESTED_ABC_TUPLET.search(text):
        warn("a tuplet seems to lie inside another, which music21 misreads in ABC; check its times")
    if not re.search(r"^L:|^M:", text, re.MULTILINE):
        text = re.sub(r"^K:", "L:1/8\nK:", text, count=1, flags=re.MULTILINE)
    return _parse(text, "abc", "ABC", warn)


def read_kern(data: bytes, warn: Warn) -> Score:
    text = decode(data)
    if "**kern" not in text:
        raise RteditError("this is not Humdrum kern: it has no **kern spine")
    if "*-" not in text:
        raise RteditError("the kern file is cut short: its spines never end with *-")
    return _parse(text, "humdrum", "kern", warn)


def read_mei(data: bytes, warn: Warn) -> Score:
    root = parse_xml(data)
    if etree.QName(root).localname != "mei":
        raise RteditError("this is XML, but not MEI")
    # music21 is given the elements alone, so it meets no DTD and no entity.
    etree.strip_elements(root, etree.Entity, with_tail=False)
    return _parse(etree.tostring(root, encoding="unicode"), "mei", "MEI", warn)


def _parse(text: str, kind: str, name: str, warn: Warn) -> Score:
    if len(text) > MAX_BYTES:
        raise RteditError(
            f"the file is larger than the limit of {MAX_BYTES // 2**20} MB for {name}"
        )
    # Listing the corpus must not wait for music21 to load.
    from rtedit.formats.music21.reader import from_stream  # noqa: PLC0415
    from rtedit.formats.music21.vocabulary import m21  # noqa: PLC0415

    complaints = StringIO()
    try:
        with redirect_stderr(complaints), warnings.catch_warnings(action="ignore"):
            score = from_stream(m21.converter.parseData(text, format=kind), warn)
    except RteditError:
        raise
    except Exception as error:
        # music21's parsers fail in every way that Python has.
        raise RteditError(
            f"music21 cannot read this as {name}: {str(error)[:200] or type(error).__name__}"
        ) from error
    if lines := complaints.getvalue().strip().splitlines():
        warn(f"music21 had trouble with this file: {lines[0][:200]}")
    return score


@cache
def corpus() -> dict[str, Path]:
    """The works that come with music21, by their names. Finding them does not load it."""
    folder = corpus_folder()
    files = sorted(folder.glob("*/**/*.*")) if folder else []
    readable = (".mxl", ".xml", ".musicxml", ".abc", ".krn", ".mid")
    return {f.relative_to(folder).as_posix(): f for f in files if folder and f.suffix in readable}
