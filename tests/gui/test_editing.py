from collections import Counter

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractItemView, QApplication, QComboBox, QLineEdit, QMenu

from rtedit import Score, events
from rtedit.gui.dialogs.tapping import TappingDialog
from rtedit.gui.dragging import SubtreePayload
from rtedit.gui.theme import apply_theme
from rtedit.gui.voices import VoiceList
from rtedit.rhythm.selection import Selection
from tests.gui.user import LEFT, PLAIN
from tests.support.music import score, voice

BAR = "((4 4) (1 (2 (1 1 1)) 1))"
SHIFT = Qt.KeyboardModifier.ShiftModifier


def test_a_first_start_shows_an_example_with_better_notations(user):
    assert user.cards[0].text == "((4 4) (1 (2 (1 1 1)) (1 (1 1 1))))"
    assert user.window.windowTitle().startswith("First steps")


@pytest.mark.parametrize(
    "keys", [(), ("Ctrl+=", "Ctrl+="), ("F3",)], ids=["usual", "zoomed", "pages"]
)
def test_each_leaf_stands_under_its_notehead_and_either_selects_it(user, keys):
    user.start_with(BAR)
    user.press(*keys)
    for path in ((0,), (1, 2), (2,)):
        assert user.note_at(0, *path).x() == user.node_at(0, *path).x()
        user.click_note(0, *path)
        assert user.document.selection == Selection(0, 0, path)
    user.click_node(0, 1)
    user.click_node(0, 0, modifier=SHIFT)
    assert user.document.selection == Selection(0, 0, (0,), 2)
    assert (
        "onset 0" in user.editor.status.inspector.text()
        and "duration 3/4" in user.editor.status.inspector.text()
    )


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (("Down", "5"), "((4 4) ((1 (1 1 1 1 1)) (2 (1 1 1)) 1))"),
        (("Down", "Right", "Up", "M"), "((4 4) (1 2 1))"),
        (("Down", "Right", "Up", "U"), "((4 4) (3 2 2 2 3))"),
        (("Down", *["Shift+Right"] * 3, "P"), "((4 4) ((3 (1 (2 (1 1 1)))) 1))"),
        (("Down", "R"), "((4 4) (-1 (2 (1 1 1)) 1))"),
        (("Down", "Right", "T"), "((4 4) (1 (2 (1.0 1 1)) 1))"),
        (("Down", "+"), "((4 4) (2 (2 (1 1 1)) 1))"),
        (("Down", "]"), "((4 4) (2 (1 (1 1 1)) 1))"),
        (("N",), f"{BAR} ((4 4) (-1))"),
        (("Ctrl+D",), f"{BAR} {BAR}"),
    ],
)
def test_a_gesture_is_one_step_of_the_history(user, keys, expected):
    user.start_with(BAR)
    user.press(*keys)
    assert (user.text, user.editor.text_line.line.text() in expected) == (expected, True)
    user.press("Ctrl+Z")
    assert (user.text, user.window.isWindowModified()) == (BAR, False)
    user.press("Ctrl+Shift+Z")
    assert (user.text, user.window.isWindowModified()) == (expected, True)


@pytest.mark.parametrize(
    ("key", "answer", "expected"),
    [
        (";", "3 1 -2", "((4 4) ((1 (3 1 -2)) (2 (1 1 1)) 1))"),
        (";", "7:4", "((4 4) ((4 (1 1 1 1 1 1 1))))"),
        ("W", "3", "((4 4) (3 (2 (1 1 1)) 1))"),
        ("S", "3+2/8", "(((3 2) 8) (1 (2 (1 1 1)) 1))"),
    ],
)
def test_prompts(user, key, answer, expected):
    user.start_with(BAR)
    user.press("Down", key)
    user.answer(answer)
    assert (user.text, user.document.history.count()) == (expected, 1)


def test_a_popover_previews_refuses_nonsense_and_can_be_left(user):
    user.start_with(BAR)
    user.press("S")
    prompt = user.popover
    QTest.keyClicks(prompt.line, "5/8")
    assert str(user.editor.view_model.score.voices[0].bars[0].signature) == "5/8"
    QTest.keyClicks(prompt.line, "x\r")
    assert prompt.isVisible() and "not a signature" in prompt.message.text()
    user.press("Escape")
    assert (user.editor.view_model.score, user.document.history.count()) == (score(BAR), 0)


def test_a_refused_edit_is_explained(user):
    user.start_with(BAR)
    user.press("Down", "T")
    assert "no note just before" in user.editor.status.currentMessage()


def test_the_text_line_edits_live_keeps_pitches_and_is_one_step(user):
    user.start_with(Score((voice("(2/4 (1 1))", "E4 G4"),)))
    user.press("Ctrl+L")
    line = user.editor.text_line
    QTest.keyClicks(line.line, "(3/4 (1)")
    assert "Column 1: this bracket is never closed" in line.message.text()
    QTest.keyClicks(line.line, ")")
    assert user.text == "((3 4) (1))"
    user.press("Left", "Left")
    QTest.keyClicks(line.line, " 2\r")
    assert [str(event.sound.pitches[0]) for event in events(user.document.score)] == ["E4", "G4"]
    assert (user.text, user.document.history.count(), user.editor.score_view.hasFocus()) == (
        "((3 4) (1 2))",
        1,
        True,
    )


def test_shift_extends_across_bars_and_back(user):
    user.start_with("(2/4 (1 1))" * 3)
    user.press("Down", "Shift+Right", "Shift+Right")
    assert user.document.selection.runs == (Selection(0, 0, (0,), 2), Selection(0, 1, (0,)))
    user.press("Shift+Right")
    assert user.document.selection == Selection(count=2)
    user.press("Shift+Left", "Shift+Left")
    assert user.document.selection == Selection(0, 0, (0,), 2)
    user.press("Ctrl+Right", "Del")
    assert len(user.document.score.voices[0].bars) == 2


def test_letters_enter_pitches(user):
    user.start_with("(3/4 (1 1 1))")
    user.press("E", "G", "C", "Shift+E", "Alt+Up", "Ctrl+Down", "Left", "Shift+Up")
    assert [",".join(map(str, e.sound.pitches)) for e in events(user.document.score)] == [
        "E4",
        "G#4",
        "C5,F4",
    ]


def test_a_copy_equals_its_source_and_undo_restores_the_target(user):
    source = voice("(4/4 ((1 (1 (1 (1 1 1)) 1)) 1 2)) (4/4 (-1))", "D4 F4")
    user.start_with(Score((source,)))
    user.press("Ctrl+C", "Ctrl+Right", "Ctrl+V")
    assert user.document.score.voices[0].bars == (source.bars[0],) * 2
    assert QApplication.clipboard().text() == "(? (((4 4) ((1 (1 (1 (1 1 1)) 1)) 1 2))))"
    user.press("Ctrl+Z")
    assert user.document.score.voices[0] == source


def test_openmusic_text_pastes_into_a_node_and_a_node_cuts_to_a_rest(user):
    user.start_with(BAR)
    QApplication.clipboard().setText("'(1 (3 -1))")
    user.press("Down", "Ctrl+Shift+V", "Right", "Ctrl+X")
    assert user.text == "((4 4) ((1 (3 -1)) -2 1))"
    QApplication.clipboard().setText("(oops")
    user.press("Ctrl+V")
    assert "clipboard: line 1, column 1" in user.editor.status.currentMessage()


def test_a_selection_is_copied_as_a_picture(user):
    user.start_with(BAR)
    user.click_node(0, 1)
    user.command("Copy as SVG")
    assert QApplication.clipboard().text().count('class="head"') == 3
    user.command("Copy as PNG")
    assert QApplication.clipboard().image().width() > 100


@pytest.mark.parametrize(
    ("action", "first"),
    [(Qt.DropAction.MoveAction, "((4 4) (1 -2 1))"), (Qt.DropAction.CopyAction, BAR)],
)
def test_a_subtree_is_dropped_on_another_voice(user, action, first):
    user.start_with(Score((voice(BAR), voice("(4/4 (1 1))"))))
    assert user.drop(
        SubtreePayload(Selection(0, 0, (1,))),
        user.editor.score_view.viewport(),
        user.note_at(0, 1, voice=1),
        action,
    )
    assert user.document.score == Score((voice(first), voice("(4/4 (1 (1 (1 1 1))))")))


@pytest.mark.parametrize(
    ("escape", "expected"), [(False, "((4 4) (3 1))"), (True, "((4 4) (1 1))")]
)
def test_dragging_an_edge_changes_the_weights_unless_escape_cancels(user, escape, expected):
    user.start_with("(4/4 (1 1))")
    canvas, edge = user.editor.tree_view.viewport(), (user.node_at(0, 0) + user.node_at(0, 1)) / 2
    QTest.mousePress(canvas, LEFT, PLAIN, edge)
    QTest.mouseMove(canvas, edge + QPoint(60, 0))
    assert user.editor.view_model.score == score("(4/4 (3 1))")
    if escape:
        user.press("Esc")
    QTest.mouseRelease(canvas, LEFT, PLAIN, edge + QPoint(60, 0))
    assert (user.text, user.editor.view_model.score) == (expected, score(expected))


def test_a_cell_is_dropped_on_a_node_and_the_users_own_are_kept(user):
    user.start_with(BAR)
    cells = user.editor.panel.cells
    user.editor.panel.tabs.setCurrentWidget(cells)
    assert user.drop(
        cells.gallery.cards[3].payload, user.editor.tree_view.viewport(), user.node_at(0, 2)
    )
    assert user.text == "((4 4) (1 (2 (1 1 1)) (1 (3 1))))"
    user.click_node(0)
    user.push(cells, "Add Selection")
    assert cells.gallery.cards[0].text == "1 (2 (1 1 1)) (1 (3 1))"


def test_a_transformation_is_previewed_from_its_menu(user):
    user.start_with("(4/4 (3 1))")
    action = user.editor.actions["Retrograde"]
    menu = next(each for each in user.window.findChildren(QMenu) if action in each.actions())
    menu.popup(QPoint(50, 50))
    menu.setActiveAction(action)
    assert (user.editor.view_model.score, user.text) == (score("(4/4 (1 3))"), "((4 4) (3 1))")
    QTest.keyClick(menu, Qt.Key.Key_Return)
    assert user.text == "((4 4) (1 3))"


def test_voices_are_added_moved_and_muted(user):
    user.start_with(BAR)
    user.press("V", "3", "Ctrl+PgUp", "Shift+M", "F7")
    user.command("Rename Part")
    user.answer("<b>Drum</b>")
    first, second = user.document.score.voices
    assert (first.name, first.muted, second) == ("<b>Drum</b>", True, voice(BAR))
    listed = user.window.findChild(VoiceList)
    listed.topLevelItem(1).setCheckState(2, Qt.CheckState.Checked)
    user.qtbot.waitUntil(lambda: user.document.score.voices[1].solo)


def test_taps_become_a_rhythm_with_other_readings(user, monkeypatch):
    user.start_with("(2/4 (-1))")
    user.press("X")
    dialog = user.dialog(TappingDialog)
    for seconds in (5, 5.34, 5.66, 6.01, 7):
        monkeypatch.setattr("rtedit.gui.dialogs.tapping.perf_counter", lambda now=seconds: now)
        QTest.keyClick(dialog.focusWidget() or dialog, Qt.Key.Key_Space)
    QTest.keyClick(dialog, Qt.Key.Key_Return)
    user.editor.panel.tabs.setCurrentWidget(user.editor.panel.readings)
    user.wait()
    readings = user.editor.panel.readings.gallery
    assert user.text == readings.cards[0].text == "((2 4) ((1 (1 1 1)) 1))"
    other = readings.cards[1]
    user.click_row(readings, 1)
    QTest.keyClick(readings, Qt.Key.Key_Return)
    assert (user.text, other.caption.endswith(" ms")) == (other.text, True)


def test_playback_runs_its_cursor_without_a_device(user):
    user.start_with("(4/4 (1 1 1 1))" * 2)
    user.press("Ctrl+Right", "Space")
    user.qtbot.waitUntil(lambda: (user.editor.view_model.playhead or 0) > 1, timeout=20_000)
    assert (
        user.editor.view_model.playhead_place()[1]
        > user.editor.score_view.to_sheet(user.note_at(1, 0))[0] - 0.1
    )
    assert "No audio device" in user.editor.status.currentMessage()
    user.press("Space")
    assert (user.editor.view_model.playhead, user.editor.actions["Play"].isChecked()) == (
        None,
        False,
    )


def test_the_palette_runs_a_command(user):
    user.start_with(BAR)
    user.press("Ctrl+K")
    user.answer("swap no")
    assert user.text == "((4 4) (-1 (2 (-1 -1 -1)) -1))"


def test_no_key_has_two_meanings_and_every_control_has_a_name(user):
    keys = Counter(
        key.toString() for action in user.editor.actions.values() for key in action.shortcuts()
    )
    assert [key for key, count in keys.items() if count > 1] == []
    user.editor.generate_dock.show()
    controls = [
        w
        for kind in (QComboBox, QLineEdit, QAbstractItemView)
        for w in user.window.findChildren(kind)
        if w.isVisible()
    ]
    assert [w for w in controls if not (w.accessibleName() or w.parent().accessibleName())] == []


def test_the_score_follows_the_theme(user):
    try:
        for name, is_dark in (("Dark", True), ("Light", False)):
            apply_theme(name)
            QApplication.processEvents()
            assert (
                user.editor.score_view.viewport().grab().toImage().pixelColor(3, 3).lightness()
                < 100
            ) == is_dark
    finally:
        apply_theme("System")


def test_a_long_score_scrolls_to_the_selection_and_paints_only_what_shows(user):
    user.start_with("(4/4 (1 1 1 1))" * 500)
    user.press("End")
    shown = [bar.bar for bar in user.editor.score_view.bars_in_sight()]
    assert shown[-1] == 499 and len(shown) < 10
    assert user.editor.tree_view.viewport().rect().contains(user.node_at(499, 3))


def test_the_score_shrinks_to_keep_added_voices_in_sight(user):
    user.start_with("(2/4 (1 1))")
    user.press("V", "V", "V")
    user.wait()
    assert user.editor.score_view.verticalScrollBar().maximum() == 0
