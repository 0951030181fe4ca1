"""The messages that play a score on a port."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice

import pytest

from rtedit import Clef, Part, Score, Tempo
from rtedit._errors import ignore_warnings
from rtedit.audio.playback_options import PlaybackOptions
from rtedit.formats.midi.routing import channel_of_part
from rtedit.formats.midi.sequence import MessageSequence
from rtedit.gui.playback import port
from rtedit.rhythm.bar_marks import Pedal
from rtedit.rhythm.note_marks import Articulation
from tests.support.midi_system import left_sounding
from tests.support.music import marked, voice

MELODY = Score((voice("(3/4 (1 (1 (1 1)) -1))", "C4 D4 E4", clef=Clef.TREBLE),))


def timed(music, most=200, **listening):
    return list(
        islice(
            MessageSequence(music, PlaybackOptions(**listening), ignore_warnings).messages(), most
        )
    )


def attacks(music, **listening):
    own = timed(music, **listening)
    return [(round(at, 3), each.channel, each.note) for at, each in own if each.type == "note_on"]


@pytest.mark.parametrize(
    ("listening", "expected"),
    [
        ({}, [(0, 0, 60), (1, 0, 62), (1.5, 0, 64)]),
        ({"speed": Fraction(2), "start": Fraction(1, 4)}, [(0, 0, 62), (0.25, 0, 64)]),
        ({"metronome": True, "start": Fraction(3, 8)}, [(0, 0, 64), (0.5, 9, 77)]),
        (
            {"count_in": True, "end": Fraction(1, 4)},
            [(0, 9, 76), (1, 9, 77), (2, 9, 77), (3, 0, 60)],
        ),
        ({"layers": frozenset({0, 2})}, [(0, 9, 36), (1, 9, 38), (1.5, 9, 38)]),
    ],
)
def test_ways_to_listen(listening, expected):
    assert attacks(MELODY, **listening) == expected
    assert not left_sounding(each for _, each in timed(MELODY, **listening))


def test_a_loop_comes_round_without_its_count_in():
    heard = attacks(MELODY, start=Fraction(1, 4), end=Fraction(1, 2), loop=True, count_in=True)
    assert heard[3:] == [(3 + step / 2, 0, (62, 64)[step % 2]) for step in range(len(heard) - 3)]
    assert len(heard) == 100


def test_a_silent_loop_has_an_end_to_its_messages():
    assert timed(MELODY, start=Fraction(1, 2), end=Fraction(3, 4), loop=True) == []


def test_the_count_in_before_a_pickup_has_the_beats_that_it_lacks():
    own = voice("(3/4 (1)) (3/4 (1))", "G4", clef=Clef.TREBLE)
    bars = (replace(own.bars[0], length=Fraction(1, 4), pickup=True), own.bars[1])
    heard = attacks(Score((replace(own, bars=bars),)), count_in=True)
    assert [key for _, _, key in heard] == [76, 77, 77, 76, 77, 67, 67]
    assert [at for at, _, _ in heard] == list(range(7))


def test_each_part_keeps_its_channel_and_sound_whoever_is_silent():
    piano = Part("Piano", program=1)
    music = Score(
        (
            voice("(1/4 (-1))", clef=Clef.TREBLE, part=Part("Flute", program=74)),
            voice("(1/4 (1))", "E4", clef=Clef.TREBLE, part=piano),
            voice("(1/4 (1))", "C3", clef=Clef.BASS, part=piano, staff=1),
            voice("(1/4 (1))", "'snare", clef=Clef.PERCUSSION),
            voice("(1/4 (1))", "G2", clef=Clef.BASS, part=Part("Cello", program=43), muted=True),
        )
    )
    assert attacks(music, obeys_mutes=True) == [(0, 1, 48), (0, 1, 64), (0, 9, 38)]
    programs = [(m.channel, m.program) for _, m in timed(music) if m.type == "program_change"]
    assert programs == [(1, 0), (2, 42)]
    assert [channel_of_part(music, index) for index in range(5)] == [0, 1, 1, 9, 2]


def test_a_microtone_is_bent_on_a_channel_after_those_of_the_parts():
    music = Score((voice("(2/4 (1 1))", "C4 C+4"), voice("(2/4 (-1))", clef=Clef.BASS)))
    assert attacks(music) == [(0, 0, 60), (1, 2, 60)]
    assert [(m.channel, m.pitch) for _, m in timed(music) if m.type == "pitchwheel"] == [(2, 2048)]


def test_a_staccato_is_short_and_a_key_under_the_pedal_rises_before_it_is_struck_again():
    pedal = (Pedal("start", onset=Fraction(1, 4)), Pedal("stop", onset=Fraction(3, 4)))
    own = marked(voice("(4/4 (1 1 1 -1))", "C4 D4 D4"), Articulation("staccato"), bars=[pedal])
    heard = [(at, m.type, m.value if m.is_cc() else m.note) for at, m in timed(Score((own,)))]
    assert heard == [
        (0, "note_on", 60),
        (0.5, "note_off", 60),
        (1, "control_change", 127),
        (1, "note_on", 62),
        (2, "note_off", 62),
        (2, "note_on", 62),
        (3, "note_off", 62),
        (3, "control_change", 0),
    ]


def test_late_messages_do_not_delay_the_ones_after_them(monkeypatch):
    """The thread runs on a clock by which every wait is 7 ms too long."""
    now, sent = [0.0], []

    class Oversleeping:
        def wait(self, seconds=0):
            now[0] += seconds + 0.007 if seconds else 0
            return False

    class Output:
        def send(self, message):
            sent.append((now[0], message))

    class Threading:
        Event, Thread = Oversleeping, port.threading.Thread

    monkeypatch.setattr(port, "perf_counter", lambda: now[0])
    monkeypatch.setattr(port, "threading", Threading)
    music = Score((voice("(4/4 (1 1 1)) " * 50, "C4 D4"),), tempos=(Tempo(Fraction(70)),))
    playback = port.PortPlayback(
        MessageSequence(music, PlaybackOptions(), ignore_warnings), Output()
    )
    playback._thread.join()
    onsets = [at - playback.began for at, message in sent if message.type == "note_on"]
    assert onsets == pytest.approx([0.007 + rank * 8 / 7 for rank in range(150)], abs=1e-4)
