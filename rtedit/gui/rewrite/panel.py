"""The Rewrite panel: the style chooser above the tabs of cards, rules and cells."""

# ruff: noqa: PLC0415
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QStyle, QStyleOptionTab, QTabBar, QTabWidget, QWidget

from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs
from rtedit.gui.playback.player import Player
from rtedit.gui.rewrite.notations import NotationsTab
from rtedit.gui.rewrite.rules import RulesTab
from rtedit.gui.styling.chooser import StyleChooser
from rtedit.gui.widgets import column

if TYPE_CHECKING:
    from rtedit.gui.rewrite.cells import CellsTab
    from rtedit.gui.rewrite.nearby import NearlyTab
    from rtedit.gui.rewrite.readings import ReadingsTab
    from rtedit.gui.rewrite.tempos import TempoTab

W = TypeVar("W", bound=QWidget)

_TAB_PADDING = 10


class _NarrowTabs(QTabBar):
    """A tab bar with little padding. With the usual amount, the last tabs would be out of sight."""

    def tabSizeHint(self, index: int) -> QSize:
        width = self.fontMetrics().horizontalAdvance(self.tabText(index)) + _TAB_PADDING
        return QSize(width, super().tabSizeHint(index).height())

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw each title over its whole tab, since Qt's style would clip it at its padding."""
        with QPainter(self) as painter:
            # The current tab comes last, since it overlaps its neighbours.
            others = [index for index in range(self.count()) if index != self.currentIndex()]
            for index in (*others, self.currentIndex()):
                option = QStyleOptionTab()
                self.initStyleOption(option, index)
                shape = QStyle.ControlElement.CE_TabBarTabShape
                self.style().drawControl(shape, option, painter, self)
                font = self.font()
                font.setUnderline(self.hasFocus() and index == self.currentIndex())
                painter.setFont(font)
                painter.drawText(option.rect, Qt.AlignmentFlag.AlignCenter, option.text)


class _TabPage(QWidget):
    """The page for one tab, which stays empty until `hold` is given the tab."""

    def __init__(self, find_tab: Callable[[], QWidget]) -> None:
        super().__init__()
        self.find_tab = find_tab
        """Returns the tab. The first call builds it, and passes it to `hold`."""

    def hold(self, tab: W) -> W:
        """Fill the page with a tab, and return the tab."""
        column(tab, on=self, margin=0)
        self.setFocusProxy(tab)
        return tab

    def showEvent(self, event: object) -> None:
        self.find_tab().show()


class _LazyTabs(QTabWidget):
    """A tab widget whose `pages`, listed by title, stay empty until their tabs are needed.

    `currentWidget` and `setCurrentWidget` deal in the tabs themselves, and not in their pages.
    """

    def __init__(self, finders: dict[str, Callable[[], QWidget]]) -> None:
        super().__init__()
        self.setTabBar(_NarrowTabs())
        self.pages = {title: _TabPage(find_tab) for title, find_tab in finders.items()}
        for title, page in self.pages.items():
            self.addTab(page, title)

    def currentWidget(self) -> QWidget:
        return list(self.pages.values())[self.currentIndex()].find_tab()

    def setCurrentWidget(self, widget: QWidget) -> None:
        super().setCurrentWidget(widget.parentWidget() or widget)


class RewritePanel(QWidget):
    """The panel beside the score: a style `chooser` over the `tabs`.

    Notations and Rules are built at once, since their signals are connected at the start. The other
    tabs are imported and built when they are first used, so that the window opens sooner.
    """

    def __init__(self, document: Document, jobs: Jobs, player: Player) -> None:
        super().__init__()
        self._document, self._jobs, self._player = document, jobs, player
        self.chooser = StyleChooser(document, jobs)
        self.tabs = _LazyTabs(
            {
                "Notations": lambda: self.notations,
                "Tempo": lambda: self.tempos,
                "Nearly": lambda: self.nearby,
                "Rules": lambda: self.rules,
                "Cells": lambda: self.cells,
                "Readings": lambda: self.readings,
            }
        )
        self.notations = self.tabs.pages["Notations"].hold(NotationsTab(document, jobs))
        self.rules = self.tabs.pages["Rules"].hold(RulesTab(document))
        self.tabs.setAccessibleName("Rewrite panel")
        column(self.chooser, self.tabs, on=self, margin=4)
        self.setMinimumWidth(300)
        self.notations.amended.connect(self.chooser.adopt_amended)

    @cached_property
    def tempos(self) -> "TempoTab":
        from rtedit.gui.rewrite.tempos import TempoTab

        return self.tabs.pages["Tempo"].hold(TempoTab(self._document, self._jobs))

    @cached_property
    def nearby(self) -> "NearlyTab":
        from rtedit.gui.rewrite.nearby import NearlyTab

        return self.tabs.pages["Nearly"].hold(NearlyTab(self._document, self._jobs, self._player))

    @cached_property
    def cells(self) -> "CellsTab":
        from rtedit.gui.rewrite.cells import CellsTab

        return self.tabs.pages["Cells"].hold(CellsTab(self._document))

    @cached_property
    def readings(self) -> "ReadingsTab":
        from rtedit.gui.rewrite.readings import ReadingsTab

        return self.tabs.pages["Readings"].hold(ReadingsTab(self._document, self._jobs))
