"""What holds for all the commands and modules of the window."""

from graphlib import TopologicalSorter

import grimp
import pytest
from PySide6.QtGui import QAction, QKeySequence

from rtedit.gui.commands.command import Command, DynamicMenu, Menu
from rtedit.gui.commands.menus import MENUS
from rtedit.gui.components import Components
from rtedit.gui.document import HISTORY_LIMIT, Document
from rtedit.gui.jobs import Jobs
from rtedit.gui.widgets import settings
from rtedit.rhythm.arranging import change_score
from tests.support.music import score

# Ctrl is ⌘ on macOS.
TAKEN_BY_MACOS = "Ctrl+H Ctrl+Space Ctrl+Tab Ctrl+` Ctrl+, Ctrl+Shift+Q Ctrl+Shift+3 Ctrl+Shift+4 Ctrl+Shift+5 F11"
TAKEN_BY_WINDOWS = "Alt+F4 Alt+Space Alt+Tab Ctrl+Esc Ctrl+Shift+0 F10"
NOT_ON_A_MACBOOK = ("Ins", "Del")


def commands_in(items):
    for item in items:
        if isinstance(item, Command):
            yield item
        elif isinstance(item, Menu):
            yield from commands_in(item.items)
        elif isinstance(item, DynamicMenu):
            yield from item.commands()


def test_every_command_asks_only_for_components_that_the_window_has(user):
    settings().setValue("files/recent", ["recent.rtedit"])
    commands = list(commands_in(MENUS))
    assert {command.name for command in commands} > {*user.editor.actions, "recent.rtedit"}
    for command in commands:
        assert callable(user.editor.components.bind(command.run))


def test_asking_for_what_is_no_component_is_an_error():
    with pytest.raises(TypeError, match="editor, which is not a component"):
        Components({}).bind(lambda editor: None)


def test_no_modules_of_the_window_import_each_other():
    graph = grimp.build_graph("rtedit", cache_dir=None)
    modules = graph.find_descendants("rtedit.gui")
    imports = {name: graph.find_modules_directly_imported_by(name) & modules for name in modules}
    assert set(TopologicalSorter(imports).static_order()) == modules


def test_the_keys_and_menus_suit_macos_and_windows(user):
    actions = user.editor.actions
    taken = [QKeySequence(key) for key in f"{TAKEN_BY_MACOS} {TAKEN_BY_WINDOWS}".split()]
    for command in commands_in(MENUS):
        keys = [key for key in command.keys if isinstance(key, str)]
        assert not any(QKeySequence(key) in taken for key in keys), command.name
        assert not keys or not all(key.endswith(NOT_ON_A_MACBOOK) for key in keys), command.name
    assert actions["Quit"].menuRole() == QAction.MenuRole.QuitRole
    assert actions["About rtedit"].menuRole() == QAction.MenuRole.AboutRole


def test_the_history_forgets_its_oldest_steps_and_then_never_looks_saved(qapp):
    document = Document(score("(2/4 (1 1))"), Jobs())
    for number in range(HISTORY_LIMIT + 2):
        document.apply("Title", change_score(document.score, document.selection, title=str(number)))
    assert document.history.count() == HISTORY_LIMIT
    document.history.setIndex(0)
    assert (document.score.title, document.history.isClean()) == ("1", False)
