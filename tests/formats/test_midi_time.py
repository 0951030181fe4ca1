"""An outside reader finds the right seconds in exported MIDI, and so does our own."""

import io
from dataclasses import replace
from fractions import Fraction as F

import mido
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from rtedit import Bar, Note, Score, Signature, Tempo, Voice, events
from rtedit.formats.midi import reader, writer
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.midi.placing import place_notes
from rtedit.formats.midi.recording import Recording, TimedMessage, metronome_options
from rtedit.formats.midi.voicing import voices_of
from rtedit.rhythm.appearance import TimeSymbol
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import barlines_of, tempo_map
from rtedit.rhythm.selection import Selection
from tests.support.music import onsets, voice

SPEEDS = st.fractions(8, 300, max_denominator=7)
RAMP = (Tempo(F(50), gradual=True), Tempo(F(130), onset=F(3, 2)))
QUICK = {"deadline": None, "phases": [Phase.generate]}


@st.composite
def tempo_maps(draw):
    tempos = []
    for onset in sorted({0, *draw(st.lists(st.fractions(0, 3, max_denominator=12), max_size=3))}):
        gradual = draw(st.booleans())
        tempos.append(
            Tempo(
                draw(SPEEDS),
                onset=F(onset),
                equation=draw(
                    st.none() | st.just((F(1, 6), F(1, 4))) | st.just((F(1, 4), F(1, 5)))
                ),
                gradual=gradual,
                reaches=draw(st.none() | SPEEDS) if gradual else None,
            )
        )
    return tuple(tempos)


@st.composite
def scores(draw):
    def bar():
        signature = draw(st.sampled_from(["3/4", "2/4+3/8", "2.5/4", "2/4+1/12"]))
        return f"({signature} ({'1 ' * draw(st.integers(1, 7))}))"

    voices = [
        voice(bar() + bar() + bar(), pitch, tempos=draw(st.just(()) | tempo_maps()))
        for pitch in ("C4", "E4", "G4")[: draw(st.integers(1, 3))]
    ]
    return Score(tuple(voices), tempos=draw(tempo_maps()))


def written(music, warnings=None):
    return writer.write(music, [].append if warnings is None else warnings.append)


def read(data, options=None):
    return reader.read(data, [].append, options)


def by_the_clock(music):
    clocks = [Clock(music, index) for index in range(len(music.voices))]
    found = [(e.sound.pitches[0].midi, clocks[e.voice].seconds(e.onset)) for e in events(music)]
    return [float(seconds) for _, seconds in sorted(found)]


def by_mido(data):
    now, found = 0.0, []
    for message in mido.MidiFile(file=io.BytesIO(data)):
        now += message.time
        if message.type == "note_on":
            found.append((message.note, now))
    return [seconds for _, seconds in sorted(found)]


def near(seconds):
    return pytest.approx(seconds, abs=0.001, rel=0)


@settings(max_examples=25, **QUICK)
@given(scores())
def test_an_outside_reader_finds_every_attack_by_the_clock(music):
    assert by_mido(written(music)) == near(by_the_clock(music))


@settings(max_examples=8, **QUICK)
@given(scores())
def test_our_own_export_comes_back_in_its_tempos(music):
    back = read(written(music))
    assert by_the_clock(back) == near(by_the_clock(music))
    assert [tempo_map(back, index) for index in range(len(back.voices))] == [
        tempo_map(music, index) for index in range(len(music.voices))
    ]


def test_a_tempo_that_midi_must_round_does_not_drift():
    music = Score((voice("(64/4 (1))" * 200),), tempos=(Tempo(F(91)),))
    data = written(music)
    assert by_mido(data) == near(by_the_clock(music))
    assert reader.parse_midi(data).timeline.tempos == music.tempos


def test_a_voice_in_its_own_tempo_gets_its_bars_and_rhythm_back():
    own = voice("(3/4 (1 1 1 1 1)) (2/4+3/8 (2 2 3))", "G4", "Horn", tempos=RAMP)
    warnings = []
    music = Score((voice("(4/4 (1 1 1))"), own), tempos=(Tempo(F(77)),))
    back = read(written(music, warnings))
    assert onsets(back) == onsets(music)
    assert [str(bar.signature) for bar in back.voices[1].bars] == ["3/4", "2/4+3/8"]
    assert warnings == [
        "bar 1 of Horn: MIDI has one tempo for all voices; "
        "the notes keep their seconds, in the first voice's bars"
    ]


def test_fine_tuplets_come_back_exactly_from_rounded_ticks():
    fine = "(4/10 ((1 (2 1 1 1 1 1 2)) 1 2 (1 (3 2 1 2 1 2))))"
    own = voice(f"(2/4 (1 1)) {fine}", "G4", tempos=(Tempo(F(1414213, 10000)),))
    music = Score((voice("(4/4 (1 1 1))"), own), tempos=RAMP)
    midi = reader.parse_midi(written(music))
    voices = voices_of(midi, place_notes(midi, MidiOptions(), midi.timeline, [].append))
    assert onsets(Score(voices)) == onsets(music)


@pytest.mark.parametrize("change", ["tempo", "text"])
def test_a_file_that_another_program_changed_is_read_as_it_sounds(change):
    music = Score((voice("(4/4 (1 1 1 1)) (4/4 (1 1 1 1))"),), tempos=RAMP)
    file, buffer = mido.MidiFile(file=io.BytesIO(written(music))), io.BytesIO()
    for message in file.tracks[0]:
        if change == "tempo" and message.type == "set_tempo":
            message.tempo = 400_000
        elif change == "text" and message.type == "text":
            message.text = message.text.replace("true", "1,[]")
    file.save(file=buffer)
    back = read(buffer.getvalue())
    assert not any(tempo.gradual for tempo in back.tempos)
    assert by_the_clock(back) == near(by_mido(buffer.getvalue()))


def test_a_tempo_that_the_user_asks_for_holds_for_every_voice():
    fast = voice("(4/4 (1 1 1 1))", "G4", tempos=(Tempo(F(120)),))
    music = Score((voice("(4/4 (1 1 1 1))"), fast))
    back = read(written(music), MidiOptions(tempo=F(30)))
    assert not any(each.tempos for each in back.voices)
    assert by_the_clock(back) == near(by_the_clock(music))


def test_every_kind_of_bar_keeps_its_barlines():
    names = ["2/4+3/8", "2.5/4", "2/4+1/12", "2/4+1/12", "301/16", "4/4"]
    bars = [Bar(Signature.parse(name), (Note(1),)) for name in names]
    bars[4] = replace(bars[4], time_symbol=TimeSymbol.OPEN)
    warnings = []
    data = written(Score((Voice(tuple(bars)),)), warnings)
    track = mido.MidiFile(file=io.BytesIO(data)).tracks[0]
    stated = [f"{m.numerator}/{m.denominator}" for m in track if m.type == "time_signature"]
    assert stated == ["7/8", "5/8", "10/16", "10/16", "151/8", "4/4"]
    assert barlines_of(read(data).voices[0].bars) == barlines_of(bars)
    assert [warning.split(";")[0] for warning in warnings] == [
        "bar 1: MIDI has no signature 2/4+3/8",
        "bar 2: MIDI has no signature 2.5/4",
        "bar 3, bar 4: MIDI has no signature 2/4+1/12",
        "bar 5: MIDI has no open metre",
    ]


def test_a_take_follows_its_own_voice_from_the_middle_of_a_ramp():
    music = Score((voice("(4/4 (1))"), voice("(2/4 (1))" * 5, tempos=RAMP)))
    clock, times = Clock(music, 1), [F(eighth, 8) for eighth in range(12)]
    messages = []
    for time in times:
        seconds = 2 * float(clock.seconds(F(1, 2) + time) - clock.seconds(F(1, 2)))
        messages.append(TimedMessage(seconds, mido.Message("note_on", note=60)))
    take = Recording(music, Selection(1, 1), messages, seconds + 0.4, speed=F(1, 2))
    assert by_mido(take.as_file()) == near([each.seconds for each in messages])
    assert onsets(reader.transcribe(take.as_midi(), metronome_options(), [].append)) == times
