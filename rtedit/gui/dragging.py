"""What can be dragged onto the score or the tree: a card, a cell, or a part of the tree.

A card is a small engraving of another way to write some music, and a cell is a ready-made rhythm.
Each class is a `DragPayload`, which knows where it can be dropped and what the drop does. The
payload stays in the `Document`, and Qt's drag carries only `MIME_TYPE`.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from PySide6.QtCore import QMimeData, QPoint, Qt
from PySide6.QtGui import QDrag, QPixmap
from PySide6.QtWidgets import QWidget

from rtedit.editing.across_barlines import on_any_selection
from rtedit.editing.finding import find_occurrences, respell_all
from rtedit.gui.document import Document, DragPayload
from rtedit.rhythm.edits import divide_as
from rtedit.rhythm.excerpts import move
from rtedit.rhythm.ranges import TimeRange, ranges_of, selection_of
from rtedit.rhythm.score import Bar, Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.signature import Grouping
from rtedit.rhythm.splicing import Edited, replace_bars
from rtedit.rhythm.timing import nodes_by_path
from rtedit.rhythm.tree import Node
from rtedit.search.passage import Passage
from rtedit.search.places import places_like
from rtedit.search.restyle import respell

MIME_TYPE = "application/x-rtedit-payload"


class CardPayload(ABC):
    """The payload of a card. The places where it fits are lit while it is dragged."""

    label: str

    @abstractmethod
    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]:
        """Return the places in one bar of one voice where the card fits."""

    @abstractmethod
    def dropped(self, score: Score, place: Selection, *, copy: bool = False) -> Edited:
        """Return the result of using the card on `place`. `copy` makes no difference to a card."""


@dataclass(frozen=True)
class SpellingPayload(CardPayload):
    """A card with another notation of a passage, which fits wherever that rhythm occurs.

    `origin` is where the `passage` is in the score. The new notation is `nodes`, in a bar that is
    counted as `grouping`, such as 3+2+2. If several places are selected, as after Find, the card
    respells each occurrence of the rhythm that lies within them.
    """

    origin: Selection
    passage: Passage
    nodes: tuple[Node, ...]
    grouping: Grouping
    label: str = "Respell"

    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]:
        matches = list(places_like(self.passage, score, voice, bar))
        is_origin_bar = (voice, bar) == (self.origin.voice, self.origin.bar)
        return [self.origin, *matches] if is_origin_bar and self.origin not in matches else matches

    def dropped(self, score: Score, place: Selection, *, copy: bool = False) -> Edited:
        if len(place.runs) == 1:
            return respell(score, place, self.nodes, self.grouping)
        selected = ranges_of(score, place)
        places = [
            found for found in find_occurrences(score, self.passage) if _is_among(found, selected)
        ]
        respelled = respell_all(score, places, self.nodes, self.grouping, self.passage)
        return Edited(respelled, selection_of(respelled, selected))


@dataclass(frozen=True)
class PassagePayload(CardPayload):
    """A card that fits only the `bars` that it was found for, and makes one `edit` on them."""

    bars: Selection
    edit: Callable[[Score], Edited]
    label: str

    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]:
        return [Selection(voice, bar)] if self.bars.covers(voice, (bar,)) else []

    def dropped(self, score: Score, place: Selection, *, copy: bool = False) -> Edited:
        return self.edit(score)


def replacement_payload(place: Selection, bar: Bar, label: str) -> PassagePayload:
    """Return the payload of a card that replaces the bar at `place` with another rhythm."""
    return PassagePayload(place, lambda score: replace_bars(score, place, [bar]), label)


class CellPayload(NamedTuple):
    """A rhythmic cell, which gives any node that it is dropped on the proportions of `nodes`."""

    nodes: tuple[Node, ...]
    label: str = "Insert Cell"

    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]:
        return _every_node(score, voice, bar)

    def dropped(self, score: Score, place: Selection, *, copy: bool = False) -> Edited:
        return on_any_selection(partial(divide_as, cell=self.nodes))(score, place)


class SubtreePayload(NamedTuple):
    """The nodes at `source`, which can be moved or copied onto any node outside them."""

    source: Selection
    label: str = "Drag"

    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]:
        nodes = _every_node(score, voice, bar)
        return (place for place in nodes if not self.source.covers(voice, place.address))

    def dropped(self, score: Score, place: Selection, *, copy: bool) -> Edited:
        return move(score, self.source, place, copy=copy)


def _is_among(wanted: TimeRange, ranges: list[TimeRange]) -> bool:
    """Return whether `wanted` lies inside one of the ranges, which are sorted by voice and time."""
    beginning = attrgetter("voice", "start")
    index = bisect_right(ranges, beginning(wanted), key=beginning) - 1
    return index >= 0 and ranges[index].voice == wanted.voice and wanted.end <= ranges[index].end


def _every_node(score: Score, voice: int, bar: int) -> list[Selection]:
    return [Selection(voice, bar, path) for path in nodes_by_path(score.voices[voice].bars[bar])]


def run_drag(
    source: QWidget, document: Document, payload: DragPayload | None, picture: QPixmap | None = None
) -> None:
    """Run a drag from a widget until it is dropped or Esc cancels it.

    The `picture` follows the pointer. The payload never leaves the process.
    """
    data = QMimeData()
    data.setData(MIME_TYPE, b"1")
    drag = QDrag(source)
    drag.setMimeData(data)
    if picture:
        drag.setPixmap(picture)
        # Off to the side, so that the place under the pointer stays in sight.
        drag.setHotSpot(QPoint(-12, -16))
    document.preview(None)
    document.set_payload(payload)
    try:
        drag.exec(Qt.DropAction.MoveAction | Qt.DropAction.CopyAction, Qt.DropAction.MoveAction)
    finally:
        document.set_payload(None)
