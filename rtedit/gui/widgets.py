"""Small helpers, which among other things keep users' text from being read as markup."""

from collections.abc import Callable, Sequence
from html import escape

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QFontDatabase, QPalette
from PySide6.QtWidgets import QBoxLayout, QLabel, QLayout, QMessageBox, QPushButton, QWidget

from rtedit._folders import config_folder
from rtedit.gui.theme import colours


def settings() -> QSettings:
    return QSettings(str(config_folder() / "settings.ini"), QSettings.Format.IniFormat)


def remembered_list(key: str) -> list[str]:
    # An INI file gives a list of one back as a bare string.
    value = settings().value(key) or []
    if isinstance(value, str):
        return [value]
    return list(map(str, value)) if isinstance(value, list) else []


class Label(QLabel):
    """Plain text, wrapped."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)

    def say(self, text: str, *, is_error: bool = False) -> None:
        palette = QPalette()
        if is_error:
            palette.setColor(QPalette.ColorRole.WindowText, colours(self.palette()).error)
        self.setPalette(palette)
        self.setText(text)


def button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    result = QPushButton(text)
    result.setAutoDefault(False)
    result.setToolTip(tip)
    leaves_the_keyboard(result)
    result.clicked.connect(lambda: action())
    return result


def leaves_the_keyboard(widget: QWidget) -> None:
    """A click on it takes no focus, so the arrow keys still move through the score."""
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)


def sentence(text: str) -> str:
    """A message as the window shows it. One that begins with a file's name keeps its case."""
    first = text.partition(" ")[0]
    return text[:1].upper() + text[1:] if first.isalpha() else text


def tooltip(text: str) -> str:
    return f"<p style='white-space: pre-wrap'>{escape(text)}</p>"


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def monospaced(widget: QWidget) -> None:
    widget.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))


def column(
    *parts: QWidget | QLayout, on: QWidget | None = None, margin: int | None = None
) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, on, margin)


def row(
    *parts: QWidget | QLayout | None, on: QWidget | None = None, margin: int | None = None
) -> QBoxLayout:
    """None is a space that stretches."""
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
    """The answer that the user chose, or None for Cancel. The first is the default."""
    box = _message(parent, QMessageBox.Icon.Warning, question, detail)
    buttons = {
        box.addButton(answer, QMessageBox.ButtonRole.AcceptRole): answer for answer in answers
    }
    box.setEscapeButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.setDefaultButton(next(iter(buttons)))
    box.exec()
    chosen = next(
        (answer for button, answer in buttons.items() if button is box.clickedButton()), None
    )
    box.deleteLater()
    return chosen


def inform(parent: QWidget, headline: str, detail: str, *, is_error: bool = False) -> None:
    """A message that does not hold up the caller."""
    icon = QMessageBox.Icon.Warning if is_error else QMessageBox.Icon.Information
    box = _message(parent, icon, headline, detail)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def _message(parent: QWidget, icon: QMessageBox.Icon, headline: str, detail: str) -> QMessageBox:
    box = QMessageBox(icon, "rtedit", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{headline}\n\n{sentence(detail)}".strip())
    return box
