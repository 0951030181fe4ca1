"""Makes the chords of one voice in one measure into a bar that is written as they were.

The rhythm and the content are taken apart. `bracketing` finds a tree for the rhythm alone, which
many bars share, and the sounds, grace notes and marks are then put on its leaves.

A head is one note or rest of the source, and here stands for its whole chord. A modification is the
product of the tuplet ratios around a note, such as (3, 2). Times are in ticks, of which `whole`
make a whole note.
"""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from rtedit.importing.bracketing import Bracket, WrittenLeaf, beat_ends_in_ticks, find_tree
from rtedit.importing.written import ImportedNote, ImportedTuplet
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.values import is_power_of_two, power_below, tied_values
from rtedit.rhythm.content import spread_note
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.note_marks import GAP, GraceNote, usual_grace_look
from rtedit.rhythm.score import Bar, with_content
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.tree import (
    Group,
    Leaf,
    Node,
    Note,
    Rest,
    Tie,
    reduce_weights,
    unchecked_note,
    with_same_shape,
)
from rtedit.search.restyle import spell_bar
from rtedit.terms.term import NOTE, REST, TIE

_Content = tuple[Sound | None, tuple[Sound, ...], tuple[NoteMark, ...]]
"""What a leaf holds besides its time: the sound that is struck, its grace notes and its marks."""
_GAP_CONTENT: _Content = (None, (), GAP)


def assemble_bar(
    empty_bar: Bar,
    length: int,
    heads: Sequence[ImportedNote],
    marks: tuple[BarMark, ...],
    is_beamed: bool,
) -> Bar:
    """Return the bar that has these heads and marks, and lasts `length` of the heads' ticks.

    Each head stands for a whole chord. Time that none of them fills becomes hidden rests. If the
    source `is_beamed`, notes without beams keep their flags. A bar whose notation is incomplete
    keeps its times, and the default style chooses its values and tuplets.
    """
    if not heads:
        hidden = _hidden_bar(empty_bar)
        return with_content(hidden, hidden.tree, (), marks) if marks else hidden
    graces: dict[int, list[ImportedNote]] = {}
    timed = []
    for head in heads:
        if head.start < head.end:
            timed.append(head)
        else:
            graces.setdefault(min(head.start, length), []).append(head)
    closing = _grace_notes(graces.pop(length)) if length in graces else ()
    filled = _fill_bar(timed, empty_bar, length)
    if graces:
        filled = _insert_graces(filled, graces)
    leaves, contents = zip(*filled, strict=True)
    bar = find_tree(empty_bar, leaves, is_beamed)
    if bar is None:
        flat = [
            _leaf(leaf.symbol, leaf.ticks, content)
            for leaf, content in zip(leaves, contents, strict=True)
        ]
        return spell_bar(
            replace(empty_bar, children=reduce_weights(flat), closing_graces=closing, marks=marks)
        )
    if not (marks or closing) and all(map(_is_plain, contents)):
        return bar
    tree = with_same_shape(bar.tree, _with_contents(bar.children, iter(contents)))
    return with_content(bar, tree, closing, marks)


@lru_cache(maxsize=256)
def _hidden_bar(empty_bar: Bar) -> Bar:
    """Return the bar of a voice that has nothing there, not even a printed rest."""
    return replace(empty_bar, children=(Rest(1, marks=GAP),))


def _is_plain(content: _Content) -> bool:
    """Say whether there is nothing to put on a leaf: no marks, grace notes or particular sound."""
    sound, graces, marks = content
    return not (marks or graces) and sound in (None, PLAIN_SOUND)


def _leaf(symbol: str, weight: int | Fraction, content: _Content) -> Leaf:
    sound, graces, marks = content
    if sound:
        return Note(weight, sound, graces, marks=marks)
    return (Tie if symbol == TIE else Rest)(weight, graces, marks=marks)


def _with_contents(nodes: Iterable[Node], contents: Iterator[_Content]) -> tuple[Node, ...]:
    """Return the same trees, with the next of the `contents` in each leaf."""
    filled: list[Node] = []
    for node in nodes:
        if isinstance(node, Group):
            filled.append(with_same_shape(node, _with_contents(node.children, contents)))
            continue
        sound, graces, marks = next(contents)
        if sound:
            filled.append(unchecked_note(node.weight, sound, graces, marks))
        elif graces or marks:
            filled.append(type(node)(node.weight, graces=graces, marks=marks))
        else:
            filled.append(node)
    return tuple(filled)


def _fill_bar(
    heads: Sequence[ImportedNote], empty_bar: Bar, length: int
) -> Iterator[tuple[WrittenLeaf, _Content]]:
    """Yield a leaf and its content for each head, and hidden rests for the gaps around them."""
    serials: dict[ImportedTuplet, int] = {}

    def brackets_of(head: ImportedNote) -> tuple[Bracket, ...]:
        return tuple(
            [(serials.setdefault(tuplet, len(serials)), tuplet.numbers) for tuplet in head.brackets]
        )

    def gap(
        start: int, end: int, before: ImportedNote | None, after: ImportedNote | None
    ) -> Iterator[tuple[WrittenLeaf, _Content]]:
        for ticks, modification, like in _gap_rests(empty_bar, length, start, end, before, after):
            unit, brackets = (like.unit, brackets_of(like)) if like else (None, ())
            yield WrittenLeaf(REST, ticks, modification, unit, brackets), _GAP_CONTENT

    time, last = 0, None
    brackets: tuple[Bracket, ...] = ()
    fragments = 0
    for head in heads:
        if head.start > time:
            yield from gap(time, head.start, last, head)
        symbol = REST if head.sound is None else TIE if head.tied_from else NOTE
        marks = head.marks
        if not head.brackets:
            brackets, fragments = (), 0
        elif last is None or head.brackets != last.brackets:
            if head.brackets[-1] not in serials:
                marks += _tuplet_looks(head, serials, empty_bar)
            brackets, fragments = brackets_of(head), 0
            if head.brackets[0].crosses_barline:
                fragments = len([tuplet for tuplet in head.brackets if tuplet.crosses_barline])
        ticks = head.end - head.start
        leaf = WrittenLeaf(
            symbol, ticks, head.modification, head.unit, brackets, head.beams_on, fragments
        )
        yield leaf, (head.sound if symbol == NOTE else None, (), marks)
        time, last = head.end, head
    if time < length:
        yield from gap(time, length, last, None)


def _tuplet_looks(
    head: ImportedNote, begun: Container[ImportedTuplet], empty_bar: Bar
) -> tuple[NoteMark, ...]:
    """Return the marks for how the source shows the tuplets that begin with this head."""
    looks = [tuplet.look for tuplet in head.brackets if tuplet.look and tuplet not in begun]
    # In a signature such as 3/12 the outermost tuplet only says what the signature says.
    return tuple(looks) if looks and bar_scale(empty_bar) == 1 else ()


def _gap_rests(
    empty_bar: Bar,
    length: int,
    start: int,
    end: int,
    before: ImportedNote | None,
    after: ImportedNote | None,
) -> Iterator[tuple[int, tuple[int, int] | None, ImportedNote | None]]:
    """Yield the ticks and the modification of each rest in a gap, and a head of the same tuplet.

    A gap first finishes the tuplet of the head `before` it, and ends by beginning that of the head
    `after` it. In between it is cut at the beats. A rest that no values write has no modification.
    """
    whole, scale = int(length / empty_bar.duration), bar_scale(empty_bar)
    first, last = start, end
    if before and (span := _tuplet_span(before, whole)):
        # Round `start` up to a multiple of the tuplet's length, and below, round `end` down.
        first = min(start + -start % span, end)
    if after and (span := _tuplet_span(after, whole)):
        last = max(end - end % span, first)
    beats = beat_ends_in_ticks(empty_bar, whole)
    cuts = sorted({start, first, last, end, *(beat for beat in beats if first < beat < last)})
    for left, right in pairwise(cuts):
        like = before if right <= first else after if left >= last else None
        actual, normal = like.modification if like else (scale.denominator, scale.numerator)
        if rests := _rest_values(right - left, whole, actual, normal):
            yield from ((ticks, (actual, normal), like) for ticks in rests)
        else:
            yield right - left, None, None


@lru_cache(maxsize=1024)
def _rest_values(ticks: int, whole: int, actual: int, normal: int) -> tuple[int, ...]:
    """Return the ticks of the values that fill a silence in a tuplet, or none if no values do."""
    written = Fraction(ticks * actual, whole * normal)
    values = tied_values(written) if is_power_of_two(written.denominator) else ()
    lengths = [value.duration * normal / actual * whole for value in values]
    return () if any(length % 1 for length in lengths) else tuple(map(int, lengths))


def _tuplet_span(head: ImportedNote, whole: int) -> int | None:
    """Return how many ticks the head's tuplet is likely to last, or None if it is in none."""
    actual, normal = head.modification
    if actual == normal:
        return None
    written = head.duration * actual / normal
    unit = head.unit or Fraction(power_below(written.numerator), written.denominator)
    span = normal * unit * whole
    return int(span) if span % 1 == 0 else None


def _insert_graces(
    filled: Iterable[tuple[WrittenLeaf, _Content]], graces: dict[int, list[ImportedNote]]
) -> Iterator[tuple[WrittenLeaf, _Content]]:
    """Give each leaf the `graces` listed at its onset. Any in mid-note cut that note in two."""
    end = 0
    for leaf, content in filled:
        onset, end = end, end + leaf.ticks
        cuts = [onset, *sorted(tick for tick in graces if onset < tick < end)]
        if len(cuts) == 1 and onset not in graces:
            yield leaf, content
            continue
        uncut = _leaf(leaf.symbol, 1, content)
        parts = spread_note([(Fraction(onset), uncut)], list(map(Fraction, cuts)), ends=True)
        for (start, stop), part in zip(pairwise([*cuts, end]), parts, strict=True):
            symbol = TIE if isinstance(part, Tie) else leaf.symbol
            sound = part.sound if isinstance(part, Note) else None
            before = _grace_notes(graces.get(start, ()))
            yield leaf._replace(symbol=symbol, ticks=stop - start), (sound, before, part.marks)


def _grace_notes(heads: Sequence[ImportedNote]) -> tuple[Sound, ...]:
    """Return plain sounds, but a `GraceNote` for a head with marks or an odd value or slash."""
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
        if sound:
            found.append(sound)
    return tuple(found)
