"""MIDI becomes a score that can be read: lengths, hands, voices, clefs, pedal, keys and spelling."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mido import Message, MetaMessage, MidiFile, MidiTrack

from rtedit import Pitch, Score, events
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.midi.parsing import parse_midi
from rtedit.formats.midi.placing import place_notes
from rtedit.formats.midi.voicing import voices_of
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import ClefChange, KeyChange, OctaveLine, Pedal
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.mark_times import timed_marks
from rtedit.rhythm.note_marks import Arpeggio, Articulation, Ornament, is_hidden
from rtedit.rhythm.sounding import sounding_notes
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Rest
from rtedit.transcription.takes import has_take
from tests.support.files import opened, saved
from tests.support.music import heard, text

TICKS = 480
STACCATO = Articulation("staccato")
E_FLAT_MAJOR = "Eb4 G4 Bb4 Eb5 D5 C5 Bb4 Ab4 G4 F4 D4 Eb4 Ab4 Bb4 D4 Eb4"
A_MAJOR = "A4 C#5 E5 A5 G#5 F#5 E5 D5 C#5 B4 G#4 A4 D5 E5 G#4 A4"


def line(names, step=1, held=1, start=0):
    """Return (onset, length, key) in quarters. Commas join a chord, and a dash is a rest."""
    return [
        (start + rank * step, held * step, int(Pitch.parse(name).midi))
        for rank, chord in enumerate(names.split())
        for name in chord.split(",")
        if name != "-"
    ]


def track(notes, *messages, pedal=(), channel=0):
    """The `messages` come first. `pedal` has the quarters at which it goes down and comes up."""
    timed = [(0, 0, message) for message in messages]
    for onset, length, key in notes:
        timed.append((onset, 2, Message("note_on", note=key, channel=channel)))
        timed.append((onset + length, 1, Message("note_off", note=key, channel=channel)))
    for press in pedal:
        for time, value in zip(press, (127, 0), strict=True):
            timed.append((time, 0, Message("control_change", control=64, value=value)))
    result, now = MidiTrack(), 0
    in_ticks = [(round(TICKS * time), rank, message) for time, rank, message in timed]
    for tick, _, message in sorted(in_ticks, key=lambda each: each[:2]):
        result.append(message.copy(time=tick - now))
        now = tick
    return result


def program(number, channel=0):
    return Message("program_change", program=number - 1, channel=channel)


def named(name):
    return MetaMessage("track_name", name=name)


@pytest.fixture
def midi_path(tmp_path):
    def write(*tracks):
        MidiFile(ticks_per_beat=TICKS, tracks=list(tracks)).save(tmp_path / "in.mid")
        return tmp_path / "in.mid"

    return write


@pytest.fixture
def sequenced(midi_path):
    return lambda *tracks, warnings=None: opened(midi_path(*tracks), warnings)


@pytest.fixture
def played(midi_path):
    """Reads the tracks as a performance at 120 quarters a minute."""
    return lambda *tracks: opened(midi_path(*tracks), quantising=MidiOptions(simplicity=0.5))


@pytest.fixture(params=["sequenced", "played"])
def either(request):
    return request.getfixturevalue(request.param)


def names(music, voice=None):
    own = (event for event in events(music) if voice in (None, event.voice))
    return " ".join(",".join(map(str, event.sound.pitches)) for event in own)


def note_marks(music):
    return [note.marks for note in sounding_notes(music)]


def marks_in(voice, kind):
    return [(4 * time, mark) for time, mark, _ in timed_marks(voice.bars) if isinstance(mark, kind)]


def staves(music):
    return [layout.staves for layout in parts_of(music)]


def test_detached_notes_are_staccato_and_real_rests_stay(played):
    music = played(track(line("C5 D5 E5 F5", held=0.3) + line("G5 - E5 -", held=0.9, start=4)))
    assert text(music) == "((4 4) (1 1 1 1)) ((4 4) (1 -1 1 -1))"
    assert note_marks(music) == [(STACCATO,)] * 4 + [()] * 2


def test_legato_overlaps_make_no_second_voice(played):
    music = played(track(line("C5 D5 E5 F5 G5 F5 E5 D5", step=0.5, held=1.3)))
    assert {event.duration for event in events(music)} == {Fraction(1, 8)}
    assert len(music.voices) == 1


def test_a_note_let_go_under_the_pedal_is_neither_staccato_nor_prolonged(played):
    music = played(track(line("C5 E5 G5 E5", held=0.3), pedal=[(0.1, 3.95)]))
    assert (text(music), note_marks(music)) == ("((4 4) (1 1 1 1))", [()] * 4)


def test_the_pedal_holds_a_short_chord_for_its_bar(played):
    chords = line("C5,E5 D5,F5", step=4, held=0.2)
    music = played(track(chords, pedal=[(0.2, 4), (4.2, 7.9)]))
    assert text(music) == "((4 4) (1)) ((4 4) (1))"


@pytest.mark.parametrize("held", [0.35, 0.63, 0.9])
def test_three_against_two_is_clean_in_both_hands(either, held):
    right = line("C5 E5 G5 " * 8, step=Fraction(1, 3), held=held)
    left = line("C3 G2 " * 8, step=0.5, held=held)
    music = either(track(right + left + line("C3,C5", step=4, start=8)))
    lengths = [[e.duration for e in events(music) if e.voice == hand] for hand in (0, 1)]
    assert lengths == [[Fraction(1, 12)] * 24 + [1], [Fraction(1, 8)] * 16 + [1]]


def test_a_piano_has_a_grand_staff_and_each_hand_keeps_its_line(either):
    right, left = "E5 D5 C5 B4 A4 G4 F4 E4 D4 C4 B3 C4", "C4 B3 A3 G3 F3 E3 D3 C3 B2 A2 G2 C3"
    music = either(track(line(right) + line(left)))
    assert staves(music) == [((0,), (1,))]
    assert (names(music, 0), names(music, 1)) == (right, left)
    assert [voice.clef for voice in music.voices] == [Clef.TREBLE, Clef.BASS]


def test_a_held_melody_has_its_own_voice_and_a_silent_second_voice_is_hidden(either):
    melody = line("G5 A5", step=2) + line("G5 F5 E5 D5", start=4)
    inner = line("- C5 E5 C5 - C5 F5 C5", step=0.5)
    music = either(track(melody + inner + line("C3 G2", step=4)))
    assert staves(music) == [((0, 1), (2,))]
    assert (names(music, 0), names(music, 1)) == ("G5 A5 G5 F5 E5 D5", "C5 E5 C5 C5 F5 C5")
    rests = [
        [is_hidden(each.leaf.marks) for each in leaves(bar) if isinstance(each.leaf, Rest)]
        for bar in music.voices[1].bars
    ]
    assert rests == [[False, False], [True]]


def test_a_single_line_stays_on_one_staff_and_changes_its_clef(either):
    music = either(track(line("C5 E5 G5 E5 " * 3 + "C2 E2 G2 E2 " * 2)))
    (voice,) = music.voices
    changes = [(time, mark.clef) for time, mark in marks_in(voice, ClefChange)]
    assert (voice.clef, changes) == (Clef.TREBLE, [(12, Clef.BASS)])


def test_a_very_high_passage_gets_an_octave_line(sequenced):
    music = sequenced(track(line("C5 E5 G5 E5 " + "C7 E7 G7 E7 " + "C5 E5 G5 E5")))
    ends = [(time, mark.edge) for time, mark in marks_in(music.voices[0], OctaveLine)]
    assert ends == [(4, "start"), (8, "stop")]


def test_a_guitar_has_one_staff_however_wide_its_chords(either):
    music = either(track(line("E2 A2", step=4) + line("G4 B4 E5 B4 " * 2), program(25)))
    assert (staves(music), music.voices[0].clef) == ([((0, 1),)], Clef.TREBLE_8VB)


@pytest.mark.parametrize(
    ("upper", "lower", "layout"),
    [
        ([named("Piano (right hand)")], [named("Piano (left hand)")], [((0,), (1,))]),
        ([program(1)], [program(1, 1)], [((0,), (1,))]),
        ([program(41)], [program(41, 1)], [((0,),), ((1,),)]),
        ([named("Anna"), program(1)], [named("Ben"), program(1, 1)], [((0,),), ((1,),)]),
        ([], [], [((0,),), ((1,),)]),
    ],
    ids=["named hands", "one piano", "two violins", "two pianists", "unknown"],
)
def test_two_tracks_are_one_part_if_they_are_two_hands(sequenced, upper, lower, layout):
    music = sequenced(track(line("C5 D5"), *upper), track(line("C3 G2"), *lower, channel=1))
    assert staves(music) == layout
    assert not any("hand" in voice.name for voice in music.voices)


def test_a_sequenced_arpeggio_keeps_its_lengths_in_two_voices(sequenced):
    notes = [(onset, 4 - onset, key) for onset, _, key in line("C4 E4 G4 C5")]
    music = sequenced(track(notes))
    assert heard(music) == [(Fraction(t, 4), Fraction(n, 4), str(key)) for t, n, key in notes]
    assert len(music.voices) <= 2


def test_a_piano_that_we_export_comes_back_on_its_staves_with_its_pedal(sequenced, tmp_path):
    notes = line("G5 A5", step=2) + line("C5 E5 C5 F5") + line("C3 F2", step=2)
    music = sequenced(track(notes, program(1), pedal=[(0, 2), (2.01, 4)]))
    back = opened(saved(music, tmp_path / "out.mid"), warnings := [])
    assert (heard(back), staves(back), warnings) == (heard(music), [((0, 1), (2,))], [])
    assert marks_in(back.voices[2], Pedal) == marks_in(music.voices[2], Pedal) != []


def test_late_pedalling_is_written_on_its_chords_and_dabs_are_left_out(played):
    notes = line("C5 E5 D5 F5 " + "E5 " * 4) + line("C3 G2 C3 C3", step=2)
    music = played(track(notes, pedal=[(0.3, 2.05), (2.3, 3.95), (6.1, 6.2)]))
    found = [(time, mark.edge, mark.change) for time, mark in marks_in(music.voices[-1], Pedal)]
    assert found == [(0, "start", False), (2, "start", True), (4, "stop", False)]


def test_ornaments_and_arpeggios_come_once_on_their_chords(midi_path):
    midi = parse_midi(midi_path(track(line("C5,E5,G5 D5"))).read_bytes())
    placement = place_notes(midi, MidiOptions(simplicity=0.5), midi.timeline, [].append)
    (stream,) = placement.streams
    notes = [n._replace(marks=(Ornament(),) if n.onset else (Arpeggio(),)) for n in stream.notes]
    voices = voices_of(midi, placement._replace(streams=[stream._replace(notes=notes)]))
    assert note_marks(Score(voices)) == [(Arpeggio(),), (Ornament(),)]


@pytest.mark.parametrize(
    ("melody", "key"),
    [
        (E_FLAT_MAJOR, -3),
        (A_MAJOR, 3),
        ("D4 F4 A4 D5 C#5 D5 Bb4 A4 G4 F4 E4 D4 C#4 E4 A3 D4", -1),
        ("F#4 A4 C#5 F#5 E#5 F#5 D5 C#5 B4 A4 G#4 F#4 E#4 G#4 C#4 F#4", 3),
        ("C4 E4 G4 C5 C4 C#4 D4 D#4 E4 F4 G4 C5 B4 Bb4 A4 Ab4 G4 F4 E4 D4 C4 E4 G4 C4", 0),
    ],
)
def test_a_melody_gets_its_key_and_is_spelled_in_it(either, melody, key):
    music = either(track(line(melody)))
    assert (music.voices[0].key, names(music)) == (key, melody)


def test_a_chromatic_chord_is_spelled_in_thirds(sequenced):
    chords = "C4,E4,G4 C4,F4,A4 B3,D4,G4 C4,E4,G4 Ab3,C4,Eb4 C4,E4,G4 B3,E4,G#4 C4,E4,A4 B3,D4,G4 C4,E4,G4"
    assert names(sequenced(track(line(chords)))) == chords


def test_a_long_piece_changes_its_key_and_a_twelve_tone_row_has_none(sequenced):
    (voice,) = sequenced(track(line(f"{E_FLAT_MAJOR} " * 6 + f"{A_MAJOR} " * 6))).voices
    assert (voice.key, marks_in(voice, KeyChange)) == (-3, [(96, KeyChange(3))])
    row = line("E4 F4 G4 Db4 Gb4 Eb4 Ab4 D4 B4 C5 A4 Bb4 " * 4)
    assert sequenced(track(row)).voices[0].key == 0


def test_a_stated_c_major_gives_way_only_in_played_music(sequenced, played):
    def key(read, name):
        return read(track(line(A_MAJOR), MetaMessage("key_signature", key=name))).voices[0].key

    assert [key(played, "C"), key(sequenced, "C"), key(played, "D")] == [3, 0, 2]


def test_microtones_keep_their_cents_in_an_estimated_key(sequenced):
    music = sequenced(track(line(E_FLAT_MAJOR), Message("pitchwheel", pitch=-819)))
    pitches = map(Pitch.parse, E_FLAT_MAJOR.split())
    wanted = [replace(pitch, alter=pitch.alter - Fraction(1, 5)) for pitch in pitches]
    assert [event.sound.pitches[0] for event in events(music)] == wanted


SIXTEENTHS = st.lists(
    st.tuples(st.integers(0, 31), st.integers(1, 16), st.integers(30, 90)), min_size=1, max_size=25
)


@settings(max_examples=40)
@given(SIXTEENTHS, st.floats(0.2, 1.4), st.lists(st.floats(0, 9), unique=True, max_size=6))
def test_played_notes_keep_their_attacks_in_two_voices_to_a_staff(midi_path, notes, held, times):
    pedal = list(pairwise(sorted(times)))[::2]
    path = midi_path(track([(t / 4, held * n / 4, key) for t, n, key in notes], pedal=pedal))
    midi = parse_midi(path.read_bytes())
    placement = place_notes(midi, MidiOptions(simplicity=0.5), midi.timeline, [].append)
    music = Score(voices_of(midi, placement))
    placed = Counter(
        (note.onset, str(sound.pitches[0].midi))
        for note in placement.streams[0].notes
        for sound in (*note.graces, note.played.sound)
    )
    assert Counter((onset, key) for onset, _, key in heard(music)) == placed
    (layout,) = staves(music)
    assert all(len(staff) <= 2 for staff in layout)
    with_takes = [bar for voice in music.voices for bar in voice.bars if bar.take]
    assert with_takes and all(map(has_take, with_takes))


@settings(max_examples=40)
@given(SIXTEENTHS)
def test_sequenced_notes_keep_their_exact_lengths_in_one_part(midi_path, notes):
    path = midi_path(track([(t / 4, n / 4, key) for t, n, key in notes]))
    midi = parse_midi(path.read_bytes())
    music = Score(voices_of(midi, place_notes(midi, MidiOptions(), midi.timeline, [].append)))
    whole = 4 * TICKS
    assert heard(music) == sorted(
        (Fraction(note.onset, whole), Fraction(note.end - note.onset, whole), str(note.key))
        for note in midi.streams[0].notes
    )
    assert len(staves(music)) == 1
