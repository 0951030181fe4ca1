"""The toolbar, which has a button for each of the most used commands and the speed of playback."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QSize
from PySide6.QtGui import QAction, QPalette
from PySide6.QtWidgets import QToolBar

from rtedit.gui.icons import ICON_SIZE, draw_icon
from rtedit.gui.playback.player import Player
from rtedit.gui.playback.speed import speed_box
from rtedit.gui.widgets import key_name

_GROUPS = (
    ("Open", "Save", "Export"),
    ("Undo", "Redo"),
    ("16th Note", "Eighth Note", "Quarter Note", "Half Note", "Dotted"),
    ("Subdivide in 2", "Subdivide in 3", "Subdivide in 5", "Merge", "Rest", "Tie"),
    ("Slur", "Dynamic"),
    ("Add Bar", "Signature"),
    ("Pages", "Generate"),
    ("Play", "Loop", "Metronome", "Layers"),
)
"""The names of the commands, in groups with separators between them."""


class Toolbar(QToolBar):
    """A toolbar of some of the `actions`. It redraws their icons when the theme changes."""

    def __init__(self, actions: Mapping[str, QAction], player: Player) -> None:
        super().__init__("Toolbar", movable=False, iconSize=QSize(ICON_SIZE, ICON_SIZE))
        self._actions = {name: actions[name] for group in _GROUPS for name in group}
        self.setObjectName("Toolbar")
        self.layout().setSpacing(0)  # type: ignore[union-attr]
        for group in _GROUPS:
            self.addActions([actions[name] for name in group])
            self.addSeparator()
        for name, action in self._actions.items():
            key = f"  ({key_name(action.shortcut())})" if action.shortcuts() else ""
            action.setToolTip(f"{name}{key}\n{action.statusTip()}".strip())
            action.setIconVisibleInMenu(False)
        self.addWidget(speed_box(player))
        self._draw_icons()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._draw_icons()
        super().changeEvent(event)

    def _draw_icons(self) -> None:
        ink = self.palette().color(QPalette.ColorGroup.Active, QPalette.ColorRole.ButtonText)
        for name, action in self._actions.items():
            action.setIcon(draw_icon(name, ink, self.devicePixelRatioF()))
