"""The options of playback, and the constants that the window needs without loading numpy."""

from dataclasses import dataclass
from fractions import Fraction

SAMPLE_RATE = 44_100
"""The samples in a second."""
LAYER_COUNT = 5
"""How many levels of a tree can be drummed, with the bar. The last stands for all deeper ones."""


@dataclass(frozen=True)
class PlaybackOptions:
    """How to play a score. The defaults give the whole of it once, as an export has it.

    `start` and `end` are in whole notes, and an `end` of None is the end of the score. `speed`
    multiplies every tempo. `obeys_mutes` makes the voices' mute and solo switches count.
    """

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
    """The levels of the tree to drum, where the bar is 0. None plays the notes instead."""
    obeys_mutes: bool = False
    repeats: bool = False
    """Repeats and endings are followed, unless only a part of the score is to be played."""
