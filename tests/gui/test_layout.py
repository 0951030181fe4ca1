"""The commands for pages, breaks, cue lines and feathered beams."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from rtedit import Appearance, Paper, Score
from rtedit import marks as m
from rtedit.engraving.shapes import Role, Text
from rtedit.gui.dialogs.page_setup import PageSetupDialog
from tests.gui.user import LEFT, PLAIN
from tests.support.music import bar_marks, marked, note_marks, voice

FOUR_BARS = "(4/4 (1 (1 (1 1 1 1)) 1 1))" * 4


def type_into(box, words):
    box.selectAll()
    QTest.keyClicks(box, words)


def tick(box):
    QTest.mouseClick(box, LEFT, PLAIN, QPoint(6, box.height() // 2))


def notices_of(user):
    said = []
    user.document.notice.connect(said.append)
    return said


def test_page_setup_is_previewed_and_is_one_step_of_the_history(user):
    user.start_with(FOUR_BARS)
    user.command("Page Setup")
    dialog = user.dialog(PageSetupDialog)
    QTest.keyClick(dialog.paper, Qt.Key.Key_Down)
    for box in (dialog.landscape, dialog.hide_empty_staves, dialog.multi_bar_rests):
        tick(box)
    user.wait()
    page = user.editor.view_model.sheet.pages[0]
    assert page.width / page.height == pytest.approx(420 / 297)
    assert user.document.score.appearance == Appearance()
    type_into(dialog.staff_size, "8")
    QTest.keyClick(dialog.staff_size, Qt.Key.Key_Tab)
    type_into(dialog.margin, "22")
    QTest.keyClick(dialog.margin, Qt.Key.Key_Return)
    user.wait()
    assert user.document.score.appearance == Appearance(
        paper=Paper.A3,
        landscape=True,
        staff_size=8,
        margin=22,
        hide_empty_staves=True,
        multi_bar_rests=True,
    )
    assert user.editor.actions["Pages"].isChecked() and not user.document.is_previewing
    user.return_to_score()
    user.press("Ctrl+Z")
    assert user.document.score.appearance == Appearance()


def test_cancelling_page_setup_brings_back_the_score_and_the_view(user):
    user.start_with(FOUR_BARS)
    user.command("Page Setup")
    dialog = user.dialog(PageSetupDialog)
    tick(dialog.landscape)
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    user.wait()
    assert not (user.document.history.canUndo() or user.document.is_previewing)
    assert not (user.editor.view_model.paged or user.editor.actions["Pages"].isChecked())


def test_restoring_the_page_defaults_leaves_the_other_settings(user):
    chosen = Appearance(paper=Paper.LETTER, margin=30, stemlets=True)
    user.start_with(Score((voice(FOUR_BARS),), appearance=chosen))
    user.command("Page Setup")
    dialog = user.dialog(PageSetupDialog)
    assert (dialog.paper.currentText(), dialog.margin.value()) == ("Letter", 30)
    user.push(dialog, "Restore Defaults")
    user.push(dialog, "OK")
    assert user.document.score.appearance == Appearance(stemlets=True)


@pytest.mark.parametrize(
    ("name", "field"), [("Stemlets", "stemlets"), ("Large Time Signatures", "large_signatures")]
)
def test_a_switch_is_ticked_and_undone(user, name, field):
    user.start_with(FOUR_BARS)
    user.command(name)
    assert user.document.score.appearance == replace(Appearance(), **{field: True})
    assert user.editor.actions[name].isChecked()
    user.press("Ctrl+Z")
    assert not user.editor.actions[name].isChecked()


def test_the_rights_reach_the_page(user):
    user.start_with(FOUR_BARS)
    user.press("F3")
    user.command("Rights")
    user.answer("CC BY 4.0")
    texts = [s.form.words for s in user.editor.view_model.sheet.titles if isinstance(s.form, Text)]
    assert texts == ["CC BY 4.0"]


def test_breaks_are_forced_replaced_and_taken_off_by_keys(user):
    user.start_with(FOUR_BARS)
    said, view_model = notices_of(user), user.editor.view_model
    user.press("Ctrl+Return")
    user.wait()
    assert "the first bar always begins a page" in said.pop()
    user.click_note(1, 0)
    user.press("Ctrl+Return")
    user.wait()
    assert said == ["System Break is set; F3 shows the pages"]
    assert user.editor.actions["System Break"].isChecked()
    for keys, systems, pages in (
        ("F3", 2, 1),
        ("Ctrl+Shift+Return", 2, 2),
        ("Ctrl+Shift+Return", 1, 1),
        ("Ctrl+Z", 2, 2),
    ):
        user.press(keys)
        user.wait()
        assert (len(view_model.sheet.systems), len(view_model.sheet.pages)) == (systems, pages)


def test_a_break_replaces_an_imported_one_in_every_part(user):
    imported = marked(voice(FOUR_BARS), bars=[(), *[[m.Break("page", imported=True)]] * 2])
    user.start_with(Score((imported, imported)))
    user.click_note(1, 0, voice=1)
    user.command("Forbid Break")
    for index in (0, 1):
        assert bar_marks(user.document.score, index) == [
            ("1", m.Break("never")),
            ("2", m.Break("page", imported=True)),
        ]
    user.press("Ctrl+A")
    user.command("Clear Breaks")
    assert bar_marks(user.document.score, 0) == bar_marks(user.document.score, 1) == []


def test_a_cue_line_is_drawn_over_the_selected_bars(user):
    def is_drawn():
        return any(shape.role == Role.CUE for shape in user.editor.view_model.sheet.shapes())

    user.start_with(FOUR_BARS)
    user.click_note(0, 3)
    user.click_note(1, 0, modifier=Qt.KeyboardModifier.ShiftModifier)
    for name, shows in (("Composite Cue Line", "composite"), ("Cue Line of Beats", "beats")):
        user.command(name)
        assert bar_marks(user.document.score) == [("0", m.CueLine(shows)), ("1", m.CueLine(shows))]
        assert is_drawn() and user.editor.actions[name].isChecked()
    user.command("No Cue Line")
    assert not is_drawn()


def test_a_beam_is_feathered_from_any_of_its_notes(user):
    user.start_with(FOUR_BARS)
    said = notices_of(user)
    user.click_note(0, 0)
    user.command("Feathered Beam, Faster")
    assert "the selected notes have no beam" in said.pop()
    user.click_note(0, 1, 2)
    for name, expected in (
        ("Feathered Beam, Faster", [("1/4", m.FeatheredBeam("faster"))]),
        ("Feathered Beam, Slower", [("1/4", m.FeatheredBeam("slower"))]),
        ("Feathered Beam, Slower", []),
    ):
        user.command(name)
        assert note_marks(user.document.score) == expected
