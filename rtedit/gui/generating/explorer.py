"""The Derive tab, in which the user derives an item by hand, lists the items, or tests a phrase.

An item is one of the strings of symbols that a Bol Processor grammar produces. The work string is
what a derivation has reached so far, and a move is one rule applied at one place in it.
"""

import random
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QListWidget, QPlainTextEdit, QSpinBox, QWidget

from rtedit._errors import RteditError
from rtedit.generate.bol.engine import DerivationState, Engine
from rtedit.generate.bol.language import accepts, all_items, item_of
from rtedit.generate.bol.matching import Move
from rtedit.generate.bol.symbols import Symbol, text_of, tokenise
from rtedit.gui.jobs import Jobs, LatestJob
from rtedit.gui.widgets import Label, button, column, row, sentence, set_monospaced_font

T = TypeVar("T")

_MOST_CHOICES = 200
_MOST_CHARACTERS = 500
"""How much of an item is shown in the list."""


class GrammarExplorer(QWidget):
    """The controls that explore one grammar. Its list holds the rules that apply, or items."""

    chosen = Signal(object)
    """Carries an item, as a list of symbols, that the user has derived or picked from the list."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.work_string = QPlainTextEdit(readOnly=True)
        self.choices = QListWidget()
        self.phrase = QLineEdit(placeholderText="A phrase to test")
        self.verdict = Label()
        self._jobs = jobs
        self._job = LatestJob()
        self._engine: Engine | None = None
        self._states: list[DerivationState] = []
        self._actions: list[Callable[[], object]] = []
        self._item_limit = QSpinBox(minimum=1, maximum=5000)
        self._item_limit.setValue(50)
        for widget, name in (
            (self.work_string, "Work string"),
            (self.choices, "Rules that apply, or items"),
            (self.phrase, "A phrase to test"),
            (self._item_limit, "How many items to list"),
        ):
            widget.setAccessibleName(name)
        set_monospaced_font(self.work_string)
        set_monospaced_font(self.choices)
        self.work_string.setMaximumHeight(70)
        self.choices.itemActivated.connect(lambda: self._actions[self.choices.currentRow()]())
        self.phrase.returnPressed.connect(self.test_phrase)
        steps = row(
            button("Start Over", lambda: self.explore(self._engine)),
            button("Back", self.back),
            button("Finish", self.finish, "Finish the derivation with random choices"),
            None,
            button("List Items", self.list_items),
            self._item_limit,
        )
        column(
            self.work_string,
            self.choices,
            steps,
            row(self.phrase, button("Test", self.test_phrase)),
            self.verdict,
            on=self,
        )

    def explore(self, engine: Engine | None) -> None:
        """Begin a new derivation with a grammar's engine, or with None stop exploring."""
        self._job.cancel()
        self._engine, self._states = engine, []
        if engine:
            self._go_to(engine.start)

    def back(self) -> None:
        """Take back the last step of the derivation."""
        if len(self._states) > 1:
            self._states.pop()
            self._go_to(self._states.pop())  # `_go_to` adds this earlier state again.

    def finish(self) -> None:
        """Finish the derivation with random choices."""
        if self._engine:
            self._run(
                partial(self._engine.finish, self._states[-1], random.Random()),
                self._go_to,
                "Deriving",
            )

    def list_items(self) -> None:
        """List the grammar's items, up to the number that the user has set."""
        engine, limit = self._engine, self._item_limit.value()

        def show(items: list[list[Symbol]]) -> None:
            self._offer(
                [
                    (text_of(item)[:_MOST_CHARACTERS], partial(self.chosen.emit, item))
                    for item in items
                ]
            )
            which = "The first" if len(items) == limit else "All"
            self.verdict.say(f"{which} {len(items)} items. Choose one and press Enter to see it.")

        if engine:
            self._run(lambda: list(islice(all_items(engine), limit)), show, "Listing items")

    def test_phrase(self) -> None:
        """Say whether the grammar can produce the phrase that the user has typed."""
        engine, text = self._engine, self.phrase.text()
        if engine:
            self._run(
                lambda: accepts(engine, tokenise(text, engine.source.alphabet)),
                lambda yes: self.verdict.say(
                    f"The grammar {'can' if yes else 'cannot'} give this phrase."
                ),
                "Testing the phrase",
            )

    def _go_to(self, state: DerivationState) -> None:
        """Add a state to the derivation, and offer the rules that apply or show its item."""
        assert self._engine
        engine = self._engine
        self._states.append(state)
        self.work_string.setPlainText(engine.display_text(state.text))
        self._offer([])
        try:
            if engine.is_over(state):
                self.chosen.emit(item_of(engine, state))
                self.verdict.say("The derivation is over. The Music tab shows its item.")
            else:
                self._offer_moves(engine, state)
        except RteditError as error:
            self.verdict.say(sentence(str(error)), is_error=True)

    def _offer_moves(self, engine: Engine, state: DerivationState) -> None:
        engine.budget.renew()
        moves = (
            move
            for candidate in engine.candidates(state)
            for move in engine.alternatives(candidate, state)
        )
        self._offer(
            [
                (f"at {move.start + 1}:  {move.rule.text}", partial(self._apply_move, move))
                for move in islice(moves, _MOST_CHOICES)
            ]
        )
        self.verdict.say(
            f"Subgrammar {state.subgrammar_index + 1}, {engine.mode(state)}. "
            "Choose a rule, and press Enter."
        )

    def _apply_move(self, move: Move) -> None:
        """Apply the rule that the user chose.

        In a subgrammar that substitutes, one step rewrites the whole string. The chosen rule is
        then used wherever it applies, and elsewhere the first rule that does.
        """
        assert self._engine
        engine, state = self._engine, self._states[-1]

        def choose(moves: list[Move]) -> Move:
            return next((rival for rival in moves if rival.rule is move.rule), moves[0])

        if engine.substitutes(state):
            self._run(partial(engine.substitute, state, choose), self._go_to, "Deriving")
        else:
            self._run(partial(engine.apply_move, state, move), self._go_to, "Deriving")

    def _offer(self, choices: list[tuple[str, Callable[[], object]]]) -> None:
        """Fill the list with these texts, each with what happens when it is chosen."""
        self._actions = [action for _, action in choices]
        self.choices.clear()
        self.choices.addItems([text for text, _ in choices])
        self.choices.setCurrentRow(0)

    def _run(self, work: Callable[[], T], done: Callable[[T], object], title: str) -> None:
        self._job.replace(
            self._jobs.attempt(
                work, done, title, lambda cause: self.verdict.say(sentence(cause), is_error=True)
            )
        )
