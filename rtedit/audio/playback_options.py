"""The options of playback, and the constants that the window needs without loading numpy."""

from dataclasses import dataclass
from fractions import Fraction

SAMPLE_RATE = 44_100
"""The samples in a second."""
LAYER_COUNT = 5
"""The number of *layers*: levels of a rhythm tree, from the bar down, that each have a drum.

The last layer stands for all deeper levels too.
"""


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
    """The voice that the metronome and the count-in follow, and that counts the times above."""
    layers: frozenset[int] | None = None
    """The levels of the tree to drum, where the bar is 0. None plays the notes instead."""
    obeys_mutes: bool = False
    repeats: bool = False
    """Whether repeats and endings are followed. They never are if an `end` is given."""
