"""One player's part as a document. It follows the score, and its edits are made to the score."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal

from rtedit._errors import RteditError
from rtedit.editing.extracting import extract_part, part_names, voices_in_part
from rtedit.editing.part_breaks import break_in_part
from rtedit.editing.part_spelling import spell_in_part, spelled_for_part
from rtedit.gui.document import Document, DocumentState, SideEffect
from rtedit.gui.jobs import Jobs, Latest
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


class PartDocument(Document):
    """Its own history stays empty, since Undo takes back the edit of the full score."""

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
        self._extracting = Latest()
        self._wanted: tuple[Score, int] | None = None
        self._made_from: tuple[Score, int] | None = None
        self._opened_for: tuple[int, int] | None = None
        self._selected_in_whole: Selection | None = None
        whole.committed.connect(self._follow)

    @property
    def is_current(self) -> bool:
        return self._is_present(self._made_from)

    @property
    def own_style(self) -> StyleText | None:
        return parts_of(self.whole.score)[self.index].part.style

    @property
    def has_own_spelling(self) -> bool:
        """Whether the selected bar is spelled in a way that was chosen for this part."""
        return self.is_current and bool(
            spelled_for_part(self.whole.score, self._in_whole(self.selection))
        )

    def start_following(self) -> None:
        """Show the part that is selected in the score, and keep up with edits from now on."""
        self._is_following, self.names = True, part_names(self.whole.score)
        layouts, voice = parts_of(self.whole.score), self.whole.selection.voice
        self.choose(next(index for index, own in enumerate(layouts) if voice in own.voices))

    def stop_following(self) -> None:
        self._is_following = False
        self._extracting.cancel()

    def choose(self, index: int) -> None:
        self.index = index
        self._follow()

    def set_style(self, style: StyleText | None) -> None:
        first = Selection(voices_in_part(self.whole.score, self.index)[0])
        self.whole.perform(
            "Style of Part",
            lambda score, selection: Edited(
                change_part(score, first, style=style).score, selection
            ),
        )

    def set_break(self, mark: Break | None) -> None:
        self._edit_selected_bar("Break in Part", partial(break_in_part, mark=mark))

    def spell_as_score(self) -> None:
        """In a part with a style, the bar needs the score's spelling as its own to keep it."""

        def edit(score: Score, place: Selection) -> Score:
            return spell_in_part(score, place, self.own_style and selected_bar(score, place))

        self._edit_selected_bar("Spell as in the Score", edit)

    def spell_by_style(self) -> None:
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
        """Keep each bar that an edit respelled as that bar's own spelling for the part."""

        def edit(score: Score) -> Score:
            for place in every_bar(self.score):
                if (bar := selected_bar(edited.score, place)) != selected_bar(self.score, place):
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
        return Selection(voices_in_part(self.whole.score, self.index)[place.voice], place.bar)

    def _is_present(self, source: tuple[Score, int] | None) -> bool:
        return source is not None and source[0] is self.whole.score and source[1] == self.index

    def _follow(self) -> None:
        if not self._is_following:
            return
        score, name = self.whole.score, self.names[self.index]
        self.names = part_names(score)
        if self.names[self.index : self.index + 1] != [name]:  # It was moved, renamed or removed.
            last = len(self.names) - 1
            self.index = self.names.index(name) if name in self.names else min(self.index, last)
        job = self._extracting.job
        if self.is_current:
            self._extracting.cancel()
            self.select(self._selection_to_show())
        elif not (job and not job.cancelled and self._is_present(self._wanted)):
            self._wanted, self.error = (score, self.index), ""
            work = partial(_extracted, score, self.index, self.score)
            self._extracting.replace(
                self._jobs.start(work, self._take, "Making the part", self._fail)
            )
        self.followed.emit()

    def _selection_to_show(self) -> Selection:
        """The bar that the user has moved to in the score, if it is in this part."""
        voices, there = voices_in_part(self.whole.score, self.index), self.whole.selection
        has_moved, self._selected_in_whole = there != self._selected_in_whole, there
        if has_moved and there.voice in voices:
            return Selection(voices.index(there.voice), there.bar)
        return self.selection

    def _take(self, result: tuple[Score, list[str]]) -> None:
        part, warnings = result
        self._extracting.job, self._made_from = None, self._wanted
        if self._opened_for != (self.whole.opening, self.index):
            self._opened_for, self._selected_in_whole = (self.whole.opening, self.index), None
            self.open(part, self.names[self.index])
        self._restore(DocumentState(part, nearest_valid(part, self._selection_to_show())))
        for remark in warnings[:1]:
            self.notice.emit(remark)
        self.followed.emit()

    def _fail(self, cause: str) -> None:
        self._extracting.job, self._made_from, self._opened_for = None, None, None
        self.error = cause
        self.open(_BLANK, "")
        self.followed.emit()


def _extracted(score: Score, index: int, before: Score) -> tuple[Score, list[str]]:
    """The part and the remarks on it. Unchanged bars are the old ones, which spares layout."""
    warnings: list[str] = []
    part = extract_part(score, index, warn=warnings.append)
    if part == before:
        return before, warnings
    known = {bar: bar for voice in before.voices for bar in voice.bars}
    voices = (replace(v, bars=tuple(known.get(bar, bar) for bar in v.bars)) for v in part.voices)
    return replace(part, voices=tuple(voices)), warnings
