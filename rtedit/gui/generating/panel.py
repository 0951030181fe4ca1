"""The Generate panel, in which a generator is edited, and its music is heard and used.

A generator is a grammar, or a recipe: a list of a grammar or a score and the transducers that
rewrite its tree in turn. Its text runs again shortly after each change. A run has stages, such as a
tree before and after a transducer, and the user picks the stage that is shown. The subject is music
that replaces a recipe's first line. A Bol Processor grammar may also give a time-setting, which is
a time in seconds for each sound.
"""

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
from rtedit.generate.result import GeneratedMusic
from rtedit.gui.code_editor import CodeEditor
from rtedit.gui.document import Document
from rtedit.gui.files.file_manager import FileManager, remembered_folder
from rtedit.gui.generating.explorer import GrammarExplorer
from rtedit.gui.generating.streaks import TimeSettingView
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.playback.player import Player
from rtedit.gui.score_picture import ScorePicture
from rtedit.gui.widgets import button, choose, column, row, sentence, set_monospaced_font
from rtedit.rhythm.arranging import insert_music
from rtedit.rhythm.score import Score

_PATTERNS = dict.fromkeys([*BOL.patterns, *(f"*{suffix}" for suffix in SUFFIXES)])
_FILTER = f"Generators ({' '.join(_PATTERNS)});;All files (*)"
_MUSIC, _TEXT, _TIME, _DERIVE = range(4)
"""The indices of the tabs."""
_MOST_CHARACTERS = 500_000
"""How much of a stage the Text tab shows."""


class _RunOutcome(NamedTuple):
    """What a run gave. `engine` is for the Derive tab, and only a Bol grammar has one."""

    result: GeneratedMusic | RteditError
    warnings: list[str]
    engine: Engine | None


class GeneratePanel(QWidget):
    """The text of a generator on the left, and what it gives on the right."""

    def __init__(
        self, document: Document, jobs: Jobs, player: Player, file_manager: FileManager
    ) -> None:
        super().__init__()
        self.code = CodeEditor("Generator text")
        self.examples, self.stages = QComboBox(placeholderText="Examples"), QComboBox()
        self.seed = QSpinBox(minimum=0, maximum=999_999)
        self.from_selection = QCheckBox("Subject from the selection")
        self.picture, self.streaks = ScorePicture(), TimeSettingView()
        self.explorer = GrammarExplorer(jobs)
        self.stage_text = QPlainTextEdit(readOnly=True)
        self.tabs = QTabWidget()
        self.result: GeneratedMusic | None = None
        self._document, self._jobs = document, jobs
        self._player, self._file_manager = player, file_manager
        self._recipe = Recipe(Path(), "")
        """The file and its text, as they were last opened or saved."""
        self._engine: Engine | None = None
        self._job, self._stage_job = LatestJob(), LatestJob()
        self._run_timer = QTimer(self, singleShot=True, interval=350)
        self.buttons = {
            "Listen": button("Listen", self.listen, "Play this stage, or stop"),
            "Insert": button("Insert", self.insert, "Add this music after the selected bar"),
            "Open as Score": button("Open as Score", self.open_as_score),
            "Export…": button(
                "Export…",
                self.export,
                "Write this music to a file. MIDI and WAV follow the time-setting.",
            ),
        }
        self._lay_out()
        self.examples.addItems(list(examples()))
        self.examples.textActivated.connect(lambda name: self.open(examples()[name]))
        self.stages.activated.connect(self._show_stage)
        self.explorer.chosen.connect(self._show_item)
        self._run_timer.timeout.connect(self.run)
        self.code.edit.textChanged.connect(self._run_timer.start)
        self.seed.valueChanged.connect(self.run)
        self.from_selection.toggled.connect(self.run)
        self.open(examples()["qaida"])

    @property
    def music(self) -> Score | None:
        """The music of the stage that is shown, or None if there is none."""
        return self.picture.sheet.stacked.score if self.picture.sheet else None

    def may_drop_text(self) -> bool:
        """Offer to save the text if it has changed, and return whether it may be dropped."""
        if self.code.text == self._recipe.text:
            return True
        answer = choose(
            self, f"Save the changes to “{self._recipe.path.name}”?", "", "Save As…", "Don't Save"
        )
        return self.save_as() if answer == "Save As…" else answer is not None

    def open(self, path: Path) -> None:
        """Load a generator's file and run it, after asking about changes to the present text."""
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
        """Ask for a file and save the text in it. Return whether the text was saved."""
        path = self._recipe.path
        start = str(self._folder() / path.name)
        name, _ = QFileDialog.getSaveFileName(self, "Save As", start, _FILTER)
        if not name:
            return False
        target = Path(name)
        if not target.suffix and path.suffix.lower() in SUFFIXES:
            target = Path(name + path.suffix)
        elif not target.suffix:  # Bol Processor names a file's kind first, as in "-gr.NAME".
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
        """Run the text in the background with the chosen seed, and show the result."""
        self._run_timer.stop()
        recipe = self._recipe._replace(text=self.code.text)
        seed, document = self.seed.value(), self._document
        subject = (
            passages.copy(document.score, document.selection.first)
            if self.from_selection.isChecked()
            else None
        )

        def make_engine() -> Engine | None:
            source = parse_source(recipe.text, recipe.path.parent) if recipe.is_bol else None
            return Engine(source) if source and source.subgrammars else None

        self._start(
            lambda warn: generate(recipe, seed, warn, partial(read_score, warn=warn), subject),
            make_engine,
        )

    def listen(self) -> None:
        """Play the music, in its time-setting if it has one, or stop what is playing."""
        if self._player.is_playing:
            self._player.stop()
        elif self.result and self.music:
            self._player.audition(self.result.performance or self.music)

    def insert(self) -> None:
        """Add the music to the score, after the selected bar."""
        if self.music:
            self._document.perform("Insert Music", partial(insert_music, music=self.music))

    def open_as_score(self) -> None:
        """Open the music in place of the score."""
        if self.music:
            self._file_manager.open_new(self.music, name_of(self._recipe.path), saved=False)

    def export(self) -> None:
        """Ask for a file and write the music to it. MIDI and WAV follow the time-setting."""
        result, music = self.result, self.music
        if result and music:
            self._file_manager.export(result.score_for if result.performance else lambda _: music)

    def _start(
        self, work: Callable[[Warn], GeneratedMusic], make_engine: Callable[[], Engine | None]
    ) -> None:
        """Run `make_engine` and then `work`, as one job.

        The Derive tab gets the engine even if the work fails.
        """

        def attempt() -> _RunOutcome:
            warnings: list[str] = []
            engine = None
            try:
                engine = make_engine()
                return _RunOutcome(work(warnings.append), warnings, engine)
            except RteditError as error:
                return _RunOutcome(error, warnings, engine)

        self._stage_job.cancel()
        self._job.replace(self._jobs.start(attempt, self._show, "Generating"))

    def _show_item(self, item: list[Symbol]) -> None:
        if engine := self._engine:
            self._start(partial(realise, engine.source, item), lambda: engine)

    def _show(self, outcome: _RunOutcome) -> None:
        result, warnings, engine = outcome
        self.result = result if isinstance(result, GeneratedMusic) else None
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
        self._show_music("", None)
        if self.result:
            stage = self.result.stages[self.stages.currentIndex()]
            job = self._jobs.start(
                lambda: (stage.text(), endless_line(stage.music())),
                lambda text_and_sheet: self._show_music(*text_and_sheet),
                "Engraving",
                lambda cause: self.code.message.say(sentence(cause), is_error=True),
            )
            self._stage_job.replace(job)

    def _show_music(self, text: str, sheet: Sheet | None) -> None:
        self.stage_text.setPlainText(text[:_MOST_CHARACTERS])
        self.picture.show_sheet(sheet)
        for music_button in self.buttons.values():
            music_button.setEnabled(sheet is not None)

    def _folder(self) -> Path:
        """Return where a file dialog starts: beside the open file, unless that is an example."""
        path = self._recipe.path
        return Path(remembered_folder()) if path in examples().values() else path.parent

    def _choose_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Open Generator", str(self._folder()), _FILTER)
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
        set_monospaced_font(self.stage_text)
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
