"""The edits by which a user corrects a list of beats in the import dialog.

Each returns a new list, whose signatures fit its bars. An edit that cannot be made raises
`RteditError`.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence

from rtedit._errors import RteditError
from rtedit.rhythm.signature import COMMON_TIME, Signature
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.metres import (
    CountedMetre,
    downbeats_in,
    metres_of,
    opening_position,
    with_signatures,
)

SHORTEST_BEAT = 0.04
"""No edit brings two beats closer than this many seconds."""


def with_bars_marked(beats: Sequence[Beat], signature: Signature) -> list[Beat]:
    """Return the beats with the downbeats and signatures that a timeline would give them.

    Tapped beats mark no downbeats, and a beats file may mark only some. `signature` holds where
    the beats state none and their downbeats do not tell against it.
    """
    metres = metres_of(beats, signature)
    position = opening_position(beats, metres[0])
    marked = []
    for beat, metre in zip(beats, metres, strict=True):
        position = 0 if beat.is_downbeat else position % len(metre.beats)
        marked.append(Beat(beat.seconds, position == 0))
        position += 1
    return with_signatures(marked, metres)


def move_beat(beats: Sequence[Beat], index: int, seconds: float) -> list[Beat]:
    """Move a beat as near to `seconds` as its neighbours allow."""
    if index + 1 < len(beats):
        seconds = min(seconds, beats[index + 1].seconds - SHORTEST_BEAT)
    earliest = beats[index - 1].seconds + SHORTEST_BEAT if index > 0 else 0.0
    seconds = max(seconds, earliest)
    if index + 1 < len(beats) and seconds >= beats[index + 1].seconds:
        return list(beats)
    return [*beats[:index], beats[index]._replace(seconds=seconds), *beats[index + 1 :]]


def add_beat(beats: Sequence[Beat], seconds: float) -> list[Beat]:
    """Add a beat at `seconds`, which makes its bar one beat longer.

    >>> beats = [Beat(float(second), is_downbeat=second % 2 == 0) for second in range(5)]
    >>> [str(beat.signature) for beat in add_beat(beats, 1.5) if beat.signature]
    ['3/4', '2/4']
    """
    if any(abs(beat.seconds - seconds) < SHORTEST_BEAT for beat in beats):
        raise RteditError("there is a beat there already")
    index = bisect_left(beats, seconds, key=lambda beat: beat.seconds)
    metres = _metres(beats)
    metres.insert(index, metres[max(index - 1, 0)])
    return with_signatures([*beats[:index], Beat(seconds), *beats[index:]], metres)


def remove_beat(beats: Sequence[Beat], index: int) -> list[Beat]:
    """Remove a beat, which shortens its bar. If it was a downbeat, the next beat becomes one."""
    if len(beats) <= 2:
        raise RteditError("at least two beats are needed")
    remaining, metres = list(beats), _metres(beats)
    del remaining[index], metres[index]
    if beats[index].is_downbeat and index < len(remaining):
        remaining[index] = remaining[index]._replace(is_downbeat=True)
    return _with_a_downbeat(remaining, metres)


def toggle_downbeat(beats: Sequence[Beat], index: int) -> list[Beat]:
    """Split a bar at this beat, or if it is a downbeat, join its bar to the one before."""
    changed = list(beats)
    changed[index] = beats[index]._replace(is_downbeat=not beats[index].is_downbeat)
    return _with_a_downbeat(changed, _metres(beats))


def count_from(beats: Sequence[Beat], index: int) -> list[Beat]:
    """Make this beat a downbeat, and count bars of the commonest metre from it to the end.

    If less than a bar of beats comes before it, those become a pickup. Otherwise they keep their
    bars.
    """
    metres = _metres(beats)
    usual = Counter(metres).most_common(1)[0][0]
    beats_in_bar = len(usual.beats)
    start = 0 if index < beats_in_bar else index
    counted = [
        Beat(beat.seconds, (position - index) % beats_in_bar == 0)
        for position, beat in enumerate(beats[start:], start)
    ]
    return with_signatures([*beats[:start], *counted], metres[:start] + [usual] * len(counted))


def _metres(beats: Sequence[Beat]) -> list[CountedMetre]:
    return metres_of(beats, COMMON_TIME)


def _with_a_downbeat(beats: list[Beat], metres: list[CountedMetre]) -> list[Beat]:
    """Return the beats with their signatures, or raise `RteditError` if no downbeat is left."""
    if not downbeats_in(beats):
        raise RteditError("at least one downbeat is needed")
    return with_signatures(beats, metres)
