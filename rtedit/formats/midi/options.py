"""What a user may say about how a MIDI file is to be read."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from rtedit.rhythm.signature import Signature
from rtedit.styles.style import Style
from rtedit.transcription.beat_files import Beat

USUAL_SIMPLICITY = 0.3
"""With this simplicity, playing is taken to be just as loose as it seems."""


@dataclass(frozen=True)
class MidiOptions:
    """What the user knows better than the file. A sequenced file needs none of it.

    `style` prices the notations. `signature` replaces the file's, and `beats` its tempos and bars.
    None or an empty value leaves a choice to the file or to rtedit.
    """

    style: Style | None = None
    simplicity: float | None = None
    """From 0, every tick as it is, to 1, the simplest rhythm that is at all near."""
    tempo: Fraction | None = None
    """Quarters a minute, in place of the file's tempos."""
    signature: Signature | None = None
    beats: Sequence[Beat] = ()
    most_bars: int | None = None
    """Only so many bars are read, which keeps a preview quick."""
    find_beats: int | None = None
    """Find the beats from the notes, whatever the file, and take this result. The best is 1."""
    keep_tempo: bool = False
    """Keep the file's tempos and bars, even if the notes seem not to follow them."""

    @property
    def looseness(self) -> float:
        """How many times looser than it seems the playing is taken to be."""
        return 1 if self.simplicity is None else float(16 ** (self.simplicity - USUAL_SIMPLICITY))

    @property
    def is_retimed(self) -> bool:
        """Whether the file's ticks count only as times in seconds."""
        return bool(self.beats or self.tempo)
