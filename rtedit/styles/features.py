"""Lists what a reader notices in a written bar, and adds up what a style charges for it.

This module walks the bar, and counts written time in ticks, which are tiny whole-number units. The
rules for each kind of feature are in `note_traits`, `tuplet_traits` and `joints`; a *joint* is a
place between two short notes where a beam could pass. The search prices its candidates by those
same rules. A *slot* is a note, a rest or a whole tuplet, seen from the bar or tuplet around it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from math import lcm
from typing import NamedTuple

from rtedit.notation.bar_time import bar_scale, beat_ends, has_sections
from rtedit.notation.sections import written_sections
from rtedit.notation.spanning import TupletFragment
from rtedit.notation.written_bar import Tuplet, WrittenBar, WrittenNote
from rtedit.rhythm.content import fixed_points, timed_leaves
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.styles.joints import Joint, cheapest_beams, neighbourhood
from rtedit.styles.metre import Metre, metre_of, section_metre, ticks, tuplet_metre, value_ticks
from rtedit.styles.note_traits import needs_a_run, note_traits
from rtedit.styles.pattern import Pattern
from rtedit.styles.ranked_cost import symbol_of
from rtedit.styles.slots import Slot, inconsistent_slots
from rtedit.styles.style import Style, total_price
from rtedit.styles.traits import Trait, grouping_traits
from rtedit.styles.tuplet_traits import TupletContent, fragment_traits, tuplet_traits
from rtedit.terms.term import NOTE, REST

_LinkedTuplets = Mapping[tuple[int, int], TupletFragment]
"""The parts that a bar has of tuplets linked over barlines, by first note and depth."""

_BARLINE = Fraction(0)
_cached_note_traits = lru_cache(maxsize=1024)(note_traits)
_cached_tuplet_traits = lru_cache(maxsize=256)(tuplet_traits)


class Feature(NamedTuple):
    """Something that a style prices, with the names of its `traits`.

    It is a note, a rest, a tuplet, a joint, the grouping of a bar, or an inconsistency among those.
    It lies `onset` whole notes after the barline, inside `depth` tuplets. `joint` is None for
    anything but a joint.
    """

    onset: Fraction
    depth: int
    traits: tuple[str, ...]
    joint: Joint | None = None
    is_grouping: bool = False


def features(written: WrittenBar, fragments: Sequence[TupletFragment] = ()) -> list[Feature]:
    """List the features of a bar. `fragments` are its parts of tuplets over barlines.

    >>> from rtedit.notation.notate import notate
    >>> bar = parse("(2/4 (3 1))").voices[0].bars[0]
    >>> print(*features(notate(bar))[0].traits, sep="; ")
    dotted quarter note; dotted quarter note at 0 in 2/4; dot; note ending inside a later beat
    """
    if written.is_bar_rest:
        return []
    linked = {
        (tuplet.first, tuplet.depth): fragment
        for fragment in fragments
        if (tuplet := fragment.tuplet_in(written))
    }
    if has_sections(written.bar):
        return list(_features_by_sections(written, linked))
    metre, start, _ = metre_of(written.bar)
    return _FeatureFinder(written, metre, start, linked).features


def _features_by_sections(written: WrittenBar, linked: _LinkedTuplets) -> Iterator[Feature]:
    """Yield the features of a bar such as 2/4+3/8, in which each section is read as a bar.

    A section's grouping is left out, since the signature settles it.
    """
    for section, first, own in written_sections(written):
        if section.is_merged:
            yield Feature(section.start, 0, (Trait.TUPLET_ACROSS_TERMS,))
        own_links = {(index - first, depth): link for (index, depth), link in linked.items()}
        metre, start, _ = section_metre(section)
        found = _FeatureFinder(own, metre, start, own_links).features
        for onset, depth, traits, joint, is_grouping in found:
            if joint:
                left, at, right = (first + index for index in (joint.left, joint.at, joint.right))
                joint = joint._replace(left=left, at=at, right=right)
            if not is_grouping:
                yield Feature(section.start + onset * section.scale, depth, traits, joint)


def cost_of(found: Iterable[Feature], style: Style) -> int | None:
    """Add up the prices of some features, or return None if the style forbids one of them.

    Each joint's cheapest beams count as free, and other beams cost the difference. So the best
    beaming of any note values costs nothing, even where a beam's price is negative. The search
    relies on that when it orders note values before it has chosen their beams.
    """
    total = 0
    for _, _, traits, joint, _ in found:
        price = total_price(style, traits)
        if price is None:
            return None
        total += price
        if joint:
            total -= cheapest_beams(joint, style).price
    return total


def trait_counts(found: Iterable[Feature], style: Style) -> Counter[str]:
    """Count how often each trait's price enters `cost_of`.

    The traits of a joint's cheapest beams are subtracted there, so a count can be negative.
    """
    counts: Counter[str] = Counter()
    for feature in found:
        counts.update(feature.traits)
        if joint := feature.joint:
            counts.subtract(joint.traits_with(cheapest_beams(joint, style).beams))
    return counts


class _SlotRow(NamedTuple):
    """The slots of the bar, at `depth` 0, or those of one tuplet, at the depth of its notes."""

    depth: int
    metre: Metre
    slots: list[Slot]


class _FeatureFinder:
    """One pass over a written bar. The result is `features`.

    The bar begins at the tick `start` of its metre, which is 0 unless it is a pickup.
    """

    def __init__(
        self, written: WrittenBar, metre: Metre, start: int, linked: _LinkedTuplets
    ) -> None:
        self.features: list[Feature] = []
        self._written = written
        self._notes = notes = written.notes
        self._linked = linked
        self._tuplets = {(tuplet.first, tuplet.depth): tuplet for tuplet in written.tuplets}
        self._symbols = [symbol_of(note) for note in notes]
        """Whether each is an attack, a rest or a tie, as the letters of a ranked tree's leaves."""
        self._begins_anew = _new_beginnings(written, self._symbols)
        self._boundaries: dict[int, tuple[_SlotRow, int]] = {}
        """By a note's index: the outermost row in which a slot begins there, and which slot."""
        bar = written.bar
        # One note that fills the bar shows no grouping.
        shows_grouping = len(notes) > 1 and not is_open(bar)
        if shows_grouping and (traits := grouping_traits(bar.signature, grouping_of(bar))):
            self.features.append(Feature(_BARLINE, 0, traits, is_grouping=True))
        self._add_row(0, len(notes), metre, start, 0)
        self._add_joints()
        has_mixed_halves = metre.compound and self._mixes_duplets_with_plain_halves()
        if has_mixed_halves or self._mixes_triplets_with_sextuplets():
            self.features.append(Feature(_BARLINE, 0, (Trait.INCONSISTENCY,)))

    def _add_row(self, first: int, stop: int, metre: Metre, time: int, depth: int) -> None:
        """Add the notes and tuplets from index `first` up to `stop`, which begin at tick `time`."""
        notes, symbols, begins_anew, found = (
            self._notes,
            self._symbols,
            self._begins_anew,
            self.features,
        )
        slots: list[Slot] = []
        row, slot_notes = _SlotRow(depth, metre, slots), []
        index, ticks_held = first, 0
        while index < stop:
            note = notes[index]
            if slots:  # A row's first note stays with the outer row, in which its tuplet begins.
                self._boundaries[index] = row, len(slots)
            slot_notes.append(note)
            if tuplet := self._tuplets.get((index, depth)):
                length = self._add_tuplet(tuplet, metre, time)
                slots.append(Slot(time, length, is_tuplet=True))
                index, time, ticks_held = tuplet.last + 1, time + length, 0
                continue
            length, symbol = value_ticks(note.value), symbols[index]
            has_a_next = index + 1 < stop
            ends_the_sound = not has_a_next or begins_anew[index + 1]
            in_a_run = needs_a_run(metre, time, length) and self._is_in_a_run(index)
            before_a_rest = has_a_next and symbols[index + 1] == REST
            traits = _cached_note_traits(
                metre, time, length, symbol, ticks_held, ends_the_sound, in_a_run, before_a_rest
            )
            found.append(Feature(note.onset, depth, traits))
            slots.append(Slot(time, length, symbol == REST, ends_the_sound))
            index, time, ticks_held = (
                index + 1,
                time + length,
                0 if ends_the_sound else ticks_held + length,
            )
        for slot in inconsistent_slots(metre, slots):
            found.append(Feature(slot_notes[slot].onset, depth, (Trait.INCONSISTENCY,)))

    def _add_tuplet(self, tuplet: Tuplet, metre: Metre, time: int) -> int:
        """Add a tuplet that begins at the tick `time`, and all inside it. Return its ticks."""
        _, ratio, first, last, depth, _ = tuplet
        length = ticks(ratio.unit, times=ratio.normal)
        if fragment := self._linked.get((first, depth)):
            traits = fragment_traits(fragment)
            inner_metre, inner_time = tuplet_metre(fragment.whole), ticks(fragment.before)
        else:
            pattern, is_tied_on = self._pattern(first, last), self._notes[last].tied_to
            content = TupletContent.of(pattern, metre, time, time + length, is_tied_on)
            traits = _cached_tuplet_traits(metre, time, time + length, ratio, depth, content)
            inner_metre, inner_time = tuplet_metre(ratio), 0
        self.features.append(Feature(self._notes[first].onset, depth, traits))
        self._add_row(first, last + 1, inner_metre, inner_time, depth + 1)
        return length

    def _pattern(self, first: int, last: int) -> Pattern:
        """Return the pattern of the notes from index `first` to `last`, both included."""
        durations = [note.duration.as_integer_ratio() for note in self._notes[first : last + 1]]
        parts = lcm(*[denominator for _, denominator in durations])
        onsets, symbols, time = [], [], 0
        for index, (numerator, denominator) in enumerate(durations, first):
            if index == first or self._begins_anew[index]:
                onsets.append(time)
                symbols.append(self._symbols[index])
            time += numerator * parts // denominator
        return Pattern.in_lowest_terms(onsets, symbols, time)

    def _is_in_a_run(self, index: int) -> bool:
        """Return whether a note is not tied, and a note next to it sounds equally long."""
        if not all(self._begins_anew[index : index + 2]):
            return False
        return self._begins_anew[:index].count(True) in self._sounds_in_runs

    @cached_property
    def _sounds_in_runs(self) -> set[int]:
        return self._pattern(0, len(self._notes) - 1).sounds_in_runs()

    def _add_joints(self) -> None:
        """Add a joint between each two successive notes that a beam could connect."""
        notes = self._notes
        flags = [note.value.flags for note in notes]
        sounding = [index for index, symbol in enumerate(self._symbols) if symbol != REST]
        for left, right in pairwise(sounding):
            possible_beams = min(flags[left : right + 1])
            if not possible_beams:
                continue
            at, longest_rest = right, 0
            if right > left + 1:
                at = min(range(left + 1, right + 1), key=self._weakness_at)
                longest_rest = max(ticks(rest.value.base) for rest in notes[left + 1 : right])
            (depth, metre, slots), slot = self._boundaries[at]
            if metre.is_open:
                continue  # With no beats to show, beams are the composer's alone.
            around = neighbourhood(metre, slots, slot, longest_rest)
            if around.tuplets:
                possible_beams = 1  # Only the first beam is expected to pass a tuplet's edge.
            beams = notes[left].beams_on
            joint = Joint(left, at, right, metre, slots[slot].start, beams, possible_beams, around)
            self.features.append(Feature(notes[at].onset, depth, joint.traits_with(beams), joint))

    def _weakness_at(self, index: int) -> tuple[int, int]:
        """Return a key that is lowest for the note that begins at the strongest point."""
        row, slot = self._boundaries[index]
        return row.depth, row.metre.level(row.slots[slot].start)

    def _mixes_triplets_with_sextuplets(self) -> bool:
        """Return whether notes of one length stand in a tuplet of three here, and of six there."""
        by_count: dict[int, list[Sequence[WrittenNote]]] = {3: [], 6: []}
        for tuplet in self._written.tuplets:
            if (count := tuplet.last + 1 - tuplet.first) in by_count:
                by_count[count].append(self._notes[tuplet.first : tuplet.last + 1])
        if not all(by_count.values()):
            return False
        threes, sixes = (
            {run[0].duration for run in runs if all(n.duration == run[0].duration for n in run)}
            for runs in by_count.values()
        )
        return not threes.isdisjoint(sixes)

    def _mixes_duplets_with_plain_halves(self) -> bool:
        """Return whether one dotted beat is halved by a duplet, and another by dots or ties."""
        written = self._written
        if not (written.tuplets and any(Trait.DUPLET in found.traits for found in self.features)):
            return False
        scale = bar_scale(written.bar)
        in_tuplets = {i for tuplet in written.tuplets for i in range(tuplet.first, tuplet.last + 1)}
        onsets = {
            index: note.onset / scale
            for index, note in enumerate(written.notes)
            if self._begins_anew[index]
        }
        for start, end in pairwise(sorted({_BARLINE, *beat_ends(written.bar)})):
            inner = [index for index, time in onsets.items() if start < time < end]
            is_plain = len(inner) == 1 and inner[0] not in in_tuplets
            if is_plain and 2 * onsets[inner[0]] == start + end:
                return True
        return False


def _new_beginnings(written: WrittenBar, symbols: Sequence[str]) -> list[bool]:
    """Say for each written note or rest whether it begins something new.

    That is an attack or a silence, or a point at which a mark needs a written note to begin. Any
    other only continues the one before.
    """
    notes = written.notes
    begins_anew = [True] + [
        symbol == NOTE or (symbol == REST and before != REST) or bool(note.graces)
        for before, symbol, note in zip(symbols, symbols[1:], notes[1:], strict=False)
    ]
    if all(begins_anew) or not any(note.marks for note in notes):
        return begins_anew
    timed = timed_leaves(written.bar, notes[0].sound if notes[0].tied_from else None)
    needed_by_marks = {onset for onset, _ in fixed_points(timed, tied_on=notes[-1].tied_to)}
    return [
        is_new or note.onset in needed_by_marks
        for is_new, note in zip(begins_anew, notes, strict=True)
    ]
