"""Gives the notes of a rhythm the pitches or drums of keys that are played on a MIDI keyboard.

This is step entry: the rhythm is there already, `enter_keys` sets one note's sound, and
`next_attack` moves on to the next note.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.content import as_note
from rtedit.rhythm.drums import drum_key, general_drum
from rtedit.rhythm.ensemble import part_of
from rtedit.rhythm.melody import sounds_of, suitable_clef
from rtedit.rhythm.pitching import ensure_pitched_staff, staff_at
from rtedit.rhythm.ranges import start_of_note
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.rhythm.sound import PLAIN_SOUND, Drum, Pitch, Sound, pitch_of_key
from rtedit.rhythm.splicing import Edited, change_leaves, selected_leaves
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Leaf, Note

Head = TypeVar("Head", bound=Pitch | Drum)


def enter_keys(score: Score, selection: Selection, keys: Sequence[int]) -> Edited:
    """Give the first selected note the sound of these MIDI keys, and select it.

    A rest takes the sound if no note is selected. If one notehead of a chord is selected, the keys
    take the place of that pitch or drum alone. A one-line staff gets a clef that shows the pitches.

    >>> edited = enter_keys(parse("(2/4 (1 1))"), Selection(0, 0), [64, 60])
    >>> [str(pitch) for pitch in rtedit.events(edited.score)[0].sound.pitches]
    ['C4', 'E4']
    """
    place = _first_note(score, selection)
    sound = _sound_of(score, place, keys)

    def with_new_sound(leaf: Leaf) -> Leaf:
        old = leaf.sound if isinstance(leaf, Note) else PLAIN_SOUND
        pitches, drums = sound.pitches, sound.drums
        if (head := selection.head) is not None:
            pitches = _with_head_replaced(old.pitches, head, pitches)
            drums = _with_head_replaced(old.drums, head, drums)
        return as_note(leaf, replace(old, pitches=pitches, drums=drums))

    is_low = suitable_clef([sound]) == Clef.BASS and not sound.drums
    return ensure_pitched_staff(
        change_leaves(score, place, with_new_sound), Clef.BASS if is_low else Clef.TREBLE
    )


def next_attack(score: Score, place: Selection) -> Selection | None:
    """Select the first note after `place`, passing over ties and rests. Return None at the end."""
    return next((note for note in _notes_from(score, place) if note.address > place.address), None)


def _notes_from(score: Score, place: Selection) -> Iterator[Selection]:
    """Yield the notes of the voice from the start of the selected bar on."""
    bars = score.voices[place.voice].bars
    for index in range(place.bar, len(bars)):
        for path, leaf, _, _ in leaves(bars[index]):
            if isinstance(leaf, Note):
                yield place.at((index, *path))


def _first_note(score: Score, selection: Selection) -> Selection:
    """Select the first note in the selection, or else the note or rest that it begins with."""
    if any(isinstance(leaf, Note) for leaf in selected_leaves(score, selection.first)):
        return next(
            note for note in _notes_from(score, selection) if note.address >= selection.address
        )
    paths = (leaf.path for leaf in leaves(selected_bar(score, selection)))
    first = next(path for path in paths if path >= selection.path)
    return start_of_note(score, selection.at((selection.bar, *first)))


def _sound_of(score: Score, place: Selection, keys: Sequence[int]) -> Sound:
    """Return drums on a drum staff, and else sounding pitches that read well in the staff's key."""
    staff, keys = staff_at(score, place), sorted(set(keys))
    if staff.clef == Clef.PERCUSSION:
        # The part's own drums may stand on other lines than those of the usual kit.
        voices = (score.voices[index] for index in part_of(score, place.voice).voices)
        sounds = (sound for voice in voices for sound in sounds_of(voice.bars))
        used = dict.fromkeys(drum for sound in sounds for drum in sound.drums)
        part_drums = {drum_key(drum): drum for drum in used}
        return Sound((), drums=tuple(part_drums.get(key) or general_drum(key) for key in keys))
    fifths = staff.written_key + staff.transposition.fifths
    return Sound(tuple(pitch_of_key(Fraction(key), fifths) for key in keys))


def _with_head_replaced(
    old: tuple[Head, ...], head: int, new: tuple[Head, ...]
) -> tuple[Head, ...]:
    """Return a chord's pitches, or its drums, with `new` in place of that at the index `head`.

    If `new` is empty the result is too, so that drums never stay beside new pitches, nor pitches
    beside new drums.
    """
    return tuple(dict.fromkeys((*old[:head], *new, *old[head + 1 :]))) if new else ()
