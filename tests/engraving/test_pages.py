"""Systems and pages: their breaks, their signs, and real editions set on them."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest

import rtedit
from rtedit import Appearance, Clef, MusicFont, Paper, Score
from rtedit import marks as m
from rtedit.engraving.pages import pages
from rtedit.engraving.shapes import Role
from rtedit.rhythm.bar_marks import BarNumber
from rtedit.rhythm.score import bar_numbers
from tests.support.collisions import collisions
from tests.support.music import marked, voice
from tests.support.outside import files_in, needs_data

BAR = "(4/4 (1 1 1 1))"


def with_marks(tree, marks_by_bar, **appearance):
    own = voice(tree, "G4", clef=Clef.TREBLE)
    bars = [marks_by_bar.get(index, ()) for index in range(len(own.bars))]
    return Score((marked(own, bars=bars),), appearance=Appearance(**appearance))


def starts(music):
    return [system.first for system in pages(music).systems]


def test_a_break_can_be_forced_or_forbidden():
    second = starts(with_marks(BAR * 20, {}))[1]
    assert 2 in starts(with_marks(BAR * 20, {2: [m.Break()]}))
    assert second not in starts(with_marks(BAR * 20, {second: [m.Break("never")]}))
    sheet = pages(with_marks(BAR * 20, {3: [m.Break("page")]}))
    assert [sheet.pages[1].overlaps(each.box) for each in sheet.systems[:2]] == [False, True]


def test_a_new_movement_begins_a_system():
    assert 3 in starts(with_marks(BAR * 20, {2: [m.Barline("light-heavy")]}))
    assert 3 in starts(with_marks(BAR * 20, {3: [BarNumber("1")]}))


def test_a_new_signature_key_and_clef_are_shown_before_the_break():
    changes = [m.Break(), m.KeyChange(2), m.ClefChange(Clef.BASS)]
    sheet = pages(with_marks(BAR * 4 + "(3/4 (1 1 1))" * 4, {4: changes}))
    system = sheet.systems[0].box
    own = [shape for shape in sheet.shapes() if shape.box.overlaps(system)]
    last = max(shape.box.right for shape in own if shape.role == Role.HEAD)
    signs = [
        s for s in own if s.box.left > last and s.role in (Role.CLEF, Role.KEY, Role.SIGNATURE)
    ]
    assert Counter(s.role for s in signs) == {Role.CLEF: 1, Role.KEY: 2, Role.SIGNATURE: 2}


@pytest.mark.parametrize(("said", "is_joined"), [("yes", True), ("no", False), (None, True)])
def test_a_group_has_joined_barlines_unless_its_file_says_otherwise(tmp_path, said, is_joined):
    parts = [rtedit.Part(name, groups=(rtedit.PartGroup(),)) for name in "AB"]
    rtedit.save(
        Score(tuple(replace(voice(BAR * 2, "G4", clef=Clef.TREBLE), part=p) for p in parts)),
        path := tmp_path / "duo.musicxml",
    )
    element = f"<group-barline>{said}</group-barline>" if said else ""
    path.write_text(path.read_text().replace("<group-barline>yes</group-barline>", element))
    sheet = pages(rtedit.load(path))
    (system,) = sheet.systems
    between = system.y + sum(system.staff_ys) / 2
    strokes = [s.box for s in sheet.shapes() if s.role == Role.BARLINE]
    inner = [box for box in strokes if box.left > system.left_of(0)]
    assert any(box.top < between < box.bottom for box in inner) == is_joined


def test_empty_staves_are_hidden_on_request_after_the_first_system():
    music = Score((voice(BAR * 30, name="A"), voice("(4/4 (-1))" * 29 + BAR, name="B")))
    assert {len(system.shown) for system in pages(music).systems} == {2}
    hiding = pages(replace(music, appearance=Appearance(hide_empty_staves=True)))
    first, *between, last = (len(system.shown) for system in hiding.systems)
    assert (first, set(between), last) == (2, {1}, 2)


def test_pages_are_filled_and_systems_are_further_apart_than_staves():
    sheet = pages(Score(tuple(voice(BAR * 90, "G4", clef=Clef.TREBLE) for _ in range(3))))
    assert len(sheet.pages) > 2
    for page in sheet.pages[:-1]:
        own = [system for system in sheet.systems if page.overlaps(system.box)]
        assert own[-1].box.bottom > page.top + 0.9 * page.height
        for upper, lower in pairwise(own):
            gap = lower.y + lower.staff_ys[0] - upper.y - upper.staff_ys[-1]
            assert gap > 1.15 * max(b - a for a, b in pairwise(upper.staff_ys))


def test_the_paper_the_staff_size_and_the_margin_are_kept():
    settings = {"paper": Paper.A3, "landscape": True, "staff_size": 8, "margin": 20}
    sheet = pages(with_marks(BAR * 40, {}, **settings))
    page, system = sheet.pages[0], sheet.systems[0].box
    # A staff is four spaces high, so each space has two millimetres.
    assert (page.width, page.height) == pytest.approx((210, 148.5))
    assert (system.left, system.right) == pytest.approx((10, 200), abs=0.01)


def test_the_title_the_rights_and_the_page_numbers_are_printed():
    music = replace(with_marks(BAR * 150, {}), title="Study", composer="Anon.", rights="CC0")
    sheet = pages(music)
    first, second = (
        {shape.form.words for shape in sheet.titles if shape.box.overlaps(page)}
        for page in sheet.pages[:2]
    )
    assert (first, second) == ({"Study", "Anon.", "CC0"}, {"Study", "2"})


def test_a_bar_that_a_repeat_splits_keeps_one_number():
    whole = voice(BAR).bars[0]
    halves = [replace(whole, length=Fraction(n, 4)) for n in (3, 1)]
    assert bar_numbers([whole, *halves, whole]) == ["1", "2", "2", "3"]


def test_silent_bars_are_gathered_up_to_a_rehearsal_mark():
    def counts(marks_by_bar):
        music = with_marks(BAR + "(4/4 (-1))" * 12 + BAR, marks_by_bar, multi_bar_rests=True)
        digits = [s for s in pages(music).shapes() if s.role == Role.SIGNATURE]
        return "".join(each.form.name[-1] for each in digits[2:])

    assert counts({}) == "12"
    assert counts({5: [m.Rehearsal("A")]}) == "48"


CROWDED = {
    frozenset(pair)
    for pair in (
        *((Role.TIE, r) for r in (Role.ACCIDENTAL, Role.HEAD, Role.FLAG, Role.ARTICULATION)),
        *((Role.SLUR, r) for r in (Role.STEM, Role.HEAD, Role.FLAG, Role.BRACKET)),
        (Role.BEAM, Role.REST),
        (Role.BRACKET, Role.STEM),
        (Role.ARTICULATION, Role.REST),
    )
}
"""What may still meet where several voices share a staff. The manual names this limit."""


@needs_data("editions")
@pytest.mark.filterwarnings("ignore::rtedit.RteditWarning")
def test_the_editions_have_no_collisions_but_a_few_in_crowded_staves():
    found = {font: [] for font in MusicFont}
    for path in files_in("editions", "*.mxl"):
        music = rtedit.load(path)
        for font, own in found.items():
            sheet = pages(replace(music, appearance=replace(music.appearance, font=font)))
            own += (frozenset((a.role, b.role)) for a, b in collisions(sheet))
    for own in found.values():
        assert set(own) <= CROWDED
        assert len(own) <= 30
