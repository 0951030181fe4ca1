"""What can be dragged onto the score or the tree: a card, a cell, or a part of the tree."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QMimeData, QPoint, Qt
from PySide6.QtGui import QDrag, QPixmap
from PySide6.QtWidgets import QWidget

from rtedit.editing.across_barlines import on_any_selection
from rtedit.editing.finding import occurrences, respell_all
from rtedit.gui.document import Document, DragPayload
from rtedit.rhythm.edits import divide_as
from rtedit.rhythm.excerpts import move
from rtedit.rhythm.ranges import TimeRange, ranges_of, selection_of
from rtedit.rhythm.score import Bar, Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.signature import Grouping
from rtedit.rhythm.splicing import Edited, replace_bars
from rtedit.rhythm.timing import placed_nodes
from rtedit.rhythm.tree import Node
from rtedit.search.passage import Passage
from rtedit.search.places import places_like
from rtedit.search.restyle import respell

MIME_TYPE = "application/x-rtedit-cargo"


class CardPayload(ABC):
    """A card. The places where it fits are lit while it is dragged."""

    label: str

    @abstractmethod
    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]: ...

    @abstractmethod
    def dropped(self, score: Score, place: Selection, *, copy: bool = False) -> Edited: ...


@dataclass(frozen=True)
class SpellingPayload(CardPayload):
    """Fits wherever the rhythm is that of the passage it was found for.

    Used on a selection of several runs, it goes to each place among them that has the rhythm.
    """

    origin: Selection
    passage: Passage
    nodes: tuple[Node, ...]
    grouping: Grouping
    label: str = "Respell"

    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]:
        found = list(places_like(self.passage, score, voice, bar))
        is_home = (voice, bar) == (self.origin.voice, self.origin.bar)
        return [self.origin, *found] if is_home and self.origin not in found else found

    def dropped(self, score: Score, place: Selection, *, copy: bool = False) -> Edited:
        if not place.more:
            return respell(score, place, self.nodes, self.grouping)
        selected = ranges_of(score, place)
        places = [each for each in occurrences(score, self.passage) if _is_among(each, selected)]
        respelled = respell_all(score, places, self.nodes, self.grouping, self.passage)
        return Edited(respelled, selection_of(respelled, selected))


@dataclass(frozen=True)
class PassagePayload(CardPayload):
    """Fits only the `bars` that it was found for, and makes the same `edit` on any of them."""

    bars: Selection
    edit: Callable[[Score], Edited]
    label: str

    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]:
        return [Selection(voice, bar)] if self.bars.covers(voice, (bar,)) else []

    def dropped(self, score: Score, place: Selection, *, copy: bool = False) -> Edited:
        return self.edit(score)


def other_bar(place: Selection, bar: Bar, label: str) -> PassagePayload:
    """Return the cargo of a card that puts a bar with another sound in the place of one."""
    return PassagePayload(place, lambda score: replace_bars(score, place, [bar]), label)


class CellPayload(NamedTuple):
    nodes: tuple[Node, ...]
    label: str = "Insert Cell"

    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]:
        return _every_node(score, voice, bar)

    def dropped(self, score: Score, place: Selection, *, copy: bool = False) -> Edited:
        return on_any_selection(partial(divide_as, cell=self.nodes))(score, place)


class SubtreePayload(NamedTuple):
    source: Selection
    label: str = "Drag"

    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]:
        return (
            p for p in _every_node(score, voice, bar) if not self.source.covers(voice, p.address)
        )

    def dropped(self, score: Score, place: Selection, *, copy: bool) -> Edited:
        return move(score, self.source, place, copy=copy)


def _is_among(wanted: TimeRange, ranges: list[TimeRange]) -> bool:
    """Whether one of the ranges, which are in order, holds the wanted one."""
    index = bisect_right(ranges, wanted[:2], key=lambda each: each[:2]) - 1
    return index >= 0 and ranges[index].voice == wanted.voice and wanted.end <= ranges[index].end


def _every_node(score: Score, voice: int, bar: int) -> list[Selection]:
    return [Selection(voice, bar, path) for path in placed_nodes(score.voices[voice].bars[bar])]


def drag(
    source: QWidget, document: Document, payload: DragPayload | None, picture: QPixmap | None = None
) -> None:
    """Run a drag until it is dropped or Esc cancels it. The cargo never leaves the process."""
    data = QMimeData()
    data.setData(MIME_TYPE, b"1")
    action = QDrag(source)
    action.setMimeData(data)
    if picture:
        action.setPixmap(picture)
        # Off to the side, so that the place under the pointer stays in sight.
        action.setHotSpot(QPoint(-12, -16))
    document.preview(None)
    document.carry(payload)
    try:
        action.exec(Qt.DropAction.MoveAction | Qt.DropAction.CopyAction, Qt.DropAction.MoveAction)
    finally:
        document.carry(None)
