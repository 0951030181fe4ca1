from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from rtedit import events
from rtedit.gui.rewrite.nearby import NearlyTab
from rtedit.rhythm.selection import Selection

COMPUTED, TRIPLET = "((2 4) (171 170 171 512))", "((2 4) ((1 (1 1 1)) 1))"


def opened_tab(user, tree):
    user.start_with(tree)
    panel = user.editor.panel
    panel.tabs.setCurrentWidget(panel.nearby)
    user.wait()
    return panel.nearby


def test_a_card_says_that_it_changes_the_sound_and_both_can_be_heard(user, monkeypatch):
    heard = []
    monkeypatch.setattr(user.editor.player, "audition", heard.append)
    tab = opened_tab(user, COMPUTED)
    card = tab.gallery.cards[0]
    assert (card.text, card.caption) == (TRIPLET, "changes the sound by up to 0.7 ms")
    user.push(tab, "Hear the Bar")
    user.push(tab, "Hear the Card")
    assert [str(events(music)[1].onset) for music in heard] == ["171/2048", "1/12"]
    user.click_row(tab.gallery, 0)
    QTest.keyClick(tab.gallery, Qt.Key.Key_Return)
    user.wait()
    assert (user.text, tab.gallery.cards) == (TRIPLET, [])
    assert "No simpler rhythm" in tab.status.text()


def test_the_whole_score_is_simplified_in_one_step(user):
    tab = opened_tab(user, COMPUTED * 2)
    user.push(tab, "Apply to the Whole Score")
    user.wait()
    assert user.text == f"{TRIPLET} {TRIPLET}"
    assert "2 bars have a simpler rhythm" in user.editor.status.currentMessage()
    user.return_to_score()
    user.press("Ctrl+Z")
    assert user.text == f"{COMPUTED} {COMPUTED}"


def test_the_cards_stay_while_the_selection_stays_in_their_bar(user):
    tab = opened_tab(user, f"{COMPUTED} {COMPUTED}")
    first = tab.gallery.cards[0]
    user.document.select(Selection(0, 0, (1,)))
    assert tab.gallery.cards[0] is first
    user.document.select(Selection(0, 1))
    assert not (tab.gallery.cards or tab.hear_card.isEnabled())
    user.wait()
    assert tab.gallery.cards[0] is not first and tab.hear_card.isEnabled()


def test_a_tab_is_built_when_its_title_is_first_clicked(user):
    panel = user.editor.panel
    assert not panel.findChildren(NearlyTab)
    titles = panel.tabs.tabBar()
    QTest.mouseClick(titles, Qt.MouseButton.LeftButton, pos=titles.tabRect(2).center())
    assert panel.findChildren(NearlyTab) == [panel.nearby] and panel.nearby.isVisible()
