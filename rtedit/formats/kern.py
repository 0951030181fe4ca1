"""Reads Humdrum kern. converter21 does the parsing, once the text has been checked here.

A kern file is a table. Its columns are called spines, and `**kern` heads one that holds notes. A
line that begins with `*` holds interpretations, such as the metre `*M3/4`, and `!` begins a
comment. `*>A` labels a section, and an expansion list such as `*>[A,A,B]` gives the order in which
the sections are played.
"""

import re
from functools import partial

from rtedit._errors import RteditError, Warn, quoted
from rtedit._files import decode
from rtedit.formats.kern_expansion import with_order_of_play
from rtedit.formats.music21.converters import (
    MAX_BEATS,
    KernSections,
    kern_stream,
    report_complaints,
)
from rtedit.formats.music21.reader import score_of_stream
from rtedit.formats.music21.vocabulary import OPEN_METRE
from rtedit.formats.pieces import StoredPiece, read_first
from rtedit.rhythm.score import Score
from rtedit.rhythm.signature import MAX_NUMBER, Signature
from rtedit.rhythm.warning_list import Losses

MAX_LENGTH = 8 * 2**20
"""The limit of a file, in characters."""
_READ_SPINES = ("**kern", "**dynam", "**dyn", "**text", "**silbe", "**mxhm", "**recip")
"""The kinds of spine that converter21 reads. Any other is reported as left out."""
_DURATION = re.compile(r"([0-9]+)(?:%([0-9]+))?")
"""A length: `8` is an eighth, `0` a breve, and `3%2` a third of two whole notes."""
_METRE = re.compile(r"\*M([0-9+]+)/([0-9]+)")
_ANY_METRE = re.compile(r"\*M[0-9X]")
_UNUSUAL_METRE = re.compile(r"\*M(X|(?=.*[+.])[0-9][0-9+./]*)")
"""A metre that converter21 cannot read: `*MX` (open), 3+2/8, 2/4+3/8 or 2.5/4."""
_TITLE = re.compile(r"!!!OTL[^:]*:\s*(.+)")
_EXPANSION = re.compile(r"(?:^|\t)(\*>\[([^\]\t]*)\])")
_LONGEST_NOTE = 64
"""How many whole notes one note may last."""
_FINEST_DIVISION = 10**5
"""Into how many parts a length may divide the whole note."""
_MOST_DOTS = 8

_Lines = list[tuple[int, str]]
"""Lines with their numbers in the file."""


def read(data: bytes, warn: Warn) -> Score:
    """Read the first piece of a kern file."""
    return read_first(pieces(data, warn), "pieces", warn)


def pieces(data: bytes, warn: Warn) -> list[StoredPiece]:
    """List the pieces of a kern file. There are several where files were joined end to end."""
    text = decode(data, warn=warn)
    if "**kern" not in text:
        raise RteditError("this is not Humdrum kern: it has no **kern spine")
    if len(text) > MAX_LENGTH:
        raise RteditError(f"the file is larger than the limit of {MAX_LENGTH // 2**20} MB for kern")
    piece_lines: list[_Lines] = [[]]
    # The lines since the spines of the last piece ended, or None while they go on.
    after_end: _Lines | None = None
    for number, line in enumerate(map(_tidy, text.split("\n")), 1):
        if not line:
            continue
        if after_end is not None and line.startswith("**"):
            # The comments between two pieces belong to the second.
            del piece_lines[-1][len(piece_lines[-1]) - len(after_end) :]
            piece_lines.append(after_end)
            after_end = None
        piece_lines[-1].append((number, line))
        if after_end is not None:
            after_end.append((number, line))
        elif set(line.split("\t")) == {"*-"}:
            after_end = []
    if after_end is None:
        raise RteditError("the kern file is cut short: its spines never end with *-")
    return [StoredPiece(_piece_name(lines), partial(_read_piece, lines)) for lines in piece_lines]


def _tidy(line: str) -> str:
    """Remove the spaces that editors leave, and the extra tabs with which people align spines."""
    line = line.strip()
    return line if line.startswith("!!") else re.sub(r" *\t[\t ]*", "\t", line)


def _piece_name(lines: _Lines) -> str:
    titles = (match[1] for _, line in lines if (match := _TITLE.match(line)))
    return next(titles, f"Piece at line {lines[0][0]}")


def _read_piece(lines: _Lines, warn: Warn) -> Score:
    losses = Losses()
    _check_spines(lines, losses)
    stream, sections, complaints = kern_stream(*_with_plain_metres(lines, losses))
    report_complaints(complaints, warn)
    score = score_of_stream(stream, warn, losses)
    score = _follow_expansion_list(score, lines, sections, losses)
    losses.tell(warn)
    return score


def _follow_expansion_list(
    score: Score, lines: _Lines, sections: KernSections, losses: Losses
) -> Score:
    """Make a score play in the order of its first expansion list, or else report that as lost."""
    for number, line in lines:
        if match := _EXPANSION.search(line):
            order = [label.strip() for label in match[2].split(",")]
            if ordered := with_order_of_play(score, order, sections):
                return ordered
            losses.add(f"the order of play {quoted(match[1])}", f"line {number}")
            break
    return score


def _with_plain_metres(lines: _Lines, losses: Losses) -> tuple[str, dict[int, str]]:
    """Return the text with stand-ins for unusual metres, and the true metres by line index."""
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


def _plain_metre(token: str, line_number: int) -> str:
    """Return a plain metre of the same length, such as 5/8 for 3+2/8. `*MX` stays as it is."""
    if token == "*MX":
        return token
    try:
        signature = Signature.parse(token[2:])
    except RteditError as error:
        raise RteditError(error.cause, line_number) from None
    if signature.numerator > MAX_BEATS:
        raise RteditError(f"{quoted(token)} is past the limits of a length or a metre", line_number)
    return f"*M{signature.numerator}/{signature.denominator}"


def _check_spines(lines: _Lines, losses: Losses) -> None:
    """Refuse, at its line, what would make converter21 fail or take very long.

    The kinds of spine that it does not read are added to `losses`.
    """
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
    """Return whether a token's metre or lengths are ones that music21 handles in good time."""
    if metre := _METRE.match(token):
        counts, unit = metre[1].split("+"), metre[2]
        beats = sum(int(count[:9] or 0) for count in counts)
        return 0 < beats <= MAX_BEATS and int(unit[:9]) <= MAX_NUMBER
    if token.startswith(("*", "!", "=")):
        return True
    for number, wholes in _DURATION.findall(token):
        parts = int(number[:9])
        # Each zero doubles the length, and `000`, a maxima, is the longest value.
        has_too_many_zeros = parts == 0 and len(number) > 3
        is_too_long = int(wholes[:9] or 1) > _LONGEST_NOTE * max(parts, 1)
        if has_too_many_zeros or is_too_long or parts > _FINEST_DIVISION:
            return False
    return "." * (_MOST_DOTS + 1) not in token


def _spines_after(spines: list[str], tokens: list[str]) -> list[str]:
    """Return the kind of each spine after a line of interpretations.

    `*^` splits a spine, `*v` joins neighbours, `*x` swaps two, `*+` adds one and `*-` ends one.

    >>> _spines_after(["**kern", "**dynam"], ["*^", "*"])
    ['**kern', '**kern', '**dynam']
    """
    after: list[str] = []
    for index, (kind, token) in enumerate(zip(spines, tokens, strict=True)):
        joins_previous = token == "*v" and index > 0 and tokens[index - 1] == "*v"
        if token == "*-" or joins_previous:
            continue
        is_second_of_swap = token == "*x" and tokens[:index].count("*x") % 2 == 1
        if is_second_of_swap:
            after.insert(len(after) - 1, kind)
        else:
            after.append(token if token.startswith("**") else kind)
        if token == "*^":
            after.append(kind)
        elif token == "*+":
            after.append("")  # A later line names its kind.
    return after
