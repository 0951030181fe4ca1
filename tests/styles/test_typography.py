"""Style files that have been through a word processor or a web page."""

import pytest

from rtedit import RteditError
from rtedit.styles.library import parse_style
from rtedit.styles.style import UNIT, price_of
from rtedit.styles.syntax import statements, with_prices


@pytest.mark.parametrize("minus", "\u2212\u2013\u2014\u2011")
@pytest.mark.parametrize("space", "\u00a0\u202f\u2009")
def test_other_dashes_and_spaces_read_as_plain_ones(minus, space):
    plain = "tie: -1.5 \n \nother tuplet : never\n2(q, q) -> q cost -2\nfinal in 3/4: q"
    typeset = plain.replace("-", minus).replace(" ", space)
    assert list(statements(typeset)) == list(statements(plain))
    style = parse_style(f"based{space}on:{space}no{minus}dots\ntie:{space}{minus}1", "mine")
    assert (price_of(style, "tie"), price_of(style, "dot")) == (-UNIT, None)


def test_an_error_keeps_its_column_and_a_price_is_changed_where_it_stands():
    with pytest.raises(RteditError, match="line 1, column 6: expected a number"):
        list(statements("tie:\u00a0\u2212x"))
    assert (
        with_prices("other\u00a0tuplet: \u22121\n", {"other tuplet": UNIT}) == "other tuplet: 1\n"
    )
