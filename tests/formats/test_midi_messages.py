"""MIDI as other programs write it: odd note-offs, keys, clocks, swing and bends."""

import random
from fractions import Fraction
from itertools import pairwise
from math import sin

import pytest
from mido import Message, MetaMessage, MidiFile, MidiTrack

from rtedit import RteditError, events
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.midi.parsing import parse_midi
from rtedit.formats.midi.placing import is_sequenced
from rtedit.rhythm.bar_marks import KeyChange
from tests.support.files import opened
from tests.support.music import bar_marks, fractions, heard, onsets, text


def on(tick, key, channel=0):
    return tick, Message("note_on", note=key, channel=channel)


def off(tick, key, channel=0):
    return tick, Message("note_off", note=key, channel=channel)


def control(tick, number, value=0, channel=0):
    return tick, Message("control_change", control=number, value=value, channel=channel)


def bend(tick, value, channel=0):
    return tick, Message("pitchwheel", pitch=value, channel=channel)


def key_signature(tick, name):
    return tick, MetaMessage("key_signature", key=name)


def tempo(tick, per_minute):
    return tick, MetaMessage("set_tempo", tempo=round(60_000_000 / per_minute))


def metre(tick, count, unit):
    return tick, MetaMessage("time_signature", numerator=count, denominator=unit)


def notes(ticks, length, key=60, channel=0):
    return [each for t in ticks for each in (on(t, key, channel), off(t + length, key, channel))]


@pytest.fixture
def read(tmp_path):
    """Writes tracks of (tick, message), in the given order within a tick, and opens the file."""

    def read(*tracks, warnings=None, ticks=480, file_type=1, quantising=None):
        file = MidiFile(type=file_type, ticks_per_beat=ticks)
        for timed in tracks:
            track, now = MidiTrack(), 0
            for tick, message in sorted(timed, key=lambda each: each[0]):
                track.append(message.copy(time=tick - now))
                now = tick
            file.tracks.append(track)
        file.save(tmp_path / "in.mid")
        return opened(tmp_path / "in.mid", warnings, quantising=quantising)

    return read


def in_quarters(music):
    return [(4 * onset, 4 * duration, name) for onset, duration, name in heard(music)]


def spelling(music):
    return " ".join(str(pitch) for event in events(music) for pitch in event.sound.pitches)


def cents(music):
    return [100 * pitch.midi for event in events(music) for pitch in event.sound.pitches]


def words(music, index=0):
    return [(time, mark.text) for time, mark in bar_marks(music, index)]


@pytest.mark.parametrize("controller", [120, 123, 124, 125, 126, 127])
@pytest.mark.parametrize("in_own_track", [True, False])
def test_a_silenced_channel_ends_its_notes_and_no_others(read, controller, in_own_track):
    stop = [control(960, controller)]
    played = [on(0, 55), on(0, 59), *notes([0], 1920, 72, channel=1), *notes([960], 960, 57)]
    tracks = [played + stop] if in_own_track else [played, stop]
    music = read(*tracks, warnings=(warnings := []))
    assert in_quarters(music) == [(0, 2, "55"), (0, 2, "59"), (0, 4, "72"), (2, 2, "57")]
    assert warnings == []


def test_a_key_that_is_struck_again_with_one_note_off_ends_at_the_next_strike(read):
    played = [on(0, 67), on(480, 67), on(720, 67), off(960, 67), *notes([1440], 480, 67)]
    music = read(played, warnings=(warnings := []))
    assert text(music) == "((4 4) (1 (1 (1 1)) -1 1))"
    assert len(music.voices) == 1
    assert "bar 1: a note has no note-off" in warnings[0]


def test_a_doubled_attack_with_one_note_off_does_not_hang(read):
    played = [on(0, 67), on(0, 67), off(480, 67), *notes([480], 1440, 69)]
    assert [text(own) for own in read(played).voices] == ["((4 4) (1 3))"]


def test_a_repeated_note_may_begin_before_the_note_off_of_its_tick(read):
    played = [on(0, 67), on(960, 67), off(960, 67), off(1920, 67)]
    assert in_quarters(read(played)) == [(0, 2, "67"), (2, 2, "67")]


def test_a_melody_with_no_note_offs_is_one_voice(read):
    music = read([on(0, 60), on(480, 62), on(960, 64), on(960, 67), on(1440, 65)])
    assert [text(own) for own in music.voices] == ["((4 4) (1 1 1 1))"]


def test_one_note_with_no_note_off_is_held_to_the_end_of_its_track(read):
    assert (0, 4, "48") in in_quarters(read([on(0, 48), *notes([0, 960], 960, 72)]))


@pytest.mark.parametrize("with_note_offs_at_once", [False, True])
def test_drums_with_no_length_last_until_the_next_hit(read, with_note_offs_at_once):
    hits = [(240 * n, 42) for n in range(8)] + [(480, 38), (1440, 38)]
    played = [on(tick, key, 9) for tick, key in hits]
    played += [off(tick, key, 9) for tick, key in hits if with_note_offs_at_once]
    music = read([*played, control(5000, 7)])
    assert len(music.voices) == 1
    assert sorted((e.onset, e.duration) for e in events(music)) == sorted(
        (Fraction(tick, 1920), Fraction(1, 8)) for tick, _ in hits
    )


def test_a_chord_of_no_length_is_no_grace_note(read):
    (event,) = events(read(notes([0], 0, 60) + notes([0], 0, 64)))
    assert (len(event.sound.pitches), event.duration > 0) == (2, True)


def test_changes_of_key_are_kept_and_spell_their_notes(read):
    keys = [key_signature(0, "B"), key_signature(1920, "Bbm"), key_signature(3840, "Bbm")]
    music = read(keys, notes([0, 1920, 3840], 1920, 70))
    assert (music.voices[0].key, bar_marks(music)) == (5, [("1", KeyChange(-5))])
    assert spelling(music) == "A#4 Bb4 Bb4"


def test_a_tracks_own_key_outranks_the_conductors(read):
    music = read(
        [key_signature(0, "F")],
        [key_signature(0, "F#"), *notes([0], 480, 70)],
        notes([0], 480, 70, channel=1),
    )
    assert ([own.key for own in music.voices], spelling(music)) == ([6, -1], "A#4 Bb4")


def test_a_change_of_key_just_off_the_barline_goes_to_it(read):
    music = read([key_signature(1919, "A"), *notes([0, 1920], 1920, 68)])
    assert bar_marks(music) == [("1", KeyChange(3))]


def test_the_lowest_key_can_be_spelled_in_a_sharp_key(read):
    assert cents(read([key_signature(0, "C#"), *notes([0], 480, 0)])) == [0]


def test_each_sequence_of_type_2_begins_on_a_barline_and_inherits_nothing(read):
    first = [tempo(0, 80), metre(0, 5, 8), key_signature(0, "D"), bend(0, 2048), *notes([0], 1440)]
    music = read(first, notes([0], 480), [metre(0, 2, 4), *notes([0], 960)], file_type=2)
    assert [str(bar.signature) for bar in music.voices[0].bars] == ["5/8", "5/8", "4/4", "2/4"]
    assert onsets(music) == fractions("0 5/4 9/4")
    assert [(t.onset, t.per_minute) for t in music.tempos] == [(0, 80), (Fraction(5, 4), 120)]
    assert ([own.key for own in music.voices], cents(music)) == ([2, 0, 0], [6050, 6000, 6000])


@pytest.mark.parametrize(("frames", "in_a_frame"), [(25, 40), (30, 80), (24, 4), (29, 100)])
def test_clock_time_follows_its_tempos(read, frames, in_a_frame):
    in_a_second = (29.97 if frames == 29 else frames) * in_a_frame
    seconds = [n / 3 * 60 / 110 for n in range(12)] + [240 / 110 + n * 30 / 70 for n in range(9)]
    ticks = [round(each * in_a_second) for each in seconds]
    played = [each for a, b in pairwise(ticks) for each in notes([a], b - a)]
    music = read([tempo(0, 110), tempo(ticks[12], 70)], played, ticks=-256 * frames + in_a_frame)
    assert onsets(music) == [Fraction(n, 12) for n in range(12)] + [
        1 + Fraction(n, 8) for n in range(8)
    ]
    assert [(t.onset, t.per_minute) for t in music.tempos] == [(0, 110), (1, 70)]


@pytest.mark.parametrize(
    ("ticks", "length"), [(-256 + 2, 50_000), (1, 2**28 - 1), (480, 1920 * 90_000)]
)
def test_a_few_notes_cannot_ask_for_endless_bars(read, ticks, length):
    with pytest.raises(RteditError, match="limit"):
        read(notes([0], length), ticks=ticks)


def swung(pair, share, pairs=8, start=0):
    return [start + n * pair + late for n in range(pairs) for late in (0, round(pair * share))]


@pytest.mark.parametrize("percent", [54, 56, 58, 60, 62, 62.5, 64, 70, 71])
@pytest.mark.parametrize(("name", "value"), [("eighths", 8), ("sixteenths", 16)])
@pytest.mark.parametrize("ticks", [96, 960])
def test_swing_is_written_straight_and_marked(read, percent, name, value, ticks):
    pair = 8 * ticks // value
    spans = pairwise([*swung(pair, percent / 100), 8 * pair])
    played = [each for start, end in spans for each in notes([start], (end - start) * 9 // 10)]
    music = read(played, warnings=(warnings := []), ticks=ticks)
    assert [event[:2] for event in heard(music)] == [
        (Fraction(n, value), Fraction(1, value)) for n in range(16)
    ]
    ((time, said),) = words(music)
    assert (time, said.startswith(f"Swing {name}")) == ("0", True)
    assert [f"bar 1: swing of {name}" in warning for warning in warnings] == [True]


@pytest.mark.parametrize(
    "beats",
    [
        ["0 2/3"],
        ["0 3/4"],
        ["0 1/3 2/3"],
        ["0 1/5 2/5 3/5 4/5"],
        ["0 1/7 2/7 3/7 4/7 5/7 6/7"],
        ["0 3/5", "0 1/5 2/5 3/5 4/5"],
        ["0 4/7", "0 2/7 6/7"],
        ["0 3/5", "0 1/2"],
        ["0 2/5 4/5"],
        ["0 5/8", "0 1/8 1/4 3/8"],
    ],
    ids=str,
)
def test_tuplets_and_dotted_rhythms_are_no_swing(read, beats):
    written = [n + each for n in range(16) for each in fractions(beats[n % len(beats)])]
    music = read(notes([round(480 * each) for each in written], 40), warnings=(warnings := []))
    assert ([4 * onset for onset in onsets(music)], warnings) == (written, [])


def test_tuplets_among_swung_notes_stay_and_straight_bars_say_so(read):
    tuplets = [1920 + 160 * n for n in range(3)] + [2400 + 96 * n for n in range(5)]
    even = [3840 + 240 * n for n in range(8)]
    music = read(notes([*swung(480, 0.58, 4), *tuplets, *swung(480, 0.58, 2, 2880), *even], 80))
    assert [1920 * onset for onset in onsets(music)] == [
        *range(0, 1920, 240),
        *tuplets,
        *range(2880, 5760, 240),
    ]
    assert words(music) == [("0", "Swing eighths at 58%"), ("2", "Straight")]


def test_a_loose_groove_is_one_swing(read):
    late = [348, 352, 348, 344, 348, 352, 340, 352]
    played = notes([480 * n + tick for n, each in enumerate(late) for tick in (0, each)], 100)
    music = read(played, warnings=(warnings := []))
    assert onsets(music) == [Fraction(n, 8) for n in range(16)]
    assert (len(words(music)), len(warnings)) == (1, 1)


def test_a_track_with_one_offbeat_swings_with_the_others(read):
    music = read(notes(swung(480, 0.6), 100, 42, channel=9), notes([768], 192))
    assert [e.onset for e in events(music) if e.voice == 1] == [Fraction(3, 8)]


def test_simplicity_0_keeps_the_ticks_of_swing(read):
    ticks = swung(480, 0.6)
    music = read(notes(ticks, 96), quantising=MidiOptions(simplicity=0))
    assert [1920 * onset for onset in onsets(music)] == ticks


@pytest.mark.parametrize("in_one_track", [False, True])
def test_a_played_stream_is_quantised_beside_a_sequenced_one(read, tmp_path, in_one_track):
    chance = random.Random(3)
    elevens = [round(480 * n / 11) for n in range(88)]
    drums = notes(elevens, 20, 42, channel=9)
    piano = notes([240 * n + chance.choice([7, 11, 13, 17]) for n in range(16)], 200)
    music = read(*([drums + piano] if in_one_track else [drums, piano]), warnings=(warnings := []))
    assert [e.onset for e in events(music) if e.sound.pitches] == [
        Fraction(n, 8) for n in range(16)
    ]
    assert [e.onset for e in events(music) if not e.sound.pitches] == [
        Fraction(n, 44) for n in range(88)
    ]
    assert f"of {'channel 1' if in_one_track else 'track 2'} were played" in warnings[0]
    assert not is_sequenced(parse_midi((tmp_path / "in.mid").read_bytes()))


def test_steady_bends_are_kept_to_the_cent(read):
    bends = [bend(0, 573), bend(480, -1270), bend(962, 4096), bend(1440, 0)]
    music = read(bends + notes([0, 480, 960, 1440], 480, 64), warnings=(warnings := []))
    assert (cents(music), warnings) == ([6414, 6369, 6500, 6400], [])
    assert [event.sound.pitches[0].step for event in events(music)] == list("EEFE")


def test_a_bend_has_the_range_that_the_file_states_and_may_be_in_another_track(read):
    an_octave = [control(0, 101), control(0, 100), control(0, 6, 12), bend(0, 171)]
    another_parameter = [control(0, 99, 1), control(0, 98, 8), control(0, 6, 70)]
    music = read([*an_octave, *another_parameter, control(480, 121)], notes([0, 480], 480))
    assert cents(music) == [6025, 6000]


@pytest.mark.parametrize(
    "wheel",
    [
        [(t, round(900 * sin(t / 25))) for t in range(0, 960, 10)] + [(960, 0)],
        [(t, round(900 * sin(t / 25))) for t in range(5, 470, 10)],
        [(t, -3000 + 25 * t) for t in range(0, 121, 10)],
        [(t, 5 * (t - 200)) for t in range(200, 470, 20)],
    ],
    ids=["vibrato", "vibrato that stops off centre", "scoop", "slide that stays"],
)
def test_vibrato_and_slides_make_no_microtones(read, wheel):
    played = [bend(*each) for each in wheel] + notes([0, 480, 960], 480)
    assert cents(read(played, warnings=(warnings := []))) == [6000] * 3
    assert "vibrato and slides" in warnings[0]


def test_what_is_not_read_is_named(read):
    others = [
        control(0, 67, 127),
        (0, MetaMessage("lyrics", text="la")),
        (0, MetaMessage("marker", text="A")),
        (0, Message("program_change", program=3)),
        (480, Message("program_change", program=40)),
    ]
    read(others + notes([0, 480], 480), warnings=(warnings := []))
    assert warnings[0].endswith("changes of instrument, lyrics, markers, soft pedal")
