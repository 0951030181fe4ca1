"""The command that opens the players' parts."""

from rtedit.gui.commands.command import command
from rtedit.gui.editor import Editor


def _show_parts(editor: Editor) -> None:
    from rtedit.gui.parts.window import PartsWindow

    window = editor.window.findChild(PartsWindow) or PartsWindow(editor)
    window.show()
    window.raise_()
    window.activateWindow()


PARTS = command(
    "P&arts…", _show_parts, "Shift+F3", tip="See, respell, export and print each player's part"
)
