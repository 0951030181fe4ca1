"""Shares the window's height between the score and the tree, which takes only what it needs."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QStackedWidget

from rtedit.gui.canvas.score_view import ScoreView
from rtedit.gui.canvas.tree_layout import height_for
from rtedit.rhythm.score import Score
from rtedit.rhythm.tree import depth_of

_LARGEST_SHARE = 0.45


class ScoreAndTree(QSplitter):
    """The splitter between the two views. Once the user has dragged its handle, that stays put."""

    def __init__(self, score_view: ScoreView, trees: QStackedWidget) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._view_model, self._trees = score_view.view_model, trees
        self._is_set_by_hand = False
        self._measured: tuple[Score, int] | None = None
        self.addWidget(score_view)
        self.addWidget(trees)
        self.setStretchFactor(0, 1)
        self.splitterMoved.connect(self._keep)
        self._view_model.changed.connect(self._share)
        trees.currentChanged.connect(self._share)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share()

    def _keep(self) -> None:
        self._is_set_by_hand = True

    def _share(self) -> None:
        if self._is_set_by_hand:
            return
        total = sum(self.sizes())
        most = round(total * _LARGEST_SHARE)
        is_ranked = self._trees.currentIndex() > 0
        wanted = most if is_ranked else round(height_for(self._depth()) * self._view_model.zoom)
        self.setSizes([total - min(wanted, most), min(wanted, most)])

    def _depth(self) -> int:
        """Return the depth of the deepest tree, so that no selection changes the heights."""
        score = self._view_model.document.score
        if self._measured is None or self._measured[0] is not score:
            trees = (bar.tree for voice in score.voices for bar in voice.bars)
            self._measured = score, max(map(depth_of, trees))
        return self._measured[1]
