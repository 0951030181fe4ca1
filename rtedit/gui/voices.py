"""The Voices panel: a list of the voices, with their names and their mute and solo switches."""

import re
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from rtedit.gui.document import Document
from rtedit.rhythm.arranging import change_voice, rename_part
from rtedit.rhythm.ensemble import voice_titles
from rtedit.rhythm.selection import Selection

_NAME, _MUTE, _SOLO = range(3)


class _VoiceRow(NamedTuple):
    """What the list shows of one voice."""

    title: str
    muted: bool
    solo: bool


class VoiceList(QTreeWidget):
    """A list with a row for each voice. A click selects the voice, and a change edits the score."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._rows: list[_VoiceRow] = []
        self.setAccessibleName("Voices")
        self.setHeaderLabels(["Name", "Mute", "Solo"])
        self.setRootIsDecorated(False)
        self.setMinimumWidth(220)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        self.itemChanged.connect(self._edit)
        self.currentItemChanged.connect(self._select)
        document.committed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        score = self._document.score
        rows = [
            _VoiceRow(title, voice.muted, voice.solo)
            for title, voice in zip(voice_titles(score), score.voices, strict=True)
        ]
        self.blockSignals(True)
        if rows != self._rows:
            self._rows = rows
            self.clear()
            for row in rows:
                item = QTreeWidgetItem(self, [row.title])
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                item.setCheckState(_MUTE, _check_state(row.muted))
                item.setCheckState(_SOLO, _check_state(row.solo))
        self.setCurrentIndex(self.model().index(self._document.selection.voice, _NAME))
        self.blockSignals(False)

    def _select(self, item: QTreeWidgetItem | None) -> None:
        if item:
            self._document.select(
                Selection(self.indexOfTopLevelItem(item), self._document.selection.bar)
            )

    def _edit(self, item: QTreeWidgetItem, column: int) -> None:
        is_checked = item.checkState(column) == Qt.CheckState.Checked
        if column == _NAME:
            # A title such as "Piano, staff 2, voice 1" holds more than the part's name.
            name = re.sub(r"(, staff \d+)?(, voice \d+)?$", "", item.text(column))
            label, edit = "Rename Part", partial(rename_part, name=name)
        elif column == _MUTE:
            label, edit = "Mute", partial(change_voice, muted=is_checked)
        else:
            label, edit = "Solo", partial(change_voice, solo=is_checked)
        self._select(item)
        # Later, since the edit rebuilds the list and with it the item that is signalling.
        QTimer.singleShot(0, self, partial(self._document.perform, label, edit))


def _check_state(is_on: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked
