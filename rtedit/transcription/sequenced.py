"""Gives sequenced notes their written onsets, by undoing only the rounding to ticks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import filterfalse, groupby
from math import floor, lcm

from rtedit._progress import tracked
from rtedit.transcription.notes import PlacedNote, PlayedNote

_QUARTER = Fraction(1, 4)


def exact_onsets(onsets: Sequence[Fraction], tick: Fraction) -> list[Fraction]:
    """Undo the rounding of tuplets that the file's resolution could not hold.

    The onsets and the length of a `tick` are in whole notes. The onsets within each quarter move,
    by a tick at most, to its coarsest even division that keeps them apart. These are septuplets at
    480 ticks to the quarter:

    >>> tick = Fraction(1, 1920)
    >>> [str(onset) for onset in exact_onsets([69 * tick, 137 * tick], tick)]
    ['1/28', '1/14']
    """
    snapped: dict[Fraction, Fraction] = {}
    for _, run in groupby(sorted(set(onsets)), lambda onset: floor(onset * 4)):
        in_quarter = list(run)
        needed = lcm(*((onset * 4).denominator for onset in in_quarter))
        if needed <= 16 or needed in (24, 32, 48, 64):
            continue  # The quarter is in a usual number of parts already.
        # With steps of under four ticks, any onsets would seem to fit.
        too_fine = int(_QUARTER / tick / 4)
        for parts in range(1, min(needed, too_fine, 64)):
            near = [Fraction(round(onset * 4 * parts), 4 * parts) for onset in in_quarter]
            if len(set(near)) == len(in_quarter) and all(
                abs(moved - onset) <= tick for moved, onset in zip(near, in_quarter, strict=True)
            ):
                snapped |= dict(zip(in_quarter, near, strict=True))
                break
    return [snapped.get(onset, onset) for onset in onsets]


def with_graces(notes: Sequence[PlayedNote], onsets: Sequence[Fraction]) -> list[PlacedNote]:
    """Return the notes at their onsets. One that ends before its chord begins is a grace note."""
    together: dict[Fraction, list[PlayedNote]] = defaultdict(list)
    for note, onset in zip(notes, onsets, strict=True):
        together[onset].append(note)
    return [note for onset in tracked(sorted(together)) for note in _chord(onset, together[onset])]


def _chord(onset: Fraction, notes: Sequence[PlayedNote]) -> Iterator[PlacedNote]:
    """Yield the main notes at one onset. The first of them bears all the grace notes."""
    last = max(notes, key=lambda note: (note.onset, note.end))

    def is_grace(note: PlayedNote) -> bool:
        is_same_key = (note.sound.heads, note.sound.label) == (last.sound.heads, last.sound.label)
        # Notes of no length that are struck together are a chord.
        if note is last or (note.onset == last.end and not is_same_key):
            return False
        return note.end - last.onset <= (last.onset - note.onset) / 2

    graces = tuple(note.sound for note in filter(is_grace, notes))
    for note in filterfalse(is_grace, notes):
        yield PlacedNote(onset, note, graces)
        graces = ()
