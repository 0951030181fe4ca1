"""One pass down a bar's tree, which carries each node's written and sounding duration."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from rtedit._progress import tracked
from rtedit.notation.beams import UNBROKEN, Joint, beamed
from rtedit.notation.figures import Figure, Tuplet, WrittenBar
from rtedit.notation.ratios import Ratio
from rtedit.notation.spans import Span, shared_out, span_of
from rtedit.notation.values import Value, odd_part, power_below
from rtedit.rhythm.score import Bar, Voice
from rtedit.rhythm.signature import Signature, beats, symbolic_unit
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import first_leaf, held_into, held_out_of, sounding
from rtedit.rhythm.tree import Group, Leaf, Node, Path, Rest, Tie, proportions

_ZERO = Fraction(0)
_EIGHTH = Value(Fraction(1, 8))
# In these signatures a run of plain eighths shares a beam across so many beats.
_BEATS_UNDER_A_BEAM = {"2/4": 2, "3/4": 3, "4/4": 2}


def notate_voice(voice: Voice, beams_over_rests: bool = True) -> Iterator[WrittenBar]:
    held = None
    for index, bar in enumerate(tracked(voice.bars)):
        yield notate(bar, held, is_tied_over(voice, index), beams_over_rests)
        held = held_out_of(bar, held)


def surroundings(voice: Voice, index: int) -> tuple[Sound | None, bool]:
    """All that a bar's notation takes from its neighbours: the arguments of `notate`."""
    return held_into(voice, index), is_tied_over(voice, index)


def is_tied_over(voice: Voice, index: int) -> bool:
    return any(isinstance(first_leaf(bar.tree), Tie) for bar in voice.bars[index + 1 : index + 2])


@lru_cache(maxsize=4096)
def notate(
    bar: Bar, held: Sound | None = None, tied_over: bool = False, beams_over_rests: bool = True
) -> WrittenBar:
    """Write out a bar that `held` sounds into, and whose last note may be tied over."""
    pen = _Pen(bar, held)
    figures = pen.figures
    first = figures[0]
    if first.path == figures[-1].path and not (first.sound or first.graces or bar.length):
        rest = first._replace(duration=bar.duration, value=Value(Fraction(1)))
        return WrittenBar(bar, (rest,), (), is_bar_rest=True)
    if tied_over and figures[-1].sound is not None:
        figures[-1] = figures[-1]._replace(tied_to=True)
    if not bar.length and (not pen.tuplets or pen.tuplets[0].path):
        _join_plain_eighths(bar.signature, figures, pen.joints)
    given = {(path, onset): beams for path, onset, beams in bar.beamings}
    for index, figure in enumerate(figures) if given else ():
        limit = given.get((figure.path, figure.onset), pen.joints[index].limit)
        pen.joints[index] = pen.joints[index]._replace(limit=limit)
    figures = beamed(figures, pen.joints, beams_over_rests)
    return WrittenBar(bar, tuple(figures), tuple(pen.tuplets))


def bar_scale(bar: Bar) -> Fraction:
    """Sounding time over written time: 2/3 in 3/12, whose eighths last a twelfth.

    A bar of its own length may need one too: a pickup of one triplet eighth does.
    """
    return _scale(bar.signature, bar.length)


@lru_cache(maxsize=256)
def _scale(signature: Signature, length: Fraction | None) -> Fraction:
    scale = 1 / (signature.denominator * symbolic_unit(signature))
    odd = odd_part(((length or signature.duration) / scale).denominator)
    return scale * Fraction(power_below(odd), odd)


def hidden_tuplet(written: WrittenBar) -> Tuplet | None:
    """The bar's scale as a tuplet over all of it, for formats that have no other way to say it."""
    scale = bar_scale(written.bar)
    ratio = Ratio(scale.denominator, scale.numerator, symbolic_unit(written.bar.signature))
    needed = scale != 1 and not written.is_bar_rest
    return Tuplet((), ratio, 0, len(written.figures) - 1, -1) if needed else None


def written_duration(bar: Bar) -> Fraction:
    return bar.duration / bar_scale(bar)


def upbeat_offset(bar: Bar) -> Fraction:
    """How much of the signature's written time has passed when the bar begins."""
    full = bar.signature.numerator * symbolic_unit(bar.signature)
    return max(full - written_duration(bar), Fraction(0)) if bar.pickup else Fraction(0)


def beat_ends(bar: Bar) -> set[Fraction]:
    """In written time from the bar's start."""
    unit, missing = symbolic_unit(bar.signature), upbeat_offset(bar)
    return {count * unit - missing for count in accumulate(beats(bar.signature))}


class _Pen:
    """Collects the figures, the joints between them and the tuplets, from left to right."""

    def __init__(self, bar: Bar, held: Sound | None) -> None:
        self.figures: list[Figure] = []
        self.joints: list[Joint] = []
        self.tuplets: list[Tuplet] = []
        self._held = held
        self._onset = _ZERO
        span, missing, self._beats = _frame(bar.signature, bar.length, bar.pickup)
        self._write(bar.tree, (), span, Joint(0, missing, _ZERO), 0)

    def _write(self, group: Group, path: Path, span: Span, joint: Joint, depth: int) -> None:
        ratio, unit, spans, offsets = shared_out(
            span, tuple(proportions(group.children)), group.ratio
        )
        first, slot = len(self.figures), len(self.tuplets)
        start = _ZERO if ratio else joint.offset
        by_metre = not path and not ratio
        before = joint.limit
        for index, (child, share, offset) in enumerate(
            zip(group.children, spans, offsets, strict=True)
        ):
            limit = _beams_at_edge(child, share, share if by_metre else unit)
            if index:
                before = 0 if by_metre and offset in self._beats else min(before, limit)
            joint = Joint(before, start, offset)
            if isinstance(child, Group):
                self._write(child, (*path, index), share, joint, depth + bool(ratio))
            else:
                self._write_leaf(child, (*path, index), share, joint)
            before = limit
        if ratio:
            self.tuplets.insert(slot, Tuplet(path, ratio, first, len(self.figures) - 1, depth))

    def _write_leaf(self, leaf: Leaf, path: Path, span: Span, joint: Joint) -> None:
        self._held = sound = sounding(leaf, self._held)
        for index, (value, duration) in enumerate(span.values):
            tied = sound is not None and (index > 0 or isinstance(leaf, Tie))
            if tied and self.figures:
                self.figures[-1] = self.figures[-1]._replace(tied_to=True)
            if index:
                joint = Joint(UNBROKEN, joint.offset, self.figures[-1].value.duration)
            graces = () if index else leaf.graces
            self.figures.append(Figure(path, self._onset, duration, value, sound, graces, tied))
            self.joints.append(joint)
            self._onset += duration


@lru_cache(maxsize=256)
def _frame(
    signature: Signature, length: Fraction | None, pickup: bool
) -> tuple[Span, Fraction, set[Fraction]]:
    """A bar's span, the written time that it lacks at its start, and where its beats end."""
    bar, unit = Bar(signature, (Rest(1),), length=length, pickup=pickup), symbolic_unit(signature)
    return span_of(written_duration(bar), bar_scale(bar), unit), upbeat_offset(bar), beat_ends(bar)


def _beams_at_edge(child: Node, share: Span, unit: Span) -> int:
    """A group stands apart among quarters and longer; among less, its inner beams break.

    A group of one child divides nothing, and is the way to ask for a break anywhere.
    """
    if not isinstance(child, Group):
        return UNBROKEN
    if len(child.children) == 1 or unit.is_long:
        return 0
    return max(1, share.values[0][0].flags)


def _join_plain_eighths(signature: Signature, figures: list[Figure], joints: list[Joint]) -> None:
    """Let ungrouped eighths share a beam across beats, where custom has it so."""
    count = 2 * _BEATS_UNDER_A_BEAM.get(str(signature), 0)
    for index, figure in enumerate(figures if count else []):
        if len(figure.path) == 1 and figure.value.flags == 1 and figure.onset * 8 % count == 0:
            run = figures[index : index + count]
            if all(f.value == _EIGHTH and f.sound and len(f.path) == 1 for f in run):
                for inner in range(index + 1, index + count):
                    joints[inner] = joints[inner]._replace(limit=UNBROKEN)
