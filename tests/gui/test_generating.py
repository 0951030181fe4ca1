import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from rtedit import events
from rtedit.generate.recipes import examples
from tests.support.files import file_of
from tests.support.music import text
from tests.support.outside import mido_notes


@pytest.fixture
def panel(user):
    user.press("F9")
    user.wait()
    return user.editor.generate_dock.panel


def test_a_seed_gives_its_own_music_which_is_inserted_as_one_step(user, panel):
    first, before = panel.music, user.document.score
    panel.seed.setValue(1)
    user.wait()
    assert panel.music != first
    user.push(panel, "Insert")
    assert len(events(user.document.score)) == len(events(before)) + len(events(panel.music))
    user.command("Undo")
    assert user.document.score == before


def test_each_stage_is_seen_and_heard_and_the_subject_may_be_the_selection(user, panel):
    user.start_with("(2/4 (3 1))")
    panel.open(examples()["canon"])
    user.push(panel, "Subject from the selection")
    assert len(panel.music.voices) == 4
    QTest.keyClick(panel.stages, Qt.Key.Key_Home)
    user.wait()
    assert panel.stage_text.toPlainText() == "SUBJECT[CONCAT[note(-9,3/8), note(-9,1/8)]]"
    user.push(panel, "Listen")
    assert user.editor.player.is_playing
    user.push(panel, "Open as Score")
    assert user.document.score == panel.music


def test_an_error_is_marked_in_place_and_unsaved_text_is_not_dropped(user, panel):
    panel.code.edit.setPlainText("S --> a\nS --> (: b")
    user.qtbot.waitUntil(lambda: "Line 2" in panel.code.message.text())
    mark, *_ = panel.code.edit.extraSelections()
    assert mark.cursor.blockNumber() == 1
    assert not panel.buttons["Insert"].isEnabled()
    user.will_answer("Cancel")
    assert not user.window.close()
    user.will_answer("Don't Save")
    panel.open(examples()["polymetry"])


def test_a_derivation_is_stepped_through_listed_and_tested(user, panel, tmp_path):
    user.window.open_file(file_of(tmp_path / "g.bpgr", "S --> X X\nX --> a\nX --> {1, b c}"))
    user.wait()
    explorer = panel.explorer
    panel.tabs.setCurrentWidget(explorer)
    user.focus(explorer.choices)
    for row in (0, 3, 0):
        explorer.choices.setCurrentRow(row)
        QTest.keyClick(explorer.choices, Qt.Key.Key_Return)
        user.wait()
    assert text(panel.music) == "((2 4) (1 (1 (1 1))))"
    user.push(explorer, "List Items")
    assert explorer.choices.count() == 4
    user.focus(explorer.phrase)
    QTest.keyClicks(explorer.phrase, "a a a\r")
    user.wait()
    assert "cannot" in explorer.verdict.text()


def test_a_grammar_opens_under_its_own_name_and_a_substitution_is_chosen(user, panel, tmp_path):
    file_of(tmp_path / "-al.drum", "dha ge")
    grammar = "-al.drum\rS --> X X\r-----\rSUB\rX --> dha\rX --> ge"
    panel.open(file_of(tmp_path / "-gr.Two.strokes", grammar))
    user.wait()
    explorer = panel.explorer
    panel.tabs.setCurrentWidget(explorer)
    user.focus(explorer.choices)
    for row in (0, 1):
        explorer.choices.setCurrentRow(row)
        QTest.keyClick(explorer.choices, Qt.Key.Key_Return)
        user.wait()
    assert [event.sound.label for event in events(panel.music)] == ["ge", "ge"]
    user.will_answer(tmp_path / "copy")
    user.push(panel, "Save As…")
    assert (tmp_path / "-gr.copy").read_text() == grammar.replace("\r", "\n")


def test_the_time_setting_is_drawn_and_drives_the_midi(user, panel, tmp_path):
    panel.open(examples()["time-setting"])
    user.wait()
    setting = panel.streaks.setting
    assert setting.streaks != setting.planned and not panel.streaks.grab().isNull()
    user.will_answer(tmp_path / "out.mid")
    user.push(panel, "Export…")
    starts = sorted(each.start for each in setting.instances)
    assert [float(4 * note[0]) for note in mido_notes(tmp_path / "out.mid")] == pytest.approx(
        [float(s - starts[0]) for s in starts], abs=0.001
    )
