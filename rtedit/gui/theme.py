"""Colours. They come from the palette, so light and dark follow the system."""

from typing import NamedTuple

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

THEME_KEY = "view/theme"
THEMES = ("System", "Light", "Dark")

# Okabe and Ito's hues, which stay apart for colour-blind eyes.
_DEPTHS_ON_LIGHT = ("#4b5563", "#0072b2", "#00875f", "#c45400", "#a8488a", "#8a7400")
_DEPTHS_ON_DARK = ("#aab2c0", "#56b4e9", "#35c79b", "#f0a030", "#e08fc0", "#e3d74a")
_SIGNALS_ON_LIGHT = ("#0b62d6", "#8a3ffc", "#12924a", "#c62828", "#c77700")
_SIGNALS_ON_DARK = ("#6cb6ff", "#d2a8ff", "#4ad07f", "#ff7b72", "#f0b840")


class Colours(NamedTuple):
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
        return QColor(self.depths[level and 1 + (level - 1) % (len(self.depths) - 1)])


def colours(palette: QPalette) -> Colours:
    paper, ink = palette.color(QPalette.ColorRole.Base), palette.color(QPalette.ColorRole.Text)
    dark = paper.lightness() < 128
    signals = _SIGNALS_ON_DARK if dark else _SIGNALS_ON_LIGHT
    accent, preview, target, error, caution = map(QColor, signals)
    desk, depths = paper.darker(150 if dark else 118), _DEPTHS_ON_DARK if dark else _DEPTHS_ON_LIGHT
    faint = tinted(ink, 0.62)
    return Colours(paper, desk, ink, faint, accent, preview, target, error, caution, depths)


def tinted(colour: QColor, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def apply_theme(name: str) -> None:
    if name not in THEMES[1:]:
        QApplication.setPalette(QPalette())
        return
    dark = name == "Dark"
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
