"""The chords of one voice in one measure, made into a bar that is written as they were."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from rtedit.importing.bracketing import WrittenLeaf, plain_bar
from rtedit.importing.written import ImportedNote, ImportedTuplet
from rtedit.notation.bar_time import bar_scale, beat_ends
from rtedit.notation.values import is_power_of_two, power_below, tied_values
from rtedit.rhythm.content import spread
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.note_marks import GAP, GraceNote, usual_grace_look
from rtedit.rhythm.score import Bar
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.tree import (
    Group,
    Leaf,
    Node,
    Note,
    Rest,
    Tie,
    reduced,
    with_same_shape,
)
from rtedit.search.restyle import spelled_bar
from rtedit.terms.term import NOTE, REST, TIE

_Content = tuple[Sound | None, tuple[Sound, ...], tuple[NoteMark, ...]]
"""What a leaf holds besides its time: the sound that is struck, its grace notes and its marks."""
_NOTHING: _Content = (None, (), GAP)
_PLAIN = ((None, (), ()), (PLAIN_SOUND, (), ()))


def assemble_bar(
    empty_bar: Bar,
    length: int,
    heads: Sequence[ImportedNote],
    marks: tuple[BarMark, ...],
    is_beamed: bool,
) -> Bar:
    """The bar lasts so many of the heads' ticks. Unless it `is_beamed`, no beams mean nothing.

    Each head stands for a whole chord. Time that none of them fills becomes hidden rests.
    """
    if not heads:
        return replace(_empty_bar(empty_bar), marks=marks) if marks else _empty_bar(empty_bar)
    graces: dict[int, list[ImportedNote]] = defaultdict(list)
    timed = []
    for head in heads:
        if head.start < head.end:
            timed.append(head)
        else:
            graces[min(head.start, length)].append(head)
    closing = _grace_notes(graces.pop(length, ()))
    filled = list(_filled(timed, empty_bar, length))
    if graces:
        filled = list(_with_graces(filled, graces))
    items, contents = zip(*filled, strict=True)
    bar = plain_bar(empty_bar, items, is_beamed)
    if bar is None:
        flat = [_leaf(item.symbol, item.ticks, content) for item, content in filled]
        return spelled_bar(
            replace(empty_bar, children=reduced(flat), closing_graces=closing, marks=marks)
        )
    if not (marks or closing) and all(content in _PLAIN for content in contents):
        return bar
    children = _with_contents(bar.children, iter(filled))
    return replace(bar, children=children, closing_graces=closing, marks=marks)


@lru_cache(maxsize=256)
def _empty_bar(empty_bar: Bar) -> Bar:
    return replace(empty_bar, children=(Rest(1, marks=GAP),))


def _leaf(symbol: str, weight: int | Fraction, content: _Content) -> Leaf:
    sound, graces, marks = content
    if sound:
        return Note(weight, sound, graces, marks=marks)
    return (Tie if symbol == TIE else Rest)(weight, graces, marks=marks)


def _with_contents(
    nodes: Iterable[Node], coming: Iterator[tuple[WrittenLeaf, _Content]]
) -> tuple[Node, ...]:
    filled: list[Node] = []
    for node in nodes:
        if isinstance(node, Group):
            filled.append(with_same_shape(node, _with_contents(node.children, coming)))
        else:
            item, content = next(coming)
            filled.append(_leaf(item.symbol, node.weight, content))
    return tuple(filled)


def _filled(
    heads: Sequence[ImportedNote], empty_bar: Bar, length: int
) -> Iterator[tuple[WrittenLeaf, _Content]]:
    numbers: dict[ImportedTuplet, int] = {}

    def brackets(head: ImportedNote) -> tuple[tuple[int, tuple[int, int] | None], ...]:
        return tuple([(numbers.setdefault(b, len(numbers)), b.numbers) for b in head.brackets])

    def gap(
        start: int, end: int, before: ImportedNote | None, after: ImportedNote | None
    ) -> Iterator[tuple[WrittenLeaf, _Content]]:
        for ticks, modification, like in _gap_rests(empty_bar, length, start, end, before, after):
            own = (like.unit, brackets(like)) if like else (None, ())
            yield WrittenLeaf(REST, ticks, modification, *own), _NOTHING

    time, last = 0, None
    for head in heads:
        if head.start > time:
            yield from gap(time, head.start, last, head)
        symbol = REST if head.sound is None else TIE if head.tied_from else NOTE
        marks = head.marks
        if head.brackets and head.brackets[-1] not in numbers:
            marks += _tuplet_looks(head, numbers, empty_bar)
        own = brackets(head) if head.brackets else ()
        item = WrittenLeaf(
            symbol, head.end - head.start, head.modification, head.unit, own, head.beams_on
        )
        if own and head.brackets[0].crosses_barline:
            item = item._replace(fragments=sum(each.crosses_barline for each in head.brackets))
        yield item, (head.sound if symbol == NOTE else None, (), marks)
        time, last = head.end, head
    if time < length:
        yield from gap(time, length, last, None)


def _tuplet_looks(
    head: ImportedNote, begun: dict[ImportedTuplet, int], empty_bar: Bar
) -> tuple[NoteMark, ...]:
    # In a signature such as 3/12 the outermost tuplet only says what the signature says.
    looks = tuple(each.look for each in head.brackets if each.look and each not in begun)
    return looks if looks and bar_scale(empty_bar) == 1 else ()


def _gap_rests(
    empty_bar: Bar,
    length: int,
    start: int,
    end: int,
    before: ImportedNote | None,
    after: ImportedNote | None,
) -> Iterator[tuple[int, tuple[int, int] | None, ImportedNote | None]]:
    """The ticks and time modification of each rest in a gap, and the head whose tuplet it is in.

    A gap first finishes the tuplet before it, and ends by beginning the tuplet after it.
    """
    whole, scale = length / empty_bar.duration, bar_scale(empty_bar)
    first, last = start, end
    if before and (span := _tuplet_span(before, whole)):
        first = min(start + -start % span, end)
    if after and (span := _tuplet_span(after, whole)):
        last = max(end - end % span, first)
    beats = (int(time) for beat in beat_ends(empty_bar) if (time := beat * scale * whole) % 1 == 0)
    cuts = sorted({start, first, last, end, *(beat for beat in beats if first < beat < last)})
    for left, right in pairwise(cuts):
        like = before if right <= first else after if left >= last else None
        actual, normal = like.modification if like else (scale.denominator, scale.numerator)
        written = (right - left) / whole * actual / normal
        values = tied_values(written) if is_power_of_two(written.denominator) else ()
        ticks = [value.duration * normal / actual * whole for value in values]
        if values and not any(each % 1 for each in ticks):
            yield from ((int(each), (actual, normal), like) for each in ticks)
        else:
            yield right - left, None, None


def _tuplet_span(head: ImportedNote, whole: Fraction) -> int | None:
    """How many ticks the head's tuplet is likely to last, if it is in one."""
    actual, normal = head.modification
    if actual == normal:
        return None
    written = head.duration * actual / normal
    unit = head.unit or Fraction(power_below(written.numerator), written.denominator)
    span = normal * unit * whole
    return int(span) if span % 1 == 0 else None


def _with_graces(
    filled: Iterable[tuple[WrittenLeaf, _Content]], graces: dict[int, list[ImportedNote]]
) -> Iterator[tuple[WrittenLeaf, _Content]]:
    """A grace note in mid-note cuts that note."""
    onset = 0
    for item, content in filled:
        cuts = [onset, *sorted(at for at in graces if onset < at < onset + item.ticks)]
        whole = _leaf(item.symbol, 1, content)
        pieces = spread([(Fraction(onset), whole)], list(map(Fraction, cuts)), ends=True)
        onset += item.ticks
        for (start, end), piece in zip(pairwise([*cuts, onset]), pieces, strict=True):
            symbol = TIE if isinstance(piece, Tie) else item.symbol
            sound = piece.sound if isinstance(piece, Note) else None
            before = _grace_notes(graces.get(start, ()))
            yield item._replace(symbol=symbol, ticks=end - start), (sound, before, piece.marks)


def _grace_notes(heads: Sequence[ImportedNote]) -> tuple[Sound, ...]:
    """Plain sounds, unless they have marks or another look than the usual one."""
    usual_value, usual_slash = usual_grace_look(len(heads))
    found = []
    for head in heads:
        sound, (value, slash) = head.sound, head.grace_look or (None, usual_slash)
        if sound and (head.marks or value not in (None, usual_value) or slash != usual_slash):
            sound = GraceNote(
                sound.pitches,
                sound.label,
                sound.velocity,
                drums=sound.drums,
                marks=head.marks,
                value=value,
                slash=slash,
            )
        found += [sound] if sound else []
    return tuple(found)
