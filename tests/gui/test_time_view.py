"""The score view with tuplets over barlines and with voices in their own tempos."""

from fractions import Fraction

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from rtedit import Score, Tempo, Voice
from rtedit.engraving.shapes import Role
from rtedit.rhythm.ranges import TimeRange, ranges_of
from rtedit.rhythm.selection import Selection
from tests.gallery import QUINTUPLET_OVER_A_BARLINE
from tests.support.music import voice

FOUR = "(4/4 (1 1 1 1))"


def test_a_click_on_a_bracket_over_a_barline_selects_the_whole_tuplet(user):
    user.start_with(Score((Voice(QUINTUPLET_OVER_A_BARLINE),)))
    view, zoom = user.editor.score_view, user.editor.view_model.zoom
    box = next(s.box for s in user.editor.view_model.sheet.shapes() if s.role == Role.NUMBER)
    x, y = view.origin
    point = QPoint(round((box.centre - x) * zoom), round((box.middle - y) * zoom))
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=point)
    selected = ranges_of(user.document.score, user.document.selection)
    assert selected == [TimeRange(0, Fraction(1, 4), Fraction(3, 4))]


def test_clicks_and_the_playback_cursor_follow_each_voices_own_tempo(user):
    user.start_with(Score((voice(FOUR), voice(FOUR * 2, tempos=(Tempo(Fraction(90)),)))))
    view_model = user.editor.view_model
    user.click_note(1, 0, voice=1)
    assert user.document.selection == Selection(1, 1, (0,))
    user.click_note(0, 3, modifier=Qt.KeyboardModifier.ShiftModifier)
    upper, lower = ranges_of(user.document.score, user.document.selection)
    assert (upper[1:], lower[1:]) == ((Fraction(3, 4), 1), (1, Fraction(3, 2)))
    # The second voice goes on after the first, whose time the cursor is given in, has ended.
    for time, beat in ((Fraction(2, 3), 0), (Fraction(7, 6), 3)):
        view_model.set_playhead(time)
        head = user.editor.score_view.to_sheet(user.note_at(1, beat, voice=1))[0]
        assert view_model.playhead_place()[1] == pytest.approx(head, abs=0.2)
