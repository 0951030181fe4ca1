"""The command that opens the players' parts.

A handler's parameters are supplied by their types (see `rtedit.gui.components`). Imports inside
functions keep the start of the program quick.
"""

from PySide6.QtWidgets import QMainWindow

from rtedit.gui.commands.command import command
from rtedit.gui.components import ActionTable
from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs


def _show_parts(window: QMainWindow, document: Document, jobs: Jobs, actions: ActionTable) -> None:
    from rtedit.gui.parts.window import PartsWindow

    parts = window.findChild(PartsWindow) or PartsWindow(window, document, jobs, actions)
    parts.show()
    parts.raise_()
    parts.activateWindow()


PARTS = command(
    "P&arts…", _show_parts, "Shift+F3", tip="See, respell, export and print each player's part"
)
