"""Edits of what the selected notes sound, which leave their times alone."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from rtedit._errors import RteditError
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.selection import Selection, neighbour
from rtedit.rhythm.sound import PLAIN_SOUND, STEPS, Pitch, Sound, key_alteration
from rtedit.rhythm.splicing import Edited, each_leaf, selected_leaves, with_voice
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Leaf, Note, Path

_BARS_REMEMBERED = 8
_MIDDLES = {Clef.BASS: Pitch("D", 3), Clef.ALTO: Pitch("C", 4), Clef.TENOR: Pitch("A", 3)}


def enter_pitch(score: Score, selection: Selection, step: str) -> Edited:
    """Give the first selected leaf the nearest such pitch to the note before, and move on."""
    voice = score.voices[selection.voice]
    first = next(each for each in leaves(voice.bars[selection.bar]) if each.path >= selection.path)
    last = pitch_before(voice, selection.bar, selection.path)
    near = (last or _MIDDLES.get(voice.clef, Pitch("G", 4))).degree
    pitch = _on_degree(near + (STEPS.index(step) - near + 3) % 7 - 3, voice.key)
    place = selection.at((selection.bar, *first.path))

    def pitched(leaf: Leaf) -> Leaf:
        sound = leaf.sound if isinstance(leaf, Note) else PLAIN_SOUND
        return Note(leaf.weight, replace(sound, pitches=(pitch,)), leaf.graces)

    score = _showing_pitches(each_leaf(score, place, pitched)).score
    return Edited(score, neighbour(score, place, 1))


def pitch_before(voice: Voice, bar: int, path: Path) -> Pitch | None:
    """The last that the staff shows before a node, if that is within a few bars."""
    if voice.clef == Clef.RHYTHM:
        return None
    for index in reversed(range(len(voice.bars))[max(bar - _BARS_REMEMBERED, 0) : bar + 1]):
        for own, leaf, _, _ in reversed(leaves(voice.bars[index])):
            if (index, own) < (bar, path) and isinstance(leaf, Note) and leaf.sound.pitches:
                return leaf.sound.pitches[0]
    return None


def add_to_chord(score: Score, selection: Selection, step: str) -> Edited:
    """Add the next such pitch above each selected note."""
    key = score.voices[selection.voice].key

    def added(sound: Sound) -> Sound:
        top = max(
            (pitch.degree for pitch in sound.pitches), default=PLAIN_SOUND.pitches[0].degree - 1
        )
        return replace(
            sound,
            pitches=(*sound.pitches, _on_degree(top + 1 + (STEPS.index(step) - top - 1) % 7, key)),
        )

    return _showing_pitches(_each_sound(score, selection, added))


def step_by(score: Score, selection: Selection, steps: int) -> Edited:
    """Move along the key's scale. By whole octaves, accidentals are kept."""
    key = score.voices[selection.voice].key

    def moved(pitch: Pitch) -> Pitch:
        if steps % 7:
            return _on_degree(pitch.degree + steps, key)
        return replace(pitch, octave=pitch.octave + steps // 7)

    return _each_pitch(score, selection, moved)


def alter_by(score: Score, selection: Selection, semitones: Fraction) -> Edited:
    return _each_pitch(
        score, selection, lambda pitch: replace(pitch, alter=pitch.alter + semitones)
    )


def set_label(score: Score, selection: Selection, label: str) -> Edited:
    return _each_sound(score, selection, lambda sound: replace(sound, label=label or None))


def toggle_grace(score: Score, selection: Selection) -> Edited:
    """Put a grace note before each selected note, or take all away if there are any."""
    if any(leaf.graces for leaf in selected_leaves(score, selection)):
        return each_leaf(score, selection, lambda leaf: replace(leaf, graces=()))
    _need_notes(score, selection)
    return each_leaf(
        score,
        selection,
        lambda leaf: (
            replace(leaf, graces=(Sound(leaf.sound.pitches[-1:]),))
            if isinstance(leaf, Note)
            else leaf
        ),
    )


def _on_degree(degree: int, key: int) -> Pitch:
    step = STEPS[degree % 7]
    return Pitch(step, degree // 7, key_alteration(key, step))


def _each_pitch(score: Score, selection: Selection, change: Callable[[Pitch], Pitch]) -> Edited:
    def changed(sound: Sound) -> Sound:
        return replace(sound, pitches=tuple(map(change, sound.pitches)))

    return _showing_pitches(_each_sound(score, selection, changed))


def _each_sound(score: Score, selection: Selection, change: Callable[[Sound], Sound]) -> Edited:
    _need_notes(score, selection)
    return each_leaf(
        score,
        selection,
        lambda leaf: replace(leaf, sound=change(leaf.sound)) if isinstance(leaf, Note) else leaf,
    )


def _need_notes(score: Score, selection: Selection) -> None:
    if not any(isinstance(leaf, Note) for leaf in selected_leaves(score, selection)):
        raise RteditError("select a note: the first of those that are tied")


def _showing_pitches(edited: Edited) -> Edited:
    """One line would hide what was just entered."""
    score, selection = edited
    voice = score.voices[selection.voice]
    if voice.clef != Clef.RHYTHM:
        return edited
    return Edited(with_voice(score, selection.voice, replace(voice, clef=Clef.TREBLE)), selection)
