"""The whole job on an X server, with the drags that the offscreen platform cannot make."""

import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtWidgets import QApplication

from rtedit import events
from tests.gui.user import User
from tests.support import desktop
from tests.support.desktop import drag, move_to, wait_until, xdotool
from tests.support.files import file_of
from tests.support.music import score
from tests.support.outside import ROOT, check_musicxml, mido_notes, partitura_notes

TIED = "((4 4) (1 (1 (2 1.0 1)) (2 (1 1 (2 (1 1 1)) 1))))"
DOTTED = TIED.replace("2 1.0 1", "3 1")


@pytest.mark.skipif(not desktop.IS_AVAILABLE, reason="Xvfb and xdotool are not installed")
def test_open_drag_undo_redo_and_export(tmp_path):
    file_of(tmp_path / "in.rt", f"(? ({TIED}))")
    with desktop.virtual_screen() as environment:
        subprocess.run(
            [sys.executable, "-m", "tests.gui.test_real_window", tmp_path],
            cwd=ROOT,
            env=environment,
            check=True,
            timeout=180,
        )
    expected = [(event.onset, event.duration, 60) for event in events(score(TIED))]
    assert len(check_musicxml(tmp_path / "out.musicxml").findall(".//dot")) == 1
    assert (
        partitura_notes(tmp_path / "out.musicxml") == mido_notes(tmp_path / "out.mid") == expected
    )


def _compose(folder):
    user = User(desktop.Bot)
    score_view, tree = user.editor.score_view.viewport(), user.editor.tree_view.viewport()
    gallery = user.editor.panel.notations.gallery

    def through_dialog(key, path):
        user.return_to_score()
        xdotool("key", key, "sleep", 1.5, "type", "--delay", 8, f"{path}\r")
        wait_until(lambda: QApplication.activeModalWidget() is None)
        user.wait()

    through_dialog("ctrl+o", folder / "in.rt")
    assert user.text == TIED
    xdotool(*move_to(tree, user.node_at(0, 1)), "click", 1)
    assert user.cards[0].text == DOTTED
    card = gallery.visualRect(gallery.model().index(0)).center()
    drag(gallery.viewport(), card, score_view, user.note_at(0, 1, 1), "key", "Escape")
    assert user.text == TIED
    drag(gallery.viewport(), card, score_view, user.note_at(0, 1, 1))
    assert user.text == DOTTED
    user.return_to_score()
    xdotool("key", "ctrl+z")
    assert user.text == TIED
    xdotool("key", "ctrl+shift+z")
    assert user.text == DOTTED
    through_dialog("ctrl+e", folder / "out.musicxml")
    through_dialog("ctrl+e", folder / "out.mid")
    drag(tree, user.node_at(0, 1), tree, user.node_at(0, 0))
    assert user.text.startswith("((4 4) ((1 (3 1)) -1 ")
    user.leave()


if __name__ == "__main__":
    application = QApplication([])
    _compose(Path(sys.argv[1]))
