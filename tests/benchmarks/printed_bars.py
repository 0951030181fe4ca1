"""Reads `printed-bars.jsonl`: rhythms as bare durations, with the spellings in which they are printed.

One rhythm in three is held out, by a checksum of its text. Prices are fitted on the others alone,
and figures are published on the held-out ones alone.
"""

import json
import re
import zlib
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import rtedit
from tests.support.outside import DATA

_FIGURE = re.compile(r"(-?)(~?)(r?)(\w+)(\.*)(?:\*(\d+/\d+))?")
_LONG_VALUES = {"breve": Fraction(2), "longa": Fraction(4)}


class PrintedFigure(NamedTuple):
    """A note (`n`), a tied note (`s`) or a rest (`r`). `scale` is 2/3 in a triplet."""

    kind: str
    base: Fraction
    dots: int
    scale: Fraction
    is_beamed: bool
    """Whether a beam reaches it from the figure before."""


class PrintedRhythm(NamedTuple):
    tree: str
    counts: dict[str, int]
    """How often each spelling is printed."""

    @property
    def bar(self):
        return rtedit.parse(self.tree).voices[0].bars[0]

    @property
    def is_held_out(self):
        return zlib.crc32(self.tree.encode()) % 3 == 0

    @property
    def is_in_an_odd_metre(self):
        """Whether the bar counts 5, 7, 10, 11, 13 or the like: no multiple of 3 or power of 2."""
        count = self.bar.signature.numerator
        return count % 3 != 0 and count & (count - 1) != 0

    @property
    def spellings(self):
        counts = Counter()
        for text, count in self.counts.items():
            counts[_parse(text)] += count
        return counts

    @property
    def commonest_spellings(self):
        most = max(self.spellings.values())
        return [spelling for spelling, count in self.spellings.items() if count == most]

    @property
    def commonest_as_first_counted(self):
        """The same by the rule that was fixed with the split, which does not add up counts.

        Two entries of the data that differ only in a beam over a rest are one spelling here. This
        rule keeps the last one's count, so it finds no commonest spelling for some rhythms.
        """
        last_counts = {_parse(text): count for text, count in self.counts.items()}
        most = max(self.counts.values())
        return [spelling for spelling, count in last_counts.items() if count == most]


def printed_rhythms(*, held_out):
    lines = (DATA / "printed-bars.jsonl").read_text().splitlines()
    rhythms = (PrintedRhythm(each["tree"], each["printed"]) for each in map(json.loads, lines))
    return [each for each in rhythms if each.is_held_out == held_out]


def spelling_of(written):
    """Describe one of rtedit's written bars as the data describes a printed one."""
    return tuple(
        PrintedFigure(
            "r" if note.sound is None else "s" if note.tied_from else "n",
            note.value.base,
            note.value.dots,
            note.duration / note.value.duration,
            note.beams[:1] in (("continue",), ("end",)),
        )
        for note in written.notes
    )


def without_beams(spelling):
    return tuple(note._replace(is_beamed=False) for note in spelling)


def _parse(text):
    notes = []
    for word in text.split():
        beam, tie, rest, value, dots, scale = _FIGURE.fullmatch(word).groups()
        kind = "r" if rest else "s" if tie else "n"
        base = _LONG_VALUES.get(value) or Fraction(1, int(value))
        # The data marks some of the rests under a beam and not others, so only notes count.
        is_beamed = bool(beam) and not rest
        notes.append(PrintedFigure(kind, base, len(dots), Fraction(scale or 1), is_beamed))
    return tuple(notes)
