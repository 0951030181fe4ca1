"""How the window is laid out, and what it shows."""

import threading
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QToolBar, QToolButton

from rtedit import Clef, Score, marks
from rtedit.engraving.shapes import Role
from rtedit.formats.music21.corpus import corpus_files
from rtedit.gui.files.file_manager import remembered_folder
from rtedit.gui.styling.comparison import RestyleDialog
from rtedit.rhythm.score import Take
from rtedit.search.rule_examples import example_of
from rtedit.terms.rules import paper_rules
from tests.gui.user import LEFT, PLAIN
from tests.support.music import marked, score, values, voice

FOUR = "(4/4 (1 1 1 1))"
NAMES = ("Violin I", "Violin II", "Viola", "Cello")
QUARTET = Score(tuple(voice("(4/4 (3 2 3))" * 8, "G4", name, clef=Clef.TREBLE) for name in NAMES))


def forms(shapes, role):
    return [getattr(s.form, "name", None) or s.form.words for s in shapes if s.role == role]


def test_the_margin_shows_what_is_in_force_once_the_start_has_scrolled_away(user):
    changes = [(), [marks.ClefChange(Clef.BASS), marks.KeyChange(-2)]]
    own = marked(voice(FOUR + "(5/8 (3 2))" * 40, "C4", "Cello", clef=Clef.TREBLE), bars=changes)
    user.start_with(Score((own,)))
    view = user.editor.score_view
    assert view.margin is None
    user.press("End")
    shapes = view.margin.shapes
    assert [forms(shapes, role) for role in (Role.MARK, Role.CLEF, Role.KEY, Role.SIGNATURE)] == [
        ["Cello"],
        ["fClef"],
        ["accidentalFlat"] * 2,
        ["timeSig5", "timeSig8"],
    ]
    user.press(*["Ctrl+Left"] * 20)
    assert view.selection_rect().left() >= view.margin.width * user.editor.view_model.zoom


def test_cards_show_their_clef_and_messages_name_the_part(user):
    user.start_with(QUARTET)
    assert forms(user.cards[0].engraved.shapes, Role.CLEF) == ["gClef"]
    user.press("Ctrl+Shift+R")
    comparison = user.dialog(RestyleDialog)
    user.wait()
    assert comparison.list.changes.rows[-1].title.startswith("Bar 8 of Cello")


def test_a_quartet_and_the_whole_toolbar_fit_a_small_window(user):
    user.window.resize(1024, 700)
    user.push(user.window, "Got It")
    user.return_to_score()
    user.start_with(QUARTET)
    user.press("F7")
    user.wait()
    editor = user.editor
    assert (user.window.width(), user.window.height()) == (1024, 700)
    assert editor.score_view.verticalScrollBar().maximum() == 0
    assert editor.tree_view.verticalScrollBar().maximum() == 0
    assert editor.voices_dock.width() >= 220
    toolbar = user.window.findChild(QToolBar)
    assert all(toolbar.widgetForAction(action).isVisible() for action in toolbar.actions())
    buttons = [each for each in toolbar.findChildren(QToolButton) if each.defaultAction()]
    assert buttons and not any(each.icon().isNull() for each in buttons)


def test_a_voice_moves_while_a_longer_one_is_selected_too(user):
    short, long = voice(FOUR, name="Short"), voice(FOUR * 3, name="Long")
    user.start_with(Score((short, long)))
    user.press("Ctrl+Shift+A", "Ctrl+PgDown")
    assert user.document.score.voices == (long, short)
    assert (user.document.selection.voice, user.document.selection.more) == (1, ())


def test_the_modes_are_legible_once_the_theme_is_dark(user):
    modes = user.editor.status.modes
    user.command("Dark")
    ink = modes.palette().windowText().color()
    user.command("System")
    assert modes.font().bold() and ink.lightness() > 200


def test_the_zoom_stays_when_voices_are_added(user):
    user.press("Ctrl+=")
    zoom = user.editor.view_model.zoom
    user.press(*["V"] * 6)
    user.wait()
    assert user.editor.view_model.zoom == zoom
    user.press("F5")
    assert user.editor.view_model.zoom < zoom


@pytest.mark.parametrize("key", [";", "S", "Shift+O"])
def test_questions_are_asked_beside_the_selection_and_a_click_elsewhere_drops_them(user, key):
    user.start_with(FOUR * 2)
    user.click_note(1, 1)
    user.press(key)
    corner = user.popover.mapTo(user.window, QPoint())
    note = user.editor.score_view.viewport().mapTo(user.window, user.note_at(1, 1))
    assert (corner - note).manhattanLength() < 100
    assert not QApplication.activeModalWidget() and not user.window.findChildren(QDialog)
    user.press("3")
    user.click_note(0, 0)
    assert (user.popover, user.editor.view_model.score) == (None, score(FOUR * 2))


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("rule", paper_rules().values(), ids=lambda rule: rule.name)
def test_every_rule_has_a_plain_name_and_an_example(rule, backwards):
    assert example_of(rule, backwards)
    assert rule.title(backwards).replace(" ", "").isalpha()


def test_the_example_of_a_rule_shows_what_it_does():
    assert list(map(values, example_of(paper_rules()["3"], True))) == ["4 r4", "4 r8 r8"]


def test_a_cell_is_previewed_only_under_the_pointer_and_not_once_it_is_pressed(user):
    user.start_with(FOUR)
    panel = user.editor.panel
    panel.tabs.setCurrentWidget(panel.cells)
    gallery = panel.cells.gallery
    user.focus(gallery)
    user.press("Down", "Right")
    assert not user.document.is_previewing
    middle = gallery.visualRect(gallery.model().index(1)).center()
    QTest.mouseMove(gallery.viewport(), middle)
    assert user.document.is_previewing
    QTest.mousePress(gallery.viewport(), LEFT, PLAIN, middle)
    assert not user.document.is_previewing
    QTest.mouseRelease(gallery.viewport(), LEFT, PLAIN, middle)


@pytest.mark.parametrize("keys", [("Down", "+"), ("Down", "]"), ("Ctrl+L", *["Left"] * 3, "3")])
def test_readings_lapse_with_the_rhythm_and_the_tab_stays_and_says_why(user, keys):
    own = voice("(2/4 (1 1))")
    user.start_with(Score((replace(own, bars=(replace(own.bars[0], take=Take((0, 0.52), 2)),)),)))
    panel = user.editor.panel
    panel.tabs.setCurrentWidget(panel.readings)
    user.wait()
    assert panel.readings.gallery.cards
    user.press(*keys[:1], *(["End"] if keys[0] == "Ctrl+L" else []), *keys[1:])
    user.wait()
    assert (panel.tabs.currentWidget(), panel.readings.gallery.cards) == (panel.readings, [])
    assert "edited since" in panel.readings.status.text()


def test_a_file_is_read_once_and_not_in_the_windows_thread(user):
    threads = []

    def read(_):
        threads.append(threading.current_thread())
        return score(FOUR)

    user.editor.file_manager.load(read, "Slow")
    user.wait()
    assert len(threads) == 1 and threads[0] is not threading.main_thread()


def test_a_corpus_piece_is_not_saved_into_the_installation(user):
    user.editor.file_manager.open(corpus_files()["bach/bwv66.6.mxl"])
    user.wait()
    assert (user.document.name, Path(remembered_folder())) == ("bwv66.6", Path.home())
