"""The colours in which music is drawn, and the light and dark themes.

The colours are worked out from a widget's palette, so they follow the system unless a theme is
chosen.
"""

from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

THEME_KEY = "view/theme"
THEMES = ("System", "Light", "Dark")

# The colours of the tree's levels, from the root down. They are Okabe and Ito's hues, which stay
# apart for colour-blind eyes.
_DEPTHS_ON_LIGHT = ("#4b5563", "#0072b2", "#00875f", "#c45400", "#a8488a", "#8a7400")
_DEPTHS_ON_DARK = ("#aab2c0", "#56b4e9", "#35c79b", "#f0a030", "#e08fc0", "#e3d74a")
# The accent, preview, target, error and caution of `Colours`, in that order.
_HIGHLIGHTS_ON_LIGHT = ("#0b62d6", "#8a3ffc", "#12924a", "#c62828", "#c77700")
_HIGHLIGHTS_ON_DARK = ("#6cb6ff", "#d2a8ff", "#4ad07f", "#ff7b72", "#f0b840")


class Colours(NamedTuple):
    """The colours of the views.

    `paper` is behind the music and `desk` around its pages. `ink` is for the music and `faint` for
    lesser lines and words. `accent` shows the selection, `preview` an edit that is not yet made,
    and `target` a place to drop on. `error` and `caution` mark bars that the style rejects or
    would write better. `depths` has the colours of the tree's levels.
    """

    paper: QColor
    desk: QColor
    ink: QColor
    faint: QColor
    accent: QColor
    preview: QColor
    target: QColor
    error: QColor
    caution: QColor
    depths: tuple[str, ...]

    def depth(self, level: int) -> QColor:
        """Return the colour of a level of the tree. Deep levels repeat those from level 1 on."""
        root, *others = self.depths
        return QColor(root if level == 0 else others[(level - 1) % len(others)])


def colours(palette: QPalette) -> Colours:
    """Return the colours that suit a palette, whether it is light or dark."""
    paper, ink = palette.color(QPalette.ColorRole.Base), palette.color(QPalette.ColorRole.Text)
    if paper.lightness() < 128:
        desk, highlights, depths = paper.darker(150), _HIGHLIGHTS_ON_DARK, _DEPTHS_ON_DARK
    else:
        desk, highlights, depths = paper.darker(118), _HIGHLIGHTS_ON_LIGHT, _DEPTHS_ON_LIGHT
    accent, preview, target, error, caution = map(QColor, highlights)
    faint = with_opacity(ink, 0.62)
    return Colours(paper, desk, ink, faint, accent, preview, target, error, caution, depths)


def with_opacity(colour: QColor, opacity: float) -> QColor:
    """Return a copy of a colour with an opacity from 0 to 1."""
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def apply_theme(name: str) -> None:
    """Give the whole program the "Light" or "Dark" theme. Any other name is for the system's."""
    # The native widgets of macOS and Windows follow the colour scheme, and ignore the palette.
    hints = QApplication.styleHints()
    if name not in ("Light", "Dark"):
        hints.unsetColorScheme()
        QApplication.setPalette(QPalette())
        return
    dark = name == "Dark"
    hints.setColorScheme(Qt.ColorScheme.Dark if dark else Qt.ColorScheme.Light)
    palette = QPalette(QColor("#33373e" if dark else "#efefef"))
    palette.setColor(QPalette.ColorRole.Base, QColor("#1f2227" if dark else "white"))
    palette.setColor(QPalette.ColorRole.Highlight, QColor("#2f6fc4"))
    palette.setColor(QPalette.ColorRole.HighlightedText, QColor("white"))
    for role in (
        QPalette.ColorRole.Text,
        QPalette.ColorRole.WindowText,
        QPalette.ColorRole.ButtonText,
    ):
        palette.setColor(role, QColor("#e6e8eb" if dark else "black"))
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#858b94"))
    palette.setColor(QPalette.ColorRole.PlaceholderText, QColor("#858b94"))
    QApplication.setPalette(palette)
