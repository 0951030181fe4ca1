"""Parts to voices. A part needs more voices wherever its notes overlap or are tied unevenly."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import lcm

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.barring import MAX_BARS, silent_bar
from rtedit.rhythm.remarks import Remarks
from rtedit.rhythm.score import Bar, Score, Tempo, Voice, barlines_of, signature_of_length
from rtedit.rhythm.signature import COMMON_TIME
from rtedit.scoring.bars import assemble_bar
from rtedit.scoring.lanes import MAX_VOICES, chord_of
from rtedit.scoring.written import Head, Measure, Part

_STRAY_TIE = "a tie comes from no note of its pitch, so the note is struck"

_Chain = list[Head]
"""Heads that are tied together."""


def score_of(parts: Sequence[Part], remarks: Remarks, title: str, composer: str) -> Score:
    parts = [part for part in parts if part.measures]
    if not parts:
        raise RteditError("the score has no measures")
    if max(len(part.measures) for part in parts) > MAX_BARS:
        raise RteditError(f"more bars than the limit of {MAX_BARS}")
    together = defaultdict(list)
    for part in parts:
        together[tuple(measure.signature for measure in part.measures)].append(part)
    # Parts in the same signatures keep in step, even where one leaves a measure short.
    for ensemble in together.values():
        _drop_stray_rests(ensemble, remarks)
    moulds = {key: _moulds([p.measures for p in own], remarks) for key, own in together.items()}
    voices: list[Voice] = []
    tempos: dict[Fraction, Tempo] = {}
    for part in parts:
        own = moulds[tuple(measure.signature for measure in part.measures)]
        starts = barlines_of(own)
        _hold_to_barlines(part, own, remarks)
        voices += _voices(part, own, starts, remarks)
        for start, measure in zip(starts, part.measures, strict=False):
            for tempo in measure.tempos:
                tempos.setdefault(start + tempo.onset, replace(tempo, onset=start + tempo.onset))
    in_order = tuple(tempos[onset] for onset in sorted(tempos))
    return Score(tuple(voices), title=title, composer=composer, tempos=in_order)


def _drop_stray_rests(parts: list[Part], remarks: Remarks) -> None:
    """A rest past the barline in one part must not lengthen a bar that more parts fill exactly."""
    heads: dict[tuple[Part, int], list[Head]] = defaultdict(list)
    for part in parts if len(parts) > 2 else ():
        for head in part.heads:
            heads[part, head.measure].append(head)
    for index, first in enumerate(parts[0].measures if heads else ()):
        if first.signature is None:
            continue
        length = first.signature.duration
        over = [part for part in parts if part.measures[index].extent > length]
        late = [h for part in over for h in heads[part, index] if h.onset + h.duration > length]
        exact = (part for part in parts if part.measures[index].extent == length)
        if not late or any(head.sound for head in late):
            continue
        if sum(any(head.sound for head in heads[part, index]) for part in exact) > len(over):
            remarks.add("a rest past the barline is left out", index)
            for head in late:
                head.duration = max(length - head.onset, Fraction(0))
            for part in over:
                part.measures[index].extent = length


def _moulds(parts: list[list[Measure]], remarks: Remarks) -> list[Bar]:
    moulds = []
    for index, measures in enumerate(zip(*parts, strict=True)):
        signature, extent = measures[0].signature, max(measure.extent for measure in measures)
        extent = extent or max(measure.rest for measure in measures)
        mould = silent_bar(signature or COMMON_TIME)
        if signature and extent > mould.duration:
            remarks.add("the notes run past the signature, so the bar is made longer", index)
        if extent and extent != mould.duration:
            pickup = extent < mould.duration and (not index or measures[0].implicit)
            mould = replace(mould, length=extent, pickup=pickup and signature is not None)
        if signature is None and extent.denominator <= 64 and extent <= 16:
            mould = silent_bar(signature_of_length(mould))
        moulds.append(mould)
    return moulds


def _hold_to_barlines(part: Part, moulds: list[Bar], remarks: Remarks) -> None:
    """A tie from the end of a measure that is shorter than the other parts' spans the gap."""
    taken_up = {head.measure - 1 for head in part.heads if head.tied_from and not head.onset}
    for head in part.heads:
        if head.tied_to and head.duration and head.measure in taken_up:
            extent, length = part.measures[head.measure].extent, moulds[head.measure].duration
            if head.onset + head.duration == extent < length:
                head.duration = length - head.onset
                remarks.add(
                    "a part is short of the barline, so its tied note is held", head.measure
                )


def _voices(
    part: Part, moulds: list[Bar], starts: list[Fraction], remarks: Remarks
) -> Iterator[Voice]:
    lengths = _count_ticks(part, moulds)
    by_voice: dict[str, list[_Chain]] = defaultdict(list)
    graces: dict[str, list[Head]] = defaultdict(list)
    for head in part.heads:
        if head.sound and head.start == head.end:
            graces[head.voice].append(head)
    for chain in _chains(part.heads, starts, remarks):
        by_voice[chain[0].voice].append(chain)
    heard = {*graces, *(name for name, own in by_voice.items() if any(c[0].sound for c in own))}
    names = sorted(heard, key=lambda name: (len(name), name)) or list(by_voice)[:1] or [""]
    is_beamed = part.is_beamed or any(head.beams_on for head in part.heads)
    for name in names:
        staves = Counter(chain[0].staff for chain in by_voice[name]).most_common(1)
        clef = part.clefs.get(
            staves[0][0] if staves else "", next(iter(part.clefs.values()), Clef.TREBLE)
        )
        for rank, lane in enumerate(_lanes(_chords(by_voice[name]))):
            heads: list[list[Head]] = [[] for _ in moulds]
            for head in (*(() if rank else _grace_chords(graces[name])), *lane):
                heads[head.measure].append(head)
            bars = tuple(
                assemble_bar(mould, length, own, is_beamed)
                for mould, length, own in zip(tracked(moulds), lengths, heads, strict=True)
            )
            yield Voice(bars, part.name, clef=clef, key=part.key)


def _count_ticks(part: Part, moulds: list[Bar]) -> list[int]:
    """Time the heads in whole numbers, which are far quicker. Gives the bars' lengths."""
    times = [(*h.onset.as_integer_ratio(), *h.duration.as_integer_ratio()) for h in part.heads]
    wholes = [mould.duration.denominator for mould in moulds]
    for head, (_, first, _, second) in zip(part.heads, times, strict=True):
        wholes[head.measure] = lcm(wholes[head.measure], first, second)
    for head, (onset, first, duration, second) in zip(part.heads, times, strict=True):
        head.start = onset * wholes[head.measure] // first
        head.end = head.start + duration * wholes[head.measure] // second
    return [int(mould.duration * whole) for mould, whole in zip(moulds, wholes, strict=True)]


def _chains(heads: Sequence[Head], starts: list[Fraction], remarks: Remarks) -> list[_Chain]:
    """A tie holds only where both ends are marked and the notes touch."""
    chains: list[_Chain] = []
    waiting: dict[tuple[object, Fraction], list[_Chain]] = defaultdict(list)
    timed = [head for head in heads if head.start < head.end]
    for head in sorted(timed, key=lambda head: (head.measure, head.start)):
        chain = None
        if head.sound and (head.tied_from or head.tied_to):
            pitch = tuple(each.midi for each in head.sound.pitches)
            start = starts[head.measure] + head.onset
            if head.tied_from and (candidates := waiting.get((pitch, start))):
                chain = max(candidates, key=lambda each: each[-1].voice == head.voice)
                candidates.remove(chain)
            elif head.tied_from:
                remarks.add(_STRAY_TIE, head.measure)
        head.tied_from = chain is not None
        if chain is None:
            chains.append(chain := [])
        chain.append(head)
        if head.sound and head.tied_to:
            waiting[pitch, start + head.duration].append(chain)
    return chains


def _chords(chains: list[_Chain]) -> list[_Chain]:
    """Chains that begin and end together become one."""
    together: dict[object, list[_Chain]] = defaultdict(list)
    for chain in chains:
        times = tuple([(head.measure, head.start, head.end) for head in chain])
        together[times, chain[0].sound is None].append(chain)
    chords = []
    for own in together.values():
        if len(own) > 1 and (sounds := [chain[0].sound for chain in own if chain[0].sound]):
            pitched = [sound for sound in sounds if sound.pitches]
            # Two drums at once are no chord: each keeps a head, and so a voice, of its own.
            chords += [chain for chain in own if chain[0].sound and not chain[0].sound.pitches]
            own = [chain for chain in own if chain[0].sound in pitched]
            if len(own) > 1:
                own[0][0].sound = chord_of(pitched)
        chords += own[:1]
    return chords


def _grace_chords(graces: list[Head]) -> list[Head]:
    chords: list[Head] = []
    for head in graces:
        if head.in_chord and chords and chords[-1].sound and head.sound:
            chords[-1].sound = chord_of([chords[-1].sound, head.sound])
        else:
            chords.append(head)
    return chords


def _lanes(chains: list[_Chain]) -> list[list[Head]]:
    lanes: list[list[Head]] = [[]]
    for chain in sorted(
        chains, key=lambda c: (c[0].measure, c[0].start, c[0].sound is None, c[0].in_chord)
    ):
        first = chain[0]
        lane = _free_lane(lanes, first)
        if first.sound is None and lane is not lanes[0]:
            continue
        if lane is None:
            if len(lanes) == MAX_VOICES:
                raise RteditError(f"more notes overlap than the limit of {MAX_VOICES} voices")
            lanes.append(lane := [])
        lane += chain
    return lanes


def _free_lane(lanes: list[list[Head]], head: Head) -> list[Head] | None:
    for lane in lanes:
        if not lane or (lane[-1].measure, lane[-1].end) <= (head.measure, head.start):
            return lane
    return None
