"""Shows the bars that restyling would change, before and after, each with a tick box.

To restyle a bar is to rewrite it in the notation that the style prefers, with the same sound.
"""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QWidget

from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.styling.change_list import BarChange, ChangeList, changes_in
from rtedit.gui.widgets import Label, button, column, row, sentence
from rtedit.rhythm.ensemble import printed_place
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited
from rtedit.search.restyle import restyle, warnings_about, with_bars

_MOST_WARNINGS = 5


class RestyleDialog(QDialog):
    """The Restyle dialog, for the `selection` or with None for the whole score.

    It restyles in the background, and changes only the bars that are ticked when it is accepted.
    """

    def __init__(
        self, parent: QWidget, document: Document, jobs: Jobs, selection: Selection | None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Restyle")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(900, 640)
        self.gentle = QCheckBox("&Only bars that are rejected or have a much better notation")
        self.gentle.setChecked(True)
        self.summary = Label()
        self.list = ChangeList()
        self._count = Label()
        self._count.setWordWrap(False)
        self._document, self._jobs, self._selection = document, jobs, selection
        self._score = document.score
        self._restyling = LatestJob()
        self._ticks: dict[Selection, bool] = {}
        """Which bars were ticked, so that they stay so when the list is made again."""
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._accept = buttons.addButton("Restyle", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        ticks = [
            button(text, partial(self.list.changes.tick_all, is_ticked))
            for text, is_ticked in (("Tick All", True), ("Tick None", False))
        ]
        column(
            self.gentle, self.summary, self.list, row(*ticks, self._count, None, buttons), on=self
        )
        self._accept.setDefault(True)
        self.gentle.toggled.connect(self._restyle)
        self.list.changes.dataChanged.connect(self._show_tick_count)
        self._restyle()

    def done(self, result: int) -> None:
        self._restyling.cancel()
        super().done(result)

    def _restyle(self) -> None:
        """Empty the list, and work out in the background which bars would change."""
        score, style, selection = self._score, self._document.style, self._selection
        is_gentle = self.gentle.isChecked()

        def work() -> tuple[list[BarChange], list[str]]:
            result = restyle(score, style, selection, gentle=is_gentle)
            return changes_in(score, result, style), warnings_about(result, printed_place)

        for change in self.list.changes.rows:
            self._ticks[change.place] = change.is_ticked
        self.list.changes.set_rows([])
        self.summary.say("Searching…")
        self._show_tick_count()
        self._restyling.replace(
            self._jobs.start(work, lambda found: self._show(*found), "Restyling")
        )

    def _show(self, changes: list[BarChange], warnings: list[str]) -> None:
        for change in changes:
            change.is_ticked = self._ticks.get(change.place, True)
        self.list.changes.set_rows(changes)
        if changes:
            lines = ["The ticked bars will change. The sound stays as it is."]
        elif self.gentle.isChecked():
            lines = ["No bar needs respelling. Untick the box above to see smaller differences."]
        else:
            lines = ["No bar would change."]
        lines += map(sentence, warnings[:_MOST_WARNINGS])
        if len(warnings) > _MOST_WARNINGS:
            lines.append(f"Other bars that are left as they are: {len(warnings) - _MOST_WARNINGS}.")
        self.summary.say("\n".join(lines))
        self._show_tick_count()

    def _show_tick_count(self) -> None:
        ticked, listed = len(self.list.changes.ticked()), len(self.list.changes.rows)
        self._count.say(f"{ticked} of {listed} ticked" if listed else "")
        self._accept.setEnabled(ticked > 0)

    def _apply(self) -> None:
        document = self._document
        if document.score is self._score:
            bars = {change.place: change.after.bar for change in self.list.changes.ticked()}
            edited = Edited(with_bars(self._score, bars), document.selection.whole_bars)
            document.apply("Restyle", edited)
        else:
            document.notice.emit("Restyling was dropped, since the score changed meanwhile")
        self.accept()
