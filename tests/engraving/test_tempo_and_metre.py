"""Tuplets over barlines, rare metres, and tempos that change or differ between voices."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit import Appearance, Part, PartGroup, Score, Spacing, Tempo, Tie, Voice
from rtedit import marks as m
from rtedit.engraving.card import engrave_bars
from rtedit.engraving.engraved_bar import BarPosition, engrave_bar
from rtedit.engraving.pages import pages
from rtedit.engraving.shapes import Glyph, Role, Text, bounds
from rtedit.engraving.sheet import endless_line
from rtedit.engraving.staff import staff_at
from rtedit.engraving.tempo_signs import speed_text
from rtedit.rhythm import bar_edits, edits
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.multi_bar_rests import multi_bar_rests
from rtedit.rhythm.selection import Selection
from tests import gallery
from tests.gallery import CASES, QUINTUPLET_OVER_A_BARLINE, equation, in_metres, linked_bar, tuplet
from tests.support import strategies
from tests.support.music import marked, voice

FOUR = "(4/4 (1 1 1 1))"
PROPORTIONAL = Appearance(spacing=Spacing.PROPORTIONAL)


def of_role(shapes, role):
    return sorted((s for s in shapes if s.role == role), key=lambda shape: shape.box.left)


def glyphs(shapes, role):
    return [s.form.name for s in of_role(shapes, role) if isinstance(s.form, Glyph)]


def words(shapes):
    ordered = sorted(shapes, key=lambda shape: shape.box.left)
    return [s.form.words for s in ordered if isinstance(s.form, Text)]


def markings(sheet, system=0, voice=0):
    found = sheet.systems[system].markings(0, sheet.box.right)
    return [each.shape for each in found if each.voice == voice]


def hooks(shapes):
    return [s.box for s in of_role(shapes, Role.BRACKET) if s.box.width < 0.2]


def at_speed(own, *speeds):
    return Score(tuple(replace(own, tempos=(Tempo(Fraction(speed)),)) for speed in speeds))


def moments(sheet):
    """Each note's time by the clock, with its system and its x, in the order of the clock."""
    found = []
    for rank, system in enumerate(sheet.systems):
        for bar in system.bars(0, sheet.box.right):
            clock, written = Clock(sheet.stacked.score, bar.voice), bar.engraved.written
            start = sheet.stacked.onset_of(bar.voice, bar.bar)
            for index, x in () if written.is_bar_rest else bar.engraved.notes():
                found.append((clock.seconds(start + written.notes[index].onset), rank, bar.x + x))
    return sorted(found)


def test_a_tuplet_over_a_barline_has_one_bracket_from_its_first_note_to_its_last():
    shapes = list(endless_line(Score((Voice(QUINTUPLET_OVER_A_BARLINE),))).shapes())
    heads, (left, right) = of_role(shapes, Role.HEAD), hooks(shapes)
    assert glyphs(shapes, Role.NUMBER) == ["tuplet5"]
    assert left.left == pytest.approx(heads[1].box.left, abs=0.3)
    assert right.right == pytest.approx(heads[-2].box.right, abs=0.3)


def test_a_note_may_be_held_through_a_whole_bar_of_a_tuplet():
    fragments = (tuplet(1, (5, 4), 4, 1), tuplet(1, (5, 4), Tie(1)), tuplet(1, (5, 4), Tie(1), 4))
    bars = (linked_bar("1/4", own, levels=1) for own in fragments)
    shapes = list(endless_line(Score((Voice(tuple(bars)),))).shapes())
    assert (glyphs(shapes, Role.NUMBER), len(hooks(shapes))) == (["tuplet5"], 2)


def test_an_outer_bracket_over_a_barline_clears_the_inner_ones():
    shapes = endless_line(Score((Voice(gallery.NESTED_OVER_A_BARLINE),))).shapes()
    outer, *inner = sorted(of_role(shapes, Role.NUMBER), key=lambda shape: shape.box.top)
    assert [s.form.name for s in (outer, *inner)] in (
        ["tuplet3", "tuplet5", "tuplet3"],
        ["tuplet3", "tuplet3", "tuplet5"],
    )
    assert all(outer.box.bottom < shape.box.top for shape in inner)


def test_a_bracket_is_open_at_a_system_break_and_its_number_comes_again_in_parentheses():
    sheet = pages(CASES["a tuplet over a system break"])
    first, second = markings(sheet), markings(sheet, 1)
    assert (len(hooks(first)), glyphs(first, Role.NUMBER)) == (1, ["tuplet7"])
    assert (len(hooks(second)), len(glyphs(second, Role.NUMBER))) == (1, 3)
    assert bounds(first).right == pytest.approx(sheet.systems[0].box.right)


def test_a_system_does_not_break_inside_a_tuplet_that_it_can_hold():
    plain = voice("(3/4 (1 1 1))").bars
    for count in (9, 10, 11):
        sheet = pages(Score((Voice(plain + QUINTUPLET_OVER_A_BARLINE * count),)))
        assert len(sheet.systems) > 1
        assert all(system.first % 2 for system in sheet.systems[1:])


def test_an_aggregate_signature_has_a_plus_and_dashed_barlines():
    music = Score((in_metres("(7/8 (2 2 3))" * 3, "2+2+3/8 2/4+3/8 2/4+3/8"),))
    sheet = endless_line(music)
    additive, first, second = (bar.engraved for bar in sheet.bars(sheet.box))
    assert glyphs(first.shapes, Role.SIGNATURE)[2] == "timeSigPlus"
    assert not glyphs(second.shapes, Role.SIGNATURE)
    assert not additive.position.dashed_barlines
    for engraved in (first, second):
        (x,) = {s.box.left for s in of_role(engraved.shapes, Role.BARLINE) if s.box.height < 1}
        assert engraved.columns[1] < x < engraved.columns[2]


def test_a_fractional_signature_has_a_small_fraction():
    shapes = endless_line(Score((in_metres("(5/8 (2 2 1))", "2.5/4"),))).shapes()
    scales = sorted((s.form.name[7:], s.form.scale < 1) for s in of_role(shapes, Role.SIGNATURE))
    assert scales == [
        ("1", True),
        ("2", False),
        ("2", True),
        ("4", False),
        ("FractionalSlash", True),
    ]


@pytest.mark.parametrize("is_large", [False, True])
def test_open_metre_has_no_signature_and_the_next_is_printed_again(is_large):
    own = in_metres("(3/4 (1))" * 3, "3/4 open 3/4")
    shapes = endless_line(Score((own,), appearance=Appearance(large_signatures=is_large))).shapes()
    assert sorted(glyphs(shapes, Role.SIGNATURE)) == ["timeSig3"] * 2 + ["timeSig4"] * 2


@pytest.mark.parametrize("tree", ["(120/4 (-1))", "(120/4 (1))", f"(120/4 ({'1 ' * 120}))"])
def test_a_long_open_bar_does_not_shrink_the_page(tree):
    music = Score((in_metres(tree, "open"),), appearance=PROPORTIONAL)
    assert pages(music).pages[0] == pages(Score((voice(FOUR),))).pages[0]


@pytest.mark.parametrize(
    ("old", "expected", "result"),
    [
        ("1/20", {"tuplet5", "flag16thUp"}, "= 300)"),
        ("1/6", {"tuplet3"}, "= 90)"),
        ("3/16", {"flag8thUp", "augmentationDot"}, "= 80)"),
        ("5/16", {"flag16thUp"}, "= 48)"),
    ],
)
def test_an_equation_stands_on_its_barline_before_the_new_speed(old, expected, result):
    sheet = endless_line(Score((voice(FOUR * 2),), tempos=(equation(1, old, "1/4"),)))
    shapes = markings(sheet)
    assert set(glyphs(shapes, Role.MARK)) == {"noteheadBlack", *expected}
    assert words(shapes) == ["=", "(", result]
    equals = next(s for s in shapes if getattr(s.form, "words", "") == "=")
    assert equals.box.centre == pytest.approx(sheet.systems[0].left_of(1))


def test_crowded_equations_do_not_climb_ever_higher():
    def height(count):
        tempos = (equation(Fraction(n, 2), "1/4", "1/4") for n in range(1, count))
        return endless_line(Score((voice("(2/4 (1 1))" * count),), tempos=tuple(tempos))).box.height

    assert height(24) == pytest.approx(height(12))


@pytest.mark.parametrize(
    ("speed", "expected"),
    [("72", "72"), ("375/4", "93.75"), ("320/3", "c. 106.7"), ("1/3", "c. 0.333")],
)
def test_a_speed_that_is_rounded_says_so(speed, expected):
    assert speed_text(Fraction(speed)) == expected


def test_gradual_tempos_have_words_and_lines_over_system_breaks():
    sheet = pages(CASES["gradual tempos"])
    assert words(markings(sheet)) == ["= 60", "accel.", "= 120", "poco a poco rall."]
    assert words(markings(sheet, 1)) == ["(rit.)", "(", "= 50)", "= 90", "rit.", "(", "= 40)"]
    assert bounds(markings(sheet)).right == pytest.approx(sheet.systems[0].box.right, abs=0.5)


@pytest.mark.parametrize("own", [(), (m.Words("Tempo I"),)])
def test_a_return_to_the_speed_before_a_ritardando_is_said_once(own):
    tempos = (Tempo(gradual=True, reaches=Fraction(40)), Tempo(onset=Fraction(1)))
    music = Score((marked(voice(FOUR * 2), bars=[(), own]),), tempos=tempos)
    said = [each for each in words(markings(endless_line(music))) if "tempo" in each.lower()]
    assert said == (["Tempo I"] if own else ["a tempo"])


def test_words_with_their_own_dashes_are_not_doubled():
    marks = [[m.Words("accel.", italic=True), m.Dashes("start")], [m.Dashes("stop")]]
    tempos = (Tempo(gradual=True), Tempo(Fraction(90), onset=Fraction(1)))
    shapes = markings(endless_line(Score((marked(voice(FOUR * 2), bars=marks),), tempos=tempos)))
    assert sorted(words(shapes)) == ["= 60", "= 90", "accel."]
    assert not [s for s in of_role(shapes, Role.MARK) if s.box.height < 0.2]


@pytest.mark.parametrize("name", ["gradual tempos in proportion", "a tempo canon in proportion"])
def test_proportional_room_follows_the_seconds(name):
    found = moments(endless_line(CASES[name]))
    (_, _, left), (last, _, right) = found[0], found[-1]
    expected = [left + (right - left) * float(seconds / last) for seconds, _, _ in found]
    assert [x for _, _, x in found] == pytest.approx(expected, abs=0.05)


@st.composite
def voices_in_their_own_tempos(engrave_bar):
    speeds = st.lists(st.tuples(st.integers(50, 130), st.booleans()), min_size=1, max_size=3)
    tempos = (
        Tempo(Fraction(speed), onset=Fraction(3 * index, 4), gradual=is_gradual)
        for index, (speed, is_gradual) in enumerate(engrave_bar(speeds))
    )
    return replace(engrave_bar(strategies.voices(1, most=5)), tempos=tuple(tempos))


@settings(max_examples=15)
@given(st.lists(voices_in_their_own_tempos(), min_size=2, max_size=3))
def test_the_order_on_the_page_is_the_order_by_the_clock(voices):
    for (before, *place), (after, *following) in pairwise(moments(pages(Score(tuple(voices))))):
        if before == after:
            assert place == pytest.approx(following)
        elif after - before > Fraction(1, 1000):
            assert place < following


def test_notes_that_meet_to_within_a_rounding_share_a_column():
    upper, lower = voice("(2/4 (1 1))"), voice(f"(2/4 ({'1 ' * 16}))", "C#4 Eb4", clef="treble")
    nearly = replace(lower, tempos=(Tempo(Fraction(59_999, 1000)),))
    sheet = endless_line(Score((upper, nearly)))
    first, second = (bar.engraved.columns for bar in sheet.bars(sheet.box))
    assert first[1] == second[8]


def test_each_part_has_its_own_tempo_and_bar_numbers():
    faster = replace(voice(FOUR * 3), tempos=(Tempo(Fraction(90)),))
    sheet = pages(Score((voice(FOUR * 2), faster)))
    assert words(markings(sheet)) == ["= 60", "2"]
    assert words(markings(sheet, voice=1)) == ["= 90", "2", "3"]


@pytest.mark.parametrize(("speed", "is_joined"), [(60, True), (120, False)])
def test_barlines_are_joined_only_between_parts_in_one_tempo(speed, is_joined):
    group = (PartGroup("bracket", joins_barlines=True),)
    voices = at_speed(voice(FOUR * 4), 60, speed).voices
    music = Score(
        tuple(replace(v, part=Part(n, groups=group)) for v, n in zip(voices, "AB", strict=True))
    )
    sheet = endless_line(music)
    strokes = of_role(sheet.furniture(sheet.box), Role.BARLINE)
    assert any(s.box.left > sheet.systems[0].left_of(0) for s in strokes) == is_joined


def test_voices_of_one_part_in_different_tempos_get_their_own_staves():
    sheet = endless_line(at_speed(voice(FOUR, part=Part("Piano")), 60, 70))
    assert len(set(sheet.systems[0].middles)) == 2


def test_voices_that_never_share_a_barline_break_at_one_voices_barline():
    sheet = pages(at_speed(voice(FOUR * 14), 61, 83, 97))
    assert len(sheet.systems) > 2
    assert sheet.pages[0] == pages(Score((voice(FOUR),))).pages[0]
    assert all(
        any(not bar.continued and not bar.x for bar in s.segments[0].bars) for s in sheet.systems
    )


def test_a_dotted_note_that_a_break_parts_from_its_beam_has_its_dot_after_its_flag():
    (unspaced,) = endless_line(Score((voice("(1/4 (3 1))"),))).stacked.stacks[0].voices[0]
    shapes = engrave_bar(unspaced, BarPosition(0, (2.0,), 8, barline=False)).shapes
    (flag,), (dot,) = of_role(shapes, Role.FLAG), of_role(shapes, Role.DOT)
    assert not flag.box.overlaps(dot.box)


def test_different_tempos_have_no_multi_bar_rests_and_no_composite_line():
    def music(own, *speeds):
        return replace(at_speed(own, *speeds), appearance=Appearance(multi_bar_rests=True))

    rests = voice("(4/4 (-1))" * 3)
    assert (multi_bar_rests(music(rests, 70, 70)), multi_bar_rests(music(rests, 70, 80))) == (
        {0: 3},
        {},
    )
    for shows, is_drawn in (("beats", True), ("composite", False)):
        cued = marked(voice(FOUR), bars=[[m.CueLine(shows)]])
        assert bool(of_role(endless_line(music(cued, 70, 80)).shapes(), Role.CUE)) == is_drawn


@pytest.mark.parametrize("edit", [edits.toggle_rest, bar_edits.add_bars])
def test_laying_out_only_the_changes_gives_the_same_sheet_in_different_tempos(edit):
    music = at_speed(Voice(QUINTUPLET_OVER_A_BARLINE * 6), 60, 120)
    edited = edit(music, Selection(1, 4))[0]
    assert list(endless_line(edited, endless_line(music)).shapes()) == list(
        endless_line(edited).shapes()
    )


def test_a_card_shows_several_bars_with_their_tuplet_and_an_equation():
    staff = staff_at(Score((voice(FOUR),)), Selection())
    tempo = Tempo(Fraction(75), equation=(Fraction(1, 20), Fraction(1, 16)))
    shapes = engrave_bars(QUINTUPLET_OVER_A_BARLINE, staff, [tempo]).shapes
    assert (glyphs(shapes, Role.NUMBER), len(glyphs(shapes, Role.SIGNATURE))) == (["tuplet5"], 4)
    assert words(shapes) == ["=", "(", "= 75)"]
