"""Turns the commands into Qt's actions, and fills the menu bar and the context menu with them."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QWidget

from rtedit.gui.commands import (
    edit,
    file,
    layout,
    marks,
    notes,
    play,
    rhythm,
    score,
    style,
    transform,
    view,
)
from rtedit.gui.commands.command import Command, DynamicMenu, Key, Menu, StandardKey, plain_text
from rtedit.gui.components import ActionTable, Components
from rtedit.gui.document import Document, Edit
from rtedit.gui.widgets import menu_text

MENUS = (
    file.MENU,
    edit.MENU,
    rhythm.MENU,
    notes.MENU,
    marks.MENU,
    transform.MENU,
    score.MENU,
    layout.MENU,
    style.MENU,
    play.MENU,
    view.MENU,
    view.HELP_MENU,
)

_CONTEXT_MENU = (
    ("Cut", "Copy", "Paste", "Paste to Fit", "Repeat", "Delete"),
    ("Subdivide", "Divide", "Merge", "Group", "Ungroup"),
    ("Rest", "Tie", "Weight"),
    ("Add Bar", "Remove Bar", "Signature"),
    ("Shift", "Find This Rhythm"),
)
"""The names of its commands and submenus, in groups with separators between them."""


class Menus(QObject):
    """The menus of one window. Making them fills `actions` with the action of each command.

    The `canvases` are the views in which the keys of an `on_canvas` command work.
    """

    def __init__(
        self,
        window: QMainWindow,
        document: Document,
        components: Components,
        actions: ActionTable,
        canvases: Sequence[QWidget],
    ) -> None:
        super().__init__(window)
        self._window, self._document, self._components = window, document, components
        self._actions, self._canvases = actions, canvases
        self._submenus: dict[str, QAction] = {}
        self._previews: dict[QAction, Edit] = {}
        self._ticks: dict[QAction, Callable[[], bool]] = {}
        self._enablers: dict[QAction, Callable[[], bool]] = {}
        for menu in MENUS:
            self._fill(window.menuBar().addMenu(menu.title), menu, plain_text(menu.title))
        self.refresh()

    def refresh(self) -> None:
        """Bring up to date which commands are ticked and enabled, and what Undo and Redo say."""
        for action, is_checked in self._ticks.items():
            action.setChecked(is_checked())
        for action, is_enabled in self._enablers.items():
            action.setEnabled(is_enabled())
        history = self._document.history
        self._actions["Undo"].setText(f"&Undo {menu_text(history.undoText())}".strip())
        self._actions["Redo"].setText(f"&Redo {menu_text(history.redoText())}".strip())

    def show_context_menu(self, position: QPoint) -> None:
        """Show the commands that are most used on a selection, at a position on the screen."""
        menu, known = QMenu(self._window), self._submenus | self._actions
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for names in _CONTEXT_MENU:
            menu.addActions([known[name] for name in names])
            menu.addSeparator()
        menu.popup(position)

    def _fill(self, widget: QMenu, menu: Menu, menu_path: str) -> None:
        """Add the items of a menu, whose `menu_path` is such as "Score › Clef"."""
        for item in menu.items:
            match item:
                case Command():
                    self._register(item, self._add_action(widget, item), menu_path)
                case Menu(title):
                    submenu, name = widget.addMenu(title), plain_text(title)
                    self._submenus[name] = submenu.menuAction()
                    self._fill(submenu, item, f"{menu_path} › {name}")
                case DynamicMenu(title):
                    submenu = widget.addMenu(title)
                    submenu.aboutToShow.connect(partial(self._refill, submenu, item))
                case _:  # A heading, or None for a separator.
                    widget.addSection(item or "")
        if any(isinstance(item, Command) and item.preview for item in menu.items):
            widget.hovered.connect(self._preview)
            widget.aboutToHide.connect(partial(self._document.preview, None))

    def _refill(self, widget: QMenu, menu: DynamicMenu) -> None:
        widget.clear()
        for command in menu.commands():
            self._add_action(widget, command)
        if widget.isEmpty():
            widget.addAction("None yet").setEnabled(False)

    def _add_action(self, widget: QMenu, command: Command) -> QAction:
        action = QAction(command.text, widget)
        if command.keys:
            action.setShortcuts(_key_sequences(command.keys))
        if command.tip:
            action.setStatusTip(command.tip)
        action.triggered.connect(
            lambda: self._document.run_after_pending_edit(partial(self._run, command))
        )
        if command.role:
            action.setMenuRole(command.role)
        widget.addAction(action)
        if command.on_canvas:
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            for canvas in self._canvases:
                canvas.addAction(action)
        return action

    def _register(self, command: Command, action: QAction, menu_path: str) -> None:
        """Enter a command's action under its name, and have `refresh` tick and enable it."""
        self._actions[command.name] = action
        action.setData(menu_path)  # The command palette shows this.
        if command.checked:
            action.setCheckable(True)
            self._ticks[action] = self._components.bind(command.checked)
        if command.enabled:
            self._enablers[action] = self._components.bind(command.enabled)
        if command.preview:
            self._previews[action] = command.preview

    def _run(self, command: Command) -> None:
        run = self._components.bind(command.run)
        run()
        self.refresh()

    def _preview(self, action: QAction) -> None:
        self._document.preview(self._previews.get(action))


def _key_sequences(keys: Iterable[Key]) -> list[QKeySequence]:
    """Return the shortcuts that these keys are on this system, without any repeated."""
    sequences: list[QKeySequence] = []
    for key in keys:
        if isinstance(key, StandardKey):
            sequences += QKeySequence.keyBindings(key)
        else:
            sequences.append(QKeySequence(key))
    # Qt would take a shortcut that an action has twice as ambiguous, and ignore it.
    return list({sequence.toString(): sequence for sequence in sequences}.values())
