"""A bar of a voice, as it is written."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, groupby, pairwise

from rtedit._progress import tracked
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.beams import beams, passing
from rtedit.notation.drafts import Pen
from rtedit.notation.figures import Figure, Tuplet, WrittenBar, tremolo_pairs
from rtedit.notation.ratios import Ratio
from rtedit.notation.values import Value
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
    pen = Pen(bar, held)
    drafts, limits = pen.drafts, pen.limits
    first, last = drafts[0], drafts[-1]
    is_one_rest = first.path == last.path and not (first.sound or first.graces)
    # A tuplet over one rest is asked for, as by a tuplet that goes on over the barline.
    if is_one_rest and not bar.length and all(tuplet.in_signature for tuplet in pen.tuplets):
        rest = Figure(first.path, _ZERO, bar.duration, Value(Fraction(1)), None, marks=first.marks)
        return WrittenBar(bar, (rest,), (), is_bar_rest=True)
    onsets = list(accumulate([draft.duration for draft in drafts[:-1]], initial=_ZERO))
    if given := {(path, onset): count for path, onset, count in bar.beamings}:
        places = zip(drafts, onsets, limits, strict=True)
        limits = [given.get((draft.path, onset), limit) for draft, onset, limit in places]
    for index in tremolo_pairs(drafts):
        # The two notes are written longer than they last, so no beam may reach them from outside.
        limits = [0 if at in (index, index + 2) else limit for at, limit in enumerate(limits)]
    ties = [*(draft.tied_from for draft in drafts[1:]), tied_over and last.sound is not None]
    stems = beams(drafts, passing(drafts, limits, beams_over_rests))
    figures = [
        Figure(path, onset, duration, value, sound, graces, tied_from, tied_to, own, marks)
        for (path, duration, value, sound, graces, tied_from, _, marks), onset, tied_to, own in zip(
            drafts, onsets, ties, stems, strict=True
        )
    ]
    if any(f.marks and f.path == following.path for f, following in pairwise(figures)):
        figures = [
            each for _, own in groupby(figures, lambda f: f.path) for each in _shared([*own])
        ]
    return WrittenBar(bar, tuple(figures), tuple(pen.tuplets))


def _shared(figures: list[Figure]) -> list[Figure]:
    """The figures of one leaf, with the leaf's marks shared out among them."""
    leaf = (Tie if figures[0].sound else Rest)(1, marks=figures[0].marks)
    onsets = [figure.onset for figure in figures]
    pieces = spread([(onsets[0], leaf)], onsets, ends=not figures[-1].tied_to)
    return [f._replace(marks=piece.marks) for f, piece in zip(figures, pieces, strict=True)]


def hidden_tuplet(written: WrittenBar) -> Tuplet | None:
    """The bar's scale as a tuplet over all of it, for formats that have no other way to say it."""
    scale = bar_scale(written.bar)
    ratio = Ratio(scale.denominator, scale.numerator, symbolic_unit(written.bar.signature))
    needed = scale != 1 and not written.is_bar_rest
    return Tuplet((), ratio, 0, len(written.figures) - 1, -1) if needed else None
