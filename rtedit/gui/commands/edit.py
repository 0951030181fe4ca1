"""The Edit menu: Undo and Redo, the clipboard, and shifting music in time.

A handler is given the components of the window that its parameters' types name; see
`gui/components.py`. The clipboard's code is imported on first use, to keep the start quick.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from rtedit._errors import RteditError, Warn
from rtedit.editing import passages
from rtedit.editing.across_barlines import paste_to_fit
from rtedit.engraving.pages import one_long_page
from rtedit.engraving.sheet import Sheet
from rtedit.gui.canvas.score_view import ScoreView
from rtedit.gui.command_state import CommandState
from rtedit.gui.commands import answers, selecting
from rtedit.gui.commands.command import (
    Menu,
    StandardKey,
    command,
)
from rtedit.gui.document import Document, Edit
from rtedit.gui.jobs import Jobs
from rtedit.gui.note_entry import NoteEntry
from rtedit.gui.popover import Popover, Question
from rtedit.gui.text_line import TextLine
from rtedit.rhythm import edits
from rtedit.rhythm.mark_selection import delete_mark

T = TypeVar("T")
_HOW_FAR = "How far to move the selection, in whole notes: 1/8 is later, and -1/8 earlier"
_BY_THE_VALUE = "Move the selected notes by the note value that was last chosen"


def _undo(document: Document) -> None:
    document.history.undo()


def _can_undo(document: Document) -> bool:
    return document.history.canUndo()


def _redo(document: Document) -> None:
    document.history.redo()


def _can_redo(document: Document) -> bool:
    return document.history.canRedo()


def _copy(document: Document) -> bool:
    """Copy the selection, and return whether that was possible."""
    from rtedit.gui.files import clipboard

    try:
        clipboard.copy(document.score, document.selection)
    except RteditError as error:
        document.notice.emit(str(error))
        return False
    return True


def _cut(document: Document) -> None:
    if document.mark:
        document.notice.emit("a mark cannot be cut; use Delete to remove it")
    elif _copy(document):
        document.perform("Cut", edits.delete)


def _delete(document: Document) -> None:
    if document.mark:
        document.perform("Delete Mark", partial(delete_mark, place=document.mark))
    else:
        document.perform("Delete", edits.delete)


def _paste(document: Document, state: CommandState) -> None:
    from rtedit.gui.files import clipboard

    paste = partial(passages.paste, inserts=state.is_inserting)
    document.perform("Paste", clipboard.paste_edit(paste))


def _paste_to_fit(document: Document) -> None:
    from rtedit.gui.files import clipboard

    document.perform("Paste to Fit", clipboard.paste_edit(paste_to_fit))


def _copy_picture(
    document: Document, jobs: Jobs, render: Callable[[Sheet, Warn], T], put: Callable[[T], None]
) -> None:
    """Engrave the selection in a job, `render` it, and `put` the picture on the clipboard.

    Any warnings from `render` take the place of the usual notice.
    """
    score, selection = document.score, document.selection

    def work() -> tuple[T, list[str]]:
        warnings: list[str] = []
        return render(one_long_page(passages.copy(score, selection)), warnings.append), warnings

    def done(result: tuple[T, list[str]]) -> None:
        picture, warnings = result
        put(picture)
        document.notice.emit("; ".join(warnings) or "The picture is on the clipboard")

    jobs.attempt(work, done, "Copying")


def _copy_svg(document: Document, jobs: Jobs) -> None:
    from rtedit.formats.svg import svg_of
    from rtedit.gui.files import clipboard

    _copy_picture(document, jobs, lambda sheet, _: svg_of(sheet), clipboard.copy_svg)


def _copy_png(document: Document, jobs: Jobs) -> None:
    from rtedit.gui.files import clipboard
    from rtedit.paint.output import image_of

    _copy_picture(document, jobs, image_of, clipboard.copy_image)


def _repeat(document: Document, state: CommandState) -> None:
    document.perform("Repeat", partial(passages.repeat, inserts=state.is_inserting))


def _toggle_inserting(state: CommandState) -> None:
    state.toggle_inserting()


def _is_inserting(state: CommandState) -> bool:
    return state.is_inserting


def _ask_and_shift(view: ScoreView, state: CommandState) -> None:
    def parse(text: str) -> Edit:
        return partial(passages.shift, by=answers.parse_distance(text), inserts=state.is_inserting)

    # The empty key is the label of the answer's only meaning. A popover shows itself when made.
    Popover(view, Question("Shift", _HOW_FAR, {"": parse}), "1/8")


def _shift_by_value(
    direction: int, document: Document, entry: NoteEntry, state: CommandState
) -> None:
    """Shift the selection by the chosen note value: earlier for -1, and later for 1."""
    edit = partial(passages.shift, by=direction * entry.value, inserts=state.is_inserting)
    document.perform("Shift", edit)


def _focus_text_line(text_line: TextLine) -> None:
    text_line.line.setFocus()
    text_line.line.selectAll()


MENU = Menu(
    "&Edit",
    (
        command("&Undo", _undo, StandardKey.Undo, enabled=_can_undo),
        command("&Redo", _redo, "Ctrl+Shift+Z", "Ctrl+Y", enabled=_can_redo),
        None,
        command("Cu&t", _cut, StandardKey.Cut),
        command("&Copy", _copy, StandardKey.Copy, tip="Copy as OpenMusic tree text"),
        command("&Paste", _paste, StandardKey.Paste, tip="Paste, keeping the copied durations"),
        command(
            "Paste to F&it",
            _paste_to_fit,
            "Ctrl+Shift+V",
            tip="Stretch the copy over the selection",
        ),
        command("Rep&eat", _repeat, "Ctrl+D"),
        command(
            "Insert &Mode",
            _toggle_inserting,
            "Ins",
            "Shift+I",
            checked=_is_inserting,
            tip="Make Paste, Repeat and Shift push the later music on instead of replacing it",
        ),
        command(
            "&Delete",
            _delete,
            "Del",
            "Backspace",
            tip="Remove the selected mark, or leave rests in place of the selected notes",
        ),
        None,
        command("S&hift…", _ask_and_shift, "Shift+Y", tip=_HOW_FAR),
        command("Shift Earlier", partial(_shift_by_value, -1), "Alt+Left", tip=_BY_THE_VALUE),
        command("Shift Later", partial(_shift_by_value, 1), "Alt+Right", tip=_BY_THE_VALUE),
        None,
        command("Copy as S&VG", _copy_svg),
        command("Copy as P&NG", _copy_png),
        None,
        command("Edit as Te&xt", _focus_text_line, "Ctrl+L", "F2"),
        selecting.MENU,
        *selecting.FINDING,  # The commands that find a rhythm.
    ),
)
