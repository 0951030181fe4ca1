"""The Page Setup dialog, which asks for the paper, the sizes and what the pages leave out."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QWidget,
)

from rtedit.gui.widgets import column
from rtedit.rhythm.appearance import MARGINS, STAFF_SIZES, Appearance, Paper

_Button = QDialogButtonBox.StandardButton


class PageSetupDialog(QDialog):
    """A form for the page settings of an `Appearance`.

    It edits nothing itself, but emits `changed` at each choice.
    """

    changed = Signal()

    def __init__(self, parent: QWidget, appearance: Appearance) -> None:
        super().__init__(parent)
        self.setWindowTitle("Page Setup")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.paper = QComboBox()
        self.paper.addItems(list(Paper))
        self.landscape = QCheckBox("&Landscape")
        self.staff_size = _millimetre_box(STAFF_SIZES, 0.2)
        self.staff_size.setToolTip(
            "The height of a five-line staff. Music that would not fit the page is made smaller."
        )
        self.margin = _millimetre_box(MARGINS, 1)
        self.hide_empty_staves = QCheckBox("&Hide empty staves after the first system")
        self.multi_bar_rests = QCheckBox("Multi-bar &rests where everyone is silent")
        self._show(appearance)
        form = QFormLayout()
        form.addRow("&Paper", self.paper)
        form.addRow("", self.landscape)
        form.addRow("&Staff size", self.staff_size)
        form.addRow("&Margin", self.margin)
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel | _Button.RestoreDefaults)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        buttons.button(_Button.RestoreDefaults).clicked.connect(lambda: self._show(Appearance()))
        column(form, self.hide_empty_staves, self.multi_bar_rests, buttons, on=self)
        for signal in (
            self.paper.currentIndexChanged,
            self.landscape.toggled,
            self.staff_size.valueChanged,
            self.margin.valueChanged,
            self.hide_empty_staves.toggled,
            self.multi_bar_rests.toggled,
        ):
            signal.connect(self.changed)

    @property
    def settings(self) -> dict[str, object]:
        """The chosen values, by the names of their fields in `Appearance`."""
        return {
            "paper": Paper(self.paper.currentText()),
            "landscape": self.landscape.isChecked(),
            "staff_size": self.staff_size.value(),
            "margin": self.margin.value(),
            "hide_empty_staves": self.hide_empty_staves.isChecked(),
            "multi_bar_rests": self.multi_bar_rests.isChecked(),
        }

    def _show(self, appearance: Appearance) -> None:
        self.paper.setCurrentText(appearance.paper)
        self.landscape.setChecked(appearance.landscape)
        self.staff_size.setValue(appearance.staff_size)
        self.margin.setValue(appearance.margin)
        self.hide_empty_staves.setChecked(appearance.hide_empty_staves)
        self.multi_bar_rests.setChecked(appearance.multi_bar_rests)


def _millimetre_box(limits: tuple[int, int], step: float) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setRange(*limits)
    box.setSingleStep(step)
    box.setSuffix(" mm")
    box.setKeyboardTracking(False)
    box.setCorrectionMode(QDoubleSpinBox.CorrectionMode.CorrectToNearestValue)
    return box
