"""A long score shows its opening first, and everything acts on the whole of it meanwhile."""

import gc
import threading
import weakref
from dataclasses import replace
from fractions import Fraction

import pytest
from PySide6.QtCore import QPointF

import rtedit
from rtedit._progress import checkpoint
from rtedit.gui.canvas import view_model as view_model_module
from rtedit.rhythm.selection import Selection
from tests.support.music import score

BARS = 120
NESTED = "(4/4 ((1 (1 (1 (1 (1 (1 1 1)) 1)) 1)) 1 1 1))"
LONG = score("(4/4 (1 1 1 1))" * (BARS - 1) + NESTED)
"""Its last bar needs more room above the staff than any in the opening."""


class Gate:
    """Holds back the engraving of whole long scores until it is opened, and counts the jobs."""

    def __init__(self, user, monkeypatch):
        self.user, self.is_open, self.jobs = user, threading.Event(), 0
        for name in ("endless_line", "pages"):
            engrave = getattr(view_model_module, name)
            monkeypatch.setattr(view_model_module, name, self._held(engrave))

    def _held(self, engrave):
        def held(music, *before):
            if len(music.voices[0].bars) < BARS:
                return engrave(music, *before)
            if threading.current_thread() is not threading.main_thread():
                self.jobs += 1
            while not self.is_open.is_set():
                checkpoint()
                self.is_open.wait(0.005)
            return engrave(music, *before)

        return held

    def start_with(self, music):
        self.user.document.open(music, "Long")
        self.until_opening_shows()

    def until_opening_shows(self):
        model = self.user.editor.view_model
        self.user.qtbot.waitUntil(
            lambda: model.shows_the_score and bool(model.sheet.pages) == model.paged, timeout=60_000
        )
        assert not model.is_current

    def open(self):
        self.is_open.set()
        self.user.wait()
        assert self.user.editor.view_model.is_current


@pytest.fixture
def gate(user, monkeypatch):
    monkeypatch.setattr(view_model_module, "_LONG_SCORE", 100)
    return Gate(user, monkeypatch)


def test_the_opening_fills_both_views_and_stays_put_when_the_rest_arrives(user, gate):
    gate.start_with(LONG)
    editor = user.editor
    for view in (editor.score_view, editor.tree_view):
        last = list(view.bars_in_sight())[-1]
        assert last.x + last.engraved.width > view.sight.right
    user.qtbot.waitUntil(
        lambda: "Engraving" in [job.title for job in editor.jobs.running],
        timeout=60_000,
    )
    editor.score_view.scroll_sideways(900)
    height = editor.view_model.sheet.box.height
    before = user.note_at(5, 1), user.node_at(5, 1), editor.view_model.zoom
    gate.open()
    assert editor.view_model.sheet.box.height > height + 2
    assert (user.note_at(5, 1) - before[0]).manhattanLength() <= 1
    assert (user.node_at(5, 1), editor.view_model.zoom) == before[1:]


def test_proportional_spacing_keeps_the_bar_in_sight_though_its_scale_changes(user, gate):
    appearance = rtedit.Appearance(spacing=rtedit.Spacing.PROPORTIONAL)
    gate.start_with(replace(LONG, appearance=appearance))
    view = user.editor.score_view
    view.scroll_sideways(2000)
    first, spread = next(view.bars_in_sight()), view.view_model.sheet.stacked.spread
    x = first.x - view.sight.left
    gate.open()
    assert view.view_model.sheet.stacked.spread != spread
    _, moved = next(view.view_model.sheet.find(0, first.bar))
    assert moved.x - view.sight.left == pytest.approx(x, abs=0.2)


def test_edits_and_undo_act_on_the_whole_score_and_do_not_restart_the_rest(user, gate):
    gate.start_with(LONG)
    for bar in (1, 2):
        user.click_note(bar, 0)
        user.editor.actions["Subdivide in 3"].trigger()
        user.qtbot.waitUntil(lambda bar=bar: user.document.history.count() == bar)
        gate.until_opening_shows()
        assert user.note_at(bar, 0, 2).x() > user.note_at(bar, 0, 0).x()
    user.press("Ctrl+Z")
    gate.until_opening_shows()
    assert gate.jobs == 1
    gate.open()
    bars = user.editor.view_model.score.voices[0].bars
    assert bars[1] != bars[0] and bars[2:] == LONG.voices[0].bars[2:]


def test_a_bar_beyond_the_opening_is_selected_at_once_and_shown_later(user, gate):
    gate.start_with(LONG)
    model, view = user.editor.view_model, user.editor.score_view
    user.document.select(Selection(0, BARS - 2, (0,)))
    assert "once it is engraved" in user.editor.status.currentMessage()
    assert not any(model.selected_runs(0, bar) for bar in range(BARS))
    model.set_playhead(Fraction(BARS - 2))
    assert model.playhead_place() is None
    user.editor.actions["Subdivide in 3"].trigger()
    user.qtbot.waitUntil(user.document.history.canUndo)
    user.window.grab()
    model.set_playhead(None)
    gate.open()
    bars = user.document.score.voices[0].bars
    assert [index for index in range(BARS) if bars[index] != LONG.voices[0].bars[index]] == [
        BARS - 2
    ]
    assert view.sight.left < view.to_sheet(QPointF(user.note_at(BARS - 2, 1)))[0] < view.sight.right


def test_switching_to_pages_shows_the_first_ones_unless_the_selection_is_far_in(user, gate):
    long = score("(4/4 (1 1 1 1))" * 300)
    gate.is_open.set()
    user.start_with(long)
    model = user.editor.view_model
    gate.is_open.clear()
    user.document.select(Selection(0, 299))
    user.press("F3")
    user.qtbot.waitUntil(lambda: gate.jobs and model.is_current)
    assert model.shows_selection and not model.sheet.pages
    user.document.select(Selection(0, 2))
    gate.until_opening_shows()
    before = user.note_at(0, 0)
    gate.open()
    assert user.note_at(0, 0).y() == before.y()
    assert model.sheet.pages and model.sheet.stacked.has_bar(0, 299)


def test_the_rest_of_a_score_is_dropped_when_another_is_opened(user, gate):
    gate.start_with(LONG)
    user.start_with("(3/4 (1 1 1))")
    model = user.editor.view_model
    assert model.is_current and len(model.sheet.stacked.stacks) == 1


@pytest.mark.parametrize("paged", [False, True])
def test_a_sheet_keeps_no_earlier_one_alive_and_nothing_is_frozen(user, paged):
    user.start_with("(4/4 (1 1 1 1))" * 4)
    model, frozen = user.editor.view_model, gc.get_freeze_count()
    model.set_paged(paged)
    user.wait()
    earlier = []
    for bar in range(3):
        earlier += map(weakref.ref, (model.sheet, model.sheet.stacked, model.sheet.systems[0]))
        user.document.select(Selection(0, bar, (0,)))
        user.command("Subdivide in 3")
    assert not any(reference() for reference in earlier)
    assert gc.get_freeze_count() == frozen
