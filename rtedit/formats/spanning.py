"""Tells a writer which tuplets of a voice are fragments of one that crosses a barline.

A fragment is one bar's part of that tuplet.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from rtedit.notation.bar_time import bar_scale
from rtedit.notation.ratios import Ratio
from rtedit.notation.spanning import spanning_tuplets
from rtedit.notation.staff_notes import PartBar
from rtedit.notation.written_bar import Tuplet


class TupletLink(NamedTuple):
    """The `ratio` of a fragment's whole tuplet, and whether that begins and ends in this bar."""

    ratio: Ratio
    begins: bool = True
    ends: bool = True


TupletLinks = dict[Tuplet, TupletLink]
"""The link of each fragment among the tuplets of one bar."""


def links_by_bar(
    bars: Sequence[PartBar], rank: int, warn_at: Callable[[str, int], None] | None = None
) -> dict[int, TupletLinks]:
    """Return the links of a part's voice with the index `rank`, by the index of their bar.

    Some formats write a bar such as 3/12 as one hidden tuplet, and no other tuplet can cross its
    barlines. Their writers pass `warn_at`. A tuplet that would cross is then left without links,
    and `warn_at` gets a warning and the index of the tuplet's first bar.
    """
    written = [voice.written for bar in bars if (voice := bar.voices[rank])]
    links: dict[int, TupletLinks] = defaultdict(dict)
    for whole in spanning_tuplets(written):
        last = whole.bar + len(whole.fragments) - 1
        if warn_at and any(bar_scale(bar.bar) != 1 for bar in written[whole.bar : last + 1]):
            warn_at("a tuplet that crosses into or out of a bar such as 3/12 is split", whole.bar)
            continue
        for index, tuplet in enumerate(whole.fragments, whole.bar):
            links[index][tuplet] = TupletLink(whole.ratio, index == whole.bar, index == last)
    return links
