"""Paints one row of the Rules tab: a rule's name over an engraved example of it."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from rtedit.engraving.staff import Staff
from rtedit.gui.rewrite.gallery import Card
from rtedit.gui.rewrite.painted_list import Index
from rtedit.gui.theme import colours, with_opacity
from rtedit.rhythm.appearance import Appearance, Clef
from rtedit.rhythm.staff_state import StaffState
from rtedit.search.rule_examples import example_of

_STAFF = Staff(StaffState(Clef.RHYTHM), Appearance())
_MUSIC_HEIGHT, _PADDING, _LARGEST_ZOOM = 44, 6, 7
"""All are in pixels, and the zoom in pixels for a staff space."""


class RuleDelegate(QStyledItemDelegate):
    """The painter of items whose `UserRole` holds a rule, and whether it is used backwards.

    An example is looked for only when its row comes into sight. Its two sides are joined by "="
    if they are engraved alike, and else by an arrow. A rule with no example shows its text.
    """

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(1, option.fontMetrics.height() + _MUSIC_HEIGHT + 3 * _PADDING)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        theme = colours(option.palette)
        rule, backwards = index.data(Qt.ItemDataRole.UserRole)
        inside = option.rect.adjusted(_PADDING, _PADDING, -_PADDING, -_PADDING)
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, with_opacity(theme.accent, 0.15))
        painter.setPen(with_opacity(theme.ink, 0.18))
        painter.drawLine(option.rect.bottomLeft(), option.rect.bottomRight())
        painter.setPen(theme.error if rule.changes_rhythm else theme.ink)
        elide = Qt.TextElideMode.ElideRight
        painter.drawText(inside, option.fontMetrics.elidedText(index.data(), elide, inside.width()))
        inside.setTop(inside.bottom() - _MUSIC_HEIGHT)
        painter.setPen(theme.faint)
        if example := example_of(rule, backwards):
            before, after = example
            sign = "=" if before.look() == after.look() else "→"
            painter.drawText(inside, Qt.AlignmentFlag.AlignCenter, sign)
            width = inside.width() // 2 - 2 * _PADDING
            for written, left in ((before, inside.left()), (after, inside.right() - width)):
                card = Card(written, _STAFF, "", "")
                zoom = card.zoom_to_fit(width, _MUSIC_HEIGHT, _LARGEST_ZOOM)
                card.paint(
                    painter, left + (width - card.box.width * zoom) / 2, inside.top(), zoom, theme
                )
        else:
            painter.drawText(inside, Qt.AlignmentFlag.AlignCenter, rule.text)
        painter.restore()
