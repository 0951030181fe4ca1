"""Simpler rhythms that sound nearly the same: no attack moves by more than a tolerance."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.rhythm.barring import barred, unbarred
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.content import fixed_points, with_marks
from rtedit.rhythm.mark_times import TimedMark, timed_marks, with_timed_marks
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.score import Bar, Score, Voice, barlines_of, duration_of
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.tree import Leaf, Note, Rest, Tie, leaves_of, weighing
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.search.restyle import restyle
from rtedit.search.simplest_onsets import Window, simplest_onsets
from rtedit.styles.style import UNIT, Style

MOST_MILLISECONDS = 500
"""The largest tolerance that a user may ask for."""
_FEWEST_TRIED, _MOST_TRIED = 8, 24
_PER_RANK = UNIT // 4
"""What is added to a style's price for each simpler placing, since styles do not price fineness."""
_ON_THE_BARLINE = Window(Fraction(0), Fraction(0), Fraction(0))
"""The window of the first note or rest, with which the music has to begin."""


class Nearby(NamedTuple):
    """A bar that sounds nearly like another, and the most seconds by which an attack has moved."""

    bar: Bar
    error: Fraction


class Simplified(NamedTuple):
    """A score with simpler rhythms, how many bars changed, and the largest error in seconds."""

    score: Score
    bars: int
    error: Fraction

    def __str__(self) -> str:
        count = "1 bar has" if self.bars == 1 else f"{self.bars} bars have"
        return f"{count} a simpler rhythm; attacks moved by up to {float(1000 * self.error):.1f} ms"


class Line(NamedTuple):
    """A voice without its barlines: its notes and rests, and when each of them begins."""

    leaves: list[Leaf]
    onsets: list[Fraction]
    end: Fraction
    closing_graces: tuple[Sound, ...]

    @classmethod
    def of(cls, voice: Voice) -> "Line":
        leaves, graces = unbarred(voice)
        *onsets, end = accumulate((Fraction(leaf.weight) for leaf in leaves), initial=Fraction(0))
        timed = list(zip(onsets, leaves, strict=True))
        kept = dict(fixed_points(timed, tied_on=False))
        # A tie that only carries what belongs to the end of its note hands that to the note.
        start = Fraction(0)
        for onset, leaf in timed:
            if onset in kept:
                start = onset
            elif closing := [mark for mark in leaf.marks if mark.anchor == "end"]:
                kept[start] = with_marks(kept[start], (*kept[start].marks, *closing))
        return cls(list(kept.values()), list(kept), end, graces)

    def in_bars(self, bars: Sequence[Bar]) -> tuple[Bar, ...]:
        """Return the line in bars like these, with no spelling yet and with their old marks."""
        spans = pairwise([*self.onsets, self.end])
        run = [weighing(leaf, b - a) for leaf, (a, b) in zip(self.leaves, spans, strict=True)]
        return barred(run, bars, self.closing_graces)


def nearby_bars(
    score: Score, place: Selection, style: Style, tolerance: Fraction, count: int = 10
) -> list[Nearby]:
    """Return up to `count` rhythms within `tolerance` seconds of a bar's, the simplest first.

    Each is in its best notation. If the bar's own rhythm is simple, the list ends with that.
    """
    passage = Passage.of(score, place.at((place.bar,)))
    bar, clock = passage.bar, Clock(score, place.voice)
    start = duration_of(score.voices[place.voice].bars[: place.bar])
    line = Line.of(Voice((bar,)))
    line = line._replace(onsets=[start + onset for onset in line.onsets], end=start + line.end)
    line = _without_slivers(line, clock, tolerance)
    windows = [_window(onset, start, clock, tolerance) for onset in line.onsets]
    windows[0] = _ON_THE_BARLINE
    priced = []
    tried = min(max(count, _FEWEST_TRIED), _MOST_TRIED)
    for rank, onsets in enumerate(tracked(simplest_onsets(bar, windows, style, tried))):
        moved = line._replace(onsets=[start + onset for onset in onsets])
        times = {old - start: new for old, new in zip(line.onsets, onsets, strict=True)}
        (flat,) = with_timed_marks(moved.in_bars([bar]), _moved_marks([bar], times))
        if offer := next(offers(replace(passage, bar=flat), style), None):
            found = Nearby(offer.bar, largest_error(line, moved, clock))
            priced.append((offer.cost + _PER_RANK * rank, rank, found))
        if moved == line:
            break
    return [found for *_, found in sorted(priced)[:count]]


def simplify(score: Score, style: Style, tolerance: Fraction) -> Simplified:
    """Give every bar the simplest rhythm within `tolerance` seconds. The others stay as written."""
    voices, changed, error = [], list[Selection](), Fraction(0)
    for index, voice in enumerate(tracked(score.voices)):
        clock, whole = Clock(score, index), Line.of(voice)
        line = _without_slivers(whole, clock, tolerance)
        moved = simplified_line(line, voice.bars, clock, tolerance, style)
        times = dict(zip(line.onsets, moved.onsets, strict=True))
        flat = with_timed_marks(moved.in_bars(voice.bars), _moved_marks(voice.bars, times))
        differing = set(whole.onsets) ^ set(moved.onsets)
        differing |= {time for pair in times.items() if pair[0] != pair[1] for time in pair}
        barlines = barlines_of(voice.bars)
        own = {bisect_right(barlines, time) - 1 for time in differing}
        # A note that is no longer tied into a changed bar takes its closing marks back.
        own |= {
            at - 1 for at in own if at and _closing(flat[at - 1]) != _closing(voice.bars[at - 1])
        }
        bars = (
            new if at in own else old
            for at, (old, new) in enumerate(zip(voice.bars, flat, strict=True))
        )
        voices.append(replace(voice, bars=tuple(bars)))
        changed += (Selection(index, at) for at in sorted(own))
        error = max(error, largest_error(line, moved, clock))
    result = replace(score, voices=tuple(voices))
    if changed:
        result = restyle(result, style, replace(changed[0], more=tuple(changed[1:]))).score
    return Simplified(result, len(changed), error)


def simplified_line(
    line: Line,
    bars: Sequence[Bar],
    clock: Clock,
    tolerance: Fraction,
    style: Style,
    is_simple: Callable[[Sequence[Fraction]], bool] = lambda _: False,
) -> Line:
    """Return the line with the simplest onsets in these bars that are within the tolerance.

    A bar keeps its onsets if `is_simple` accepts them, counted from its barline.
    """
    barlines, onsets = barlines_of(bars), [Fraction(0)]
    for bar, (start, end) in zip(tracked(bars), pairwise(barlines), strict=True):
        first, last = len(onsets), bisect_left(line.onsets, end, len(onsets))
        exact = [onset - start for onset in line.onsets[first:last]]
        if is_simple(exact) and min(exact, default=0) >= 0:
            onsets += line.onsets[first:last]
            continue
        if first < last and _belongs_to_next_bar(line, last - 1, end, clock, tolerance):
            last -= 1
        windows = [_window(onset, start, clock, tolerance) for onset in line.onsets[first:last]]
        fixed = [] if start else [_ON_THE_BARLINE]
        found = simplest_onsets(bar, [*fixed, *windows], style)
        places = found[0][len(fixed) :] if found else [max(w.onset, Fraction(0)) for w in windows]
        onsets += (start + place for place in places)
    return line._replace(onsets=onsets)


def largest_error(old: Line, new: Line, clock: Clock) -> Fraction:
    """Return the most seconds by which an attack has moved between two versions of a line."""
    errors = (
        abs(clock.seconds(after) - clock.seconds(before))
        for leaf, before, after in zip(old.leaves, old.onsets, new.onsets, strict=True)
        if before != after and (isinstance(leaf, Note) or leaf.graces)
    )
    return max(errors, default=Fraction(0))


def _window(onset: Fraction, barline: Fraction, clock: Clock, tolerance: Fraction) -> Window:
    # In a gradual tempo the clock rounds, and that must not carry a note past the tolerance.
    reach = tolerance if clock.is_exact else tolerance * Fraction(999, 1000)
    earliest, latest = (clock.time(clock.seconds(onset) + way * reach) for way in (-1, 1))
    return Window(min(earliest, onset) - barline, onset - barline, max(latest, onset) - barline)


def _belongs_to_next_bar(
    line: Line, index: int, barline: Fraction, clock: Clock, tolerance: Fraction
) -> bool:
    """Whether the last onset of a bar is within the tolerance of its end, and nothing is nearer."""
    onset, following = line.onsets[index], [*line.onsets[index + 1 : index + 2], line.end][0]
    is_near = _window(onset, barline, clock, tolerance).latest >= 0
    return is_near and barline - onset < following - barline


def _without_slivers(line: Line, clock: Clock, tolerance: Fraction) -> Line:
    """Leave out the rests and the ends of ties that are shorter than the tolerance, if unmarked."""
    spans = pairwise(map(clock.seconds, [*line.onsets, line.end]))
    kept = [
        (leaf, onset)
        for leaf, onset, (start, end) in zip(line.leaves, line.onsets, spans, strict=True)
        if end - start >= tolerance or leaf.marks or leaf.graces or not isinstance(leaf, Rest | Tie)
    ]
    if not kept or clock.seconds(kept[0][1]) - clock.seconds(line.onsets[0]) >= tolerance:
        return line
    return line._replace(leaves=[leaf for leaf, _ in kept], onsets=[onset for _, onset in kept])


def _closing(bar: Bar) -> list[NoteMark]:
    return [mark for leaf in leaves_of(bar.children) for mark in leaf.marks if mark.anchor == "end"]


def _moved_marks(bars: Sequence[Bar], times: dict[Fraction, Fraction]) -> Iterator[TimedMark]:
    """Yield the bars' marks. One that stands with a note moves with it, unless it is structural."""
    for each in timed_marks(bars):
        stays = each.before or (each.mark.is_structural and not each.mark.onset)
        yield each if stays else each._replace(time=times.get(each.time, each.time))
