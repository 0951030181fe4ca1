"""Feathers the beams over the selected notes: fans them out, to say "get faster" or "slower".

The mark stands on the first note under a beam. It changes only how the beam is drawn.
"""

from collections.abc import Iterator
from functools import partial
from typing import Literal, NamedTuple

from rtedit._errors import RteditError
from rtedit.notation.notate import notate
from rtedit.notation.written_bar import beam_groups, feathered_beams
from rtedit.rhythm.content import with_marks
from rtedit.rhythm.note_marks import FeatheredBeam
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited, change_leaves
from rtedit.rhythm.timing import held_into, is_tied_over
from rtedit.rhythm.tree import Leaf


class _SelectedBeam(NamedTuple):
    """A beam with its present `mark`, if it is feathered, and the `notes` that begin under it."""

    mark: FeatheredBeam | None
    notes: list[Selection]


def toggle_feathered_beam(
    score: Score, selection: Selection, getting: Literal["faster", "slower"]
) -> Edited:
    """Feather each beam that has a selected note, or make them plain if they all are so already.

    Raise `RteditError` if no selected note has a beam.
    """
    beams = list(_selected_beams(score, selection))
    if not beams:
        raise RteditError("the selected notes have no beam; select eighths or shorter under one")
    are_feathered = all(beam.mark and beam.mark.getting == getting for beam in beams)
    for beam in beams:
        for index, place in enumerate(beam.notes):
            added = (FeatheredBeam(getting),) if index == 0 and not are_feathered else ()
            score = change_leaves(score, place, partial(_with_feathering, added=added)).score
    return Edited(score, selection)


def _with_feathering(leaf: Leaf, added: tuple[FeatheredBeam, ...]) -> Leaf:
    return with_marks(
        leaf, (*(mark for mark in leaf.marks if not isinstance(mark, FeatheredBeam)), *added)
    )


def _selected_beams(score: Score, selection: Selection) -> Iterator[_SelectedBeam]:
    """Yield each beam, as the score is engraved now, that joins a selected note to others."""
    selected_bars = {(run.voice, bar) for run in selection.runs for bar in run.bars}
    for voice_index, bar_index in sorted(selected_bars):
        voice = score.voices[voice_index]
        written_notes = notate(
            voice.bars[bar_index],
            held_into(voice, bar_index),
            is_tied_over(voice, bar_index),
            score.appearance.beams_over_rests,
        ).notes
        marks = feathered_beams(written_notes)
        for group in beam_groups(written_notes):
            # One leaf may be written as several tied notes. Its mark shows on the first of them,
            # so a leaf that begins before the beam cannot carry this beam's mark.
            notes = [
                Selection(voice_index, bar_index, written_notes[at].path)
                for at in group
                if written_notes[at].sound
                and (at == 0 or written_notes[at - 1].path != written_notes[at].path)
            ]
            is_selected = any(
                selection.covers(voice_index, (bar_index, *written_notes[at].path)) for at in group
            )
            if len(group) > 1 and notes and is_selected:
                yield _SelectedBeam(marks.get(group.start), notes)
