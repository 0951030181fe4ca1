"""The parts of one window, wired together. Commands reach everything through this."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDockWidget, QMainWindow, QSplitter, QStackedWidget, QWidget

from rtedit.gui.canvas.ranked_view import RankedView
from rtedit.gui.canvas.score_view import ScoreView
from rtedit.gui.canvas.stage import Stage
from rtedit.gui.canvas.tree_view import TreeView
from rtedit.gui.document import Document
from rtedit.gui.files.autosave import Autosave
from rtedit.gui.files.filing import Filing
from rtedit.gui.generating.dock import GenerateDock
from rtedit.gui.jobs import Jobs
from rtedit.gui.playback.player import Player
from rtedit.gui.rewrite.panel import RewritePanel
from rtedit.gui.status import Status
from rtedit.gui.text_line import TextLine
from rtedit.gui.voices import VoiceList
from rtedit.gui.widgets import column, inform
from rtedit.rhythm.score import Score


class Editor:
    def __init__(self, window: QMainWindow, score: Score) -> None:
        self.window = window
        self.actions: dict[str, QAction] = {}
        self.jobs = Jobs(window)
        self.document = Document(score, self.jobs)
        self.stage = Stage(self.document, self.jobs)
        self.filing = Filing(window, self.document, self.jobs)
        self.autosave = Autosave(self.document, self.jobs)
        self.player = Player(self.stage, self.jobs)
        self.score_view = ScoreView(self.stage)
        self.tree_view = TreeView(self.stage)
        self.ranked_view = RankedView(self.document, self.jobs)
        self.panel = RewritePanel(self.document, self.jobs)
        self.text_line = TextLine(self.document)
        self.status = Status(self.stage, self.jobs)
        self.trees = QStackedWidget()
        self.splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._lay_out()
        self.panel_dock = self.dock("Rewrite", self.panel, Qt.DockWidgetArea.RightDockWidgetArea)
        self.voices_dock = self.dock(
            "Voices", VoiceList(self.document), Qt.DockWidgetArea.LeftDockWidgetArea
        )
        self.voices_dock.hide()
        self.generate_dock = GenerateDock(self)
        window.resizeDocks([self.panel_dock], [340], Qt.Orientation.Horizontal)
        self.jobs.failed.connect(
            lambda cause: inform(window, "That could not be done.", cause, fault=True)
        )
        self.tree_view.scrolled.connect(self.score_view.scroll_sideways)
        self.text_line.finished.connect(self.score_view.setFocus)
        self.panel.rules.chosen.connect(self.ranked_view.offer)
        self.panel.rules.list.used.connect(self.ranked_view.apply_here)
        self.panel.tabs.currentChanged.connect(
            lambda: self.show_ranked(self.panel.tabs.currentWidget() is self.panel.rules)
        )

    @property
    def is_ranked(self) -> bool:
        return self.trees.currentWidget() is self.ranked_view

    def show_ranked(self, ranked: bool) -> None:
        self.trees.setCurrentWidget(self.ranked_view if ranked else self.tree_view)

    def dock(self, title: str, content: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self.window)
        dock.setObjectName(title)
        dock.setWidget(content)
        self.window.addDockWidget(area, dock)
        return dock

    def _lay_out(self) -> None:
        self.trees.addWidget(self.tree_view)
        self.trees.addWidget(self.ranked_view)
        self.splitter.addWidget(self.score_view)
        self.splitter.addWidget(self.trees)
        self.splitter.setSizes([360, 300])
        centre = QWidget()
        self.centre = column(self.splitter, self.text_line, on=centre, margin=0)
        self.centre.setStretch(0, 1)
        self.centre.setSpacing(0)
        self.window.setCentralWidget(centre)
        self.window.setStatusBar(self.status)
