"""Edits of what the selected notes sound, which leave their times alone.

A `step` is a letter from A to G, as the staff shows it. It takes its accidental from the key
signature, and is then transposed to the pitch that sounds.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.rhythm.appearance import MIDDLE_LINES, Clef
from rtedit.rhythm.content import as_note, as_rest
from rtedit.rhythm.ensemble import staff_voices
from rtedit.rhythm.ranges import start_of_note
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.selection import Selection, selected_bar, time_span
from rtedit.rhythm.sound import (
    PLAIN_SOUND,
    STEPS,
    Drum,
    Pitch,
    Sound,
    key_alteration,
    spelled_pitch,
)
from rtedit.rhythm.splicing import (
    Edited,
    change_leaves,
    selected_leaves,
    selected_nodes,
    with_voice,
)
from rtedit.rhythm.staff_state import StaffState, state_at
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Leaf, Note, Path, Rest, Tie

_BARS_REMEMBERED = 8
"""A new note takes its pitch or its octave from an earlier note at most this many bars back."""


def enter_pitch(score: Score, selection: Selection, step: str) -> Edited:
    """Give the first selected leaf the pitch with this letter that is nearest to the note before.

    That leaf is then selected. If one note of a chord is selected, it moves to the nearest pitch
    with this letter instead.

    >>> score = enter_pitch(parse("(2/4 (1 1))"), Selection(path=(0,)), "B").score
    >>> score = enter_pitch(score, Selection(path=(1,)), "D").score
    >>> print(*(event.sound.pitches[0] for event in rtedit.events(score)))
    B4 D5
    """
    voice, staff = score.voices[selection.voice], staff_at(score, selection)

    def nearest(degree: int) -> Pitch:
        # The letter lies at most three steps above or below `degree`.
        return _on_degree(degree + (STEPS.index(step) - degree + 3) % 7 - 3, staff)

    if selection.head is not None:
        return _each_pitch(
            score, selection, lambda old, _: nearest(staff.transposition.written(old).degree)
        )
    first = next(
        timed for timed in leaves(voice.bars[selection.bar]) if timed.path >= selection.path
    )
    last = _sound_before(voice, selection.bar, selection.path)
    if last and last.pitches:
        pitch = nearest(staff.transposition.written(last.pitches[0]).degree)
    else:
        middle = MIDDLE_LINES[staff.clef]
        pitch = nearest(Pitch("G", 4).degree if middle == MIDDLE_LINES[Clef.TREBLE] else middle)

    def pitched(leaf: Leaf) -> Leaf:
        sound = leaf.sound if isinstance(leaf, Note) else PLAIN_SOUND
        return as_note(leaf, replace(sound, pitches=(pitch,), drums=()))

    return ensure_pitched_staff(
        change_leaves(score, selection.at((selection.bar, *first.path)), pitched)
    )


def likely_sound(score: Score, place: Selection) -> Sound:
    """Return the sound for a new note: the pitch or the drum just before it.

    That spares ledger lines. On a rhythm staff, or with no note shortly before, it is middle C.
    """
    last = _sound_before(score.voices[place.voice], place.bar, place.path)
    return Sound(last.pitches[:1], drums=last.drums[:1]) if last else PLAIN_SOUND


def _sound_before(voice: Voice, bar: int, path: Path) -> Sound | None:
    """Return the last pitches or drums that the staff shows before a node, if within a few bars."""
    if voice.clef == Clef.RHYTHM:
        return None
    for index in reversed(range(len(voice.bars))[max(bar - _BARS_REMEMBERED, 0) : bar + 1]):
        for own, leaf, _, _ in reversed(leaves(voice.bars[index])):
            if (index, own) < (bar, path) and isinstance(leaf, Note) and leaf.sound.heads[0]:
                return leaf.sound
    return None


def add_to_chord(score: Score, selection: Selection, step: str) -> Edited:
    """Add to each selected note the nearest pitch above it that has this letter."""
    staff = staff_at(score, selection)

    def added(sound: Sound) -> Sound:
        written = (staff.transposition.written(pitch).degree for pitch in sound.pitches)
        top = max(written, default=PLAIN_SOUND.pitches[0].degree - 1)
        # The letter lies from one to seven steps above the top note.
        pitch = _on_degree(top + 1 + (STEPS.index(step) - top - 1) % 7, staff)
        return replace(sound, pitches=(*sound.pitches, pitch), drums=())

    return ensure_pitched_staff(_each_sound(score, selection, added))


def add_to_typed_chord(score: Score, typed: Selection, step: str) -> Edited:
    """Add a pitch above the one note or chord at `typed`, and select the new note alone."""
    score = add_to_chord(score, typed, step).score
    chord = selected_nodes(score, place := start_of_note(score, typed))[0]
    assert isinstance(chord, Note)
    return Edited(score, replace(place, head=len(chord.sound.pitches) - 1))


def toggle_drum(score: Score, selection: Selection, drum: Drum) -> Edited:
    """Add this drum to each selected note, or take it off if they all have it.

    Rests become notes of the drum only if no note is selected. A note that loses its only drum
    becomes a rest, and a pitched note loses its pitches.
    """
    chosen = [leaf for leaf in selected_leaves(score, selection) if not isinstance(leaf, Tie)]
    has_notes = any(isinstance(leaf, Note) for leaf in chosen)

    def drums_of(leaf: Leaf) -> tuple[Drum, ...]:
        return leaf.sound.drums if isinstance(leaf, Note) else ()

    notes = [leaf for leaf in chosen if isinstance(leaf, Note)]
    removes = has_notes and all(drum.key in [own.key for own in drums_of(note)] for note in notes)

    def changed(leaf: Leaf) -> Leaf:
        if isinstance(leaf, Tie) or (has_notes and isinstance(leaf, Rest)):
            return leaf
        others = tuple(own for own in drums_of(leaf) if own.key != drum.key)
        if removes and not others:
            return as_rest(leaf)
        sound = leaf.sound if isinstance(leaf, Note) else PLAIN_SOUND
        return as_note(
            leaf, replace(sound, pitches=(), drums=others if removes else (*others, drum))
        )

    return ensure_pitched_staff(change_leaves(score, selection, changed), Clef.PERCUSSION)


def step_by(score: Score, selection: Selection, steps: int) -> Edited:
    """Move the selected pitches along the key's scale. Whole octaves keep their accidentals."""

    def moved(pitch: Pitch, staff: StaffState) -> Pitch:
        if steps % 7:
            return _on_degree(staff.transposition.written(pitch).degree + steps, staff)
        return replace(pitch, octave=pitch.octave + steps // 7)

    return _each_pitch(score, selection, moved)


def alter_by(score: Score, selection: Selection, semitones: Fraction) -> Edited:
    """Raise or lower the selected pitches by their accidentals, on the same lines and spaces."""
    return _each_pitch(
        score, selection, lambda pitch, _: replace(pitch, alter=pitch.alter + semitones)
    )


def respell_enharmonically(score: Score, selection: Selection) -> Edited:
    """Write each selected pitch on another line or space, as F sharp for G flat, and back again.

    A pitch such as D, which has no other name with a single accidental, goes through E double flat
    and C double sharp.
    """

    def respelled(pitch: Pitch, staff: StaffState) -> Pitch:
        written = staff.transposition.written(pitch)
        degrees = range(written.degree - 2, written.degree + 3)
        spellings = {degree: spelled_pitch(degree, written.midi) for degree in degrees}
        found = [option for degree, option in spellings.items() if option.degree == degree]
        simple = [option for option in found if abs(option.alter) < 2]
        options = simple if len(simple) > 1 else found
        following = next(
            (option for option in options if option.degree > written.degree), options[0]
        )
        return staff.transposition.sounding(following)

    return _each_pitch(score, selection, respelled)


def set_label(score: Score, selection: Selection, label: str) -> Edited:
    """Give the selected notes a label, or with an empty one remove theirs."""
    return _each_sound(score, selection, lambda sound: replace(sound, label=label or None))


def toggle_grace(score: Score, selection: Selection) -> Edited:
    """Put a grace note before each selected note, or take all away if there are any."""
    if any(leaf.graces for leaf in selected_leaves(score, selection)):
        return change_leaves(score, selection, lambda leaf: replace(leaf, graces=()))
    _require_notes(score, selection)

    def with_grace(leaf: Leaf) -> Leaf:
        if not isinstance(leaf, Note):
            return leaf
        return replace(leaf, graces=(Sound(leaf.sound.pitches[-1:], drums=leaf.sound.drums[-1:]),))

    return change_leaves(score, selection, with_grace)


def staff_at(score: Score, selection: Selection) -> StaffState:
    """Return the staff's clef, key and transposition as they are shown at the selection."""
    onset = time_span(selected_bar(score, selection), selection.path, 1)[0]
    staff = state_at(score, selection.voice, selection.bar, onset)
    return staff.at_concert_pitch if score.appearance.concert_pitch else staff


def _on_degree(degree: int, staff: StaffState) -> Pitch:
    """Return the pitch that sounds for a note on this line or space with no accidental."""
    step = STEPS[degree % 7]
    written = Pitch(step, degree // 7, key_alteration(staff.written_key, step))
    return staff.transposition.sounding(written)


def _each_pitch(
    score: Score, selection: Selection, change: Callable[[Pitch, StaffState], Pitch]
) -> Edited:
    """Change the selected pitches. Each is given with the state of its staff in its bar."""
    _require_notes(score, start_of_note(score, selection))
    for run in tracked(selection.runs):
        for place in [run] if run.path else [run.at((bar,)) for bar in run.bars]:
            changed = partial(_with_pitches, change, staff_at(score, place), place.head)
            edited = _each_note(score, start_of_note(score, place), changed)
            score = ensure_pitched_staff(edited).score
    return Edited(score, selection)


def _with_pitches(
    change: Callable[[Pitch, StaffState], Pitch], staff: StaffState, head: int | None, sound: Sound
) -> Sound:
    """Return the sound with the pitch at `head` changed, or with None all of its pitches."""
    pitches = (
        change(pitch, staff) if head in (None, index) else pitch
        for index, pitch in enumerate(sound.pitches)
    )
    return replace(sound, pitches=tuple(pitches))


def _each_sound(score: Score, selection: Selection, change: Callable[[Sound], Sound]) -> Edited:
    """Change the sound of each selected note. A tie alone stands for the note it prolongs."""
    place = start_of_note(score, selection)
    _require_notes(score, place)
    return Edited(_each_note(score, place, change).score, selection)


def _each_note(score: Score, selection: Selection, change: Callable[[Sound], Sound]) -> Edited:
    return change_leaves(
        score,
        selection,
        lambda leaf: as_note(leaf, change(leaf.sound)) if isinstance(leaf, Note) else leaf,
    )


def _require_notes(score: Score, selection: Selection) -> None:
    if not any(isinstance(leaf, Note) for leaf in selected_leaves(score, selection)):
        raise RteditError("select a note")


def ensure_pitched_staff(edited: Edited, clef: Clef = Clef.TREBLE) -> Edited:
    """Give the selected staff this clef if it has the rhythm clef, which would hide pitches."""
    score, selection = edited
    if score.voices[selection.voice].clef == Clef.RHYTHM:
        for index in staff_voices(score, selection.voice):
            score = with_voice(score, index, replace(score.voices[index], clef=clef))
    return Edited(score, selection)
