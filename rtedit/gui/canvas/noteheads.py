"""Tells which note of a chord a notehead stands for, and lets it be dragged up and down."""

from functools import partial

from PySide6.QtCore import QPointF

from rtedit.engraving.shapes import Box, Glyph, Point, Role, Shape
from rtedit.engraving.system import PlacedBar
from rtedit.gui.document import Document
from rtedit.rhythm.chords import heads_from_the_top
from rtedit.rhythm.pitching import step_by
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.tree import Path

_SLACK = 0.15


class PitchDrag:
    """One drag of a notehead, which follows the pointer from line to space until it is let go.

    `start` is where the button was pressed, in pixels. The new pitch is only previewed until
    `finish`.
    """

    def __init__(self, document: Document, start: QPointF, zoom: float) -> None:
        self._document, self._start, self._zoom = document, start, zoom
        self._steps: int | None = None
        """The steps upwards so far, or None until the pointer has moved up or down."""
        self._is_cancelled = False

    def follow(self, position: QPointF) -> bool:
        """Preview the pitch at the pointer.

        Return False if the pointer has set off sideways, which extends the selection instead.
        """
        moved = (position - self._start) / self._zoom
        if self._steps is None and abs(moved.x()) > max(abs(moved.y()), 1):
            return False
        steps = round(-2 * moved.y())
        if steps != (self._steps or 0) and not self._is_cancelled:
            self._steps = steps
            self._document.preview(partial(step_by, steps=steps) if steps else None)
        return True

    def cancel(self) -> None:
        """Take the preview back. Further moves of the pointer then do nothing."""
        self._is_cancelled, self._steps = True, 0
        self._document.preview(None)

    def finish(self) -> None:
        """Make the previewed change of pitch, as one step of the history."""
        if self._steps:
            self._document.perform("Drag Note", partial(step_by, steps=self._steps))


def notehead_at(bar: PlacedBar, point: Point) -> Selection | None:
    """Return the note whose head is at a point of the sheet, or None.

    In a chord, the selection names that one head.
    """
    x, y = point[0] - bar.x, point[1] - bar.y
    near = Box(x, y, x, y).grown(_SLACK)
    touched = [
        shape
        for shape in bar.engraved.shapes
        if shape.role == Role.HEAD and shape.box.overlaps(near)
    ]
    for shape in sorted(touched, key=lambda shape: abs(_height(shape) - y)):
        path = shape.path or ()
        heads = heads_of(bar, path)
        for head, shapes in heads.items():
            if shape in shapes:
                return Selection(bar.voice, bar.bar, path, head=head if len(heads) > 1 else None)
    return None


def heads_of(bar: PlacedBar, path: Path) -> dict[int, list[Shape]]:
    """Return the shapes of each of a note's heads, by its index among the pitches or drums."""
    sound = next((note.sound for note in bar.engraved.written.notes if note.path == path), None)
    shapes = [
        shape for shape in bar.engraved.shapes if shape.role == Role.HEAD and shape.path == path
    ]
    if not shapes or not sound:
        return {}
    largest = max(map(_scale, shapes))  # The smaller heads are those of its grace notes.
    shapes = [shape for shape in shapes if _scale(shape) == largest]
    heights = sorted(set(map(_height, shapes)))
    pairs = zip(heads_from_the_top(sound), heights, strict=False)
    return {head: [shape for shape in shapes if _height(shape) == y] for head, y in pairs}


def _height(shape: Shape) -> float:
    return round((shape.box.top + shape.box.bottom) / 2, 1)


def _scale(shape: Shape) -> float:
    return shape.form.scale if isinstance(shape.form, Glyph) else 1
