"""Reads the beats of a performance from a table, as annotation tools and spreadsheets write it.

There is no standard for such files, so the layout is worked out from the text: first what separates
the cells, then which column has the times, and last what tells the downbeats.
"""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from rtedit._errors import RteditError, quoted
from rtedit._progress import tracked
from rtedit.rhythm.signature import Signature

_LONGEST_BEAT = 60
"""Beats that seem to lie more seconds apart than this must be in a smaller unit."""
_MOST_COLUMNS = 32
_DECIMAL = r"(?:[0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?0{0,2}[0-9])?"
_TIME = re.compile(
    rf"(?P<sign>[-+]?)(?P<clock>(?:[0-9]{{1,3}}:){{0,2}})(?P<number>{_DECIMAL})\s?(?P<unit>m?s|sec)?"
)
_MINUS_SIGNS = str.maketrans("−–—‐‑", "-----")
_DOWNBEAT = re.compile(r"\b(db|down[ _-]?beat|bar|measure)\b")
_SIGNATURE = re.compile(r"(?<![0-9/])[1-9][0-9]?(\+[1-9][0-9]?){0,15}/[1-9][0-9]?(?![0-9/])")
_TIME_HEADING = re.compile(
    r"time(?![ _]?sig)|onset|start|second|(?<![a-z])(t|m?s|m?secs?)(?![a-z])"
)
_MILLISECONDS_HEADING = re.compile(r"(?<![a-z])(ms|msecs?)(?![a-z])|milli")
_OTHER_UNIT_HEADING = re.compile(r"sample|frame|tick")
_NO_NUMBER = re.compile(r"(nan|-?inf|-?infinity|#?n/?a|null|none|#[a-z/0]+[!?])(?![a-z])")
"""What a script or a spreadsheet writes where it has no number."""
_YES, _NO = {"1", "1.0", "true", "yes", "x"}, {"0", "0.0", "false", "no", ""}
"""What a column of flags may have for a downbeat, and for any other beat."""


class Beat(NamedTuple):
    """One beat of a performance, at a time in seconds.

    A `signature` holds from its beat on. None leaves the signature as it was, or to be worked out.
    """

    seconds: float
    is_downbeat: bool = False
    signature: Signature | None = None


class _TableRow(NamedTuple):
    """The cells of one line of the file, with that line's number, counted from 1."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def parse_beats(text: str) -> list[Beat]:
    """Return the beats in a table that has a row for each, with its time.

    Labels or beat numbers may tell downbeats and signatures. Raise `RteditError` unless there are
    two or more rising times in seconds or milliseconds. The error names the line if it can.

    >>> beats = parse_beats("0.5 b\\n1.0 db,3/4\\n1.5 b")
    >>> [(beat.seconds, beat.is_downbeat) for beat in beats]
    [(0.5, False), (1.0, True), (1.5, False)]
    """
    header, rows = _table(text)
    if len(rows) < 2:
        raise RteditError("expected at least two lines that begin with a time in seconds")
    column = _time_column(header, rows)
    times = _times(rows, column, header.cell(column))
    numbered = _numbered_downbeats(header, rows, column)
    beats = []
    for row, seconds, is_first in zip(tracked(rows), times, numbered, strict=True):
        labels = " ".join(row.cells)
        signature = _SIGNATURE.search(labels)
        is_downbeat = is_first or bool(_DOWNBEAT.search(labels))
        beats.append(Beat(seconds, is_downbeat, signature and Signature.parse(signature[0])))
    return beats


def _table(text: str) -> tuple[_TableRow, list[_TableRow]]:
    """Return the last row before the first time, which may be a heading, and the beats' rows."""
    text = unicodedata.normalize("NFKC", text).lower().translate(_MINUS_SIGNS)
    lines = [
        (number, line.strip(" "))
        for number, line in enumerate(text.split("\n"), 1)
        # Audacity gives a label's frequencies on a line of their own, after a backslash.
        if line.strip(' \t,;|"[]') and not line.startswith("\\")
    ]
    if len(lines) == 1:
        # A list that a script printed has all its times on one line.
        listed = re.findall(r"[^\s,;\[\]]+", lines[0][1])
        is_list = len(listed) > 2 and all(map(_TIME.fullmatch, listed))
        if is_list:
            number, _ = lines[0]
            lines = [(number, time) for time in listed]
    commas_separate = _commas_separate_cells([line for _, line in lines])
    header, rows = _TableRow(0, []), list[_TableRow]()
    for number, line in tracked(lines):
        is_comment = line.startswith(("#", "%", "//")) and not _NO_NUMBER.match(line)
        row = _TableRow(number, _cells(re.sub(r"^[#%/]+ +", "", line), commas_separate))
        if not rows and (is_comment or not _is_data(row)):
            header = row
        elif not is_comment:
            rows.append(row)
    return header, rows


def _is_data(row: _TableRow) -> bool:
    """Return whether a row has a time, or begins with what must have been meant for one."""
    if re.match(r"[^\w\s]?[0-9]+[.,][0-9]", row.cell(0)) or _TIME.fullmatch(row.cell(0)):
        return True
    if _NO_NUMBER.fullmatch(row.cell(0)) or any(cell.startswith("db,") for cell in row.cells):
        return True
    # A title may have a whole number in it.
    return any(_TIME.fullmatch(cell) and not cell.isdigit() for cell in row.cells)


def _commas_separate_cells(lines: list[str]) -> bool:
    """Return whether commas separate cells. If not, a comma between digits is a decimal comma."""
    unquoted = [re.sub(r'"[^"]*"', '""', line) for line in lines if not line.startswith("#")]
    numeric = [line for line in unquoted if re.match(r'[-+,"\[]*[0-9.]|""', line)] or unquoted
    if 2 * sum(bool(re.search(r"[\t;|]", line)) for line in numeric) > len(numeric):
        return False
    has_points = any(re.search(r"[0-9]\.[0-9]", line) for line in numeric)
    has_heading = any(re.fullmatch(r"[a-z_ ()]*,[a-z_][a-z_ ()]*", line) for line in unquoted)
    firsts = [line.split()[0] for line in numeric if line.split()]
    are_decimals = all(re.fullmatch(r'[-+]?[0-9]+(,[0-9]+)?|""', first) for first in firsts)
    return has_points or has_heading or not are_decimals


def _cells(line: str, commas_separate: bool) -> list[str]:
    """Split a line into cells, without their quotes and with points for any decimal commas."""
    separators = r"\t;|," if commas_separate else r"\t;|"
    quoted_or_plain = rf'(?:^|[{separators}]) *(?:"([^"]*)"|([^{separators}]*))'
    cells = [
        (in_quotes or plain).strip() for in_quotes, plain in re.findall(quoted_or_plain, f" {line}")
    ]
    if len(cells) == 1 or re.match(r"\[?[-+]?[0-9.,]+ +(?!(m?s|sec)$)\S", cells[0]):
        # Spaces separate the columns, but not a number from its unit.
        cells[:1] = re.split(r" +(?! |\(|(?:m?s|sec)\b)", cells[0])
    return [
        re.sub(r"^([-+]?[0-9:]+),(?=[0-9]+[-+0-9e ms]*$)", r"\1.", cell.strip("'\"[]"))
        for cell in cells[:_MOST_COLUMNS]
    ]


def _seconds(cell: str, *, in_milliseconds: bool = False) -> float | None:
    """Return the seconds of a cell such as `75.5`, `1:15.5` or `75500 ms`, or else None."""
    if not (match := _TIME.fullmatch(cell)):
        return None
    minutes = 0
    for part in match["clock"].split(":")[:-1]:
        minutes = 60 * minutes + int(part)
    value = 60 * minutes + float(match["number"])
    if match["unit"] == "ms" or (in_milliseconds and not match["unit"] and not match["clock"]):
        value /= 1000
    return -value if match["sign"] == "-" else value


def _time_column(header: _TableRow, rows: list[_TableRow]) -> int:
    """Return the index of the column of times.

    It is the one with a heading such as "time", or else the first whose numbers rise and do not
    merely count rows, bars or beats.
    """
    # The second row counts too, so that one bad time in the first cannot hide its column.
    cells = (pair for row in rows[:2] for pair in enumerate(row.cells))
    numeric = sorted({column for column, cell in cells if _TIME.fullmatch(cell)}) or [0]
    if len(header.cells) == len(rows[0].cells):
        for column in numeric:
            if _TIME_HEADING.search(header.cell(column)):
                return column
    for column in numeric:
        values = [value for row in rows if (value := _seconds(row.cell(column))) is not None]
        rising = sum(one < other for one, other in pairwise(values))
        counts = _whole_numbers(rows, column)
        if counts and all(other - one in (0, 1) or other <= 1 for one, other in pairwise(counts)):
            continue  # It repeats, counts up by one or starts again, as bar and beat numbers do.
        if column == numeric[0] or rising >= 0.9 * (len(rows) - 1):
            return column
    return numeric[0]


def _times(rows: list[_TableRow], column: int, heading: str) -> list[float]:
    """Return a column's times in seconds. Raise `RteditError` if they cannot be those of beats."""
    in_milliseconds = bool(_MILLISECONDS_HEADING.search(heading))
    times: list[float] = []
    for row in tracked(rows):
        seconds = _seconds(row.cell(column), in_milliseconds=in_milliseconds)
        if seconds is None:
            shown = quoted(row.cell(column) or row.cell(0))
            raise RteditError(f"expected a time in seconds, not {shown}", row.line)
        if times and seconds <= times[-1]:
            raise RteditError("each beat must come later than the one before", row.line)
        times.append(seconds)
    is_whole = _whole_numbers(rows, column) is not None
    unit = _OTHER_UNIT_HEADING.search(heading)
    if unit and is_whole and not in_milliseconds:
        raise RteditError(f"the times are in {unit[0]}s; give them in seconds", rows[0].line)
    gap = median(other - one for one, other in pairwise(times))
    if gap > _LONGEST_BEAT:
        raise RteditError(
            f"the beats lie {gap:g} seconds apart, so the times seem to be in milliseconds or "
            f'samples; give them in seconds, or head a column of milliseconds with "ms"',
            rows[1].line,
        )
    return times


def _numbered_downbeats(header: _TableRow, rows: list[_TableRow], time_column: int) -> list[bool]:
    """Return whether each row is a downbeat, by a column of flags, beat numbers or bar numbers.

    Without such a column, no row is a downbeat.
    """
    columns = [column for column in range(len(rows[0].cells)) if column != time_column]
    for column in columns:
        cells = [row.cell(column) for row in rows]
        # Under the heading "beat", 0 and 1 are rather the two beats of a bar.
        are_flags = set(cells) <= _YES | _NO and not header.cell(column).startswith("beat")
        if are_flags and set(cells) & _YES and set(cells) & _NO:
            return [cell in _YES for cell in cells]
        # Sonic Visualiser labels a beat with its bar's number and its own, as in "12.3".
        labels = [re.fullmatch(r"[0-9]{1,6}[.:]([0-9]{1,2})", cell) for cell in cells]
        counts = _whole_numbers(rows, column) or [int(label[1]) for label in labels if label]
        if len(counts) == len(rows) and _are_beat_numbers(counts):
            first = min(counts)
            return [count == first for count in counts]
    for column in columns:
        bars = _whole_numbers(rows, column) or []
        if {other - one for one, other in pairwise(bars)} == {0, 1}:
            # The first bar is an upbeat if it is shorter than the second.
            is_whole_bar = bars.count(bars[0]) >= bars.count(bars[0] + 1)
            return [is_whole_bar, *(one != other for one, other in pairwise(bars))]
    return [False] * len(rows)


def _are_beat_numbers(counts: Sequence[int]) -> bool:
    """Return whether the numbers count up and start again, as in 3, 1, 2, 3, 1. A few may slip."""
    first = min(counts)
    restarts = sum(other == first < one for one, other in pairwise(counts))
    steps = sum(other == one + 1 for one, other in pairwise(counts))
    return first in (0, 1) and restarts > 0 and restarts + steps >= 0.8 * (len(counts) - 1)


def _whole_numbers(rows: list[_TableRow], column: int) -> list[int] | None:
    """Return a column's values if they are all whole numbers, and otherwise None."""
    values = [_seconds(row.cell(column)) for row in tracked(rows)]
    whole = [int(value) for value in values if value is not None and value.is_integer()]
    return whole if len(whole) == len(rows) else None
