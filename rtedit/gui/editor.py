"""Builds the components of one window, lays them out, and connects their signals.

A component is an object of which a window has just one, such as its `Document`. This is the only
module that knows them all, and only `window` imports it. Every other module is handed the few that
it uses. A panel that starts hidden is imported when it is first shown, which keeps the start quick.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from rtedit.gui.canvas.score_view import ScoreView
from rtedit.gui.canvas.splitter import ScoreAndTree
from rtedit.gui.canvas.tree_view import TreeView
from rtedit.gui.canvas.view_model import ViewModel
from rtedit.gui.command_state import CommandState
from rtedit.gui.commands.menus import Menus
from rtedit.gui.components import ActionTable, Components
from rtedit.gui.docks import Docks, LazyDock
from rtedit.gui.document import Document
from rtedit.gui.files.autosave import Autosave
from rtedit.gui.files.file_manager import FileManager
from rtedit.gui.files.opening import FileRouter
from rtedit.gui.jobs import Jobs
from rtedit.gui.midi.lazy_session import LazyMidiSession
from rtedit.gui.note_entry import NoteEntry
from rtedit.gui.playback.player import Player
from rtedit.gui.rewrite.panel import RewritePanel
from rtedit.gui.status import StatusBar
from rtedit.gui.text_line import TextLine
from rtedit.gui.toolbar import Toolbar
from rtedit.gui.tree_pane import TreePane
from rtedit.gui.widgets import column, inform
from rtedit.rhythm.score import Score

if TYPE_CHECKING:
    from rtedit.gui.generating.panel import GeneratePanel

_Area = Qt.DockWidgetArea
# The sizes, in pixels, with which the docks first open.
_REWRITE_WIDTH, _VOICES_WIDTH, _GENERATE_HEIGHT = 340, 260, 340


class Editor:
    """Everything inside one main window, which begins by showing `score`."""

    def __init__(self, window: QMainWindow, score: Score) -> None:
        self.window = window
        self.jobs = Jobs(window)
        self.document = Document(score, self.jobs)
        self.entry = NoteEntry(self.document)
        self.command_state = CommandState(self.document)
        self.view_model = ViewModel(self.document, self.jobs)
        self.file_manager = FileManager(window, self.document, self.jobs)
        self.autosave = Autosave(self.document, self.jobs)
        self.player = Player(self.view_model, self.jobs)
        self.midi = LazyMidiSession(window, self.document, self.jobs, self.player, self.entry)

        self.score_view = ScoreView(self.view_model)
        self.tree_view = TreeView(self.view_model)
        self.panel = RewritePanel(self.document, self.jobs, self.player)
        self.text_line = TextLine(self.document)
        self.status = StatusBar(self.view_model, self.jobs)
        self.tree_pane = TreePane(self.tree_view, self.document, self.jobs)
        self.splitter = ScoreAndTree(self.score_view, self.tree_pane)
        self.panel_dock = QDockWidget("Rewrite", window)
        self._lay_out()
        self.voices_dock = LazyDock(window, "Voices", _Area.LeftDockWidgetArea, self._build_voices)
        self.generate_dock = LazyDock(
            window, "Generate", _Area.BottomDockWidgetArea, self._build_generate_panel
        )
        self.docks = Docks(self.panel_dock, self.voices_dock, self.generate_dock)
        self.file_router = FileRouter(
            window,
            self.file_manager,
            self.jobs,
            self.player,
            open_style=lambda path: self.panel.chooser.open_file(str(path)),
            open_generator=self._open_generator,
        )

        self.actions = ActionTable()
        self.components = self._gather_components()
        self.menus = Menus(
            window, self.document, self.components, self.actions, (self.score_view, self.tree_view)
        )
        window.addToolBar(Toolbar(self.actions, self.player))
        self._connect_views()
        self._connect_menus()

    def _gather_components(self) -> Components:
        """Return the components that a command may ask for by their types."""
        components = (
            self.actions,
            self.command_state,
            self.docks,
            self.document,
            self.entry,
            self.file_manager,
            self.jobs,
            self.midi,
            self.file_router,
            self.panel,
            self.player,
            self.score_view,
            self.text_line,
            self.tree_pane,
            self.view_model,
        )
        by_type: dict[type, object] = {type(component): component for component in components}
        return Components({QMainWindow: self.window, **by_type})

    def _lay_out(self) -> None:
        centre = QWidget()
        self.centre = column(self.splitter, self.text_line, on=centre, margin=0)
        self.centre.setStretch(0, 1)
        self.centre.setSpacing(0)
        self.window.setCentralWidget(centre)
        self.window.setStatusBar(self.status)
        self.panel_dock.setObjectName("Rewrite")
        self.panel_dock.setWidget(self.panel)
        self.window.addDockWidget(_Area.RightDockWidgetArea, self.panel_dock)
        self.window.resizeDocks([self.panel_dock], [_REWRITE_WIDTH], Qt.Orientation.Horizontal)

    def _connect_views(self) -> None:
        window, panel, trees = self.window, self.panel, self.tree_pane
        self.jobs.failed.connect(
            lambda cause: inform(window, "That could not be done.", cause, is_error=True)
        )
        self.entry.changed.connect(self._show_modes)
        self.command_state.modes_changed.connect(self._show_modes)
        self.midi.recording_changed.connect(self._show_modes)
        for canvas in (self.score_view, self.tree_view):
            canvas.installEventFilter(self.entry)
        self.tree_view.scrolled.connect(self.score_view.scroll_sideways)
        self.text_line.finished.connect(self.score_view.setFocus)
        panel.rules.chosen.connect(lambda use: trees.ranked_view.offer(use))
        panel.rules.list.used.connect(lambda: trees.ranked_view.apply_here())
        panel.tabs.currentChanged.connect(
            lambda: trees.show_ranked(panel.tabs.currentWidget() is panel.rules)
        )

    def _connect_menus(self) -> None:
        # Each of these may change which commands are ticked or enabled.
        for signal in (
            self.document.committed,
            self.document.history.indexChanged,
            self.player.changed,
            self.status.modes_changed,
            self.tree_pane.currentChanged,
            *(dock.visibilityChanged for dock in self.docks),
        ):
            signal.connect(self.menus.refresh)
        for canvas in (self.score_view, self.tree_view):
            canvas.menu_wanted.connect(self.menus.show_context_menu)
        self.tree_view.activated.connect(self._edit_selected_node)

    def _show_modes(self) -> None:
        phrases = (self.entry.description, *self.command_state.descriptions, self.midi.description)
        self.status.show_modes(", ".join(phrase for phrase in phrases if phrase))

    def _edit_selected_node(self) -> None:
        """Ask for the number that the selected node shows: a bar's signature, or else a weight."""
        is_bar = self.document.selection.path == ()
        self.actions["Signature" if is_bar else "Weight"].trigger()

    def _open_generator(self, path: Path) -> None:
        self.generate_dock.show()
        self.generate_dock.panel.open(path)

    def _build_voices(self) -> QWidget:
        from rtedit.gui.voices import VoiceList

        self.window.resizeDocks([self.voices_dock], [_VOICES_WIDTH], Qt.Orientation.Horizontal)
        return VoiceList(self.document)

    def _build_generate_panel(self) -> "GeneratePanel":
        from rtedit.gui.generating.panel import GeneratePanel

        self.window.resizeDocks([self.generate_dock], [_GENERATE_HEIGHT], Qt.Orientation.Vertical)
        return GeneratePanel(self.document, self.jobs, self.player, self.file_manager)
