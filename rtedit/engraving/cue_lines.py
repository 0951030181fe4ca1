"""Cue lines: small rhythms over a bar, whose notes stand in the columns of the music below."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from rtedit.engraving.drawing import Setting, draw
from rtedit.engraving.shapes import Role, Shape, scaled
from rtedit.engraving.sketch import Sketch, sketch_part
from rtedit.engraving.staff_signs import Neighbours
from rtedit.notation.notate import notate
from rtedit.notation.part_notation import Carried, on_staves
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import CueLine
from rtedit.rhythm.composite import bar_of_attacks, beat_onsets
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Cue
from rtedit.rhythm.staff_state import StaffState

CUE_SCALE = 0.62
_ONE_LINE = Carried((StaffState(Clef.RHYTHM),), (None,))


class CueOverBar(NamedTuple):
    """The cue line over one of a voice's bars in a stretch, which begins at `start` there."""

    voice: int
    offset: int
    start: Fraction
    mark: CueLine
    sketch: Sketch


def cues_in(voices: Sequence[Sequence[Sketch]], *, in_one_tempo: bool) -> Iterator[CueOverBar]:
    """The cue lines of a stretch that has these bars.

    Unless the voices are `in_one_tempo`, no written rhythm is true to all their attacks, and the
    composite lines are left out.
    """
    for voice, sketches in enumerate(voices):
        if not any(first_of(CueLine, sketch.written.bar.marks) for sketch in sketches):
            continue
        for offset, (start, sketch) in enumerate(with_onsets(sketches)):
            bar = sketch.written.bar
            if not (mark := first_of(CueLine, bar.marks)):
                continue
            if mark.shows == "beats":
                attacks = beat_onsets(bar)
            elif not in_one_tempo:
                continue
            else:
                attacks = [*mark.attacks, *(onset - start for onset in _attacks(voices))]
            on_staff = on_staves((notate(bar_of_attacks(bar, attacks)),), (0,), _ONE_LINE)
            (own,) = sketch_part(
                on_staff, (Neighbours(False, False),), sketch.staff.appearance, (0.0,)
            )
            assert own
            yield CueOverBar(voice, offset, start, mark, own)


def with_onsets(sketches: Sequence[Sketch]) -> list[tuple[Fraction, Sketch]]:
    """Each of a voice's bars in a stretch, after the time at which it begins there."""
    durations = (sketch.written.bar.duration for sketch in sketches[:-1])
    return list(zip(accumulate(durations, initial=Fraction(0)), sketches, strict=False))


def cue_shapes(cue: CueOverBar, first: int, xs: Sequence[float], right: float) -> list[Shape]:
    """The line with its notes from the `first` on at these places, on y = 0 and up to `right`."""
    left = xs[0] - 0.6
    own = tuple(round((x - left) / CUE_SCALE, 9) for x in xs)
    drawing = draw(cue.sketch, Setting(first, own, (right - left) / CUE_SCALE, barline=False))
    return [
        scaled(shape, CUE_SCALE).moved(left)._replace(role=Role.CUE, path=None, mark=cue.mark)
        for shape in drawing.shapes
    ]


def _attacks(voices: Sequence[Sequence[Sketch]]) -> Iterator[Fraction]:
    for start, sketch in (each for sketches in voices for each in with_onsets(sketches)):
        for figure, note in zip(sketch.written.figures, sketch.notes, strict=True):
            if any(not head.tied_from for head in note.heads) and Cue() not in note.marks:
                yield start + figure.onset
