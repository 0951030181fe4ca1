"""Line breaks, chosen over the whole score so that the lines are about equally full."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.engraving.flow import Flow
from rtedit.engraving.headings import margins, signs_width
from rtedit.engraving.spacing import Spread
from rtedit.engraving.stretch import Piece, Stretch, piece
from rtedit.notation.figures import Beam

_CLOSE_ENOUGH = 0.0001
_TIGHTEST = 0.8
"""How far the springs may be squeezed to get one more bar on a line."""
_BREAK_ALLOWANCE = 5
"""A break inside a stretch shows more ink than the gap that it replaces."""


class Part(NamedTuple):
    """The columns of a stretch from `first` up to `last`, with no break allowed among them."""

    stretch: int
    first: int
    last: int
    natural: float
    least: float
    penalty: float
    """For a break before it."""


def lines(flow: Flow, width: float) -> Iterator[tuple[int, list[Piece]]]:
    """For each line, the index of its first stretch and its pieces. They fill the `width`."""
    first, later = (sum(margins(flow.layouts, is_first=is_first)) for is_first in (True, False))
    narrowest = width - max(first, later) - max(signs_width(flow, s, 0) for s in flow.stretches)
    parts = [
        Part(index, *part)
        for index, stretch in enumerate(flow.stretches)
        for part in _parts(stretch, flow.spread, narrowest)
    ]
    rooms = [
        width
        - (later if rank else first)
        - signs_width(flow, flow.stretches[part.stretch], part.first)
        for rank, part in enumerate(parts)
    ]
    breaks = _breaks(parts, rooms)
    for start, end in tracked(list(pairwise(breaks))):
        spans: dict[int, tuple[int, int]] = {}
        for part in parts[start:end]:
            spans[part.stretch] = spans.get(part.stretch, (part.first,))[0], part.last
        runs = tuple((flow.stretches[index], *span) for index, span in spans.items())
        # A short score of one line keeps its natural spacing.
        short = len(breaks) == 2 and sum(part.natural for part in parts) < 0.7 * rooms[0]
        yield parts[start].stretch, _justified(runs, flow.spread, None if short else rooms[start])


@lru_cache(maxsize=4096)
def _parts(
    stretch: Stretch, spread: Spread, width: float
) -> list[tuple[int, int, float, float, float]]:
    """A stretch that fits on a line is never broken; a longer one may be at any column."""
    tight = spread if spread.proportional else Spread(_TIGHTEST)
    natural, least = (stretch.columns.positions(0, stretch.end, s, 0) for s in (spread, tight))
    if least[-1] <= width:
        return [(0, stretch.end, natural[-1], least[-1], 0)]
    natural[0] = least[0] = 0
    return [
        (c, c + 1, natural[c + 1] - natural[c], least[c + 1] - least[c], penalty)
        for c, penalty in enumerate(_penalties(stretch))
    ]


def _penalties(stretch: Stretch) -> list[float]:
    """Best at a barline; worse inside a bar, a beam or a tuplet; worst in mid-note."""
    penalties = [0.0] * stretch.end
    for sketches, columns in zip(stretch.voices, stretch.columns.of_bars, strict=True):
        for sketch, own in zip(sketches, columns, strict=True):
            written = sketch.written
            for column in range(own[0] + 1, own[-1]):
                penalties[column] += 0.3 if column in own else 1.5
            for figure, column in zip(written.figures, own, strict=False):
                penalties[column] += 0.6 * (figure.beams[:1] in ((Beam.CONTINUE,), (Beam.END,)))
            for tuplet in written.tuplets:
                for column in range(own[tuplet.first] + 1, own[tuplet.last] + 1):
                    penalties[column] += 0.6
    return penalties


def _breaks(parts: list[Part], rooms: list[float]) -> list[int]:
    """The indices at which lines begin, and then the end, with the least sum of squared slack.

    `rooms` has the width of a line that begins with each part.
    """
    best = [(0.0, 0)]
    for end in range(1, len(parts) + 1):
        natural = least = 0.0
        options: list[tuple[float, int]] = []
        for start in range(end - 1, -1, -1):
            natural, least = natural + parts[start].natural, least + parts[start].least
            width = max(rooms[start], 1)
            if (
                options
                and least + _BREAK_ALLOWANCE * bool(parts[start].first or parts[end - 1].penalty)
                > width
            ):
                break
            badness = 0.05 + 4 * (1 - natural / width) ** 2
            options.append((best[start][0] + badness + parts[start].penalty, start))
        best.append(min(options))
    breaks = [len(parts)]
    while breaks[-1]:
        breaks.append(best[breaks[-1]][1])
    return breaks[::-1]


@lru_cache(maxsize=1024)
def _justified(
    runs: tuple[tuple[Stretch, int, int], ...], spread: Spread, width: float | None
) -> list[Piece]:
    leads = [stretch.columns.leads[first] for stretch, first, _ in runs[1:]] + [0]

    def length(factor: float) -> float:
        return sum(
            own.columns.positions(first, last, Spread(factor), 0, opens_line=not index)[-1]
            for index, (own, first, last) in enumerate(runs)
        )

    if width and not spread.proportional:
        spread = Spread(_factor_for(width, length))
    return [
        piece(stretch, first, last, spread, index == 0, leads[index])
        for index, (stretch, first, last) in enumerate(runs)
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
