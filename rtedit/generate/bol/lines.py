"""Turns the bytes of any Bol Processor file into numbered lines without comments.

This is the first step in reading a grammar, a data file, an alphabet or a glossary. It copes with
the files of version 2, which may be in a Macintosh code page or saved as web pages.
"""

import html
import re
from typing import NamedTuple

from rtedit._errors import RteditError, Warn, ignore_warnings, line_and_column
from rtedit._files import decode

MAX_CHARACTERS = 2_000_000
CONTINUED = "¬"
"""At the end of a line, it says that the rule or the item goes on."""

BRACKETED = re.compile(r"\[(?:[^\[\]\n]++|\[[^\[\]\n]*\])*+\]?")
"""A comment in square brackets. One that is never closed ends with its line."""
LINK = re.compile(r"(?:-([a-z]{2})|\+sc)\.(.+)", re.IGNORECASE)
"""A line that names another file, such as `-al.tabla`."""
SEPARATOR = re.compile(r"--+|---+[^>]*-")
"""A line of hyphens, perhaps with a heading among them."""

_COMMENT = re.compile(
    rf"""(?P<kept>{BRACKETED.pattern}) | //[^\n]* | /\*.*?(?:\*/|(?P<unclosed>\Z))
    | (?<!\S)(?:\.\.\.|…)\((?![=:])[^\n]*
    | ^[ \t]*(?:etc\.?(?:\.\.|…)?|\.\.\.|V\.[0-9][0-9.]*|(?i:date):[^\n]*|\$\$date-time\$\$
              |<[A-Za-z]+(?:[ ][a-z]+){{2,}}>)[ \t]*$""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
"""Matches `//` and `/* */` comments, ellipses that begin a note to the reader, and lines that hold
only "etc.", a version, a date or a placeholder. Square brackets are matched so as to be `kept`,
since they name items and number rules.
"""
_CONTROL_BYTES = bytes([*range(9), *range(14, 32)])
_SPECIAL_SIGNS = "•…¬∞‹›≤≥≠∆"
"""The signs of Bol Processor's syntax that are not ASCII, and so reveal a file's code page."""


class SourceLine(NamedTuple):
    """A line's `number` in its file, from 1, and its `text`, with the columns of the file."""

    number: int
    text: str

    @property
    def words(self) -> str:
        """The text without its comments in square brackets, and without spaces at its ends."""
        return BRACKETED.sub(" ", self.text).strip()


def decode_source(data: bytes, warn: Warn = ignore_warnings) -> str:
    """Return the text of a file, without the markup if Bol Processor 2 saved it as a web page."""
    text = decode(_without_stray_bytes(data, warn), _code_page(data), warn=warn)
    if not re.match(r"\s*<html>", text, re.IGNORECASE) or "<br>" not in text.lower():
        return text
    text = re.sub(r"(?i)<title>[^<]*|\n", "", text)
    text = re.sub(r"(?i)<br>", "\n", re.sub(r"(?i)<p>", "\n\n", text))
    return html.unescape(re.sub(r"<[^<>]*>", "", text))


def _without_stray_bytes(data: bytes, warn: Warn) -> bytes:
    """Remove the few control characters that Bol Processor's editors let into a file."""
    text = data.rstrip(b"\x1a")
    kept = text.translate(None, _CONTROL_BYTES)
    # Where there are many, the file is in UTF-16 or is no text at all.
    stray_count = len(text) - len(kept)
    if stray_count == 0 or stray_count > len(text) / 20:
        return data
    first = min(text.index(byte) for byte in _CONTROL_BYTES if byte in text)
    line = len(text[: first + 1].splitlines())
    warn(f"line {line}: an invisible control character is skipped, as are any later ones")
    return kept


def _code_page(data: bytes) -> str:
    """Return the code page in which more of Bol Processor's own signs appear outside comments.

    If that does not decide, CR LF line ends point to Windows, and others to the Macintosh.
    """
    pages = ("cp1252", "mac-roman") if b"\r\n" in data else ("mac-roman", "cp1252")
    music = re.sub(rb"//[^\r\n]*|\[[^\]\r\n]*", b"", data)
    return max(
        pages, key=lambda page: sum(map(music.count, _SPECIAL_SIGNS.encode(page, errors="ignore")))
    )


def lines_of(text: str) -> list[SourceLine]:
    """Return the lines before `COMMENT:` or `DATA:`, with spaces in place of their comments.

    Blank lines are kept, since they separate items. Lines that held only a comment are not. Raise
    `RteditError` if the text is too long or a comment is never closed.
    """
    if len(text) > MAX_CHARACTERS:
        raise RteditError(f"the text is longer than the limit of {MAX_CHARACTERS} characters")
    text = re.split(r"(?im)^[ \t]*(?:COMMENTS?|DATA)[ \t]*:", text, maxsplit=1)[0]

    def blank_out(comment: re.Match[str]) -> str:
        if comment["unclosed"] is not None:
            raise RteditError(
                "this comment is never closed", *line_and_column(text, comment.start())
            )
        return comment["kept"] or re.sub(r"[^\n]", " ", comment[0])

    bare = _COMMENT.sub(blank_out, text).replace("‹", "<").replace("›", ">")
    pairs = zip(text.split("\n"), bare.split("\n"), strict=True)
    return [
        SourceLine(number, line.rstrip())
        for number, (written, line) in enumerate(pairs, 1)
        if line.strip() or not written.strip()
    ]


def split_off_section(
    lines: list[SourceLine], heading: str
) -> tuple[list[SourceLine], list[SourceLine]]:
    """Return the lines outside the sections with this heading, and the lines inside them.

    Such a section runs from a line such as `TIMEPATTERNS:` to a line of hyphens.
    """
    outside: list[SourceLine] = []
    inside: list[SourceLine] = []
    is_inside = False
    for line in lines:
        name, colon, rest = line.words.partition(":")
        if colon and name.strip().upper() == heading:
            is_inside = True
            inside.append(SourceLine(line.number, rest))
        elif is_inside and SEPARATOR.fullmatch(line.words):
            is_inside = False
        elif is_inside:
            inside.append(line)
        else:
            outside.append(line)
    return outside, inside
