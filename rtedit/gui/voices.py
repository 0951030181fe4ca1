"""The list of voices, with their names and their mute and solo switches."""

import re
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from rtedit.gui.document import Document
from rtedit.rhythm.arranging import change_voice, rename_part
from rtedit.rhythm.ensemble import voice_titles
from rtedit.rhythm.selection import Selection

_NAME, _MUTE, _SOLO = range(3)


class VoiceList(QTreeWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: object = None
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
        titles = voice_titles(score)
        voices = [
            (title, own.muted, own.solo) for title, own in zip(titles, score.voices, strict=True)
        ]
        self.blockSignals(True)
        if voices != self._shown:
            self._shown = voices
            self.clear()
            for name, *switches in voices:
                item = QTreeWidgetItem(self, [str(name)])
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                for column, on in enumerate(switches, _MUTE):
                    item.setCheckState(
                        column, Qt.CheckState.Checked if on else Qt.CheckState.Unchecked
                    )
        self.setCurrentIndex(self.model().index(self._document.selection.voice, _NAME))
        self.blockSignals(False)

    def _select(self, item: QTreeWidgetItem | None) -> None:
        if item:
            self._document.select(
                Selection(self.indexOfTopLevelItem(item), self._document.selection.bar)
            )

    def _edit(self, item: QTreeWidgetItem, column: int) -> None:
        value = (
            item.text(column)
            if column == _NAME
            else item.checkState(column) == Qt.CheckState.Checked
        )
        if column == _NAME:
            # The list adds the staff and the voice to the part's name, and they are no part of it.
            edit = partial(
                rename_part, name=re.sub(r"(, staff \d+)?(, voice \d+)?$", "", str(value))
            )
        else:
            edit = partial(change_voice, **{"muted" if column == _MUTE else "solo": value})
        self._select(item)
        # Later, since the edit rebuilds the list and with it the item that is signalling.
        QTimer.singleShot(
            0, self, partial(self._document.perform, ("Rename Part", "Mute", "Solo")[column], edit)
        )
