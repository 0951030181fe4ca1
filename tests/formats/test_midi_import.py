import random
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import mido
import pytest
from hypothesis import given, settings

import rtedit
from rtedit import RteditError, Signature, events, load_style
from rtedit.formats.midi.options import MidiOptions
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.selection import Selection
from rtedit.search.passage import Passage
from rtedit.transcription.tapping import other_readings, write_taps
from rtedit.transcription.timeline import parse_beats
from tests.support import strategies
from tests.support.files import opened, saved
from tests.support.music import heard, onsets, score, text
from tests.support.outside import DATA, files_in, midi_file, mido_notes, needs_data

SIXTY = mido.MetaMessage("set_tempo", tempo=1_000_000)
PLAYED = "((4 4) (1 (1 (1 1 1)) (1 (3 1)) (1 (1 1 1 1 1)))) ((4 4) ((1 (1 1)) 1 2))"


@pytest.fixture
def read(tmp_path):
    def read(notes, warnings=None, quantising=None, **file):
        return opened(
            midi_file(tmp_path / "in.mid", notes, **file), warnings, quantising=quantising
        )

    return read


def performance(seconds_at=lambda quarters: quarters):
    """`PLAYED` with 12 ms of jitter, in ticks of which 480 make a second."""
    chance = random.Random(1)
    return [
        (
            max(round(480 * (seconds_at(4 * e.onset) + chance.gauss(0, 0.012))), 0),
            round(480 * 0.9 * (seconds_at(4 * (e.onset + e.duration)) - seconds_at(4 * e.onset))),
            60,
        )
        for e in events(score(PLAYED))
    ]


def attacks(music):
    return sorted((onset, name) for onset, _, name in heard(music))


@needs_data("midi")
@pytest.mark.parametrize("path", files_in("midi", "*.mid"), ids=lambda path: path.name)
def test_ordinary_files_have_the_attacks_that_mido_finds(path):
    # mido cannot read these two. Each holds the same scale as a file that it can.
    twin = (
        DATA / "midi" / "test-c-major-scale.mid"
        if "non-midi" in path.name or "sysex" in path.name
        else path
    )
    expected = [(onset, str(key)) for onset, _, key in mido_notes(twin)]
    if "type-2" in path.name:
        # The first sequence ends after 9/4, and the second waits for the barline at 3.
        expected = [(t + Fraction(3, 4) if t > Fraction(9, 4) else t, key) for t, key in expected]
    assert attacks(opened(path)) == sorted(expected)


@settings(max_examples=30)
@given(strategies.rhythms(2, most=2))
def test_our_own_exact_export_comes_back_exactly(tmp_path, music):
    path = saved(music, tmp_path / "a.mid", warnings := [])
    assert heard(opened(path)) == heard(music) or any(
        "resolution" in warning for warning in warnings
    )


def test_short_held_sextuplets_have_no_tiny_rests(read):
    assert text(read([(80 * n, 64, 60) for n in range(48)])) == " ".join(
        [f"((4 4) ({' '.join(['(1 (1 1 1 1 1 1))'] * 4)}))"] * 2
    )


def test_written_rests_stay(read):
    assert (
        text(read([(0, 360, 60), (480, 240, 60), (960, 450, 60), (1440, 384, 60)]))
        == "((4 4) ((1 (3 -1)) (1 (1 -1)) 1 1))"
    )


def test_septuplets_that_the_resolution_rounded_are_septuplets(read):
    notes = [(round(480 * n / 7), 60, 60) for n in range(28)]
    assert onsets(read(notes)) == [Fraction(n, 28) for n in range(28)]


def test_overlapping_notes_of_one_pitch_both_survive(read):
    assert heard(read([(0, 960, 60), (480, 960, 60)])) == [
        (0, Fraction(1, 2), "60"),
        (Fraction(1, 4), Fraction(1, 2), "60"),
    ]


def test_chords_voices_and_drums(read):
    music = read([(0, 1920, 48), *((480 * n, 480, key) for n in range(4) for key in (72, 76))])
    assert [text(own) for own in music.voices] == ["((4 4) (1 1 1 1))", "((4 4) (1))"]
    kit = read([(0, 120, 36), (0, 120, 42), (0, 120, 38)], channel=9)
    assert [(e.voice, e.sound.label) for e in events(kit)] == [
        (0, "snare"),
        (0, "closed hi-hat"),
        (1, "bass drum"),
    ]
    assert [layout.staves for layout in parts_of(kit)] == [((0, 1),)]


def test_tempos_and_signatures(read):
    music = read(
        [(0, 2880, 60)],
        meta=[
            mido.MetaMessage("time_signature", numerator=6, denominator=8),
            mido.MetaMessage("set_tempo", tempo=666667),
        ],
    )
    assert (text(music), music.tempos[0].per_minute) == ("((6 8) (1)) ((6 8) (1.0))", 90)


def test_a_performance_is_quantised_and_the_user_is_told(read):
    assert text(read(performance(), warnings := [], meta=[SIXTY])) == PLAYED
    assert "quantised" in warnings[0]


def test_the_slider_runs_from_exact_to_simple(read):
    notes = performance()
    exact, simple = (
        read(notes, quantising=MidiOptions(simplicity=s), meta=[SIXTY]) for s in (0, 1)
    )
    assert (
        max(
            abs(onset * 1920 - tick)
            for onset, (tick, _, _) in zip(onsets(exact), notes, strict=True)
        )
        <= 1
    )
    assert len(heard(simple)) == len(notes)
    assert (
        max(t.denominator for t in onsets(simple)) <= 20 < max(t.denominator for t in onsets(exact))
    )


def test_tempo_and_metre_can_be_given(read):
    music = read(
        performance(), quantising=MidiOptions(tempo=Fraction(120), signature=Signature((2,), 4))
    )
    assert onsets(music) == onsets(score(PLAYED))
    assert str(music.voices[0].bars[0].signature) == "2/4"


def test_given_beats_follow_a_ritardando(read):
    def seconds_at(quarters):
        return 0.7 + float(quarters) + 0.04 * float(quarters) ** 2

    beats = parse_beats("\n".join(f"{seconds_at(n)}\tb" for n in range(9)))
    assert (
        text(read(performance(seconds_at), quantising=MidiOptions(beats=beats), meta=[SIXTY]))
        == PLAYED
    )


def test_a_note_too_short_to_write_becomes_a_grace_note_or_joins_a_chord(read):
    notes = [
        (3, 470, 60),
        (463, 14, 62),
        (482, 470, 64),
        (955, 470, 65),
        (962, 465, 69),
        (1445, 460, 60),
    ]
    music = read(notes, quantising=MidiOptions(simplicity=0.5), meta=[SIXTY])
    assert text(music) == "((4 4) (1 0 1 1 1))"
    assert sorted(int(name) for _, _, name in heard(music)) == sorted(key for _, _, key in notes)


def test_a_played_bar_has_other_readings_with_their_errors(read, tmp_path):
    music = opened(saved(read(performance(), meta=[SIXTY]), tmp_path / "kept.rtedit"))
    found = list(islice(other_readings(Passage.of(music, Selection()), load_style()), 5))
    assert len({bar for bar, _ in found}) == 5
    assert music.voices[0].bars[0] in [bar for bar, _ in found]
    assert all(0 < error < 0.08 and len(heard(rtedit.Voice((bar,)))) == 11 for bar, error in found)


def test_taps_fill_the_selected_bars():
    taps = [
        10 + 0.8 * quarter + 0.01 * (-1) ** n
        for n, quarter in enumerate([0, 1, 4 / 3, 5 / 3, 2, 3.5, 4])
    ]
    music = write_taps(score("(2/4 (-1)) (2/4 (-1))"), Selection(count=2), taps, load_style()).score
    assert text(music) == "((2 4) (1 (1 (1 1 1)))) ((2 4) (3 1))"


@pytest.mark.parametrize(
    "content",
    [
        "0.5\n1.25\n",
        "time,label\n0.5,b\n1.25,b\n",
        "0,5;b\n1,25;b\n",
        '# beats\n"0.5"\t1\n\n1.25 2\n',
        "5e-1\n1.25",
    ],
)
def test_beat_files_as_people_write_them(content):
    assert [beat.seconds for beat in parse_beats(content)] == [0.5, 1.25]


@pytest.mark.parametrize(
    ("content", "message"),
    [("1\n0.5\n", "line 2.*later"), ("1\nsoon\n", "line 2.*'soon'"), ("1\n", "two lines")],
)
def test_an_invalid_beats_file(content, message):
    with pytest.raises(RteditError, match=message):
        parse_beats(content)


@pytest.mark.parametrize("key", [-7, -2, 0, 3, 7])
def test_the_key_signature_survives_midi(tmp_path, key):
    music = rtedit.parse("(2/4 (1 1))")
    rtedit.save(rtedit.Score((replace(music.voices[0], key=key),)), tmp_path / "key.mid")
    assert rtedit.load(tmp_path / "key.mid").voices[0].key == key
