"""Writes out one bar of one voice: the way from a `Bar` to a `WrittenBar`.

`bar_writer` finds the values and tuplets and `beams` the beams. This module adds the onsets, the
ties and the marks, and recognises a whole-bar rest. That is done once for each rhythm, and other
bars of that rhythm only put their own sounds and marks on the same written notes.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, groupby

from rtedit._progress import tracked
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.bar_writer import BarWriter, UnbeamedNote
from rtedit.notation.beams import beams_at_stems, count_beams
from rtedit.notation.ratios import Ratio
from rtedit.notation.ticks import to_ticks
from rtedit.notation.values import Value
from rtedit.notation.written_bar import Tuplet, WrittenBar, WrittenNote, tremolo_pairs
from rtedit.rhythm.content import spread_note
from rtedit.rhythm.exact import fraction
from rtedit.rhythm.rhythm_key import RhythmKey
from rtedit.rhythm.score import Bar, BeamOverride, Voice
from rtedit.rhythm.signature import symbolic_unit
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.timing import held_out_of, is_tied_over, sound_during
from rtedit.rhythm.tree import Rest, Tie

_ZERO = Fraction(0)
_WHOLE = Value(Fraction(1))


def notate_voice(voice: Voice, beams_over_rests: bool = True) -> Iterator[WrittenBar]:
    """Yield each bar of a voice as it is written, with its ties to the bars beside it."""
    held = None
    for index, bar in enumerate(tracked(voice.bars)):
        yield notate(bar, held, is_tied_over(voice, index), beams_over_rests)
        held = held_out_of(bar, held)


@lru_cache(maxsize=4096)
def notate(
    bar: Bar, held: Sound | None = None, tied_over: bool = False, beams_over_rests: bool = True
) -> WrittenBar:
    """Return a bar as it is written.

    `held` is the sound that a tie at the start of the bar prolongs; with None, that tie is a rest.
    `tied_over` says that the next bar begins with a tie.

    >>> written = notate(parse("(2/4 (5 3))").voices[0].bars[0])
    >>> [(str(note.value.duration), note.tied_to) for note in written.notes]
    [('1/4', True), ('1/16', False), ('3/16', False)]
    """
    rhythm = RhythmKey(bar)
    # A rest with grace notes is never written as a bar's rest.
    if rhythm.has_tremolos or (len(rhythm.leaves) == 1 and rhythm.leaves[0].graces):
        return write_out(bar, held, tied_over, beams_over_rests)
    # What sounds into the bar matters only to a tie at its start.
    is_held = held is not None and isinstance(rhythm.leaves[0], Tie)
    model = _model_of(rhythm, bar.beamings, is_held, tied_over, beams_over_rests)
    return model if model.bar is bar and not is_held else _written_like(model, rhythm, held)


@lru_cache(maxsize=1024)
def _model_of(
    rhythm: RhythmKey,
    beamings: tuple[BeamOverride, ...],
    is_held: bool,
    tied_over: bool,
    beams_over_rests: bool,
) -> WrittenBar:
    """Write out the first bar that comes with this rhythm and these beamings, for all that do."""
    return write_out(rhythm.bar, PLAIN_SOUND if is_held else None, tied_over, beams_over_rests)


def _written_like(model: WrittenBar, rhythm: RhythmKey, held: Sound | None) -> WrittenBar:
    """Return `rhythm.bar` as written, with the values, ties and beams of the `model`.

    The `model` is another bar of the same rhythm that has been written out already.
    """
    notes, leaves, last_path = [], iter(rhythm.leaves), None
    sound, shares_marks = held, False
    graces: tuple[Sound, ...]
    for path, onset, duration, value, _, _, tied_from, tied_to, beams, _ in model.notes:
        if path != last_path:
            leaf, last_path = next(leaves), path
            sound, graces, marks = sound_during(leaf, sound), leaf.graces, leaf.marks
        else:
            graces, shares_marks = (), shares_marks or bool(marks)
        notes.append(
            WrittenNote(
                path, onset, duration, value, sound, graces, tied_from, tied_to, beams, marks
            )
        )
    if shares_marks:
        notes = _with_marks_shared(notes)
    return WrittenBar(rhythm.bar, tuple(notes), model.tuplets, model.is_bar_rest)


def write_out(bar: Bar, held: Sound | None, tied_over: bool, beams_over_rests: bool) -> WrittenBar:
    """Work out what `notate` returns, from the bar's tree."""
    writer = BarWriter(bar, held)
    unbeamed = writer.unbeamed_notes
    first, last = unbeamed[0], unbeamed[-1]
    is_one_rest = first.path == last.path and not (first.sound or first.graces)
    # A tuplet over one rest stays if it is asked for, as by a tuplet that goes on over the barline.
    if is_one_rest and not bar.length and all(tuplet.in_signature for tuplet in writer.tuplets):
        rest = WrittenNote(first.path, _ZERO, bar.duration, _WHOLE, None, marks=first.marks)
        return WrittenBar(bar, (rest,), (), is_bar_rest=True)
    ticks, whole = to_ticks([note.duration for note in unbeamed[:-1]])
    onsets = [fraction(tick, whole) for tick in accumulate(ticks, initial=0)]
    limits = _beam_limits(bar, unbeamed, onsets, writer.limits)
    all_beams = beams_at_stems(unbeamed, count_beams(unbeamed, limits, beams_over_rests))
    ties = [note.tied_from for note in unbeamed[1:]]
    ties.append(tied_over and last.sound is not None)
    notes: list[WrittenNote] = []
    shares_marks = False
    for note, onset, tied_to, beams in zip(unbeamed, onsets, ties, all_beams, strict=True):
        path, duration, value, _, sound, graces, tied_from, _, marks = note
        if marks and notes and path == notes[-1].path:
            shares_marks = True
        notes.append(
            WrittenNote(
                path, onset, duration, value, sound, graces, tied_from, tied_to, beams, marks
            )
        )
    if shares_marks:
        notes = _with_marks_shared(notes)
    return WrittenBar(bar, tuple(notes), tuple(writer.tuplets))


def _beam_limits(
    bar: Bar, notes: Sequence[UnbeamedNote], onsets: Sequence[Fraction], by_tree: Sequence[int]
) -> list[int]:
    """Return how many beams may reach each note from the one before.

    `by_tree` has the limits that the tree gives. The bar's `beamings` and its two-note tremolos
    override them.
    """
    limits = list(by_tree)
    if bar.beamings:
        given = {(path, onset.as_integer_ratio()): count for path, onset, count in bar.beamings}
        for index, note in enumerate(notes):
            limits[index] = given.get((note.path, onsets[index].as_integer_ratio()), limits[index])
    for index in tremolo_pairs(notes):
        # The two notes are written longer than they last, so no beam may reach them from outside.
        limits[index] = 0
        if index + 2 < len(limits):
            limits[index + 2] = 0
    return limits


def _with_marks_shared(notes: list[WrittenNote]) -> list[WrittenNote]:
    """Share out each leaf's marks among its tied notes, which all come in with every mark."""
    by_leaf = groupby(notes, lambda note: note.path)
    return [note for _, tied in by_leaf for note in _share_marks(list(tied))]


def _share_marks(notes: list[WrittenNote]) -> list[WrittenNote]:
    """Share a leaf's marks among its notes: an accent to the first, a fermata to the last."""
    if len(notes) == 1:
        return notes
    leaf = (Tie if notes[0].sound else Rest)(1, marks=notes[0].marks)
    onsets = [note.onset for note in notes]
    leaves = spread_note([(onsets[0], leaf)], onsets, ends=not notes[-1].tied_to)
    return [note._replace(marks=own.marks) for note, own in zip(notes, leaves, strict=True)]


def hidden_tuplet(written: WrittenBar) -> Tuplet | None:
    """Return an unprinted tuplet of depth -1 over a whole bar, such as 3:2 for a bar of 3/12.

    It is for formats that have no other way to say that a bar's notes do not last their written
    values. The result is None if they do, or if the bar holds only a whole-bar rest.
    """
    if written.is_bar_rest or (scale := bar_scale(written.bar)) == 1:
        return None
    ratio = Ratio(scale.denominator, scale.numerator, symbolic_unit(written.bar.signature))
    return Tuplet((), ratio, 0, len(written.notes) - 1, -1)
