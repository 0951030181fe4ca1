"""The View and Help menus.

A handler's parameters are supplied by their types (see `rtedit.gui.components`). Imports inside
functions keep the start of the program quick.
"""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QWidget

from rtedit import __version__
from rtedit.gui.canvas.score_view import ScoreView
from rtedit.gui.canvas.view_model import USUAL_ZOOM, ViewModel
from rtedit.gui.command_state import CommandState
from rtedit.gui.commands.command import Command, Key, Menu, StandardKey, command
from rtedit.gui.commands.parts import PARTS
from rtedit.gui.components import ActionTable
from rtedit.gui.docks import Docks
from rtedit.gui.theme import THEMES
from rtedit.gui.tree_pane import TreePane
from rtedit.gui.widgets import inform
from rtedit.gui.zooming import zoom_in, zoom_out

_ABOUT = (
    "A rhythm editor for composers.\n\nThe music fonts Bravura and Petaluma (Steinberg) and Leland "
    "(MuseScore) are used under the SIL Open Font License."
)


def _reset_zoom(view_model: ViewModel) -> None:
    view_model.set_zoom(USUAL_ZOOM)


def _fit_all_voices(view: ScoreView) -> None:
    view.reframe()


def _is_paged(view_model: ViewModel) -> bool:
    return view_model.paged


def _toggle_pages(view_model: ViewModel) -> None:
    view_model.set_paged(not view_model.paged)


def _shows_ranked_tree(trees: TreePane) -> bool:
    return trees.is_ranked


def _toggle_ranked_tree(trees: TreePane) -> None:
    trees.show_ranked(not trees.is_ranked)


def _dock_command(
    text: str, dock_of: Callable[[Docks], QWidget], *keys: Key, tip: str = ""
) -> Command:
    """Return a command that shows and hides one of the docks."""

    def is_shown(docks: Docks) -> bool:
        return not dock_of(docks).isHidden()

    def toggle(docks: Docks) -> None:
        dock_of(docks).setVisible(not is_shown(docks))

    return command(text, toggle, *keys, checked=is_shown, tip=tip)


def _theme_command(name: str) -> Command:
    def choose(state: CommandState) -> None:
        state.choose_theme(name)

    def is_chosen(state: CommandState) -> bool:
        return state.theme == name

    return command(name, choose, checked=is_chosen)


def _show_palette(
    title: str, window: QMainWindow, actions: ActionTable, *, only_with_keys: bool
) -> None:
    from rtedit.gui.dialogs.palette import CommandPalette

    listed = [action for action in actions.values() if action.shortcuts() or not only_with_keys]
    CommandPalette(window, title, listed).open()


def _show_about(window: QMainWindow) -> None:
    inform(window, f"rtedit {__version__}", _ABOUT)


MENU = Menu(
    "&View",
    (
        command("Zoom &In", zoom_in, StandardKey.ZoomIn, "Ctrl+="),
        command("Zoom &Out", zoom_out, StandardKey.ZoomOut),
        command("&Usual Size", _reset_zoom, "Ctrl+0"),
        command("&Fit All Voices", _fit_all_voices, "F5"),
        None,
        command(
            "&Pages",
            _toggle_pages,
            "F3",
            checked=_is_paged,
            tip="Show the score on pages instead of in one long line",
        ),
        PARTS,
        command(
            "&Ranked Tree",
            _toggle_ranked_tree,
            "F4",
            checked=_shows_ranked_tree,
            tip="Show the selected bar as a ranked tree",
        ),
        None,
        _dock_command("Re&write Panel", lambda docks: docks.rewrite),
        _dock_command("&Voices", lambda docks: docks.voices, "F7"),
        _dock_command(
            "&Generate", lambda docks: docks.generate, "F9", tip="Make music with grammars"
        ),
        Menu("&Theme", tuple(map(_theme_command, THEMES))),
    ),
)

HELP_MENU = Menu(
    "&Help",
    (
        command(
            "&Command Palette…",
            partial(_show_palette, "Commands", only_with_keys=False),
            "Ctrl+K",
            "Ctrl+Shift+P",
        ),
        command(
            "&Keyboard Shortcuts…",
            partial(_show_palette, "Keyboard Shortcuts", only_with_keys=True),
            "F1",
        ),
        command("&About rtedit", _show_about, role=QAction.MenuRole.AboutRole),
    ),
)
