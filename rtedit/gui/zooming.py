"""Zooms a view by one step, for the View menus of the main window and the Parts window."""

from rtedit.gui.canvas.view_model import ViewModel

_FACTOR_PER_STEP = 1.2


def zoom_in(view_model: ViewModel) -> None:
    view_model.set_zoom(view_model.zoom * _FACTOR_PER_STEP)


def zoom_out(view_model: ViewModel) -> None:
    view_model.set_zoom(view_model.zoom / _FACTOR_PER_STEP)
