import os
import subprocess
import sys
import textwrap
import threading
import time

import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QTimer, QUrl
from PySide6.QtPrintSupport import QPrintPreviewDialog, QPrintPreviewWidget
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from rtedit import Score
from rtedit._progress import checkpoint
from rtedit.formats.native import VERSION
from rtedit.formats.table import write_score
from rtedit.gui.application import report_exception
from rtedit.gui.commands.file import examples
from rtedit.gui.files.autosave import find_abandoned_work, state_folder
from rtedit.gui.files.file_manager import recent_files
from rtedit.gui.files.midi_import import MidiImportDialog
from rtedit.gui.window import Window
from tests.formats.test_midi_import import PLAYED, SIXTY, performance
from tests.support.files import file_of, opened, saved
from tests.support.music import score, text, voice
from tests.support.outside import ROOT, midi_file, mido_notes


@pytest.fixture
def own_file(user, tmp_path):
    """A saved score, open and edited."""
    path = saved(score("(2/4 (1 1))"), tmp_path / "own.rtedit")
    user.window.open_file(path)
    user.wait()
    user.press("3")
    return path


def test_an_imported_file_is_never_saved_over(user, tmp_path):
    source = file_of(tmp_path / "in.rt", "(2/4 (1 1))")
    user.will_answer(source, tmp_path / "kept")
    user.command("Open")
    user.command("Subdivide in 3")
    user.command("Save")
    assert (source.read_text(), text(opened(tmp_path / "kept.rtedit"))) == (
        "(2/4 (1 1))",
        "((2 4) (1 1 1))",
    )
    assert (recent_files(), user.window.isWindowModified()) == (
        [str(tmp_path / "kept.rtedit"), str(source)],
        False,
    )


def test_export_reports_what_the_format_lacks(user, tmp_path):
    user.start_with("(3/12 (1 1 1))")
    user.will_answer(tmp_path / "out.mid")
    user.command("Export")
    assert "no signature 3/12" in user.dialog(QMessageBox).text()
    assert len(mido_notes(tmp_path / "out.mid")) == 3


def test_a_dropped_file_opens(user, tmp_path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(file_of(tmp_path / "in.rt", "(5/8 (2 3))"))])
    assert user.drop(None, user.window, QPoint(300, 300), Qt.DropAction.CopyAction, data)
    user.qtbot.waitUntil(lambda: user.text == "((5 8) (2 3))")


def test_a_newer_file_is_refused_in_plain_text_and_nothing_changes(user, own_file):
    newer = file_of(
        own_file.with_name("<b>.rtedit"),
        content := own_file.read_text().replace(f'"version": {VERSION}', '"version": 99'),
    )
    user.window.open_file(newer)
    box = user.dialog(QMessageBox)
    assert "a newer rtedit" in box.text() and box.textFormat() == Qt.TextFormat.PlainText
    assert (user.text, user.document.path, newer.read_text()) == (
        "((2 4) (1 1 1))",
        own_file,
        content,
    )


@pytest.mark.parametrize(
    ("answer", "stays_open", "on_disk"),
    [("Cancel", True, "1 1"), ("Don't Save", False, "1 1"), ("Save", False, "1 1 1")],
)
def test_closing_asks(user, own_file, answer, stays_open, on_disk):
    user.will_answer(answer)
    user.window.close()
    user.wait()
    assert (user.window.isVisible(), text(opened(own_file))) == (stays_open, f"((2 4) ({on_disk}))")


@pytest.mark.parametrize(
    ("answers", "on_disk", "shown"),
    [
        (["Cancel"], "1", "1 1 1"),
        (["Overwrite"], "1 1 1", "1 1 1"),
        (["Reload", "Don't Save"], "1", "1"),
    ],
)
def test_a_file_changed_by_another_program_gets_a_choice(user, own_file, answers, on_disk, shown):
    saved(score("(2/4 (1))"), own_file)
    said = user.will_answer(*answers)
    user.command("Save")
    assert "Another program" in said[0]
    assert (text(opened(own_file)), user.text) == (f"((2 4) ({on_disk}))", f"((2 4) ({shown}))")


@pytest.mark.parametrize(
    "error", [OSError(28, "No space left on device"), PermissionError(13, "Permission denied")]
)
def test_a_save_that_fails_offers_another_place(user, own_file, tmp_path, monkeypatch, error):
    errors, sync = [error], os.fsync

    def failing_once(descriptor):
        if errors:
            raise errors.pop()
        sync(descriptor)

    monkeypatch.setattr("os.fsync", failing_once)
    said = user.will_answer("Save As…", tmp_path / "elsewhere.rtedit")
    user.command("Save")
    assert error.strerror.lower() in said[0]
    assert [text(opened(path)) for path in (own_file, tmp_path / "elsewhere.rtedit")] == [
        "((2 4) (1 1))",
        "((2 4) (1 1 1))",
    ]


WORKER = """
    from PySide6.QtWidgets import QApplication
    from rtedit.gui.window import Window

    application = QApplication([])
    window = Window()
    for name in ("New", "Subdivide in 7"):
        window.editor.actions[name].trigger()
    application.exec()
"""


def test_untitled_work_is_recovered_after_the_process_is_killed(user):
    with subprocess.Popen([sys.executable, "-c", textwrap.dedent(WORKER)], cwd=ROOT) as worker:
        try:
            user.qtbot.waitUntil(
                lambda: any(state_folder().glob("recovery/*.rtedit")), timeout=60_000
            )
            assert list(find_abandoned_work()) == []
        finally:
            worker.kill()
    said = user.will_answer("Recover")
    assert user.window.offer_recovery()
    assert "Untitled" in said[0]
    assert (user.text, user.window.isWindowModified(), list(find_abandoned_work())) == (
        "((4 4) (1 1 1 1 1 1 1))",
        True,
        [],
    )


def test_a_recovery_files_name_is_short_and_allowed_on_windows(user):
    user.document.open(score("(2/4 (1 1))"), "a:b*?" + "律動" * 100, saved=False)
    assert user.editor.autosave.save_now()
    (path,) = state_folder().glob("recovery/*.rtedit")
    assert len(path.name) < 140 and not set(path.name) & set('<>:"|?*')


def test_an_unexpected_exception_is_shown_and_logged_and_the_score_survives(user, own_file):
    report_exception(user.window, ZeroDivisionError, ZeroDivisionError("a bug"), None)
    assert (
        "a bug" in user.dialog(QMessageBox).text()
        and "a bug" in (state_folder() / "errors.log").read_text()
    )
    assert [text(opened(path)) for path in state_folder().glob("recovery/*.rtedit")] == [user.text]


def test_long_work_shows_progress_and_can_be_cancelled(user):
    def endless(*_):
        while True:
            checkpoint(0.5)
            time.sleep(0.01)

    before = user.document.score
    user.document.perform("Waiting", endless)
    user.qtbot.waitUntil(user.editor.status.progress.isVisible)
    user.push(user.editor.status, "Cancel")
    assert (user.document.score, user.editor.jobs.running) == (before, {})


def test_all_the_voices_or_the_whole_width_of_a_page_come_into_sight(user):
    view, view_model = user.editor.score_view, user.editor.view_model
    user.start_with(Score((voice("(4/4 (1 1 1))"),) * 3))
    assert view.sight.height >= view_model.sheet.box.height
    user.press("F3")
    user.wait()
    assert view.sight.width >= view_model.sheet.pages[0].width


def test_the_layout_is_remembered(user):
    user.press("F7")
    user.window.close()
    again = Window()
    assert not again.editor.voices_dock.isHidden()
    again.close()
    QApplication.processEvents()


@pytest.mark.parametrize("name", examples())
def test_the_examples_open_and_paint(user, name):
    user.command(name)
    assert user.document.score == opened(examples()[name])
    assert not user.window.grab().isNull()


def test_a_performance_opens_through_the_dialog_with_a_live_preview(user, tmp_path):
    user.window.open_file(midi_file(tmp_path / "played.mid", performance(), meta=[SIXTY]))
    dialog = user.dialog(MidiImportDialog)
    user.wait()
    assert text(dialog.picture.sheet.stacked.score) == PLAYED
    QTest.keyClicks(dialog.metre, "2/4")
    user.qtbot.waitUntil(lambda: text(dialog.picture.sheet.stacked.score).startswith("((2 4)"))
    user.push(dialog, "OK")
    assert user.text.startswith("((2 4) (1 (1 (1 1 1))))")
    assert user.editor.panel.tabs.isTabVisible(3)


def test_the_corpus_is_searched(user):
    user.command("Open from the music21 Corpus")
    QTest.keyClicks(user.dialog().search, "bach 66.6\r")
    user.qtbot.waitUntil(lambda: len(user.document.score.voices) == 4)


def test_the_print_preview_has_all_the_pages(user):
    user.start_with("(4/4 (1 1 1 1))" * 120)
    counts, timer = [], QTimer(interval=20)

    def look():
        if isinstance(dialog := QApplication.activeModalWidget(), QPrintPreviewDialog):
            counts.append(dialog.findChild(QPrintPreviewWidget).pageCount())
            dialog.reject()

    timer.timeout.connect(look)
    timer.start()
    user.command("Print")
    user.return_to_score()
    user.press("F3")
    user.wait()
    assert counts == [len(user.editor.view_model.sheet.pages)] and counts[0] > 1


def test_the_title_names_the_new_file_though_the_score_was_edited_while_saving(
    user, own_file, tmp_path, monkeypatch
):
    may_finish = threading.Event()

    def write_slowly(*arguments):
        while not may_finish.wait(0.01):
            checkpoint()
        write_score(*arguments)

    monkeypatch.setattr("rtedit.gui.files.file_manager.write_score", write_slowly)
    user.will_answer(tmp_path / "copy")
    user.editor.file_manager.save_as()
    user.editor.actions["Add Bar"].trigger()
    may_finish.set()
    user.wait()
    assert user.document.path == tmp_path / "copy.rtedit"
    assert user.window.windowTitle().startswith("copy[*]")
    assert user.window.isWindowModified()
