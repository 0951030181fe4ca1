"""The score being edited, the one selection, and the history of both."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import monotonic
from typing import NamedTuple, Protocol

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from rtedit._errors import RteditError
from rtedit.editing.linking import with_true_links
from rtedit.gui.jobs import Job, Jobs, Latest
from rtedit.rhythm.mark_selection import MarkPlace
from rtedit.rhythm.ranges import after_note, selection_between
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, nearest_valid
from rtedit.rhythm.splicing import Edited
from rtedit.styles.library import load_style, style_of
from rtedit.styles.style import Style
from rtedit.terms.term import Term

Edit = Callable[[Score, Selection], Edited]

_LONGEST_WAIT = 2.0
"""Seconds for which a command waits for the edit before it."""


class DocumentState(NamedTuple):
    score: Score
    selection: Selection
    term: Term | None = None
    """The selected bar's ranked tree, if rules led to it: a bar has other readings too."""
    typed: Selection | None = None
    """The note that was just typed. The selection has moved on from it, if any note follows."""


class DragPayload(Protocol):
    """Something being dragged over the score and the tree."""

    @property
    def label(self) -> str: ...

    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]: ...

    def dropped(self, score: Score, place: Selection, *, copy: bool) -> Edited: ...


class SideEffect(Protocol):
    """Something outside the score that an edit changes, and that Undo must change back."""

    def redo(self) -> None: ...

    def undo(self) -> None: ...


class Document(QObject):
    changed = Signal()
    """The score or the selection, or what is previewed in their place."""
    committed = Signal()
    """The score or the selection itself."""
    opened = Signal()
    payload_changed = Signal()
    notice = Signal(str)

    def __init__(self, score: Score, jobs: Jobs) -> None:
        super().__init__(jobs.parent())
        self.history = QUndoStack(self)
        self.path: Path | None = None
        """Where Save writes. An imported file is never written over, so it gives only a `name`."""
        self.name = "Untitled"
        self.opening = 0
        """Counts the scores opened, so that late work can tell that its own is gone."""
        self.payload: DragPayload | None = None
        self.mark: MarkPlace | None = None
        """The mark that is selected, until the score or the selection changes."""
        self._jobs = jobs
        self._state = DocumentState(score, Selection())
        self._anchor = self._cursor = Selection()
        self._preview: Edited | None = None
        self._previewing = Latest()
        self._editing: Job | None = None
        self._waiting: deque[Callable[[], object]] = deque()
        jobs.changed.connect(self._catch_up)

    @property
    def score(self) -> Score:
        return self._state.score

    @property
    def selection(self) -> Selection:
        return self._state.selection

    @property
    def term(self) -> Term | None:
        return self._state.term

    @property
    def typed(self) -> Selection | None:
        return self._state.typed

    @property
    def cursor(self) -> Selection:
        """The end of the selection that moves when it is extended."""
        return self._cursor

    @property
    def shown(self) -> Edited:
        return self._preview or Edited(self.score, self.selection)

    @property
    def is_previewing(self) -> bool:
        return self._preview is not None

    @property
    def style(self) -> Style:
        try:
            return style_of(self.score)
        except RteditError:
            return load_style()  # Opening the score has reported the fault.

    def open(
        self, score: Score, name: str, path: Path | None = None, *, saved: bool = True
    ) -> None:
        self.path, self.name, self.opening = path, name, self.opening + 1
        self.history.clear()
        if not saved:
            self.history.resetClean()
        self._restore(DocumentState(score, Selection()))
        self.opened.emit()

    def select(self, selection: Selection, *, extend: bool = False) -> None:
        selection = nearest_valid(self.score, selection)
        anchor = self._anchor if extend else selection
        reach = selection_between(self.score, anchor, selection) if extend else selection
        same_bar = (reach.voice, reach.bar) == (self.selection.voice, self.selection.bar)
        self._restore(
            DocumentState(self.score, reach, self.term if same_bar else None), (anchor, selection)
        )

    def show_found(self, places: Selection, origin: Selection) -> None:
        """Select all the places that a search found, and keep the view where it began."""
        self._restore(DocumentState(self.score, places), (origin, origin))

    def select_mark(self, place: MarkPlace) -> None:
        self.mark = place
        self.changed.emit()

    def run_after_pending_edit(self, action: Callable[[], object]) -> None:
        """Run a command now, or after an edit that has just begun in the background.

        This keeps keys that are typed ahead from being lost. A command waits two seconds at most.
        """
        self._waiting.append(action)
        self._catch_up()

    def perform(self, label: str, edit: Edit, then: Callable[[], object] = lambda: None) -> None:
        """Make an edit one step of the history. If it is refused, the user is told why."""

        def finish(edited: Edited) -> None:
            self.apply(label, edited)
            then()

        self._attempt(label, edit, finish)

    def type_note(
        self,
        label: str,
        edit: Edit,
        next_place: Callable[[Score, Selection], Selection | None] = after_note,
    ) -> None:
        """Make an edit that writes and selects one note, and move on to the next place."""

        def finish(edited: Edited) -> None:
            following = next_place(*edited) or replace(edited.selection, head=None)
            self.apply(label, Edited(edited.score, following), typed=edited.selection)

        self._attempt(label, edit, finish)

    def perform_on_typed_note(self, label: str, edit: Edit) -> None:
        """Make an edit on the note that was just typed, or if there is none on the selection."""
        typed = self.typed
        self._attempt(
            label, self.aimed_at_typed_note(edit), lambda new: self.apply(label, new, typed=typed)
        )

    def aimed_at_typed_note(self, edit: Edit) -> Edit:
        """Return the edit as it acts on the note that was just typed. It must keep the tree."""
        if not (typed := self.typed):
            return edit
        return lambda score, selection: Edited(edit(score, typed).score, selection)

    def apply(
        self,
        label: str,
        edited: Edited,
        term: Term | None = None,
        gesture: object = None,
        *,
        side_effect: SideEffect | None = None,
        typed: Selection | None = None,
    ) -> None:
        """Successive edits with the same `gesture` are one step of the history."""
        edited = edited._replace(score=with_true_links(self.score, edited.score))
        after = DocumentState(*edited, term, typed)
        if edited.score == self.score and term in (None, self.term):
            self._restore(
                DocumentState(
                    self.score,
                    edited.selection,
                    self.term if edited.selection == self.selection else None,
                    typed,
                )
            )
        else:
            self.history.push(_Step(label, self._state, after, self._restore, gesture, side_effect))

    def preview(
        self,
        edit: Edit | None,
        failed: Callable[[str], object] = lambda _: None,
        shown: Callable[[Edited], object] = lambda _: None,
    ) -> None:
        """Show what an edit would do, or with None go back to the score itself."""
        score, selection = self.score, self.selection

        def show(edited: Edited) -> None:
            self._show(edited._replace(score=with_true_links(score, edited.score)))
            shown(edited)

        def fail(cause: str) -> None:
            self._show(None)
            failed(cause)

        self._previewing.cancel()
        if edit is None:
            self._show(None)
        else:
            self._previewing.replace(
                self._jobs.attempt(lambda: edit(score, selection), show, "Previewing", fail)
            )

    def carry(self, payload: DragPayload | None) -> None:
        self.payload = payload
        self.payload_changed.emit()

    def _attempt(self, label: str, edit: Edit, finish: Callable[[Edited], object]) -> None:
        score, selection = self.score, self.selection

        def done(edited: Edited) -> None:
            if self.score is score:
                finish(edited)
            else:
                self.notice.emit(f"{label} was dropped, since the score changed meanwhile")

        self.preview(None)
        work = partial(edit, score, selection)
        # Starting a job tells `_catch_up`, which must not run a command before it knows the job.
        waiting, self._waiting = self._waiting, deque()
        try:
            self._editing = self._jobs.attempt(work, done, label, self.notice.emit)
        finally:
            self._waiting.extendleft(reversed(waiting))
        if self._editing:
            # A little later than the wait ends, since a timer may fire early.
            QTimer.singleShot(round(1100 * _LONGEST_WAIT), self, self._catch_up)

    def _catch_up(self) -> None:
        while self._waiting:
            job = self._editing
            if job and job in self._jobs.running and monotonic() - job.began < _LONGEST_WAIT:
                return
            self._waiting.popleft()()

    def _show(self, preview: Edited | None) -> None:
        if preview is not self._preview:
            self._preview = preview
            self.changed.emit()

    def _restore(
        self, state: DocumentState, ends: tuple[Selection, Selection] | None = None
    ) -> None:
        self._previewing.cancel()
        # An edit that keeps the selection also keeps the end from which it is extended.
        if (
            ends is None
            and state.selection == self.selection
            and _holds(state.score, (self._anchor, self._cursor))
        ):
            ends = self._anchor, self._cursor
        self._state, self._preview, self.mark = state, None, None
        self._anchor, self._cursor = ends or (state.selection, state.selection)
        self.changed.emit()
        self.committed.emit()


def _holds(score: Score, places: Iterable[Selection]) -> bool:
    return all(nearest_valid(score, place) == place for place in places)


class _Step(QUndoCommand):
    def __init__(
        self,
        label: str,
        before: DocumentState,
        after: DocumentState,
        restore: Callable[[DocumentState], None],
        gesture: object,
        side_effect: SideEffect | None,
    ) -> None:
        super().__init__(label)
        self._before, self._after, self._restore, self._gesture = before, after, restore, gesture
        self._side_effect = side_effect

    def undo(self) -> None:
        if self._side_effect:
            self._side_effect.undo()
        self._restore(self._before)

    def redo(self) -> None:
        if self._side_effect:
            self._side_effect.redo()
        self._restore(self._after)

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Step) or other._gesture is not self._gesture:
            return False
        self._after = other._after
        self.setObsolete(self._after.score == self._before.score)
        return True
