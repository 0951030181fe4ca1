"""Single cases that once failed to be engraved or exported, or lost something on the way."""

from dataclasses import replace
from fractions import Fraction

import pytest
from PySide6.QtGui import QFont, QFontDatabase, QRawFont

from rtedit import (
    Appearance,
    Bar,
    GraceNote,
    Group,
    MusicFont,
    Note,
    Score,
    Signature,
    Sound,
    Voice,
)
from rtedit import marks as m
from rtedit.engraving.pages import pages
from rtedit.engraving.shapes import Role, bounds
from rtedit.engraving.staff import Staff
from rtedit.rhythm.staff_state import state_at
from tests.support.files import saved


def one_bar(*children, **fields):
    return Score((Voice((Bar(Signature((2,), 4), children, **fields),)),))


def shapes_of(music, role):
    return [shape for shape in pages(music).shapes() if shape.role == role]


@pytest.mark.parametrize(("ratio", "digit"), [((3, 2), "tuplet3"), ((7, 4), "tuplet7")])
def test_a_tuplet_of_one_note_has_its_number_over_that_note(ratio, digit):
    music = one_bar(Note(1), Group(1, (Note(1),), ratio=ratio))
    [number], heads = shapes_of(music, Role.NUMBER), shapes_of(music, Role.HEAD)
    assert (number.form.name, len(heads)) == (digit, 2)
    assert number.box.left > heads[0].box.right


@pytest.mark.parametrize("font", MusicFont)
@pytest.mark.parametrize("signature", ["4/4", "9/8", "3+2/16"])
def test_the_rows_of_a_signature_meet_on_the_middle_line(font, signature):
    staff = Staff(state_at(one_bar(Note(1)), 0, 0, Fraction(0)), Appearance(font=font))
    shapes, count = staff.signature(Signature.parse(signature)), signature.index("/")
    upper, lower = bounds(shapes[:count]), bounds(shapes[count:])
    assert -0.05 < upper.bottom <= 1e-9 and -1e-9 <= lower.top < 0.05
    assert upper.top > -3 and lower.bottom < 3


def test_a_trill_line_goes_on_over_line_breaks():
    def bar(*children):
        return Bar(Signature((2,), 4), children)

    start, stop = (bar(Note(1, marks=(m.TrillLine(edge),))) for edge in ("start", "stop"))
    sheet = pages(Score((Voice((start, *[bar(Note(1), Note(1))] * 30, stop)),)))
    assert len(sheet.systems) > 1
    for system in sheet.systems:
        shapes = [each.shape for each in system.markings(0, sheet.box.right)]
        line = bounds(shape for shape in shapes if isinstance(shape.mark, m.TrillLine))
        assert system.box.width / 2 < line.width < system.box.width


def test_a_grace_note_with_no_head_and_no_stem_draws_nothing():
    unseen = GraceNote((), value=Fraction(1), marks=(m.Notehead("none"),))
    assert len(shapes_of(one_bar(Note(1, graces=(unseen,))), Role.HEAD)) == 1


@pytest.mark.parametrize("name", ["out.pdf", "out.png"])
def test_text_that_no_font_has_is_reported(tmp_path, qapp, name):
    families = [QRawFont.fromFont(QFont(family)) for family in QFontDatabase.families()]
    rare = (0x1B170, 0x14400, 0x16A40, 0x12000)
    code = next((c for c in rare if not any(f.supportsCharacter(c) for f in families)), None)
    if code is None:
        pytest.skip("the fonts here have even the rarest scripts")
    music, warnings = one_bar(Note(1, Sound((), f"ta{chr(code)}"))), []
    saved(replace(music, title=f"Étude {chr(code)}", composer="Dvořák"), tmp_path / name, warnings)
    assert [remark.partition(f"{name}: ")[2] for remark in warnings] == [
        f"'{words}{chr(code)}' is not shown whole, since no installed font has U+{code:X}"
        for words in ("Étude ", "ta")
    ]
