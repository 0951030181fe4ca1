"""Finishes one voice's bar, or the part of it that is on one system, once its notes have their x.

An `UnspacedBar` has the shapes of each note. This module moves them into place, and adds what
depends on the spacing: beams, ties, tuplets, the signs that wait for a stem, and the staff lines.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

from rtedit.engraving.caches import cached_while_in_use
from rtedit.engraving.chords import STEM_WIDTH
from rtedit.engraving.engraved_notes import LABEL_SIZE
from rtedit.engraving.note_signs import asked_side, near_articulations, tremolo_beams
from rtedit.engraving.shape_groups import ShapeGroups
from rtedit.engraving.shapes import Box, Role, Shape, bounds, box_around, boxes_along
from rtedit.engraving.skyline import Skyline
from rtedit.engraving.staff import Staff
from rtedit.engraving.stems import STEM_LENGTH, BeamMember, beamed_stems, lone_stem
from rtedit.engraving.ties import ties
from rtedit.engraving.tuplets import TupletBracket, bracket_slope, tuplet_shapes
from rtedit.engraving.unspaced_bar import UnspacedBar
from rtedit.notation.staff_notes import DOWN, UP, StaffNote
from rtedit.notation.written_bar import (
    Tuplet,
    WrittenBar,
    beam_groups,
    feathered_beams,
    tremolo_pairs,
    with_beams_closed,
)
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.note_marks import Articulation, FeatheredBeam, LooseTie, Tremolo, is_hidden
from rtedit.rhythm.tree import Path

_HALF_A_TIE = 1.7
"""The length of a tie that has a note at only one end."""
_LEAD_WITH_SIGNS = 3.4
"""A note further than this from its barline must have a signature or the like before it."""
_BESIDE_TIES = (Role.FLAG, Role.DOT, Role.ACCIDENTAL)


class OpeningSigns(NamedTuple):
    """The x of the signs that open a bar, which is the same on every staff.

    It is None for a sign that no staff has. `end` is where they all end.
    """

    key: float | None = None
    signature: float | None = None
    repeat: float | None = None
    end: float = 0


NO_OPENING_SIGNS = OpeningSigns()


class BarPosition(NamedTuple):
    """Where the notes and signs of a bar stand. Its staff runs from x = 0 to `width`."""

    first: int
    """The index of the note that stands at the first of `xs`.

    Earlier ones are on the system before.
    """
    xs: tuple[float, ...]
    width: float
    opening: OpeningSigns = NO_OPENING_SIGNS
    barline: bool = True
    """False where a break cuts the bar before its end."""
    tie_in: bool = False
    """It begins a line, so it shows the end of a tie that comes from the line before."""
    tie_out: float = 0
    """How far past its end the next note stands; 0 at the end of a line."""
    long_rest: tuple[int, float] | None = None
    """For the first bar of a multi-bar rest: how many bars it has, and where the last ends."""
    dashed_barlines: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class EngravedBar:
    """The finished shapes of one voice's bar, with y counted from the middle of its staff."""

    unspaced: UnspacedBar
    position: BarPosition
    groups: ShapeGroups
    """All that it shows. Engraving reads these, so only painted bars need to make `shapes`."""
    box: Box
    columns: tuple[float, ...]
    """The x of each note or rest that it shows. A rest for the whole bar is in the bar's middle."""

    @cached_property
    def shapes(self) -> tuple[Shape, ...]:
        """Every shape at its place in the bar."""
        return tuple(self.groups.placed())

    @cached_property
    def heads(self) -> tuple[tuple[Path, float], ...]:
        """For each note or rest that it shows, the path of its leaf and the x of its middle."""
        notes, engraved_notes = self.written.notes, self.unspaced.engraved_notes
        return tuple(
            (notes[index].path, x + engraved_notes[index].chord.centre) for index, x in self.notes()
        )

    @property
    def written(self) -> WrittenBar:
        return self.unspaced.written

    @property
    def width(self) -> float:
        return self.position.width

    def notes(self) -> Iterator[tuple[int, float]]:
        """Yield the index in the bar and the x of each note or rest that it shows."""
        return enumerate(self.columns, self.position.first)

    def with_shapes(self, shapes: Sequence[Shape]) -> "EngravedBar":
        """Return the bar with these shapes in place of its own."""
        groups = ShapeGroups()
        groups.add(shapes)
        return replace(self, groups=groups, box=groups.bounds())

    def hidden_shapes(self) -> list[Shape]:
        """Return the heads and rests that are not printed, which the editor shows faintly."""
        return [
            shape.moved(x).for_node(self.written.notes[index].path)
            for index, x in self.notes()
            if is_hidden(self.unspaced.notes[index].marks)
            for shape in self.unspaced.engraved_notes[index].chord.shapes
        ]


@cached_while_in_use
def engrave_bar(unspaced: UnspacedBar, position: BarPosition) -> EngravedBar:
    """Return a bar drawn with its notes at these places."""
    return _BarEngraver(unspaced, position).engraved()


class _BarEngraver:
    """Draws one bar.

    Three lists describe the notes that show, by one index: `_written_notes` has their rhythm,
    `_notes` their places on the staff, and `_engraved_notes` their shapes.
    """

    def __init__(self, unspaced: UnspacedBar, position: BarPosition) -> None:
        self._unspaced = unspaced
        self._position = position
        self._shown = range(position.first, position.first + len(position.xs))
        part = slice(self._shown.start, self._shown.stop)
        self._notes = unspaced.notes[part]
        notes = unspaced.written.notes[part]
        if unspaced.has_marks:
            # The two notes of a tremolo may have fewer beams, and a hidden note has none.
            notes = tuple(
                written if written.beams == shown.beams else written._replace(beams=shown.beams)
                for written, shown in zip(notes, self._notes, strict=True)
            )
        self._written_notes = with_beams_closed(notes)
        self._engraved_notes = unspaced.engraved_notes[part]
        self._xs = position.xs
        self._drawn = ShapeGroups()
        barline = unspaced.signs.barline if unspaced.signs and position.barline else ()
        self._end = position.width + (min(bounds(barline).left + 0.16, 0) if barline else 0)
        """The x at which the closing barline begins."""
        if unspaced.written.is_bar_rest and self._xs:
            end = self._end + (bounds(unspaced.closing).left if unspaced.closing else 0)
            self._xs = ((position.opening.end + end - self._engraved_notes[0].chord.width) / 2,)

    def engraved(self) -> EngravedBar:
        """Draw the bar from the notes outwards, since each step clears what is there."""
        unspaced, position, drawn = self._unspaced, self._position, self._drawn
        self._add_notes_and_beams()
        if unspaced.has_marks:
            drawn.add(self._articulations())
            drawn.add(self._tremolo_beams())
        if unspaced.signs and position.dashed_barlines:
            drawn.add(self._dashed_barlines())
        drawn.add(list(self._ties()))
        if position.barline:
            drawn.add(unspaced.closing, self._end - 0.6)
        if signs := unspaced.signs:
            for x, own in zip(
                position.opening, (signs.key, signs.signature, signs.repeat), strict=False
            ):
                if x is not None:
                    drawn.add(own, x)
        if unspaced.written.tuplets or any(
            engraved_note.label for engraved_note in self._engraved_notes
        ):
            drawn.add(self._tuplets_and_labels())
        if signs and position.long_rest:
            count, right = position.long_rest
            drawn.add(unspaced.staff.multi_bar_rest(count, position.opening.end + 1.4, right - 1.6))
        lines = unspaced.staff.lines(0, position.width)
        if signs:
            drawn.add(lines)
            if position.barline:
                drawn.add(signs.barline, position.width)
        box = box_around([drawn.bounds(), lines[0].box, lines[-1].box])
        return EngravedBar(unspaced, position, drawn, box, self._xs)

    def _add_notes_and_beams(self) -> None:
        """Add the shapes of each note at its column, and the stems and beams of each group."""
        notes, engraved_notes, xs = self._written_notes, self._engraved_notes, self._xs
        feathers = feathered_beams(notes) if self._unspaced.has_marks else {}
        for group in beam_groups(notes):
            for index in group:
                note, shapes = notes[index], engraved_notes[index].shapes
                if shapes and not note.beams and self._notes[index].beams:
                    # The line's end has left this note without its beam.
                    stem = lone_stem(
                        engraved_notes[index].chord, note.value, self._unspaced.staff.font
                    )
                    shapes = (*_with_dots_after(shapes, stem), *stem)
                self._drawn.add(shapes, xs[index], note.path)
            if len(group) > 1:
                self._drawn.add(self._beam(group, feathers.get(group.start)))

    def _beam(self, group: range, feather: FeatheredBeam | None) -> list[Shape]:
        """Return the stems and beams of the notes with these indices, unless all are hidden."""
        members, is_visible = [], False
        for index in group:
            note, engraved = self._written_notes[index], self._engraved_notes[index]
            if note.beams or engraved.shapes:
                members.append(
                    BeamMember(self._xs[index], engraved.chord, note.beams, engraved.box, note.path)
                )
            if note.beams and engraved.shapes:
                is_visible = True
        stemlets = self._unspaced.staff.appearance.stemlets
        return beamed_stems(members, feather, stemlets=stemlets) if is_visible else []

    def _dashed_barlines(self) -> list[Shape]:
        """Return the dashed barlines, without the dashes that a beam passes over."""
        beams = [
            box.grown(0.1)
            for shape in self._drawn.placed()
            if shape.role == Role.BEAM
            for box in boxes_along(shape)
        ]
        barline = self._unspaced.staff.barline("dashed")
        dashes = (dash.moved(x) for x in self._position.dashed_barlines for dash in barline)
        return [dash for dash in dashes if not any(map(dash.box.overlaps, beams))]

    @cached_property
    def _stems(self) -> list[Box]:
        return self._drawn.boxes_of(Role.STEM)

    def _stem_of(self, index: int) -> Box | None:
        """Return the stem of a note, with x counted from its column, or None if it has none."""
        chord, x = self._engraved_notes[index].chord, self._xs[index]
        if chord.stem_x is None:
            return None
        own = (box for box in self._stems if abs(box.left - x - chord.stem_x) < 1e-6)
        return next((box.moved(-x) for box in own), None)

    def _articulations(self) -> list[Shape]:
        """Return the articulations that keep close to their notes, which wait for the stems."""
        shapes: list[Shape] = []
        for index, (note, engraved_note) in enumerate(
            zip(self._notes, self._engraved_notes, strict=True)
        ):
            if (
                note.marks
                and first_of(Articulation, note.marks)
                and note.heads
                and engraved_note.shapes
            ):
                font = self._unspaced.staff.font
                own = near_articulations(
                    note, engraved_note.chord, self._stem_of(index), font, engraved_note.others
                )
                path, x = self._written_notes[index].path, self._xs[index]
                shapes += [shape.for_node(path, x) for shape in own]
        return shapes

    def _tremolo_beams(self) -> list[Shape]:
        """Return the beams between the stems of each tremolo of two notes."""
        shapes: list[Shape] = []
        for index in tremolo_pairs(self._written_notes):
            tremolo, ends = first_of(Tremolo, self._notes[index].marks), []
            side = self._engraved_notes[index].chord.direction
            for at in (index, index + 1):
                chord, stem = self._engraved_notes[at].chord, self._stem_of(at)
                if not chord.heads:
                    break
                tip = chord.head_y(side) + side * 3
                if stem and chord.direction == side:
                    tip = (stem.top if side == UP else stem.bottom) - side * len(
                        self._notes[at].beams
                    )
                x = stem.centre if stem else chord.centre
                if at == index and self._notes[at].value.dots:
                    x = max(x, self._engraved_notes[at].box.right - 0.4)
                ends.append((self._xs[at] + x, tip))
            if tremolo and len(ends) == 2:
                shapes += (
                    shape.for_node(self._written_notes[index].path)
                    for shape in tremolo_beams(ends, side, tremolo)
                )
        return shapes

    def _ties(self) -> Iterator[Shape]:
        """Yield the ties that begin in the bar, and the half ties that come into it."""
        position = self._position
        for index, (note, engraved_note, x) in enumerate(
            zip(self._notes, self._engraved_notes, self._xs, strict=True)
        ):
            if not (note.heads and engraved_note.shapes and _has_ties(note)):
                continue
            coming = [
                rank
                for rank, head in enumerate(note.heads)
                if head.tied_from and position.tie_in and not index
            ]
            going = [rank for rank, head in enumerate(note.heads) if head.tied_to]

            chord, path = engraved_note.chord, self._written_notes[index].path
            edge, start = min(head.left for head in chord.heads), x + self._tie_start(index)
            if index + 1 == len(self._xs):
                end = position.width + (position.tie_out or -0.2) + min(edge, 0)
            else:
                following = self._engraved_notes[index + 1].chord.heads
                end = self._xs[index + 1] + min((head.left for head in following), default=0)
            # The half ties into the note, the ties to the next note, and the half ties out.
            for tied, left, right in (
                ([*coming, *_loosely_tied(note, "stop")], x + edge - _HALF_A_TIE, x + edge),
                (going, start, end),
                (_loosely_tied(note, "start"), start, start + _HALF_A_TIE),
            ):
                if tied:
                    signs = None
                    if right > position.width + _LEAD_WITH_SIGNS:
                        staff = chord.staff_y(UP)
                        signs = Box(position.width + 0.4, staff - 2.3, right - 1.0, staff + 2.3)
                    own = ties(chord, tied, left, right, note.side, self._beside_ties(index), signs)
                    yield from (tie.for_node(path) for tie in own)

    def _beside_ties(self, index: int) -> list[Box]:
        """Return the boxes that the ties of a note may meet, at its column and at the next."""
        boxes = []
        if self._position.tie_in and not index:
            boxes.append(Box(-_HALF_A_TIE, -4, self._position.opening.end, 4))
        for engraved_note, x in zip(
            self._engraved_notes[index : index + 2], self._xs[index:], strict=False
        ):
            own = (shape for shape in engraved_note.shapes if shape.role in _BESIDE_TIES)
            others = (
                shape for shape in engraved_note.others if shape.role in (*_BESIDE_TIES, Role.HEAD)
            )
            boxes += (shape.box.moved(x) for shape in (*own, *others))
        return boxes

    def _tie_start(self, index: int) -> float:
        """Return how far right of its column the ties of a note begin.

        They begin after the dots, except for a lone note whose tie curves down, away from them.
        """
        engraved_note = self._engraved_notes[index]
        passed = [shape.box.right for shape in engraved_note.shapes if shape.role == Role.DOT]
        if (
            len(engraved_note.chord.heads) == 1
            and engraved_note.chord.direction == UP
            and not self._notes[index].side
        ):
            passed = []
        return max(*(head.right for head in engraved_note.chord.heads), *passed, 0)

    def _tuplets_and_labels(self) -> list[Shape]:
        """Return the tuplets and then the labels, all clear of what is drawn so far.

        Tuplets are set from the innermost out, so that each clears those inside it.
        """
        written, shapes = self._unspaced.written, list[Shape]()
        skyline = Skyline(least=-inf if self._unspaced.crosses else 0)
        skyline.add_groups(self._drawn)
        sides: list[int] = []
        for tuplet in written.tuplets:
            is_nested = tuplet.depth and sides
            sides.append(sides[-1] if is_nested else tuplet_side([(self._unspaced, tuplet)]))
        for index in sorted(range(len(sides)), key=lambda index: -written.tuplets[index].depth):
            own = self._tuplet(index, sides[index], skyline)
            skyline.add(own)
            shapes += own
        return shapes + self._labels(skyline)

    def _tuplet(self, index: int, side: int, skyline: Skyline) -> list[Shape]:
        """Return the number and bracket of the bar's tuplet with this index, as far as it shows."""
        unspaced, shown, tuplet = self._unspaced, self._shown, self._unspaced.written.tuplets[index]
        first, last = max(tuplet.first, shown.start), min(tuplet.last, shown.stop - 1)
        # The look is a mark, if any, that overrides the tuplet's number, bracket or side.
        look = unspaced.written.look_of(tuplet)
        has_number = look is None or look.shows_number
        inside = unspaced.engraved_notes[first : last + 1]
        if unspaced.is_fragment(tuplet) or not any(
            engraved_note.shapes for engraved_note in inside
        ):
            return []
        # An end that a line break cuts off has no hook.
        hooks = first == tuplet.first, last == tuplet.last
        left, right = inside[0], inside[-1]
        x_left, x_right = self._xs[first - shown.start], self._xs[last - shown.start]
        if look and (look.bracket is not None or look.placement):
            bracket = unspaced.written.has_bracket(tuplet)
        else:
            bracket = (
                unspaced.written.has_bracket(tuplet)
                or not all(hooks)
                or left.chord.direction != side
            )
        if not has_number and not (look and look.bracket):
            return []
        if bracket:
            span = (
                x_left - 0.15,
                x_right + max(right.box.right, 1) + 0.15 if hooks[1] else self._end,
            )
        elif left.chord.direction == side:
            span = (
                x_left + (left.chord.stem_x or 0),
                x_right + (right.chord.stem_x or 0) + STEM_WIDTH,
            )
        else:
            span = x_left, x_right + right.chord.width
        staves = [
            engraved_note.chord.staff_y(side)
            for engraved_note in inside
            if engraved_note.chord.heads
        ] or [0]
        floor = max(side * y for y in staves) + tuplet_floor(unspaced.staff)
        number = unspaced.numbers[index] if has_number else ()
        notes = [
            (x + engraved_note.chord.centre, engraved_note.chord.head_y(side))
            for x, engraved_note in zip(self._xs[first - shown.start :], inside, strict=False)
            if engraved_note.chord.heads
        ]
        own = TupletBracket(hooks, bracket_slope(notes, side, skyline)) if bracket else None
        return tuplet_shapes(number, span, own, side, floor, skyline, tuplet.path)

    def _labels(self, skyline: Skyline) -> list[Shape]:
        """Return the labels of the notes, on one baseline under all the ink."""
        labels = [
            engraved_note.label.moved(x).for_node(note.path)
            for note, engraved_note, x in zip(
                self._written_notes, self._engraved_notes, self._xs, strict=True
            )
            if engraved_note.label
        ]
        lowest = max(
            (skyline.reach(shape.box.left, shape.box.right, DOWN) for shape in labels), default=0
        )
        floor = 1.4 if self._unspaced.staff.has_one_line else 2.8
        return [label.moved(0, max(lowest, floor) + LABEL_SIZE + 0.2) for label in labels]


def tuplet_side(fragments: Sequence[tuple[UnspacedBar, Tuplet]]) -> int:
    """Return the side of a tuplet, UP or DOWN, given the part of it that is in each bar.

    It is the side of its voice on a shared staff, or else the one that it asks for, or else that of
    most of its stems.
    """
    look = fragments[0][0].written.look_of(fragments[0][1])
    inside = [
        note for unspaced, own in fragments for note in unspaced.notes[own.first : own.last + 1]
    ]
    stems = DOWN if sum(note.direction for note in inside if note.heads) > 0 else UP
    asked = asked_side(look) if look else 0
    return next((note.side for note in inside if note.side), asked or stems)


def tuplet_floor(staff: Staff) -> float:
    """Return the least distance of a tuplet's number or bracket from the middle line."""
    return STEM_LENGTH if staff.has_one_line else 2.1


def _with_dots_after(shapes: Sequence[Shape], stem: Sequence[Shape]) -> list[Shape]:
    """Return a note's shapes with its dots moved past a flag that is in their way."""
    dots = [shape for shape in shapes if shape.role == Role.DOT and shape.box.left > 0]
    met = [
        shape
        for shape in stem
        if shape.role == Role.FLAG and any(shape.box.overlaps(dot.box) for dot in dots)
    ]
    shift = bounds(met).right + 0.15 - bounds(dots).left if met else 0
    return [shape.moved(shift) if shape in dots else shape for shape in shapes]


def _has_ties(note: StaffNote) -> bool:
    for head in note.heads:
        if head.tied_from or head.tied_to:
            return True
    return bool(note.marks and first_of(LooseTie, note.marks))


def _loosely_tied(note: StaffNote, edge: str) -> list[int]:
    """Return the indices of the heads that have half a tie: after them for "start", else before."""
    own = [mark for mark in note.marks if isinstance(mark, LooseTie) and mark.edge == edge]
    return [index for index in range(len(note.heads)) if any(mark.is_on(index) for mark in own)]
