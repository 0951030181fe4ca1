"""An interpreted expression as a score. Braces become groups, and one beat is a quarter note."""

from collections import Counter
from collections.abc import Container, Sequence
from fractions import Fraction
from itertools import pairwise

from rtedit._errors import RteditError, Warn, quoted
from rtedit.generate.bol.bars import barlines_in
from rtedit.generate.bol.phases import Sounding, soundings
from rtedit.generate.bol.polymetry import Atom, Fields, Run
from rtedit.generate.bol.symbols import PROLONG
from rtedit.importing.layers import TimedSound, flat_voice, in_common_time, layers
from rtedit.importing.nesting import (
    Block,
    as_group,
    join_in_parallel,
    join_in_sequence,
    leaf_block,
    voices_of_block,
)
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.sounding import events
from rtedit.rhythm.tree import Leaf, Note, Rest, Tie, with_weight
from rtedit.search.restyle import spelled

_GRID = 480


def score_of(root: Fields, sections: Sequence[int], warn: Warn) -> Score:
    """`sections` are the beats in each bar, which repeat. Without them the groups suggest bars."""
    objects = soundings(root)
    if loose := next((e.atom.symbol for e in objects if e.atom.symbol.text[0] == "&"), None):
        warn(
            f"line {loose.line}: no tie leads to {quoted(loose.text)}, so it is struck, "
            "though Bol Processor leaves it silent"
        )
    try:
        voices = _nested_voices(root, objects, barlines_in(root, sections))
    except RteditError as error:
        # Bol Processor rounds times too, so it plays music that no tree can hold.
        voices = _rounded_voices(objects)
        warn(f"times are rounded to 1/{_GRID} of a beat, and groups are lost, since {error.cause}")
    return Score(voices)


def _rounded_voices(objects: list[Sounding]) -> tuple[Voice, ...]:
    tones = []
    for each in objects:
        onset = round(each.atom.onset * _GRID)
        end = max(round(each.end * _GRID), onset + 1)
        tones.append(TimedSound(Fraction(onset, 4 * _GRID), Fraction(end, 4 * _GRID), each.sound))
    return in_common_time(tones)


def _nested_voices(
    root: Fields, objects: list[Sounding], barlines: list[Fraction] | None
) -> tuple[Voice, ...]:
    tones = {each: TimedSound(each.atom.onset / 4, each.end / 4, each.sound) for each in objects}
    voices = _Builder(objects, ()).voices(root, barlines)
    sounded = [TimedSound(e.onset, e.onset + e.duration, e.sound) for e in events(Score(voices))]
    if _tally(sounded) != _tally(list(tones.values())):
        # Some tie reaches past other notes, or into another field. Such notes get their own voices.
        near = _stays_in_its_run(root)
        apart = [each for each in objects if not near.issuperset(each.continuations)]
        voices = _Builder(objects, set(apart)).voices(root, barlines)
        empty_bars = voices[0].bars
        voices += tuple(
            spelled(flat_voice(layer, empty_bars)) for layer in layers(tones[e] for e in apart)
        )
    return voices


def _stays_in_its_run(root: Fields) -> set[Atom]:
    """The prolongations that directly follow what they prolong."""
    found = set()
    for run in root.runs:
        for before, item in pairwise([None, *run.items]):
            if isinstance(item, Fields):
                found |= _stays_in_its_run(item)
            elif item and item.symbol.is_sign(PROLONG) and isinstance(before, Atom):
                found.add(item)
    return found


def _tally(tones: list[TimedSound]) -> Counter[object]:
    return Counter(
        (t.onset, t.end, name) for t in tones for name in t.sound.pitches or [t.sound.label]
    )


class _Builder:
    def __init__(self, objects: list[Sounding], apart: Container[Sounding]) -> None:
        kept = [each for each in objects if each not in apart]
        self._sounds = {each.atom: each.sound for each in kept}
        self._ties = {atom for each in kept for atom in each.continuations}
        self._graces: dict[Fraction, tuple[Sound, ...]] = {}
        for atom, sound in self._sounds.items():
            if not atom.length:
                self._graces[atom.onset] = (*self._graces.get(atom.onset, ()), sound)

    def voices(self, root: Fields, barlines: list[Fraction] | None) -> tuple[Voice, ...]:
        block = self._fields(root)
        closing_graces = tuple(sound for own in self._graces.values() for sound in own)
        return voices_of_block(block, closing_graces, barlines=barlines)

    def _fields(self, fields: Fields) -> Block:
        blocks = [self._run(run) for run in fields.runs if run.length]
        return (
            join_in_sequence(list(map(as_group, blocks)))
            if fields.in_turn
            else join_in_parallel(blocks)
        )

    def _run(self, run: Run) -> Block:
        items: list[Leaf | Block] = []
        for item in (item for item in run.items if item.length):
            if isinstance(item, Fields):
                items.append(self._fields(item) if item.in_turn else as_group(self._fields(item)))
                continue
            leaf, last = self._leaf(item), items[-1] if items else None
            goes_on = isinstance(leaf, Tie) or (isinstance(leaf, Rest) and isinstance(last, Rest))
            if goes_on and not leaf.graces and last and not isinstance(last, Block):
                items[-1] = with_weight(last, last.weight + leaf.weight)
            else:
                items.append(leaf)
        return join_in_sequence(
            [item if isinstance(item, Block) else leaf_block(item) for item in items]
        )

    def _leaf(self, atom: Atom) -> Leaf:
        weight, graces = atom.length / 4, self._graces.pop(atom.onset, ())
        if atom in self._sounds:
            return Note(weight, self._sounds[atom], graces)
        return (Tie if atom in self._ties else Rest)(weight, graces)
