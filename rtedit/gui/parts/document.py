"""One player's part as a document. It follows the score, and its edits are made to the score.

A bar's spelling is how its rhythm is written, with which ties, tuplets and beams. A part is spelled
as the score is, unless the part has a style, or a spelling was chosen for that bar of the part.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Signal

from rtedit._errors import RteditError
from rtedit.editing.extracting import extract_part, part_names, voices_in_part
from rtedit.editing.part_breaks import break_in_part
from rtedit.editing.part_spelling import part_spelling_of, spell_in_part
from rtedit.gui.document import Document, DocumentState, SideEffect
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.rhythm.arranging import change_part
from rtedit.rhythm.bar_marks import Break
from rtedit.rhythm.barring import silent_bar
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.parts import StyleText
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.selection import Selection, every_bar, nearest_valid, selected_bar
from rtedit.rhythm.signature import COMMON_TIME
from rtedit.rhythm.splicing import Edited
from rtedit.terms.term import Term

_BLANK = Score((Voice((silent_bar(COMMON_TIME),)),))


class _PartSource(NamedTuple):
    """What a part is made from: a full score, and the index of one of its parts."""

    score: Score
    part: int


class PartDocument(Document):
    """A document whose score is one part of the full score, which is in the document `whole`.

    `names` lists all the parts, and `index` says which this is. The part is made in the background,
    so it may lag behind the full score. This document's history stays empty, since Undo takes back
    the edit of the full score.
    """

    followed = Signal()
    """The list of parts or the chosen one may have changed, or the part has caught up."""

    def __init__(self, whole: Document, jobs: Jobs) -> None:
        super().__init__(_BLANK, jobs)
        self.whole = whole
        self.index = 0
        self.names = part_names(whole.score)
        self.error = ""
        """Why the part could not be made, if it could not."""
        self._is_following = False
        self._extracting = LatestJob()
        self._wanted: _PartSource | None = None
        self._made_from: _PartSource | None = None
        self._opened_for: tuple[int, int] | None = None
        """The full score's `open_count` and the part's index, when this was last opened."""
        self._selected_in_whole: Selection | None = None
        whole.committed.connect(self._follow)

    @property
    def is_current(self) -> bool:
        """Whether the part has caught up with the full score and with the choice of part."""
        return self._is_wanted_now(self._made_from)

    @property
    def own_style(self) -> StyleText | None:
        """The style that the part has been given, or None if it is spelled as the score."""
        return parts_of(self.whole.score)[self.index].part.style

    @property
    def has_own_spelling(self) -> bool:
        """Whether the selected bar is spelled in a way that was chosen for this part."""
        return self.is_current and bool(
            part_spelling_of(self.whole.score, self._in_whole(self.selection))
        )

    def start_following(self) -> None:
        """Show the part that is selected in the score, and keep up with edits from now on."""
        self._is_following, self.names = True, part_names(self.whole.score)
        parts, voice = parts_of(self.whole.score), self.whole.selection.voice
        self.choose(next(index for index, part in enumerate(parts) if voice in part.voices))

    def stop_following(self) -> None:
        """Ignore edits of the score, so that a hidden window costs nothing."""
        self._is_following = False
        self._extracting.cancel()

    def choose(self, index: int) -> None:
        """Show the part with this index."""
        self.index = index
        self._follow()

    def set_style(self, style: StyleText | None) -> None:
        """Give the part a style of its own, or with None have it spelled as the score."""
        first = Selection(voices_in_part(self.whole.score, self.index)[0])
        self.whole.perform(
            "Style of Part",
            lambda score, selection: Edited(
                change_part(score, first, style=style).score, selection
            ),
        )

    def set_break(self, mark: Break | None) -> None:
        """Set the part's break before the selected bar, or with None remove it."""
        self._edit_selected_bar("Break in Part", partial(break_in_part, mark=mark))

    def spell_as_score(self) -> None:
        """Spell the selected bar as the score does."""

        def edit(score: Score, place: Selection) -> Score:
            # A part's style would respell the bar, unless the score's spelling is stored for it.
            spelling = selected_bar(score, place) if self.own_style else None
            return spell_in_part(score, place, spelling)

        self._edit_selected_bar("Spell as in the Score", edit)

    def spell_by_style(self) -> None:
        """Drop the selected bar's own spelling, so that the part's style decides."""
        self._edit_selected_bar("Spell in the Part's Style", partial(spell_in_part, spelling=None))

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
        """Store each bar that an edit has changed in the full score, as this part's spelling."""

        def edit(score: Score) -> Score:
            for place in every_bar(self.score):
                bar = selected_bar(edited.score, place)
                if bar != selected_bar(self.score, place):
                    score = spell_in_part(score, self._in_whole(place), bar)
            return score

        self.select(edited.selection.whole_bars)
        self._edit_whole(f"{label} in Part", edit)

    def _edit_selected_bar(self, label: str, edit: Callable[[Score, Selection], Score]) -> None:
        self._edit_whole(label, lambda score: edit(score, self._in_whole(self.selection)))

    def _edit_whole(self, label: str, edit: Callable[[Score], Score]) -> None:
        if not self.is_current:
            self.notice.emit(f"{label} was dropped, since the part is behind the score")
            self._follow()
            return
        try:
            score = edit(self.whole.score)
        except RteditError as error:
            self.notice.emit(str(error))
        else:
            self.whole.apply(label, Edited(score, self.whole.selection))

    def _in_whole(self, place: Selection) -> Selection:
        """Return the bar of the full score that a place in the part is in."""
        return Selection(voices_in_part(self.whole.score, self.index)[place.voice], place.bar)

    def _is_wanted_now(self, source: _PartSource | None) -> bool:
        return source is not None and source.score is self.whole.score and source.part == self.index

    def _follow(self) -> None:
        """Start making the part again, unless it is current or is already being made."""
        if not self._is_following:
            return
        score, name = self.whole.score, self.names[self.index]
        self.names = part_names(score)
        if self.names[self.index : self.index + 1] != [name]:  # It was moved, renamed or removed.
            last = len(self.names) - 1
            self.index = self.names.index(name) if name in self.names else min(self.index, last)
        job = self._extracting.job
        is_being_made = job and not job.cancelled and self._is_wanted_now(self._wanted)
        if self.is_current:
            self._extracting.cancel()
            self.select(self._selection_to_show())
        elif not is_being_made:
            self._wanted, self.error = _PartSource(score, self.index), ""
            work = partial(_extract, score, self.index, self.score)
            self._extracting.replace(
                self._jobs.start(work, self._show_part, "Making the part", self._show_failure)
            )
        self.followed.emit()

    def _selection_to_show(self) -> Selection:
        """Return the part's selection, or the full score's if that has just moved in this part."""
        voices, in_whole = voices_in_part(self.whole.score, self.index), self.whole.selection
        has_moved = in_whole != self._selected_in_whole
        self._selected_in_whole = in_whole
        if has_moved and in_whole.voice in voices:
            return Selection(voices.index(in_whole.voice), in_whole.bar)
        return self.selection

    def _show_part(self, result: tuple[Score, list[str]]) -> None:
        part, warnings = result
        self._extracting.job, self._made_from = None, self._wanted
        if self._opened_for != (self.whole.open_count, self.index):
            self._opened_for, self._selected_in_whole = (self.whole.open_count, self.index), None
            self.open(part, self.names[self.index])
        self._set_state(DocumentState(part, nearest_valid(part, self._selection_to_show())))
        if warnings:
            self.notice.emit(warnings[0])
        self.followed.emit()

    def _show_failure(self, cause: str) -> None:
        self._extracting.job, self._made_from, self._opened_for = None, None, None
        self.error = cause
        self.open(_BLANK, "")
        self.followed.emit()


def _extract(score: Score, index: int, before: Score) -> tuple[Score, list[str]]:
    """Return a part and the warnings about it.

    `before` is the part as it was last made. Its objects are reused for bars that are unchanged, so
    that they need not be laid out again.
    """
    warnings: list[str] = []
    part = extract_part(score, index, warn=warnings.append)
    if part == before:
        return before, warnings
    known = {bar: bar for voice in before.voices for bar in voice.bars}
    voices = (
        replace(voice, bars=tuple(known.get(bar, bar) for bar in voice.bars))
        for voice in part.voices
    )
    return replace(part, voices=tuple(voices)), warnings
