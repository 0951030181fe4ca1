"""What engraving keeps from one edit to the next, and what it lets go."""

import weakref
from dataclasses import replace

import pytest

from rtedit import parse
from rtedit.engraving.caches import RECENT_RESULTS, cached_while_in_use, cached_with_first_argument
from rtedit.engraving.pages import pages
from rtedit.engraving.shapes import Role
from rtedit.engraving.sheet import endless_line
from rtedit.rhythm.edits import subdivide
from rtedit.rhythm.note_marking import toggle_slur
from rtedit.rhythm.selection import Selection


class Thing:
    pass


def test_a_result_is_kept_while_it_is_used_and_briefly_afterwards():
    make = cached_while_in_use(lambda number: Thing())
    used, unused = make(-1), weakref.ref(make(-2))
    assert make(-2) is unused()
    for number in range(RECENT_RESULTS):
        make(number)
    assert make(-1) is used
    assert unused() is None


def test_results_end_with_their_first_argument():
    make, owner = cached_with_first_argument(lambda owner, number: Thing()), Thing()
    result = weakref.ref(make(owner, 1))
    assert make(owner, 1) is result()
    assert make(owner, 2) is not result()
    del owner
    assert result() is None


@pytest.mark.parametrize("engrave", [endless_line, pages])
def test_old_edits_are_let_go(engrave):
    sheet = engrave(parse("(7/4 (3 1 2 1))"))
    segment = weakref.ref(sheet.systems[0].segments[0])
    stack = weakref.ref(sheet.stacked.stacks[0])
    for beats in range(8, 9 + RECENT_RESULTS):
        sheet = engrave(parse(f"({beats}/16 ({beats - 5} 3 2))"), sheet)
    assert (segment(), stack()) == (None, None)


@pytest.mark.parametrize("engrave", [endless_line, pages])
def test_a_sheet_keeps_more_bars_cached_than_the_recent_ones(engrave):
    music = parse(" ".join(f"({beats}/32 (1))" for beats in range(1, 2 * RECENT_RESULTS)))
    sheet, again = engrave(music), engrave(replace(music, title="Again"))
    assert again.stacked.stacks == sheet.stacked.stacks
    assert [own.segments for own in again.systems] == [own.segments for own in sheet.systems]


@pytest.mark.parametrize("engrave", [endless_line, pages])
def test_slurs_follow_edits_of_the_bars_that_they_begin_and_end_in(engrave):
    music = parse("(2/4 (1 1)) " * 8)
    for selection in (Selection(count=2), Selection(bar=2, count=2), Selection(bar=4, count=4)):
        music = toggle_slur(music, selection).score
    sheet = engrave(music)
    for edit in (
        lambda score: subdivide(score, Selection(0, 2, (1,)), 3),
        lambda score: subdivide(score, Selection(0, 7, (0,)), 5),
        lambda score: toggle_slur(score, Selection(bar=2, count=2)),
    ):
        music = edit(music).score
        sheet = engrave(music, sheet)
        assert list(sheet.shapes()) == list(engrave(music).shapes())
    assert sum(shape.role == Role.SLUR for shape in sheet.shapes()) >= 2
