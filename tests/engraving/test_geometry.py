from collections import defaultdict
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtedit import Appearance, Clef, MusicFont, Paper, Ratios, RteditError, Score, Spacing
from rtedit.engraving.pages import pages
from rtedit.engraving.shapes import Glyph, Role, bounds
from rtedit.engraving.sheet import endless_line
from rtedit.rhythm import bar_edits, edits
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.signature import Signature
from tests.gallery import CASES
from tests.support import strategies
from tests.support.collisions import collisions
from tests.support.music import score, voice
from tests.support.outside import lines_of, needs_data

TUPLET = {Role.NUMBER, Role.BRACKET}


def check(music):
    clocks = [Clock(music, index) for index in range(len(music.voices))]
    for sheet in (endless_line(music), pages(music)):
        assert next(collisions(sheet), None) is None
        for shape in sheet.shapes():
            inside = [
                p.grown(1e-6)
                for p in sheet.pages or [sheet.box]
                if p.overlaps(shape.box.grown(1e-6))
            ]
            assert inside and bounds([shape._replace(box=inside[0]), shape]) == inside[0], shape
        columns, shown = defaultdict(list), defaultdict(int)
        for placed in sheet.bars(sheet.box):
            written, start = (
                placed.engraved.written,
                sheet.stacked.onset_of(placed.voice, placed.bar),
            )
            notes = written.notes[shown[placed.voice, placed.bar] :]
            shown[placed.voice, placed.bar] += len(placed.engraved.heads)
            for note, x in zip(notes, placed.engraved.columns, strict=False):
                if not written.is_bar_rest:
                    columns[clocks[placed.voice].seconds(start + note.onset)].append(placed.x + x)
        assert all(max(xs) - min(xs) < 1e-6 for xs in columns.values())
        assert shown == {
            (placed.voice, placed.bar): len(placed.engraved.written.notes)
            for placed in sheet.bars(sheet.box)
        }
        assert len(shown) == sum(len(own.bars) for own in music.voices)


@given(strategies.scores(depth=4))
def test_random_scores_are_set_cleanly(music):
    check(music)


@pytest.mark.parametrize("name", CASES)
def test_the_gallery_is_set_cleanly(name):
    check(CASES[name])


@needs_data("openmusic-trees.jsonl")
@pytest.mark.parametrize("font", MusicFont)
def test_real_trees_are_set_cleanly(font):
    for line in lines_of("openmusic-trees.jsonl"):
        check(replace(score(line["tree"]), appearance=Appearance(font=font)))


def shapes_of(music, *roles):
    return [shape for shape in endless_line(music).shapes() if shape.role in roles]


@pytest.mark.parametrize(
    "tree", ["(4/4 (1 (1 (1 1 (2 (1 1 1)) 1)) 1))", "(2/4 ((1 (1 1 1)) (1 (1 1 1)) (1 (1 1 1))))"]
)
def test_an_outer_bracket_clears_all_that_it_holds(tree):
    marks = defaultdict(list)
    for shape in shapes_of(score(tree), *TUPLET):
        marks[len(shape.path)].append(shape)
    levels = [bounds(marks[depth]) for depth in sorted(marks)]
    assert len(levels) == len(
        {t.depth for t in endless_line(score(tree)).stacked.stacks[0].voices[0][0].written.tuplets}
    )
    assert all(outer.bottom < inner.top for outer, inner in zip(levels, levels[1:], strict=False))  # noqa: RUF007


@pytest.mark.parametrize(
    ("tree", "ratios", "expected"),
    [
        ("(1/4 (1 1 1))", Ratios.WHEN_NEEDED, "3"),
        ("(3/4 (1 1 1 1))", Ratios.WHEN_NEEDED, "4 Colon 3"),
        ("(1/4 (1 1 1))", Ratios.ALWAYS, "3 Colon 2"),
        ("(1/4 (1 1 1))", Ratios.WITH_VALUE, "3 Colon 2 noteheadBlack flag8thUp"),
    ],
)
def test_the_ratio_setting(tree, ratios, expected):
    music = replace(score(tree), appearance=Appearance(ratios=ratios))
    names = [
        s.form.name.removeprefix("tuplet")
        for s in shapes_of(music, Role.NUMBER)
        if isinstance(s.form, Glyph)
    ]
    assert " ".join(names) == expected


@pytest.mark.parametrize(
    ("clef", "steps"),
    [(Clef.TREBLE, -6), (Clef.BASS, 6), (Clef.ALTO, 0), (Clef.TENOR, 2), (Clef.RHYTHM, 0)],
)
def test_middle_c_stands_where_the_clef_puts_it(clef, steps):
    sheet = endless_line(Score((voice("(1/4 (1))", clef=clef),)))
    shapes = next(sheet.bars(sheet.box)).engraved.shapes
    head = next(shape.box for shape in shapes if shape.role == Role.HEAD)
    assert -(head.top + head.bottom) == pytest.approx(steps)
    assert sum(shape.role == Role.LEDGER for shape in shapes) == (abs(steps) == 6)


def test_stems_point_away_from_the_far_side_and_beams_lean_with_the_notes():
    music = Score((voice("(2/4 ((1 (1 1)) (1 (1 1))))", "D4 A4 G5 C5", clef=Clef.TREBLE),))
    heads, (rising, falling) = shapes_of(music, Role.HEAD), shapes_of(music, Role.BEAM)
    assert rising.box.bottom < heads[1].box.top and falling.box.top > heads[3].box.bottom
    assert (
        rising.form.points[1][1] < rising.form.points[0][1]
        and falling.form.points[1][1] > falling.form.points[0][1]
    )


def test_longer_notes_get_more_room_but_less_than_their_share():
    xs = [shape.box.left for shape in shapes_of(score("(4/4 (1 2 4 8 1))"), Role.HEAD)]
    gaps = [after - before for before, after in zip(xs, xs[1:], strict=False)]  # noqa: RUF007
    assert gaps == sorted(set(gaps))
    assert gaps[-1] < 4 * gaps[0]


def test_proportional_spacing_is_strict_across_barlines_and_has_a_ruler():
    music = replace(
        score("(4/4 (1 (1 (1 1 1 1 1)) 2)) (3/8 (1 2)) (3/12 (1 1))"),
        appearance=Appearance(spacing=Spacing.PROPORTIONAL),
    )
    sheet = endless_line(music)
    xs = [placed.x + x for placed in sheet.bars(sheet.box) for x in placed.engraved.columns]
    onsets = [
        sheet.stacked.onset_of(0, p.bar) + f.onset
        for p in sheet.bars(sheet.box)
        for f in p.engraved.written.notes
    ]
    assert [x - xs[0] for x in xs] == pytest.approx(
        [float(onset) * sheet.stacked.spread.factor for onset in onsets]
    )
    assert {"0″", "4″"} <= {getattr(shape.form, "words", "") for shape in sheet.shapes()}


def test_a_bar_rest_is_centred():
    sheet = endless_line(score("(4/4 (1)) (4/4 (-1)) (4/4 (1))"))
    engraved = list(sheet.bars(sheet.box))[1].engraved
    assert engraved.heads[0][1] == pytest.approx(engraved.width / 2)


@pytest.mark.parametrize(("paper", "shape"), [(Paper.A4, 297 / 210), (Paper.LETTER, 11 / 8.5)])
def test_lines_are_justified_and_balanced(paper, shape):
    sheet = pages(
        replace(score("(4/4 (1 (1 (1 1 1)) 1 1))" * 101), appearance=Appearance(paper=paper))
    )
    counts = [len(system.segments) for system in sheet.systems]
    assert sheet.pages[0].height / sheet.pages[0].width == pytest.approx(shape)
    assert len(sheet.pages) > 1
    assert max(counts) - min(counts) <= 1
    assert [system.width for system in sheet.systems] == pytest.approx(
        [sheet.systems[0].width] * len(counts), abs=0.01
    )


def test_a_bar_wider_than_the_page_is_broken_and_a_tie_shows_on_both_lines():
    sheet = pages(score(f"(60/4 (1 {'1.0 ' * 59}))"))
    ties = [shape for shape in sheet.shapes() if shape.role == Role.TIE]
    assert len(sheet.systems) > 1
    assert len(ties) == 59 + len(sheet.systems) - 1


def remove_bar_unless_it_is_a_voices_last(music, place):
    try:
        return bar_edits.remove_bars(music, place)
    except RteditError as error:
        assert "at least one bar" in str(error)
        return music, place


EDITS = (
    edits.toggle_rest,
    bar_edits.add_bars,
    lambda *place: edits.subdivide(*place, 5),
    lambda *place: bar_edits.set_signature(*place, Signature((3,), 4)),
    remove_bar_unless_it_is_a_voices_last,
)


@given(
    st.lists(
        strategies.voices(
            1, signatures=st.sampled_from([Signature((3,), 4), Signature((2,), 4)]), most=7
        ),
        min_size=1,
        max_size=2,
    ),
    st.data(),
)
def test_laying_out_only_the_changes_gives_the_same_sheet(voices, data):
    music = Score(tuple(voices))
    sheet = endless_line(music)
    for _ in range(3):
        index = data.draw(st.integers(0, len(voices) - 1))
        place = Selection(index, data.draw(st.integers(0, len(music.voices[index].bars) - 1)))
        music = data.draw(st.sampled_from(EDITS))(music, place)[0]
        sheet, afresh = endless_line(music, sheet), endless_line(music)
        assert list(sheet.shapes()) == list(afresh.shapes())
        assert sheet.stacked.onsets == afresh.stacked.onsets


def test_an_edit_lays_out_only_its_own_bar_and_the_neighbours():
    music = score("(4/4 (1 1 1 1))" * 200)
    after = endless_line(
        edits.subdivide(music, Selection(0, 100, (0,)), 3).score, endless_line(music)
    )
    assert sum(after.stacked.reused) >= 197


def test_justifying_lines_never_shrinks_ordinary_music():
    music = score("(4/4 (1 (1 (1 1 1 1 1)) 2)) (3/4 ((1 (1 1 1 1 1 1 1)) 2)) (5/8 (2 3))" * 12)
    assert pages(music).pages[0] == pages(score("(4/4 (1))")).pages[0]
