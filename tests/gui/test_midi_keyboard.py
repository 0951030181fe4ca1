"""A MIDI keyboard and an output port, which the tests supply."""

import sys
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from unittest.mock import Mock

import mido
import pytest
from mido import Message
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from rtedit import Clef, Part, RteditError, Score, Tempo, events
from rtedit.gui.files.midi_import import MidiImportDialog
from rtedit.gui.midi.dialog import PortsDialog
from rtedit.gui.midi.preferences import MidiPreferences
from rtedit.gui.midi.system import _listing_clients, port_names
from rtedit.rhythm.bar_marks import KeyChange, Pedal
from tests.gui.user import User
from tests.support.midi_system import MidiSystem, left_sounding
from tests.support.music import marked, onsets, text, timed_keys, voice

KEYS, SYNTH = "Keys, <b>88</b> & more 20:0", "Synth 24:0"
PEDALLED = (Pedal("start"), Pedal("stop", onset=Fraction(1)))
HELD = Score((marked(voice("(4/4 (1))", "C4,E+4", clef=Clef.TREBLE), bars=[PEDALLED]),))
SCALE = [(rank * 0.61, 0.5, key) for rank, key in enumerate((60, 62, 64, 65, 67, 69, 71, 72))]


@pytest.fixture
def system(monkeypatch):
    own = MidiSystem(monkeypatch)
    own.inputs, own.outputs = [KEYS], [SYNTH]
    return own


@pytest.fixture
def player(system, request):
    """Someone whose keyboard and synthesiser were chosen in an earlier run."""
    MidiPreferences(KEYS, SYNTH).save()
    user = request.getfixturevalue("user")
    user.qtbot.waitUntil(lambda: bool(user.editor.midi.session))
    ports = user.editor.midi.session.ports
    user.qtbot.waitUntil(lambda: bool(ports.keyboard.port and ports.output.port))
    return user


def ports_dialog(user):
    user.command("MIDI Ports")
    dialog = user.dialog(PortsDialog)
    user.qtbot.waitUntil(lambda: "Looking" not in dialog.message.text())
    return dialog


def notice(user):
    return user.editor.status.currentMessage()


def sounds(user):
    return " ".join(
        ",".join(map(str, event.sound.pitches)) or event.sound.label
        for event in events(user.document.score)
    )


def enter(user, system, notes, steps):
    before = user.document.history.count()
    system.play(notes)
    user.qtbot.waitUntil(lambda: user.document.history.count() == before + steps)


def struck(system):
    return [(each.channel, each.note) for each in system.sent if each.type == "note_on"]


def start_recording(user, system, count_in):
    """Return the time of the first beat after a count-in of so many seconds."""
    user.press("Shift+Space")
    user.qtbot.waitUntil(lambda: bool(system.sent))
    return user.editor.player.began + count_in


def failing(error):
    def fail(*_):
        raise error

    return fail


def test_midi_starts_when_it_is_first_wanted_and_says_what_to_install(system, user, monkeypatch):
    monkeypatch.setattr(mido, "get_input_names", failing(ModuleNotFoundError("rtmidi")))
    user.wait()
    assert user.editor.midi.session is None
    user.press("Shift+Space")
    dialog = user.dialog(PortsDialog)
    user.qtbot.waitUntil(lambda: "-m pip install python-rtmidi" in dialog.message.text())
    assert not user.editor.actions["Record to the Metronome"].isChecked()


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (ModuleNotFoundError("rtmidi"), "Build it again"),
        (ImportError("libasound.so.2: cannot open"), "apt install libasound2"),
        (OSError("error creating ALSA sequencer client object."), "modprobe snd-seq"),
    ],
)
def test_a_bundle_with_no_midi_says_what_it_lacks(system, monkeypatch, error, advice):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(mido, "get_input_names", failing(error))
    with pytest.raises(RteditError, match=advice):
        port_names()


def test_rtmidi_lists_other_programs_ports_through_the_same_two_clients(monkeypatch, request):
    rtmidi = Mock(get_compiled_api=lambda: [2])
    rtmidi.MidiIn.return_value.get_ports.return_value = [KEYS, None]
    rtmidi.MidiOut.return_value.get_ports.return_value = ["RtMidiIn Client:RtMidi input 128:0"]
    monkeypatch.setitem(sys.modules, "rtmidi", rtmidi)
    monkeypatch.setattr(mido, "backend", mido.Backend("mido.backends.rtmidi"))
    request.addfinalizer(_listing_clients.cache_clear)
    assert port_names() == port_names() == ([KEYS], [])
    assert (rtmidi.MidiIn.call_count, rtmidi.MidiOut.call_count) == (1, 1)


def test_ports_come_and_go_and_are_remembered(system, user, qtbot):
    system.inputs, system.outputs = [], []
    dialog = ports_dialog(user)
    assert "Plug in a keyboard" in dialog.message.text()
    system.inputs, system.outputs, system.busy = [KEYS], [SYNTH], {SYNTH}
    qtbot.waitUntil(lambda: dialog.output.count() == 2)
    for box in (dialog.keyboard, dialog.output):
        QTest.keyClick(box, Qt.Key.Key_Down)
    qtbot.waitUntil(lambda: "busy" in dialog.message.text())
    system.busy = set()
    qtbot.waitUntil(lambda: "Play a key" in dialog.message.text())
    system.play([(0, 1, 61)])
    assert dialog.message.text() == "The keyboard played C#4."
    system.inputs = []
    qtbot.waitUntil(lambda: system.open_names == [SYNTH])
    assert dialog.keyboard.currentText() == f"{KEYS} (not connected)"
    assert KEYS in dialog.message.text()
    assert dialog.message.textFormat() == Qt.TextFormat.PlainText
    system.inputs = [renumbered := KEYS.replace("20:0", "28:0")]
    qtbot.waitUntil(lambda: system.open_names == [renumbered, SYNTH])
    assert dialog.keyboard.currentText() == renumbered
    QTest.keyClick(dialog.latency, Qt.Key.Key_Up)
    assert MidiPreferences.load() == MidiPreferences(KEYS, SYNTH, latency=5)
    assert user.document.history.count() == 0


def test_step_entry_passes_over_ties_rests_and_barlines_and_spells_in_the_key(player, system):
    own = voice("(3/4 (1 -1 1)) (3/4 (1.0 1 1)) (3/4 (1 -2))", clef=Clef.TREBLE, key=2)
    player.start_with(Score((marked(own, bars=[(), (), [KeyChange(-5)]]),)))
    rhythm = player.text
    legato = [(0, 0.5, 66), (0.2, 0.5, 68)]
    chord = [(1.03, 0.5, 62), (1, 0.5, 69), (1.05, 0.5, 66)]
    enter(player, system, [*legato, *chord, (2, 0.1, 73), (3, 0.1, 66)], steps=5)
    assert (sounds(player), player.text) == ("F#4 G#4 D4,F#4,A4 C#5 Gb4", rhythm)
    system.play([(0, 1, 50)])
    player.qtbot.waitUntil(lambda: "no more notes" in notice(player))
    player.press("Shift+W")
    enter(player, system, [(0, 1, 70)], steps=1)
    assert timed_keys(player.document.score).endswith("3/2+1/4:66 7/4+1/4:70")
    player.press(*["Ctrl+Z"] * 4)
    assert sounds(player) == "F#4 G#4 C4 C4 C4"


def test_keys_write_the_chosen_value_unless_step_entry_is_off(player, system):
    player.start_with("(2/4 (-1))")
    player.press("Ctrl+I")
    system.play([(0, 0.1, 50), (1, 0.1, 52)])
    player.press("Ctrl+I", "Shift+W", "5", ".")
    enter(player, system, [(0, 1, 67), (1, 1, 69), (1, 1, 72)], steps=2)
    assert timed_keys(player.document.score) == "0+3/8:67 3/8+3/8:69 3/8+3/8:72"


def test_the_echo_plays_the_selected_part_and_does_not_go_round_a_loop(player, system):
    cello = voice("(2/4 (1))", clef=Clef.BASS, part=Part("Cello", program=43))
    player.start_with(Score((voice("(2/4 (1))"), cello)))
    player.press("PgDown", "Ctrl+I")
    dialog = ports_dialog(player)
    QTest.keyClick(dialog.echo, Qt.Key.Key_Space)
    system.receive(1, Message("note_on", note=50))
    system.receive(1.001, system.sent[-1])
    assert system.sent == [
        Message("program_change", channel=1, program=42),
        Message("note_on", channel=1, note=50),
    ]
    system.inputs = []
    player.qtbot.waitUntil(lambda: not left_sounding(system.sent))


def test_the_echo_uses_the_built_in_sound_with_no_output(player, system, monkeypatch):
    class Device:
        def start(self, feed):
            self.feed = feed

        def close(self):
            self.feed = None

    device = Device()
    monkeypatch.setattr("rtedit.audio.device._open_device", lambda _: device)
    dialog = ports_dialog(player)
    QTest.keyClick(dialog.output, Qt.Key.Key_Up)
    QTest.keyClick(dialog.echo, Qt.Key.Key_Space)
    assert not any(device.feed.send(500))
    system.receive(1, Message("note_on", note=50))
    assert any(device.feed.send(500))
    QTest.keyClick(dialog.echo, Qt.Key.Key_Space)
    assert (device.feed, system.sent) == (None, [])


def test_playback_on_a_port_moves_the_cursor_and_ends(player, system):
    own = voice("(4/4 (1 1 1 1))", "C4 D4 E4 F4", part=Part(program=74))
    player.start_with(Score((own,), tempos=(Tempo(Fraction(1200)),)))
    player.editor.midi.session.set(sends_programs=False)
    player.press("O", "Space")
    player.qtbot.waitUntil(
        lambda: len(struck(system)) > 5 and bool(player.editor.view_model.playhead)
    )
    assert [key for _, key in struck(system)[:6]] == [60, 62, 64, 65, 60, 62]
    system.play([(0, 0.1, 50), (1, 0.1, 52)])
    player.press("O")
    player.qtbot.waitUntil(lambda: not player.editor.player.is_playing)
    assert {each.type for each in system.sent} == {"note_on", "note_off"}
    assert not left_sounding(system.sent)
    assert player.document.history.count() == 0


def hold_a_chord(user, system):
    user.start_with(HELD)
    system.sent.clear()
    user.press("Space")
    user.qtbot.waitUntil(lambda: len(struck(system)) == 2)
    assert {each[0] for each in left_sounding(system.sent)} == {"key", "pedal", "bend"}


def test_stopping_and_closing_leave_nothing_sounding(system, qtbot):
    MidiPreferences(KEYS, SYNTH).save()
    user = User(qtbot)
    qtbot.waitUntil(
        lambda: bool(user.editor.midi.session and user.editor.midi.session.ports.output.port)
    )
    hold_a_chord(user, system)
    user.press("Space")
    assert not left_sounding(system.sent)
    hold_a_chord(user, system)
    user.leave()
    assert (left_sounding(system.sent), system.open_names) == (set(), [])


def test_an_output_that_was_pulled_out_is_silenced_when_it_is_back(player, system):
    hold_a_chord(player, system)
    system.outputs = []
    player.qtbot.waitUntil(lambda: not player.editor.player.is_playing)
    assert "not connected" in notice(player)
    system.outputs = [SYNTH]
    player.qtbot.waitUntil(lambda: not left_sounding(system.sent))


def test_a_metronome_take_grows_the_score_in_one_step(player, system):
    music = Score((voice("(2/4 (1)) (2/4 (1))", "A4"), voice("(2/4 (1)) (2/4 (1))", "C3 D3")))
    player.start_with(music := replace(music, tempos=(Tempo(Fraction(120)),)))
    player.editor.midi.session.set(latency=250)
    player.press("End")
    first_beat = start_recording(player, system, count_in=1)
    notes = [(-0.8, 0.1, 40), (-0.02, 0.45, 72), (0.51, 0.45, 74), (1.01, 0.96, 76)]
    system.play(notes, first_beat + 0.25)
    assert player.editor.status.modes.text() == "Recording until Space (4 notes)"
    assert player.editor.actions["Record to the Metronome"].isChecked()
    player.qtbot.waitUntil(lambda: len(struck(system)) > 3)
    assert struck(system)[:4] == [(9, 76), (9, 77), (1, 50), (9, 76)]
    player.press("Space")
    player.wait()
    result = player.document.score
    assert timed_keys(Score(result.voices[:1])) == "0+1/2:69 1/2+1/4:72 3/4+1/4:74 1+1/2:76"
    assert text(result, 1) == "((2 4) (1)) ((2 4) (1)) ((2 4) (-1))"
    assert "a note is left out" in notice(player)
    assert not any(own.muted for own in result.voices)
    player.press("Ctrl+Z")
    assert player.document.score == music


def test_the_metronome_goes_on_after_the_score_until_the_keyboard_is_pulled_out(player, system):
    player.start_with(Score((voice("(2/4 (-1))"),), tempos=(Tempo(Fraction(1200)),)))
    start_recording(player, system, count_in=0.1)
    player.qtbot.waitUntil(lambda: len(struck(system)) >= 10)
    assert struck(system)[:10] == [(9, 76), (9, 77)] * 5
    system.inputs = []
    player.qtbot.waitUntil(lambda: not player.editor.player.is_playing)
    assert player.editor.status.modes.text() == ""
    assert not player.editor.actions["Write Last Take"].isEnabled()


def test_a_free_take_outlives_a_cancelled_dialog(player, system, tmp_path):
    player.start_with("(4/4 (-1))")
    player.press("Ctrl+Shift+Space")
    system.play(SCALE)
    player.press("Space")
    QTest.keyClick(player.dialog(MidiImportDialog), Qt.Key.Key_Escape)
    player.wait()
    assert "take is kept" in notice(player)
    assert player.document.history.count() == 0
    player.will_answer(tmp_path / "take.mid")
    player.command("Save Last Take as MIDI")
    saved = [m for m in mido.MidiFile(tmp_path / "take.mid") if m.type == "note_on"]
    assert [each.note for each in saved] == [key for _, _, key in SCALE]
    player.command("Write Last Take")
    player.push(player.dialog(MidiImportDialog), "OK")
    assert sounds(player) == "C4 D4 E4 F4 G4 A4 B4 C5"
    assert len({b - a for a, b in pairwise(onsets(player.document.score))}) == 1
    assert player.document.history.count() == 1


def test_closing_ends_a_take_which_is_kept_if_it_cannot_be_quantised(player, system, monkeypatch):
    monkeypatch.setattr("rtedit.gui.midi.takes.transcribe", failing(RteditError("too many bars")))
    player.start_with("(4/4 (-1))")
    system.play(SCALE, start_recording(player, system, count_in=4))
    assert not player.window.close()
    said = player.dialog(QMessageBox).text()
    assert "Too many bars" in said and "take is kept" in said
    assert player.editor.actions["Write Last Take"].isEnabled()
