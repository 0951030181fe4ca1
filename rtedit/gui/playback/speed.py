"""The toolbar's control of playback speed."""

from fractions import Fraction

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSpinBox

from rtedit.gui.playback.player import Player


def speed_box(player: Player) -> QSpinBox:
    """Return a box that sets the player's speed, as a percentage of the score's tempo."""
    box = QSpinBox(minimum=10, maximum=400, singleStep=10, prefix="Speed ", suffix="%")
    box.setKeyboardTracking(False)
    box.setValue(100)
    box.setAccessibleName("Playback speed")
    box.setToolTip("Playback speed, as a share of the score's tempo")
    box.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
    box.valueChanged.connect(lambda percent: player.set(speed=Fraction(percent, 100)))
    return box
