import pytest

from rtedit import MusicFont
from rtedit.engraving.font import load_font
from rtedit.paint.shapes import glyph_path


@pytest.mark.parametrize("name", MusicFont)
@pytest.mark.parametrize(
    "glyph",
    [
        "noteheadBlack",
        "gClef",
        "flag1024thUp",
        "tuplet7",
        "timeSigPlusSmall",
        "accidentalQuarterToneSharpStein",
    ],
)
def test_outlines_fill_the_boxes_that_the_data_gives(name, glyph):
    font = load_font(name)
    drawn = glyph_path(font, glyph).boundingRect()
    assert (drawn.left(), drawn.top(), drawn.right(), drawn.bottom()) == pytest.approx(
        font.box(glyph), abs=0.06
    )


@pytest.mark.parametrize("name", MusicFont)
def test_every_outline_is_made_of_strokes_that_we_can_draw(name):
    font = load_font(name)
    inked = [glyph for glyph in font._entries if font.box(glyph).height]
    assert inked
    assert not [glyph for glyph in inked if glyph_path(font, glyph).isEmpty()]


def test_a_head_is_one_staff_space_high():
    assert load_font(MusicFont.BRAVURA).box("noteheadBlack").height == pytest.approx(1)
