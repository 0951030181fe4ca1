"""Facts about a bar that depend on all the bars before it.

They are worked out once for a whole voice. Going back over the voice for each bar would make a
check of a very long tied note, or of polymetre, take time that grows with the square of its length.
"""

from fractions import Fraction
from functools import cached_property, lru_cache

from rtedit.rhythm.score import Bar, Voice, barlines_of
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import held_into, held_out_of
from rtedit.rhythm.tree import Tie, leaves_of


def sound_before(voice: Voice, index: int) -> Sound | None:
    """Return what is heard just before a bar, and so what a tie at its start prolongs."""
    if index and all(isinstance(leaf, Tie) for leaf in leaves_of(voice.bars[index - 1].children)):
        return _remembered(_Index(voice.bars)).sounds_before[index]
    return held_into(voice, index)


def bar_starting_with(voice: Voice, index: int, other: Voice) -> Bar | None:
    """Return the bar of the `other` voice that begins when this one does, if there is one."""
    start = _remembered(_Index(voice.bars)).barlines[index]
    return _remembered(_Index(other.bars)).bars_by_start.get(start)


class _Index:
    """It equals another only for the very same tuple of bars, which is quick to find out."""

    def __init__(self, bars: tuple[Bar, ...]) -> None:
        self._bars = bars

    def __hash__(self) -> int:
        return id(self._bars)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Index) and other._bars is self._bars

    @cached_property
    def sounds_before(self) -> list[Sound | None]:
        sounds: list[Sound | None] = [None]
        for bar in self._bars:
            sounds.append(held_out_of(bar, sounds[-1]))
        return sounds

    @cached_property
    def barlines(self) -> list[Fraction]:
        return barlines_of(self._bars)

    @cached_property
    def bars_by_start(self) -> dict[Fraction, Bar]:
        return dict(zip(self.barlines, self._bars, strict=False))


@lru_cache(maxsize=128)
def _remembered(index: _Index) -> _Index:
    """Return the first index that was made for these bars, with all that it has worked out."""
    return index
