"""Finds the swing that a sequencer gave to its notes, and takes it out again.

A *pair* is the time of two eighths or two sixteenths, and a *share* is a place within it, from 0 to
1. A sequencer swings by delaying the second note of each pair, always to about the same share. Two
thirds and three quarters are plain rhythms, and no swing. Times are in whole notes. For playing by
hand, see `played_swing`.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.rhythm.bar_marks import Words
from rtedit.rhythm.mark_times import TimedMark
from rtedit.rhythm.score import Bar, barlines_of
from rtedit.transcription.notes import PlayedNote

_HALF = Fraction(1, 2)
PAIRS = {Fraction(1, 4): "eighths", Fraction(1, 8): "sixteenths"}
"""The length of a pair of notes, and what the notes are called."""
_LEAST_SHARE, _MOST_SHARE = Fraction(52, 100), Fraction(4, 5)
_PLAIN_SHARES = (_HALF, Fraction(2, 3), Fraction(3, 4))
_TUPLETS = (5, 7, 8, 9)
"""The divisions of a pair that are written too, and have a point where a swung note may be."""
_LOOSENESS = Fraction(1, 32)
"""A groove may move each swung note by this share of its pair."""
_FEWEST_PAIRS = 3
_SWUNG_PAIRS_TO_A_TUPLET = 3
"""It takes this many swung pairs to outweigh each pair that speaks for a tuplet."""


class Swing(NamedTuple):
    """A swing: the length of a `pair`, and the `share` of it after which its second note comes.

    >>> str(Swing(Fraction(1, 4), Fraction(58, 100)))
    'eighths at 58%'
    """

    pair: Fraction
    share: Fraction

    def __str__(self) -> str:
        return f"{PAIRS[self.pair]} at {round(100 * self.share)}%"


class StraightenedNotes(NamedTuple):
    """Notes whose swing has been taken out, with the texts for the score and the swings found."""

    notes: list[PlayedNote]
    words: list[TimedMark]
    """Texts such as "Swing eighths at 58%" and "Straight", where swing begins and ends."""
    swings: dict[Swing, int]
    """Each swing that was taken out, with the index of its first bar."""


class SwingGrid:
    """The division of some bars into pairs. `tick` is the file's smallest time, in whole notes."""

    def __init__(self, empty_bars: Sequence[Bar], tick: Fraction) -> None:
        self.tick = tick
        self.barlines = barlines_of(empty_bars)
        self._empty_bars = empty_bars

    def bar_at(self, time: Fraction) -> int:
        """Return the index of the bar that holds a time, or of the last bar if it is later."""
        return min(bisect_right(self.barlines, time), len(self._empty_bars)) - 1

    def pair_start(self, time: Fraction, pair: Fraction) -> Fraction:
        """Return the start of the pair that holds a time. A pickup is counted back from its end."""
        index = self.bar_at(time)
        barline = self.barlines[index + 1 if self._empty_bars[index].pickup else index]
        return time - (time - barline) % pair

    def has_pairs(self, time: Fraction, pair: Fraction) -> bool:
        """Return whether the bar at a time has such pairs. In 6/8, eighths do not come in pairs."""
        return pair * self._empty_bars[self.bar_at(time)].signature.denominator <= 1

    def shares(self, notes: Sequence[PlayedNote], pair: Fraction) -> dict[Fraction, set[Fraction]]:
        """Map the start of each divided pair to the later shares of it at which notes begin."""
        by_pair: dict[Fraction, set[Fraction]] = defaultdict(set)
        for onset in tracked(sorted({Fraction(note.onset) for note in notes})):
            start = self.pair_start(onset, pair)
            if onset > start and self.has_pairs(onset, pair):
                by_pair[start].add((onset - start) / pair)
        return by_pair

    def is_near(self, share: Fraction, other: Fraction, pair: Fraction) -> bool:
        """Return whether two shares of a pair differ by no more than the rounding to ticks."""
        return abs(share - other) * pair < self.tick


def swings_in(notes: Sequence[PlayedNote], grid: SwingGrid) -> Iterator[Swing]:
    """Yield the swings that these notes show by themselves, eighths first, commonest first."""
    attacks = {note.onset for note in notes}
    for pair in PAIRS:
        shares = grid.shares(notes, pair)
        offbeats = {start: min(later) for start, later in shares.items() if len(later) == 1}
        for share, count in Counter(offbeats.values()).most_common():
            if count < _FEWEST_PAIRS:
                break
            if _is_plain(share, pair, grid) or not _LEAST_SHARE <= share <= _MOST_SHARE:
                continue
            # With no note on the beat, such a point rather belongs to a longer tuplet.
            whole_pairs = sum(start in attacks for start, late in offbeats.items() if late == share)
            if whole_pairs >= _FEWEST_PAIRS or not _tuplet_of(Swing(pair, share), grid):
                yield Swing(pair, share)


def straighten(
    notes: Sequence[PlayedNote], swings: Iterable[Swing], grid: SwingGrid
) -> StraightenedNotes:
    """Make each pair that has one of these swings even. All other notes keep their times.

    >>> from rtedit.rhythm.sound import Sound
    >>> grid = SwingGrid(parse("(4/4 (1))").voices[0].bars, tick=Fraction(1, 1920))
    >>> late = Fraction(58, 400)
    >>> notes = [PlayedNote(0, late, Sound()), PlayedNote(late, Fraction(1, 4), Sound())]
    >>> even = straighten(notes, [Swing(Fraction(1, 4), Fraction(58, 100))], grid)
    >>> [str(note.onset) for note in even.notes]
    ['0', '1/8']
    """
    result, first_bars = list(notes), {}
    swung_bars: dict[int, Swing] = {}
    for swing in swings:
        if starts := _swung_pairs(result, swing, grid):
            result = [_straight_note(note, swing, starts, grid) for note in tracked(result)]
            swung_bars |= {grid.bar_at(start + swing.pair * swing.share): swing for start in starts}
            first_bars[swing] = grid.bar_at(min(starts) + swing.pair * swing.share)
    even_bars = {
        pair: {
            grid.bar_at(pair_start)
            for pair_start, shares in grid.shares(notes, pair).items()
            if _HALF in shares
        }
        for pair in {swing.pair for swing in swung_bars.values()}
    }
    return StraightenedNotes(result, list(swing_words(swung_bars, even_bars, grid)), first_bars)


def _is_plain(share: Fraction, pair: Fraction, grid: SwingGrid) -> bool:
    """Return whether a share is that of an even pair, a triplet or a dotted rhythm."""
    return any(grid.is_near(share, plain, pair) for plain in _PLAIN_SHARES)


def _is_swung(share: Fraction, swing: Swing, grid: SwingGrid) -> bool:
    """Return whether a note at this share of its pair is the delayed one."""
    is_near = grid.is_near(share, swing.share, swing.pair) or abs(share - swing.share) <= _LOOSENESS
    return is_near and not _is_plain(share, swing.pair, grid)


def _tuplet_of(swing: Swing, grid: SwingGrid) -> int | None:
    """Return the tuplet of a pair that has a point just where this swing puts its note, or None."""
    return next((parts for parts in _TUPLETS if _is_on(swing.share, parts, swing.pair, grid)), None)


def _is_on(share: Fraction, parts: int, pair: Fraction, grid: SwingGrid) -> bool:
    """Return whether a share is a point of a pair that is divided into `parts`."""
    return grid.is_near(share, Fraction(round(share * parts), parts), pair)


def _swung_pairs(notes: Sequence[PlayedNote], swing: Swing, grid: SwingGrid) -> set[Fraction]:
    """Return the starts of the pairs that have this swing, or none if they are likelier tuplets.

    Sixty per cent is also the fourth note of a quintuplet. It is read so where the other notes of
    quintuplets are common, or where even pairs stand in the same bars.
    """
    pair = swing.pair
    shares = grid.shares(notes, pair)
    between = [share for both in _points_between(swing).items() for share in both]

    def is_between(share: Fraction) -> bool:
        return any(grid.is_near(share, point, pair) for point in between)

    swung = set()
    for start, in_pair in tracked(list(shares.items())):
        others = [share for share in in_pair if not _is_swung(share, swing, grid)]
        if len(others) < len(in_pair) and all(map(is_between, others)):
            swung.add(start)
    parts = _tuplet_of(swing, grid)
    if parts is None:
        return swung
    plainly_swung = {start for start in swung if len(shares[start]) == 1}
    bars = set(map(grid.bar_at, swung))

    def speaks_for_tuplets(start: Fraction) -> bool:
        if shares[start] == {_HALF}:
            return grid.bar_at(start) in bars
        return all(_is_on(share, parts, pair, grid) for share in shares[start])

    against = sum(map(speaks_for_tuplets, shares.keys() - plainly_swung))
    return swung if len(plainly_swung) >= _SWUNG_PAIRS_TO_A_TUPLET * against else set()


def _straight_note(
    note: PlayedNote, swing: Swing, starts: set[Fraction], grid: SwingGrid
) -> PlayedNote:
    """Return the note at its straight times. If those leave it no length, it keeps its old one."""
    onset = _straight_time(Fraction(note.onset), swing, starts, grid)
    end = _straight_time(Fraction(note.end), swing, starts, grid)
    return note._replace(onset=onset, end=end if end > onset else onset + note.end - note.onset)


def _straight_time(
    time: Fraction, swing: Swing, starts: set[Fraction], grid: SwingGrid
) -> Fraction:
    """Return where a time lies once the pairs that begin at `starts` are even."""
    pair, late = swing
    start = grid.pair_start(time, pair)
    share = (time - start) / pair
    if start not in starts:
        return time
    if _is_swung(share, swing, grid):
        return start + pair * _HALF
    for straight, moved in _points_between(swing).items():
        if grid.is_near(share, straight, pair) or grid.is_near(share, moved, pair):
            return start + pair * straight
    even = _HALF * share / late if share < late else 1 - _HALF * (1 - share) / (1 - late)
    return start + pair * even


def _points_between(swing: Swing) -> dict[Fraction, Fraction]:
    """Map the shares halfway between the notes of a pair to where some sequencers move them."""
    return {Fraction(1, 4): swing.share / 2, Fraction(3, 4): (1 + swing.share) / 2}


def swing_words(
    swung: dict[int, Swing], even_bars: dict[Fraction, set[int]], grid: SwingGrid
) -> Iterator[TimedMark]:
    """Yield "Swing" where each swing begins, and "Straight" at the next bar with even pairs.

    `swung` has the swing of each bar by its index, and `even_bars` has for each length of pair the
    indices of the bars in which such pairs are even.
    """
    current = None
    for bar in sorted(set(swung).union(*even_bars.values())):
        if bar in swung and str(swung[bar]) != str(current):
            current = swung[bar]
            yield TimedMark(grid.barlines[bar], Words(f"Swing {current}", bold=True))
        elif bar not in swung and current and bar in even_bars[current.pair]:
            current = None
            yield TimedMark(grid.barlines[bar], Words("Straight", bold=True))
