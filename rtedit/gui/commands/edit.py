"""The Edit menu: history, the clipboard, and the selection."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from rtedit._errors import RteditError
from rtedit.editing import passages
from rtedit.editing.across_barlines import paste_to_fit
from rtedit.engraving.pages import one_long_page
from rtedit.engraving.sheet import Sheet
from rtedit.gui.commands import answers, selecting
from rtedit.gui.commands.command import (
    Menu,
    Standard,
    command,
    switch,
)
from rtedit.gui.document import Edit
from rtedit.gui.editor import Editor
from rtedit.gui.popover import Popover, Question
from rtedit.rhythm import edits
from rtedit.rhythm.mark_selection import delete_mark

T = TypeVar("T")
_HOW_FAR = "How many whole notes later the selection goes, such as 1/8, or with a minus earlier"
_BY_THE_VALUE = "Move the selected notes by the note value that was last chosen"


def _copy(editor: Editor) -> bool:
    from rtedit.gui.files import clipboard

    try:
        clipboard.copy(editor.document.score, editor.document.selection)
    except RteditError as error:
        editor.document.notice.emit(str(error))
        return False
    return True


def _cut(editor: Editor) -> None:
    if _copy(editor):
        editor.document.perform("Cut", edits.delete)


def _delete(editor: Editor) -> None:
    if place := editor.document.mark:
        editor.document.perform("Delete Mark", partial(delete_mark, place=place))
    else:
        editor.document.perform("Delete", edits.delete)


def _paste(editor: Editor) -> None:
    from rtedit.gui.files import clipboard

    paste = partial(passages.paste, inserts=editor.inserts)
    editor.document.perform("Paste", clipboard.pasting(paste))


def _paste_to_fit(editor: Editor) -> None:
    from rtedit.gui.files import clipboard

    editor.document.perform("Paste to Fit", clipboard.pasting(paste_to_fit))


def _copy_picture(render: Callable[[Sheet], T], keep: Callable[[T], None], editor: Editor) -> None:
    score, selection = editor.document.score, editor.document.selection

    def done(picture: T) -> None:
        keep(picture)
        editor.document.notice.emit("The picture is on the clipboard")

    editor.jobs.attempt(
        lambda: render(one_long_page(passages.copy(score, selection))), done, "Copying"
    )


def _copy_svg(editor: Editor) -> None:
    from rtedit.formats.svg import svg_of
    from rtedit.gui.files import clipboard

    _copy_picture(svg_of, clipboard.copy_svg, editor)


def _copy_png(editor: Editor) -> None:
    from rtedit.gui.files import clipboard
    from rtedit.paint.output import image_of

    _copy_picture(partial(image_of, warn=editor.document.notice.emit), clipboard.copy_image, editor)


def _repeat(editor: Editor) -> None:
    editor.document.perform("Repeat", partial(passages.repeat, inserts=editor.inserts))


def _set_inserting(editor: Editor, on: bool) -> None:
    editor.inserts = on
    editor.show_modes()


def _shift(editor: Editor) -> None:
    def read(text: str) -> Edit:
        return partial(passages.shift, by=answers.distance(text), inserts=editor.inserts)

    Popover(editor.score_view, Question("Shift", _HOW_FAR, {"": read}), "1/8")


def _nudge(direction: int, editor: Editor) -> None:
    by = direction * editor.entry.value
    editor.document.perform("Shift", partial(passages.shift, by=by, inserts=editor.inserts))


def _focus_text(editor: Editor) -> None:
    editor.text_line.line.setFocus()
    editor.text_line.line.selectAll()


MENU = Menu(
    "&Edit",
    (
        command(
            "&Undo",
            lambda e: e.document.history.undo(),
            Standard.Undo,
            enabled=lambda e: e.document.history.canUndo(),
        ),
        command(
            "&Redo",
            lambda e: e.document.history.redo(),
            "Ctrl+Shift+Z",
            "Ctrl+Y",
            enabled=lambda e: e.document.history.canRedo(),
        ),
        None,
        command("Cu&t", _cut, Standard.Cut),
        command("&Copy", _copy, Standard.Copy, tip="Copy as OpenMusic tree text"),
        command("&Paste", _paste, Standard.Paste, tip="Paste at the copied durations"),
        command(
            "Paste to F&it",
            _paste_to_fit,
            "Ctrl+Shift+V",
            tip="Stretch the copy over the selection",
        ),
        command("Rep&eat", _repeat, "Ctrl+D"),
        switch(
            "Insert &Mode",
            lambda editor: editor.inserts,
            _set_inserting,
            "Ins",
            "Shift+I",
            tip="Paste, Repeat and Shift push the later music on, and write over nothing",
        ),
        command(
            "&Delete",
            _delete,
            "Del",
            "Backspace",
            tip="Remove the selected mark, or leave rests in place of the selected notes",
        ),
        None,
        command("S&hift…", _shift, "Shift+Y", tip=_HOW_FAR),
        command("Shift Earlier", partial(_nudge, -1), "Alt+Left", tip=_BY_THE_VALUE),
        command("Shift Later", partial(_nudge, 1), "Alt+Right", tip=_BY_THE_VALUE),
        None,
        command("Copy as S&VG", _copy_svg),
        command("Copy as P&NG", _copy_png),
        None,
        command("Edit as Te&xt", _focus_text, "Ctrl+L", "F2"),
        selecting.MENU,
        *selecting.FINDING,
    ),
)
