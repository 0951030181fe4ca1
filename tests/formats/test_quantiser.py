"""Synthetic playing, with the errors of timing that real players have."""

import random
from collections import Counter
from fractions import Fraction

import mido
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rtedit import Signature, events, load_style
from rtedit.formats.midi.options import MidiOptions
from rtedit.marks import Arpeggio, Ornament
from rtedit.rhythm.tree import leaves_of
from rtedit.styles.library import parse_style
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.keystrokes import Keystroke
from rtedit.transcription.quantiser.onsets import QuantiserInput, quantise
from rtedit.transcription.timeline import read_beats, steady_timeline
from tests.benchmarks.quantising import share_at_written_time
from tests.support.files import opened
from tests.support.music import bar_marks, fractions
from tests.support.openings import for_tuning, written_notes
from tests.support.outside import midi_file, needs_data

SCALE = [60, 62, 64, 65, 67, 69, 71, 72, 71, 69, 67, 65, 64, 62]


@pytest.fixture
def play(tmp_path):
    def play(notes, beat=1.0, count=16, jitter=0.008, warnings=None, beats=None, **options):
        """Import (onset, length, key), timed in beats that last `beat` seconds each."""
        chance = random.Random(5)
        ticks = [
            (
                round(960 * (1 + beat * onset + chance.gauss(0, jitter))),
                round(960 * beat * held),
                key,
            )
            for onset, held, key in notes
        ]
        beats = beats or [Beat(1 + beat * n) for n in range(count + 1)]
        path = midi_file(tmp_path / "in.mid", ticks)
        return opened(path, warnings, quantising=MidiOptions(beats=beats, **options))

    return play


def legato(onsets, keys=SCALE):
    ends = [*onsets[1:], int(onsets[-1]) + 1]
    return [
        (onset, 0.95 * (end - onset), keys[rank % len(keys)])
        for rank, (onset, end) in enumerate(zip(onsets, ends, strict=True))
    ]


def even(parts, beats, start=0):
    return [start + Fraction(n, parts) for n in range(parts * beats)]


def attacks(music):
    """(beats, key) of every main note."""
    return sorted(
        (4 * e.onset, int(pitch.midi))
        for e in events(music)
        if e.duration
        for pitch in e.sound.pitches
    )


def written(notes):
    return sorted((onset, key) for onset, _, key in notes)


def leaves(music):
    return [leaf for v in music.voices for bar in v.bars for leaf in leaves_of(bar.children)]


def signs(music):
    return [m for leaf in leaves(music) for m in leaf.marks if isinstance(m, Ornament | Arpeggio)]


def words(music):
    return [(str(time), mark.text) for time, mark in bar_marks(music) if hasattr(mark, "bold")]


def test_a_run_that_is_late_together_stays_even(play):
    # The first sixteenth of each beat is drawn out, often until the second is nearer to a triplet.
    delays = [0.12, 0.03, 0.09, 0.0, 0.14, 0.06, 0.1, 0.02]
    late = [
        beat + n / 4 + (delay * (4 - n) / 3 if n else 0)
        for beat, delay in enumerate(delays)
        for n in range(4)
    ]
    assert attacks(play(legato(late), beat=1.4)) == written(legato(even(4, 8)))


def test_beats_that_were_tapped_loosely_do_no_harm(play):
    chance, notes = random.Random(2), legato(even(4, 16))
    beats = [Beat(1 + 0.5 * n + chance.gauss(0, 0.03)) for n in range(17)]
    assert attacks(play(notes, beat=0.5, beats=beats)) == written(notes)


@pytest.mark.parametrize("beat", [0.6, 1.0])
def test_exact_quintuplets_and_septuplets_come_back(play, beat):
    divisions = [4, 5, 2, 7, 4, 4, 5, 7, 3, 6, 7, 1]
    notes = legato([t for start, parts in enumerate(divisions) for t in even(parts, 1, start)])
    assert attacks(play(notes, beat=beat)) == written(notes)


@pytest.mark.parametrize(("right", "left"), [(3, 2), (4, 3), (5, 2), (5, 4)])
def test_cross_rhythms_between_the_hands(play, right, left):
    notes = legato(even(right, 8), [72, 76, 79]) + legato(even(left, 8), [48, 43])
    notes += [(8, 1, 72), (8, 1, 48)]
    assert attacks(play(notes, jitter=0.006)) == written(notes)


def test_tracks_with_rhythms_of_their_own_are_heard_apart(tmp_path):
    chance, tracks = random.Random(1), []
    for channel, parts in enumerate((5, 7)):
        ticks = [(max(round(480 * t + chance.gauss(0, 4)), 0), 50, 60) for t in even(parts, 8)]
        meta = [mido.MetaMessage("set_tempo", tempo=1_000_000)]
        tracks += mido.MidiFile(
            midi_file(tmp_path / "a.mid", ticks, meta=meta, channel=channel)
        ).tracks
    mido.MidiFile(tracks=tracks).save(tmp_path / "both.mid")
    found = events(
        opened(tmp_path / "both.mid", quantising=MidiOptions(simplicity=0.3, keep_tempo=True))
    )
    assert [[4 * e.onset for e in found if e.voice == n] for n in (0, 1)] == [
        even(5, 8),
        even(7, 8),
    ]


def test_a_tuplet_in_any_group_of_an_odd_metre(play):
    # 7/8 as 3+2+2, which is not its usual grouping, with a quadruplet and then a triplet.
    bar = fractions("0 3/8 3/4 9/8 3/2 11/6 13/6 5/2 3")
    notes = legato([Fraction(7, 2) * n + onset for n in range(3) for onset in bar])
    timeline = steady_timeline(Fraction(60), Signature((7,), 8))
    played = [Keystroke(onset + 0.004, onset + held, key, 64) for onset, held, key in notes]
    found = quantise(
        played, QuantiserInput(timeline.empty_bars(Fraction(3)), timeline, load_style())
    )
    assert [4 * onset for onset in found.onsets] == [onset for onset, _, _ in notes]


def test_the_style_prices_the_divisions(play):
    notes = legato([*even(4, 2), *even(5, 1, 2), *even(4, 1, 3)])
    style = parse_style("based on: conventional\ntuplet 5: never\ntuplet 10: never")
    assert attacks(play(notes)) == written(notes)
    found = attacks(play(notes, style=style))
    assert len(found) == len(notes)
    assert not any(onset.denominator % 5 == 0 for onset, _ in found)


@pytest.mark.parametrize("keys", [(72, 74), (74, 72)])
def test_a_trill_becomes_its_sign_over_the_other_hand(play, keys):
    trill = legato([2 + 0.083 * n for n in range(23)], keys)
    others = [(0, 1, 76), (1, 1, 77), (4, 2, 71), *legato(even(2, 6), [48, 55])]
    music = play(others + trill, warnings=(warnings := []))
    assert attacks(music) == written([*others, (2, 2, 72)])
    assert signs(music) == [Ornament("trill-mark")]
    assert any("bar 1: the notes of a trill" in warning for warning in warnings)


@pytest.mark.parametrize(("other", "name"), [(71, "mordent"), (74, "inverted-mordent")])
def test_a_mordent_becomes_its_sign(play, other, name):
    plain = legato(even(1, 8), [67, 64, 72, 76])
    music = play([*plain[:2], (2, 0.07, 72), (2.07, 0.07, other), (2.14, 0.8, 72), *plain[3:]])
    assert (attacks(music), signs(music)) == (written(plain), [Ornament(name)])


def test_an_alternation_in_the_values_of_the_piece_stays_written_out(play):
    notes = legato(even(4, 4)) + legato(even(4, 4, 4), [60, 62])
    music = play(notes, beat=0.4, jitter=0.005)
    assert (attacks(music), signs(music)) == (written(notes), [])


@pytest.mark.parametrize("gap", [0.03, 0.05])
@pytest.mark.parametrize("first", [0, -3])
def test_a_rolled_chord_is_one_chord_with_its_sign(play, gap, first):
    keys, plain = [60, 64, 67, 72], legato([0, 1, 3, 4, 5], [72, 71])
    roll = [(2 + gap * (first + rank), 0.8, key) for rank, key in enumerate(keys)]
    music = play([*plain[:1], (1, 0.8, 71), *plain[2:], *roll], jitter=0.002)
    assert attacks(music) == written(plain + [(2, 1, key) for key in keys])
    assert signs(music) == [Arpeggio()]


def test_a_grace_note_goes_to_the_hand_that_played_it(play):
    notes = legato(even(1, 8), [76, 79]) + legato(even(1, 8), [48, 43])
    music = play([*notes, (1.94, 0.05, 77)], jitter=0.003)
    assert attacks(music) == written(notes)
    (graced,) = (leaf for leaf in leaves(music) if leaf.graces)
    assert (graced.graces[0].pitches[0].midi, graced.sound.pitches[0].midi) == (77, 76)


@pytest.mark.parametrize("share", [0.6, 0.667])
def test_swing_by_hand_is_written_straight_until_it_ends(play, share):
    swung = [beat + late for beat in range(12) for late in (0, share)]
    music = play(legato(swung + even(2, 12, 12)), beat=0.45, count=24, jitter=0.01)
    assert attacks(music) == written(legato(even(2, 24)))
    ((_, first), last) = words(music)
    assert (first[:17], last) == ("Swing eighths at ", ("3", "Straight"))
    assert abs(int(first[17:19]) - 100 * share) < 3


@pytest.mark.parametrize("beats", [["0 3/4"], ["0 2/3", "0 1/3 2/3"], ["0 2/3", "0"], ["0 1/2"]])
def test_dotted_rhythms_and_triplets_by_hand_are_no_swing(play, beats):
    notes = legato([n + each for n in range(16) for each in fractions(beats[n % len(beats)])])
    music = play(notes, beat=0.7)
    assert (attacks(music), words(music)) == (written(notes), [])


def test_playing_behind_the_click_is_no_swing(play):
    notes = legato(even(2, 16))
    music = play([(onset + 0.09, held, key) for onset, held, key in notes], beat=0.5)
    assert (attacks(music), words(music)) == (written(notes), [])


@pytest.mark.parametrize(("first", "length"), [(0, "1/2"), (1, "1/4"), (1.5, "1/4")])
def test_notes_before_the_first_downbeat_make_a_pickup(play, first, length):
    beats = [Beat(1 + n, n % 3 == 2, Signature((3,), 4)) for n in range(9)]
    bars = play(legato([first, 2, 3, 4, 5, 6, 7]), beats=beats).voices[0].bars
    assert [(str(bar.duration), bar.pickup) for bar in bars] == [
        (length, True),
        *[("3/4", False)] * 2,
    ]


@settings(max_examples=40)
@example([(1.0, 0.0, 58), (3.0, 0.0, 58), (3.0, 0.0, 58), (2.75, 1.0, 58)], 7, "4/4")
@given(
    st.lists(
        st.tuples(st.floats(0, 6), st.floats(0, 2), st.integers(58, 64)), min_size=1, max_size=25
    ),
    st.sampled_from([7, 40, 120, 900]),
    st.sampled_from(["4/4", "6/8", "7/8", "3/12", "1/16"]),
)
def test_any_playing_keeps_its_notes_in_order_and_near_their_times(notes, tempo, metre):
    timeline = steady_timeline(Fraction(tempo), Signature.parse(metre))
    played = sorted(Keystroke(onset, onset + held, key, 64) for onset, held, key in notes)
    bars = timeline.empty_bars(Fraction(timeline.time_at(7)))
    onsets = quantise(played, QuantiserInput(bars, timeline, load_style())).onsets
    assert onsets == sorted(onsets)
    moves = [timeline.seconds_at(float(o)) - n.onset for o, n in zip(onsets, played, strict=True)]
    assert max(map(abs, moves)) < 1.5


@needs_data("openings")
def test_real_playing_comes_in_at_its_written_times():
    (path,) = (each for each in for_tuning() if "Mozart_Piano_Sonatas_12" in each.name)
    music = opened(path, quantising=MidiOptions(beats=read_beats(path.with_suffix(".txt"))))
    ours = Counter((e.onset, int(pitch.midi)) for e in events(music) for pitch in e.sound.pitches)
    assert share_at_written_time(Counter(written_notes(path)), ours) > 0.97


@pytest.mark.parametrize(("share", "jitter"), [(0.78, 0.012), (0.25, 0.006)])
def test_a_lone_sixteenth_among_chords_is_no_grace_note(play, share, jitter):
    melody = legato([0, 1, 2, 3, 4, 4 + share, 5, 6, 7, 8, 9, 10], [72, 74, 76, 74])
    chords = [(beat, 1.9, key) for beat in range(0, 12, 2) for key in (45, 48, 52)]
    music = play(melody + chords, beat=0.6, jitter=jitter)
    assert (4 + Fraction(round(4 * share), 4), 74) in attacks(music)
    assert not any(leaf.graces for leaf in leaves(music))


def test_a_short_chord_under_an_appoggiatura_stays_a_chord(play):
    chords = [(onset, 0.08, key) for onset in even(2, 6) for key in (57, 60, 64)]
    melody = [(0, 1.9, 81), (2, 0.15, 75), (2.14, 1.8, 76), (4, 1.9, 72)]
    music = play(chords + melody, beat=0.45, jitter=0.003)
    assert set(written(chords)) <= set(attacks(music))


def test_a_pause_does_not_lower_the_tempo(play):
    beats = [Beat(1 + 0.5 * n + (40 if n > 7 else 0)) for n in range(17)]
    music = play([(2 * (beat.seconds - 1), 0.9, 60) for beat in beats], beat=0.5, beats=beats)
    assert music.tempos[0].per_minute == 120
