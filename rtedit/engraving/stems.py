"""Draws stems, with their flags or their beams.

`notation` has decided which way each stem points and which beams each note has. This module chooses
the lengths of the stems and the slope of the beam.
"""

from collections.abc import Sequence
from typing import NamedTuple

from rtedit.engraving.chords import MOST_FLAGS, STEM_WIDTH, ChordShapes, short_value_name
from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Box, Role, Shape, outline, rule
from rtedit.notation.staff_notes import DOWN, UP
from rtedit.notation.values import Value
from rtedit.notation.written_bar import BeamState
from rtedit.rhythm.note_marks import FeatheredBeam
from rtedit.rhythm.tree import Path

STEM_LENGTH = 3.5
_BEAM = 0.5
_BEAM_PITCH = 0.75
"""The distance from one beam to the next. `_BEAM` is the thickness of each."""
_HOOK = 1.15
"""The greatest length of a hook, which is a partial beam that belongs to one note only."""
_STEMLET = 0.8
"""How far a rest's short stem reaches beyond the beams."""
_SHORTEST_AT_A_KNEE = 2.4
"""The shortest stem at a kneed beam, which has notes both above and below it."""


class BeamMember(NamedTuple):
    """A member of a beamed group: a note with its beams, or a rest that they pass over."""

    x: float
    chord: ChordShapes
    beams: tuple[BeamState, ...]
    reach: Box
    """All that the beams must clear, with the chord at x = 0."""
    path: Path | None = None


def lone_stem(
    chord: ChordShapes, value: Value, font: Font, strokes: Sequence[Shape] = ()
) -> list[Shape]:
    """Draw the stem and flags of an unbeamed chord, long enough for any tremolo `strokes` on it.

    The stem comes first. A chord that has no stem gives nothing.
    """
    if chord.stem_x is None:
        return []
    side, scale, head = chord.direction, chord.scale, chord.head_y(chord.direction)
    tip = head + side * STEM_LENGTH * scale
    # The stem of a full-size note reaches at least the middle line.
    if scale == 1:
        tip = side * max(side * tip, side * chord.staff_y(side))
    for stroke in strokes:
        edge = stroke.box.top if side == UP else stroke.box.bottom
        tip = side * max(side * tip, side * edge + (2 if value.flags else 0.5))
    flags = []
    if value.flags:
        way = "Up" if side == UP else "Down"
        name = f"flag{short_value_name(value)}{way}"
        box = font.box(name)
        # The flag's tail stays clear of the head.
        tail = (box.bottom if side == UP else -box.top) + 0.55
        origin = side * max(side * tip, side * head + tail * scale)
        flags = [font.glyph(Role.FLAG, name, chord.stem_x, origin, scale)]
        tip = origin + ((box.top + 0.15) if side == UP else (box.bottom - 0.15)) * scale
        for _ in range(MOST_FLAGS, value.flags):
            tip += side * _BEAM_PITCH
            flags.append(font.glyph(Role.FLAG, f"flag8th{way}", chord.stem_x, tip))
    return [_stem(chord, 0, tip), *flags]


class _BeamLine(NamedTuple):
    """The outer edge of a group's first beam, which passes through (`x`, `y`)."""

    x: float
    y: float
    slope: float
    side: int
    scale: float

    def at(self, x: float, inset: float = 0) -> float:
        """Return the y of the edge, or of a place `inset` from it towards the inner beams."""
        return self.y + self.slope * (x - self.x) - self.side * inset * self.scale


def beamed_stems(
    group: Sequence[BeamMember], feather: FeatheredBeam | None = None, *, stemlets: bool = False
) -> list[Shape]:
    """Draw the stems and the beams of a group. With `stemlets`, its rests have short stems too."""
    notes = [member for member in group if member.beams]
    xs = [note.x + (note.chord.stem_x or 0) for note in notes]
    count = max(2 if feather else 1, *(len(note.beams) for note in notes))
    depth = (count - 1) * _BEAM_PITCH + _BEAM
    is_kneed = len({note.chord.direction for note in notes}) > 1
    rests = [member for member in group if not member.beams] if stemlets and not is_kneed else []
    line = _between_notes(notes, xs, depth) if is_kneed else _beyond_notes(group, xs, depth, rests)
    shapes = []
    for note, x in zip(notes, xs, strict=True):
        # A stem from the far side of a knee passes through all its beams, to the innermost.
        inset = 0 if note.chord.direction == line.side else (len(note.beams) - 1) * _BEAM_PITCH
        tip = line.at(x, inset + _BEAM / 2)
        shapes.append(_stem(note.chord, note.x, tip, note.path))
    for rest in rests:
        x = rest.x + rest.chord.centre
        top, bottom = sorted((line.at(x, _BEAM / 2), line.at(x, depth + _STEMLET)))
        shapes.append(rule(Role.STEM, Box(x, top, x + STEM_WIDTH, bottom), rest.path))
    if feather:
        grows = feather.getting == "faster"
        fan = [(0, level) if grows else (level, 0) for level in range(count)]
        spans = [(xs[0], xs[-1] + STEM_WIDTH, levels) for levels in fan]
    else:
        spans = [(left, right, (level, level)) for level, left, right in _beam_spans(notes, xs)]
    path = _common_ancestor(notes[0].path, notes[-1].path)
    for left, right, levels in spans:
        start, end = (level * _BEAM_PITCH for level in levels)
        corners = ((left, start), (right, end), (right, end + _BEAM), (left, start + _BEAM))
        shapes.append(outline(Role.BEAM, [(x, line.at(x, inset)) for x, inset in corners], path))
    return shapes


def _beyond_notes(
    group: Sequence[BeamMember],
    xs: Sequence[float],
    depth: float,
    with_stemlets: Sequence[BeamMember],
) -> _BeamLine:
    """Return the beam of notes whose stems, at `xs`, all point one way.

    `depth` is the thickness of all its beams together.
    """
    notes = [member for member in group if member.beams]
    side, scale = notes[0].chord.direction, notes[0].chord.scale
    slope = _slope([note.chord.head_y(side) for note in notes], xs[-1] - xs[0], side)
    # Each member asks for the beam's outer edge to lie some distance out, at the first stem.
    needs = []
    for member in group:
        edge = member.reach.top if side == UP else member.reach.bottom
        room = depth + 0.3 + (_STEMLET if member in with_stemlets else 0)
        needs += [
            side * (edge - slope * (member.x + x - xs[0])) + room * scale
            for x in (member.reach.left, member.reach.right)
        ]
    for note, x in zip(notes, xs, strict=True):
        length = max(STEM_LENGTH - (0.5 if slope else 0), depth + 2) * scale
        middle = side * note.chord.staff_y(side)
        outermost = side * note.chord.head_y(side) + length
        needs.append(
            (max(outermost, middle) if scale == 1 else outermost) - side * slope * (x - xs[0])
        )
    return _BeamLine(xs[0], side * max(needs), slope, side, scale)


def _between_notes(notes: Sequence[BeamMember], xs: Sequence[float], depth: float) -> _BeamLine:
    """Return a kneed beam, midway between the notes above it and those below.

    It leans from the first note towards the last, as far as that leaves every stem long enough.
    """
    side, scale = notes[0].chord.direction, notes[0].chord.scale
    heads = [note.chord.head_y(note.chord.direction) for note in notes]
    lean = _slope([heads[0], heads[-1]], xs[-1] - xs[0], side)
    for slope in (lean, lean / 2, 0):
        levelled: dict[int, list[float]] = {UP: [], DOWN: []}
        for note, x, y in zip(notes, xs, heads, strict=True):
            levelled[note.chord.direction].append(y - slope * (x - xs[0]))
        above, below = max(levelled[DOWN]), min(levelled[UP])
        if below - above >= (depth + 2 * _SHORTEST_AT_A_KNEE) * scale:
            break
    return _BeamLine(xs[0], (above + below + side * depth * scale) / 2, slope, side, scale)


def _common_ancestor(first: Path | None, last: Path | None) -> Path | None:
    if first is None or last is None:
        return None
    depth = 0
    while depth < min(len(first), len(last)) and first[depth] == last[depth]:
        depth += 1
    return first[:depth]


def _slope(heads: Sequence[float], width: float, side: int) -> float:
    """Return the slope of a beam over heads at these y, whose stems span the `width`.

    It leans gently with the outer notes, and is level if an inner note lies nearer to it.

    >>> _slope([0, -0.5, -1], 10, UP), _slope([0, -2, -1], 10, UP)
    (-0.05, 0)
    """
    ends = max(side * heads[0], side * heads[-1])
    if width <= 0 or any(side * head > ends for head in heads[1:-1]):
        return 0
    interval = heads[-1] - heads[0]
    rise = min(abs(interval) / 2, 1.25, width / 6)
    return (rise if interval > 0 else -rise) / width if abs(interval) > 0.1 else 0


def _beam_spans(notes: Sequence[BeamMember], xs: Sequence[float]) -> list[tuple[int, float, float]]:
    """Return the level, the left and the right of each beam and hook. Level 0 is the outermost."""
    spans = []
    begun: dict[int, float] = {}
    for index, (note, x) in enumerate(zip(notes, xs, strict=True)):
        for level, beam in enumerate(note.beams):
            if beam is BeamState.BEGIN:
                begun[level] = x
            elif beam is BeamState.END:
                spans.append((level, begun[level], x + STEM_WIDTH))
            elif beam is BeamState.FORWARD_HOOK:
                spans.append((level, x, x + min(_HOOK, 0.45 * (xs[index + 1] - x))))
            elif beam is BeamState.BACKWARD_HOOK:
                spans.append((level, x - min(_HOOK, 0.45 * (x - xs[index - 1])), x + STEM_WIDTH))
    return spans


def _stem(chord: ChordShapes, x: float, tip: float, path: Path | None = None) -> Shape:
    # A stem meets its head a little off the middle, where the oval is widest.
    foot = chord.head_y(-chord.direction) + chord.direction * 0.17 * chord.scale
    left = x + (chord.stem_x or 0)
    top, bottom = (foot, tip) if foot < tip else (tip, foot)
    return rule(Role.STEM, Box(left, top, left + STEM_WIDTH, bottom), path)
