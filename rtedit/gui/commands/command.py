"""What a command is, and the usual kinds: an edit, an edit that asks, and a switch."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtGui import QKeySequence

from rtedit.gui.document import Edit
from rtedit.gui.editor import Editor
from rtedit.gui.popover import Popover, Question, Reader
from rtedit.rhythm.arranging import change_appearance
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection

Key = str | QKeySequence.StandardKey
Standard = QKeySequence.StandardKey


class Command(NamedTuple):
    text: str
    run: Callable[[Editor], object]
    keys: tuple[Key, ...] = ()
    tip: str = ""
    checked: Callable[[Editor], bool] | None = None
    enabled: Callable[[Editor], bool] | None = None
    preview: Edit | None = None
    """Shown while the pointer is over the command in a menu."""
    on_canvas: bool = False
    """Its keys work only in the score and the tree, since lists need them too."""

    @property
    def name(self) -> str:
        return self.text.replace("&", "").removesuffix("…")


class Menu(NamedTuple):
    """A string among the items is a heading, and None a separator."""

    title: str
    items: tuple["Command | Menu | Listing | str | None", ...]


class Listing(NamedTuple):
    """A menu whose commands are made each time it opens."""

    title: str
    commands: Callable[[], Iterable[Command]]


def command(text: str, run: Callable[[Editor], object], *keys: Key, **more: Any) -> Command:
    return Command(text, run, keys, **more)


def editing(text: str, edit: Edit, *keys: Key, previewed: bool = False, **more: Any) -> Command:
    label = text.replace("&", "")
    preview = edit if previewed else None
    return command(
        text, lambda editor: editor.document.perform(label, edit), *keys, preview=preview, **more
    )


def editing_typed_note(text: str, edit: Edit, *keys: Key, **more: Any) -> Command:
    """An edit of the note that was just typed, or if there is none of the selection."""
    label = text.replace("&", "")
    return command(
        text, lambda editor: editor.document.perform_on_typed_note(label, edit), *keys, **more
    )


def asking(
    text: str,
    question: str,
    answer: str | Callable[[Score, Selection], object],
    read: Reader | Mapping[str, Reader],
    *keys: Key,
    for_typed_note: bool = False,
    outcome: Callable[[Score, Selection], str] | None = None,
    tip: str = "",
) -> Command:
    """`answer` is what the popover first holds, and `read` turns the user's text into an edit.

    Several readers under their labels let the user choose what the answer means. `outcome` says in
    words what the previewed edit has led to.
    """
    meanings = read if isinstance(read, Mapping) else {"": read}
    asked = Question(text.replace("&", ""), question, meanings, for_typed_note, outcome)

    def run(editor: Editor) -> None:
        document = editor.document
        place = (for_typed_note and document.typed) or document.selection
        first = answer if isinstance(answer, str) else str(answer(document.score, place))
        Popover(editor.score_view, asked, first)

    return command(f"{text}…", run, *keys, tip=tip or question)


def switch(
    text: str,
    is_on: Callable[[Editor], bool],
    turn: Callable[[Editor, bool], object],
    *keys: Key,
    tip: str = "",
) -> Command:
    return command(
        text, lambda editor: turn(editor, not is_on(editor)), *keys, checked=is_on, tip=tip
    )


def appearance_switch(text: str, field: str, tip: str = "") -> Command:
    """A switch for one field of the score's `Appearance`."""
    return switch(
        text,
        lambda editor: getattr(editor.document.score.appearance, field),
        lambda editor, on: editor.document.perform(
            text.replace("&", ""), partial(change_appearance, **{field: on})
        ),
        tip=tip,
    )
