"""Converts the size of the staves and of the pages from and to a file's `<defaults>`.

A file measures in tenths of a staff space, and an `Appearance` in millimetres.
"""

from dataclasses import replace

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import add, child_of, new, remove, text_of
from rtedit.formats.musicxml.values import decimal_of
from rtedit.rhythm.appearance import MARGINS, PAPER_SIZES, STAFF_SIZES, Appearance

_TENTHS_IN_A_STAFF = 40
_SIDES = ("left", "right", "top", "bottom")


def with_page_layout(appearance: Appearance, root: _Element) -> Appearance:
    """Return the appearance with the file's staff size and margin, and the nearest paper."""

    def given(path: str) -> float:
        return max(float(decimal_of(text_of(root.find(f"defaults/{path}"))) or 0), 0)

    if not (given("scaling/millimeters") and given("scaling/tenths")):
        return appearance
    tenth = given("scaling/millimeters") / given("scaling/tenths")
    appearance = replace(appearance, staff_size=_within(_TENTHS_IN_A_STAFF * tenth, STAFF_SIZES))
    width, height = (tenth * given(f"page-layout/page-{side}") for side in ("width", "height"))
    if width and height:
        short, long = sorted((width, height))
        paper = min(
            PAPER_SIZES,
            key=lambda name: abs(PAPER_SIZES[name][0] - short) + abs(PAPER_SIZES[name][1] - long),
        )
        appearance = replace(appearance, paper=paper, landscape=width > height)
    if margin := tenth * given("page-layout/page-margins/left-margin"):
        appearance = replace(appearance, margin=_within(margin, MARGINS))
    return appearance


def set_page_layout(root: _Element, appearance: Appearance) -> None:
    """Write the staff size and the page into a file's head, unless that already implies them."""
    usual = Appearance()
    sizes = {name: getattr(usual, name) for name in ("staff_size", "margin", "paper", "landscape")}
    if with_page_layout(replace(appearance, **sizes), root) == appearance:
        return
    defaults, tenth = child_of(root, "defaults"), appearance.staff_size / _TENTHS_IN_A_STAFF
    for old in defaults.xpath("scaling | page-layout"):
        remove(old)
    scaling, page = new("scaling"), new("page-layout")
    add(scaling, "millimeters", f"{appearance.staff_size:g}")
    add(scaling, "tenths", _TENTHS_IN_A_STAFF)
    width, height = appearance.page_size
    add(page, "page-height", f"{height / tenth:.2f}")
    add(page, "page-width", f"{width / tenth:.2f}")
    margins = add(page, "page-margins", type="both")
    for side in _SIDES:
        add(margins, f"{side}-margin", f"{appearance.margin / tenth:.2f}")
    defaults.insert(0, scaling)
    defaults.insert(1 + len(defaults.findall("concert-score")), page)


def _within(millimetres: float, limits: tuple[int, int]) -> float:
    """Return a size within its limits, to a hundredth of a millimetre."""
    return round(min(max(millimetres, limits[0]), limits[1]), 2)
