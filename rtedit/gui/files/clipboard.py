"""Copies music and pictures to the system's clipboard, and pastes music from it.

Music is copied twice over: as OpenMusic tree text for other programs, and in rtedit's own format,
which keeps the pitches and marks.
"""

from collections.abc import Callable

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication, QImage

from rtedit._errors import error_context, ignore_warnings
from rtedit.editing import passages
from rtedit.formats import native
from rtedit.formats.tree_text.midicents import chords_alone
from rtedit.formats.tree_text.reader import parse
from rtedit.formats.tree_text.writer import score_text
from rtedit.gui.document import Edit
from rtedit.rhythm.melody import give_pitches
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited

_NATIVE_MIME_TYPE = "application/x-rtedit+json"


def copy(score: Score, selection: Selection) -> None:
    """Put the selected music on the clipboard, or raise `RteditError` if it cannot be copied."""
    music = passages.copy(score, selection)
    data = QMimeData()
    data.setText(score_text(music).strip())
    data.setData(_NATIVE_MIME_TYPE, native.write(music, ignore_warnings))
    QGuiApplication.clipboard().setMimeData(data)


def copy_svg(svg: str) -> None:
    """Put an SVG picture on the clipboard, both as a picture and as its text."""
    data = QMimeData()
    data.setText(svg)
    data.setData("image/svg+xml", svg.encode())
    QGuiApplication.clipboard().setMimeData(data)


def copy_image(image: QImage) -> None:
    QGuiApplication.clipboard().setImage(image)


def paste_edit(paste: Callable[[Score, Selection, Score], Edited]) -> Edit:
    """Return the edit that gives `paste` the music which the clipboard holds now.

    The clipboard may hold only a list of pitches in midicents, where 6000 is middle C. These are
    given to the notes that are there already, and `paste` is not called.
    """
    data = QGuiApplication.clipboard().mimeData()
    native_bytes = bytes(data.data(_NATIVE_MIME_TYPE).data()) if data else b""
    text = data.text() if data else ""

    def edit(score: Score, selection: Selection) -> Edited:
        with error_context("The clipboard"):
            if not native_bytes and (chords := chords_alone(text)):
                return give_pitches(score, selection, chords)
            if native_bytes:
                music = native.read(native_bytes, ignore_warnings)
            else:
                music = parse(text, ignore_warnings)
        return paste(score, selection, music)

    return edit
