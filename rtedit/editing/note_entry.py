"""Writes notes and rests one after another by their written values, as most editors do.

Each `write_` function takes the index of a voice, the cursor's `time` and a written `value`, both
in whole notes. Inside a triplet, the value 1/8 therefore lasts 1/12. What is there is written over,
and the voice grows if need be. `RteditError` is raised if the value does not fit into its tuplet.
An *open* bar prints no signature, and grows to hold what is written in it.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from rtedit._errors import RteditError
from rtedit.editing.open_metre import can_grow, grow_open_bar
from rtedit.editing.overwriting import Respelling, lengthen_voice, overwrite
from rtedit.editing.step_entry import enter_keys
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.notate import notate
from rtedit.notation.over_barlines import meeting_tuplets, spanning_times
from rtedit.notation.ratios import tuplet_ratio
from rtedit.notation.written_bar import Tuplet
from rtedit.rhythm.content import content_in_order
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.pitching import enter_pitch, likely_sound
from rtedit.rhythm.ranges import after_note, leaf_at
from rtedit.rhythm.score import Bar, Score, duration_of
from rtedit.rhythm.selection import Selection, neighbour, selected_bar, selected_times
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.splicing import Edited, selected_leaves, sound_before
from rtedit.rhythm.timing import nodes_by_path
from rtedit.rhythm.tree import Group, Node, Note, Rest, Tie


def write_note(score: Score, voice: int, time: Fraction, value: Fraction, step: str) -> Edited:
    """Write a note with the letter `step`, such as "C", and select it."""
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
    return _write_node(score, voice, time, note)


def write_rest(score: Score, voice: int, time: Fraction, value: Fraction) -> Edited:
    """Write a rest, and select it, or its last part if a barline divides it.

    >>> edited = write_rest(parse("(3/4 (1 1 1))"), 0, Fraction(1, 4), Fraction(1, 4))
    >>> tree_text(edited.score.voices[0].bars[0])
    '((3 4) (1 -1 1))'
    """
    score, _, duration = _prepare_to_write(score, voice, time, value)
    score = _write_node(score, voice, time, Rest(duration)).score
    last = leaf_at(score, voice, time + duration)
    is_past = selected_times(score, last)[0] >= time + duration
    return Edited(score, neighbour(score, last, -1) if is_past else last)


def write_tie(score: Score, voice: int, time: Fraction, value: Fraction) -> Edited:
    """Prolong the note before `time` by this value, or raise `RteditError` if there is none."""
    score, place, duration = _prepare_to_write(score, voice, time, value)
    if sound_before(score, place) is None:
        raise RteditError("there is no note just before this place to tie to")
    return _write_node(score, voice, time, Tie(duration))


def write_tuplet(score: Score, voice: int, time: Fraction, value: Fraction, parts: int) -> Edited:
    """Write a tuplet of `parts` rests in the time of the value, and select the first of them.

    A tuplet that is longer than the rest of the bar goes on over the barline. Raise `RteditError`
    if it cannot.
    """
    score, place, duration = _prepare_to_write(score, voice, time, value)
    group = Group(duration, (Rest(1),) * parts, ratio=(2, 3) if parts == 2 else None)
    edited = _write_node(score, voice, time, group)
    crosses_barline = time + duration > selected_times(score, place.whole_bars)[1]
    spans = spanning_times(edited.score.voices[voice].bars)
    is_one_tuplet = any(start <= time and time + duration <= end for start, end in spans)
    if crosses_barline and not is_one_tuplet:
        raise RteditError("this tuplet cannot be written over the barline here; try another value")
    return edited


def ends_open_bar(score: Score, place: Selection) -> bool:
    """Return whether the selected note ends a bar in open metre, which must grow for the next."""
    bar = selected_bar(score, place)
    if not is_open(bar):
        return False
    following = after_note(score, place)
    if following is None:
        return place.bar + 1 == len(score.voices[place.voice].bars)
    return selected_times(score, following)[0] == selected_times(score, place.whole_bars)[1]


def with_room_after(score: Score, place: Selection, value: Fraction) -> Score:
    """Return the score with the open bar at `place` longer by a written value, if it can grow."""
    bar = selected_bar(score, place)
    return grow_open_bar(score, place, value) if can_grow(bar, bar.duration, value) else score


def value_in_tuplet(value: Fraction, parts: int) -> Fraction:
    """Return the written value of each note of a tuplet that divides `value` into `parts`."""
    is_duplet = parts == 2 and value.numerator == 3
    return value / 3 if is_duplet else tuplet_ratio(value, parts).unit


def _prepare_to_write(
    score: Score, voice: int, time: Fraction, value: Fraction
) -> tuple[Score, Selection, Fraction]:
    """Return the score, the leaf at that time, and how long the written value lasts there.

    A bar is added if the voice ends at that time, and an open bar grows to hold the value. A value
    that overruns its tuplet is refused.
    """
    bars = score.voices[voice].bars
    if time == duration_of(bars):
        room = value if is_open(bars[-1]) else bars[-1].signature.duration
        score = lengthen_voice(score, voice, time + room)
    place = leaf_at(score, voice, time)
    bar = selected_bar(score, place)
    written, onset = notate(bar, PLAIN_SOUND), nodes_by_path(bar)[place.path].onset
    enclosing_tuplets = written.tuplets_at(onset)
    duration = value * bar_scale(bar)
    for tuplet in enclosing_tuplets:
        duration *= tuplet.ratio.scale
    end = onset + duration
    bars = score.voices[voice].bars[place.bar :]
    if any(end > _end_of_tuplet(bars, tuplet) for tuplet in enclosing_tuplets):
        raise RteditError("this value does not fit into what is left of the tuplet")
    overrun = end - bar.duration
    if not enclosing_tuplets and overrun > 0 and can_grow(bar, bar.duration, overrun):
        score = grow_open_bar(score, place, overrun)
        place = leaf_at(score, voice, time)
    return score, place, duration


def _end_of_tuplet(bars: Sequence[Bar], tuplet: Tuplet) -> Fraction:
    """Return when a tuplet of the first bar ends, which may be in one of the later bars."""
    end = notate(bars[0], PLAIN_SOUND).span_of(tuplet)[1]
    for left, right in pairwise(bars):
        fragments = {ending.path: after for ending, after in meeting_tuplets(left, right)}
        if tuplet.path not in fragments:
            break
        tuplet = fragments[tuplet.path]
        end += nodes_by_path(right)[tuplet.path].end
    return end


def _write_node(score: Score, voice: int, time: Fraction, node: Node) -> Edited:
    score = overwrite(score, voice, time, [node], Respelling.AS_GIVEN)
    return Edited(score, leaf_at(score, voice, time))
