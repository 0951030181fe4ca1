"""Whether the editor's memory levels off over many edits.

The edits are made through the window's own commands, on an example score. They are drawn at random
with a fixed seed, and mixed with moves of the selection, answers typed in popovers, Undo and Redo.
Every so often the original music is put back, as one more step, so that the score does not grow.

`python -m tests.benchmarks.memory 3000` makes a shorter run.
"""

import os
import random
import re
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QThread
from PySide6.QtWidgets import QApplication

import rtedit
from rtedit._collector import collect_less_often
from rtedit.gui.commands.file import examples
from rtedit.gui.document import HISTORY_LIMIT
from rtedit.gui.popover import Popover
from rtedit.gui.window import Window
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited

EDITS = 10_000
READINGS = 5
ALLOWED_GROWTH = 1.05
"""The most by which the last reading may exceed the one before it."""
EDITS_BETWEEN_RESETS = 40

PLAIN_COMMANDS = (
    *(f"Subdivide in {parts}" for parts in (2, 3, 4, 5, 7)),
    *(f"Pitch {step}" for step in "ACEG"),
    *("Merge", "Rest", "Tie", "Heavier", "Lighter", "Group", "Ungroup", "Retrograde"),
    *("Step Up", "Octave Down", "Sharpen", "Add E", "Staccato", "Accent", "Slur", "Crescendo"),
    *("Add Bar", "Remove Bar", "Repeat", "Copy", "Paste", "Delete", "Shift Later", "Use Best Card"),
    *("Undo", "Redo"),
)
ANSWERS = {
    "Divide": ("5:4", "3 1 2", "2 -1 2", "7:4"),
    "Weight": ("2", "3", "3/2"),
    "Signature": ("3/4", "5/8", "4/4", "7/16"),
    "Dynamic": ("p", "mf", "sfz"),
    "Tempo": ("60", "72", "q. = 80"),
}


def run(edits=EDITS):
    # A process of its own, so that what other benchmarks have loaded is not counted.
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        yield from pool.submit(_measure_in_a_new_home, edits).result()


def _measure_in_a_new_home(edits):
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_STATE_HOME=home)
        return list(_measure(edits))


def _measure(edits):
    collect_less_often()  # As the editor's own process does.
    application = QApplication([])
    window = Window()
    window.show()
    session = _Session(window)
    megabytes = []
    for reading in range(1, READINGS + 1):
        session.edit_until(edits * reading // READINGS)
        megabytes.append(_resident_megabytes())
        note = (
            f"{megabytes[-1]:.0f} MB, {sys.getallocatedblocks():,} Python blocks, "
            f"{len(window.findChildren(QObject))} Qt objects, "
            f"{window.editor.document.history.count()} of {HISTORY_LIMIT} undo steps"
        )
        yield f"after {session.edits:,} edits", note, None
    growth = megabytes[-1] / megabytes[-2]
    yield (
        f"growth over the last {edits // READINGS:,}",
        f"{growth - 1:.1%}",
        growth <= ALLOWED_GROWTH,
    )
    window.editor.document.history.setClean()
    window.close()
    application.clipboard().clear()


class _Session:
    """A user who edits at random. `edits` counts only the commands that changed the score."""

    def __init__(self, window):
        self.edits = 0
        self._window, self._editor, self._document = window, window.editor, window.editor.document
        self._random = random.Random(1)
        self._original = rtedit.load(examples()["Polymetric study"])
        self._document.open(self._original, "Memory")

    def edit_until(self, count):
        while self.edits < count:
            self._select_at_random()
            before = self._document.score
            self._use_a_command()
            self._wait()
            if self._document.score is before:
                continue
            self.edits += 1
            if self.edits % EDITS_BETWEEN_RESETS == 0:
                self._document.apply("Reset", Edited(self._original, Selection()))

    def _select_at_random(self):
        voices, choose = self._document.score.voices, self._random.randrange
        voice = choose(len(voices))
        path = tuple(choose(4) for _ in range(choose(3)))
        self._document.select(
            Selection(voice, choose(len(voices[voice].bars)), path, 1 + choose(2))
        )

    def _use_a_command(self):
        name = self._random.choice((*PLAIN_COMMANDS, *ANSWERS))
        self._editor.actions[name].trigger()
        if name in ANSWERS:
            popover = self._window.findChild(Popover)
            popover.line.setText(self._random.choice(ANSWERS[name]))
            popover.accept()
            popover.reject()  # It stays open if the answer is refused.

    def _wait(self):
        """Let the window paint, and finish the jobs that have begun."""
        QApplication.processEvents()
        while self._editor.jobs.running:
            QThread.msleep(1)
            QApplication.processEvents()
        # The event loop of the real editor does this by itself.
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def _resident_megabytes():
    """Return the memory that the process holds now, from Linux's own account."""
    return int(re.search(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


if __name__ == "__main__":
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ["QT_LOGGING_RULES"] = "*.warning=false"
    for job, note, _ in run(*map(int, sys.argv[1:])):
        print(f"{job}: {note}", flush=True)
