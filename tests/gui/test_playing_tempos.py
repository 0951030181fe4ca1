"""Playback in the window, where voices have tempos of their own."""

from fractions import Fraction

from rtedit import Score, Tempo
from tests.support.music import voice


def test_playback_begins_at_the_selected_voices_moment(user):
    fast = voice("(4/4 (1))" * 4, tempos=(Tempo(Fraction(240)),))
    user.start_with(Score((voice("(4/4 (1))"), fast)))
    user.click_note(0, 0, voice=1)
    user.press("Ctrl+Right", "Ctrl+Right")
    view_model, seen = user.editor.view_model, []
    view_model.moved.connect(lambda: seen.append(view_model.playhead))
    user.press("Space")
    user.qtbot.waitUntil(lambda: any(seen), timeout=20_000)
    user.press("Space")
    # The fast voice's third bar begins halfway through the first voice's only one.
    assert Fraction(1, 2) <= next(filter(None, seen)) < 1
