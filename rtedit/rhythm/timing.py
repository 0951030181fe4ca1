"""When each node of a bar begins, and what a tie prolongs.

A tie does not know its sound. That is whatever is "held" into it, which may come from many bars
back.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple
from weakref import ref

from rtedit._progress import tracked
from rtedit.rhythm.score import Bar, Voice, barlines_of
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.tree import Group, Leaf, Node, Note, Path, Tie, TimedNode, walk

_BARS_WALKED_BACK = 8
"""A note that is tied over more bars than this is looked up in a table for the whole voice."""


class TimedLeaf(NamedTuple):
    """A leaf with its address in its bar, and its onset and duration in whole notes."""

    path: Path
    leaf: Leaf
    onset: Fraction
    duration: Fraction


@lru_cache(maxsize=512)
def nodes_by_path(bar: Bar) -> dict[Path, TimedNode]:
    """Return every node of the bar by its path, in the order of time and timed from the barline.

    The result is shared between callers, and must not be changed.
    """
    return {placed.path: placed for placed in walk(bar.tree, bar.duration)}


def leaves(bar: Bar) -> list[TimedLeaf]:
    """Return the bar's notes, rests and ties in order, timed from the barline.

    >>> for path, _, onset, duration in leaves(parse("(2/4 (1 (1 (2 1))))").voices[0].bars[0]):
    ...     print(path, onset, duration)
    (0,) 0 1/4
    (1, 0) 1/4 1/6
    (1, 1) 5/12 1/12
    """
    return [
        TimedLeaf(path, node, onset, duration)
        for path, node, onset, duration in nodes_by_path(bar).values()
        if not isinstance(node, Group)
    ]


def sound_during(leaf: Leaf, held: Sound | None) -> Sound | None:
    """Return what sounds during a leaf, if `held` sounded just before it. None is silence."""
    if isinstance(leaf, Note):
        return leaf.sound
    return held if isinstance(leaf, Tie) else None


def held_out_of(bar: Bar, held: Sound | None) -> Sound | None:
    """Return what sounds at the end of the bar, if `held` sounded just before it."""
    last = _last_untied(bar.tree)
    return sound_during(last, None) if last else held


def held_into(voice: Voice, index: int) -> Sound | None:
    """Return what sounds just before a bar, which a tie at its start prolongs. None is silence."""
    for before in reversed(voice.bars[max(index - _BARS_WALKED_BACK, 0) : index]):
        if last := _last_untied(before.tree):
            return sound_during(last, None)
    # To walk back from each bar of one very long note would take quadratic time.
    return _held_at_barlines(_VoiceKey(voice))[index] if index > _BARS_WALKED_BACK else None


class _VoiceKey:
    """A key for a cache that knows a voice by its identity, and so need not hash its bars.

    It refers to the voice weakly, so that the cache keeps no old score alive.
    """

    def __init__(self, voice: Voice) -> None:
        self._voice, self._id = ref(voice), id(voice)

    @property
    def bars(self) -> tuple[Bar, ...]:
        voice = self._voice()
        return voice.bars if voice else ()

    def __hash__(self) -> int:
        return self._id

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _VoiceKey) and other._voice() is self._voice()


@lru_cache(maxsize=64)
def _held_at_barlines(key: _VoiceKey) -> list[Sound | None]:
    held: list[Sound | None] = [None]
    for bar in key.bars:
        held.append(held_out_of(bar, held[-1]))
    return held


def bar_starting_with(voice: Voice, index: int, other: Voice) -> Bar | None:
    """Return the bar of the `other` voice that begins when this one does, if there is one."""
    start = _barlines(_VoiceKey(voice))[index]
    starts = _barlines(_VoiceKey(other))
    found = bisect_right(starts, start) - 1
    return other.bars[found] if starts[found] == start and found < len(other.bars) else None


@lru_cache(maxsize=64)
def _barlines(key: _VoiceKey) -> list[Fraction]:
    return barlines_of(key.bars)


def is_tied_over(voice: Voice, index: int) -> bool:
    """Return whether the bar after the one at `index` begins with a tie."""
    return index + 1 < len(voice.bars) and isinstance(first_leaf(voice.bars[index + 1].tree), Tie)


def first_leaf(node: Node) -> Leaf:
    """Return the first note, rest or tie at or under a node."""
    while isinstance(node, Group):
        node = node.children[0]
    return node


def _last_untied(node: Node) -> Leaf | None:
    """Return the last note or rest at or under a node, or None if it holds nothing but ties."""
    if not isinstance(node, Group):
        return None if isinstance(node, Tie) else node
    for child in reversed(node.children):
        if last := _last_untied(child):
            return last
    return None


def bars_in_time(voice: Voice) -> Iterator[tuple[Fraction, Bar]]:
    """Yield each bar's onset and the bar. The loop reports progress and can be cancelled."""
    onset = Fraction(0)
    for bar in tracked(voice.bars):
        yield onset, bar
        onset += bar.duration


def bar_finder(voice: Voice) -> Callable[[Fraction], int]:
    """Return a function from a time to the index of the voice's bar that it lies in."""
    starts = [onset for onset, _ in bars_in_time(voice)]
    return lambda time: bisect_right(starts, time) - 1
