"""The pane under the score, which shows either the rhythm tree or one bar's ranked tree.

A ranked tree has no weights: each node divides its time into a prime number of equal parts. Its
view is imported on first use, which keeps the start quick.
"""

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QStackedWidget

from rtedit.gui.canvas.tree_view import TreeView
from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs

if TYPE_CHECKING:
    from rtedit.gui.canvas.ranked_view import RankedView


class TreePane(QStackedWidget):
    """A stack of the two tree views, of which one is shown at a time."""

    def __init__(self, tree_view: TreeView, document: Document, jobs: Jobs) -> None:
        super().__init__()
        self._tree_view, self._document, self._jobs = tree_view, document, jobs
        self.addWidget(tree_view)

    @property
    def is_ranked(self) -> bool:
        return self.currentWidget() is not self._tree_view

    def show_ranked(self, ranked: bool) -> None:
        """Show the ranked tree, or with False the rhythm tree."""
        self.setCurrentWidget(self.ranked_view if ranked else self._tree_view)

    @cached_property
    def ranked_view(self) -> "RankedView":
        """The view of the ranked tree, which is loaded and built on first use."""
        from rtedit.gui.canvas.ranked_view import RankedView

        view = RankedView(self._document, self._jobs)
        self.addWidget(view)
        return view
