"""Defines what a reader sees in one bar of one voice, before any of it has a place on the page.

`notate` makes a `WrittenBar`. Engraving, the exports and the styles read it.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple, Protocol

from rtedit.notation.ratios import Ratio
from rtedit.notation.values import LONGA, Value
from rtedit.rhythm.marks import NoteMark, first_of
from rtedit.rhythm.note_marks import FeatheredBeam, Tremolo, TupletLook
from rtedit.rhythm.score import Bar
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.tree import Path


class BeamState(StrEnum):
    """What one beam does at one stem. The values are MusicXML's words."""

    BEGIN = "begin"
    CONTINUE = "continue"
    END = "end"
    FORWARD_HOOK = "forward hook"
    BACKWARD_HOOK = "backward hook"


class WrittenNote(NamedTuple):
    """One written note, chord or rest. A leaf that no single value fits has several.

    `path` is the address of its leaf in the bar's tree. `onset` and `duration` are sounding times
    in whole notes, from the start of the bar. A rest has no `sound`. `tied_from` and `tied_to` say
    that a tie joins it to the note before and the note after.
    """

    path: Path
    onset: Fraction
    duration: Fraction
    value: Value
    sound: Sound | None
    graces: tuple[Sound, ...] = ()
    tied_from: bool = False
    tied_to: bool = False
    beams: tuple[BeamState, ...] = ()
    """From the primary beam inwards. A short note with none has flags."""
    marks: tuple[NoteMark, ...] = ()

    @property
    def end(self) -> Fraction:
        return self.onset + self.duration

    @property
    def beams_on(self) -> int:
        """How many beams go on to the next note."""
        return self.beams.count(BeamState.BEGIN) + self.beams.count(BeamState.CONTINUE)


class Tuplet(NamedTuple):
    """A ratio over the written notes with the indices `first` to `last`, inside `depth` others.

    `path` is the address of its group in the bar's tree.
    """

    path: Path
    ratio: Ratio
    first: int
    last: int
    depth: int
    in_signature: bool = False
    """Whether the signature calls for it, as the 1/12 of 2/4+1/12 does. It may be incomplete.

    In a bar of that kind a tuplet may have no group in the tree. Its `path` is then its first
    node's.
    """

    def holds(self, other: "Tuplet") -> bool:
        """Say whether the other tuplet is nested in this one."""
        return self.depth < other.depth and self.first <= other.first <= self.last


@dataclass(frozen=True, slots=True, eq=False)
class WrittenBar:
    """One bar of one voice as it is written: its notes and rests in order, and its tuplets.

    Written bars are compared by identity, which makes them cheap keys for caches. To ask whether
    two look the same, compare their `look`.
    """

    bar: Bar
    notes: tuple[WrittenNote, ...]
    tuplets: tuple[Tuplet, ...]
    """In the order of their first notes, the outer before the inner."""
    is_bar_rest: bool = False
    """Its only note is a whole rest that stands for the bar, however long that is."""

    def has_bracket(self, tuplet: Tuplet) -> bool:
        """Say whether the tuplet needs a bracket, or has been given one by an imported file.

        A number may stand alone only next to a beam that spans just the tuplet's own notes.
        """
        if (look := self.look_of(tuplet)) and look.bracket is not None:
            return look.bracket
        if tuplet.in_signature:
            return True
        primary = [note.beams[:1] for note in self.notes[tuplet.first : tuplet.last + 1]]
        spanned = primary[0] == (BeamState.BEGIN,) and primary[-1] == (BeamState.END,)
        broken = (BeamState.END,) in primary[:-1]
        return not spanned or broken or any(map(tuplet.holds, self.tuplets))

    def span_of(self, tuplet: Tuplet) -> tuple[Fraction, Fraction]:
        """Return when the tuplet begins and ends, from the start of the bar."""
        return self.notes[tuplet.first].onset, self.notes[tuplet.last].end

    def tuplets_at(self, time: Fraction) -> list[Tuplet]:
        """Return the tuplets around the note or rest that sounds at a time, the outermost first."""
        spans = ((tuplet, *self.span_of(tuplet)) for tuplet in self.tuplets)
        return [tuplet for tuplet, start, end in spans if start <= time < end]

    def look_of(self, tuplet: Tuplet) -> TupletLook | None:
        """Return how an imported file showed the tuplet, or None if in the usual way."""
        for mark in self.notes[tuplet.first].marks:
            if isinstance(mark, TupletLook) and mark.depth == tuplet.depth:
                return mark
        return None

    def look(self) -> Hashable:
        """Return a key that is equal for two bars just when their rhythms are engraved alike."""
        return (
            tuple(
                [
                    (note.value, note.sound is None, note.tied_from, note.beams)
                    for note in self.notes
                ]
            ),
            tuple([(tuplet.ratio[:2], tuplet.first, tuplet.last) for tuplet in self.tuplets]),
        )

    def excerpt(self, start: Fraction, end: Fraction) -> "WrittenBar":
        """Return the notes that begin from `start` up to `end`, of which there must be some.

        The tuplets that lie wholly among them stay, and beams are closed at both ends.
        """
        inside = [index for index, note in enumerate(self.notes) if start <= note.onset < end]
        first, last = inside[0], inside[-1]
        if len(inside) == len(self.notes):
            return self
        notes = with_beams_closed(self.notes[first : last + 1])
        tuplets = tuple(
            tuplet._replace(first=tuplet.first - first, last=tuplet.last - first)
            for tuplet in self.tuplets
            if first <= tuplet.first and tuplet.last <= last
        )
        return WrittenBar(self.bar, tuple(notes), tuplets)


def beam_groups(notes: Sequence[WrittenNote]) -> Iterator[range]:
    """Yield the indices of each run that shares a beam. Any other note or rest is a run of one."""
    start, beamed = 0, False
    for index, note in enumerate(notes):
        beamed = note.beams[0] is not BeamState.END if note.beams else beamed
        if not beamed:
            yield range(start, index + 1)
            start = index + 1


def feathered_beams(notes: Sequence[WrittenNote]) -> dict[int, FeatheredBeam]:
    """Return the mark of each feathered beam, by the index of the first note under that beam."""
    found = {}
    for group in beam_groups(notes):
        marks = (mark for index in group for mark in notes[index].marks)
        if len(group) > 1 and (feathering := first_of(FeatheredBeam, marks)):
            found[group.start] = feathering
    return found


class _NoteWithValue(Protocol):
    """A `WrittenNote`, or the `UnbeamedNote` that it is made from."""

    @property
    def value(self) -> Value: ...
    @property
    def marks(self) -> tuple[NoteMark, ...]: ...


def tremolo_pairs(notes: Sequence[_NoteWithValue]) -> list[int]:
    """Return the index of the first note of each tremolo between two notes of one value."""
    edges = {
        index: mark.edge
        for index, note in enumerate(notes)
        for mark in note.marks
        if isinstance(mark, Tremolo)
    }
    return [
        index
        for index, edge in edges.items()
        if (edge, edges.get(index + 1)) == ("start", "stop")
        and notes[index].value == notes[index + 1].value
        and notes[index].value.base < LONGA
    ]


_CUT_ON_THE_LEFT = {
    BeamState.CONTINUE: BeamState.BEGIN,
    BeamState.END: BeamState.FORWARD_HOOK,
    BeamState.BACKWARD_HOOK: BeamState.FORWARD_HOOK,
}
_CUT_ON_THE_RIGHT = {
    BeamState.CONTINUE: BeamState.END,
    BeamState.BEGIN: BeamState.BACKWARD_HOOK,
    BeamState.FORWARD_HOOK: BeamState.BACKWARD_HOOK,
}


def with_beams_closed(part: Sequence[WrittenNote]) -> list[WrittenNote]:
    """Return notes that were cut out of a bar, with no beam left hanging at either end."""
    notes = list(part)
    _cut_beams(notes, range(len(notes)), _CUT_ON_THE_LEFT, BeamState.END)
    _cut_beams(notes, range(len(notes) - 1, -1, -1), _CUT_ON_THE_RIGHT, BeamState.BEGIN)
    return notes


def _cut_beams(
    notes: list[WrittenNote], order: range, cut: dict[BeamState, BeamState], alone: BeamState
) -> None:
    """Replace, as `cut` says, the beams of the first note in this `order` that is no rest.

    If its primary beam is in the state `alone`, the note was beamed only to notes that are cut
    away, and it takes flags.
    """
    for index in order:
        if notes[index].sound is not None:
            beams = notes[index].beams
            kept = () if beams[:1] == (alone,) else tuple(cut.get(beam, beam) for beam in beams)
            notes[index] = notes[index]._replace(beams=kept)
            return
