"""The Layout menu: the page, its breaks, and the aids that a player reads over the bars."""

from functools import partial

from rtedit.gui.commands.command import (
    Command,
    Key,
    Menu,
    appearance_switch,
    command,
    editing,
)
from rtedit.gui.document import Edit
from rtedit.gui.editor import Editor
from rtedit.rhythm import page_marking
from rtedit.rhythm.arranging import change_appearance
from rtedit.rhythm.page_marking import BreakKind, CueRhythm


def _set_up_pages(editor: Editor) -> None:
    """The pages show each choice at once, and Cancel brings back the view that there was."""
    from rtedit.gui.dialogs.page_setup import PageSetup

    document, was_paged = editor.document, editor.view_model.paged
    dialog = PageSetup(editor.window, document.score.appearance)

    def edit() -> Edit:
        return partial(change_appearance, **dialog.settings)

    def cancel() -> None:
        document.preview(None)
        editor.actions["Pages"].setChecked(was_paged)
        editor.view_model.set_paged(was_paged)

    dialog.changed.connect(lambda: document.preview(edit()))
    dialog.accepted.connect(lambda: document.perform("Page Setup", edit()))
    dialog.rejected.connect(cancel)
    editor.view_model.set_paged(True)
    dialog.open()


def _break(text: str, kind: BreakKind, *keys: Key, tip: str) -> Command:
    def is_there(editor: Editor) -> bool:
        return page_marking.break_at(editor.document.score, editor.document.selection) == kind

    def run(editor: Editor) -> None:
        def explain() -> None:
            if not editor.view_model.paged:
                done = "is set" if is_there(editor) else "is taken off"
                editor.document.notice.emit(f"{label} {done}; F3 shows the pages")

        editor.document.perform(label, partial(page_marking.toggle_break, kind=kind), explain)

    label = text.replace("&", "")
    return command(text, run, *keys, tip=tip, checked=is_there)


def _cue_line(text: str, shows: CueRhythm | None, tip: str) -> Command:
    def is_there(editor: Editor) -> bool:
        return page_marking.cue_line_at(editor.document.score, editor.document.selection) == shows

    return editing(text, partial(page_marking.set_cue_line, shows=shows), tip=tip, checked=is_there)


PAGE_SETUP = command(
    "Page Se&tup…", _set_up_pages, tip="Paper, staff size, margin, empty staves and multi-bar rests"
)

MENU = Menu(
    "&Layout",
    (
        PAGE_SETUP,
        None,
        _break("&System Break", "system", "Ctrl+Return", tip="Begin a system with this bar"),
        _break("&Page Break", "page", "Ctrl+Shift+Return", tip="Begin a page with this bar"),
        _break("&Forbid Break", "never", tip="Keep this bar on the system of the bar before it"),
        editing(
            "Clea&r Breaks",
            page_marking.clear_breaks,
            tip="Remove the forced, forbidden and imported breaks before the selected bars",
        ),
        None,
        _cue_line("&Composite Cue Line", "composite", "Show all voices' attacks over these bars"),
        _cue_line("Cue Line of &Beats", "beats", "Show the beats over these bars"),
        _cue_line("&No Cue Line", None, "Remove the cue line over these bars"),
        None,
        appearance_switch(
            "&Large Time Signatures", "large_signatures", "Print them above the system"
        ),
    ),
)
