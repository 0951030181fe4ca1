"""The parts of one window, wired together. Commands reach everything through this.

A part that starts hidden is loaded and built when it is first shown.
"""

from functools import cached_property, partial
from importlib import import_module
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDockWidget, QMainWindow, QStackedWidget, QWidget

from rtedit.gui.canvas.score_view import ScoreView
from rtedit.gui.canvas.splitter import ScoreAndTree
from rtedit.gui.canvas.tree_view import TreeView
from rtedit.gui.canvas.view_model import ViewModel
from rtedit.gui.docks import LazyDock
from rtedit.gui.document import Document
from rtedit.gui.files.autosave import Autosave
from rtedit.gui.files.file_manager import FileManager
from rtedit.gui.jobs import Jobs
from rtedit.gui.midi.preferences import Preferences
from rtedit.gui.note_entry import NoteEntry
from rtedit.gui.playback.player import Player
from rtedit.gui.rewrite.panel import RewritePanel
from rtedit.gui.status import Status
from rtedit.gui.text_line import TextLine
from rtedit.gui.theme import THEME_KEY, THEMES
from rtedit.gui.widgets import column, inform, settings
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection

if TYPE_CHECKING:
    from rtedit.gui.canvas.ranked_view import RankedView
    from rtedit.gui.generating.panel import GeneratePanel
    from rtedit.gui.midi.session import MidiSession

_Area = Qt.DockWidgetArea


class Editor:
    def __init__(self, window: QMainWindow, score: Score) -> None:
        self.window = window
        self.actions: dict[str, QAction] = {}
        self.theme = str(settings().value(THEME_KEY, THEMES[0]))
        self.jobs = Jobs(window)
        self.document = Document(score, self.jobs)
        self.entry = NoteEntry(self.document)
        self.inserts = False
        """Whether pasted music pushes the later music on."""
        self.note_to_meet: Selection | None = None
        """The first note picked for Meet Here, until the second is or the score changes."""
        self.view_model = ViewModel(self.document, self.jobs)
        self.file_manager = FileManager(window, self.document, self.jobs)
        self.autosave = Autosave(self.document, self.jobs)
        self.player = Player(self.view_model, self.jobs)
        self.midi: MidiSession | None = None
        self.score_view = ScoreView(self.view_model)
        self.tree_view = TreeView(self.view_model)
        self.panel = RewritePanel(self.document, self.jobs, self.player)
        self.text_line = TextLine(self.document)
        self.status = Status(self.view_model, self.jobs)
        self.trees = QStackedWidget()
        self.splitter = ScoreAndTree(self.score_view, self.trees)
        self.panel_dock = QDockWidget("Rewrite", window)
        self._lay_out()
        self.voices_dock = LazyDock(window, "Voices", _Area.LeftDockWidgetArea, self._voices)
        self.generate_dock = LazyDock(
            window, "Generate", _Area.BottomDockWidgetArea, self._generator
        )
        self.jobs.failed.connect(
            lambda cause: inform(window, "That could not be done.", cause, is_error=True)
        )
        self.entry.changed.connect(self.show_modes)
        self.document.history.indexChanged.connect(lambda: self.wait_to_meet(None))
        self.document.opened.connect(lambda: self.wait_to_meet(None))
        for canvas in (self.score_view, self.tree_view):
            canvas.installEventFilter(self.entry)
        self.tree_view.scrolled.connect(self.score_view.scroll_sideways)
        self.text_line.finished.connect(self.score_view.setFocus)
        self.panel.rules.chosen.connect(lambda use: self.ranked_view.offer(use))
        self.panel.rules.list.used.connect(lambda: self.ranked_view.apply_here())
        self.panel.tabs.currentChanged.connect(
            lambda: self.show_ranked(self.panel.tabs.currentWidget() is self.panel.rules)
        )
        if Preferences.load().has_ports:
            # It is loaded in the background, so that the window opens as quickly as without it.
            load = partial(import_module, "rtedit.gui.midi.session")
            self.jobs.start(load, lambda _: self.start_midi())

    @property
    def is_ranked(self) -> bool:
        return self.trees.currentWidget() is not self.tree_view

    def show_modes(self) -> None:
        recording = self.midi.recorder.description if self.midi else ""
        meeting = "picking the note to meet" if self.note_to_meet else ""
        modes = (self.entry.description, "insert mode" if self.inserts else "", recording, meeting)
        self.status.show_modes(", ".join(filter(None, modes)))

    def wait_to_meet(self, note: Selection | None) -> None:
        if note != self.note_to_meet:
            self.note_to_meet = note
            self.show_modes()

    def start_midi(self) -> "MidiSession":
        """Return the window's MIDI side, which is loaded and connected on the first call."""
        from rtedit.gui.midi.session import MidiSession

        self.midi = self.midi or MidiSession(self)
        return self.midi

    def show_ranked(self, ranked: bool) -> None:
        self.trees.setCurrentWidget(self.ranked_view if ranked else self.tree_view)

    @cached_property
    def ranked_view(self) -> "RankedView":
        from rtedit.gui.canvas.ranked_view import RankedView

        self.trees.addWidget(view := RankedView(self.document, self.jobs))
        return view

    def _voices(self) -> QWidget:
        from rtedit.gui.voices import VoiceList

        self.window.resizeDocks([self.voices_dock], [260], Qt.Orientation.Horizontal)
        return VoiceList(self.document)

    def _generator(self) -> "GeneratePanel":
        from rtedit.gui.generating.panel import GeneratePanel

        self.window.resizeDocks([self.generate_dock], [340], Qt.Orientation.Vertical)
        return GeneratePanel(self)

    def _lay_out(self) -> None:
        self.trees.addWidget(self.tree_view)
        centre = QWidget()
        self.centre = column(self.splitter, self.text_line, on=centre, margin=0)
        self.centre.setStretch(0, 1)
        self.centre.setSpacing(0)
        self.window.setCentralWidget(centre)
        self.window.setStatusBar(self.status)
        self.panel_dock.setObjectName("Rewrite")
        self.panel_dock.setWidget(self.panel)
        self.window.addDockWidget(_Area.RightDockWidgetArea, self.panel_dock)
        self.window.resizeDocks([self.panel_dock], [340], Qt.Orientation.Horizontal)
