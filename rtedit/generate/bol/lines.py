"""Turns the bytes of any Bol Processor file into numbered lines without comments."""

import html
import re
from typing import NamedTuple

from rtedit._errors import RteditError, Warn, ignore_warnings, line_and_column
from rtedit._files import decode

MAX_CHARACTERS = 2_000_000
CONTINUED = "¬"
"""At the end of a line, it says that the rule or the item goes on."""

BRACKETED = re.compile(r"\[(?:[^\[\]\n]++|\[[^\[\]\n]*\])*+\]?")
"""A remark in square brackets. One that is never closed ends with its line."""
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
_CONTROL_BYTES = bytes([*range(9), *range(14, 32)])
_SPECIAL_SIGNS = "•…¬∞‹›≤≥≠∆"


class Line(NamedTuple):
    number: int
    text: str

    @property
    def words(self) -> str:
        """The text without its remarks in square brackets, and without spaces at its ends."""
        return BRACKETED.sub(" ", self.text).strip()


def decode_source(data: bytes, warn: Warn = ignore_warnings) -> str:
    """The text of a file, which Bol Processor 2 may have saved as a web page."""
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
    if not 0 < 20 * (len(text) - len(kept)) <= len(text):
        return data
    first = min(index for byte in _CONTROL_BYTES if (index := text.find(byte)) >= 0)
    line = len(text[: first + 1].splitlines())
    warn(f"line {line}: an invisible control character is skipped, as are any later ones")
    return kept


def _code_page(data: bytes) -> str:
    """The code page in which more of Bol Processor's own signs appear outside comments.

    Failing that, CR LF line ends point to Windows, and others to the Macintosh.
    """
    pages = ("cp1252", "mac-roman") if b"\r\n" in data else ("mac-roman", "cp1252")
    music = re.sub(rb"//[^\r\n]*|\[[^\]\r\n]*", b"", data)
    return max(
        pages, key=lambda page: sum(map(music.count, _SPECIAL_SIGNS.encode(page, errors="ignore")))
    )


def lines_of(text: str) -> list[Line]:
    """The lines before `COMMENT:` or `DATA:`, with every character still in its column.

    Blank lines are kept, since they part items. Lines that held only a comment are not.
    """
    if len(text) > MAX_CHARACTERS:
        raise RteditError(f"the text is longer than the limit of {MAX_CHARACTERS} characters")
    text = re.split(r"(?im)^[ \t]*(?:COMMENTS?|DATA)[ \t]*:", text, maxsplit=1)[0]

    def blanked(comment: re.Match[str]) -> str:
        if comment["unclosed"] is not None:
            raise RteditError(
                "this comment is never closed", *line_and_column(text, comment.start())
            )
        return comment["kept"] or re.sub(r"[^\n]", " ", comment[0])

    bare = _COMMENT.sub(blanked, text).replace("‹", "<").replace("›", ">")
    pairs = zip(text.split("\n"), bare.split("\n"), strict=True)
    return [
        Line(number, line.rstrip())
        for number, (written, line) in enumerate(pairs, 1)
        if line.strip() or not written.strip()
    ]


def without_section(lines: list[Line], heading: str) -> tuple[list[Line], list[Line]]:
    """The lines outside and inside the sections that run from a heading to a line of hyphens."""
    outside: list[Line] = []
    inside: list[Line] = []
    is_inside = False
    for line in lines:
        name, colon, rest = line.words.partition(":")
        if colon and name.strip().upper() == heading:
            is_inside = True
            inside.append(Line(line.number, rest))
        elif is_inside and SEPARATOR.fullmatch(line.words):
            is_inside = False
        else:
            (inside if is_inside else outside).append(line)
    return outside, inside
