"""Writes an interpreted expression as a score, in which one beat is a quarter note.

Braces become the groups of the rhythm trees. The *fields* between the commas of `{a b, c d e}` are
played together, and become voices or chords. `importing.nesting` does that for any nested music.
This module hands it *blocks*, which are passages without barlines.
"""

from collections import Counter
from collections.abc import Container, Sequence
from fractions import Fraction
from itertools import pairwise

from rtedit._errors import RteditError, Warn, quoted
from rtedit.generate.bol.bars import barlines_in
from rtedit.generate.bol.phases import TimedObject, timed_objects
from rtedit.generate.bol.polymetry import Atom, FieldRun, Fields
from rtedit.generate.bol.symbols import PROLONG
from rtedit.importing.layers import TimedSound, flat_voice, split_into_layers, voices_in_common_time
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
from rtedit.search.restyle import spell_voice

_GRID = 480
"""The parts of a beat to which times are rounded, if no tree can hold them exactly."""


def score_of(root: Fields, sections: Sequence[int], warn: Warn) -> Score:
    """Return the score of an expression, without its tempos.

    `sections` has the number of beats in each bar, and repeats. If it is empty, the groups suggest
    the bars. If the groups are too deep or too fine for a tree, times are rounded, with a warning.
    """
    objects = timed_objects(root)
    symbols = (timed.atom.symbol for timed in objects)
    stray_tie = next((symbol for symbol in symbols if symbol.text.startswith("&")), None)
    if stray_tie:
        warn(
            f"line {stray_tie.line}: no tie leads to {quoted(stray_tie.text)}, so it is struck, "
            "though Bol Processor leaves it silent"
        )
    try:
        voices = _nested_voices(root, objects, barlines_in(root, sections))
    except RteditError as error:
        # Bol Processor rounds times too, so it plays music that no tree can hold.
        voices = _rounded_voices(objects)
        warn(f"times are rounded to 1/{_GRID} of a beat, and groups are lost, since {error.cause}")
    return Score(voices)


def _rounded_voices(objects: list[TimedObject]) -> tuple[Voice, ...]:
    """Return the objects in bars of 4/4, with their times on the grid and without their groups."""
    sounds = []
    for timed in objects:
        onset = round(timed.atom.onset * _GRID)
        end = max(round(timed.end * _GRID), onset + 1)
        sounds.append(TimedSound(Fraction(onset, 4 * _GRID), Fraction(end, 4 * _GRID), timed.sound))
    return voices_in_common_time(sounds)


def _nested_voices(
    root: Fields, objects: list[TimedObject], barlines: list[Fraction] | None
) -> tuple[Voice, ...]:
    """Return voices whose groups are the expression's braces.

    If `barlines` is None, `voices_of_block` chooses them.
    """
    wanted = {
        timed: TimedSound(timed.atom.onset / 4, timed.end / 4, timed.sound) for timed in objects
    }
    voices = _ExpressionWriter(objects, ()).voices(root, barlines)
    sounded = [
        TimedSound(event.onset, event.onset + event.duration, event.sound)
        for event in events(Score(voices))
    ]
    if _tally(sounded) != _tally(list(wanted.values())):
        # Some tie reaches past other notes, or into another field. Such notes get their own voices.
        direct = _direct_prolongations(root)
        apart = [timed for timed in objects if not direct.issuperset(timed.continuations)]
        voices = _ExpressionWriter(objects, set(apart)).voices(root, barlines)
        empty_bars = voices[0].bars
        voices += tuple(
            spell_voice(flat_voice(layer, empty_bars))
            for layer in split_into_layers(wanted[timed] for timed in apart)
        )
    return voices


def _direct_prolongations(root: Fields) -> set[Atom]:
    """Return each prolongation `_` that follows another atom, and not a brace or a comma."""
    prolongations = set()
    for run in root.runs:
        for before, item in pairwise([None, *run.items]):
            if isinstance(item, Fields):
                prolongations |= _direct_prolongations(item)
            elif item and item.symbol.is_sign(PROLONG) and isinstance(before, Atom):
                prolongations.add(item)
    return prolongations


def _tally(sounds: list[TimedSound]) -> Counter[object]:
    """Count each pitch or label with its onset and end, however they are gathered into chords."""
    return Counter(
        (timed.onset, timed.end, name)
        for timed in sounds
        for name in timed.sound.pitches or [timed.sound.label]
    )


class _ExpressionWriter:
    """A converter from an expression to voices, which writes rests for the objects kept `apart`.

    An object without length, `<<a>>`, becomes a grace note of the first leaf built at its onset.
    """

    def __init__(self, objects: list[TimedObject], apart: Container[TimedObject]) -> None:
        kept = [timed for timed in objects if timed not in apart]
        self._sounds = {timed.atom: timed.sound for timed in kept}
        self._ties = {atom for timed in kept for atom in timed.continuations}
        self._graces: dict[Fraction, tuple[Sound, ...]] = {}
        for atom, sound in self._sounds.items():
            if not atom.length:
                self._graces[atom.onset] = (*self._graces.get(atom.onset, ()), sound)

    def voices(self, root: Fields, barlines: list[Fraction] | None) -> tuple[Voice, ...]:
        """Return the voices. Grace notes that no leaf has taken close the last bar."""
        block = self._fields(root)
        closing_graces = tuple(sound for graces in self._graces.values() for sound in graces)
        return voices_of_block(block, closing_graces, barlines=barlines)

    def _fields(self, fields: Fields) -> Block:
        blocks = [self._run(run) for run in fields.runs if run.length]
        return (
            join_in_sequence(list(map(as_group, blocks)))
            if fields.in_turn
            else join_in_parallel(blocks)
        )

    def _run(self, run: FieldRun) -> Block:
        """Return the block of one run, with its prolongations and its neighbouring rests merged."""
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
        return Tie(weight, graces) if atom in self._ties else Rest(weight, graces)
