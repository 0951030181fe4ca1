"""Splits an ABC file into its tunes, and reads any one of them."""

import re
from functools import partial
from html import unescape
from typing import NamedTuple
from unicodedata import normalize

from rtedit._errors import RteditError, Warn
from rtedit._files import decode
from rtedit.formats.musicxml.reader import read_element
from rtedit.formats.pieces import StoredPiece, read_first
from rtedit.rhythm.score import Score
from rtedit.rhythm.warning_list import Losses

MAX_TUNE_LENGTH = 2**18
"""The limit of one tune, in characters. abc2xml's time grows faster than the tune does."""
MAX_BARS_OF_REST = 10_000

_HEADER = re.compile(r"(?:[A-HJL-UX-Z]:.*\n)*")
_LONG_REST = re.compile(r"[XZ]0*([0-9]+)")
"""A rest of many bars, such as `Z8`."""
_FIELD = re.compile(r"[A-Za-z+]:|%")
_ACCENTS = dict(
    zip(
        "`'^~\"=.uvHc;r",
        "\u0300\u0301\u0302\u0303\u0308\u0304\u0307\u0306\u030c\u030b\u0327\u0328\u030a",
        strict=True,
    )
)
r"""The combining accent for each sign that may follow a backslash, as in `\'e`."""
_LETTERS = {
    "ss": "ß",
    "AA": "Å",
    "aa": "å",
    "oA": "Å",
    "oa": "å",
    "/O": "Ø",
    "/o": "ø",
    "AE": "Æ",
    "ae": "æ",
    "OE": "Œ",
    "oe": "œ",
}
"""The letters that are typed as a backslash and two characters, and are not in `_ACCENTS`."""
_ESCAPE = re.compile(r"\\u(?![dD][89a-fA-F]|00[01])([0-9a-fA-F]{4})|\\(.[A-Za-z])|&[A-Za-z]{2,8};")


class _Tune(NamedTuple):
    """The `lines` of one tune, from its `X:` line on, and the number of the first in the file."""

    first_line: int
    lines: list[str]


def read(data: bytes, warn: Warn) -> Score:
    """Read the first tune of an ABC file."""
    return read_first(pieces(data, warn), "tunes", warn)


def pieces(data: bytes, warn: Warn) -> list[StoredPiece]:
    """List the tunes of an ABC file by their titles, without parsing their music."""
    lines = [line.strip() for line in decode(data, warn=warn).split("\n")]
    if not any(line.startswith(("K:", "[K:")) for line in lines):
        raise RteditError("this is not ABC: it has no K: line")
    starts = [index for index, line in enumerate(lines) if line.startswith("X:")]
    # Fields before the first tune hold for every tune, and any other text there is a preface.
    preface = lines[: starts[0]] if starts else []
    shared = [line for line in preface if re.match("[A-JL-SU]:|%%", line)]
    starts = starts or [0]
    ends = [*starts[1:], len(lines)]
    tunes = (_Tune(start + 1, lines[start:end]) for start, end in zip(starts, ends, strict=True))
    return [StoredPiece(_tune_name(tune), partial(_read_tune, tune, shared)) for tune in tunes]


def _tune_name(tune: _Tune) -> str:
    title = next((line[2:] for line in tune.lines if line.startswith("T:")), "")
    return _decode_letters(title.partition("%")[0].strip()) or f"Tune at line {tune.first_line}"


def _read_tune(tune: _Tune, shared: list[str], warn: Warn) -> Score:
    """Read one tune, under the `shared` fields from the head of its file."""
    # Listing the tunes must not wait for converter21 and music21 to load.
    from rtedit.formats.abc.converter import to_musicxml  # noqa: PLC0415

    losses = Losses()
    text = "\n".join(["X:1", *shared, *_music_lines(tune, losses)])
    try:
        _check_length(text)
        score = read_element(to_musicxml(text, losses, warn), warn)
    except RteditError as error:
        # The error's line would be one of the MusicXML, which the user never sees.
        raise RteditError(f"in the tune that begins here, {error.cause}", tune.first_line) from None
    losses.tell(warn)
    return score


def _check_length(tune: str) -> None:
    """Refuse a tune whose text, or whose rests of many bars, would keep abc2xml busy too long."""
    if len(tune) > MAX_TUNE_LENGTH:
        raise RteditError(f"the text is longer than the limit of {MAX_TUNE_LENGTH} characters")
    # abc2xml writes out whatever looks like a rest of many bars, even in a field.
    counts = _LONG_REST.findall(_HEADER.sub("", tune, count=1))
    if sum(int(count[:9]) for count in counts) > MAX_BARS_OF_REST:
        raise RteditError(f"rests stand for more bars than the limit of {MAX_BARS_OF_REST}")


def _music_lines(tune: _Tune, losses: Losses) -> list[str]:
    """Return a tune's lines without its `X:` line and any free text, which goes to `losses`.

    By the standard a blank line ends a tune. But music often follows one, so here a later line is
    dropped only if it looks like prose: it has no barline, and does not begin with `[`.
    """
    kept: list[str] = []
    has_key = follows_blank_line = in_text_block = False
    for number, line in enumerate(tune.lines, tune.first_line):
        in_text_block = in_text_block or line.startswith(("%%begin", "I:begin"))
        if in_text_block or line.startswith("W:"):
            losses.add("text beside the music", f"line {number}")
            in_text_block = in_text_block and not line.startswith(("%%end", "I:end"))
        elif not line:
            follows_blank_line = has_key
        elif _FIELD.match(line):
            has_key = has_key or line.startswith("K:")
            if not line.startswith("X:"):
                kept.append(_decode_letters(line))
        elif (follows_blank_line or not has_key) and "|" not in line and not line.startswith("["):
            losses.add("text beside the music", f"line {number}")
        else:
            # Backquotes only space a beam out. A tie typed as `A>-A` is moved to give `A->A`.
            kept.append(re.sub(r"([<>]+)-(?=[\^_=A-Ga-g\[])", r"-\1", line.replace("`", "")))
            follows_blank_line = False
    return kept


def _decode_letters(text: str) -> str:
    r"""Replace ABC's ways of typing a letter by the letter itself.

    >>> _decode_letters(r"Bourr\'ee, Bourr\u00e9e, Bourr&eacute;e")
    'Bourrée, Bourrée, Bourrée'
    """

    def letter(match: re.Match[str]) -> str:
        code, pair = match.groups()
        if code:
            return chr(int(code, 16))
        if not pair:
            return unescape(match[0])
        if pair not in _LETTERS and pair[0] in _ACCENTS:
            return normalize("NFC", pair[1] + _ACCENTS[pair[0]])
        return _LETTERS.get(pair, match[0])

    return _ESCAPE.sub(letter, text)
