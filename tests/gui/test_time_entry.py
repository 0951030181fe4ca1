"""Tuplets over barlines, open metre and tempos, entered by keys."""

from fractions import Fraction

from PySide6.QtTest import QTest

from rtedit import Score, TimeSymbol
from rtedit.notation.over_barlines import spanning_times
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.selection import Selection
from tests.support.music import fractions, onsets, voice

FOUR_BARS = voice("(4/4 (1 1 1 1)) " * 4)


def press(user, *keys):
    user.press(*keys)
    user.wait()


def bars(user):
    return user.document.score.voices[0].bars


def test_a_tuplet_begun_near_the_end_of_a_bar_goes_on_over_the_barline(user):
    user.start_with("(2/4 (-1))")
    press(user, "Shift+W", "C", "6", "Ctrl+3", "D", "E", "F", "G")
    assert onsets(user.document.score) == fractions("0 1/4 5/12 7/12 3/4")
    assert spanning_times(bars(user)) == [tuple(fractions("1/4 3/4"))]
    press(user, "Esc", "Home", "Ctrl+;")
    assert not spanning_times(bars(user))


def test_whole_bars_are_divided_as_one(user):
    user.start_with("(2/4 (1)) (2/4 (1))")
    press(user, "Ctrl+A", ":")
    user.answer("5")
    assert onsets(user.document.score) == fractions("0 1/5 2/5 3/5 4/5")
    assert spanning_times(bars(user)) == [(0, 1)]


def test_an_open_bar_grows_until_a_barline_is_put(user):
    user.start_with("(2/4 (-1)) (3/4 (1))")
    press(user, "S")
    user.answer("open")
    press(user, "Shift+W", "C", "D", "E", "4", "F", "Ctrl+3", "G", "A", "B")
    assert [bar.duration for bar in bars(user)] == fractions("1 3/4")
    user.document.select(Selection(0, 0, (2,)))
    press(user, "\\")
    assert [bar.duration for bar in bars(user)] == fractions("1/2 1/2 3/4")
    assert [bar.time_symbol for bar in bars(user)] == [TimeSymbol.OPEN, TimeSymbol.OPEN, None]
    assert onsets(user.document.score) == fractions("0 1/4 1/2 3/4 7/8 11/12 23/24 1")


def test_the_popover_tells_the_speed_that_an_equation_gives(user):
    user.start_with(Score((FOUR_BARS,)))
    press(user, "Ctrl+Right", "Shift+O")
    QTest.keyClicks(user.popover.line, "s5 = s")
    user.wait()
    assert user.popover.message.text() == "The score goes on at 75."
    press(user, "Return", "Ctrl+Right")
    assert "at 7.200 s" in user.editor.status.inspector.text()


def test_two_parts_meet_and_are_then_written_in_one_tempo(user):
    user.start_with(Score((FOUR_BARS, FOUR_BARS)))
    press(user, "PgDown", "Ctrl+Shift+O", "PgUp", "Ctrl+Right", "Ctrl+Right", "Ctrl+Shift+M")
    press(user, "PgDown", "Ctrl+Right", "Ctrl+Shift+M")
    assert Clock(user.document.score, 1).speed_at(Fraction(0)) == 90
    press(user, "PgUp")
    assert user.document.selection == Selection(0, 2)
    user.command("Write in One Tempo")
    together = user.document.score
    assert not together.voices[1].tempos
    assert onsets(Score(together.voices[1:])) == [Fraction(n, 6) for n in range(16)]
