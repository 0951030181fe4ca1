"""Sloping brackets, stemlets, kneed and feathered beams, large signatures and cue lines."""

from dataclasses import replace

import pytest

from rtedit import Clef, Part, Score
from rtedit import marks as m
from rtedit.engraving.pages import pages
from rtedit.engraving.shapes import Glyph, Outline, Role, bounds
from tests.engraving.test_geometry import shapes_of
from tests.gallery import CASES, one
from tests.support.music import marked, voice


def rise(shape):
    """How far a beam or a bracket's arm goes up from left to right."""
    return shape.form.points[0][1] - shape.form.points[1][1]


@pytest.mark.parametrize(
    ("pitches", "sign"),
    [("C4 F4 A4", 1), ("C6 A5 E5", -1), ("F4 A4 F4", 0), ("C4 A4 E4", 0), ("", 0)],
)
def test_a_bracket_slopes_with_the_line(pitches, sign):
    arms = [s for s in shapes_of(one("(2/4 (1 1 1))", pitches), Role.BRACKET) if s.box.width > 0.2]
    rises = [rise(arm) if isinstance(arm.form, Outline) else 0 for arm in arms]
    assert [(each > 0) - (each < 0) for each in rises] == [sign, sign]


def test_a_stemlet_hangs_from_the_beam_and_stops_short_of_its_rest():
    tree = "(1/4 (1 -1 1 1))"
    assert len(shapes_of(one(tree, "G4"), Role.STEM)) == 3
    music = one(tree, "G4", stemlets=True)
    (rest,), beams = shapes_of(music, Role.REST), bounds(shapes_of(music, Role.BEAM))
    (stemlet,) = (s.box for s in shapes_of(music, Role.STEM) if s.path == rest.path)
    assert beams.top < stemlet.top < beams.bottom < stemlet.bottom < rest.box.top
    assert rest.box.left < stemlet.left < rest.box.right


@pytest.mark.parametrize(
    ("music", "is_kneed"),
    [
        (one("(1/4 (1 1))", "A3 C6"), True),
        (one("(1/4 (1 1))", "D4 G5"), False),
        (CASES["across two staves"], True),
    ],
)
def test_a_beam_lies_between_notes_that_are_far_apart_and_leans_with_them(music, is_kneed):
    beam = shapes_of(music, Role.BEAM)[0]
    heads = bounds(s for s in shapes_of(music, Role.HEAD) if s.box.left < beam.box.right)
    assert (heads.top < beam.box.top and beam.box.bottom < heads.bottom) == is_kneed
    assert rise(beam) > 0


def test_feathered_beams_fan_out_and_close():
    beams = shapes_of(CASES["feathered beams"], Role.BEAM)

    def heights(group, corner):
        return len({round(beam.box.top + beam.form.points[corner][1], 3) for beam in group})

    assert [heights(g, corner) for g in (beams[:3], beams[3:]) for corner in (0, 1)] == [1, 3, 3, 1]


def test_large_signatures_stand_once_above_the_system():
    music = CASES["large signatures"]
    digits = shapes_of(music, Role.SIGNATURE)
    assert "".join(each.form.name[-1] for each in digits) == "3851624"
    assert bounds(digits).bottom < bounds(shapes_of(music, Role.STEM)).top


def test_a_cue_line_has_every_attack_in_its_column_or_else_the_beats():
    music = CASES["cue lines"]
    cues = [
        s.box.left
        for s in shapes_of(music, Role.CUE)
        if isinstance(s.form, Glyph) and s.form.name.startswith("notehead")
    ]
    columns = sorted({round(s.box.left, 6) for s in shapes_of(music, Role.HEAD)})
    assert cues[:5] == pytest.approx(columns[:5], abs=0.05)
    assert len(cues) == 4 + 3
    assert columns[5] < cues[5] < columns[6] and columns[7] < cues[6] < columns[8]


def test_a_tie_is_interrupted_at_a_signature_only():
    assert len(shapes_of(one("(2/4 (1)) (2/4 (1.0))", "A4"), Role.TIE)) == 1
    music = one("(2/4 (1)) (3/4 (1.0))", "A4")
    before, after = shapes_of(music, Role.TIE)
    signature = shapes_of(music, Role.SIGNATURE)[-1].box
    assert before.box.right < signature.left and signature.right < after.box.left


def test_a_slur_into_another_voice_is_not_confused_with_the_other_hands():
    def line(pitches, staff, *marks):
        own = voice("(2/4 (1 1))", pitches, clef=Clef.TREBLE if staff == 1 else Clef.BASS)
        return marked(replace(own, part=Part("Piano"), staff=staff), *marks)

    start, stop = m.Slur("start"), m.Slur("stop")
    voices = line("E5 D5", 1, start), line("G4 A4", 1, (), stop), line("E3 D3", 2, start, stop)
    slurs = shapes_of(Score(voices), Role.SLUR)
    assert len(slurs) == 2 and all(each.box.height < 8 for each in slurs)


def test_later_systems_have_the_customary_short_names():
    names = "Violin 2", "Viola", "Violoncello", "Theremin"
    music = Score(tuple(voice("(4/4 (1 1 1 1))" * 12, name=name) for name in names))
    words = {getattr(shape.form, "words", "") for shape in pages(music).shapes()}
    assert words >= {*names, "Vln. 2", "Vla.", "Vc.", "Ther."}
