"""Says in a few words how a list of beats counts the music."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from rtedit.rhythm.signature import COMMON_TIME
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.metres import metres_of, opening_position


def summarise_beats(beats: Sequence[Beat]) -> str:
    """Return words such as "3/4 at 96 from beat 3". There must be at least two beats.

    They name the commonest signature, the beats in a minute, and the first beat of any pickup.
    """
    metres = metres_of(beats, COMMON_TIME)
    signature = Counter(metre.signature for metre in metres).most_common(1)[0][0]
    period = median(later.seconds - beat.seconds for beat, later in pairwise(beats))
    first_beat = opening_position(beats, metres[0]) + 1
    words = f"{signature} at {60 / period:.0f}"
    return f"{words} from beat {first_beat}" if first_beat > 1 else words
