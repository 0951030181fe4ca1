"""The View and Help menus."""

from functools import partial

from rtedit import __version__
from rtedit.gui.canvas.view_model import USUAL_ZOOM
from rtedit.gui.commands.command import Command, Menu, Standard, command, switch
from rtedit.gui.commands.parts import PARTS
from rtedit.gui.editor import Editor
from rtedit.gui.theme import THEME_KEY, THEMES, apply_theme
from rtedit.gui.widgets import inform, settings

_ABOUT = (
    "A rhythm editor for composers.\n\nThe music fonts Bravura and Petaluma (Steinberg) and Leland "
    "(MuseScore) are used under the SIL Open Font License."
)


def _theme(name: str) -> Command:
    def choose(editor: Editor) -> None:
        editor.theme = name
        settings().setValue(THEME_KEY, name)
        apply_theme(name)

    return command(name, choose, checked=lambda editor: editor.theme == name)


def _palette(title: str, editor: Editor, *, keyed: bool) -> None:
    from rtedit.gui.dialogs.palette import Palette

    actions = [
        (str(action.data()), action)
        for action in editor.actions.values()
        if action.shortcuts() or not keyed
    ]
    Palette(editor.window, title, actions).open()


MENU = Menu(
    "&View",
    (
        command(
            "Zoom &In",
            lambda e: e.view_model.set_zoom(e.view_model.zoom * 1.2),
            Standard.ZoomIn,
            "Ctrl+=",
        ),
        command(
            "Zoom &Out", lambda e: e.view_model.set_zoom(e.view_model.zoom / 1.2), Standard.ZoomOut
        ),
        command("&Usual Size", lambda e: e.view_model.set_zoom(USUAL_ZOOM), "Ctrl+0"),
        command("&Fit All Voices", lambda e: e.score_view.reframe(), "F5"),
        None,
        switch(
            "&Pages",
            lambda e: e.view_model.paged,
            lambda e, on: e.view_model.set_paged(on),
            "F3",
            tip="Show pages in place of one line",
        ),
        PARTS,
        switch(
            "&Ranked Tree",
            lambda e: e.is_ranked,
            Editor.show_ranked,
            "F4",
            tip="Show the selected bar as a ranked tree",
        ),
        None,
        switch(
            "Re&write Panel",
            lambda e: not e.panel_dock.isHidden(),
            lambda e, on: e.panel_dock.setVisible(on),
        ),
        switch(
            "&Voices",
            lambda e: not e.voices_dock.isHidden(),
            lambda e, on: e.voices_dock.setVisible(on),
            "F7",
        ),
        switch(
            "&Generate",
            lambda e: not e.generate_dock.isHidden(),
            lambda e, on: e.generate_dock.setVisible(on),
            "F9",
            tip="Make music with grammars",
        ),
        Menu("&Theme", tuple(map(_theme, THEMES))),
    ),
)

HELP_MENU = Menu(
    "&Help",
    (
        command(
            "&Command Palette…",
            partial(_palette, "Commands", keyed=False),
            "Ctrl+K",
            "Ctrl+Shift+P",
        ),
        command("&Keyboard Shortcuts…", partial(_palette, "Keyboard Shortcuts", keyed=True), "F1"),
        command("&About rtedit", lambda e: inform(e.window, f"rtedit {__version__}", _ABOUT)),
    ),
)
