"""Rewrites some bars in another tempo or metre, so that everything sounds when it did.

This is a metric modulation. `tempo_plans` proposes a `ModulationPlan`, and `modulate` carries it
out: it scales the bars of each voice, writes the new tempos, and respells what has changed,
which is to choose its note values, ties and tuplets afresh. An *empty bar* is a bar of rest that
only gives a signature and a length.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, zip_longest
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.editing.cutting import bars_reaching
from rtedit.editing.metre_choices import beat_for, simplest_empty_bar
from rtedit.editing.tempo_scaling import Scaling, scaled_tempos
from rtedit.notation.notate import notate
from rtedit.notation.values import Value
from rtedit.rhythm.bar_marks import (
    Barline,
    BarNumber,
    Break,
    Ending,
    ImportedTempo,
    KeyChange,
    Rehearsal,
    Repeat,
    Sign,
)
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.ensemble import have_same_barlines
from rtedit.rhythm.mark_times import timed_marks
from rtedit.rhythm.marks import BarMark, first_of
from rtedit.rhythm.note_marks import Tremolo
from rtedit.rhythm.score import Bar, Score, Voice, barlines_of, duration_of, resize_bar, tempo_map
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sorted_times import times_strictly_between
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.spanning import with_link
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tempo_maps import voices_sharing_tempos
from rtedit.rhythm.timing import bar_finder, leaves
from rtedit.rhythm.transformations import in_bars_like
from rtedit.rhythm.tree import leaves_of, reduce_weights, with_weight
from rtedit.search.restyle import restyle
from rtedit.styles.style import Style

_NEEDS_A_BARLINE = Repeat | Ending | Barline | Sign | Rehearsal | KeyChange
_STROKES_OF_A_ROLL = 3
"""A tremolo of this many strokes or more is played as fast as possible, in any tempo."""


class ModulationPlan(NamedTuple):
    """One way to rewrite the selected bars: with their times scaled, in bars like `empty_bars`.

    There is an empty bar for each selected bar, unless the passage `is_rebarred`. The `voices` are
    those that are rewritten, all of which follow the selected voice's tempos. `value` is the bars'
    usual note value, near which the values of an equation such as "triplet eighth = eighth" are
    chosen.
    """

    scaling: Scaling
    empty_bars: tuple[Bar, ...]
    is_rebarred: bool
    voices: tuple[int, ...]
    value: Fraction


def voices_to_rewrite(score: Score, voice: int) -> tuple[int, ...]:
    """Return the indices of the voices that must be rewritten when this one's tempos change.

    The voice itself is among them. A voice of the same part is left out if a script has given it
    different tempos.
    """
    tempos = score.voices[voice].tempos
    return tuple(
        index
        for index in voices_sharing_tempos(score, voice)
        if score.voices[index].tempos == tempos
    )


def modulate(score: Score, place: Selection, plan: ModulationPlan, style: Style) -> Edited:
    """Carry out a plan for the bars at `place`, and give each changed bar its best notation.

    Raise `RteditError` if the style has no notation for one, or if a mark would lose its meaning.

    >>> from rtedit.styles.library import style_of
    >>> score = parse("(4/4 (1 1 1 1 1))")
    >>> scaling = Scaling((Fraction(0), Fraction(1)), (Fraction(5, 4),))
    >>> empty_bars = parse("(5/4 (-1))").voices[0].bars
    >>> plan = ModulationPlan(scaling, empty_bars, False, (0,), Fraction(1, 4))
    >>> result = modulate(score, Selection(0, 0), plan, style_of(score)).score
    >>> print(tree_text(result.voices[0].bars[0]), "at", result.tempos[0].per_minute)
    ((5 4) (1 1 1 1 1)) at 75
    """
    scaling, voices = plan.scaling, list(score.voices)
    selected = score.voices[place.voice].bars[place.bar : place.bars.stop]
    spans: dict[int, tuple[range, range]] = {}
    changed: list[Selection] = []
    for index in tracked(plan.voices):
        voice = voices[index]
        if not (span := bars_reaching(voice, scaling.start, scaling.end)):
            continue
        before, old = voice.bars[: span.start], voice.bars[span.start : span.stop]
        new = _new_bars(old, duration_of(before), selected, plan)
        bars = [*before, *new, *voice.bars[span.stop :]]
        for bar_index, (bar, former) in enumerate(zip_longest(new, old[: len(new)]), span.start):
            if bar is not former:
                changed.append(Selection(index, bar_index))
                if bar_index > 0:  # No tuplet can reach into a rewritten bar from the one before.
                    bars[bar_index - 1] = with_link(bars[bar_index - 1], 0)
        voices[index] = replace(voice, bars=tuple(bars))
        spans[index] = span, range(span.start, span.start + len(new))
    result = replace(score, voices=tuple(voices))
    if not scaling.keeps_tempo:
        result = _with_tempos(score, result, place.voice, plan)
    if changed:
        result, _, left_alone = restyle(result, style, replace(changed[0], more=tuple(changed[1:])))
        if left_alone:
            _, reason = left_alone[0]
            raise RteditError(reason)
    for index, (old_span, new_span) in spans.items():
        if _tremolo_values(score.voices[index], old_span) != _tremolo_values(
            result.voices[index], new_span
        ):
            raise RteditError("a tremolo would have another value, and so another speed")
    return Edited(result, place.at((place.bar,), len(plan.empty_bars)))


def _new_bars(
    old: Sequence[Bar], start: Fraction, selected: Sequence[Bar], plan: ModulationPlan
) -> list[Bar]:
    """Rewrite the bars of one voice that begin at `start`. One that needs no change is kept.

    A bar that matches one of the `selected` bars takes the plan's signature for that one, and any
    other the simplest signature for its new length.
    """
    scaling = plan.scaling
    onsets = [start + time for time in barlines_of(old)]
    lengths = [end - onset for onset, end in pairwise(map(scaling.new_time, onsets))]
    if plan.is_rebarred and start == scaling.start and have_same_barlines(old, selected):
        unbarred = [
            _scaled_bar(bar, onset, scaling, replace(bar, length=length))
            for bar, onset, length in zip(tracked(old), onsets, lengths, strict=False)
        ]
        return _rebar(unbarred, plan.empty_bars)
    empty_bars = {
        (scaling.start + time, bar.signature, bar.length, bar.time_symbol): empty_bar
        for time, bar, empty_bar in zip(
            barlines_of(selected), selected, plan.empty_bars, strict=False
        )
        if not plan.is_rebarred
    }
    new = []
    for bar, onset, length in zip(tracked(old), onsets, lengths, strict=False):
        planned = empty_bars.get((onset, bar.signature, bar.length, bar.time_symbol))
        empty_bar = planned or simplest_empty_bar(bar, length)
        is_same = (empty_bar.signature, empty_bar.length) == (bar.signature, bar.length)
        is_kept = is_same and not _is_uneven(bar, onset, scaling)
        new.append(bar if is_kept else _scaled_bar(bar, onset, scaling, empty_bar))
    return new


def _is_uneven(bar: Bar, onset: Fraction, scaling: Scaling) -> bool:
    """Return whether the factor changes inside a bar, and with it the notes' proportions."""
    inside = times_strictly_between(scaling.edges, onset, onset + bar.duration)
    return any(map(scaling.changes_at, inside))


def _scaled_bar(bar: Bar, onset: Fraction, scaling: Scaling, empty_bar: Bar) -> Bar:
    """Return the bar that begins at `onset`, scaled and ungrouped, in `empty_bar`'s metre."""

    def moved(time: Fraction) -> Fraction:
        return scaling.new_time(onset + time) - scaling.new_time(onset)

    def moved_mark(mark: BarMark) -> BarMark:
        time = onset + mark.onset
        # Where the factor changes, the mark keeps its old speed. It then no longer matches the
        # score's tempo and is ignored, so the new tempo is printed.
        if isinstance(mark, ImportedTempo) and not scaling.changes_at(time):
            speed = mark.quarters_per_minute * scaling.factor_after(time)
            mark = replace(mark, quarters_per_minute=speed)
        offset = moved(mark.onset + mark.offset) - moved(mark.onset)
        return replace(mark, onset=moved(mark.onset), offset=offset)

    # The old groups are dropped, since they would sway the search towards the old beats.
    flat = [
        with_weight(leaf, moved(at + length) - moved(at)) for _, leaf, at, length in leaves(bar)
    ]
    return replace(
        resize_bar(bar, empty_bar.signature, empty_bar.length),
        children=reduce_weights(flat),
        grouping=None,
        marks=tuple(map(moved_mark, with_link(bar, 0).marks)),
        time_symbol=empty_bar.time_symbol,
        take=None if _is_uneven(bar, onset, scaling) else bar.take,
        beamings=(),
        in_part=None,
    )


def _rebar(bars: Sequence[Bar], empty_bars: Sequence[Bar]) -> list[Bar]:
    """Lay the music into `empty_bars`. Raise `RteditError` if a mark would lose its barline."""
    old_barlines, new_barlines = set(barlines_of(bars)), set(barlines_of(empty_bars))
    for time, mark, _ in timed_marks(bars):
        is_forced_break = isinstance(mark, Break) and not mark.imported
        needs_barline = is_forced_break or isinstance(mark, _NEEDS_A_BARLINE)
        loses_barline = time in old_barlines and time not in new_barlines
        if isinstance(mark, BarNumber) or (needs_barline and loses_barline):
            raise RteditError("a repeat sign or a similar mark would lose its barline")
    return [with_link(bar, 0) for bar in in_bars_like(Voice(tuple(bars)), empty_bars).bars]


def _with_tempos(old: Score, new: Score, voice: int, plan: ModulationPlan) -> Score:
    """Give the rewritten voices their new tempos.

    These become the score's tempos if the plan rewrites all the voices that follow the score's.
    Otherwise each rewritten voice holds them itself.
    """
    scaling, follows_score = plan.scaling, not old.voices[voice].tempos
    music_end = max(duration_of(old.voices[index].bars) for index in plan.voices)
    bars, index_at = new.voices[voice].bars, bar_finder(new.voices[voice])
    start, end = scaling.start, scaling.new_time(scaling.end)
    tempos = tuple(
        _counted_in(tempo, bars[index_at(tempo.onset)].signature)
        if start <= tempo.onset < end
        else tempo
        for tempo in scaled_tempos(Clock(old, voice), scaling, music_end, plan.value)
    )
    if follows_score and plan.voices == voices_to_rewrite(old, voice):
        # A score that left its first tempo to the default goes on doing so.
        keeps_default = tempo_map(old) != old.tempos and tempos[0] == Tempo()
        return replace(new, tempos=tempos[1:] if keeps_default else tempos)
    tempos = () if tempos == tempo_map(old) else tempos
    voices = (
        replace(rewritten, tempos=tempos) if index in plan.voices else rewritten
        for index, rewritten in enumerate(new.voices)
    )
    return replace(new, voices=tuple(voices))


def _counted_in(tempo: Tempo, signature: Signature) -> Tempo:
    """Return the same tempo, counted in a beat that suits the signature."""
    beat = beat_for(signature, tempo.beat)
    ratio = tempo.beat / beat
    reaches = tempo.reaches * ratio if tempo.reaches else None
    return replace(tempo, per_minute=tempo.per_minute * ratio, beat=beat, reaches=reaches)


def _tremolo_values(voice: Voice, span: range) -> list[Value]:
    """Return the written values of the measured tremolos, which say how many notes are played."""
    values = []
    for bar in voice.bars[span.start : span.stop]:
        if any(first_of(Tremolo, leaf.marks) for leaf in leaves_of(bar.children)):
            for note in notate(bar, PLAIN_SOUND).notes:
                mark = first_of(Tremolo, note.marks)
                # A tremolo with an edge alternates between two notes.
                if mark and (mark.edge or 0 < mark.strokes < _STROKES_OF_A_ROLL):
                    values.append(note.value)
    return values
