"""A note as it was played, and the same note once its written onset is known.

A note passes through several records, which differ in their unit of time and in what is known:

- `formats.midi.pairing.MidiNote` is in a file's ticks.
- `keystrokes.Keystroke` is in seconds and has a bare key number. It needs no beats, and is what the
  beat finder and the quantiser listen to.
- `PlayedNote` is in whole notes, not yet quantised, and has a `Sound` that a score can hold.
- `PlacedNote` adds the written onset to a `PlayedNote`.
- `held_notes.HeldNote` adds times in seconds to a `PlacedNote`, for choosing hands and lengths.
- `importing.layers.TimedSound` has its written end too, and is ready to be put into bars.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple, Protocol, TypeVar

from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.sound import Sound


class PlayedNote(NamedTuple):
    """One key, from when it went down to when it came up, in whole notes and not quantised."""

    onset: Fraction | float
    end: Fraction | float
    sound: Sound


class PlacedNote(NamedTuple):
    """A played note with its written `onset`, and with the ornaments that were played around it.

    A trill is one such note, whose `played` lasts from its first key to its last.
    """

    onset: Fraction
    played: PlayedNote
    graces: tuple[Sound, ...] = ()
    marks: tuple[NoteMark, ...] = ()


class _HasWrittenOnset(Protocol):
    """Any kind of note whose written onset is known."""

    @property
    def onset(self) -> Fraction: ...


_NoteT = TypeVar("_NoteT", bound=_HasWrittenOnset)


def group_by_onset(notes: Iterable[_NoteT]) -> list[list[_NoteT]]:
    """Gather notes, which are in the order of their written onsets, into a list for each onset.

    Written onsets are exact, so this needs no tolerance. For notes that have only been played, see
    `keystrokes.struck_together`.
    """
    return [list(chord) for _, chord in groupby(notes, lambda note: note.onset)]
