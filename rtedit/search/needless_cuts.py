"""Tells a real choice from an earlier notation with a note or a rest needlessly cut.

Two tied eighths in place of a quarter are no real choice. A tie that shows a beat which the earlier
notation hid is one, and so are other tuplets, beams and groupings. The test needs only a notation's
outline. A *spelling*, the values and tuplets without a tree or beams, has that too. So most
needless spellings are put aside before any tree is built.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from math import gcd
from typing import NamedTuple

from rtedit.notation.bar_time import bar_scale, beat_ends
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.rhythm.signature import Grouping
from rtedit.search.frame_edges import ForestItem
from rtedit.search.passage import Frame
from rtedit.styles.features import Feature
from rtedit.styles.metre import Metre
from rtedit.styles.slots import Slot, inconsistent_slots
from rtedit.styles.traits import HIDING_TRAITS, Trait
from rtedit.terms.term import NOTE, REST

_Time = tuple[int, int]
"""A fraction in lowest terms, as a pair: sets of these are much quicker than sets of `Fraction`."""


class NotationOutline(NamedTuple):
    """Where the notes, rests and tuplets of a notation begin, in whole notes from the barline."""

    onsets: frozenset[_Time]
    tuplets: tuple[tuple[_Time, _Time, _Time], ...]
    """The scale (2/3 for a triplet), the start and the end of each, the outer ones first."""
    inconsistencies: int
    """How often it writes one rhythm in two ways."""


class _FinishedNotation:
    """A written bar with its features. What the test needs of it is found when first asked for.

    So a search for the first card alone, which compares nothing, never pays for it.
    """

    def __init__(self, written: WrittenBar, features: Sequence[Feature]) -> None:
        self._written, self._features = written, features

    @cached_property
    def outline(self) -> NotationOutline:
        return _outline_of_bar(self._written, self._features)

    @cached_property
    def beats(self) -> frozenset[_Time]:
        """The ends of the beats of its grouping."""
        bar = self._written.bar
        scale = bar_scale(bar)
        return _as_pairs([] if is_open(bar) else [end * scale for end in beat_ends(bar)])

    @cached_property
    def hidden_beats(self) -> frozenset[_Time]:
        """The beats that a syncopation or the like passes over. A cut there shows something."""
        hiding = {
            feature.onset
            for feature in self._features
            if not feature.is_grouping and not HIDING_TRAITS.isdisjoint(feature.traits)
        }
        hiders = [note for note in self._written.notes if note.onset in hiding] if hiding else []
        return frozenset(
            beat
            for note in hiders
            for beat in self.beats
            if note.onset < Fraction(*beat) < note.end
        )


class RealChoices:
    """The notations that have been offered so far, against which each further one is judged."""

    def __init__(self) -> None:
        self._earlier: dict[Grouping, list[_FinishedNotation]] = defaultdict(list)

    def is_needless(self, outline: NotationOutline, grouping: Grouping) -> bool:
        """Return whether a notation adds nothing to an earlier one that has its grouping."""
        return any(_adds_nothing(outline, earlier) for earlier in self._earlier[grouping])

    def admit(self, written: WrittenBar, features: Sequence[Feature]) -> bool:
        """Return whether the notation is a real choice, and if so remember it."""
        notation, grouping = _FinishedNotation(written, features), grouping_of(written.bar)
        if self._earlier[grouping] and self.is_needless(notation.outline, grouping):
            return False
        self._earlier[grouping].append(notation)
        return True


def _adds_nothing(outline: NotationOutline, choice: _FinishedNotation) -> bool:
    """Return whether a notation is less consistent than `choice`, or adds only needless cuts."""
    earlier = choice.outline
    if outline.inconsistencies > earlier.inconsistencies:
        return True
    added = outline.onsets - earlier.onsets
    if not added:
        return False
    keeps_all_onsets = earlier.onsets <= outline.onsets
    if outline.tuplets != earlier.tuplets:
        # Other tuplets are worth a cut only if it shows a beat, or if there are fewer of them.
        is_cut_finer = keeps_all_onsets and not added <= choice.beats
        return is_cut_finer and len(outline.tuplets) >= len(earlier.tuplets)
    # A cut may also move from one beat to another, as in a dotted half and a dotted quarter.
    return not added <= (choice.hidden_beats if keeps_all_onsets else choice.beats)


def _as_pairs(times: Sequence[Fraction]) -> frozenset[_Time]:
    return frozenset([time.as_integer_ratio() for time in times])


def _outline_of_bar(written: WrittenBar, features: Sequence[Feature]) -> NotationOutline:
    tuplets = []
    for tuplet in written.tuplets:
        start, end = written.span_of(tuplet)
        scale = _reduce(tuplet.ratio.normal, tuplet.ratio.actual)
        tuplets.append((scale, start.as_integer_ratio(), end.as_integer_ratio()))
    inconsistent = [feature for feature in features if Trait.INCONSISTENCY in feature.traits]
    onsets = _as_pairs([note.onset for note in written.notes])
    return NotationOutline(onsets, tuple(tuplets), len(inconsistent))


def outline_of_items(
    items: Sequence[ForestItem], frame: Frame, duration: Fraction
) -> NotationOutline:
    """Return the outline of the items that fill a whole bar, which lasts `duration` whole notes.

    It has at most as many inconsistencies as any of their trees, provided that no mark or grace
    note stands in the middle of a sound or a silence.
    """
    outliner = _ItemOutliner()
    numerator, denominator = duration.as_integer_ratio()
    denominator *= frame.end - frame.start
    outliner.add_row(items, frame.metre, frame.start, 0, numerator, denominator)
    return NotationOutline(
        frozenset(outliner.onsets), tuple(outliner.tuplets), outliner.inconsistencies
    )


class _ItemOutliner:
    """Gathers the outline of a spelling, one bar or tuplet at a time."""

    def __init__(self) -> None:
        self.onsets: list[_Time] = []
        self.tuplets: list[tuple[_Time, _Time, _Time]] = []
        self.inconsistencies = 0

    def add_row(
        self,
        items: Sequence[ForestItem],
        metre: Metre,
        tick: int,
        onset: int,
        per_tick: int,
        denominator: int,
    ) -> None:
        """Add items that begin at `tick` of their metre.

        They begin `onset / denominator` whole notes after the barline, and a tick lasts `per_tick /
        denominator`.
        """
        slots = []
        for item, following in zip(items, [*items[1:], None], strict=True):
            length, symbol, inner, inside, _, _ = item
            start, end = _reduce(onset, denominator), onset + length * per_tick
            if inner:
                scale, finer = _reduce(length, inner.length), inner.length
                self.tuplets.append((scale, start, _reduce(end, denominator)))
                self.add_row(inside, inner, 0, onset * finer, end - onset, denominator * finer)
                slots.append(Slot(tick, length, is_tuplet=True))
            else:
                self.onsets.append(start)
                is_last = following is None or _begins_anew(following, symbol)
                slots.append(Slot(tick, length, symbol == REST, is_last))
            tick, onset = tick + length, end
        self.inconsistencies += len(inconsistent_slots(metre, slots))


def _begins_anew(item: ForestItem, symbol_before: str) -> bool:
    """Return whether a new sound or a new silence begins with an item."""
    while item.metre:
        item = item.items[0]
    return item.symbol == NOTE or (item.symbol == REST and symbol_before != REST)


def _reduce(numerator: int, denominator: int) -> _Time:
    common = gcd(numerator, denominator)
    return numerator // common, denominator // common
