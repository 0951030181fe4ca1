"""Cue lines: small rhythms over a bar, whose notes stand in the columns of the music below.

A cue line shows a player either the beats of the bar or the attacks of all the voices.

A stack is the bars of all the voices between two barlines that they share.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from rtedit.engraving.engraved_bar import BarPosition, engrave_bar
from rtedit.engraving.shapes import Role, Shape, scale_shape
from rtedit.engraving.staff_signs import Neighbours
from rtedit.engraving.unspaced_bar import UnspacedBar, unspaced_bars_of
from rtedit.notation.notate import notate
from rtedit.notation.part_notation import PartState, place_on_staves
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import CueLine
from rtedit.rhythm.composite import bar_of_attacks, beat_onsets
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Cue
from rtedit.rhythm.staff_state import StaffState

CUE_SCALE = 0.62
_ONE_LINE = PartState((StaffState(Clef.RHYTHM),), (None,))


class CueOverBar(NamedTuple):
    """The cue line over one of a voice's bars in a stack.

    `offset` is the bar's index among the voice's bars in the stack, and `start` is the time in the
    stack at which it begins. `unspaced` is the cue's rhythm.
    """

    voice: int
    offset: int
    start: Fraction
    mark: CueLine
    unspaced: UnspacedBar


def cues_in(voices: Sequence[Sequence[UnspacedBar]], *, in_one_tempo: bool) -> Iterator[CueOverBar]:
    """Yield the cue lines of the stack that has these bars in each voice.

    Unless the voices are `in_one_tempo`, no written rhythm is true to all their attacks, so the
    cue lines that would show those attacks are left out.
    """
    for voice, unspaced_bars in enumerate(voices):
        if not any(first_of(CueLine, unspaced.written.bar.marks) for unspaced in unspaced_bars):
            continue
        for offset, (start, unspaced) in enumerate(with_onsets(unspaced_bars)):
            bar = unspaced.written.bar
            if not (mark := first_of(CueLine, bar.marks)):
                continue
            if mark.shows == "beats":
                attacks = beat_onsets(bar)
            elif not in_one_tempo:
                continue
            else:
                attacks = [*mark.attacks, *(onset - start for onset in _attacks(voices))]
            on_staff = place_on_staves((notate(bar_of_attacks(bar, attacks)),), (0,), _ONE_LINE)
            (own,) = unspaced_bars_of(
                on_staff, (Neighbours(False, False),), unspaced.staff.appearance, (0.0,)
            )
            assert own
            yield CueOverBar(voice, offset, start, mark, own)


def with_onsets(unspaced_bars: Sequence[UnspacedBar]) -> list[tuple[Fraction, UnspacedBar]]:
    """Return a pair for each of a voice's bars in a stack: its written onset, and the bar."""
    durations = (unspaced.written.bar.duration for unspaced in unspaced_bars[:-1])
    return list(zip(accumulate(durations, initial=Fraction(0)), unspaced_bars, strict=False))


def cue_shapes(cue: CueOverBar, first: int, xs: Sequence[float], right: float) -> list[Shape]:
    """Draw a cue line on y = 0, up to `right`.

    Its notes from the index `first` on stand at `xs`.
    """
    left = xs[0] - 0.6
    own = tuple(round((x - left) / CUE_SCALE, 9) for x in xs)
    engraved = engrave_bar(
        cue.unspaced, BarPosition(first, own, (right - left) / CUE_SCALE, barline=False)
    )
    return [
        scale_shape(shape, CUE_SCALE).moved(left)._replace(role=Role.CUE, path=None, mark=cue.mark)
        for shape in engraved.shapes
    ]


def _attacks(voices: Sequence[Sequence[UnspacedBar]]) -> Iterator[Fraction]:
    """Yield the time in the stack of every note that is struck, in any voice."""
    for bars in voices:
        for start, bar in with_onsets(bars):
            for written_note, note in zip(bar.written.notes, bar.notes, strict=True):
                if any(not head.tied_from for head in note.heads) and Cue() not in note.marks:
                    yield start + written_note.onset
