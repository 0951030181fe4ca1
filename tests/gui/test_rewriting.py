from dataclasses import replace
from fractions import Fraction

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from rtedit.gui.rewrite.why import WhyDialog
from rtedit.gui.styling.amending import AmendDialog
from rtedit.gui.styling.comparison import RestyleDialog
from rtedit.gui.styling.editor import StyleEditor
from rtedit.rhythm.parts import StyleText
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.selection import Selection
from rtedit.styles.files import user_folder, user_styles
from tests.gui.user import LEFT, PLAIN
from tests.support.files import file_of, opened, saved
from tests.support.music import score, voice

TIED = "((4 4) ((1 (2 1.0 1)) 1 (1 (2 1.0 1)) 1))"


def gallery_of(user):
    return user.editor.panel.notations.gallery


def test_hovering_previews_and_enter_applies(user):
    user.start_with(TIED)
    user.click_node(0, 0)
    gallery = gallery_of(user)
    assert [card.caption for card in user.cards] == ["no tie, a dot"]
    QTest.mouseMove(gallery.viewport(), gallery.visualRect(gallery.model().index(0)).center())
    assert (user.editor.view_model.score, user.text) == (score(user.cards[0].text), TIED)
    QApplication.sendEvent(gallery, QEvent(QEvent.Type.Leave))
    assert user.editor.view_model.score == score(TIED)
    user.press("Return")
    assert user.text == "((4 4) ((1 (3 1)) 1 (1 (2 1.0 1)) 1))"


def test_a_card_lights_the_places_that_it_fits_and_drops_only_there(user):
    user.start_with(TIED)
    user.click_node(0, 0)
    payload, tree = user.cards[0].payload, user.editor.tree_view
    user.document.set_payload(payload)
    assert [place.path for place, _ in tree.lit_places()] == [(0,), (2,)]
    assert not user.drop(payload, user.editor.score_view.viewport(), user.note_at(0, 3))
    assert user.drop(payload, tree.viewport(), user.node_at(0, 2, 1))
    assert (user.text, user.document.history.count()) == (
        "((4 4) ((1 (2 1.0 1)) 1 (1 (3 1)) 1))",
        1,
    )


def test_cut_cards_wait_behind_more_and_scrolling_brings_further_ones(user):
    user.start_with("(4/4 (1 1 1 1))")
    assert [card.caption for card in user.cards] == ["as written"]
    assert "already the best" in user.editor.panel.notations.status.text()
    user.push(user.editor.panel, "More")
    count, bar = len(user.cards), gallery_of(user).verticalScrollBar()
    bar.setValue(bar.maximum())
    assert len({card.text for card in user.cards}) == len(user.cards) > count


FIVES = "(2/4 ((1 (1 1 1 1 1)) (1 (1 1 1 1 1)))) "


def tempo_cards(user):
    panel = user.editor.panel
    panel.tabs.setCurrentWidget(panel.tempos)
    user.wait()
    return panel.tempos.gallery


def test_a_tempo_card_is_previewed_and_dropped_on_its_own_bars_as_one_step(user):
    user.start_with(f"(2/4 (1 1)) {FIVES * 4} (2/4 (1 1))")
    before = user.document.score
    user.document.select(Selection(0, 1, (), 4))
    gallery = tempo_cards(user)
    captions = [card.caption for card in gallery.cards]
    assert captions.index("5/8 at ♩ = 75, plain values") < captions.index(
        "2/4 at ♩ = 60, as written"
    )
    QTest.mouseMove(gallery.viewport(), gallery.visualRect(gallery.model().index(0)).center())
    assert [tempo.per_minute for tempo in user.editor.view_model.score.tempos] == [75, 60]
    QApplication.sendEvent(gallery, QEvent(QEvent.Type.Leave))
    user.wait()
    payload, view = gallery.cards[0].payload, user.editor.score_view.viewport()
    assert not user.drop(payload, view, user.note_at(0, 0))
    assert user.drop(payload, view, user.note_at(2, 0, 1))
    user.wait()
    assert [tempo.per_minute for tempo in user.document.score.tempos] == [75, 60]
    assert gallery.cards[0].caption.endswith("at ♩ = 75, as written")
    user.command("Undo")
    assert user.document.score == before


def test_a_tempo_card_is_chosen_by_keyboard(user):
    user.start_with(FIVES)
    gallery = tempo_cards(user)
    user.focus(gallery)
    user.press("Home", "Return")
    assert [tempo.per_minute for tempo in user.document.score.tempos] == [75]


def test_the_search_for_tempo_cards_stops_when_its_tab_is_left(user):
    user.start_with(FIVES * 30)
    panel, jobs = user.editor.panel, user.editor.jobs
    user.document.select(Selection(count=30))
    user.wait()
    panel.tabs.setCurrentWidget(panel.tempos)
    (search,) = (job for job in jobs.running if job.title == "Searching")
    panel.tabs.setCurrentWidget(panel.cells)
    user.wait()
    assert search.cancelled and not panel.tempos.gallery.cards


def test_a_triplet_is_joined_over_a_barline_and_split_again(user):
    def links():
        return len(user.document.score.voices[0].bars[0].marks)

    user.start_with("(2/4 (1 (1 (2 1)))) (2/4 ((1 (1.0 2)) 1))")
    (card,) = (card for card in user.cards if card.caption == "3:2 over the barline")
    assert user.drop(card.payload, user.editor.score_view.viewport(), user.note_at(1, 1))
    assert (links(), user.document.history.count()) == (1, 1)
    assert [card.caption for card in user.cards[:2]] == [
        "split at the barline",
        "3:2 over the barline, as written",
    ]
    user.return_to_score()
    user.press("Return")
    assert links() == 0


def test_a_style_is_chosen_by_name_or_file_and_travels_with_the_score(user, tmp_path):
    user.start_with("(1/4 (3 1))")
    box = user.editor.panel.chooser.box
    for _ in range(box.findText("no dots") - box.currentIndex()):
        user.focus(box)
        user.press("Down")
    assert (box.currentText(), user.cards[0].text) == ("no dots", "((1 4) (2 1.0 1))")
    user.will_answer(file_of(tmp_path / "strict.style", "dot: never\ntie: never\ntuplet: never"))
    QTest.keyClick(box, Qt.Key.Key_End)
    assert (user.cards, box.currentText()) == ([], "strict")
    assert "Nothing fits" in user.editor.panel.notations.status.text()
    (tmp_path / "strict.style").unlink()
    user.start_with(opened(saved(user.document.score, tmp_path / "a.rtedit")))
    assert (user.cards, box.currentText()) == ([], "strict")


def test_never_and_prefer_say_what_they_change_and_undo_restores_the_file(user):
    def files():
        return [path.read_text() for path in user_styles().values()]

    user.start_with("(4/4 (1 2 1))")
    first, second = (card.text for card in user.cards)
    user.click_row(gallery_of(user), 1)
    user.push(user.editor.panel, "Prefer")
    dialog = user.dialog(AmendDialog)
    assert ("from 0.00 to" in dialog.list.item(0).text(), files()) == (True, [])
    user.push(dialog, "Change Prices")
    assert user.cards[0].text == second
    preferring = files()
    user.push(user.editor.panel, "More")
    user.click_row(gallery_of(user), [card.text for card in user.cards].index(first))
    user.push(user.editor.panel, "Never")
    dialog = user.dialog(AmendDialog)
    assert dialog.list.item(0).text() == "Half note at 1/4 in 4/4 (rejects 1 bar of this score)"
    user.push(dialog, "Forbid")
    assert first not in [card.text for card in user.cards]
    assert files() == [user.document.style.text] != preferring
    user.command("Undo")
    assert files() == preferring
    user.command("Undo")
    assert (files(), user.cards[0].text) == ([], first)
    assert "is taken back" in user.editor.status.currentMessage()
    assert not user.window.findChildren(QMessageBox)


def test_undo_leaves_a_style_file_that_was_edited_meanwhile(user):
    user.start_with("(4/4 (1 2 1))")
    user.click_row(gallery_of(user), 1)
    user.push(user.editor.panel, "Prefer")
    user.push(user.dialog(AmendDialog), "Change Prices")
    (path,) = user_styles().values()
    path.write_text("dot: 9\n")
    user.command("Undo")
    assert path.read_text() == "dot: 9\n"


def test_one_key_sets_the_grouping_of_a_passage(user):
    user.start_with("(7/8 (1 1 1 1 1 1 1)) (7/8 (2 2 3))")
    user.press("Ctrl+A", "Shift+U")
    user.answer("3+2+2")
    assert [bar.grouping for bar in user.document.score.voices[0].bars] == [(3, 2, 2)] * 2
    user.press("Home")
    assert user.cards[0].caption == "3+2+2, as written"


def test_why_steps_through_the_derivation(user):
    user.start_with("(1/4 (2 1.0 1))")
    user.click_row(gallery_of(user), 0)
    user.push(user.editor.panel, "Why?")
    dialog = user.dialog(WhyDialog)
    assert (str(dialog.picture.term), dialog.picture.circled) == ("2(n,2(s,n))", [(1, 0)])
    user.push(dialog, "Next")
    assert (str(dialog.picture.term), dialog.list.count()) == ("2(n,2(d,n))", 2)
    assert not dialog.grab().isNull()


def test_a_rule_is_dropped_on_a_lit_node_and_undone(user):
    user.start_with("(4/4 (1 2 1))")
    rules, view = user.editor.panel.rules, user.editor.tree_pane.ranked_view
    user.editor.panel.tabs.setCurrentWidget(rules)
    user.click_row(rules.list, 16)
    assert (str(view.picture.term), list(view.picture.lit)) == ("2(2(n,o),2(n,n))", [(0, 1)])

    def point(path):
        return view.picture.mapTo(view, view.picture.position_of(path).toPoint())

    assert not user.drop(None, view, point((1, 1)))
    assert user.drop(None, view, point((0, 1)))
    assert (str(view.picture.term), user.text) == ("2(2(n,n),2(s,n))", "((4 4) (1 1 1.0 1))")
    user.command("Undo")
    assert str(view.picture.term) == "2(2(n,o),2(n,n))"


def test_the_users_own_rule_is_marked_and_applied_by_keyboard(user):
    user_folder().mkdir(parents=True)
    file_of(user_folder().parent / "my.rules", "swap: 2(x, y) -> 2(y, x)")
    user.start_with("(2/4 (1 -1))")
    rules = user.editor.panel.rules
    user.editor.panel.tabs.setCurrentWidget(rules)
    user.click_row(rules.list, 22)
    assert "changes the rhythm" in rules.list.currentItem().text()
    QTest.keyClick(rules.list, Qt.Key.Key_Return)
    assert user.text == "((2 4) (-1 1))"


def test_the_form_writes_the_file_and_the_text_is_checked_as_it_is_typed(user):
    user.start_with("(1/4 (3 1))")
    user.command("Edit Style")
    editor = user.dialog(StyleEditor)
    QTest.keyClick(editor.answers["Dots"], Qt.Key.Key_Home)
    user.wait()
    assert "dot: never" in editor.code.text
    assert editor.preview.cards[0].text == "((1 4) (2 1.0 1))"
    QTest.keyClicks(editor.code.edit, "x")
    assert (
        "Line 1" in editor.code.message.text()
        and editor.code.edit.extraSelections()[0].cursor.blockNumber() == 0
    )
    QTest.keyClick(editor.code.edit, Qt.Key.Key_Backspace)
    user.push(editor, "Save")
    assert (user.document.style.name, list(user_styles())) == (
        "my conventional",
        ["my conventional"],
    )


def marks_in_sight(user):
    def findings():
        return list(
            map(user.editor.view_model.reviews.finding, user.editor.score_view.bars_in_sight())
        )

    findings()
    user.wait()
    return [each and ("rejected" if each.is_rejected else "improvable") for each in findings()]


def test_bars_are_marked_in_two_ways_and_gentle_restyling_is_one_step(user):
    before = "((4 4) (1 1 1.0 1)) ((4 4) (3 2 3)) ((4 4) (1 1.0 1.0 1.0))"
    user.start_with(before)
    assert marks_in_sight(user) == [None, "rejected", "improvable"]
    for bar, words in ((1, "hidden middle"), (2, "much better notation")):
        user.press("F8")
        user.wait()
        assert user.document.selection == Selection(0, bar)
        assert words in user.editor.status.currentMessage()
    user.press("Ctrl+Shift+R")
    comparison = user.dialog(RestyleDialog)
    user.wait()
    assert [row.title[:5] for row in comparison.list.changes.rows] == ["Bar 2", "Bar 3"]
    user.push(comparison, "Restyle")
    assert marks_in_sight(user) == [None, None, None]
    assert user.text.startswith("((4 4) (1 1 1.0 1))")
    user.command("Undo")
    assert user.text == before


def test_every_bar_of_a_long_restyling_has_a_tick_box(user):
    user.start_with("(4/4 (1 1 1.0 1)) " * 300)
    user.press("Ctrl+Shift+R")
    comparison = user.dialog(RestyleDialog)
    comparison.gentle.click()
    user.wait()
    view, last = comparison.list, comparison.list.changes.index(299)
    view.scrollTo(last)
    assert not view.grab().isNull()
    box = view.visualRect(last)
    QTest.mouseClick(view.viewport(), LEFT, PLAIN, QPoint(box.left() + 10, box.center().y()))
    QTest.keyClick(view, Qt.Key.Key_Return)
    assert user.text == "((4 4) (1 2 1)) " * 299 + "((4 4) (1 1 1.0 1))"


def test_restyling_names_bars_as_the_page_does_after_a_pickup(user):
    first, *others = voice("(4/4 (1)) (4/4 (1 6 1)) (4/4 (1 1 1 1 1))").bars
    bars = (replace(first, length=Fraction(1, 4), pickup=True), *others)
    style = StyleText(
        "mine", "based on: conventional\ntuplet 5: never\nother tuplet: never\ntuplet 10: never"
    )
    user.document.open(Score((Voice(bars),), style=style), "upbeat")
    user.press("Ctrl+Shift+R")
    comparison = user.dialog(RestyleDialog)
    user.wait()
    assert [row.title[:5] for row in comparison.list.changes.rows] == ["Bar 1"]
    assert "Bar 2 is left as it is" in comparison.summary.text()


def test_a_style_is_learned_from_chosen_scores(user, tmp_path):
    user.will_answer(file_of(tmp_path / "mine.rt", "(2/4 (2 1.0 1)) (2/4 (1 (1 (1.0 -1))))"))
    user.command("Learn a Style from Scores")
    assert "Learned from 2" in user.dialog(StyleEditor).code.text


def test_the_keys_still_move_through_the_score_after_editing_the_style(user):
    user.start_with("(2/4 (1 1)) (2/4 (1 1))")
    user.push(user.editor.panel.chooser, "Edit…")
    user.push(user.dialog(StyleEditor), "Save")
    assert user.window.focusWidget() is user.editor.score_view
