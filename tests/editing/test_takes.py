"""From the keys that were played to the notes in the score."""

import io
from dataclasses import replace
from fractions import Fraction

import mido
import pytest

from rtedit import Clef, Part, Score, Tempo
from rtedit._errors import ignore_warnings
from rtedit.editing.takes import with_room_to_record, write_free_take, write_metronome_take
from rtedit.formats.midi.reader import transcribe
from rtedit.formats.midi.recording import Recording, TimedMessage, metronome_options
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.note_marks import Fermata
from rtedit.rhythm.ranges import all_voices
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.sounding import voice_events
from tests.support.midi_system import messages_of
from tests.support.music import fractions, marked, onsets, score, timed_keys, voice

PIANO = Part("Piano", program=1)
TWO_HANDS = Score(
    (
        voice("(2/4 (1 1))", "E5 F5", clef=Clef.TREBLE, part=PIANO),
        voice("(2/4 (1))", "C5", clef=Clef.TREBLE, part=PIANO),
        voice("(2/4 (1 1))", "E3 D3", clef=Clef.BASS, part=PIANO, staff=1),
        voice("(2/4 (1))", "C2", clef=Clef.BASS, part=PIANO, staff=1),
    )
)


def recording_of(music, notes, bar=0, speed=Fraction(1)):
    """Each note is a little early or late, as a player's are."""
    loose = [
        (at + (0.011, -0.013, 0.007)[rank % 3], *rest) for rank, (at, *rest) in enumerate(notes)
    ]
    messages = [TimedMessage(*each) for each in messages_of(loose)]
    room = with_room_to_record(music, 0)
    return Recording(room, Selection(0, bar), messages, messages[-1].seconds, speed)


def recorded(music, notes, **settings):
    recording = recording_of(music, notes, **settings)
    take = transcribe(recording.as_midi(), metronome_options(), ignore_warnings)
    return write_metronome_take(music, recording.place, take).score


def metres(music):
    return [
        (str(bar.signature), bar.length, bar.pickup, bar.grouping) for bar in music.voices[0].bars
    ]


def keys_by_voice(music):
    return [[int(e.sound.pitches[0].midi) for e in voice_events(own)] for own in music.voices]


def test_a_take_follows_odd_metres_and_changes_of_tempo_from_the_selected_bar():
    tempos = (Tempo(Fraction(200)), Tempo(Fraction(60), onset=Fraction(1, 4)))
    tempos += (Tempo(Fraction(120), onset=Fraction(1)),)
    music = replace(score("(2/4 (1)) (3/12 (-1)) (2/4 (-1))"), tempos=tempos)
    times = [0, 1 / 3, 2 / 3, 1, 2, 2.5, 3]
    result = recorded(music, [(at, 0.3, 60 + rank) for rank, at in enumerate(times)], bar=1)
    assert onsets(result) == fractions("0 1/2 7/12 2/3 3/4 1 5/4 3/2")
    assert [metre[0] for metre in metres(result)] == ["2/4", "3/12", "2/4", "2/4"]
    assert result.tempos == tempos


def test_a_slow_take_keeps_pickups_groupings_and_bars_of_other_lengths():
    first, second, third, fourth = (
        score("(3/4 (-1)) (7/8 (-1)) (2/4 (-1)) (2/4 (-1))").voices[0].bars
    )
    bars = (
        replace(first, length=Fraction(1, 4), pickup=True),
        replace(second, grouping=(2, 3, 2)),
        replace(third, length=Fraction(3, 4)),
        fourth,
    )
    music = Score((replace(voice("(1/4 (1))"), bars=bars),), tempos=(Tempo(Fraction(240)),))
    eighths = [0, 2, 4, 7, 9, 13, 15]
    result = recorded(music, [(n / 4, 0.45, 72) for n in eighths], speed=Fraction(1, 2))
    assert onsets(result) == [Fraction(n, 8) for n in eighths]
    assert metres(result) == metres(music)


def test_a_take_waits_with_the_metronome_under_a_fermata():
    music = Score((voice("(3/4 (-1))"), marked(voice("(3/4 (1 1 1))"), (), Fermata())))
    result = recorded(music, [(0, 0.9, 72), (1, 1.9, 74), (3, 0.9, 76)])
    assert [event.onset for event in voice_events(result.voices[0])] == fractions("0 1/4 1/2")


def test_a_take_that_strays_from_the_metronome_is_still_measured_against_it():
    notes = [(0.75 * rank, 0.7, 72 + rank % 5) for rank in range(32)]
    result = recorded(score("(4/4 (-1))"), notes)
    assert onsets(result) == [Fraction(3 * rank, 16) for rank in range(32)]


def test_a_take_is_spelled_in_the_key_and_has_drums_on_a_drum_staff():
    notes = [(0, 0.9, 42), (1, 0.9, 46)]
    flats = recorded(Score((voice("(2/4 (-1))", clef=Clef.BASS, key=-5),)), notes)
    assert [str(e.sound.pitches[0]) for e in voice_events(flats.voices[0])] == ["Gb2", "Bb2"]
    drums = recorded(Score((voice("(2/4 (-1))", clef=Clef.PERCUSSION),)), notes)
    assert [e.sound.label for e in voice_events(drums.voices[0])] == [
        "closed hi-hat",
        "open hi-hat",
    ]


def test_the_file_has_the_pedal_and_ends_what_was_held_but_lacks_the_count_in():
    pedal = mido.Message("control_change", control=64, value=127, channel=3)
    played = [(-0.1, mido.Message("note_on", note=62)), (1, pedal)]
    messages = [TimedMessage(*each) for each in (*messages_of([(-1, 0.5, 60)]), *played)]
    recording = Recording(score("(3/4 (-1))"), Selection(), messages, 2, Fraction(1))
    file = mido.MidiFile(file=io.BytesIO(recording.as_file()))
    assert [(m.time, m.bytes()[:2]) for m in file if not m.is_meta] == [
        (0, [0x90, 62]),
        (1, [0xB0, 64]),
        (1, [0x80, 62]),
        (0, [0xB0, 64]),
    ]
    assert recording.notes_in_the_count_in == 1


@pytest.mark.parametrize(
    ("target", "staves"),
    [
        ([voice("(2/4 (-1))")], ((0, 1), (2, 3))),
        ([voice("(2/4 (-1))", clef=Clef.TREBLE, part=Part(program=25))], ((0, 1, 2, 3),)),
        (
            [voice("(2/4 (-1))", clef=Clef.TREBLE, part=PIANO, staff=staff) for staff in (0, 1)],
            ((0, 1), (2, 3)),
        ),
    ],
    ids=["new score", "guitar", "piano"],
)
def test_two_hands_get_the_voices_and_staves_that_they_need(target, staves):
    below = voice("(2/4 (1))", "A4")
    result = write_metronome_take(Score((*target, below)), Selection(), TWO_HANDS).score
    assert parts_of(result)[0].staves == staves
    assert keys_by_voice(result) == [[76, 77], [72], [52, 50], [36], [69]]
    assert result.voices[0].clef == Clef.TREBLE


def test_only_the_selected_voices_are_recorded_over():
    old = [voice("(2/4 (1))", "G4", clef=Clef.TREBLE, part=PIANO, staff=s) for s in (0, 1)]
    music = Score(tuple(old))
    lower = write_metronome_take(music, Selection(1), TWO_HANDS).score
    assert keys_by_voice(lower) == [[67], [76, 77], [72], [52, 50], [36]]
    one_line = Score(TWO_HANDS.voices[:1])
    both = write_metronome_take(music, all_voices(music), one_line).score
    assert keys_by_voice(both) == [[76, 77], []]


WALTZ = Score(
    (voice("(3/4 (-2 1)) (3/4 (1))", "D4 G4", clef=Clef.TREBLE, key=1),),
    tempos=(Tempo(Fraction(132)),),
)


def test_a_free_take_brings_its_bars_to_an_empty_end_and_its_tempo_and_key_to_a_new_score():
    new = write_free_take(score("(4/4 (-1))"), Selection(), WALTZ).score
    assert (new.voices, new.tempos) == (WALTZ.voices, WALTZ.tempos)
    longer = write_free_take(score("(4/4 (1)) (4/4 (-1))"), Selection(0, 1), WALTZ).score
    assert [metre[0] for metre in metres(longer)] == ["4/4", "3/4", "3/4"]
    assert (longer.tempos, longer.voices[0].key) == ((), 0)


def test_a_free_take_is_laid_into_bars_that_have_music():
    music = score("(4/4 (1 1 1 1)) (4/4 (-1)) (4/4 (1))")
    result = write_free_take(music, Selection(0, 0, (1,)), WALTZ).score
    assert timed_keys(result) == "0+1/4:60 1/4+1/4:62 1/2+3/4:67 2+1:60"
    assert metres(result) == metres(music)


@pytest.mark.parametrize(
    ("text", "bar", "expected"),
    [
        ("(4/4 (-1))", 0, "0 1/4"),
        ("(4/4 (1)) (4/4 (-1))", 1, "0 3/2 7/4"),
        ("(4/4 (-1)) (4/4 (1))", 0, "3/4 1"),
    ],
)
def test_the_pickup_of_a_free_take_leads_to_a_barline(text, bar, expected):
    own = voice("(3/4 (1)) (3/4 (1))", "D4 G4")
    bars = (replace(own.bars[0], length=Fraction(1, 4), pickup=True), own.bars[1])
    take = Score((replace(own, bars=bars),))
    result = write_free_take(score(text), Selection(0, bar), take).score
    assert onsets(result) == fractions(expected)
    assert result.voices[0].bars[0].pickup == (expected == "0 1/4")
