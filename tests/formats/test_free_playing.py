import random
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

import mido
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit import RteditError, Signature, events
from rtedit._progress import Exhausted, limited_to
from rtedit.cli.main import main
from rtedit.formats.midi.beats import is_played_freely
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.midi.parsing import parse_midi
from rtedit.rhythm.signature import COMMON_TIME
from rtedit.transcription import beat_edits
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.beat_finding.finding import find_beats
from rtedit.transcription.beat_summary import summarise_beats
from rtedit.transcription.keystrokes import Keystroke, chord_times
from rtedit.transcription.metres import downbeats_in, even_metre, with_signatures
from rtedit.transcription.timeline import from_beats
from tests.benchmarks.beats import accuracy, f_measure
from tests.support.files import opened
from tests.support.free_playing import (
    FIVE,
    IDEA,
    JIG,
    MARCH,
    SEVEN,
    SYNCOPATED,
    WALTZ,
    performed,
    recording,
)
from tests.support.outside import midi_file


@pytest.fixture
def waltz(tmp_path):
    return recording(tmp_path / "waltz.mid", performed(WALTZ)[0])


def signatures(score):
    return {str(bar.signature) for bar in score.voices[0].bars}


def assert_downbeats_are_barlines(beats):
    """The timeline has a whole bar between each two downbeats, and no bar is cut short."""
    assert all(one.seconds < other.seconds for one, other in pairwise(beats))
    timeline = from_beats(beats, COMMON_TIME, beats[0].seconds)
    downbeats = [timeline.time_at(beat.seconds) for beat in beats if beat.is_downbeat]
    barline, barlines = Fraction(0), [0.0]
    for bar in timeline.empty_bars(Fraction(downbeats[-1]) + Fraction(1, 100)):
        assert bar.length is None or bar.pickup
        barline += bar.duration
        barlines.append(float(barline))
    between = [each for each in barlines if downbeats[0] - 1e-6 < each < downbeats[-1] + 1e-6]
    assert between == pytest.approx(downbeats)


@pytest.mark.parametrize("piece", [WALTZ, MARCH, JIG, FIVE, SEVEN], ids=lambda each: each.signature)
def test_plain_music_gets_its_beats_bars_and_pickup_through_rubato(piece):
    notes, meant = performed(piece, seed=7)
    found = find_beats(notes)
    assert accuracy(found[0], meant) == (1, 1, 1)
    assert downbeats_in(found[0])[0] == piece.upbeats
    assert found[0][piece.upbeats].signature == Signature.parse(piece.signature)
    assert (
        len({(summarise_beats(beats), tuple(downbeats_in(beats))) for beats in found})
        == len(found)
        > 3
    )


def test_syncopations_are_not_taken_for_rubato():
    notes, meant = performed(SYNCOPATED, seed=7, rubato=0.04)
    assert accuracy(find_beats(notes)[0], meant) == (1, 1, 1)


def test_two_bars_of_one_line_are_enough():
    notes, meant = performed(IDEA, seed=7)
    found = [accuracy(beats, meant) for beats in find_beats(notes)]
    assert found[0].beats == 1 and (1, 1, 1) in found


def test_beats_land_on_the_chords():
    notes, _ = performed(WALTZ)
    assert [beat.seconds for beat in find_beats(notes)[0]] == pytest.approx(chord_times(notes))


@pytest.mark.parametrize("text", ["3/8", "3/2", "9/8", "2+2+3/8", "1/4", "13/16"])
def test_a_given_metre_is_the_only_one_tried(text):
    found = find_beats(performed(IDEA)[0], Signature.parse(text))
    assert all(summarise_beats(beats).startswith(f"{text} at") for beats in found)
    assert_downbeats_are_barlines(found[0])


def test_an_hour_of_silence_is_a_few_beats():
    notes, meant = performed(WALTZ)
    later = [note._replace(onset=note.onset + 3600, end=note.end + 3600) for note in notes]
    found = [beat.seconds for beat in find_beats(notes + later)[0]]
    times = [beat.seconds + shift for shift in (0, 3600) for beat in meant]
    assert f_measure(found, times) > 0.8


def test_the_search_can_be_cancelled():
    with pytest.raises(Exhausted), limited_to(200):
        find_beats(performed(WALTZ)[0])


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.floats(0, 4), st.floats(0, 3), st.integers(0, 127)), max_size=10),
    st.sampled_from([None, Signature((7,), 8), Signature((3,), 8)]),
)
def test_any_notes_give_beats_that_make_bars(played, signature):
    notes = [Keystroke(onset, onset + length, key, 64) for onset, length, key in played]
    found = find_beats(notes, signature)
    assert bool(found) == (len(chord_times(notes)) > 1)
    for beats in found:
        assert beats[0].seconds >= 0
        assert_downbeats_are_barlines(beats)


def test_free_playing_opens_in_its_own_bars_and_says_so(waltz):
    score = opened(waltz, warnings := [])
    assert signatures(score) == {"3/4"}
    assert {(4 * event.onset).denominator for event in events(score)} == {1}
    assert (
        "found from the notes: 3/4 at 13" in warnings[0] and "--find-beats takes 2" in warnings[0]
    )


@pytest.mark.parametrize(
    ("options", "signature", "is_found"),
    [
        (MidiOptions(keep_tempo=True), "4/4", False),
        (MidiOptions(tempo=Fraction(130)), "4/4", False),
        (MidiOptions(keep_tempo=True, signature=Signature((3,), 8)), "3/8", False),
        (MidiOptions(signature=Signature((3,), 8)), "3/8", True),
    ],
)
def test_options_overrule_the_search_or_constrain_it(waltz, options, signature, is_found):
    assert signatures(opened(waltz, warnings := [], quantising=options)) == {signature}
    assert any("found from the notes" in each for each in warnings) == is_found


def test_the_command_line_takes_the_result_that_the_warning_numbers(waltz, tmp_path, capsys):
    def convert(*options):
        status = main(["convert", str(waltz), str(tmp_path / "out.rtedit"), *options])
        return status, capsys.readouterr().err

    second = convert()[1].split("takes 2 for ")[1].split(";")[0]
    assert f"found from the notes: {second} (" in convert("--find-beats", "2")[1]
    assert "found" not in convert("--keep-tempo")[1]
    status, message = convert("--find-beats", "7")
    assert status == 1 and "there is no result 7 for the beats; the last is 6" in message
    status, message = convert("--find-beats", "1", "--tempo", "90")
    assert status == 1 and "cannot be found if a tempo" in message


def test_one_chord_has_no_beats_to_find(tmp_path):
    path = midi_file(tmp_path / "a.mid", [(77, 300, 60), (79, 300, 64)])
    assert signatures(opened(path)) == {"4/4"}
    with pytest.raises(RteditError, match="fewer than two notes"):
        opened(path, quantising=MidiOptions(find_beats=1))


@pytest.mark.parametrize("tempo", [500_000, 750_000])
@pytest.mark.parametrize(
    ("places", "beats", "error"),
    [
        ([0, 1 / 2], 16, 0.04),
        ([0, 1 / 2], 4, 0.02),
        ([0], 6, 0.03),
        ([0, 0.63], 12, 0.025),
        ([0, 1 / 4, 1 / 2, 3 / 4], 16, 0.02),
        ([n / 5 for n in range(5)], 4, 0.012),
        ([n / 7 for n in range(7)], 8, 0.012),
    ],
)
def test_playing_to_the_click_keeps_the_files_tempo(tmp_path, tempo, places, beats, error):
    for seed in range(3):
        chance, spread = random.Random(seed), error * 1e6 / tempo
        played = [
            beat + place + chance.gauss(0, spread) for beat in range(beats) for place in places
        ]
        notes = [(round(480 * (4 + onset)), 50, 60) for onset in played]
        path = midi_file(
            tmp_path / "a.mid", notes, meta=[mido.MetaMessage("set_tempo", tempo=tempo)]
        )
        assert not is_played_freely(parse_midi(path.read_bytes()))


def test_one_sequenced_track_settles_the_tempo(waltz, tmp_path):
    assert is_played_freely(parse_midi(waltz.read_bytes()))
    drums = midi_file(tmp_path / "drums.mid", [(480 * n, 60, 42) for n in range(4)], channel=9)
    tracks = [mido.MidiFile(path).tracks[0] for path in (waltz, drums)]
    mido.MidiFile(ticks_per_beat=480, tracks=tracks).save(waltz)
    assert not is_played_freely(parse_midi(waltz.read_bytes()))


def counted(text, count):
    metre = even_metre(Signature.parse(text))
    beats = [Beat(1 + index / 2, index % len(metre.beats) == 1) for index in range(count)]
    return with_signatures(beats, [metre] * count)


def stated(beats):
    return " ".join(str(beat.signature) for beat in beats if beat.signature)


@pytest.mark.parametrize(
    ("text", "shorter", "longer"),
    [("6/8", "3/8", "9/8"), ("2/2", "1/2", "3/2"), ("7/8", "6/8", "8/8")],
)
def test_a_bar_that_loses_or_gains_a_beat_keeps_its_unit(text, shorter, longer):
    beats = counted(text, 23)
    removed = beat_edits.remove_beat(beats, 2)
    assert stated(removed) == f"{shorter} {text}"
    assert stated(beat_edits.add_beat(beats, 1.7)) == f"{longer} {text}"
    assert beat_edits.add_beat(removed, beats[2].seconds) == beats


@given(
    st.sampled_from(["2/4", "4/4", "6/8", "3/8", "7/8", "2/2"]),
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 99), st.floats(0, 12)), max_size=8),
)
def test_the_notation_has_the_bars_that_any_edits_leave(text, edits):
    beats = counted(text, 17)
    for kind, index, seconds in edits:
        index %= len(beats)
        edit, *arguments = [
            (beat_edits.move_beat, index, seconds),
            (beat_edits.add_beat, seconds),
            (beat_edits.remove_beat, index),
            (beat_edits.toggle_downbeat, index),
            (beat_edits.count_from, index),
        ][kind]
        with suppress(RteditError):
            beats = edit(beats, *arguments)
    assert_downbeats_are_barlines(beats)
