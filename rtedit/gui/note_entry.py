"""Enters notes from the computer's keyboard or a MIDI keyboard.

Usually a letter gives its pitch to the selected note, and the rhythm stays. In the mode Write by
Value, the user chooses a note value, and each letter writes a new note of that length. An open bar
is one without a metre, which grows as notes are written. The edits themselves are in
`rtedit.editing`.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent

from rtedit.editing import note_entry
from rtedit.editing.rebarring import put_barline
from rtedit.editing.step_entry import enter_keys, next_attack
from rtedit.gui.document import Document
from rtedit.gui.widgets import key_name
from rtedit.rhythm.pitching import add_to_chord, add_to_typed_chord, enter_pitch
from rtedit.rhythm.ranges import after_note
from rtedit.rhythm.score import Score, duration_of
from rtedit.rhythm.selection import Selection, selected_times
from rtedit.rhythm.splicing import Edited

VALUES = {
    name: Fraction(2**digit, 128)
    for digit, name in enumerate(("64th", "32nd", "16th", "Eighth", "Quarter", "Half", "Whole"), 1)
}
"""The note values in whole notes. The digits 1 to 7 choose them in this order, as in MuseScore."""

_Write = Callable[[Score, int, Fraction, Fraction], Edited]
"""Writes something into a score, given a voice, an onset and a note value in whole notes."""


class NoteEntry(QObject):
    """The component that enters pitches, and holds the state of writing by value.

    `is_on` says whether the user is writing by value. `base` is the note value without its dots,
    and `dots` counts them. While the mode is on, this object filters the keys of the score and the
    tree, so that the digits and a few other keys do not reach their usual commands.
    """

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.is_on = False
        self.base = VALUES["Quarter"]
        self.dots = 0
        self._document = document

    @property
    def value(self) -> Fraction:
        """The chosen note value with its dots, in whole notes."""
        return self.base * (2 - Fraction(1, 2**self.dots))

    @property
    def description(self) -> str:
        """A phrase such as "writing dotted quarter notes". It is empty while the mode is off."""
        name = next((name for name, base in VALUES.items() if base == self.base), str(self.base))
        dotted = ("", "dotted ", "double-dotted ")[self.dots]
        return f"writing {dotted}{name.lower()} notes" if self.is_on else ""

    def set_on(self, on: bool) -> None:
        """Start or stop writing by value."""
        self.is_on = on
        self.changed.emit()

    def choose(self, base: Fraction) -> None:
        """Start writing with this note value, in whole notes, and no dots."""
        self.base, self.dots = base, 0
        self.set_on(True)

    def add_dot(self) -> None:
        """Go from no dot to one, to two, and back to none."""
        self.dots = (self.dots + 1) % 3
        self.set_on(True)

    def type_pitch(self, step: str) -> None:
        """Enter the letter `step`, from A to G.

        If one note of a chord is selected, that note gets the pitch. Otherwise the letter writes a
        new note while the mode is on, and gives its pitch to the selected note while it is off.
        """
        document, label = self._document, f"Pitch {step}"
        if document.selection.head is not None:
            document.perform(label, partial(enter_pitch, step=step))
        elif self.is_on:
            self._write(label, partial(note_entry.write_note, step=step))
        else:
            document.type_note(label, partial(enter_pitch, step=step))

    def play_keys(self, keys: Sequence[int]) -> None:
        """Enter a note or a chord of MIDI key numbers, as `type_pitch` enters a letter."""
        document, label = self._document, "Played Note" if len(keys) == 1 else "Played Chord"
        if document.selection.head is not None:
            document.perform(label, partial(enter_keys, keys=keys))
        elif self.is_on:
            self._write(label, partial(note_entry.write_keys, keys=keys))
        elif self._is_on_the_typed_note():
            key = key_name("Shift+W")
            document.notice.emit(f"The rhythm has no more notes; {key} writes new ones by value")
        else:
            document.type_note(label, partial(enter_keys, keys=keys), next_attack)

    def add_pitch(self, step: str) -> None:
        """Add a letter to a chord. An accidental or an octave that follows goes to the new note."""
        document, label = self._document, f"Add {step}"
        if typed := document.typed:
            document.type_note(label, lambda score, _: add_to_typed_chord(score, typed, step))
        else:
            document.perform(label, partial(add_to_chord, step=step))

    def type_tuplet(self, parts: int) -> None:
        """Divide the chosen value into a tuplet of `parts` rests, and choose the value of one."""
        inner = note_entry.value_in_tuplet(self.value, parts)
        edit = self._edit_at_the_cursor(partial(note_entry.write_tuplet, parts=parts))
        self._document.perform("Tuplet", edit, partial(self.choose, inner))

    def type_barline(self) -> None:
        """Put a barline where the next note would be written, and go on after it."""
        is_past = self._is_on_the_typed_note()

        def edit(score: Score, selection: Selection) -> Edited:
            time = _cursor_time(score, selection, is_past=is_past)
            return put_barline(score, selection.voice, time)

        self._document.perform("Barline Here", edit)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        is_key = event.type() in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)
        if not (self.is_on and is_key and isinstance(event, QKeyEvent)):
            return False
        if action := self._action_of(event):
            event.accept()  # This keeps the key from the command that it usually has.
            if event.type() == QEvent.Type.KeyPress:
                self._document.run_after_pending_edit(action)
        return action is not None

    def _action_of(self, event: QKeyEvent) -> Callable[[], object] | None:
        """Return what a key does while the user writes by value, or None if it does as usual."""
        key, digit = event.key(), event.key() - Qt.Key.Key_0
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            return partial(self.type_tuplet, digit) if 2 <= digit <= 9 else None
        if event.modifiers() & Qt.KeyboardModifier.AltModifier:
            return None
        if 1 <= digit <= 9:
            number = min(digit, len(VALUES))  # 8 and 9 choose the longest value, as 7 does.
            return partial(self.choose, list(VALUES.values())[number - 1])
        actions: dict[int, Callable[[], object]] = {
            Qt.Key.Key_Escape: partial(self.set_on, False),
            Qt.Key.Key_Period: self.add_dot,
            Qt.Key.Key_0: partial(self._write, "Rest", note_entry.write_rest),
        }
        if not event.modifiers():
            actions[Qt.Key.Key_R] = actions[Qt.Key.Key_0]
            actions[Qt.Key.Key_T] = partial(self._write, "Tie", note_entry.write_tie)
        return actions.get(key)

    def _write(self, label: str, write: _Write) -> None:
        self._document.type_note(label, self._edit_at_the_cursor(write), _next_place)

    def _is_on_the_typed_note(self) -> bool:
        typed = self._document.typed
        return typed is not None and typed.address == self._document.selection.address

    def _edit_at_the_cursor(self, write: _Write) -> Callable[[Score, Selection], Edited]:
        """Return the edit that calls `write` with the chosen value, where the next note belongs."""
        # The selection stays on the note just typed only at the end of the voice or of an open bar.
        is_past_the_selection, value = self._is_on_the_typed_note(), self.value

        def edit(score: Score, selection: Selection) -> Edited:
            time = _cursor_time(score, selection, is_past=is_past_the_selection)
            if is_past_the_selection and note_entry.ends_open_bar(score, selection):
                score = note_entry.with_room_after(score, selection, value)
            return write(score, selection.voice, time, value)

        return edit


def _next_place(score: Score, typed: Selection) -> Selection | None:
    """Return the place after a typed note, or None to stay on it so that its open bar can grow."""
    return None if note_entry.ends_open_bar(score, typed) else after_note(score, typed)


def _cursor_time(score: Score, selection: Selection, *, is_past: bool) -> Fraction:
    """Return when the next note is written: at the selection, or with `is_past` just after it."""
    place = after_note(score, selection) if is_past else selection.first
    bars = score.voices[selection.voice].bars
    return selected_times(score, place)[0] if place else duration_of(bars)
