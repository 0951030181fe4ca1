"""How to play a score."""

from dataclasses import dataclass
from fractions import Fraction

RATE = 44_100
LAYER_COUNT = 5
"""The bar and the levels under it. The last stands for all deeper ones too."""


@dataclass(frozen=True)
class PlaybackOptions:
    """How to play. The defaults give the whole score once, as an export has it."""

    start: Fraction = Fraction(0)
    end: Fraction | None = None
    loop: bool = False
    loop_from: Fraction | None = None
    """Where a loop goes back to, if not to the start."""
    speed: Fraction = Fraction(1)
    metronome: bool = False
    count_in: bool = False
    conductor: int = 0
    """The voice that the metronome and the count-in follow. The times above are its own."""
    layers: frozenset[int] | None = None
    """The levels of the tree to drum, in place of the notes; the bar is level 0."""
    obeys_mutes: bool = False
    repeats: bool = False
    """Repeats and endings are followed, unless only a part of the score is to be played."""
