"""The jobs that the benchmarks time. Each runs in a process of its own, and loads its code first."""

# ruff: noqa: PLC0415
import atexit
import os
import re
import statistics
import subprocess
import sys
import tempfile
import warnings
from itertools import islice
from pathlib import Path
from time import perf_counter

import rtedit

_UNTIL_PAINTED = """
import os
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QMainWindow

def run_until_painted(*_):
    QApplication.processEvents()
    (window,) = (each for each in QApplication.topLevelWidgets() if each.isVisible())
    window.repaint()
    os._exit(0)
"""
# As large as the editor is on the offscreen platform's screen.
BARE_WINDOW = f"{_UNTIL_PAINTED}\na = QApplication([]); w = QMainWindow(); w.resize(796, 760); w.show(); run_until_painted()"
EDITOR = f"{_UNTIL_PAINTED}\nQApplication.exec = run_until_painted\nfrom rtedit.cli.main import main; main([])"


def _seconds(work):
    began = perf_counter()
    work()
    return perf_counter() - began


def load(path):
    import rtedit.formats.musicxml.reader

    return _seconds(lambda: rtedit.load(path))


def to_svg(path):
    import rtedit.formats.musicxml.reader
    import rtedit.formats.svg

    return _seconds(lambda: rtedit.save(rtedit.load(path), path.with_suffix(".svg")))


def restyle(path):
    """Read, restyle and write as MusicXML."""
    import rtedit.formats.musicxml.reader
    import rtedit.formats.musicxml.writer

    target = path.with_name("restyled.musicxml")
    return _seconds(lambda: rtedit.save(rtedit.restyle(rtedit.load(path)), target))


def export(path):
    import rtedit.formats.musicxml.writer

    music = rtedit.load(path.with_suffix(".rt"))
    return _seconds(lambda: rtedit.save(music, path.with_name("ours.musicxml")))


def _verovio():
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    return verovio.toolkit()


def verovio_to_svg(path):
    toolkit = _verovio()

    def work():
        assert toolkit.loadFile(str(path))
        for page in range(toolkit.getPageCount()):
            toolkit.renderToSVGFile(str(path.with_name("verovio.svg")), page + 1)

    return _seconds(work)


def verovio_layout(path):
    toolkit = _verovio()
    assert toolkit.loadFile(str(path))
    return _seconds(toolkit.redoLayout)


def music21_load(path):
    import music21

    return _seconds(lambda: music21.converter.parse(path, forceSource=True, storePickle=False))


def music21_export(path):
    stream, target = rtedit.to_music21(rtedit.load(path)), path.with_name("music21.musicxml")
    return _seconds(lambda: stream.write("musicxml", target, makeNotation=False))


def _window():
    from PySide6.QtCore import QEvent, QEventLoop
    from PySide6.QtWidgets import QApplication

    from rtedit._collector import collect_less_often
    from rtedit.gui.window import Window

    collect_less_often()  # As the `rtedit` command does before it opens the window.
    folder = tempfile.TemporaryDirectory()
    os.environ.update(XDG_CONFIG_HOME=folder.name, XDG_STATE_HOME=folder.name)
    application, window = QApplication([]), Window()
    window.resize(1280, 780)
    window.show()
    editor = window.editor

    def until_shown(whole=True, unlike=None):
        model = editor.view_model
        while model.score is unlike or not (model.is_current if whole else model.shows_the_score):
            # A loop that never sleeps would take half the processor from a job's thread.
            application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        editor.score_view.viewport().update()
        editor.tree_view.viewport().update()
        application.sendPostedEvents(None, QEvent.Type.UpdateRequest)

    def until_idle():
        application.processEvents()
        while editor.jobs.running or editor.panel.notations.is_searching:
            application.processEvents()
            os.sched_yield()

    atexit.register(lambda: (editor.document.history.setClean(), window.close(), folder.cleanup()))
    until_idle()
    return editor, until_shown, until_idle


def edit(path):
    """From the command to both views repainted; the median over ten bars."""
    from rtedit.rhythm.selection import Selection

    editor, until_shown, until_idle = _window()
    editor.document.open(music := rtedit.load(path), path.name)
    times, count = [], len(music.voices[0].bars)
    for bar in range(0, count, count // 10):
        editor.document.select(Selection(0, bar, (1,)))
        until_idle()
        times.append(_seconds(lambda: (editor.actions["Subdivide in 7"].trigger(), until_shown())))
        until_idle()
    assert editor.document.history.count() == 10
    return statistics.median(times)


def edit_on_pages(path):
    """The same in page view, on the first note of a bar."""
    from rtedit.rhythm.selection import Selection

    editor, until_shown, until_idle = _window()
    editor.document.open(music := rtedit.load(path), path.name)
    until_idle()
    editor.view_model.set_paged(True)
    times, count = [], len(music.voices[0].bars)
    for bar in range(1, count, count // 10):
        editor.document.select(Selection(0, bar, (0,)))
        until_idle()
        before = editor.document.score
        taken = _seconds(lambda: (editor.actions["Subdivide in 3"].trigger(), until_shown()))
        # An edit that changes nothing would flatter the figure.
        times += [] if editor.document.score is before else [taken]
        until_idle()
    assert editor.view_model.sheet.pages
    assert editor.document.history.count() == len(times) >= 8
    return statistics.median(times)


def open_and_show(path):
    """Seconds until the first screen and until the whole score, and the memory that it took.

    The memory is the megabytes that the score added, and those of the whole process.
    """
    editor, until_shown, until_idle = _window()
    before, began = _peak(), perf_counter()
    example = editor.document.score
    editor.window.open_file(path)
    until_shown(whole=False, unlike=example)
    first_screen = perf_counter() - began
    until_shown()
    whole = perf_counter() - began
    until_idle()
    return first_screen, whole, _peak() - before, _peak()


def _peak():
    """From Linux's own account, since `getrusage` counts the parent process in."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def start(code):
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"XDG_CONFIG_HOME": home, "XDG_STATE_HOME": home}
        # An installed program has its byte code already; the first of the runs makes it.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        command = [sys.executable, "-c", code]
        return _seconds(
            lambda: subprocess.run(command, env=environment, check=True, capture_output=True)
        )


def cards(bars, count, style):
    """For each bar in turn, the seconds until its first card and until `count` of them.

    Where the search gives fewer, the time is that of the whole search.
    """
    from rtedit.rhythm.sound import PLAIN_SOUND
    from rtedit.search.offers import offers
    from rtedit.search.passage import Passage

    style, times = rtedit.load_style(style), []
    for bar in bars:
        began = perf_counter()
        found = offers(Passage(bar, PLAIN_SOUND), style)
        next(found, None)
        first = perf_counter() - began
        list(islice(found, count - 1))
        times.append((first, perf_counter() - began))
    return times


def on_each(job, paths):
    """The time of a job for each file, all in one process."""
    warnings.simplefilter("ignore")
    return [job(path) for path in paths]
