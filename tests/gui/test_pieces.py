from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from rtedit.engraving.sheet import Sheet
from rtedit.gui.files.piece_chooser import PieceChooser
from tests.formats.test_openmusic import TWO_VOICES
from tests.support.files import file_of
from tests.support.music import score, timed_keys


def test_a_patch_offers_its_voices_with_pictures(user, qtbot, tmp_path):
    user.window.open_file(file_of(tmp_path / "a.omp", TWO_VOICES))
    chooser = user.dialog(PieceChooser)
    qtbot.waitUntil(lambda: len(chooser.pictures) == 2)
    assert all(isinstance(picture, Sheet) for picture in chooser.pictures.values())
    QTest.keyClick(chooser.list, Qt.Key.Key_Down)
    user.push(chooser, "Open")
    user.wait()
    assert (user.document.name, timed_keys(user.document.score)) == ("Bass", "0+1/2:43")


def test_a_tune_is_found_by_name_and_a_bad_one_says_why(user, qtbot, tmp_path):
    book = "X:1\nT:Bad\nK:C\nC9999999|\nX:2\nT:<b>Reel</b>\nL:1/1\nK:C\nE|\n"
    user.window.open_file(file_of(tmp_path / "a.abc", book))
    chooser = user.dialog(PieceChooser)
    qtbot.waitUntil(lambda: 0 in chooser.pictures, timeout=30_000)
    assert "a note lasts" in chooser.pictures[0]
    QTest.keyClicks(chooser.search, "reel")
    QTest.keyClick(chooser.search, Qt.Key.Key_Return)
    user.wait()
    assert timed_keys(user.document.score) == "0+1:64"


def test_pasted_midicents_give_pitches_from_the_selection_on(user):
    user.start_with(score("(3/4 (1 1 -1)) (2/4 (1 1))"))
    user.click_note(0, 1)
    QGuiApplication.clipboard().setText("OM => (6250 (6400 6700))")
    user.press("Ctrl+V")
    assert timed_keys(user.document.score) == "0+1/4:60 1/4+1/4:62.5 3/4+1/4:64 3/4+1/4:67 1+1/4:60"


def test_midicents_after_a_typed_tree_are_its_pitches(user):
    user.start_with(score("(2/4 (1))"))
    line = user.editor.text_line.line
    user.focus(line)
    line.selectAll()
    QTest.keyClicks(line, "(2/4 (1 1)) (6900 7100)")
    assert timed_keys(user.document.score) == "0+1/4:69 1/4+1/4:71"
