"""The Parts window, worked by keys and clicks."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtPrintSupport import QPrinter, QPrintPreviewDialog
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu, QPushButton

import rtedit
from rtedit import Part, Score, events
from rtedit import marks as m
from rtedit.engraving.pages import pages
from rtedit.gui.parts.window import PartsWindow
from rtedit.rhythm.parts import StyleText
from tests.gui.user import LEFT, PLAIN
from tests.support.files import opened
from tests.support.music import bar_marks, text, voice

SYNCOPATED = "((4 4) (3 2 3))"
DUO = Score(
    (
        voice("(4/4 (1 1)) " * 6, "G4 A4", "Flute", clef=rtedit.Clef.TREBLE),
        voice(f"{SYNCOPATED} " * 2 + "(4/4 (-1)) " * 4, "B4", "<b>Oboe", clef=rtedit.Clef.TREBLE),
    )
)


@pytest.fixture
def parts(user):
    """The window, opened by its key while the oboe is selected in the score."""
    user.start_with(DUO)
    user.click_note(0, 0, voice=1)
    user.press("Shift+F3")
    window = user.dialog(PartsWindow)
    settle(user, window)
    user.focus(window.view)
    return window


def settle(user, window):
    def is_idle():
        is_busy = window.notations.is_searching or window.view_model.reviews.is_busy
        return not (is_busy or user.editor.jobs.running)

    user.wait()
    user.qtbot.waitUntil(is_idle, timeout=60_000)


def pick(user, window, box, name):
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(name), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    settle(user, window)


def point_in_bar(window, bar):
    placed, (left, top) = next(window.view_model.sheet.find(0, bar))[1], window.view.origin
    point = QPointF(placed.x + placed.engraved.heads[0][1] + 0.4 - left, placed.y - top)
    return (point * window.view_model.zoom).toPoint()


def click_bar(user, window, bar):
    QTest.mouseClick(window.view.viewport(), LEFT, PLAIN, point_in_bar(window, bar))
    settle(user, window)


def use_first_card(user, window):
    gallery = window.notations.gallery
    user.click_row(gallery, 0)
    spelling = gallery.current.text
    QTest.keyClick(gallery, Qt.Key.Key_Return)
    settle(user, window)
    return spelling


def shown_bar(window, bar):
    return rtedit.tree_text(window.view_model.score.voices[0].bars[bar])


def test_the_selected_part_is_shown_as_pages_and_another_can_be_chosen(user, parts):
    assert parts.players.currentText() == "<b>Oboe"
    assert parts.view_model.sheet.pages
    assert parts.view_model.sheet.stacked.long_rests == {2: 4}
    assert parts.view_model.score == rtedit.parts(DUO)[1]
    user.press(*["Right"] * 7)
    assert parts.about_bar.text() == "Bar 6 is spelled as in the score."
    pick(user, parts, parts.players, "Flute")
    assert parts.view_model.score == rtedit.parts(DUO)[0]
    assert user.document.history.isClean()


def test_the_part_follows_edits_of_the_score(user, parts):
    user.return_to_score()
    user.press("3")
    settle(user, parts)
    assert text(parts.view_model.score) == text(user.document.score, 1) != text(DUO, 1)
    user.start_with(Score(DUO.voices[::-1]))
    assert (parts.players.currentIndex(), parts.players.currentText()) == (0, "<b>Oboe")
    user.start_with("(2/4 (1 1))")
    settle(user, parts)
    assert (parts.players.currentText(), text(parts.view_model.score)) == (
        "Part 1",
        "((2 4) (1 1))",
    )


def test_a_closed_window_rests_and_catches_up_when_it_is_opened(user, parts):
    before = parts.view_model.score
    user.press("Ctrl+W")
    assert not parts.isVisible()
    user.return_to_score()
    user.press("3")
    user.wait()
    assert parts.view_model.score is before
    user.press("Shift+F3")
    settle(user, parts)
    assert parts.view_model.score == rtedit.parts(user.document.score)[1] != before


def test_a_card_respells_the_part_alone_and_can_be_undone(user, parts):
    click_bar(user, parts, 1)
    spelling = use_first_card(user, parts)
    assert (shown_bar(parts, 0), shown_bar(parts, 1)) == (SYNCOPATED, spelling)
    assert spelling != SYNCOPATED
    assert text(user.document.score, 1) == text(DUO, 1)
    assert events(parts.view_model.score) == events(Score(DUO.voices[1:]))
    assert "chosen for this part" in parts.about_bar.text()
    user.push(parts, "As in the Score")
    assert user.document.score == DUO
    user.focus(parts.view)
    user.press("Ctrl+Z")
    settle(user, parts)
    assert shown_bar(parts, 1) == spelling
    user.press("Ctrl+Z")
    assert user.document.score == DUO


def test_a_style_respells_the_part_except_where_the_score_is_asked_for(user, parts):
    pick(user, parts, parts.styles, "no dots")
    assert user.document.score.voices[1].part.style.name == "no dots"
    assert text(user.document.score, 1) == text(DUO, 1)
    styled = shown_bar(parts, 0)
    assert styled == shown_bar(parts, 1) != SYNCOPATED
    user.push(parts, "As in the Score")
    assert (shown_bar(parts, 0), shown_bar(parts, 1)) == (SYNCOPATED, styled)
    user.push(parts, "As the Style Has It")
    assert shown_bar(parts, 0) == styled
    pick(user, parts, parts.styles, "None: spelled as the score")
    assert shown_bar(parts, 0) == SYNCOPATED


def test_a_style_that_is_missing_is_reported_and_can_be_replaced(user, parts):
    lost = replace(DUO.voices[1], part=Part("Oboe", style=StyleText("lost")))
    user.start_with(Score((lost,)))
    assert "lost" in parts.about_bar.text()
    pick(user, parts, parts.styles, "conventional")
    assert events(parts.view_model.score) == events(Score((lost,)))


def test_a_break_is_for_the_part_alone(user, parts):
    click_bar(user, parts, 1)
    pick(user, parts, parts.breaks, "New page")
    assert bar_marks(user.document.score, 1) == [("1", m.Break("page", in_part=True))]
    assert (len(parts.view_model.sheet.pages), len(pages(user.document.score).pages)) == (2, 1)
    assert parts.breaks.currentText() == "New page"
    pick(user, parts, parts.breaks, "Automatic")
    assert (user.document.score, len(parts.view_model.sheet.pages)) == (DUO, 1)


def test_a_note_cannot_be_dragged_in_a_part(user, parts):
    point, viewport = point_in_bar(parts, 1), parts.view.viewport()
    QTest.mousePress(viewport, LEFT, PLAIN, point)
    QTest.mouseMove(viewport, point - QPointF(0, 30).toPoint())
    QTest.mouseRelease(viewport, LEFT, PLAIN, point - QPointF(0, 30).toPoint())
    assert (parts.document.selection.bar, user.document.score) == (1, DUO)


def test_one_part_or_all_are_exported(user, parts, tmp_path):
    user.will_answer(tmp_path / "oboe.rtedit")
    user.push(parts, "Export…")
    assert opened(tmp_path / "oboe.rtedit") == rtedit.parts(DUO)[1]
    (folder := tmp_path / "stands").mkdir()
    as_pdf = next(
        a for each in parts.findChildren(QMenu) for a in each.actions() if a.text() == "PDF…"
    )
    user.will_answer(folder)
    as_pdf.trigger()
    user.wait()
    files = sorted(folder.iterdir())
    assert [path.name for path in files] == ["Test-1-Flute.pdf", "Test-2-b-Oboe.pdf"]
    files[0].write_text("mine")
    said = user.will_answer(folder, "Cancel")
    as_pdf.trigger()
    user.wait()
    assert "Test-1-Flute.pdf" in said[0]
    assert files[0].read_text() == "mine"


def test_one_click_track_or_all_are_exported(user, parts, tmp_path):
    user.will_answer(tmp_path / "oboe.mid")
    user.push(parts, "Click Track…")
    beats = [event.onset * 4 for event in events(opened(tmp_path / "oboe.mid"))]
    assert beats == list(range(24))
    (folder := tmp_path / "clicks").mkdir()
    menu = next(b for b in parts.findChildren(QPushButton) if b.text() == "All Click Tracks").menu()
    user.will_answer(folder)
    next(each for each in menu.actions() if "WAV" in each.text()).trigger()
    user.wait()
    names = sorted(path.name for path in folder.iterdir())
    assert names == ["Test-click-1-Flute.wav", "Test-click-2-b-Oboe.wav"]


@pytest.mark.parametrize(("label", "count"), [("Print…", 1), ("Print All…", 2)])
def test_one_part_or_all_are_printed(user, parts, tmp_path, monkeypatch, label, count):
    def print_to_file(dialog):
        printer = dialog.printer()
        printer.setOutputFormat(QPrinter.OutputFormat.PdfFormat)
        printer.setOutputFileName(str(tmp_path / "printed.pdf"))
        dialog.paintRequested.emit(printer)

    monkeypatch.setattr(QPrintPreviewDialog, "exec", print_to_file)
    user.push(parts, label)
    assert (tmp_path / "printed.pdf").read_bytes().count(b"/Type /Page\n") == count


def test_each_printed_page_has_its_own_parts_music(user, parts, monkeypatch):
    printed = []
    monkeypatch.setattr(
        "rtedit.gui.parts.output.preview_and_print", lambda _, __, sheet: printed.append(sheet)
    )
    user.push(parts, "Print All…")
    (sheet,) = printed
    assert [len(list(sheet.shapes(page))) for page in sheet.pages] == [
        len(list(pages(part).shapes())) for part in rtedit.parts(DUO)
    ]
