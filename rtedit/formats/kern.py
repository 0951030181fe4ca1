"""Humdrum kern, which converter21 reads once it has been checked here."""

import re
from functools import partial
from itertools import islice

from rtedit._errors import RteditError, Warn, quoted
from rtedit._files import decode
from rtedit.formats.kern_expansion import expanded
from rtedit.formats.music21.converters import MAX_BEATS, kern_stream, pass_on
from rtedit.formats.music21.reader import score_of_stream
from rtedit.formats.music21.vocabulary import OPEN_METRE
from rtedit.formats.pieces import StoredPiece, read_first
from rtedit.rhythm.score import Score
from rtedit.rhythm.signature import MAX_NUMBER, Signature
from rtedit.rhythm.warning_list import Losses

MAX_LENGTH = 8 * 2**20
_READ_SPINES = ("**kern", "**dynam", "**dyn", "**text", "**silbe", "**mxhm", "**recip")
_DURATION = re.compile(r"([0-9]+)(?:%([0-9]+))?")
_METRE = re.compile(r"\*M([0-9+]+)/([0-9]+)")
_ANY_METRE = re.compile(r"\*M[0-9X]")
_UNUSUAL_METRE = re.compile(r"\*M(X|(?=.*[+.])[0-9][0-9+./]*)")
_TITLE = re.compile(r"!!!OTL[^:]*:\s*(.+)")
_EXPANSION = re.compile(r"(?:^|\t)(\*>\[([^\]\t]*)\])")
_LONGEST = 64
"""The whole notes that one note may last."""
_SHORTEST = 10**5

_Lines = list[tuple[int, str]]
"""Lines with their numbers in the file."""


def read(data: bytes, warn: Warn) -> Score:
    return read_first(pieces(data, warn), "pieces", warn)


def pieces(data: bytes, warn: Warn) -> list[StoredPiece]:
    """Files that were joined end to end are a piece each."""
    text = decode(data, warn=warn)
    if "**kern" not in text:
        raise RteditError("this is not Humdrum kern: it has no **kern spine")
    if len(text) > MAX_LENGTH:
        raise RteditError(f"the file is larger than the limit of {MAX_LENGTH // 2**20} MB for kern")
    segments: list[_Lines] = [[]]
    after_end: _Lines | None = None
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := _tidied(line)):
            continue
        if after_end is not None and line.startswith("**"):
            # The comments between two pieces head the second.
            del segments[-1][len(segments[-1]) - len(after_end) :]
            segments.append(after_end)
            after_end = None
        segments[-1].append((number, line))
        if after_end is not None:
            after_end.append((number, line))
        elif set(line.split("\t")) == {"*-"}:
            after_end = []
    if after_end is None:
        raise RteditError("the kern file is cut short: its spines never end with *-")
    return [StoredPiece(_name(lines), partial(_read_piece, lines)) for lines in segments]


def _tidied(line: str) -> str:
    """Editors leave spaces at the ends of lines, and people align spines with several tabs."""
    line = line.strip()
    return line if line.startswith("!!") else re.sub(r" *\t[\t ]*", "\t", line)


def _name(lines: _Lines) -> str:
    titles = (match[1] for _, line in lines if (match := _TITLE.match(line)))
    return next(titles, f"Piece at line {lines[0][0]}")


def _read_piece(lines: _Lines, warn: Warn) -> Score:
    losses = Losses()
    _check(lines, losses)
    stream, sections, complaints = kern_stream(*_with_plain_metres(lines, losses))
    pass_on(complaints, warn)
    score = score_of_stream(stream, warn, losses)
    lists = ((number, match) for number, line in lines if (match := _EXPANSION.search(line)))
    for number, match in islice(lists, 1):
        order = [label.strip() for label in match[2].split(",")]
        if followed := expanded(score, order, sections):
            score = followed
        else:
            losses.add(f"the order of play {quoted(match[1])}", f"line {number}")
    losses.tell(warn)
    return score


def _with_plain_metres(lines: _Lines, losses: Losses) -> tuple[str, dict[int, str]]:
    """Return the text with only metres that the library reads, and the true ones by their lines."""
    texts, metres = [], {}
    for index, (number, line) in enumerate(lines):
        tokens = line.split("\t")
        stated = {token for token in tokens if _ANY_METRE.match(token)} if line[0] == "*" else set()
        unusual = [token for token in stated if _UNUSUAL_METRE.fullmatch(token)]
        if unusual and len(stated) == 1:
            metres[index] = OPEN_METRE if unusual[0] == "*MX" else unusual[0][2:]
        elif unusual:
            losses.add("open or composite metres that differ between spines", f"line {number}")
        plain = {token: _plain_metre(token, number) for token in unusual}
        texts.append("\t".join(plain.get(token, token) for token in tokens) + "\n")
    return "".join(texts), metres


def _plain_metre(token: str, line: int) -> str:
    if token == "*MX":
        return token
    try:
        signature = Signature.parse(token[2:])
    except RteditError as error:
        raise RteditError(error.cause, line) from None
    if signature.numerator > MAX_BEATS:
        raise RteditError(f"{quoted(token)} is past the limits of a length or a metre", line)
    return f"*M{signature.numerator}/{signature.denominator}"


def _check(lines: _Lines, losses: Losses) -> None:
    """Follow the spines, to refuse at its line what the library would choke on or dwell on."""
    spines: list[str] = []
    for number, line in lines:
        if line.startswith("!!"):
            continue
        tokens = line.split("\t")
        spines = spines or (tokens if line.startswith("**") else [])
        if len(tokens) != len(spines):
            raise RteditError(f"the line has {len(tokens)} fields for {len(spines)} spines", number)
        for kind, token in zip(spines, tokens, strict=True):
            if token.startswith("**") and token not in _READ_SPINES:
                losses.add(f"{token[:20]} spines", f"line {number}")
            elif kind in ("**kern", "**recip") and not _is_within_limits(token):
                raise RteditError(
                    f"{quoted(token)} is past the limits of a length or a metre", number
                )
        if line.startswith("*"):
            spines = _spines_after(spines, tokens)


def _is_within_limits(token: str) -> bool:
    if metre := _METRE.match(token):
        counts, unit = metre[1].split("+"), metre[2]
        beats = sum(int(count[:9] or 0) for count in counts)
        return 0 < beats <= MAX_BEATS and int(unit[:9]) <= MAX_NUMBER
    if token.startswith(("*", "!", "=")):
        return True
    for number, wholes in _DURATION.findall(token):
        parts = int(number[:9])
        if len(number) > 3 and not parts:
            return False
        if parts > _SHORTEST or int(wholes[:9] or 1) > _LONGEST * max(parts, 1):
            return False
    return "." * 9 not in token


def _spines_after(spines: list[str], tokens: list[str]) -> list[str]:
    """The kind of each spine after a line that may split, join, swap, add or end some."""
    after: list[str] = []
    for index, (kind, token) in enumerate(zip(spines, tokens, strict=True)):
        if token == "*-" or (token == "*v" and index and tokens[index - 1] == "*v"):
            continue
        if token == "*x" and tokens[:index].count("*x") % 2:
            after.insert(len(after) - 1, kind)
        else:
            after.append(token if token.startswith("**") else kind)
        after += {"*^": [kind], "*+": [""]}.get(token, [])
    return after
