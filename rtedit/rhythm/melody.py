"""Lays a list of pitches or chords over a rhythm, in order, as OpenMusic does."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rtedit._errors import RteditError
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.content import as_note
from rtedit.rhythm.score import Bar, Score, Voice
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.splicing import Edited, with_voice
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Leaf, Note, Path, leaves_of, with_leaves

_LOWEST_IN_TREBLE = 58
"""Music whose mean MIDI key is below this, the B flat under middle C, gets the bass clef."""


def sounds_of(bars: Sequence[Bar]) -> Iterator[Sound]:
    """Yield the sound of every grace note and every note, in order."""
    for bar in bars:
        for leaf in leaves_of(bar.children):
            yield from leaf.graces
            if isinstance(leaf, Note):
                yield leaf.sound
        yield from bar.closing_graces


def with_sounds(voice: Voice, sounds: Sequence[Sound]) -> Voice:
    """Give each grace note and note the next of the sounds, and the voice a clef that suits them.

    The last sound is repeated as long as needed.

    >>> sounds = [Sound([rtedit.Pitch.parse(name)]) for name in ("C3", "G3")]
    >>> voice = with_sounds(parse("(3/4 (1 1 1))").voices[0], sounds)
    >>> print(voice.clef, *(sound.pitches[0] for sound in sounds_of(voice.bars)))
    bass C3 G3 G3
    """
    coming = iter(sounds)

    def following() -> Sound:
        return next(coming, sounds[-1])

    def with_next_sounds(leaf: Leaf) -> Leaf:
        leaf = replace(leaf, graces=tuple(following() for _ in leaf.graces))
        return replace(leaf, sound=following()) if isinstance(leaf, Note) else leaf

    bars = []
    for bar in voice.bars:
        children = with_leaves(bar.children, map(with_next_sounds, leaves_of(bar.children)))
        closing = tuple(following() for _ in bar.closing_graces)
        bars.append(replace(bar, children=children, closing_graces=closing))
    return replace(voice, bars=tuple(bars), clef=suitable_clef(list(sounds_of(bars))))


def suitable_clef(sounds: Sequence[Sound]) -> Clef:
    """Return the rhythm clef for nothing but middle C, or else treble or bass by the mean pitch."""
    if all(sound.pitches == PLAIN_SOUND.pitches for sound in sounds):
        return Clef.RHYTHM
    keys = [pitch.midi for sound in sounds for pitch in sound.pitches]
    return Clef.TREBLE if sum(keys) >= _LOWEST_IN_TREBLE * len(keys) else Clef.BASS


def give_pitches(score: Score, selection: Selection, chords: Sequence[Sound]) -> Edited:
    """Give one chord's pitches to each note in turn, beginning where the selection does.

    Raise `RteditError` if there are more chords than notes.
    """
    voice, coming = score.voices[selection.voice], list(reversed(chords))

    def pitched(bar: int, path: Path, leaf: Leaf) -> Leaf:
        if coming and isinstance(leaf, Note) and (bar, path) >= (selection.bar, selection.path):
            return as_note(leaf, replace(leaf.sound, pitches=coming.pop().pitches, drums=()))
        return leaf

    bars = list(voice.bars)
    for index in range(selection.bar, len(bars)):
        if coming:
            new = [pitched(index, path, leaf) for path, leaf, _, _ in leaves(bars[index])]
            bars[index] = replace(bars[index], children=with_leaves(bars[index].children, new))
    if coming:
        notes = len(chords) - len(coming)
        raise RteditError(f"there are {len(chords)} pitches for the {notes} notes from here on")
    clef = suitable_clef(chords) if voice.clef == Clef.RHYTHM else voice.clef
    voice = replace(voice, bars=tuple(bars), clef=clef)
    return Edited(with_voice(score, selection.voice, voice), selection)
