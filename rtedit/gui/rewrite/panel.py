"""The rewrite panel: the style chooser above the cards, the rules and the cells."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QStyle, QStyleOptionTab, QTabBar, QTabWidget, QWidget

from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs
from rtedit.gui.playback.player import Player
from rtedit.gui.rewrite.cells import CellsTab
from rtedit.gui.rewrite.nearby import NearlyTab
from rtedit.gui.rewrite.notations import NotationsTab
from rtedit.gui.rewrite.readings import ReadingsTab
from rtedit.gui.rewrite.rules import RulesTab
from rtedit.gui.rewrite.tempos import TempoTab
from rtedit.gui.styling.chooser import StyleChooser
from rtedit.gui.widgets import column

_TAB_PADDING = 10


class _NarrowTabs(QTabBar):
    """With the usual padding, the last tabs would be out of sight."""

    def tabSizeHint(self, index: int) -> QSize:
        width = self.fontMetrics().horizontalAdvance(self.tabText(index)) + _TAB_PADDING
        return QSize(width, super().tabSizeHint(index).height())

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw each title over its whole tab, since the style would clip it at its padding."""
        with QPainter(self) as painter:
            for index in sorted(range(self.count()), key=lambda each: each == self.currentIndex()):
                self.initStyleOption(option := QStyleOptionTab(), index)
                shape = QStyle.ControlElement.CE_TabBarTabShape
                self.style().drawControl(shape, option, painter, self)
                font = self.font()
                font.setUnderline(self.hasFocus() and index == self.currentIndex())
                painter.setFont(font)
                painter.drawText(option.rect, Qt.AlignmentFlag.AlignCenter, option.text)


class RewritePanel(QWidget):
    def __init__(self, document: Document, jobs: Jobs, player: Player) -> None:
        super().__init__()
        self.chooser = StyleChooser(document, jobs)
        self.notations = NotationsTab(document, jobs)
        self.tempos = TempoTab(document, jobs)
        self.nearby = NearlyTab(document, jobs, player)
        self.rules = RulesTab(document)
        self.cells = CellsTab(document)
        self.readings = ReadingsTab(document, jobs)
        self.tabs = QTabWidget()
        self.tabs.setTabBar(_NarrowTabs())
        self.tabs.setAccessibleName("Rewrite panel")
        for page, title in (
            (self.notations, "Notations"),
            (self.tempos, "Tempo"),
            (self.nearby, "Nearly"),
            (self.rules, "Rules"),
            (self.cells, "Cells"),
            (self.readings, "Readings"),
        ):
            self.tabs.addTab(page, title)
        column(self.chooser, self.tabs, on=self, margin=4)
        self.setMinimumWidth(300)
        self.notations.amended.connect(self.chooser.adopt_amended)
