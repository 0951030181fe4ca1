"""Writes notes and rests one after another by their written values, as most editors do."""

from collections.abc import Sequence
from fractions import Fraction

from rtedit._errors import RteditError
from rtedit.editing.overwriting import Respelling, lengthened, overwrite
from rtedit.editing.step_entry import enter_keys
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.notate import notate
from rtedit.notation.ratios import tuplet_ratio
from rtedit.rhythm.content import content_in_order
from rtedit.rhythm.pitching import enter_pitch, likely_sound
from rtedit.rhythm.ranges import leaf_at
from rtedit.rhythm.score import Score, duration_of
from rtedit.rhythm.selection import Selection, neighbour, selected_bar, selected_times
from rtedit.rhythm.splicing import Edited, selected_leaves, sound_before
from rtedit.rhythm.timing import placed_nodes
from rtedit.rhythm.tree import Group, Node, Note, Rest, Tie


def write_note(score: Score, voice: int, time: Fraction, value: Fraction, step: str) -> Edited:
    """Write a note of that letter, and select it."""
    return enter_pitch(*_write_attack(score, voice, time, value), step)


def write_keys(
    score: Score, voice: int, time: Fraction, value: Fraction, keys: Sequence[int]
) -> Edited:
    """Write the note or chord that these MIDI keys play, and select it."""
    return enter_keys(*_write_attack(score, voice, time, value), keys)


def _write_attack(score: Score, voice: int, time: Fraction, value: Fraction) -> Edited:
    """Write a note that has yet to be given its pitch, and select it.

    It keeps the marks of a note that began there, such as its lyric.
    """
    score, place, duration = _prepare_to_write(score, voice, time, value)
    sound = likely_sound(score, place)
    old = [leaf for leaf in selected_leaves(score, place) if isinstance(leaf, Note)]
    note = content_in_order(old, [Note(duration, sound)])[0]
    return _written(score, voice, time, note)


def write_rest(score: Score, voice: int, time: Fraction, value: Fraction) -> Edited:
    """Write a rest, and select it. Of one that a barline cuts up, the last piece is selected."""
    score, _, duration = _prepare_to_write(score, voice, time, value)
    score = _written(score, voice, time, Rest(duration)).score
    last = leaf_at(score, voice, time + duration)
    is_past = selected_times(score, last)[0] >= time + duration
    return Edited(score, neighbour(score, last, -1) if is_past else last)


def write_tie(score: Score, voice: int, time: Fraction, value: Fraction) -> Edited:
    """Prolong the note before by this value."""
    score, place, duration = _prepare_to_write(score, voice, time, value)
    if sound_before(score, place) is None:
        raise RteditError("there is no note just before this place to tie to")
    return _written(score, voice, time, Tie(duration))


def write_tuplet(score: Score, voice: int, time: Fraction, value: Fraction, parts: int) -> Edited:
    """Write so many rests in the time of the value, and select the first of them."""
    score, place, duration = _prepare_to_write(score, voice, time, value)
    if time + duration > selected_times(score, place.whole_bars)[1]:
        raise RteditError("this tuplet would cross the barline; choose a shorter value")
    group = Group(duration, (Rest(1),) * parts, ratio=(2, 3) if parts == 2 else None)
    return _written(score, voice, time, group)


def value_in_tuplet(value: Fraction, parts: int) -> Fraction:
    """Return the written value of one of so many equal parts of a value."""
    return value / 3 if parts == 2 and value.numerator == 3 else tuplet_ratio(value, parts).unit


def _prepare_to_write(
    score: Score, voice: int, time: Fraction, value: Fraction
) -> tuple[Score, Selection, Fraction]:
    """Return the score, the leaf at that time, and how long the written value lasts there.

    A bar is added if the voice ends at that time. A value that overruns its tuplet is refused.
    """
    bars = score.voices[voice].bars
    if time == duration_of(bars):
        score = lengthened(score, voice, time + bars[-1].signature.duration)
    place = leaf_at(score, voice, time)
    bar = selected_bar(score, place)
    around = [t for t in notate(bar).tuplets if place.path[: len(t.path)] == t.path]
    duration = value * bar_scale(bar)
    for tuplet in around:
        duration *= tuplet.ratio.scale
    onset = placed_nodes(bar)[place.path].onset
    if any(onset + duration > placed_nodes(bar)[tuplet.path].end for tuplet in around):
        raise RteditError("this value does not fit into what is left of the tuplet")
    return score, place, duration


def _written(score: Score, voice: int, time: Fraction, node: Node) -> Edited:
    score = overwrite(score, voice, time, [node], Respelling.AS_GIVEN)
    return Edited(score, leaf_at(score, voice, time))
