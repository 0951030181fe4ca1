"""A bar of a voice, as it is written."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, groupby, pairwise

from rtedit._progress import tracked
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.bar_writer import BarWriter
from rtedit.notation.beams import beams, passing
from rtedit.notation.ratios import Ratio
from rtedit.notation.values import Value
from rtedit.notation.written_bar import Tuplet, WrittenBar, WrittenNote, tremolo_pairs
from rtedit.rhythm.content import spread
from rtedit.rhythm.score import Bar, Voice
from rtedit.rhythm.signature import symbolic_unit
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import held_out_of, is_tied_over
from rtedit.rhythm.tree import Rest, Tie

_ZERO = Fraction(0)


def notate_voice(voice: Voice, beams_over_rests: bool = True) -> Iterator[WrittenBar]:
    held = None
    for index, bar in enumerate(tracked(voice.bars)):
        yield notate(bar, held, is_tied_over(voice, index), beams_over_rests)
        held = held_out_of(bar, held)


@lru_cache(maxsize=4096)
def notate(
    bar: Bar, held: Sound | None = None, tied_over: bool = False, beams_over_rests: bool = True
) -> WrittenBar:
    """Write out a bar that `held` sounds into, and whose last note may be tied over."""
    writer = BarWriter(bar, held)
    unbeamed_notes, limits = writer.unbeamed_notes, writer.limits
    first, last = unbeamed_notes[0], unbeamed_notes[-1]
    is_one_rest = first.path == last.path and not (first.sound or first.graces)
    # A tuplet over one rest is asked for, as by a tuplet that goes on over the barline.
    if is_one_rest and not bar.length and all(tuplet.in_signature for tuplet in writer.tuplets):
        rest = WrittenNote(
            first.path, _ZERO, bar.duration, Value(Fraction(1)), None, marks=first.marks
        )
        return WrittenBar(bar, (rest,), (), is_bar_rest=True)
    onsets = list(
        accumulate([unbeamed.duration for unbeamed in unbeamed_notes[:-1]], initial=_ZERO)
    )
    if given := {(path, onset): count for path, onset, count in bar.beamings}:
        places = zip(unbeamed_notes, onsets, limits, strict=True)
        limits = [given.get((unbeamed.path, onset), limit) for unbeamed, onset, limit in places]
    for index in tremolo_pairs(unbeamed_notes):
        # The two notes are written longer than they last, so no beam may reach them from outside.
        limits = [0 if at in (index, index + 2) else limit for at, limit in enumerate(limits)]
    ties = [
        *(unbeamed.tied_from for unbeamed in unbeamed_notes[1:]),
        tied_over and last.sound is not None,
    ]
    stems = beams(unbeamed_notes, passing(unbeamed_notes, limits, beams_over_rests))
    notes = [
        WrittenNote(path, onset, duration, value, sound, graces, tied_from, tied_to, own, marks)
        for (path, duration, value, sound, graces, tied_from, _, marks), onset, tied_to, own in zip(
            unbeamed_notes, onsets, ties, stems, strict=True
        )
    ]
    if any(f.marks and f.path == following.path for f, following in pairwise(notes)):
        notes = [each for _, own in groupby(notes, lambda f: f.path) for each in _shared([*own])]
    return WrittenBar(bar, tuple(notes), tuple(writer.tuplets))


def _shared(notes: list[WrittenNote]) -> list[WrittenNote]:
    """The figures of one leaf, with the leaf's marks shared out among them."""
    leaf = (Tie if notes[0].sound else Rest)(1, marks=notes[0].marks)
    onsets = [note.onset for note in notes]
    pieces = spread([(onsets[0], leaf)], onsets, ends=not notes[-1].tied_to)
    return [f._replace(marks=piece.marks) for f, piece in zip(notes, pieces, strict=True)]


def hidden_tuplet(written: WrittenBar) -> Tuplet | None:
    """The bar's scale as a tuplet over all of it, for formats that have no other way to say it."""
    scale = bar_scale(written.bar)
    ratio = Ratio(scale.denominator, scale.numerator, symbolic_unit(written.bar.signature))
    needed = scale != 1 and not written.is_bar_rest
    return Tuplet((), ratio, 0, len(written.notes) - 1, -1) if needed else None
