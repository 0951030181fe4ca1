"""Bars in aggregate, fractional and open metres."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from rtedit import Signature, TimeSymbol
from tests.support import strategies
from tests.support.music import bar

_SIGNATURES = "2/4+3/8 3/16+3/4 3+2/8+1/4 2.5/4 7/3/4 2/4+1/12 3/8+2/10 2/12+1/6 1/5+1/4+1/3 7/12"


def bar_in(signature, tree, **fields):
    return replace(bar(f"(4/4 {tree})"), signature=Signature.parse(signature), **fields)


def open_bar(signature, tree):
    return bar_in(signature, tree, time_symbol=TimeSymbol.OPEN)


@st.composite
def any_metre_bars(draw, depth):
    """Some of them are open, and some are pickups or longer than their signatures."""
    signatures = st.sampled_from(_SIGNATURES.split()).map(Signature.parse)
    length = draw(st.sampled_from([None] * 6 + [Fraction(1, 2), Fraction(5, 12), Fraction(5, 4)]))
    return replace(
        draw(strategies.bars(depth, signatures=signatures)),
        length=length,
        pickup=bool(length) and draw(st.booleans()),
        time_symbol=draw(st.sampled_from([None, None, None, TimeSymbol.OPEN])),
    )
