"""Edit a grammar or a recipe, see and hear what it gives, and take that into the editor."""

import random
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QLabel,
    QPlainTextEdit,
    QScrollArea,
    QSpinBox,
    QSplitter,
    QTabWidget,
    QWidget,
)

from rtedit._errors import RteditError, Warn, error_context
from rtedit._files import write_atomically
from rtedit.editing import passages
from rtedit.engraving.sheet import Sheet, endless_line
from rtedit.formats.table import BOL, name_of, read_score
from rtedit.generate.bol.engine import Engine
from rtedit.generate.bol.production import realise
from rtedit.generate.bol.source import parse_source
from rtedit.generate.bol.symbols import Symbol
from rtedit.generate.recipes import SUFFIXES, Recipe, examples, generate, load_recipe
from rtedit.generate.result import Generated
from rtedit.gui.code_editor import CodeEditor
from rtedit.gui.editor import Editor
from rtedit.gui.generating.explorer import Explorer
from rtedit.gui.generating.streaks import Streaks
from rtedit.gui.jobs import Latest
from rtedit.gui.score_picture import ScorePicture
from rtedit.gui.widgets import button, choose, column, monospaced, row, sentence
from rtedit.rhythm.arranging import insert_music
from rtedit.rhythm.score import Score

_PATTERNS = dict.fromkeys([*BOL.patterns, *(f"*{suffix}" for suffix in SUFFIXES)])
_FILTER = f"Generators ({' '.join(_PATTERNS)});;All files (*)"
_MUSIC, _TEXT, _TIME, _DERIVE = range(4)


class _Outcome(NamedTuple):
    result: Generated | RteditError
    warnings: list[str]
    engine: Engine | None


class GeneratePanel(QWidget):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self.code = CodeEditor("Generator text")
        self.examples, self.stages = QComboBox(placeholderText="Examples"), QComboBox()
        self.seed = QSpinBox(minimum=0, maximum=999_999)
        self.from_selection = QCheckBox("Subject from the selection")
        self.picture, self.streaks, self.explorer = ScorePicture(), Streaks(), Explorer(editor.jobs)
        self.stage_text = QPlainTextEdit(readOnly=True)
        self.tabs = QTabWidget()
        self.result: Generated | None = None
        self._editor = editor
        self._recipe = Recipe(Path(), "")
        self._engine: Engine | None = None
        self._job, self._stage_job = Latest(), Latest()
        self._soon = QTimer(self, singleShot=True, interval=350)
        self.buttons = {
            "Listen": button("Listen", self.listen, "Play this stage, or stop"),
            "Insert": button("Insert", self.insert, "Add it after the selected bar"),
            "Open as Score": button("Open as Score", self.open_as_score),
            "Export…": button("Export…", self.export, "MIDI and WAV follow the time-setting"),
        }
        self._lay_out()
        self.examples.addItems(list(examples()))
        self.examples.textActivated.connect(lambda name: self.open(examples()[name]))
        self.stages.activated.connect(self._show_stage)
        self.explorer.chosen.connect(self._show_item)
        self._soon.timeout.connect(self.run)
        self.code.edit.textChanged.connect(self._soon.start)
        self.seed.valueChanged.connect(self.run)
        self.from_selection.toggled.connect(self.run)
        self.open(examples()["qaida"])

    @property
    def music(self) -> Score | None:
        return self.picture.sheet.stacked.score if self.picture.sheet else None

    def may_drop_text(self) -> bool:
        if self.code.text == self._recipe.text:
            return True
        answer = choose(
            self, f"Save the changes to “{self._recipe.path.name}”?", "", "Save As…", "Don't Save"
        )
        return self.save_as() if answer == "Save As…" else answer is not None

    def open(self, path: Path) -> None:
        try:
            recipe = load_recipe(path)
        except RteditError as error:
            self.code.mark(error)
            return
        if self.may_drop_text():
            self.code.edit.setPlainText(recipe.text)
            self._recipe = recipe._replace(text=self.code.text)
            self.examples.setCurrentIndex(self.examples.findText(path.stem))
            self.from_selection.setEnabled(not recipe.is_bol)
            self.run()

    def save_as(self) -> bool:
        path = self._recipe.path
        name, _ = QFileDialog.getSaveFileName(
            self, "Save As", path.name if path in examples().values() else str(path), _FILTER
        )
        if not name:
            return False
        target = Path(name)
        if not target.suffix and path.suffix.lower() in SUFFIXES:
            target = Path(name + path.suffix)
        elif not target.suffix:
            target = target.with_name(f"{path.name.partition('.')[0]}.{target.name}")
        try:
            with error_context(target):
                write_atomically(target, self.code.text.encode(errors="replace"))
        except RteditError as error:
            self.code.mark(error)
            return False
        self._recipe = Recipe(target, self.code.text)
        return True

    def run(self) -> None:
        self._soon.stop()
        recipe = self._recipe._replace(text=self.code.text)
        seed, document = self.seed.value(), self._editor.document
        subject = (
            passages.copy(document.score, document.selection.first)
            if self.from_selection.isChecked()
            else None
        )

        def engine() -> Engine | None:
            source = parse_source(recipe.text, recipe.path.parent) if recipe.is_bol else None
            return Engine(source) if source and source.subgrammars else None

        self._start(
            lambda warn: generate(recipe, seed, warn, partial(read_score, warn=warn), subject),
            engine,
        )

    def listen(self) -> None:
        player = self._editor.player
        if player.is_playing:
            player.stop()
        elif self.result and self.music:
            player.audition(self.result.performance or self.music)

    def insert(self) -> None:
        if self.music:
            self._editor.document.perform("Insert Music", partial(insert_music, music=self.music))

    def open_as_score(self) -> None:
        if self.music:
            self._editor.file_manager.open_new(self.music, name_of(self._recipe.path), saved=False)

    def export(self) -> None:
        if (result := self.result) and (music := self.music):
            self._editor.file_manager.export(
                result.score_for if result.performance else lambda _: music
            )

    def _start(
        self, work: Callable[[Warn], Generated], engine: Callable[[], Engine | None]
    ) -> None:
        def attempt() -> _Outcome:
            warnings: list[str] = []
            grammar = None
            try:
                grammar = engine()
                return _Outcome(work(warnings.append), warnings, grammar)
            except RteditError as error:
                return _Outcome(error, warnings, grammar)

        self._stage_job.cancel()
        self._job.replace(self._editor.jobs.start(attempt, self._show, "Generating"))

    def _show_item(self, item: list[Symbol]) -> None:
        if engine := self._engine:
            self._start(partial(realise, engine.source, item), lambda: engine)

    def _show(self, outcome: _Outcome) -> None:
        result, warnings, engine = outcome
        self.result = result if isinstance(result, Generated) else None
        error = result if isinstance(result, RteditError) else None
        self.code.mark(error, " ".join(map(sentence, warnings)))
        if engine is not self._engine:
            self._engine = engine
            self.explorer.explore(engine)
        self.streaks.show_setting(self.result.setting if self.result else None)
        self.tabs.setTabVisible(_TIME, self.streaks.setting is not None)
        self.tabs.setTabVisible(_DERIVE, engine is not None)
        self.stages.clear()
        self.stages.addItems([stage.name for stage in self.result.stages] if self.result else [])
        self.stages.setCurrentIndex(self.stages.count() - 1)
        self._show_stage()

    def _show_stage(self) -> None:
        self._show_music(("", None))
        if self.result:
            stage = self.result.stages[self.stages.currentIndex()]
            job = self._editor.jobs.start(
                lambda: (stage.text(), endless_line(stage.music())),
                self._show_music,
                "Engraving",
                lambda cause: self.code.message.say(sentence(cause), is_error=True),
            )
            self._stage_job.replace(job)

    def _show_music(self, view: tuple[str, Sheet | None]) -> None:
        self.stage_text.setPlainText(view[0][:500_000])
        self.picture.show_sheet(view[1])
        for each in self.buttons.values():
            each.setEnabled(view[1] is not None)

    def _choose_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self, "Open Generator", str(self._recipe.path.parent), _FILTER
        )
        if name:
            self.open(Path(name))

    def _lay_out(self) -> None:
        for widget, name in (
            (self.examples, "Examples"),
            (self.stages, "Stage"),
            (self.seed, "Seed"),
            (self.stage_text, "The stage as text"),
        ):
            widget.setAccessibleName(name)
        monospaced(self.stage_text)
        self.stage_text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        for box in (self.examples, self.stages):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(self.streaks)
        for page, title in (
            (self.picture, "Music"),
            (self.stage_text, "Text"),
            (scroll, "Time-Setting"),
            (self.explorer, "Derive"),
        ):
            self.tabs.addTab(page, title)
        left, right, halves = QWidget(), QWidget(), QSplitter(Qt.Orientation.Horizontal)
        files = row(
            self.examples,
            button("Open…", self._choose_file),
            button("Save As…", self.save_as),
            None,
            self.from_selection,
        )
        roll = button(
            "Roll", lambda: self.seed.setValue(random.randrange(1000)), "Try another seed"
        )
        column(files, self.code, on=left, margin=4)
        column(
            row(QLabel("Seed"), self.seed, roll, self.stages, None, *self.buttons.values()),
            self.tabs,
            on=right,
            margin=4,
        )
        halves.addWidget(left)
        halves.addWidget(right)
        halves.setStretchFactor(1, 1)
        column(halves, on=self, margin=0)
