"""What a user may say about how a MIDI file is to be read."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from rtedit.rhythm.signature import Signature
from rtedit.styles.style import Style
from rtedit.transcription.beat_files import Beat

USUAL_SIMPLICITY = 0.3
"""The simplicity at which the quantiser allows just the timing errors that it measures."""


@dataclass(frozen=True)
class MidiOptions:
    """What the user knows better than the file. A sequenced file needs none of it.

    `style` chooses how rhythms are written. `signature` replaces the file's, and `beats` its tempos
    and bars. None or an empty value leaves a choice to the file or to rtedit.
    """

    style: Style | None = None
    simplicity: float | None = None
    """From 0, every tick as it is, to 1, the simplest rhythm that is at all near."""
    tempo: Fraction | None = None
    """Quarters a minute, in place of the file's tempos."""
    signature: Signature | None = None
    beats: Sequence[Beat] = ()
    most_bars: int | None = None
    """If given, only this many bars are read, which keeps a preview quick."""
    find_beats: int | None = None
    """If given, the beats are found from the notes, and this result is taken. The best is 1."""
    keep_tempo: bool = False
    """Keep the file's tempos and bars, even if the notes seem not to follow them."""

    @property
    def looseness(self) -> float:
        """The factor on the timing errors that the quantiser allows. More gives simpler rhythms."""
        return 1 if self.simplicity is None else float(16 ** (self.simplicity - USUAL_SIMPLICITY))

    @property
    def is_retimed(self) -> bool:
        """Whether given beats or a given tempo replace the file's, so that only seconds count."""
        return bool(self.beats or self.tempo)
