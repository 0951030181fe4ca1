"""The rewrite panel: the style chooser above the cards, the rules and the cells."""

from PySide6.QtWidgets import QTabWidget, QWidget

from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs
from rtedit.gui.playback.player import Player
from rtedit.gui.rewrite.cells import Cells
from rtedit.gui.rewrite.nearby import Nearby
from rtedit.gui.rewrite.notations import Notations
from rtedit.gui.rewrite.readings import Readings
from rtedit.gui.rewrite.rules import Rules
from rtedit.gui.styling.chooser import StyleChooser
from rtedit.gui.widgets import column


class RewritePanel(QWidget):
    def __init__(self, document: Document, jobs: Jobs, player: Player) -> None:
        super().__init__()
        self.chooser = StyleChooser(document, jobs)
        self.notations = Notations(document, jobs)
        self.nearby = Nearby(document, jobs, player)
        self.rules = Rules(document)
        self.cells = Cells(document)
        self.readings = Readings(document, jobs)
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("Rewrite panel")
        for page, title in (
            (self.notations, "Notations"),
            (self.nearby, "Nearly"),
            (self.rules, "Rules"),
            (self.cells, "Cells"),
            (self.readings, "Readings"),
        ):
            self.tabs.addTab(page, title)
        column(self.chooser, self.tabs, on=self, margin=4)
        self.setMinimumWidth(300)
        self.notations.amended.connect(self.chooser.adopt_amended)
