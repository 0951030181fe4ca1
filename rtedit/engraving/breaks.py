"""Line breaks, chosen over the whole score so that the lines are about equally full."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.engraving.bar_stack import BarStack, SystemSegment, segment
from rtedit.engraving.headings import cautions_before, margins, signs_width
from rtedit.engraving.spacing import Spread
from rtedit.engraving.stacked_score import StackedScore
from rtedit.notation.written_bar import Beam
from rtedit.rhythm.appearance import Appearance

_CLOSE_ENOUGH = 0.0001
_IDEAL, _TIGHTEST, _CRAMMED = 0.9, 0.68, 0.3
"""How far the springs are stretched: ideally, to get one more bar on a line, and to keep a bar with
the one before it where the user forbids a break."""
_BREAK_ALLOWANCE = 5
"""A break inside a stretch shows more ink than the gap that it replaces."""
_BEFORE_SIGNS = 3
_MOST_CAUTIONS = 12
_FORBIDDEN = 1000
_IN_A_SPANNING_TUPLET = 1.5
_AWAY_FROM_BARLINES, _AFTER_THE_LAST_NOTE = 1.0, 0.8
_IMPORTED_BONUS = 1.0
_MOVEMENT_BONUS = 4.0


class _Unit(NamedTuple):
    """The columns of a stretch from `first` up to `last`, with no break allowed among them.

    `ideal`, `least` and `crammed` are their widths at the ideal, tightest and crammed spacing.
    """

    first: int
    last: int
    ideal: float
    least: float
    crammed: float
    penalty: float
    """For a break before it."""
    is_forced: bool
    """A line must begin with it."""
    signs: float
    """The width of the clefs and keys of a line that begins with it."""
    cautions: float
    """The width of the cautionary signs of a line that ends before it."""
    allowance: float
    """The room that a line needs for beginning with it, if that is inside a stretch."""


def lines(
    stacked: StackedScore, width: float, line_cost: float
) -> Iterator[tuple[int, list[SystemSegment]]]:
    """For each line, the index of its first stretch and its pieces. They fill the `width`.

    The higher the `line_cost`, the more the lines are crowded so as to have fewer of them.
    """
    appearance = stacked.score.appearance
    first, later = (sum(margins(stacked.layouts, is_first=is_first)) for is_first in (True, False))
    signs = max(signs_width(stack, 0, appearance) for stack in stacked.stacks)
    narrowest = width - max(first, later) - signs - _MOST_CAUTIONS
    units, owners = list[_Unit](), list[int]()
    for index, stack in enumerate(stacked.stacks):
        own = _units(stack, stacked.spread, narrowest, appearance)
        if index and _begins_movement(stacked.stacks[index - 1], stack):
            own = [own[0]._replace(penalty=own[0].penalty - _MOVEMENT_BONUS), *own[1:]]
        units += own
        owners += [index] * len(own)

    def room(start: int, end: int) -> float:
        cautions = units[end].cautions if end < len(units) else 0
        return max(width - (later if start else first) - units[start].signs - cautions, 1)

    breaks = _breaks(units, room, line_cost)
    for start, end in tracked(list(pairwise(breaks))):
        spans: dict[int, tuple[int, int]] = {}
        for index, unit in zip(owners[start:end], units[start:end], strict=True):
            spans[index] = spans.get(index, (unit.first,))[0], unit.last
        runs = tuple((stacked.stacks[index], *span) for index, span in spans.items())
        # A last line that is far from full keeps its natural spacing.
        fullness = sum(unit.ideal for unit in units[start:end]) / room(start, end)
        is_short = end == len(units) and fullness < (0.4 if start else 0.62)
        yield (
            owners[start],
            _justified(runs, stacked.spread, None if is_short else room(start, end)),
        )


def _begins_movement(before: BarStack, stack: BarStack) -> bool:
    # After a pickup that is bar 0, bar 1 begins nothing new.
    is_after_pickup = before.restarts_count or any(
        own[-1].written.bar.pickup for own in before.voices if own
    )
    return before.ends_movement or (stack.restarts_count and not is_after_pickup)


@lru_cache(maxsize=4096)
def _units(stack: BarStack, spread: Spread, width: float, appearance: Appearance) -> list[_Unit]:
    """A stretch that fits on a line is broken only on request, a longer one at any column."""
    places = [
        stack.columns.positions(0, stack.end, spread if spread.proportional else Spread(factor), 0)
        for factor in (_IDEAL, _TIGHTEST, _CRAMMED)
    ]
    if places[1][-1] <= width or stack.is_long_rest:
        penalties = dict.fromkeys(sorted({0, *(() if stack.is_long_rest else stack.breaks)}), 0.0)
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
        signs, cautions = signs_width(stack, first, appearance), cautions_before(stack, first)
        allowance = _allowance(stack, first)
        units.append(
            _Unit(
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
    """A signature that follows a break no longer shares its room with the notes before it."""
    if not column:
        return 0
    return max(_BREAK_ALLOWANCE, _BEFORE_SIGNS + max(stack.columns.leads[column : column + 3]))


def _penalties(stack: BarStack) -> list[float]:
    """Best at a barline; worse inside a bar, a beam or a tuplet; worst in mid-note."""
    penalties = [0.0] * stack.end
    for unspaced_bars, columns in zip(stack.voices, stack.columns.of_bars, strict=True):
        for unspaced, own in zip(unspaced_bars, columns, strict=True):
            written, onsets = unspaced.written, set(own)
            for column in range(own[0] + 1, own[-1]):
                penalties[column] += 0.3 if column in onsets else 1.5
            for note, column in zip(written.notes, own, strict=False):
                penalties[column] += 0.6 * (note.beams[:1] in ((Beam.CONTINUE,), (Beam.END,)))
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
    voices, bars = sum(map(bool, stack.voices)), list(chain(*stack.columns.of_bars))
    penalties = [each / voices / 2 + _AWAY_FROM_BARLINES for each in usual]
    for column in {own[0] for own in bars}:
        penalties[column] -= _AWAY_FROM_BARLINES
    for own in bars:
        for column in range(own[-2] + 1, own[-1]):
            penalties[column] += _AFTER_THE_LAST_NOTE / voices
    return penalties


def _breaks(units: list[_Unit], room: Callable[[int, int], float], line_cost: float) -> list[int]:
    """The indices at which lines begin, and then the end, with the least sum of squared slack.

    `room` gives the width of a line from one unit up to another.
    """
    best = [(0.0, 0)]
    for end in range(1, len(units) + 1):
        ideal = least = crammed = 0.0
        is_cut, is_held_together = end < len(units) and units[end].first > 0, False
        options: list[tuple[float, int]] = []
        for start in range(end - 1, -1, -1):
            unit = units[start]
            ideal, least, crammed = ideal + unit.ideal, least + unit.least, crammed + unit.crammed
            width = room(start, end)
            allowance = unit.allowance or (_BREAK_ALLOWANCE if is_cut else 0)
            if options and (crammed if is_held_together else least) + allowance > width:
                break
            badness = line_cost + 4 * (1 - ideal / width) ** 2
            options.append((best[start][0] + badness + unit.penalty, start))
            if unit.is_forced:
                break
            is_held_together = is_held_together or unit.penalty > _FORBIDDEN / 2
        best.append(min(options))
    return starts_of_best(best)


def starts_of_best(best: Sequence[tuple[float, int]]) -> list[int]:
    """Follow the cheapest breaks back from the end.

    For each index, `best` has the least cost of all before it, and where the last run then begins.
    """
    breaks = [len(best) - 1]
    while breaks[-1]:
        breaks.append(best[breaks[-1]][1])
    return breaks[::-1]


@lru_cache(maxsize=1024)
def _justified(
    runs: tuple[tuple[BarStack, int, int], ...], spread: Spread, width: float | None
) -> list[SystemSegment]:
    leads = [stack.columns.leads[first] for stack, first, _ in runs[1:]] + [0]

    def length(factor: float) -> float:
        return sum(
            own.columns.positions(first, last, Spread(factor), 0, opens_line=not index)[-1]
            for index, (own, first, last) in enumerate(runs)
        )

    if width and not spread.proportional:
        spread = Spread(_factor_for(width, length))
    return [
        segment(stack, first, last, spread, index == 0, leads[index])
        for index, (stack, first, last) in enumerate(runs)
    ]


def _factor_for(width: float, length: Callable[[float], float]) -> float:
    """A line's length is convex in its factor, so secants from above close in on it quickly."""
    # From a little short of the width, since a line that passed it would shrink the music.
    near, width = 1.0, width - 2 * _CLOSE_ENOUGH
    while (over := length(near) - width) < 0:
        near *= 2
    far, far_over = 2 * near, length(2 * near) - width
    while over > _CLOSE_ENOUGH and near > 0 and far_over - over > 1e-9:
        nearer = max(near - over * (far - near) / (far_over - over), 0)
        far, far_over, near, over = near, over, nearer, length(nearer) - width
    return near
