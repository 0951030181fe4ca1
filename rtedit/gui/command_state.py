"""What the commands remember from one use to the next, apart from the score.

Meet Here is the command that changes one part's tempo so that two notes sound together. It is used
twice, once on each note, so the first note waits here.
"""

from PySide6.QtCore import QObject, Signal

from rtedit.gui.document import Document
from rtedit.gui.theme import THEME_KEY, THEMES, apply_theme
from rtedit.gui.widgets import settings
from rtedit.rhythm.selection import Selection


class CommandState(QObject):
    """The choices that commands make for later commands. Undo does not take them back."""

    modes_changed = Signal()
    """Insert mode or the note to meet has changed, and with it the `descriptions`."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.is_inserting = False
        """Whether pasted music pushes the music after it later, instead of replacing it."""
        self.note_to_meet: Selection | None = None
        """The first note picked for Meet Here, until the second is picked or the score changes."""
        self.theme = str(settings().value(THEME_KEY, THEMES[0]))
        """The name of the chosen theme, which is one of `THEMES`."""
        document.history.indexChanged.connect(self.forget_note_to_meet)
        document.opened.connect(self.forget_note_to_meet)

    @property
    def descriptions(self) -> list[str]:
        """A phrase for the status bar for each mode that is on."""
        phrases = []
        if self.is_inserting:
            phrases.append("insert mode")
        if self.note_to_meet:
            phrases.append("picking the note to meet")
        return phrases

    def toggle_inserting(self) -> None:
        self.is_inserting = not self.is_inserting
        self.modes_changed.emit()

    def pick_note_to_meet(self, note: Selection) -> None:
        """Remember the first of the two notes of Meet Here."""
        self.note_to_meet = note
        self.modes_changed.emit()

    def forget_note_to_meet(self) -> None:
        if self.note_to_meet:
            self.note_to_meet = None
            self.modes_changed.emit()

    def choose_theme(self, name: str) -> None:
        """Apply one of `THEMES`, and remember it for the next start."""
        self.theme = name
        settings().setValue(THEME_KEY, name)
        apply_theme(name)
