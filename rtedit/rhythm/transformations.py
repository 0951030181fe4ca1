"""Transformations of a whole voice, which `rtedit.transform` makes public.

Those that cut time afresh return flat bars: leaves with the right lengths, but no groups. Their
callers then search for a good way to group and beam them, which this package cannot do.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import cycle, pairwise
from math import ceil, gcd
from typing import TypeVar

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.bar_marks import BarNumber, Break, CueLine, TupletOverBarline
from rtedit.rhythm.barring import cut_into_bars, flatten_voice, silent_bar
from rtedit.rhythm.content import as_note, as_rest, as_tie, content_in_order, with_marks
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.mark_times import TimedMark, timed_marks, with_timed_marks
from rtedit.rhythm.marks import NoteMark, marks_of
from rtedit.rhythm.note_marks import TiedFrom, Tremolo
from rtedit.rhythm.reordering import mirrored_marks, reorder_keeping_slurs
from rtedit.rhythm.score import (
    Bar,
    Voice,
    barlines_of,
    blank_like,
    duration_of,
    longest_of,
    resize_bar,
)
from rtedit.rhythm.signature import Signature, SignatureTerm
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.sounding import voice_events
from rtedit.rhythm.spanning import with_link
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Group, Leaf, Node, Note, Rest, Tie, map_leaves, with_weight

MAX_PULSES = 100_000
"""The most notes or steps that a transformation such as `euclidean` may generate."""
_T = TypeVar("_T")


def retrograde(voice: Voice) -> Voice:
    """Return the voice backwards in time, with its bars and its groups in reverse order.

    Each note is struck at its new beginning and tied on from there. Slurs, hairpins and dynamics
    cover the same notes as before, so a crescendo becomes a diminuendo. Clefs, keys, repeats and
    tempos keep their times.

    >>> voice = rtedit.parse("(3/4 ((1 (3 1)) 1 -1))").voices[0]
    >>> rtedit.tree_text(retrograde(voice).bars[0])
    '((3 4) (-1 1 (1 (1 3))))'
    """
    backwards = reorder_keeping_slurs(voice, _backwards)
    return replace(backwards, bars=with_timed_marks(backwards.bars, mirrored_marks(voice)))


def _backwards(voice: Voice) -> Voice:
    """Return the voice with its notes in reverse order. Slurs and bar marks are not yet mended."""
    runs: list[list[Leaf]] = []
    for leaf in (timed.leaf for bar in tracked(voice.bars) for timed in leaves(bar)):
        if isinstance(leaf, Tie) and runs:
            runs[-1].append(leaf)
        else:
            runs.append([as_rest(leaf) if isinstance(leaf, Tie) else leaf])
    firsts = [run[0] for run in runs]
    for run, following in zip(runs, [*firsts[1:], Rest(1)], strict=True):
        run[0] = with_marks(run[0], _marks_towards(run[0], following))
    # The leaves go in the reversed tree's places, each note still before its ties.
    contents = (leaf for run in reversed(runs) for leaf in run)
    bars = (
        replace(
            bar,
            children=_rearranged(bar.children, reversed),
            # A short bar lacks its other end now.
            pickup=bool(bar.length) != bar.pickup,
            grouping=bar.grouping[::-1] if bar.grouping else None,
        )
        for bar in reversed(voice.bars)
    )
    return _each_leaf(
        replace(voice, bars=tuple(bars)), lambda leaf: with_weight(next(contents), leaf.weight)
    )


def _marks_towards(leaf: Leaf, following: Leaf) -> Iterator[NoteMark]:
    """Yield a leaf's marks for the retrograde, in which the `following` note comes before it.

    The two notes of a tremolo swap roles, and a `TiedFrom` mark passes to the other note of its
    tie.
    """
    for mark in leaf.marks:
        if isinstance(mark, Tremolo) and mark.edge:
            yield replace(mark, edge="stop" if mark.edge == "start" else "start")
        elif not isinstance(mark, TiedFrom):
            yield mark
    if isinstance(leaf, Note) and isinstance(following, Note):
        ties = marks_of(TiedFrom, following.marks)
        heads = enumerate(following.sound.heads)
        held = [head for index, head in heads if any(tie.is_on(index) for tie in ties)]
        for index, head in enumerate(leaf.sound.heads):
            if head in held:
                yield TiedFrom(head=index)


def rotate_durations(voice: Voice, steps: int = 1) -> Voice:
    """Return flat bars in which the first `steps` notes and silences have gone to the end."""

    def rotated(voice: Voice) -> Voice:
        run, graces = flatten_voice(voice)
        notes: list[list[Leaf]] = [[as_rest(run[0]) if isinstance(run[0], Tie) else run[0]]]
        for before, leaf in pairwise(run):
            more_silence = isinstance(leaf, Rest) and isinstance(before, Rest)
            if not leaf.graces and (isinstance(leaf, Tie) or more_silence):
                notes[-1].append(leaf)
            else:
                notes.append([leaf])
        run = [leaf for note in _rotated(notes, steps) for leaf in note]
        return replace(voice, bars=cut_into_bars(run, voice.bars, graces))

    return reorder_keeping_slurs(voice, rotated)


def rotate_proportions(voice: Voice, steps: int = 1) -> Voice:
    """Return the voice with the first `steps` children of each bar and each group moved to its end.

    Nothing leaves its bar. With negative `steps`, the last children come to the front.

    >>> voice = rtedit.parse("(4/4 (2 1 (1 (1 3))))").voices[0]
    >>> rtedit.tree_text(rotate_proportions(voice).bars[0])
    '((4 4) (1 (1 (3 1)) 2))'
    """

    def rotated(voice: Voice) -> Voice:
        bars = [
            replace(
                bar,
                children=_rearranged(bar.children, lambda nodes: _rotated(nodes, steps)),
                take=None,
            )
            for bar in tracked(voice.bars)
        ]
        # A tuplet goes on over a barline only if its fragments are still the ones that meet there.
        for index, bar in enumerate(bars):
            if any(steps % len(side.children) for side in bars[index : index + 2]):
                bars[index] = with_link(bar, 0)
        return replace(voice, bars=tuple(bars))

    return reorder_keeping_slurs(voice, rotated)


def swap_notes_and_rests(voice: Voice) -> Voice:
    """Return the voice with a rest wherever it sounded, and middle C wherever it rested.

    >>> voice = rtedit.parse("(4/4 (1 1.0 -1 1))").voices[0]
    >>> rtedit.tree_text(swap_notes_and_rests(voice).bars[0])
    '((4 4) (-1 -1 1 -1))'
    """
    silent = True

    def swapped(leaf: Leaf) -> Leaf:
        nonlocal silent
        if not isinstance(leaf, Tie):
            silent = isinstance(leaf, Rest)
        return as_note(leaf, PLAIN_SOUND) if silent else as_rest(leaf)

    return _each_leaf(voice, swapped)


def rests_to_ties(voice: Voice) -> Voice:
    """Return the voice with each note held until the next. Rests before the first note stay.

    >>> voice = rtedit.parse("(4/4 (-1 1 -1 1))").voices[0]
    >>> rtedit.tree_text(rests_to_ties(voice).bars[0])
    '((4 4) (-1 1 1.0 1))'
    """
    begun = False

    def held(leaf: Leaf) -> Leaf:
        nonlocal begun
        begun = begun or not isinstance(leaf, Rest)
        return as_tie(leaf) if begun and isinstance(leaf, Rest) else leaf

    return _each_leaf(voice, held)


def filter_attacks(voice: Voice, keep: Sequence[bool]) -> Voice:
    """Return the voice with rests in place of the notes for which `keep` is false.

    `keep` has a value for each note in turn, and is repeated as often as needed. A silenced note
    loses its ties and its grace notes too. Raise `RteditError` if `keep` is empty.

    >>> voice = rtedit.parse("(4/4 (1 1 1 1))").voices[0]
    >>> rtedit.tree_text(filter_attacks(voice, [True, True, False]).bars[0])
    '((4 4) (1 1 -1 1))'
    """
    if not keep:
        raise RteditError(
            "keep needs at least one value, true to keep a note or false to silence it"
        )
    verdicts, kept = cycle(keep), True

    def filtered(leaf: Leaf) -> Leaf:
        nonlocal kept
        if isinstance(leaf, Note):
            kept = next(verdicts)
        elif isinstance(leaf, Rest):
            kept = True
        return leaf if kept else replace(as_rest(leaf), graces=())

    return _each_leaf(voice, filtered)


def substitute(voice: Voice, cell: Sequence[Node]) -> Voice:
    """Return the voice with each `Note` replaced by a group that has the rhythm of the `cell`.

    The cell is a sequence of nodes, whose notes all take the sound of the note that they replace.
    Rests and ties stay as they are.

    >>> voice = rtedit.parse("(2/4 (1 -1))").voices[0]
    >>> rtedit.tree_text(substitute(voice, [rtedit.Note(3), rtedit.Note(1)]).bars[0])
    '((2 4) ((1 (3 1)) -1))'
    """

    def expanded(leaf: Leaf) -> Node:
        if not isinstance(leaf, Note):
            return leaf
        return Group(leaf.weight, content_in_order([leaf], cell, leaf.sound))

    return _each_leaf(voice, expanded)


def scale(voice: Voice, factor: Fraction | int) -> Voice:
    """Return the voice augmented or diminished, so that it lasts `factor` times as long.

    The trees stay as they are, and the signatures change. Raise `RteditError` if the factor is not
    positive, or if a signature's numbers would pass 1024.

    >>> voice = rtedit.parse("(3/4 (2 1))").voices[0]
    >>> [str(scale(voice, factor).bars[0].signature) for factor in (2, Fraction(1, 3))]
    ['3/2', '3/12']
    """
    if factor <= 0:
        raise RteditError("the factor is a positive number or fraction")

    def scaled_term(term: SignatureTerm) -> SignatureTerm:
        unit = term.denominator * factor.denominator
        common = gcd(factor.numerator, unit)
        counts = (count * (factor.numerator // common) for count in term.counts)
        return SignatureTerm(
            tuple(int(count) if count.denominator == 1 else count for count in counts),
            unit // common,
        )

    def scaled(bar: Bar) -> Bar:
        signature = Signature.of_terms([scaled_term(term) for term in bar.signature.printed])
        new = resize_bar(bar, signature, bar.length * factor if bar.length else None)
        return replace(new, time_symbol=TimeSymbol.OPEN) if is_open(bar) else new

    return replace(voice, bars=tuple(map(scaled, tracked(voice.bars))))


def euclidean(attacks: int, steps: int, rotation: int = 0) -> tuple[Node, ...]:
    """Return a number of `attacks`, spread as evenly as can be over a number of equal `steps`.

    The result has a `Note` or a `Rest` for each step, to serve as the children of a bar or a group.
    The first `rotation` steps go to the end. Raise `RteditError` unless there are from 1 to 100,000
    steps, and from 0 to as many attacks.

    >>> tresillo = rtedit.Bar(rtedit.Signature.parse("4/4"), euclidean(3, 8))
    >>> rtedit.tree_text(tresillo)
    '((4 4) (1 -1 -1 1 -1 -1 1 -1))'
    """
    if not 0 <= attacks <= steps or not 1 <= steps <= MAX_PULSES:
        raise RteditError(f"there are from 1 to {MAX_PULSES} steps, and no more attacks than steps")
    nodes = [Note(1) if step * attacks % steps < attacks else Rest(1) for step in range(steps)]
    return tuple(_rotated(nodes, rotation))


def pulse_train(voice: Voice, period: Fraction) -> Voice:
    """Return the voice's bars as flat ones, filled with a note every `period` whole notes."""
    total = duration_of(voice.bars)
    if period <= 0 or total / period > MAX_PULSES:
        raise RteditError(f"the period is a positive fraction that gives up to {MAX_PULSES} notes")
    run = [Note(min(period, total - index * period)) for index in range(ceil(total / period))]
    return replace(voice, bars=cut_into_bars(run, voice.bars))


def bars_to_hold(voice: Voice, signatures: Sequence[Signature]) -> list[Bar]:
    """Return silent bars in these signatures, which repeat until the voice fits into them."""
    if not signatures:
        raise RteditError("give at least one signature")
    rounds = ceil(duration_of(voice.bars) / sum(signature.duration for signature in signatures))
    return [silent_bar(signature) for signature in signatures] * min(rounds, MAX_PULSES)


def in_bars_like(voice: Voice, empty_bars: Sequence[Bar]) -> Voice:
    """Return the same notes and marks in flat bars, with the metres and lengths of `empty_bars`."""
    run, graces = flatten_voice(voice)
    # The bars are counted afresh, so a number that one of them was given is no longer true.
    marks = (
        timed
        for timed in timed_marks(voice.bars)
        if not isinstance(timed.mark, BarNumber | Break | CueLine | TupletOverBarline)
    )
    bars = cut_into_bars(run, empty_bars, graces)
    return replace(voice, bars=with_timed_marks(bars, [*marks, *_on_new_bars(voice.bars, bars)]))


def _on_new_bars(old: Sequence[Bar], new: Sequence[Bar]) -> Iterable[TimedMark]:
    """Return the breaks and cue lines of the old bars, placed on the new ones.

    A break goes to the bar in which its music now begins, and a cue line to each new bar that
    overlaps its old one.
    """
    starts, barlines = barlines_of(new)[:-1], barlines_of(old)
    found: dict[object, TimedMark] = {}
    for bar, (start, end) in zip(old, pairwise(barlines), strict=True):
        first = bisect_right(starts, start) - 1
        for line in marks_of(CueLine, bar.marks):
            for time in starts[first : bisect_left(starts, end)]:
                found.setdefault(time, TimedMark(time, line))
        for mark in marks_of(Break, bar.marks):
            place = starts[first], mark.in_part, mark.imported
            found.setdefault(place, TimedMark(starts[first], mark))
    return found.values()


def composite(voices: Sequence[Voice]) -> Voice:
    """Return flat bars with the attacks of all the voices, and rests only where they all rest."""
    longest = longest_of(voices)
    if any(voice.tempos != longest.tempos for voice in voices):
        raise RteditError("these voices have different tempos; write them in one tempo first")
    end = duration_of(longest.bars)
    struck: dict[Fraction, list[Sound]] = {Fraction(0): []}
    graces: dict[Fraction, tuple[Sound, ...]] = {}
    ends: dict[Fraction, Fraction] = {}
    for event in (event for voice in voices for event in voice_events(voice)):
        sounds = struck.setdefault(event.onset, [])
        if event.duration:
            sounds.append(event.sound)
            ends[event.onset] = max(
                ends.get(event.onset, event.onset), event.onset + event.duration
            )
        else:
            graces[event.onset] = (*graces.get(event.onset, ()), event.sound)
    run: list[Leaf] = []
    # This is the time at which all the notes struck so far will have ended.
    silence = Fraction(0)
    for onset, following in pairwise(sorted({*struck, end})):
        silence, before = max(silence, ends.get(onset, onset)), graces.get(onset, ())
        heard = min(silence, following) - onset
        if heard:
            run.append(
                Note(heard, _together(struck[onset]), before)
                if struck[onset]
                else Tie(heard, before)
            )
        if silence < following:
            run.append(Rest(following - silence, () if heard else before))
    empty_bars = [blank_like(bar, [Rest(1)]) for bar in longest.bars]
    return Voice(
        cut_into_bars(run, empty_bars, graces.get(end, ())), "Composite", tempos=longest.tempos
    )


def _together(sounds: Sequence[Sound]) -> Sound:
    """Return one sound with the pitches and the labels of all, and their highest velocity."""
    pitches = sorted(
        {pitch for sound in sounds for pitch in sound.pitches},
        key=lambda pitch: (pitch.midi, pitch.step),
    )
    labels = dict.fromkeys(sound.label for sound in sounds if sound.label)
    return Sound(
        tuple(pitches),
        "+".join(labels) or None,
        max(sound.velocity or 0 for sound in sounds) or None,
    )


def _each_leaf(voice: Voice, change: Callable[[Leaf], Node]) -> Voice:
    """Return the voice with each leaf changed, in the order of time. Each bar loses its `take`."""
    bars = (
        replace(bar, children=tuple(map_leaves(child, change) for child in bar.children), take=None)
        for bar in tracked(voice.bars)
    )
    return replace(voice, bars=tuple(bars))


def _rearranged(
    nodes: Sequence[Node], order: Callable[[Sequence[Node]], Iterable[Node]]
) -> tuple[Node, ...]:
    """Return the nodes, and the children of every group under them, in another `order`."""
    return tuple(
        replace(node, children=_rearranged(node.children, order))
        if isinstance(node, Group)
        else node
        for node in order(nodes)
    )


def _rotated(items: Sequence[_T], steps: int) -> list[_T]:
    cut = steps % len(items)
    return [*items[cut:], *items[:cut]]
