"""Plays the swing that a text such as "Swing" asks for, by delaying every second note.

A *pair* is the time of two eighths or two sixteenths, of which the first is lengthened.
"""

import re
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction

from rtedit.rhythm.bar_marks import Words
from rtedit.rhythm.mark_times import timed_marks
from rtedit.rhythm.score import Voice, barlines_of, longest_of

_SWING = re.compile(
    r"(?i)\s*(?:\w+ )?swing\b(?P<sixteenths> (?:sixteenths|16ths))?(?:.*?(?P<share>[5-7][0-9]) ?%)?"
)
_STRAIGHT = re.compile(r"(?i)\s*(straight|no swing|even (eighths|8ths))\b")
_USUAL_SHARE = Fraction(2, 3)
"""The share of a pair that its first note takes, where the words give no percentage."""


class SwingFeel:
    """The swing of some voices that share their tempos.

    Words such as "Swing eighths at 58%" in any of them hold for all, until words such as
    "Straight".
    """

    def __init__(self, voices: Sequence[Voice]) -> None:
        # From each time on, the length of a pair and the share of it that its first note takes.
        feels: dict[Fraction, tuple[Fraction, Fraction] | None] = {Fraction(0): None}
        for voice in voices:
            for time, mark, _ in timed_marks(voice.bars):
                if not isinstance(mark, Words):
                    continue
                if _STRAIGHT.match(mark.text):
                    feels[time] = None
                elif words := _SWING.match(mark.text):
                    share = Fraction(int(words["share"]), 100) if words["share"] else _USUAL_SHARE
                    feels[time] = Fraction(1, 8 if words["sixteenths"] else 4), share
        self._change_times, self._feels = sorted(feels), feels
        self._bars = longest_of(voices).bars
        self._barlines = barlines_of(self._bars)

    def played(self, time: Fraction) -> Fraction:
        """Return when a written time is heard. Triplets and other tuplets do not move."""
        latest = max(bisect_right(self._change_times, time) - 1, 0)
        feel = self._feels[self._change_times[latest]]
        if feel is None:
            return time
        pair, share = feel
        index = min(bisect_right(self._barlines, time), len(self._bars)) - 1
        bar = self._bars[index]
        # The pairs of a pickup are counted back from its end.
        barline = self._barlines[index + 1 if bar.pickup else index]
        into_pair = (time - barline) % pair / pair
        unit = max(term.denominator for term in bar.signature.printed)
        has_pairs = pair * unit <= 1  # In 6/8, eighths do not come in pairs.
        if not has_pairs or into_pair.denominator not in (2, 4, 8):
            return time
        # The notes between the two of a pair move with them, so that all keep their order.
        return time + pair * (2 * share - 1) * min(into_pair, 1 - into_pair)
