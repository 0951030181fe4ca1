"""The panels at the edges of the window. One that starts hidden costs nothing until it is shown."""

from collections.abc import Callable
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

W = TypeVar("W", bound=QWidget)


class Docks(NamedTuple):
    """The component that holds the window's three docks, for the commands that show them."""

    rewrite: QDockWidget
    voices: QDockWidget
    generate: QDockWidget


class LazyDock(QDockWidget, Generic[W]):
    """A dock that starts hidden, and calls `build` for its panel when that is first needed."""

    def __init__(
        self, window: QMainWindow, title: str, area: Qt.DockWidgetArea, build: Callable[[], W]
    ) -> None:
        super().__init__(title, window)
        self._build = build
        self.setObjectName(title)
        window.addDockWidget(area, self)
        self.hide()

    @property
    def is_built(self) -> bool:
        return self.widget() is not None

    @cached_property
    def panel(self) -> W:
        """The dock's panel, which is built on first use."""
        panel = self._build()
        self.setWidget(panel)
        return panel

    def showEvent(self, event: object) -> None:
        self.panel.show()
