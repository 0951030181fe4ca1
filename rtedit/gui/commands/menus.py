"""Makes the actions, the menu bar and the context menu from the commands."""

from functools import partial

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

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
from rtedit.gui.commands.command import Command, Listing, Menu, Standard
from rtedit.gui.editor import Editor
from rtedit.gui.toolbar import Toolbar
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


class Menus(QObject):
    def __init__(self, editor: Editor) -> None:
        super().__init__(editor.window)
        self.commands: dict[str, Command] = {}
        self._editor = editor
        self._submenus: dict[str, QAction] = {}
        self._stateful: list[tuple[Command, QAction]] = []
        for menu in MENUS:
            self._fill(
                editor.window.menuBar().addMenu(menu.title), menu, menu.title.replace("&", "")
            )
        editor.window.addToolBar(Toolbar(editor.actions, editor.player))
        for signal in (
            editor.document.committed,
            editor.document.history.indexChanged,
            editor.player.changed,
            editor.status.modes_changed,
            editor.trees.currentChanged,
            editor.panel_dock.visibilityChanged,
            editor.generate_dock.visibilityChanged,
            editor.voices_dock.visibilityChanged,
        ):
            signal.connect(self._refresh)
        for canvas in (editor.score_view, editor.tree_view):
            canvas.menu_wanted.connect(self._show_context_menu)
        editor.tree_view.activated.connect(self._edit_node)
        self._refresh()

    def _fill(self, widget: QMenu, menu: Menu, place: str) -> None:
        for item in menu.items:
            match item:
                case Command():
                    self.commands[item.name] = item
                    action = self._editor.actions[item.name] = self._add(widget, item)
                    action.setData(place)
                    if item.checked or item.enabled:
                        self._stateful.append((item, action))
                case Menu(title):
                    inner, name = widget.addMenu(title), title.replace("&", "")
                    self._submenus[name] = inner.menuAction()
                    self._fill(inner, item, f"{place} › {name}")
                case Listing(title):
                    inner = widget.addMenu(title)
                    inner.aboutToShow.connect(partial(self._list, inner, item))
                case _:
                    widget.addSection(item or "")
        if any(isinstance(item, Command) and item.preview for item in menu.items):
            widget.hovered.connect(self._preview)
            widget.aboutToHide.connect(partial(self._editor.document.preview, None))

    def _add(self, widget: QMenu, command: Command) -> QAction:
        action = QAction(command.text, widget, checkable=command.checked is not None)
        keys = [
            key
            for given in command.keys
            for key in (
                QKeySequence.keyBindings(given)
                if isinstance(given, Standard)
                else [QKeySequence(given)]
            )
        ]
        action.setShortcuts(list({key.toString(): key for key in keys}.values()))
        action.setStatusTip(command.tip)
        title = command.name + "".join(f"  ({key.toString()})" for key in keys[:1])
        action.setToolTip(f"{title}\n{command.tip}".strip())
        action.triggered.connect(
            lambda: self._editor.document.run_after_pending_edit(partial(self._run, command))
        )
        widget.addAction(action)
        if command.on_canvas:
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            self._editor.score_view.addAction(action)
            self._editor.tree_view.addAction(action)
        return action

    def _run(self, command: Command) -> None:
        command.run(self._editor)
        self._refresh()

    def _refresh(self) -> None:
        for command, action in self._stateful:
            action.setChecked(bool(command.checked and command.checked(self._editor)))
            action.setEnabled(not command.enabled or command.enabled(self._editor))
        history, actions = self._editor.document.history, self._editor.actions
        actions["Undo"].setText(f"&Undo {menu_text(history.undoText())}".strip())
        actions["Redo"].setText(f"&Redo {menu_text(history.redoText())}".strip())

    def _preview(self, action: QAction) -> None:
        command = self.commands.get(action.text().replace("&", ""))
        self._editor.document.preview(command.preview if command else None)

    def _list(self, widget: QMenu, listing: Listing) -> None:
        widget.clear()
        for command in listing.commands():
            self._add(widget, command)
        if widget.isEmpty():
            widget.addAction("None yet").setEnabled(False)

    def _show_context_menu(self, position: QPoint) -> None:
        menu = QMenu(self._editor.window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for names in _CONTEXT_MENU:
            menu.addActions([(self._submenus | self._editor.actions)[name] for name in names])
            menu.addSeparator()
        menu.popup(position)

    def _edit_node(self) -> None:
        is_bar = not self._editor.document.selection.path
        self._editor.actions["Signature" if is_bar else "Weight"].trigger()
