"""Transformations of a voice. Those that recut time give flat bars, which have no spelling yet."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import cycle, pairwise
from math import ceil, gcd

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.rhythm.barring import barred, silent_bar, unbarred
from rtedit.rhythm.score import Bar, Voice, duration_of, longest_of
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import leaves, voice_events
from rtedit.rhythm.tree import Group, Leaf, N, Node, Note, Rest, Tie, map_leaves, weighing

MAX_PULSES = 100_000


def retrograde(voice: Voice) -> Voice:
    """Backwards in time. Each note is struck at its new beginning and tied on from there."""
    runs: list[list[Leaf]] = []
    for leaf in (each.leaf for bar in tracked(voice.bars) for each in leaves(bar)):
        if isinstance(leaf, Tie) and runs:
            runs[-1].append(leaf)
        else:
            runs.append([Rest(1, leaf.graces) if isinstance(leaf, Tie) else leaf])
    roles = (leaf for run in reversed(runs) for leaf in run)
    bars = (
        replace(
            bar, children=_rearranged(bar.children, reversed), pickup=bool(bar.length) != bar.pickup
        )
        for bar in reversed(voice.bars)
    )
    return _each_leaf(
        replace(voice, bars=tuple(bars)), lambda leaf: weighing(next(roles), leaf.weight)
    )


def rotate_durations(voice: Voice, steps: int = 1) -> Voice:
    """The first `steps` notes and silences go to the end. The barlines stay where they are."""
    run, graces = unbarred(voice)
    if isinstance(run[0], Tie):
        run[0] = Rest(run[0].weight, run[0].graces)
    return replace(voice, bars=barred(_rotated(run, steps), voice.bars, graces))


def rotate_proportions(voice: Voice, steps: int = 1) -> Voice:
    """In each bar and each group, the first `steps` children go to the end."""
    bars = (
        replace(bar, children=_rearranged(bar.children, lambda nodes: _rotated(nodes, steps)))
        for bar in tracked(voice.bars)
    )
    return replace(voice, bars=tuple(bars))


def swap_notes_and_rests(voice: Voice) -> Voice:
    """What sounded is silent, and each rest is a note."""
    silent = True

    def swapped(leaf: Leaf) -> Leaf:
        nonlocal silent
        silent = silent if isinstance(leaf, Tie) else isinstance(leaf, Rest)
        return Note(leaf.weight, graces=leaf.graces) if silent else Rest(leaf.weight, leaf.graces)

    return _each_leaf(voice, swapped)


def rests_to_ties(voice: Voice) -> Voice:
    """Each note lasts until the next."""
    begun = False

    def held(leaf: Leaf) -> Leaf:
        nonlocal begun
        begun = begun or not isinstance(leaf, Rest)
        return Tie(leaf.weight, leaf.graces) if begun and isinstance(leaf, Rest) else leaf

    return _each_leaf(voice, held)


def filter_attacks(voice: Voice, keep: Sequence[bool]) -> Voice:
    """Silence the notes for which `keep`, repeated as often as needed, is false."""
    if not keep:
        raise RteditError("say for at least one note whether to keep it")
    verdicts, kept = cycle(keep), True

    def filtered(leaf: Leaf) -> Leaf:
        nonlocal kept
        kept = next(verdicts) if isinstance(leaf, Note) else kept or isinstance(leaf, Rest)
        return leaf if kept else Rest(leaf.weight)

    return _each_leaf(voice, filtered)


def substitute(voice: Voice, cell: Sequence[Node]) -> Voice:
    """Each note's leaf becomes a group with the cell's proportions, on the note's own sound."""

    def expanded(leaf: Leaf) -> Node:
        if not isinstance(leaf, Note):
            return leaf
        graces = iter([leaf.graces])

        def dressed(inner: Leaf) -> Leaf:
            inner = replace(inner, graces=next(graces, ()) + inner.graces)
            return replace(inner, sound=leaf.sound) if isinstance(inner, Note) else inner

        return map_leaves(Group(leaf.weight, tuple(cell)), dressed)

    return _each_leaf(voice, expanded)


def scale(voice: Voice, factor: Fraction | int) -> Voice:
    """Augment or diminish: the trees stay, and the signatures make them `factor` times as long."""
    if factor <= 0:
        raise RteditError("the factor is a positive number or fraction")

    def scaled(bar: Bar) -> Bar:
        counts, unit = bar.signature.counts, bar.signature.denominator * factor.denominator
        common = gcd(factor.numerator, unit)
        signature = Signature(
            tuple(count * factor.numerator // common for count in counts), unit // common
        )
        return replace(bar, signature=signature, length=bar.length and bar.length * factor)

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


def rebar(voice: Voice, signatures: Sequence[Signature]) -> Voice:
    """The same sound in other bars, whose signatures repeat. A rest fills the last."""
    if not signatures:
        raise RteditError("give at least one signature")
    run, graces = unbarred(voice)
    rounds = ceil(duration_of(voice.bars) / sum(each.duration for each in signatures))
    moulds = [silent_bar(signature) for signature in signatures] * min(rounds, MAX_PULSES)
    return replace(voice, bars=barred(run, moulds, graces))


def composite(voices: Sequence[Voice]) -> Voice:
    """One voice with the attacks of all, in the bars of the longest. It rests where all do."""
    longest = longest_of(voices)
    end = duration_of(longest.bars)
    struck: dict[Fraction, list[Sound]] = {Fraction(0): []}
    graces: dict[Fraction, tuple[Sound, ...]] = {}
    ends: dict[Fraction, Fraction] = {}
    for event in (event for voice in voices for event in voice_events(voice, 0)):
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
    return Voice(barred(run, longest.bars, graces.get(end, ())), "Composite")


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
        replace(bar, children=tuple(map_leaves(child, change) for child in bar.children))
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


def _rotated(items: Sequence[N], steps: int) -> list[N]:
    cut = steps % len(items)
    return [*items[cut:], *items[:cut]]
