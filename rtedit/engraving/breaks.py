"""Breaks a score into systems, all at once, so that they are about equally full.

This is the method of Knuth and Plass for paragraphs. The music is cut into runs that may not be
broken, every possible line gets a cost, and dynamic programming finds the cheapest set of lines.
The springs of each line are then stretched until it fills the page.

A stack is the bars of all the voices between two barlines that they share, and a column is the x of
notes that begin together. A spring is the stretchable gap between two columns. A unit is an
`_Unbreakable` run of columns.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, pairwise
from math import inf
from typing import NamedTuple

from rtedit._progress import checkpoint, tracked
from rtedit.engraving.bar_stack import BarStack, SystemSegment, make_segment
from rtedit.engraving.caches import cached_while_in_use, cached_with_first_argument
from rtedit.engraving.headings import cautions_before, margins, signs_width
from rtedit.engraving.spacing import Spread
from rtedit.engraving.stacked_score import StackedScore
from rtedit.notation.written_bar import BeamState

_CLOSE_ENOUGH = 0.0001
"""How near to its width a justified line must come."""
_IDEAL, _TIGHTEST, _CRAMMED = 0.9, 0.68, 0.3
"""The factors by which springs are stretched.

The first is the ideal, the second gets one more bar on a line, and the third keeps a bar with the
one before it where the user forbids a break.
"""
_BREAK_ALLOWANCE = 5
"""The extra staff spaces that a line may need if it begins or ends inside a stack."""
_BEFORE_SIGNS = 3
_MOST_CAUTIONS = 12
"""The room that is kept for cautionary signs in judging whether a stack fits on a line."""
_FORBIDDEN = 1000
"""This and the following are penalties and bonuses for a break. An empty line costs 4."""
_IN_A_SPANNING_TUPLET = 1.5
_AWAY_FROM_BARLINES, _AFTER_THE_LAST_NOTE = 1.0, 0.8
_IMPORTED_BONUS = 1.0
_MOVEMENT_BONUS = 4.0
_SHORT_LAST_LINE, _SHORT_ONLY_LINE = 0.4, 0.62
"""A last line, or the only line, that fills less than this share of its room is not stretched."""


class _Unbreakable(NamedTuple):
    """The columns of a stack from `first` up to `last`, with no break allowed among them.

    `ideal`, `least` and `crammed` are their widths at the ideal, tightest and crammed spacing.
    """

    first: int
    last: int
    ideal: float
    least: float
    crammed: float
    penalty: float
    """The cost of a break before it."""
    is_forced: bool
    """A line must begin with it."""
    signs: float
    """The width of the clefs and keys of a line that begins with it."""
    cautions: float
    """The width of the cautionary signs of a line that ends before it."""
    allowance: float
    """The room that a line needs for beginning with it, if that is inside a stack."""


class _ColumnRun(NamedTuple):
    """The columns of a stack from `first` up to `last`, which are on one line."""

    stack: BarStack
    first: int
    last: int


class _JustifiedLine(list[SystemSegment]):
    """The segments of one line. A plain list would not do, since the cache refers to it weakly."""


def break_lines(
    stacked: StackedScore, width: float, line_cost: float
) -> Iterator[tuple[int, list[SystemSegment]]]:
    """Yield for each line the index of its first stack, and its segments.

    The lines fill the `width`, with the names and clefs before them. The higher the `line_cost`,
    the more they are crowded so as to have fewer of them.
    """
    first, later = (sum(margins(stacked.layouts, is_first=is_first)) for is_first in (True, False))
    signs = max(signs_width(stack, 0) for stack in tracked(stacked.stacks))
    narrowest = width - max(first, later) - signs - _MOST_CAUTIONS
    units, owners = list[_Unbreakable](), list[int]()
    for index, stack in enumerate(tracked(stacked.stacks)):
        own = _units(stack, stacked.spread, narrowest)
        if index and _begins_movement(stacked.stacks[index - 1], stack):
            own = [own[0]._replace(penalty=own[0].penalty - _MOVEMENT_BONUS), *own[1:]]
        units += own
        owners += [index] * len(own)

    rooms = [width - later - unit.signs for unit in units]
    rooms[0] = width - first - units[0].signs
    breaks = _breaks(units, rooms, line_cost, goes_on=not stacked.is_whole)
    for start, end in tracked(list(pairwise(breaks))):
        runs: list[_ColumnRun] = []
        for index in range(start, end):
            unit = units[index]
            if index > start and owners[index] == owners[index - 1]:
                runs[-1] = runs[-1]._replace(last=unit.last)
            else:
                runs.append(_ColumnRun(stacked.stacks[owners[index]], unit.first, unit.last))

        room = max(rooms[start] - (units[end].cautions if end < len(units) else 0), 1)
        is_short = False
        if end == len(units):
            fullness = sum(unit.ideal for unit in units[start:end]) / room
            is_short = fullness < (_SHORT_LAST_LINE if start else _SHORT_ONLY_LINE)
        yield owners[start], _justify(tuple(runs), stacked.spread, None if is_short else room)


def _begins_movement(before: BarStack, stack: BarStack) -> bool:
    # After a pickup that is bar 0, bar 1 begins nothing new.
    is_after_pickup = before.restarts_count or before.is_pickup
    return before.ends_movement or (stack.restarts_count and not is_after_pickup)


@cached_with_first_argument
def _units(stack: BarStack, spread: Spread, width: float) -> list[_Unbreakable]:
    """Cut a stack at the places where a line may break.

    One that fits in the `width` is broken only on request, and a longer one at any column.
    """
    places = [
        stack.columns.positions(0, stack.end, spread if spread.proportional else Spread(factor), 0)
        for factor in (_IDEAL, _TIGHTEST, _CRAMMED)
    ]
    _, tightest, _ = places
    if tightest[-1] <= width or stack.is_long_rest:
        asked_for = [] if stack.is_long_rest else sorted(stack.breaks)
        penalties = dict.fromkeys([0, *asked_for], 0.0)
    else:
        penalties = dict(enumerate(_penalties(stack)))
    for unspaced_bars, columns in zip(stack.voices, stack.columns.of_bars, strict=True):
        for unspaced, own in zip(unspaced_bars, columns, strict=True):
            if unspaced.tuplets_in and own[0] in penalties:
                penalties[own[0]] += _IN_A_SPANNING_TUPLET
    units = []
    for first, last in pairwise([*penalties, stack.end]):
        ideal, least, crammed = (xs[last] - (xs[first] if first else 0) for xs in places)
        mark, penalty = stack.breaks.get(first), penalties[first]
        is_forced = bool(mark and mark.kind != "never" and not mark.imported)
        if mark and not is_forced:
            penalty += _FORBIDDEN if mark.kind == "never" else -_IMPORTED_BONUS
        signs, cautions = signs_width(stack, first), cautions_before(stack, first)
        allowance = _allowance(stack, first)
        units.append(
            _Unbreakable(
                first,
                last,
                ideal,
                least,
                crammed,
                penalty,
                is_forced,
                signs,
                cautions.width,
                allowance,
            )
        )
    return units


def _allowance(stack: BarStack, column: int) -> float:
    """Return the extra room that a line needs if it begins at this column of a stack.

    A signature that follows a break no longer shares its room with the notes before it.
    """
    if not column:
        return 0
    return max(_BREAK_ALLOWANCE, _BEFORE_SIGNS + max(stack.columns.leads[column : column + 3]))


def _penalties(stack: BarStack) -> list[float]:
    """Return the cost of a break before each column of a stack that is too long for a line.

    A break is best at a barline, worse inside a bar, a beam or a tuplet, and worst in mid-note.
    """
    penalties = [0.0] * stack.end
    for unspaced_bars, columns in zip(stack.voices, stack.columns.of_bars, strict=True):
        for unspaced, own in zip(unspaced_bars, columns, strict=True):
            # `own` has the column of each of the bar's notes, and then of its end.
            written, onsets = unspaced.written, set(own)
            for column in range(own[0] + 1, own[-1]):
                penalties[column] += 0.3 if column in onsets else 1.5
            for note, column in zip(written.notes, own, strict=False):
                if note.beams and note.beams[0] in (BeamState.CONTINUE, BeamState.END):
                    penalties[column] += 0.6
            for tuplet in written.tuplets:
                for column in range(own[tuplet.first] + 1, own[tuplet.last] + 1):
                    penalties[column] += 0.6
    for column in chain(*chain(*stack.columns.of_dashed_barlines)):
        penalties[column] -= 0.2
    return _between_tempos(stack, penalties) if stack.numbers else penalties


def _between_tempos(stack: BarStack, usual: Sequence[float]) -> list[float]:
    """Return the penalties where the voices differ in tempo, and nearly every break cuts a note.

    The `usual` ones would crowd the lines. A break should fall on some part's barline, and should
    not leave an empty end of a bar on the next line.
    """
    voices = len([bars for bars in stack.voices if bars])
    bars = list(chain(*stack.columns.of_bars))
    penalties = [penalty / voices / 2 + _AWAY_FROM_BARLINES for penalty in usual]
    for column in {own[0] for own in bars}:
        penalties[column] -= _AWAY_FROM_BARLINES
    for own in bars:
        for column in range(own[-2] + 1, own[-1]):
            penalties[column] += _AFTER_THE_LAST_NOTE / voices
    return penalties


def _breaks(
    units: Sequence[_Unbreakable], rooms: Sequence[float], line_cost: float, *, goes_on: bool
) -> list[int]:
    """Return the index of the unit that begins each line, and then the number of units.

    The breaks give the least sum of squared slack, penalties and `line_cost` for each line. `rooms`
    has the width of a line that begins with each unit, before any cautionary signs at its end. If
    the music `goes_on` after these units, the last line's slack costs nothing.
    """
    best = [(0.0, 0)]
    for end in range(1, len(units) + 1):
        checkpoint()
        is_last = end == len(units)
        cautions = 0 if is_last else units[end].cautions
        end_allowance = 0 if is_last or not units[end].first else _BREAK_ALLOWANCE
        slack_cost = 0 if is_last and goes_on else 4
        ideal = least = crammed = 0.0
        least_cost, best_start, is_held_together = inf, end, False
        for start in range(end - 1, -1, -1):
            unit = units[start]
            ideal += unit.ideal
            least += unit.least
            crammed += unit.crammed
            if (width := rooms[start] - cautions) < 1:
                width = 1
            needed = (crammed if is_held_together else least) + (unit.allowance or end_allowance)
            if needed > width and best_start < end:
                break
            cost = (
                best[start][0] + (line_cost + slack_cost * (1 - ideal / width) ** 2) + unit.penalty
            )
            if cost <= least_cost:
                least_cost, best_start = cost, start
            if unit.is_forced:
                break
            # The user forbids a break before this unit, so the line may be crammed to avoid one.
            if unit.penalty > _FORBIDDEN / 2:
                is_held_together = True
        best.append((least_cost, best_start))
    return starts_of_best(best)


def starts_of_best(best: Sequence[tuple[float, int]]) -> list[int]:
    """Return the index at which each line or page begins, and then that of the end.

    `best[i]` has the least cost of breaking the first `i` items, and the index at which the last
    line of that solution begins.

    >>> starts_of_best([(0, 0), (1, 0), (0.5, 0), (1.5, 2), (1, 2)])
    [0, 2, 4]
    """
    breaks = [len(best) - 1]
    while breaks[-1]:
        breaks.append(best[breaks[-1]][1])
    return breaks[::-1]


@cached_while_in_use
def _justify(runs: tuple[_ColumnRun, ...], spread: Spread, width: float | None) -> _JustifiedLine:
    """Return the segments of one line, stretched to the `width`, or with None left as they are.

    Proportional spacing is never stretched.
    """
    leads = [stack.columns.leads[first] for stack, first, _ in runs[1:]] + [0]

    def length(factor: float) -> float:
        return sum(
            own.columns.positions(first, last, Spread(factor), 0, opens_line=not index)[-1]
            for index, (own, first, last) in enumerate(runs)
        )

    if width and not spread.proportional:
        spread = Spread(_factor_for(width, length))
    return _JustifiedLine(
        make_segment(stack, first, last, spread, index == 0, leads[index])
        for index, (stack, first, last) in enumerate(runs)
    )


def _factor_for(width: float, length: Callable[[float], float]) -> float:
    """Return the factor for the springs at which a line's `length` is just short of the `width`.

    The length is convex in the factor, so secants from above close in on it quickly.
    """
    # From a little short of the width, since a line that passed it would shrink the music.
    near, width = 1.0, width - 2 * _CLOSE_ENOUGH
    while (over := length(near) - width) < 0:
        near *= 2
    far, far_over = 2 * near, length(2 * near) - width
    while over > _CLOSE_ENOUGH and near > 0 and far_over - over > 1e-9:
        nearer = max(near - over * (far - near) / (far_over - over), 0)
        far, far_over, near, over = near, over, nearer, length(nearer) - width
    return near
