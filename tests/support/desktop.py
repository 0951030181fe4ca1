"""A real X server of our own, and a real pointer and keyboard on it."""

import os
import shutil
import subprocess
from contextlib import contextmanager

from PySide6.QtTest import QTest

IS_AVAILABLE = bool(shutil.which("Xvfb") and shutil.which("xdotool"))


@contextmanager
def virtual_screen():
    """Gives the environment in which a program shows on it."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1400x900x24", "-nolisten", "tcp"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            yield os.environ | {
                "DISPLAY": f":{server.stdout.readline().strip()}",
                "QT_QPA_PLATFORM": "xcb",
            }
        finally:
            server.terminate()


def xdotool(*arguments):
    """From inside the program that is being driven, which goes on handling events meanwhile."""
    with subprocess.Popen(["xdotool", *map(str, arguments)]) as tool:
        while tool.poll() is None:
            QTest.qWait(10)
    QTest.qWait(60)


def wait_until(condition):
    for _ in range(3000):
        if condition():
            return
        QTest.qWait(10)
    raise TimeoutError(condition)


class Bot:
    """Stands in for pytest-qt's, in a process of its own."""

    @staticmethod
    def waitUntil(condition, timeout=None):
        wait_until(condition)


def move_to(widget, point):
    place = widget.mapToGlobal(point)
    return "mousemove", place.x(), place.y()


def drag(source, start, target, end, *before_release):
    first, last = source.mapToGlobal(start), target.mapToGlobal(end)
    points = [first + (last - first) * (step / 10) for step in range(1, 11)]
    moves = [
        word for point in points for word in ("mousemove", point.x(), point.y(), "sleep", 0.04)
    ]
    xdotool(
        *move_to(source, start),
        "sleep",
        0.6,
        "mousedown",
        1,
        *moves,
        *before_release,
        "sleep",
        0.2,
        "mouseup",
        1,
    )
