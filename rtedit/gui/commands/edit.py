"""The Edit menu: history, the clipboard, and the selection."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from rtedit._errors import RteditError
from rtedit.engraving.pages import one_long_page
from rtedit.engraving.sheet import Sheet
from rtedit.gui.commands.command import Command, Key, Menu, Standard, command, editing
from rtedit.gui.editor import Editor
from rtedit.rhythm import edits, excerpts
from rtedit.rhythm.mark_selection import delete_mark
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, first_child, neighbour, parent

T = TypeVar("T")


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

    editor.document.perform("Paste", clipboard.pasting())


def _copy_picture(render: Callable[[Sheet], T], keep: Callable[[T], None], editor: Editor) -> None:
    from rtedit.gui.files import clipboard

    score, selection = editor.document.score, editor.document.selection

    def done(picture: T) -> None:
        keep(picture)
        editor.document.notice.emit("The picture is on the clipboard")

    editor.jobs.attempt(
        lambda: render(one_long_page(clipboard.selected_music(score, selection))), done, "Copying"
    )


def _copy_svg(editor: Editor) -> None:
    from rtedit.formats.svg import svg_of
    from rtedit.gui.files import clipboard

    _copy_picture(svg_of, clipboard.copy_svg, editor)


def _copy_png(editor: Editor) -> None:
    from rtedit.gui.files import clipboard
    from rtedit.paint.output import image_of

    _copy_picture(image_of, clipboard.copy_image, editor)


def _moving(
    text: str, step: Callable[[Score, Selection], Selection], *keys: Key, extend: bool = False
) -> Command:
    def run(editor: Editor) -> None:
        document = editor.document
        document.select(
            step(document.score, document.cursor if extend else document.selection), extend=extend
        )

    return command(text, run, *keys, on_canvas=True)


def _bar(step: int, _: Score, selection: Selection) -> Selection:
    return Selection(selection.voice, max(selection.bars[-(step > 0)] + step, 0))


def _voice(step: int, _: Score, selection: Selection) -> Selection:
    return Selection(max(selection.voice + step, 0), selection.bar)


def _bars(score: Score, selection: Selection) -> int:
    return len(score.voices[selection.voice].bars)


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
        command("&Paste", _paste, Standard.Paste),
        editing("Rep&eat", excerpts.repeat, "Ctrl+D"),
        command(
            "&Delete",
            _delete,
            "Del",
            "Backspace",
            tip="Remove the selected mark, or leave rests in place of the selected notes",
        ),
        None,
        command("Copy as S&VG", _copy_svg),
        command("Copy as P&NG", _copy_png),
        None,
        command("Edit as Te&xt", _focus_text, "Ctrl+L", "F2"),
        Menu(
            "&Select",
            (
                _moving("Previous", partial(neighbour, step=-1), "Left"),
                _moving("Next", partial(neighbour, step=1), "Right"),
                _moving("Parent", lambda _, selection: parent(selection), "Up"),
                _moving("First Child", first_child, "Down"),
                _moving("Extend Left", partial(neighbour, step=-1), "Shift+Left", extend=True),
                _moving("Extend Right", partial(neighbour, step=1), "Shift+Right", extend=True),
                None,
                _moving("Previous Bar", partial(_bar, -1), "Ctrl+Left"),
                _moving("Next Bar", partial(_bar, 1), "Ctrl+Right"),
                _moving("First Bar", lambda _, selection: Selection(selection.voice), "Home"),
                _moving(
                    "Last Bar", lambda s, place: Selection(place.voice, _bars(s, place)), "End"
                ),
                _moving("Voice Above", partial(_voice, -1), "PgUp"),
                _moving("Voice Below", partial(_voice, 1), "PgDown"),
                _moving(
                    "All Bars",
                    lambda s, place: Selection(place.voice, count=_bars(s, place)),
                    Standard.SelectAll,
                ),
            ),
        ),
    ),
)
