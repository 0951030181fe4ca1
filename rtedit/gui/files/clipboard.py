"""The clipboard holds OpenMusic text, and beside it our own format, which keeps the pitches."""

from dataclasses import replace

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication, QImage

from rtedit._errors import blaming, unheeded
from rtedit.formats import native
from rtedit.formats.tree_text.reader import parse
from rtedit.formats.tree_text.writer import score_text
from rtedit.gui.document import Edit
from rtedit.rhythm.arranging import add_voice
from rtedit.rhythm.excerpts import excerpt, paste
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited

_OWN_TYPE = "application/x-rtedit+json"


def selected_music(score: Score, selection: Selection) -> Score:
    return Score(
        (replace(excerpt(score, selection), name="", part=None, staff=0, number=""),),
        appearance=score.appearance,
    )


def copy(score: Score, selection: Selection) -> None:
    music = selected_music(score, selection)
    data = QMimeData()
    data.setText(score_text(music).strip())
    data.setData(_OWN_TYPE, native.write(music, unheeded))
    QGuiApplication.clipboard().setMimeData(data)


def copy_svg(svg: str) -> None:
    data = QMimeData()
    data.setText(svg)
    data.setData("image/svg+xml", svg.encode())
    QGuiApplication.clipboard().setMimeData(data)


def copy_image(image: QImage) -> None:
    QGuiApplication.clipboard().setImage(image)


def pasting() -> Edit:
    """The edit that pastes what the clipboard holds now. Voices after the first are added."""
    data = QGuiApplication.clipboard().mimeData()
    own = bytes(data.data(_OWN_TYPE).data()) if data else b""
    text = data.text() if data else ""

    def edit(score: Score, selection: Selection) -> Edited:
        with blaming("The clipboard"):
            music = native.read(own, unheeded) if own else parse(text, unheeded)
        score, selection = paste(score, selection, music.voices[0])
        for voice in reversed(music.voices[1:]):
            score = add_voice(score, selection, voice).score
        return Edited(score, selection)

    return edit
