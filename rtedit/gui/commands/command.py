"""What a command is, and helpers that make the usual kinds.

A command's functions take the components that they use: objects of which a window has just one,
such as its `Document`. Their parameters are supplied by their types (see `rtedit.gui.components`),
so they need annotations and cannot be lambdas:

    def _copy(document: Document) -> None: ...

    command("&Copy", _copy, "Ctrl+C")

Most commands only edit the score, and `edit_command` or `question_command` writes that function.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple, TypedDict, Unpack

from PySide6.QtGui import QAction, QKeySequence

from rtedit.gui.canvas.score_view import ScoreView
from rtedit.gui.document import Document, Edit
from rtedit.gui.popover import AnswerParser, Popover, Question
from rtedit.rhythm.arranging import change_appearance
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection

StandardKey = QKeySequence.StandardKey
Key = str | StandardKey
"""A shortcut such as "Ctrl+E", in which Ctrl is ⌘ on macOS, or a standard key such as Save."""
Handler = Callable[..., object]
"""A function that carries out a command. Its parameters ask for components."""
Condition = Callable[..., bool]
"""A function that says whether something holds now. Its parameters ask for components."""


class Command(NamedTuple):
    """One thing that the user can ask for, by a menu, a key, the toolbar or a search."""

    text: str
    """The menu's text, with "&" before its Alt-key letter, and "…" if a question follows."""
    run: Handler
    keys: tuple[Key, ...] = ()
    tip: str = ""
    checked: Condition | None = None
    """Whether the command is ticked. None is for a command that has no tick."""
    enabled: Condition | None = None
    """Whether the command can be used. None means that it always can."""
    preview: Edit | None = None
    """An edit that is shown while the pointer is over the command in a menu."""
    on_canvas: bool = False
    """Whether its keys work only in the score and the tree, as for arrows, which lists need too."""
    role: QAction.MenuRole | None = None
    """The role of a command that macOS moves to the application's own menu, such as Quit."""

    @property
    def name(self) -> str:
        """The text without its "&" and "…", by which the command's action is looked up."""
        return plain_text(self.text).removesuffix("…")


class CommandOptions(TypedDict, total=False):
    """The optional fields of a `Command`, as the helpers below take them."""

    tip: str
    checked: Condition
    enabled: Condition
    on_canvas: bool
    role: QAction.MenuRole


class Menu(NamedTuple):
    """A menu or a submenu. A string among its items is a heading, and None is a separator."""

    title: str
    items: tuple["Command | Menu | DynamicMenu | str | None", ...]


class DynamicMenu(NamedTuple):
    """A submenu whose commands are made each time it opens. The command palette omits them."""

    title: str
    commands: Callable[[], Iterable[Command]]


def plain_text(text: str) -> str:
    """Return a menu's text without the "&" that marks its letter."""
    return text.replace("&", "")


def command(text: str, run: Handler, *keys: Key, **options: Unpack[CommandOptions]) -> Command:
    """Return a command that calls `run`. Of several keys, the menu shows the first."""
    return Command(text, run, keys, **options)


def edit_command(
    text: str, edit: Edit, *keys: Key, previewed: bool = False, **options: Unpack[CommandOptions]
) -> Command:
    """Return a command that makes an edit at the selection, as one step of the history.

    If it is `previewed`, the score shows its result while the pointer is over it in the menu.
    """

    def run(document: Document) -> None:
        document.perform(plain_text(text), edit)

    return Command(text, run, keys, preview=edit if previewed else None, **options)


def typed_note_command(
    text: str, edit: Edit, *keys: Key, **options: Unpack[CommandOptions]
) -> Command:
    """Return a command that edits the note that was just typed, or else the selection."""

    def run(document: Document) -> None:
        document.perform_on_typed_note(plain_text(text), edit)

    return command(text, run, *keys, **options)


def question_command(
    text: str,
    prompt: str,
    suggestion: str | Callable[[Score, Selection], object],
    parse: AnswerParser | Mapping[str, AnswerParser],
    *keys: Key,
    for_typed_note: bool = False,
    outcome: Callable[[Score, Selection], str] | None = None,
    tip: str = "",
) -> Command:
    """Return a command that asks for a line of text in a popover, and then makes an edit.

    `suggestion` is the answer that the popover first holds, or a function that gives it. `parse`
    turns the user's answer into the edit; several parsers under their labels let the user choose
    what the answer means. `for_typed_note` and `outcome` are explained in `Question`.
    """
    meanings = parse if isinstance(parse, Mapping) else {"": parse}
    question = Question(plain_text(text), prompt, meanings, for_typed_note, outcome)

    def run(document: Document, view: ScoreView) -> None:
        place = document.typed if for_typed_note and document.typed else document.selection
        answer = suggestion if isinstance(suggestion, str) else suggestion(document.score, place)
        Popover(view, question, str(answer))

    return command(f"{text}…", run, *keys, tip=tip or prompt)


def appearance_command(text: str, field: str, tip: str = "") -> Command:
    """Return a command that turns the named field of the score's `Appearance` on and off."""

    def is_on(document: Document) -> bool:
        return bool(getattr(document.score.appearance, field))

    def toggle(document: Document) -> None:
        edit = partial(change_appearance, **{field: not is_on(document)})
        document.perform(plain_text(text), edit)

    return command(text, toggle, checked=is_on, tip=tip)
