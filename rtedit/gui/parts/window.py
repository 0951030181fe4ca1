"""The Parts window: one part's pages, with its style, its spellings and its breaks.

A spelling is one way to write a bar's rhythm. The cards are pictures of the selected bar's other
spellings, and one that is used here changes this part alone.
"""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QKeySequence, QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QMainWindow,
    QMenu,
    QPushButton,
    QSizePolicy,
    QSplitter,
    QWidget,
)

from rtedit._errors import RteditError
from rtedit.gui.canvas.view_model import ViewModel
from rtedit.gui.components import ActionTable
from rtedit.gui.document import Document
from rtedit.gui.jobs import Jobs
from rtedit.gui.parts.document import PartDocument
from rtedit.gui.parts.output import CLICK_FORMATS, FORMATS, PartOutput
from rtedit.gui.parts.view import PartView
from rtedit.gui.rewrite.notations import NotationsTab
from rtedit.gui.status import StatusBar
from rtedit.gui.widgets import Label, button, column, inform, row, sentence, title_text
from rtedit.gui.zooming import zoom_in, zoom_out
from rtedit.rhythm.bar_marks import Break
from rtedit.rhythm.ensemble import printed_number
from rtedit.rhythm.marks import first_of
from rtedit.styles.files import built_in_names, user_styles
from rtedit.styles.library import load_style, style_text_of

_NO_STYLE = "None: spelled as the score"
_BREAKS = {
    "Automatic": None,
    "New system": Break("system"),
    "New page": Break("page"),
    "Never break here": Break("never"),
}
_PANEL_WIDTH = 340


class PartsWindow(QMainWindow):
    """A second window, with a part's pages on the left and its controls and cards on the right.

    `whole` is the document of the full score, and `actions` are those of the main window, `parent`.
    """

    def __init__(self, parent: QWidget, whole: Document, jobs: Jobs, actions: ActionTable) -> None:
        super().__init__(parent)
        self.document = document = PartDocument(whole, jobs)
        self.view_model = ViewModel(document, jobs)
        self.view_model.set_paged(True)
        self.view = PartView(self.view_model)
        self.view.setAccessibleName("Part")
        self.notations = NotationsTab(document, jobs)
        self.output = PartOutput(self, document, jobs)
        self.players = _combo_box("Part", "Whose part is shown")
        self.styles = _combo_box(
            "Style of the part", "Respells this part alone; the score stays as it is"
        )
        self.breaks = _combo_box(
            "Break", "What happens before the selected bar, in this part alone"
        )
        self.about_bar = Label()
        self.as_score = button(
            "As in the Score", document.spell_as_score, "Spell this bar as the score does"
        )
        self.by_style = button(
            "As the Style Has It", document.spell_by_style, "Leave this bar to the part's style"
        )
        self.setStatusBar(StatusBar(self.view_model, jobs))
        self._lay_out()
        self._add_menus(actions)
        self.resize(parent.size() * 0.92)
        self.breaks.addItems(list(_BREAKS))
        self.players.activated.connect(document.choose)
        self.styles.activated.connect(self._choose_style)
        self.breaks.textActivated.connect(lambda name: document.set_break(_BREAKS[name]))
        self.notations.amended.connect(lambda style: document.set_style(style_text_of(style)))
        document.followed.connect(self._show_part)
        document.committed.connect(self._show_bar)
        self.view.setFocus()

    def showEvent(self, event: QShowEvent) -> None:
        # Qt calls minimising and restoring "spontaneous". They must not change the part.
        if not event.spontaneous():
            self.document.start_following()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.document.stop_following()

    def _lay_out(self) -> None:
        of_part, of_bar = QFormLayout(), QFormLayout()
        of_part.addRow("Part", self.players)
        of_part.addRow("Style", self.styles)
        of_bar.addRow("Break before", self.breaks)
        export_all, formats = QPushButton("Export All"), QMenu(self)
        for kind in FORMATS:
            formats.addAction(f"{kind.name}…", partial(self.output.export_all, kind))
        export_all.setMenu(formats)
        all_clicks, click_formats = QPushButton("All Click Tracks"), QMenu(self)
        for kind in CLICK_FORMATS:
            export = partial(self.output.export_all, kind, click=True)
            click_formats.addAction(f"{kind.name}…", export)
        all_clicks.setMenu(click_formats)
        one_click = button(
            "Click Track…", self.output.export_click_track, "Write this player's clicks to a file"
        )
        panel = QWidget()
        column(
            of_part,
            row(button("Export…", self.output.export_one, "Write this part to a file"), export_all),
            row(one_click, all_clicks),
            row(
                button("Print…", self.output.print_one), button("Print All…", self.output.print_all)
            ),
            self.about_bar,
            of_bar,
            row(self.as_score, self.by_style),
            self.notations,
            on=panel,
            margin=6,
        ).setStretchFactor(self.notations, 1)
        panel.setMinimumWidth(_PANEL_WIDTH)
        splitter = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False)
        splitter.addWidget(self.view)
        splitter.addWidget(panel)
        splitter.setStretchFactor(0, 1)
        self.setCentralWidget(splitter)

    def _add_menus(self, actions: ActionTable) -> None:
        """Give the window menus of its own, with the keys that the main window has for them.

        Without these, macOS would keep the main window's menus, whose keys edit the score.
        """

        def add(menu: QMenu, text: str, run: Callable[[], object]) -> None:
            action = menu.addAction(text)
            action.setShortcuts(actions[text.removesuffix("…")].shortcuts())
            action.triggered.connect(lambda: run())

        file, edit, view = (self.menuBar().addMenu(title) for title in ("&File", "&Edit", "&View"))
        file.addAction(actions["Save"])
        add(file, "Export…", self.output.export_one)
        add(file, "Print…", self.output.print_one)
        close = file.addAction("Close")
        close.setShortcuts(QKeySequence.StandardKey.Close)
        close.triggered.connect(self.close)
        edit.addActions([actions["Undo"], actions["Redo"]])
        add(view, "Zoom In", partial(zoom_in, self.view_model))
        add(view, "Zoom Out", partial(zoom_out, self.view_model))

    def _show_part(self) -> None:
        document, style = self.document, self.document.own_style
        self.setWindowTitle(f"Parts of {title_text(document.whole.name)} — rtedit")
        _fill(self.players, document.names, document.index)
        names = [_NO_STYLE, *built_in_names(), *user_styles()]
        if style and style.name not in names:
            names.append(style.name)
        _fill(self.styles, names, names.index(style.name) if style else 0)
        self._show_bar()

    def _show_bar(self) -> None:
        document = self.document
        self.breaks.setEnabled(not document.error)
        self.notations.setEnabled(not document.error)
        if document.error:
            self.about_bar.say(f"{sentence(document.error)}.", is_error=True)
        if not document.is_current:
            return
        part, place, is_own = document.score, document.selection, document.has_own_spelling
        has_style = document.own_style is not None
        if is_own:
            how = "in a way chosen for this part"
        elif has_style:
            how = "in the part's style"
        else:
            how = "as in the score"
        self.about_bar.say(f"Bar {printed_number(part, place.voice, place.bar)} is spelled {how}.")
        self.as_score.setEnabled(is_own or has_style)
        self.by_style.setEnabled(is_own and has_style)
        bars = (bar for voice in part.voices for bar in voice.bars[place.bar : place.bar + 1])
        mark = first_of(Break, (mark for bar in bars for mark in bar.marks))
        shown = Break(mark.kind) if mark else None
        self.breaks.setCurrentIndex(list(_BREAKS.values()).index(shown))

    def _choose_style(self, index: int) -> None:
        name, part_style = self.styles.itemText(index), self.document.own_style
        # A style that came with the score may be in no file here.
        is_only_in_score = part_style and part_style.name == name and name not in user_styles()
        try:
            if not is_only_in_score:
                is_no_style = index == 0
                self.document.set_style(None if is_no_style else style_text_of(load_style(name)))
        except RteditError as error:
            inform(self, "The style could not be read.", str(error), is_error=True)
        self._show_part()


def _combo_box(name: str, tip: str) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setToolTip(tip)
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


def _fill(box: QComboBox, names: list[str], chosen: int) -> None:
    if names != [box.itemText(index) for index in range(box.count())]:
        box.clear()
        box.addItems(names)
    box.setCurrentIndex(chosen)
