"""Lists what a reader notices in a written bar, and adds up what a style charges for it."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import compress, pairwise
from math import lcm
from typing import NamedTuple

from rtedit.notation.bar_time import bar_scale, beat_ends, has_sections
from rtedit.notation.sections import written_sections
from rtedit.notation.spanning import TupletFragment
from rtedit.notation.values import is_power_of_two
from rtedit.notation.written_bar import Tuplet, WrittenBar, WrittenNote
from rtedit.rhythm.content import fixed_points, timed_leaves
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.styles.joints import Joint, Slot, neighbourhood
from rtedit.styles.metre import TICKS, Metre, metre_of, section_metre, ticks, tuplet_metre
from rtedit.styles.note_traits import NoteSurroundings, needs_a_run, note_traits, runs
from rtedit.styles.ranked_cost import symbol_of
from rtedit.styles.style import Style, total_price
from rtedit.styles.traits import Trait, grouping_traits
from rtedit.styles.tuplet_traits import Heard, fragment_traits, tuplet_traits
from rtedit.terms.term import NOTE

_Linked = Mapping[tuple[int, int], TupletFragment]
"""The fragments of a bar, by the first figure and the depth of their tuplets."""


class Feature(NamedTuple):
    """A figure, a tuplet, a joint or the grouping of a bar, with its place and its traits."""

    onset: Fraction
    depth: int
    traits: tuple[str, ...]
    joint: Joint | None = None
    is_grouping: bool = False


def features(written: WrittenBar, fragments: Sequence[TupletFragment] = ()) -> list[Feature]:
    """List the features of a bar, in which these `fragments` are linked to the bars beside it."""
    if written.is_bar_rest:
        return []
    tuplets = ((fragment.tuplet_in(written), fragment) for fragment in fragments)
    linked = {(each.first, each.depth): fragment for each, fragment in tuplets if each}
    if has_sections(written.bar):
        return list(_by_sections(written, linked))
    metre, start, _ = metre_of(written.bar)
    return _Survey(written, metre, start, linked).features


def _by_sections(written: WrittenBar, linked: _Linked) -> Iterator[Feature]:
    """Yield the features of each section as those of a bar, at their places in the whole bar."""
    for section, first, own in written_sections(written):
        if section.is_merged:
            yield Feature(section.start, 0, (Trait.TUPLET_ACROSS_TERMS,))
        own_links = {(index - first, depth): each for (index, depth), each in linked.items()}
        metre, start, _ = section_metre(section)
        found = _Survey(own, metre, start, own_links).features
        for onset, depth, traits, joint, is_grouping in found:
            if joint:
                left, at, right = (first + index for index in (joint.left, joint.at, joint.right))
                joint = joint._replace(left=left, at=at, right=right)
            if not is_grouping:
                yield Feature(section.start + onset * section.scale, depth, traits, joint)


def cost_of(found: Iterable[Feature], style: Style) -> int | None:
    """Add up the prices of some features, or return None if the style forbids one of them.

    A joint costs only what its beams cost beyond its cheapest ones. So prices on beams choose the
    beams of a spelling and never the spelling, and not even a discount upsets the search's order.
    """
    total = 0
    for feature in found:
        price = total_price(style, feature.traits)
        if price is None:
            return None
        total += price - cheapest_beams(feature.joint, style)[1] if feature.joint else price
    return total


def cheapest_beams(joint: Joint, style: Style) -> tuple[int, int]:
    """Return the number of beams that the style likes best at a joint, and their price."""
    best = None
    for beams in (joint.beams, *range(joint.possible, -1, -1)):
        price = total_price(style, joint.traits_with(beams))
        if price is not None and (best is None or price < best[1]):
            best = beams, price
    return best or (joint.beams, 0)


def trait_counts(found: Iterable[Feature], style: Style) -> Counter[str]:
    """How many times each trait's price counts in `cost_of`. Some of a joint's count against."""
    counts: Counter[str] = Counter()
    for feature in found:
        counts.update(feature.traits)
        if joint := feature.joint:
            counts.subtract(joint.traits_with(cheapest_beams(joint, style)[0]))
    return counts


class _Boundary(NamedTuple):
    """The start of a figure. It lies before `slot` in the outermost bar or tuplet that it cuts."""

    depth: int
    metre: Metre
    slots: list[Slot]
    slot: int

    @property
    def time(self) -> int:
        return self.slots[self.slot].start


class _Survey:
    """One pass over a written bar, which gathers its `features`. It begins at the tick `start`."""

    def __init__(self, written: WrittenBar, metre: Metre, start: int, linked: _Linked) -> None:
        self.features: list[Feature] = []
        self._written = written
        self._figures = written.notes
        self._linked = linked
        self._changes = _changes(written)
        self._boundaries: dict[int, _Boundary] = {}
        bar = written.bar
        # One note that fills the bar shows no grouping.
        shows_grouping = len(self._figures) > 1 and not is_open(bar)
        if shows_grouping and (traits := grouping_traits(bar.signature, grouping_of(bar))):
            self.features.append(Feature(Fraction(0), 0, traits, is_grouping=True))
        self._visit(range(len(self._figures)), metre, start, bar_scale(bar), 0)
        self.features += self._joints()
        has_mixed_halves = metre.compound and self._mixes_duplets_with_plain_halves()
        if has_mixed_halves or self._mixes_triplets_with_sextuplets():
            self.features.append(Feature(Fraction(0), 0, (Trait.INCONSISTENCY,)))

    def _mixes_triplets_with_sextuplets(self) -> bool:
        """Whether even notes of one length go in threes at one place and in sixes at another."""
        counts: dict[Fraction, set[int]] = {}
        for tuplet in self._written.tuplets:
            notes = self._figures[tuplet.first : tuplet.last + 1]
            if len(notes) in (3, 6) and all(f.duration == notes[0].duration for f in notes):
                counts.setdefault(notes[0].duration, set()).add(len(notes))
        return any(len(own) > 1 for own in counts.values())

    def _mixes_duplets_with_plain_halves(self) -> bool:
        """Whether one dotted beat is halved by a duplet, and another by dots or ties."""
        written = self._written
        if not any(Trait.DUPLET in feature.traits for feature in self.features):
            return False
        scale = bar_scale(written.bar)
        in_tuplets = {i for tuplet in written.tuplets for i in range(tuplet.first, tuplet.last + 1)}
        changes = [i for i, is_change in enumerate(self._changes) if is_change]
        for start, end in pairwise(sorted({Fraction(0), *beat_ends(written.bar)})):
            inner = [i for i in changes if start < written.notes[i].onset / scale < end]
            is_plain = len(inner) == 1 and inner[0] not in in_tuplets
            if is_plain and 2 * written.notes[inner[0]].onset / scale == start + end:
                return True
        return False

    def _visit(self, span: range, metre: Metre, time: int, scale: Fraction, depth: int) -> None:
        """Add the figures and tuplets in `span`, which share one metre and one `scale`."""
        written, notes, changes = self._written, self._figures, self._changes
        tuplets = {t.first: t for t in written.tuplets if t.depth == depth and t.first in span}
        slots: list[Slot] = []
        precedents: dict[Hashable, tuple[int, ...]] = {}
        held: tuple[int, ...] = ()  # The values so far of the present note or silence.
        index = span.start
        while index < span.stop:
            note = notes[index]
            if slots:
                self._boundaries[index] = _Boundary(depth, metre, slots, len(slots))
            if tuplet := tuplets.get(index):
                ratio, inside = tuplet.ratio, range(index, tuplet.last + 1)
                length = ticks(ratio.normal * ratio.unit)
                if fragment := self._linked.get((index, depth)):
                    traits = fragment_traits(fragment)
                    inner = tuplet_metre(fragment.whole), ticks(fragment.before)
                else:
                    heard = _heard(written, changes, tuplet, metre, time, scale)
                    traits = tuplet_traits(metre, time, time + length, ratio, depth, heard)
                    inner = tuplet_metre(ratio), 0
                self.features.append(Feature(note.onset, depth, traits))
                slots.append(Slot(time, length, is_tuplet=True))
                self._visit(inside, *inner, scale * ratio.scale, depth + 1)
                index, time, held = inside.stop, time + length, ()
                continue
            length = ticks(note.value.duration)
            is_inner = index + 1 < span.stop
            setting = NoteSurroundings(
                held=sum(held),
                is_last=not is_inner or changes[index + 1],
                in_a_run=needs_a_run(metre, time, length) and _is_in_a_run(notes, changes, note),
                before_a_rest=is_inner and notes[index + 1].sound is None,
            )
            traits = note_traits(metre, time, length, symbol_of(note), setting)
            self.features.append(Feature(note.onset, depth, traits))
            slots.append(Slot(time, length, is_rest=note.sound is None))
            index, time, held = index + 1, time + length, (*held, length)
            if setting.is_last and metre.is_open:
                held = ()
            elif setting.is_last:
                # The first spelling of a note or silence sets the rule for those that lie alike.
                alike = note.sound is None, metre.placement(time - sum(held), time)
                if precedents.setdefault(alike, held) != held:
                    self.features.append(Feature(note.onset, depth, (Trait.INCONSISTENCY,)))
                held = ()

    def _joints(self) -> Iterator[Feature]:
        written_notes, boundaries = self._figures, self._boundaries
        flags = [note.value.flags for note in written_notes]
        notes = [index for index, note in enumerate(written_notes) if note.sound]

        def strength(index: int) -> tuple[int, int]:
            boundary = boundaries[index]
            return boundary.depth, boundary.metre.level(boundary.time)

        for left, right in pairwise(notes):
            if not (possible := min(flags[left : right + 1])):
                continue
            at, longest_rest = right, 0
            if right > left + 1:
                at = min(range(left + 1, right + 1), key=strength)
                longest_rest = max(
                    ticks(rest.value.base) for rest in written_notes[left + 1 : right]
                )
            depth, metre, slots, slot = boundaries[at]
            if metre.is_open:
                continue  # With no beats to show, beams are the composer's alone.
            around = neighbourhood(metre, slots, slot, longest_rest)
            if around.tuplets:
                possible = 1  # Only the first beam is expected to pass a tuplet's edge.
            beams = written_notes[left].beams_on
            joint = Joint(left, at, right, metre, slots[slot].start, beams, possible, around)
            yield Feature(written_notes[at].onset, depth, joint.traits_with(beams), joint)


def _is_in_a_run(notes: Sequence[WrittenNote], changes: Sequence[bool], note: WrittenNote) -> bool:
    heard = list(compress(notes, changes))
    onsets = [*(each.onset for each in heard), notes[-1].end]
    found = runs(onsets, [symbol_of(each) for each in heard])
    return any(onsets[index : index + 2] == [note.onset, note.end] for index in found)


def _changes(written: WrittenBar) -> list[bool]:
    """For each figure, whether a sound begins or ends there, or a mark needs its onset."""
    notes = written.notes
    changes = [True] + [
        bool(note.graces or symbol_of(note) == NOTE or (before.sound and not note.sound))
        for before, note in pairwise(notes)
    ]
    if all(changes) or not any(note.marks for note in notes):
        return changes
    timed = timed_leaves(written.bar, notes[0].sound if notes[0].tied_from else None)
    fixed = {onset for onset, _ in fixed_points(timed, tied_on=notes[-1].tied_to)}
    return [own or note.onset in fixed for own, note in zip(changes, notes, strict=True)]


def _heard(
    written: WrittenBar,
    changes: Sequence[bool],
    tuplet: Tuplet,
    metre: Metre,
    time: int,
    scale: Fraction,
) -> Heard:
    notes = written.notes[tuplet.first : tuplet.last + 1]
    changing = compress(notes[1:], changes[tuplet.first + 1 :])
    offsets = [(note.onset - notes[0].onset) / scale for note in changing]
    length = tuplet.ratio.normal * tuplet.ratio.unit
    end = time + ticks(length)
    free = 0
    for beat in (beat for beat in metre.counted if time < beat < end):
        onset = notes[0].onset + Fraction(beat - time, TICKS) * scale
        note = next(note for note in notes if note.end > onset)
        free += note.sound is None or (note.onset == onset and not note.tied_from)
    is_plain = all(is_power_of_two(offset.denominator) for offset in offsets)
    parts = lcm(*((offset / length).denominator for offset in offsets))
    attacks = sum(symbol_of(note) == NOTE for note in notes[1:])
    return Heard(is_plain, free, parts, attacks, (notes[0].tied_from, notes[-1].tied_to))
