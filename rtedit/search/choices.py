"""Tells a real choice from an earlier notation with a note or a rest needlessly cut."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from rtedit.notation.bar_time import bar_scale, beat_ends
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.rhythm.signature import Grouping
from rtedit.styles.features import Feature
from rtedit.styles.traits import HIDING_TRAITS, Trait


class _Cuts(NamedTuple):
    onsets: frozenset[Fraction]
    hidden_beats: frozenset[Fraction]
    """The beats that a syncopation or the like passes over. A cut there shows something."""
    inconsistencies: int
    tuplets: tuple[tuple[Fraction, Fraction, Fraction], ...]
    """The scale, the start and the end of each."""


class Choices:
    """Remembers the notations that have been offered, to judge each further one against them."""

    def __init__(self) -> None:
        self._earlier: dict[Grouping, list[_Cuts]] = defaultdict(list)

    def admit(self, written: WrittenBar, found: Sequence[Feature]) -> bool:
        """Return whether the notation is a real choice, and if so remember it.

        It is compared with the earlier ones that have its grouping.
        """
        notes, scale = written.notes, bar_scale(written.bar)
        beats = set() if is_open(written.bar) else {end * scale for end in beat_ends(written.bar)}
        hiding = {
            feature.onset
            for feature in found
            if not feature.is_grouping and not HIDING_TRAITS.isdisjoint(feature.traits)
        }
        hidden = frozenset(
            beat for f in notes if f.onset in hiding for beat in beats if f.onset < beat < f.end
        )
        inconsistencies = sum(Trait.INCONSISTENCY in feature.traits for feature in found)
        tuplets = tuple(
            (t.ratio.scale, notes[t.first].onset, notes[t.last].end) for t in written.tuplets
        )
        onsets = frozenset(note.onset for note in notes)
        cuts = _Cuts(onsets, hidden, inconsistencies, tuplets)
        earlier = self._earlier[grouping_of(written.bar)]
        if any(_is_needless(cuts, each, beats) for each in earlier):
            return False
        earlier.append(cuts)
        return True


def _is_needless(cuts: _Cuts, earlier: _Cuts, beats: set[Fraction]) -> bool:
    if cuts.inconsistencies > earlier.inconsistencies:
        return True
    added = cuts.onsets - earlier.onsets
    if not added:
        return False
    if cuts.tuplets != earlier.tuplets:
        # Other tuplets are worth a cut only if it shows a beat, or if there are fewer of them.
        is_cut_finer = earlier.onsets <= cuts.onsets and not added <= beats
        return is_cut_finer and len(cuts.tuplets) >= len(earlier.tuplets)
    # A cut may also move from one beat to another, as in a dotted half and a dotted quarter.
    has_moved = not earlier.onsets <= cuts.onsets
    return not added <= (beats if has_moved else earlier.hidden_beats)
