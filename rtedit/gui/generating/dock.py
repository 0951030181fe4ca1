"""The panel's dock, which builds the panel when it is first shown."""

from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget

if TYPE_CHECKING:
    from rtedit.gui.editor import Editor
    from rtedit.gui.generating.panel import GeneratePanel


class GenerateDock(QDockWidget):
    def __init__(self, editor: "Editor") -> None:
        super().__init__("Generate", editor.window)
        self._editor = editor
        self.setObjectName("Generate")
        editor.window.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self)
        self.hide()

    @cached_property
    def panel(self) -> "GeneratePanel":
        panel: GeneratePanel = import_module("rtedit.gui.generating.panel").GeneratePanel(
            self._editor
        )
        self.setWidget(panel)
        self._editor.window.resizeDocks([self], [340], Qt.Orientation.Vertical)
        return panel

    def may_close(self) -> bool:
        return self.widget() is None or self.panel.may_drop_text()

    def showEvent(self, event: object) -> None:
        self.panel.show()
