"""Small helpers that the whole window uses: settings, labels, buttons, layouts and message boxes.

Qt reads markup in labels, tooltips, menus and titles. The helpers for text see to it that a user's
own words, such as a file's name, are shown as they are.
"""

from collections.abc import Callable, Sequence
from html import escape

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QFontDatabase, QKeySequence, QPalette
from PySide6.QtWidgets import QBoxLayout, QLabel, QLayout, QMessageBox, QPushButton, QWidget

from rtedit._folders import config_folder
from rtedit.gui.theme import colours

_ANSWERS_THAT_LOSE_WORK = ("Don't Save", "Discard")
"""macOS sets such a button apart from the others in a message box."""


def settings() -> QSettings:
    """Return the user's settings, which are kept in an INI file on every system."""
    return QSettings(str(config_folder() / "settings.ini"), QSettings.Format.IniFormat)


def remembered_list(key: str) -> list[str]:
    """Return the list of strings that is stored under a key, or an empty one if there is none."""
    # An INI file gives a list of one back as a bare string.
    value = settings().value(key) or []
    if isinstance(value, str):
        return [value]
    return list(map(str, value)) if isinstance(value, list) else []


class Label(QLabel):
    """A label that shows plain text and wraps it."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)

    def say(self, text: str, *, is_error: bool = False) -> None:
        """Show a text, in the theme's colour for errors if it is one."""
        palette = QPalette()
        if is_error:
            palette.setColor(QPalette.ColorRole.WindowText, colours(self.palette()).error)
        self.setPalette(palette)
        self.setText(text)


def button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    """Return a button that calls `action`. Enter in a dialog does not press it."""
    result = QPushButton(text)
    result.setAutoDefault(False)
    result.setToolTip(tip)
    refuse_focus_on_click(result)
    result.clicked.connect(lambda: action())
    return result


def refuse_focus_on_click(widget: QWidget) -> None:
    """Keep a click on the widget from taking the focus, so the arrow keys stay with the score."""
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)


def capitalise(text: str) -> str:
    """Return the text with its first letter in upper case, and the others as they are."""
    return text[:1].upper() + text[1:]


def sentence(text: str) -> str:
    """Return a message with a capital letter, unless it begins with something like a file's name.

    >>> sentence("no such bar"), sentence("trio.mid: no such file")
    ('No such bar', 'trio.mid: no such file')
    """
    first_word = text.partition(" ")[0]
    return capitalise(text) if first_word.isalpha() else text


def tooltip(text: str) -> str:
    """Return the markup of a tooltip that shows plain text, wrapped and with its line breaks."""
    return f"<p style='white-space: pre-wrap'>{escape(text)}</p>"


def menu_text(text: str) -> str:
    """Escape a text for a menu, where a lone "&" would mark the letter for the Alt key."""
    return text.replace("&", "&&")


def title_text(text: str) -> str:
    """Escape a text for a window's title, where a lone "[*]" is the sign of unsaved changes."""
    return text.replace("[*]", "[*][*]")


def key_name(key: str | QKeySequence) -> str:
    """Return a shortcut as this system writes it: "Shift+W" is "⇧W" on macOS."""
    return QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText)


def has_all_words(text: str, search: str) -> bool:
    """Return whether each word that was typed in a search box is in the text, ignoring case."""
    return all(word in text.lower() for word in search.lower().split())


def set_monospaced_font(widget: QWidget) -> None:
    """Give a widget the system's font of fixed width."""
    widget.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))


def column(
    *parts: QWidget | QLayout, on: QWidget | None = None, margin: int | None = None
) -> QBoxLayout:
    """Return a layout of the parts from top to bottom.

    It is set on the widget `on`, if one is given. `margin` is in pixels, and None leaves it to Qt.
    """
    return _box(QBoxLayout.Direction.TopToBottom, parts, on, margin)


def row(
    *parts: QWidget | QLayout | None, on: QWidget | None = None, margin: int | None = None
) -> QBoxLayout:
    """Return a layout as `column` does, but from left to right. None is a space that stretches."""
    return _box(QBoxLayout.Direction.LeftToRight, parts, on, margin)


def _box(
    direction: QBoxLayout.Direction,
    parts: Sequence[QWidget | QLayout | None],
    on: QWidget | None,
    margin: int | None,
) -> QBoxLayout:
    layout = QBoxLayout(direction, on)
    if margin is not None:
        layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch()
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def choose(parent: QWidget, question: str, detail: str, *answers: str) -> str | None:
    """Ask a question in a message box, and wait. Return the chosen answer, or None for Cancel.

    The first answer is the default.
    """
    box = _message_box(parent, QMessageBox.Icon.Warning, question, detail)
    buttons = {answer: box.addButton(answer, _button_role(answer)) for answer in answers}
    box.setEscapeButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.setDefaultButton(buttons[answers[0]])
    box.exec()
    box.deleteLater()
    return next((answer for answer in answers if buttons[answer] is box.clickedButton()), None)


def _button_role(answer: str) -> QMessageBox.ButtonRole:
    if answer in _ANSWERS_THAT_LOSE_WORK:
        return QMessageBox.ButtonRole.DestructiveRole
    return QMessageBox.ButtonRole.AcceptRole


def inform(parent: QWidget, headline: str, detail: str, *, is_error: bool = False) -> None:
    """Show a message box, and return without waiting for it to be closed."""
    icon = QMessageBox.Icon.Warning if is_error else QMessageBox.Icon.Information
    box = _message_box(parent, icon, headline, detail)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def _message_box(
    parent: QWidget, icon: QMessageBox.Icon, headline: str, detail: str
) -> QMessageBox:
    box = QMessageBox(icon, "rtedit", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{headline}\n\n{sentence(detail)}".strip())
    return box
