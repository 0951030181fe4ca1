"""Gives notes that were played by hand their written onsets, and their ornaments as signs.

The notes are quantised once to find the trills and mordents, and again with each of those as one
note. Notes that land on one onset then become a chord, a rolled chord, or graces and a main note.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.note_marks import Arpeggio, Ornament
from rtedit.rhythm.sound import Sound
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.notes import PlacedNote, PlayedNote
from rtedit.transcription.ornaments import ornaments_in
from rtedit.transcription.quantiser.onsets import QuantisedOnsets, QuantiserInput, quantise
from rtedit.transcription.spread_chords import graces_in, roll_of
from rtedit.transcription.timeline import PerformanceTimeline

_BETWEEN_PLAYERS, _BETWEEN_DRUMS = 1_000_000, 3
"""Keys are numbered so that two players share none, and no drum is the neighbour of another."""


class _PlayerNote(NamedTuple):
    """One note both as a `PlayedNote` and as the `Keystroke` that the quantiser takes.

    `player` is the index of whoever played it, and `marks` has its ornament's sign, if any.
    """

    player: int
    played: PlayedNote
    keystroke: Keystroke
    marks: tuple[NoteMark, ...] = ()


def place_played(
    players: Sequence[Sequence[PlayedNote]], given: QuantiserInput
) -> list[list[PlacedNote]]:
    """Return the notes of each player with their written onsets, in the order of those.

    All players are quantised together, unless each is easier to explain alone, as in a recording
    that was made track by track with a rhythm of its own in each.
    """
    apart = [
        [_PlayerNote(player, note, _keystroke(note, player, given.timeline)) for note in notes]
        for player, notes in enumerate(players)
        if notes
    ]
    groups = [(notes, _quantise_notes(notes, given)) for notes in map(_in_order, tracked(apart))]
    if len(groups) > 1:
        everyone = _in_order([note for notes in apart for note in notes])
        together = _quantise_notes(everyone, given)
        if together.cost < sum(quantised.cost for _, quantised in groups):
            groups = [(everyone, together)]
    placed: list[list[PlacedNote]] = [[] for _ in players]
    for notes, quantised in groups:
        with_signs = _with_signs(notes, quantised.onsets)
        if len(with_signs) < len(notes):
            # The other voices were fitted to the ornaments' notes, which are now out of the way.
            keystrokes = [note.keystroke for note in with_signs]
            quantised = quantise(keystrokes, given, is_strict=quantised.is_strict)
        chords: dict[tuple[Fraction, int], list[_PlayerNote]] = defaultdict(list)
        for note, onset in zip(with_signs, quantised.onsets, strict=True):
            chords[onset, note.player].append(note)
        for (onset, player), chord in tracked(list(chords.items())):
            placed[player] += _placed_chord(onset, chord)
    return placed


def _keystroke(note: PlayedNote, player: int, timeline: PerformanceTimeline) -> Keystroke:
    """Return the note in seconds, on a key that no other player has."""
    sound = note.sound
    key = round(sound.pitches[0].midi) if sound.pitches else _BETWEEN_DRUMS * _drum_key(sound)
    onset, end = (timeline.seconds_at(float(time)) for time in (note.onset, note.end))
    return Keystroke(onset, end, key + player * _BETWEEN_PLAYERS, sound.velocity or 0)


def _drum_key(sound: Sound) -> int:
    return sound.drums[0].key or 0


def _in_order(notes: Sequence[_PlayerNote]) -> list[_PlayerNote]:
    return sorted(notes, key=lambda note: note.keystroke)


def _quantise_notes(notes: Sequence[_PlayerNote], given: QuantiserInput) -> QuantisedOnsets:
    return quantise([note.keystroke for note in notes], given)


def _with_signs(notes: Sequence[_PlayerNote], onsets: Sequence[Fraction]) -> list[_PlayerNote]:
    """Return the notes with one that bears a sign in place of each trill and mordent."""
    kept = dict(enumerate(notes))
    keystrokes = [note.keystroke for note in notes]
    for run, main, attack, sign in ornaments_in(keystrokes, onsets):
        first, last = notes[attack], notes[run[-1]]
        for index in run:
            del kept[index]
        kept[main] = notes[main]._replace(
            played=notes[main].played._replace(onset=first.played.onset, end=last.played.end),
            keystroke=keystrokes[main]._replace(
                onset=first.keystroke.onset, end=last.keystroke.end
            ),
            marks=(Ornament(sign),),
        )
    return _in_order(list(kept.values()))


def _placed_chord(onset: Fraction, chord: Sequence[_PlayerNote]) -> Iterator[PlacedNote]:
    """Yield the main notes that one player has at an onset, with their graces and their roll."""
    keystrokes = [note.keystroke for note in chord]
    roll = roll_of(keystrokes) if chord[0].played.sound.pitches else None
    # An arpeggio with no arrow is rolled upwards.
    marks = (Arpeggio("down" if roll == "down" else None),) if roll else ()
    graces = {} if roll else graces_in(keystrokes)
    for index, note in enumerate(chord):
        if index not in graces:
            its_graces = [chord[grace] for grace, main in graces.items() if main == index]
            signs = next((source.marks for source in (note, *its_graces) if source.marks), ())
            sounds = tuple(grace.played.sound for grace in its_graces)
            yield PlacedNote(onset, note.played, sounds, (*signs, *marks))
