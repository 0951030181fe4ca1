"""Transformations of a voice. Those that recut time give flat bars, which have no spelling yet."""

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
from rtedit.rhythm.barring import barred, silent_bar, unbarred
from rtedit.rhythm.content import as_note, as_rest, as_tie, content_in_order, with_marks
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.mark_times import TimedMark, timed_marks, with_timed_marks
from rtedit.rhythm.marks import NoteMark, marks_of
from rtedit.rhythm.note_marks import TiedFrom, Tremolo
from rtedit.rhythm.reordering import keeping_slurs, mirrored_marks
from rtedit.rhythm.score import (
    Bar,
    Voice,
    barlines_of,
    blank_like,
    duration_of,
    longest_of,
    resized,
)
from rtedit.rhythm.signature import Signature, SignatureTerm
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.sounding import voice_events
from rtedit.rhythm.spanning import with_link
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Group, Leaf, Node, Note, Rest, Tie, map_leaves, with_weight

MAX_PULSES = 100_000
_T = TypeVar("_T")


def retrograde(voice: Voice) -> Voice:
    """Backwards in time. Each note is struck at its new beginning and tied on from there.

    Slurs, hairpins and dynamics cover the same notes as before, so a crescendo turns round.
    """
    backwards = keeping_slurs(voice, _backwards)
    return replace(backwards, bars=with_timed_marks(backwards.bars, mirrored_marks(voice)))


def _backwards(voice: Voice) -> Voice:
    runs: list[list[Leaf]] = []
    for leaf in (each.leaf for bar in tracked(voice.bars) for each in leaves(bar)):
        if isinstance(leaf, Tie) and runs:
            runs[-1].append(leaf)
        else:
            runs.append([as_rest(leaf) if isinstance(leaf, Tie) else leaf])
    firsts = [run[0] for run in runs]
    for run, following in zip(runs, [*firsts[1:], Rest(1)], strict=True):
        run[0] = with_marks(run[0], _marks_towards(run[0], following))
    roles = (leaf for run in reversed(runs) for leaf in run)
    bars = (
        replace(
            bar,
            children=_rearranged(bar.children, reversed),
            pickup=bool(bar.length) != bar.pickup,
            grouping=bar.grouping and bar.grouping[::-1],
        )
        for bar in reversed(voice.bars)
    )
    return _each_leaf(
        replace(voice, bars=tuple(bars)), lambda leaf: with_weight(next(roles), leaf.weight)
    )


def _marks_towards(leaf: Leaf, following: Leaf) -> Iterator[NoteMark]:
    """A note's marks once the note that followed it comes before it."""
    for mark in leaf.marks:
        if isinstance(mark, Tremolo) and mark.edge:
            yield replace(mark, edge="stop" if mark.edge == "start" else "start")
        elif not isinstance(mark, TiedFrom):
            yield mark
    if isinstance(leaf, Note) and isinstance(following, Note):
        ties = marks_of(TiedFrom, following.marks)
        held = [h for i, h in enumerate(following.sound.heads) if any(t.is_on(i) for t in ties)]
        yield from (TiedFrom(head=i) for i, head in enumerate(leaf.sound.heads) if head in held)


def rotate_durations(voice: Voice, steps: int = 1) -> Voice:
    """The first `steps` notes and silences go to the end. The barlines stay where they are."""

    def rotated(voice: Voice) -> Voice:
        run, graces = unbarred(voice)
        notes: list[list[Leaf]] = [[as_rest(run[0]) if isinstance(run[0], Tie) else run[0]]]
        for before, leaf in pairwise(run):
            more_silence = isinstance(leaf, Rest) and isinstance(before, Rest)
            if not leaf.graces and (isinstance(leaf, Tie) or more_silence):
                notes[-1].append(leaf)
            else:
                notes.append([leaf])
        run = [leaf for note in _rotated(notes, steps) for leaf in note]
        return replace(voice, bars=barred(run, voice.bars, graces))

    return keeping_slurs(voice, rotated)


def rotate_proportions(voice: Voice, steps: int = 1) -> Voice:
    """In each bar and each group, the first `steps` children go to the end."""

    def rotated(voice: Voice) -> Voice:
        bars = [
            replace(
                bar, children=_rearranged(bar.children, lambda n: _rotated(n, steps)), take=None
            )
            for bar in tracked(voice.bars)
        ]
        # A tuplet goes on over a barline only if its fragments are still the ones that meet there.
        for index, bar in enumerate(bars):
            if any(steps % len(each.children) for each in bars[index : index + 2]):
                bars[index] = with_link(bar, 0)
        return replace(voice, bars=tuple(bars))

    return keeping_slurs(voice, rotated)


def swap_notes_and_rests(voice: Voice) -> Voice:
    """What sounded is silent, and each rest is a note."""
    silent = True

    def swapped(leaf: Leaf) -> Leaf:
        nonlocal silent
        silent = silent if isinstance(leaf, Tie) else isinstance(leaf, Rest)
        return as_note(leaf, PLAIN_SOUND) if silent else as_rest(leaf)

    return _each_leaf(voice, swapped)


def rests_to_ties(voice: Voice) -> Voice:
    """Each note lasts until the next."""
    begun = False

    def held(leaf: Leaf) -> Leaf:
        nonlocal begun
        begun = begun or not isinstance(leaf, Rest)
        return as_tie(leaf) if begun and isinstance(leaf, Rest) else leaf

    return _each_leaf(voice, held)


def filter_attacks(voice: Voice, keep: Sequence[bool]) -> Voice:
    """Silence the notes for which `keep`, repeated as often as needed, is false."""
    if not keep:
        raise RteditError("say for at least one note whether to keep it")
    verdicts, kept = cycle(keep), True

    def filtered(leaf: Leaf) -> Leaf:
        nonlocal kept
        kept = next(verdicts) if isinstance(leaf, Note) else kept or isinstance(leaf, Rest)
        return leaf if kept else replace(as_rest(leaf), graces=())

    return _each_leaf(voice, filtered)


def substitute(voice: Voice, cell: Sequence[Node]) -> Voice:
    """Each note's leaf becomes a group with the cell's proportions, on the note's own sound."""

    def expanded(leaf: Leaf) -> Node:
        if not isinstance(leaf, Note):
            return leaf
        return Group(leaf.weight, content_in_order([leaf], cell, leaf.sound))

    return _each_leaf(voice, expanded)


def scale(voice: Voice, factor: Fraction | int) -> Voice:
    """Augment or diminish: the trees stay, and the signatures make them `factor` times as long."""
    if factor <= 0:
        raise RteditError("the factor is a positive number or fraction")

    def scaled_term(term: SignatureTerm) -> SignatureTerm:
        unit = term.denominator * factor.denominator
        common = gcd(factor.numerator, unit)
        counts = (count * (factor.numerator // common) for count in term.counts)
        return SignatureTerm(
            tuple(int(n) if n.denominator == 1 else n for n in counts), unit // common
        )

    def scaled(bar: Bar) -> Bar:
        signature = Signature.of_terms([scaled_term(term) for term in bar.signature.printed])
        new = resized(bar, signature, bar.length and bar.length * factor)
        return replace(new, time_symbol=TimeSymbol.OPEN) if is_open(bar) else new

    return replace(voice, bars=tuple(map(scaled, tracked(voice.bars))))


def euclidean(attacks: int, steps: int, rotation: int = 0) -> tuple[Node, ...]:
    """So many notes, spread as evenly as can be over so many equal steps, with rests between."""
    if not 0 <= attacks <= steps or not 1 <= steps <= MAX_PULSES:
        raise RteditError(f"there are from 1 to {MAX_PULSES} steps, and no more attacks than steps")
    nodes = [Note(1) if step * attacks % steps < attacks else Rest(1) for step in range(steps)]
    return tuple(_rotated(nodes, rotation))


def pulse_train(voice: Voice, period: Fraction) -> Voice:
    """The same bars, filled with a note every `period` whole notes."""
    total = duration_of(voice.bars)
    if period <= 0 or total / period > MAX_PULSES:
        raise RteditError(f"the period is a positive fraction that gives up to {MAX_PULSES} notes")
    run = [Note(min(period, total - index * period)) for index in range(ceil(total / period))]
    return replace(voice, bars=barred(run, voice.bars))


def bars_to_hold(voice: Voice, signatures: Sequence[Signature]) -> list[Bar]:
    """Return silent bars in these signatures, which repeat until the voice fits into them."""
    if not signatures:
        raise RteditError("give at least one signature")
    rounds = ceil(duration_of(voice.bars) / sum(each.duration for each in signatures))
    return [silent_bar(signature) for signature in signatures] * min(rounds, MAX_PULSES)


def in_bars_like(voice: Voice, empty_bars: Sequence[Bar]) -> Voice:
    """The same sound and marks in bars with the signatures and lengths of `empty_bars`."""
    run, graces = unbarred(voice)
    # The bars are counted afresh, so a number that one of them was given is no longer true.
    marks = (
        each
        for each in timed_marks(voice.bars)
        if not isinstance(each.mark, BarNumber | Break | CueLine | TupletOverBarline)
    )
    bars = barred(run, empty_bars, graces)
    return replace(voice, bars=with_timed_marks(bars, [*marks, *_on_new_bars(voice.bars, bars)]))


def _on_new_bars(old: Sequence[Bar], new: Sequence[Bar]) -> Iterable[TimedMark]:
    """A break goes to the bar that its music now begins in, and a cue line to all that have any."""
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
    """One voice with the attacks of all, in the bars of the longest. It rests where all do."""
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
    return Voice(barred(run, empty_bars, graces.get(end, ())), "Composite", tempos=longest.tempos)


def _together(sounds: Sequence[Sound]) -> Sound:
    pitches = sorted(
        {pitch for sound in sounds for pitch in sound.pitches}, key=lambda p: (p.midi, p.step)
    )
    labels = dict.fromkeys(sound.label for sound in sounds if sound.label)
    return Sound(
        tuple(pitches), "+".join(labels) or None, max(s.velocity or 0 for s in sounds) or None
    )


def _each_leaf(voice: Voice, change: Callable[[Leaf], Node]) -> Voice:
    bars = (
        replace(bar, children=tuple(map_leaves(c, change) for c in bar.children), take=None)
        for bar in tracked(voice.bars)
    )
    return replace(voice, bars=tuple(bars))


def _rearranged(
    nodes: Sequence[Node], order: Callable[[Sequence[Node]], Iterable[Node]]
) -> tuple[Node, ...]:
    return tuple(
        replace(node, children=_rearranged(node.children, order))
        if isinstance(node, Group)
        else node
        for node in order(nodes)
    )


def _rotated(items: Sequence[_T], steps: int) -> list[_T]:
    cut = steps % len(items)
    return [*items[cut:], *items[:cut]]
