from fractions import Fraction
from functools import cache

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from rtedit import events
from rtedit.gui.dialogs.tapping import TappingDialog
from rtedit.gui.files.midi_import import MidiImportDialog
from rtedit.gui.theme import apply_theme, colours
from rtedit.rhythm.score import bar_numbers
from rtedit.transcription.beat_finding import finding
from rtedit.transcription.beat_finding.finding import find_beats
from rtedit.transcription.keystrokes import chord_times
from tests.gui.user import LEFT, PLAIN
from tests.support.files import file_of
from tests.support.free_playing import WALTZ, performed, recording
from tests.support.music import onsets
from tests.support.outside import midi_file

NOTES, BEATS = performed(WALTZ)
SHIFT = Qt.KeyboardModifier.ShiftModifier


def opened(user, path):
    user.editor.file_router.import_midi(path, always_ask=True)
    dialog = user.dialog(MidiImportDialog)
    user.wait()
    user.focus(dialog.roll)
    return dialog


@cache
def found_once(keystrokes, signature):
    return find_beats(keystrokes, signature)


@pytest.fixture
def dialog(user, tmp_path, monkeypatch):
    """The dialog for a waltz that was played freely, from an upbeat on."""
    monkeypatch.setattr(finding, "find_beats", lambda notes, metre: found_once(tuple(notes), metre))
    return opened(user, recording(tmp_path / "waltz.mid", NOTES))


def at(dialog, seconds):
    return QPoint(round(dialog.roll.x_of(seconds)), 80)


def drag(dialog, start, end, modifier=PLAIN):
    first, last = (dialog.roll.viewport().mapTo(dialog, at(dialog, each)) for each in (start, end))
    actions = QTest.MouseAction
    steps = (actions.MousePress, first), (actions.MouseMove, last), (actions.MouseRelease, last)
    for action, point in steps:
        QTest.mouseEvent(action, dialog.windowHandle(), LEFT, modifier, point)


def times(dialog):
    return [beat.seconds for beat in dialog.options.beats]


def previewed(user, dialog):
    user.wait()
    return dialog.picture.sheet.stacked.score


def signatures(score):
    return [str(bar.signature) for bar in score.voices[0].bars]


def test_an_untouched_slider_reads_the_file_as_opening_it_does(user, tmp_path):
    notes = [(480 * beat + late, 96, 60) for beat in range(4) for late in (0, 288)]
    user.editor.file_router.import_midi(midi_file(tmp_path / "swung.mid", notes), always_ask=True)
    dialog = user.dialog(MidiImportDialog)
    user.push(dialog, "OK")
    assert onsets(user.document.score) == [Fraction(n, 8) for n in range(8)]


def test_the_likeliest_beats_are_used_and_others_can_be_chosen(user, dialog):
    assert dialog.choice.currentItem().text().startswith("Found: 3/4 at 13")
    assert set(signatures(previewed(user, dialog))) == {"3/4"}
    user.click_row(dialog.choice, 0)
    assert dialog.options.keep_tempo and not dialog.options.beats
    assert set(signatures(previewed(user, dialog))) == {"4/4"}
    assert [beat.seconds for beat in dialog.roll.beats[:3]] == [0, 0.5, 1]
    user.click_row(dialog.choice, 2)
    chosen = dialog.choice.currentItem().text()
    user.push(dialog, "OK")
    assert f" {signatures(user.document.score)[1]} at" in chosen


def test_a_typed_metre_is_searched_for(user, dialog):
    QTest.keyClicks(dialog.metre, "3/8")
    user.qtbot.waitUntil(lambda: dialog.choice.currentItem().text().startswith("Found: 3/8"))
    assert set(signatures(previewed(user, dialog))) == {"3/8"}


def test_a_metre_counts_though_its_search_has_not_finished(user, dialog):
    QTest.keyClicks(dialog.metre, "6/8")
    user.push(dialog, "OK")
    bars = user.document.score.voices[0].bars
    assert str(bars[1].signature) == "6/8" and len(bars) < 7


def test_a_dragged_beat_snaps_to_a_chord_unless_shift_is_held(user, dialog):
    before = times(dialog)
    drag(dialog, before[2], before[2] + 0.2)
    assert times(dialog)[2] == pytest.approx(before[2] + 0.2, abs=0.012)
    drag(dialog, times(dialog)[2], before[2] + 0.04)
    assert times(dialog) == pytest.approx(before)
    drag(dialog, before[2], before[2] + 0.07, SHIFT)
    assert times(dialog)[2] == pytest.approx(before[2] + 0.07, abs=0.012)
    drag(dialog, times(dialog)[2], before[5])
    assert before[2] + 0.3 < times(dialog)[2] < before[3]


def test_a_click_selects_and_changes_nothing(user, dialog):
    QTest.mouseClick(dialog.roll.viewport(), LEFT, PLAIN, at(dialog, times(dialog)[5] + 0.03))
    assert dialog.roll.accessibleDescription().startswith("Beat 2 of bar 2, at 3.")
    assert dialog.choice.history.count() == 0


def test_double_clicks_add_beats_and_downbeats_and_undo_takes_them_back(user, dialog):
    before = times(dialog)
    QTest.mouseDClick(dialog.roll.viewport(), LEFT, PLAIN, at(dialog, before[2] + 0.22))
    assert signatures(previewed(user, dialog))[1:3] == ["4/4", "3/4"]
    QTest.mouseDClick(dialog.roll.viewport(), LEFT, PLAIN, at(dialog, times(dialog)[3]))
    assert signatures(previewed(user, dialog))[1:4] == ["2/4", "2/4", "3/4"]
    user.press("Ctrl+Z", "Ctrl+Z")
    assert times(dialog) == before and dialog.choice.currentRow() == 1
    user.push(dialog, "Redo")
    user.push(dialog, "OK")
    assert signatures(user.document.score)[1:3] == ["4/4", "3/4"]


def test_the_keyboard_alone_corrects_the_beats(user, dialog):
    before = times(dialog)
    user.press("Ctrl+Right", "Ctrl+Right", "Right", "Del")
    assert times(dialog) == before[:5] + before[6:]
    assert signatures(previewed(user, dialog))[1:4] == ["3/4", "2/4", "3/4"]
    user.press("Home", "Ctrl+Right", "Ctrl+Right", "A")
    assert times(dialog) == pytest.approx(before)
    user.press("Alt+Right", "Alt+Right")
    assert times(dialog)[5] == pytest.approx(before[5] + 0.02)
    user.press("Shift+Left")
    assert times(dialog)[5] == pytest.approx(chord_times(NOTES)[5], abs=0.001)
    user.press("Home", "Shift+D")
    assert [beat.is_downbeat for beat in dialog.options.beats[:7]] == [1, 0, 0, 1, 0, 0, 1]
    user.press("A", "Left", "A", "Left", "A", "Left", "A")
    assert dialog.message.text() == "There is a beat there already"


def test_the_preview_follows_the_selection_to_the_end(user, dialog):
    user.press("End")
    score = previewed(user, dialog)
    assert bar_numbers(score.voices[0].bars) == [str(number) for number in range(2, 10)]
    last = [event for event in events(score) if event.onset == Fraction(21, 4)]
    assert {pitch.midi for event in last for pitch in event.sound.pitches} == {36, 48, 72}
    assert 0 < dialog.roll.x_of(times(dialog)[-1]) < dialog.roll.viewport().width()


def test_zooming_keeps_the_time_under_the_pointer(user, dialog):
    roll, point = dialog.roll, QPointF(500, 80)
    seconds, zoom, control = roll.seconds_at(500), roll.zoom, Qt.KeyboardModifier.ControlModifier
    turn = QPoint(), QPoint(0, 480), Qt.MouseButton.NoButton, control, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(roll.viewport(), QWheelEvent(point, point, *turn, False))
    assert roll.zoom > 1.5 * zoom and roll.seconds_at(500) == pytest.approx(seconds, abs=0.01)
    user.press("-", "-")
    assert roll.zoom < zoom


@pytest.mark.parametrize("theme", ["Light", "Dark"])
def test_downbeats_reach_into_the_ruler_in_the_themes_colour(user, dialog, theme):
    apply_theme(theme)
    try:
        QApplication.processEvents()
        image, accent = dialog.roll.viewport().grab().toImage(), colours(dialog.palette()).accent
    finally:
        apply_theme("System")
    drawn = [image.pixelColor(at(dialog, each).x(), 1) == accent for each in times(dialog)[1:5]]
    assert drawn == [True, False, False, True]


def test_listening_clicks_on_the_beats_from_the_selected_one(user, dialog, monkeypatch):
    player, heard = user.editor.player, []
    audition = player.audition
    monkeypatch.setattr(player, "audition", lambda score: (heard.append(score), audition(score)))
    user.press("Ctrl+Right", "Ctrl+Right", "Space")
    user.wait()
    clicks = [event for event in events(heard[0]) if not event.sound.pitches]
    wanted = [seconds - times(dialog)[4] + 0.15 for seconds in times(dialog)[4:]]
    assert [float(4 * each.onset) for each in clicks] == pytest.approx(wanted, abs=0.001)
    assert clicks[0].sound == clicks[3].sound != clicks[1].sound
    user.press("Right", "D")
    user.wait()
    clicks = [event for event in events(heard[-1]) if not event.sound.pitches]
    assert player.is_playing and len(heard) == 2 and len({each.sound for each in clicks}) == 2
    user.press("Space")
    assert not player.is_playing


def test_beats_come_from_a_file_unless_they_are_another_performances(user, dialog, tmp_path):
    rows = "\n".join(f"{beat.seconds} {index % 2 + 1}" for index, beat in enumerate(BEATS))
    user.will_answer(file_of(tmp_path / "two.txt", rows))
    user.push(dialog, "From a File…")
    assert dialog.choice.currentItem().text().startswith("two.txt: 2/4")
    assert set(signatures(previewed(user, dialog))) == {"2/4"}
    user.will_answer(file_of(tmp_path / "late.txt", "100\n100.5\n101"))
    user.push(dialog, "From a File…")
    assert "give this performance's beats" in dialog.message.text()
    assert times(dialog) == [beat.seconds for beat in BEATS]


def test_taps_become_beats_in_bars(user, dialog):
    user.push(dialog, "Tap Along…")
    tapping = user.dialog(TappingDialog)
    user.wait()
    tapping.taps += [user.editor.player.began + beat.seconds for beat in BEATS]
    QTest.keyClick(tapping, Qt.Key.Key_Return)
    assert times(dialog) == pytest.approx([beat.seconds for beat in BEATS])
    assert [beat.is_downbeat for beat in dialog.roll.beats[:5]] == [1, 0, 0, 0, 1]


@pytest.mark.parametrize("notes", [[], [(77, 300, 60)]], ids=["none", "one"])
def test_too_few_notes_keep_the_files_tempo(user, tmp_path, notes):
    dialog = opened(user, midi_file(tmp_path / "few.mid", notes))
    assert dialog.choice.count() == 1 and dialog.options.keep_tempo
    user.push(dialog, "OK")
    assert len(events(user.document.score)) == len(notes)
