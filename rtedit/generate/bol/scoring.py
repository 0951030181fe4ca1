"""An interpreted expression as a score. Braces become groups, and one beat is a quarter note."""

from collections import Counter
from collections.abc import Container
from fractions import Fraction
from itertools import pairwise

from rtedit._errors import RteditError, quoted
from rtedit.generate.bol.phases import Sounding, soundings
from rtedit.generate.bol.polymetry import PROLONG, Atom, Fields, Run
from rtedit.generate.bol.symbols import Kind, is_indian, pitch_named
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.sound import Sound, pitch_of_key
from rtedit.rhythm.sounding import events
from rtedit.rhythm.tree import Leaf, Note, Rest, Tie, weighing
from rtedit.scoring.lanes import Tone, flat_voice, lanes
from rtedit.scoring.nesting import Block, grouped, parallel, sequence, single, voices_of
from rtedit.search.restyle import spelled


def sounds_of(objects: list[Sounding]) -> dict[Atom, Sound]:
    indian = any(is_indian(each.name) for each in objects)
    return {each.atom: _sound(each, indian) for each in objects}


def _sound(each: Sounding, indian: bool) -> Sound:
    symbol, manner = each.atom.symbol, each.atom.manner
    try:
        pitch = pitch_named(each.name, indian=indian)
        if pitch and manner.transposition:
            pitch = pitch_of_key(pitch.midi + manner.transposition)
    except RteditError as error:
        raise symbol.fault(error.cause) from None
    if pitch is None and symbol.kind is Kind.NAME:
        raise symbol.fault(f"{quoted(each.name)} is neither a note nor a sound-object")
    return (
        Sound((pitch,), None, manner.velocity) if pitch else Sound((), each.name, manner.velocity)
    )


def score_of(root: Fields) -> Score:
    objects = soundings(root)
    sounds = sounds_of(objects)
    tones = {each: Tone(each.atom.onset / 4, each.end / 4, sounds[each.atom]) for each in objects}
    score = Score(_Builder(objects, sounds, ()).voices(root))
    written = _tally([Tone(e.onset, e.onset + e.duration, e.sound) for e in events(score)])
    if written == _tally(list(tones.values())):
        return score
    # Some tie reaches past other notes, or into another field. Such notes get voices of their own.
    near = _stays_in_its_run(root)
    apart = [each for each in objects if not near.issuperset(each.continuations)]
    voices = _Builder(objects, sounds, set(apart)).voices(root)
    moulds = voices[0].bars
    return Score(
        (*voices, *(spelled(flat_voice(lane, moulds)) for lane in lanes(tones[e] for e in apart)))
    )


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


def _tally(tones: list[Tone]) -> Counter[object]:
    return Counter(
        (t.onset, t.end, name) for t in tones for name in t.sound.pitches or [t.sound.label]
    )


class _Builder:
    def __init__(
        self, objects: list[Sounding], sounds: dict[Atom, Sound], apart: Container[Sounding]
    ) -> None:
        kept = [each for each in objects if each not in apart]
        self._sounds = {each.atom: sounds[each.atom] for each in kept}
        self._ties = {atom for each in kept for atom in each.continuations}
        self._graces: dict[Fraction, tuple[Sound, ...]] = {}
        for atom, sound in self._sounds.items():
            if not atom.length:
                self._graces[atom.onset] = (*self._graces.get(atom.onset, ()), sound)

    def voices(self, root: Fields) -> tuple[Voice, ...]:
        block = self._fields(root)
        return voices_of(block, tuple(sound for own in self._graces.values() for sound in own))

    def _fields(self, fields: Fields) -> Block:
        blocks = [self._run(run) for run in fields.runs if run.length]
        return sequence(list(map(grouped, blocks))) if fields.in_turn else parallel(blocks)

    def _run(self, run: Run) -> Block:
        items: list[Leaf | Block] = []
        for item in (item for item in run.items if item.length):
            if isinstance(item, Fields):
                items.append(self._fields(item) if item.in_turn else grouped(self._fields(item)))
                continue
            leaf, last = self._leaf(item), items[-1] if items else None
            goes_on = isinstance(leaf, Tie) or (isinstance(leaf, Rest) and isinstance(last, Rest))
            if goes_on and not leaf.graces and last and not isinstance(last, Block):
                items[-1] = weighing(last, last.weight + leaf.weight)
            else:
                items.append(leaf)
        return sequence([item if isinstance(item, Block) else single(item) for item in items])

    def _leaf(self, atom: Atom) -> Leaf:
        weight, graces = atom.length / 4, self._graces.pop(atom.onset, ())
        if atom in self._sounds:
            return Note(weight, self._sounds[atom], graces)
        return (Tie if atom in self._ties else Rest)(weight, graces)
