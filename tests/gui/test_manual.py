import re

from PySide6.QtGui import QKeySequence

from tests.screenshots import first_ten_minutes
from tests.support.music import text
from tests.test_docs import page


def test_the_first_ten_minutes(user):
    for name in first_ten_minutes(user):
        assert f"images/{name}.png" in page("first-ten-minutes.md")
    assert text(user.document.score) == (
        "((4 4) (1 (1 (1 1 (1 (1 1 1)) -1 1)) 1 1)) ((4 4) (1 (2 (1 1 1)) (1 (1 1 1))))"
    )
    bass = user.document.score.voices[1].bars[0].children
    assert [note.sound.pitches[0].step for note in bass] == ["C", "E", "G"]


def test_the_keys_in_the_manual_are_bound(user):
    bound = [key for action in user.editor.actions.values() for key in action.shortcuts()]
    keys = re.findall(r"`([^`]+)`", page("editing.md").partition("## Your work")[0])
    assert len(keys) > 60
    assert [key for key in keys if QKeySequence(key) not in bound] == []
