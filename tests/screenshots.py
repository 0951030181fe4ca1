"""`python -m tests.screenshots` makes the manual's pictures from the window, on an X server."""

import os
import subprocess
import sys
import tempfile
import warnings
from itertools import chain

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import rtedit
from rtedit.rhythm.selection import Selection
from tests.gui.user import User
from tests.support import desktop
from tests.support.marked_music import WHOLE_SCORE
from tests.support.outside import DATA, MISSING, ROOT


def first_ten_minutes(user):
    """Takes the page's steps, and pauses with the name of each picture."""
    yield "start"
    user.push(user.window, "Got It")
    user.return_to_score()
    user.press("Ctrl+N", "4", "Down", "Right", "5", "Down", "Right", "Right", "3", "Right", "R")
    yield "nested"
    user.press("N", ";")
    user.answer("3 2 2 2 1 1 1")
    yield "cards"
    user.press("Return")
    user.wait()
    user.press("V", "Home", "3")
    user.command("Bass")
    user.press("Down", "C", "E", "G", "Shift+W", "6", "C", "Escape")
    yield "voices"


def _other_pages(user):
    user.start_with("(7/8 (2 2 3)) (7/8 (1 1 1 1 2 1)) (4/4 (3 2 3)) (4/4 (1 1.0 1.0 1.0))")
    user.press("Home", "Ctrl+Right")
    yield "groupings"
    user.start_with(WHOLE_SCORE)
    user.press("Home", "Down")
    yield "whole-score"
    if "editions" not in MISSING:
        with warnings.catch_warnings(action="ignore"):
            user.document.open(rtedit.load(DATA / "editions" / "lc5000363.mxl"), "Sur la plage")
        user.window.resize(1400, 900)
        user.wait()
        user.editor.view_model.set_zoom(9)
        user.document.select(Selection(0, 26))
        user.wait()
        user.document.select(Selection(0, 25))
        yield "real-score"


def _take_pictures():
    user = User(desktop.Bot)
    for name in chain(first_ten_minutes(user), _other_pages(user)):
        user.wait()
        QTest.qWait(300)
        user.window.grab().save(str(ROOT / "docs" / "images" / f"{name}.png"))
    user.leave()
    for name in ("7-tempo-canon", "8-metric-modulation"):
        score = rtedit.load(ROOT / "resources" / "examples" / f"{name}.rtedit")
        path = ROOT / "docs" / "images" / f"{name[2:]}.png"
        rtedit.save(score, path)
        QImage(str(path)).scaledToWidth(1000, Qt.TransformationMode.SmoothTransformation).save(
            str(path)
        )


if __name__ == "__main__":
    if sys.argv[1:] == ["--on-this-screen"]:
        application = QApplication([])
        _take_pictures()
    else:
        with tempfile.TemporaryDirectory() as home:
            os.environ.update(XDG_CONFIG_HOME=home, XDG_STATE_HOME=home)
            with desktop.virtual_screen() as environment:
                command = [sys.executable, "-m", "tests.screenshots", "--on-this-screen"]
                subprocess.run(command, cwd=ROOT, env=environment, check=True)
