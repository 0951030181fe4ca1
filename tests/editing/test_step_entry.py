from dataclasses import replace
from fractions import Fraction

import pytest

from rtedit import Clef, Score
from rtedit.editing.step_entry import enter_keys
from rtedit.rhythm.melody import sounds_of, with_sounds
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.sound import Drum, Pitch, Sound, Transposition
from tests.support.music import onsets, timed_keys, voice


def heads(music):
    own = sounds_of(music.voices[0].bars)
    return [getattr(head, "name", str(head)) for sound in own for head in sound.heads]


@pytest.mark.parametrize(
    ("settings", "expected", "clef"),
    [
        ({"clef": Clef.PERCUSSION}, ["bass drum", "closed hi-hat"], Clef.PERCUSSION),
        ({}, ["C2", "F#2"], Clef.BASS),
        (
            {"clef": Clef.ALTO, "key": 6, "transposition": Transposition(-1, -2)},
            ["C2", "Gb2"],
            Clef.ALTO,
        ),
    ],
    ids=["drums", "one line", "read in four flats"],
)
def test_keys_suit_the_staff_and_go_to_the_first_note_of_a_bar(settings, expected, clef):
    result = enter_keys(Score((voice("(2/4 (-1 1))", **settings),)), Selection(), [42, 36]).score
    assert (heads(result), result.voices[0].clef) == (expected, clef)
    assert set(onsets(result)) == {Fraction(1, 4)}


def test_a_key_plays_the_drum_that_the_part_already_has_for_it():
    own = Sound((), drums=(Drum("caisse claire", Pitch("E", 5), key=38),))
    kit = replace(with_sounds(voice("(2/4 (1 -1))"), [own]), clef=Clef.PERCUSSION)
    result = enter_keys(Score((kit,)), Selection(0, 0, (1,)), [38]).score
    assert heads(result) == ["caisse claire"] * 2


def test_a_key_replaces_only_the_selected_head_of_a_chord():
    music = Score((voice("(2/4 (1))", "C4,E4,G4", clef=Clef.TREBLE),))
    assert heads(enter_keys(music, Selection(0, 0, (0,), head=1), [65]).score) == ["C4", "F4", "G4"]


def test_a_selected_tie_stays_tied():
    music = Score((voice("(2/4 (1)) (2/4 (1.0))", clef=Clef.TREBLE),))
    assert timed_keys(enter_keys(music, Selection(0, 1, (0,)), [65]).score) == "0+1:65"
