"""The Layout menu: the page, its breaks, and the aids that a player reads over the bars.

A cue line is a rhythm that is printed over the bars to help the players keep together. A handler's
parameters are supplied by their types (see `rtedit.gui.components`). Imports inside functions keep
the start of the program quick.
"""

from functools import partial

from PySide6.QtWidgets import QMainWindow

from rtedit.gui.canvas.view_model import ViewModel
from rtedit.gui.commands.command import (
    Command,
    Key,
    Menu,
    appearance_command,
    command,
    edit_command,
    plain_text,
)
from rtedit.gui.components import ActionTable
from rtedit.gui.document import Document, Edit
from rtedit.rhythm import page_marking
from rtedit.rhythm.arranging import change_appearance
from rtedit.rhythm.page_marking import BreakKind, CueRhythm


def _set_up_pages(
    window: QMainWindow, document: Document, view_model: ViewModel, actions: ActionTable
) -> None:
    """Open Page Setup. The pages show each choice at once, and Cancel restores the old view."""
    from rtedit.gui.dialogs.page_setup import PageSetupDialog

    was_paged = view_model.paged
    dialog = PageSetupDialog(window, document.score.appearance)

    def chosen_edit() -> Edit:
        return partial(change_appearance, **dialog.settings)

    def cancel() -> None:
        document.preview(None)
        actions["Pages"].setChecked(was_paged)
        view_model.set_paged(was_paged)

    dialog.changed.connect(lambda: document.preview(chosen_edit()))
    dialog.accepted.connect(lambda: document.perform("Page Setup", chosen_edit()))
    dialog.rejected.connect(cancel)
    view_model.set_paged(True)
    dialog.open()


def _break_command(text: str, kind: BreakKind, *keys: Key, tip: str) -> Command:
    """Return a command that sets or removes a break of this kind before the selected bar."""
    label = plain_text(text)

    def is_there(document: Document) -> bool:
        return page_marking.break_at(document.score, document.selection) == kind

    def run(document: Document, view_model: ViewModel) -> None:
        def explain() -> None:
            if not view_model.paged:
                outcome = "is set" if is_there(document) else "is taken off"
                document.notice.emit(f"{label} {outcome}; F3 shows the pages")

        document.perform(label, partial(page_marking.toggle_break, kind=kind), explain)

    return command(text, run, *keys, tip=tip, checked=is_there)


def _cue_line_command(text: str, shows: CueRhythm | None, tip: str) -> Command:
    """Return a command that puts a cue line over the selected bars, or for None removes it."""

    def is_there(document: Document) -> bool:
        return page_marking.cue_line_at(document.score, document.selection) == shows

    return edit_command(
        text, partial(page_marking.set_cue_line, shows=shows), tip=tip, checked=is_there
    )


PAGE_SETUP = command(
    "Page Se&tup…", _set_up_pages, tip="Paper, staff size, margin, empty staves and multi-bar rests"
)

MENU = Menu(
    "&Layout",
    (
        PAGE_SETUP,
        None,
        _break_command(
            "&System Break", "system", "Ctrl+Return", tip="Begin a system with this bar"
        ),
        _break_command(
            "&Page Break", "page", "Ctrl+Shift+Return", tip="Begin a page with this bar"
        ),
        _break_command(
            "&Forbid Break", "never", tip="Keep this bar on the system of the bar before it"
        ),
        edit_command(
            "Clea&r Breaks",
            page_marking.clear_breaks,
            tip="Remove the forced, forbidden and imported breaks before the selected bars",
        ),
        None,
        _cue_line_command(
            "&Composite Cue Line", "composite", "Show all voices' attacks over these bars"
        ),
        _cue_line_command("Cue Line of &Beats", "beats", "Show the beats over these bars"),
        _cue_line_command("&No Cue Line", None, "Remove the cue line over these bars"),
        None,
        appearance_command(
            "&Large Time Signatures", "large_signatures", "Print time signatures above the system"
        ),
    ),
)
