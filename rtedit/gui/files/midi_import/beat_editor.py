"""Lets the beats on a piano roll be moved, added, removed and made downbeats."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QKeySequence, QMouseEvent
from PySide6.QtWidgets import QApplication

from rtedit._errors import RteditError
from rtedit.gui.files.midi_import.piano_roll import PianoRoll
from rtedit.transcription import beat_edits
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.keystrokes import Keystroke, chord_times
from rtedit.transcription.metres import downbeats_in

_REACH_PIXELS = 7
"""The distance in pixels within which the pointer catches a beat, or a beat snaps to a chord."""
_NUDGE_SECONDS = 0.01
"""How far Alt with an arrow key moves a beat."""
_ZOOM_STEP = 1.4


class _BeatDrag(NamedTuple):
    """A drag of a beat: the `x` at which the button went down, and the `beats` as they were."""

    x: float
    beats: Sequence[Beat]


class BeatEditor(PianoRoll):
    """A piano roll whose beats can be corrected with the pointer and the keyboard.

    `edited` carries the new beats after each correction, and `refused` the reason why one was not
    made. `edits` and `zooms` are the actions for which the dialog shows buttons.
    """

    edited = Signal(object)
    refused = Signal(str)
    selection_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Beats over the piano roll")
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.viewport().setMouseTracking(True)
        self._chords: list[float] = []
        """The seconds at which notes or chords are struck, in order."""
        self._drag: _BeatDrag | None = None
        self.edits = [
            self.add_command("Add Beat", self._add_after_selected, "A", "Ins"),
            self.add_command(
                "Remove Beat", partial(self._edit, beat_edits.remove_beat), "Del", "Backspace"
            ),
            self.add_command("Downbeat", partial(self._edit, beat_edits.toggle_downbeat), "D"),
            self.add_command(
                "Count from Here", partial(self._edit, beat_edits.count_from), "Shift+D"
            ),
        ]
        self.zooms = [
            self.add_command("Zoom Out", partial(self._zoom, 1 / _ZOOM_STEP), "-"),
            self.add_command("Zoom In", partial(self._zoom, _ZOOM_STEP), "+", "="),
        ]
        for step, key, word in ((-1, "Left", "Previous"), (1, "Right", "Next")):
            self.add_command(f"Select {word} Beat", partial(self._step, step), key)
            self.add_command(
                f"Select {word} Downbeat", partial(self._step_by_bar, step), f"Ctrl+{key}"
            )
            self.add_command(
                f"Move to {word} Note", partial(self._move_by_chord, step), f"Shift+{key}"
            )
            self.add_command(f"Nudge {key}", partial(self._nudge, step), f"Alt+{key}")
        self.add_command("Select First Beat", lambda: self.select(0), "Home")
        self.add_command("Select Last Beat", lambda: self.select(len(self.beats) - 1), "End")

    def add_command(self, name: str, work: Callable[[], object], *keys: str) -> QAction:
        """Add an action to the context menu. Its keys work while the roll has the focus."""
        action = QAction(name, self)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.setToolTip(f"{name} ({keys[0]})")
        action.triggered.connect(lambda: work() if self.beats else None)
        self.addAction(action)
        return action

    def show_notes(self, notes: Sequence[Keystroke]) -> None:
        super().show_notes(notes)
        self._chords = chord_times(notes)

    def show_beats(self, beats: Sequence[Beat]) -> None:
        """Show other beats, and select the one that is nearest in time to the old selection."""
        seconds = self.beats[self.selected].seconds if self.beats else 0.0
        self._drag = None
        super().show_beats(beats)
        self.selected = self._nearest_beat(seconds)
        self._describe_selection()

    def select(self, index: int) -> None:
        """Select the beat at `index`, or the nearest that there is, and scroll to it."""
        self.selected = min(max(index, 0), len(self.beats) - 1)
        self.reveal(self.beats[self.selected].seconds)
        self._describe_selection()
        self.viewport().update()
        self.selection_changed.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.beats:
            x = event.position().x()
            self.select(self._nearest_beat(self.seconds_at(x)))
            if event.button() == Qt.MouseButton.LeftButton and self._is_on_a_beat(x):
                self._drag = _BeatDrag(x, self.beats)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if not self._drag:
            shapes = Qt.CursorShape
            self.viewport().setCursor(
                shapes.SplitHCursor if self._is_on_a_beat(x) else shapes.ArrowCursor
            )
            return
        start_x, before = self._drag
        has_moved_already = self.beats is not before
        # A click that slips a little must not move its beat.
        if has_moved_already or abs(x - start_x) >= QApplication.startDragDistance() / 2:
            self.beats = beat_edits.move_beat(before, self.selected, self._pointed_at(event))
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        if drag and self.beats != drag.beats:
            self.edited.emit(self.beats)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if not self.beats or event.button() != Qt.MouseButton.LeftButton:
            return
        if self._is_on_a_beat(event.position().x()):
            self.select(self._nearest_beat(self.seconds_at(event.position().x())))
            self._edit(beat_edits.toggle_downbeat)
        else:
            self._add(self._pointed_at(event))

    def _edit(self, edit: Callable[[Sequence[Beat], int], list[Beat]]) -> None:
        """Make an edit that takes the beats and the index of the selected one."""
        self._apply(partial(edit, self.beats, self.selected), self.beats[self.selected].seconds)

    def _apply(self, edit: Callable[[], list[Beat]], seconds: float) -> None:
        """Make an edit, and then select the beat that is nearest to `seconds`."""
        try:
            self.show_beats(edit())
        except RteditError as error:
            self.refused.emit(str(error))
        else:
            self.select(self._nearest_beat(seconds))
            self.edited.emit(self.beats)

    def _add(self, seconds: float) -> None:
        self._apply(partial(beat_edits.add_beat, self.beats, seconds), seconds)

    def _add_after_selected(self) -> None:
        """Add a beat about halfway to the next one, or a whole beat after the last."""
        seconds = self.beats[self.selected].seconds
        if self.selected + 1 < len(self.beats):
            gap = (self.beats[self.selected + 1].seconds - seconds) / 2
        else:
            gap = seconds - self.beats[-2].seconds
        self._add(self._snap_to_chord(seconds + gap, reach=gap / 3))

    def _move(self, seconds: float) -> None:
        moved = beat_edits.move_beat(self.beats, self.selected, seconds)
        self._apply(lambda: moved, moved[self.selected].seconds)

    def _nudge(self, step: int) -> None:
        self._move(self.beats[self.selected].seconds + step * _NUDGE_SECONDS)

    def _move_by_chord(self, step: int) -> None:
        """Move the selected beat to the next attack, or with a negative `step` the previous."""
        # The search starts a nudge away, so that it skips a chord that the beat is already on.
        start = self.beats[self.selected].seconds + step * _NUDGE_SECONDS
        seconds = _next_value(self._chords, start, step)
        if seconds is not None:
            self._move(seconds)

    def _step(self, step: int) -> None:
        self.select(self.selected + step)

    def _step_by_bar(self, step: int) -> None:
        index = _next_value(downbeats_in(self.beats), self.selected, step)
        if index is not None:
            self.select(int(index))

    def _zoom(self, factor: float) -> None:
        x = self.x_of(self.beats[self.selected].seconds)
        self.zoom_by(
            factor, x if 0 <= x <= self.viewport().width() else self.viewport().width() / 2
        )

    def _pointed_at(self, event: QMouseEvent) -> float:
        """Return the second under the pointer, or that of a chord nearby unless Shift is held."""
        seconds = max(self.seconds_at(event.position().x()), 0)
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            return seconds
        return self._snap_to_chord(seconds, _REACH_PIXELS / self.zoom)

    def _snap_to_chord(self, seconds: float, reach: float) -> float:
        """Return the nearest chord's time if it is within `reach` seconds, or else `seconds`."""
        nearest = self._chords[_nearest(self._chords, seconds)] if self._chords else seconds
        return nearest if abs(nearest - seconds) <= reach else seconds

    def _nearest_beat(self, seconds: float) -> int:
        return _nearest([beat.seconds for beat in self.beats], seconds)

    def _is_on_a_beat(self, x: float) -> bool:
        return any(abs(self.x_of(beat.seconds) - x) <= _REACH_PIXELS for beat in self.beats)

    def _describe_selection(self) -> None:
        """Tell screen readers which beat is selected."""
        earlier = downbeats_in(self.beats[: self.selected + 1])
        place = "A beat of the pickup"
        if earlier:
            place = f"Beat {self.selected - earlier[-1] + 1} of bar {len(earlier)}"
        self.setAccessibleDescription(
            f"{place}, at {self.beats[self.selected].seconds:.2f} seconds"
        )


def _nearest(times: Sequence[float], seconds: float) -> int:
    """Return the index of the nearest of some times, which are in order."""
    after = bisect_left(times, seconds)
    around = range(max(after - 1, 0), min(after + 1, len(times)))
    return min(around, key=lambda index: abs(times[index] - seconds))


def _next_value(values: Sequence[float], value: float, step: int) -> float | None:
    """Return the first of some ordered values after `value`, or None if there is none.

    If `step` is negative, return the last before it.
    """
    index = bisect_right(values, value) if step > 0 else bisect_left(values, value) - 1
    return values[index] if 0 <= index < len(values) else None
