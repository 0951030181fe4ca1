"""The score being edited, the one selection, and the history of both.

Every change goes through the `Document`, as an `Edit` that returns a new score. The views and
panels listen to its signals. Since scores are immutable, a step of the history is just the states
before and after it.

A `Term` is a bar as a ranked tree: one without weights, whose nodes divide time into a prime number
of equal parts. A bar may have several, since six parts are 2 × 3 or 3 × 2.
"""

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
from rtedit.gui.jobs import BackgroundJob, Jobs, LatestJob
from rtedit.rhythm.mark_selection import MarkPlace
from rtedit.rhythm.ranges import after_note, selection_between
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, nearest_valid
from rtedit.rhythm.splicing import Edited
from rtedit.styles.library import load_style, style_of
from rtedit.styles.style import Style
from rtedit.terms.term import Term

Edit = Callable[[Score, Selection], Edited]
"""Returns the new score and selection, or raises `RteditError` to say why it refuses.

It may run in another thread, and more than once, so it must not touch the window.
"""

HISTORY_LIMIT = 1000
"""How many steps can be undone. Older ones are forgotten, so that memory does not grow for ever."""
_LONGEST_WAIT = 2.0
"""Seconds for which a command waits for the edit before it."""
_WAKE_UP_MILLISECONDS = round(1100 * _LONGEST_WAIT)
"""When waiting commands are looked at again: a tenth late, since a timer may fire early."""


class DocumentState(NamedTuple):
    """All that Undo brings back: the score, the selection, and how the user came to them."""

    score: Score
    selection: Selection
    term: Term | None = None
    """The ranked tree that rewrite rules made of the selected bar, or None if none were used."""
    typed: Selection | None = None
    """The note that was just typed. The selection has moved on from it, if any note follows."""


class DragPayload(Protocol):
    """Something being dragged over the score and the tree. `dragging` has the kinds."""

    @property
    def label(self) -> str:
        """The name of the step that a drop adds to the history."""

    def places(self, score: Score, voice: int, bar: int) -> Iterable[Selection]:
        """Return the places in one bar of one voice where this can be dropped."""

    def dropped(self, score: Score, place: Selection, *, copy: bool) -> Edited:
        """Return the result of a drop on `place`. With `copy`, dragged music also stays behind."""


class SideEffect(Protocol):
    """Something outside the score that an edit changes, and that Undo must change back."""

    def redo(self) -> None: ...

    def undo(self) -> None: ...


class Document(QObject):
    """An open score with its selection and its history.

    A preview is the result of an edit that is shown but not made. The views draw `shown`, which is
    the preview if there is one, while `score` and `selection` are always the real ones.
    """

    changed = Signal()
    """What is `shown` has changed, or another mark is selected."""
    committed = Signal()
    """The real score or selection has been set."""
    opened = Signal()
    """Another score has been opened."""
    payload_changed = Signal()
    """A drag has begun or ended."""
    notice = Signal(str)
    """Carries a message for the status bar. Anyone may emit it."""

    def __init__(self, score: Score, jobs: Jobs) -> None:
        super().__init__(jobs.parent())
        self.history = QUndoStack(self, undoLimit=HISTORY_LIMIT)
        self.path: Path | None = None
        """Where Save writes. An imported file is never written over, so it gives only a `name`."""
        self.name = "Untitled"
        self.open_count = 0
        """Counts the scores opened, so that a job can tell if its score has been replaced."""
        self.payload: DragPayload | None = None
        """What is being dragged, if anything is."""
        self.mark: MarkPlace | None = None
        """The mark that is selected, until the score or the selection changes."""
        self._jobs = jobs
        self._state = DocumentState(score, Selection())
        self._anchor = self._cursor = Selection()
        """The end of the selection that stays when it is extended, and the end that moves."""
        self._preview: Edited | None = None
        self._previewing = LatestJob()
        self._editing: BackgroundJob | None = None
        self._waiting: deque[Callable[[], object]] = deque()
        jobs.changed.connect(self._run_waiting_commands)

    @property
    def score(self) -> Score:
        return self._state.score

    @property
    def selection(self) -> Selection:
        return self._state.selection

    @property
    def term(self) -> Term | None:
        """The ranked tree that rewrite rules made of the selected bar, or None."""
        return self._state.term

    @property
    def typed(self) -> Selection | None:
        """The note that was just typed, or None once the selection has been moved."""
        return self._state.typed

    @property
    def cursor(self) -> Selection:
        """The end of the selection that moves when it is extended."""
        return self._cursor

    @property
    def shown(self) -> Edited:
        """The preview if there is one, and otherwise the score and the selection."""
        return self._preview or Edited(self.score, self.selection)

    @property
    def is_previewing(self) -> bool:
        return self._preview is not None

    @property
    def style(self) -> Style:
        """The score's style, or the default style if the score's cannot be read."""
        try:
            return style_of(self.score)
        except RteditError:
            return load_style()  # Opening the score has reported the error.

    def open(
        self, score: Score, name: str, path: Path | None = None, *, saved: bool = True
    ) -> None:
        """Replace the score and clear the history, without asking the user.

        `path` is the file to which Save writes, or None if Save must ask. A score that is not
        `saved` counts as changed from the start.
        """
        self.path, self.name, self.open_count = path, name, self.open_count + 1
        self.history.clear()
        if not saved:
            self.history.resetClean()
        self._set_state(DocumentState(score, Selection()))
        self.opened.emit()

    def select(self, selection: Selection, *, extend: bool = False) -> None:
        """Select the nearest place that exists, or with `extend` everything up to that place."""
        cursor = nearest_valid(self.score, selection)
        anchor = self._anchor if extend else cursor
        new = selection_between(self.score, anchor, cursor) if extend else cursor
        is_same_bar = (new.voice, new.bar) == (self.selection.voice, self.selection.bar)
        term = self.term if is_same_bar else None
        self._set_state(DocumentState(self.score, new, term), (anchor, cursor))

    def show_found(self, places: Selection, origin: Selection) -> None:
        """Select all the places that a search found, and keep the cursor at its `origin`."""
        self._set_state(DocumentState(self.score, places), (origin, origin))

    def select_mark(self, place: MarkPlace) -> None:
        """Select a mark, and leave the selection of notes as it is."""
        self.mark = place
        self.changed.emit()

    def run_after_pending_edit(self, action: Callable[[], object]) -> None:
        """Run a command now, or after an edit that has just begun in the background.

        This keeps keys that are typed ahead from being lost. A command waits two seconds at most.
        """
        self._waiting.append(action)
        self._run_waiting_commands()

    def perform(self, label: str, edit: Edit, then: Callable[[], object] = lambda: None) -> None:
        """Make an edit one step of the history, under the name `label`, and then call `then`.

        A slow edit goes on in the background. If the edit is refused, the user is told why, and
        `then` is not called.
        """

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
        """Make an edit that writes and selects one note, and then select the place after that note.

        `next_place` returns that place, or None if the selection is to stay on the note.
        """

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
        """Return an edit that acts on the note just typed, if any, and keeps the selection.

        The given edit must not change the tree, or the selection might no longer exist.
        """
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
        """Add the result of an edit to the history, unless it changes nothing but the selection.

        Successive results with the very same `gesture` object are one step, as when a note's edge
        is dragged. `term` and `typed` are explained in `DocumentState`.
        """
        score, selection = with_true_links(self.score, edited.score), edited.selection
        has_new_term = term is not None and term != self.term
        if score == self.score and not has_new_term:
            kept_term = self.term if selection == self.selection else None
            self._set_state(DocumentState(self.score, selection, kept_term, typed))
            return
        after = DocumentState(score, selection, term, typed)
        self.history.push(
            _HistoryStep(label, self._state, after, self._set_state, gesture, side_effect)
        )

    def preview(
        self,
        edit: Edit | None,
        failed: Callable[[str], object] = lambda _: None,
        shown: Callable[[Edited], object] = lambda _: None,
    ) -> None:
        """Show what an edit would do, or with None go back to the score itself.

        `shown` gets the result once it is on view, and `failed` gets the cause if the edit is
        refused.
        """
        score, selection = self.score, self.selection

        def show(edited: Edited) -> None:
            self._show_preview(edited._replace(score=with_true_links(score, edited.score)))
            shown(edited)

        def fail(cause: str) -> None:
            self._show_preview(None)
            failed(cause)

        self._previewing.cancel()
        if edit is None:
            self._show_preview(None)
        else:
            self._previewing.replace(
                self._jobs.attempt(lambda: edit(score, selection), show, "Previewing", fail)
            )

    def set_payload(self, payload: DragPayload | None) -> None:
        """Tell the views what is being dragged, or with None that the drag has ended."""
        self.payload = payload
        self.payload_changed.emit()

    def _attempt(self, label: str, edit: Edit, finish: Callable[[Edited], object]) -> None:
        """Work out an edit, and pass the result to `finish` if the score is still the same."""
        score, selection = self.score, self.selection

        def done(edited: Edited) -> None:
            if self.score is score:
                finish(edited)
            else:
                self.notice.emit(f"{label} was dropped, since the score changed meanwhile")

        self.preview(None)
        work = partial(edit, score, selection)
        # Starting a job calls `_run_waiting_commands` before `_editing` is set. The waiting
        # commands are hidden meanwhile, or they would run ahead of this edit.
        waiting, self._waiting = self._waiting, deque()
        try:
            self._editing = self._jobs.attempt(work, done, label, self.notice.emit)
        finally:
            self._waiting.extendleft(reversed(waiting))
        if self._editing:
            QTimer.singleShot(_WAKE_UP_MILLISECONDS, self, self._run_waiting_commands)

    def _run_waiting_commands(self) -> None:
        """Run the commands that are waiting, until one of them has to wait for an edit."""
        while self._waiting:
            job = self._editing
            if job and job in self._jobs.running and monotonic() - job.began < _LONGEST_WAIT:
                return
            self._waiting.popleft()()

    def _show_preview(self, preview: Edited | None) -> None:
        if preview is not self._preview:
            self._preview = preview
            self.changed.emit()

    def _set_state(
        self, state: DocumentState, ends: tuple[Selection, Selection] | None = None
    ) -> None:
        """Make `state` the real one, and drop any preview.

        `ends` are the selection's fixed end and its moving end, in that order.
        """
        self._previewing.cancel()
        # An edit that keeps the selection also keeps the end from which it is extended.
        if (
            ends is None
            and state.selection == self.selection
            and _all_exist(state.score, (self._anchor, self._cursor))
        ):
            ends = self._anchor, self._cursor
        self._state, self._preview, self.mark = state, None, None
        self._anchor, self._cursor = ends or (state.selection, state.selection)
        self.changed.emit()
        self.committed.emit()


def _all_exist(score: Score, places: Iterable[Selection]) -> bool:
    return all(nearest_valid(score, place) == place for place in places)


class _HistoryStep(QUndoCommand):
    """One step of the history, which passes the state before it or after it to `restore`."""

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
        self._before, self._after, self._set_state, self._gesture = before, after, restore, gesture
        self._side_effect = side_effect

    def undo(self) -> None:
        if self._side_effect:
            self._side_effect.undo()
        self._set_state(self._before)

    def redo(self) -> None:
        if self._side_effect:
            self._side_effect.redo()
        self._set_state(self._after)

    def id(self) -> int:
        # Qt offers to merge only steps that have the same id, and never those with -1.
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _HistoryStep) or other._gesture is not self._gesture:
            return False
        self._after = other._after
        self.setObsolete(self._after.score == self._before.score)
        return True
