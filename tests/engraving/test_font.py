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


def test_a_head_is_one_staff_space_high():
    assert load_font(MusicFont.BRAVURA).box("noteheadBlack").height == pytest.approx(1)
