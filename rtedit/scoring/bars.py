"""The heads of one voice in one measure, made into a bar that is written as they were."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from rtedit.rhythm.score import Bar
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.tree import Leaf, Note, map_leaves
from rtedit.scoring.bracketing import Item, plain_bar
from rtedit.scoring.written import Head
from rtedit.terms.term import NOTE, REST, TIE


def assemble_bar(mould: Bar, length: int, heads: Sequence[Head], is_beamed: bool) -> Bar:
    """The bar lasts so many of the heads' ticks. Unless it `is_beamed`, no beams mean nothing."""
    graces: dict[int, list[Sound]] = defaultdict(list)
    timed = []
    for head in heads:
        if head.start < head.end:
            timed.append(head)
        elif head.sound:
            graces[min(head.start, length)].append(head.sound)
    closing = tuple(graces.pop(length, ()))
    items = _items(timed, length)
    bar = plain_bar(mould, tuple(_with_graces(items, graces) if graces else items), is_beamed)
    struck = [head.sound for head in timed if head.sound and not head.tied_from]
    if not (graces or closing) and struck.count(PLAIN_SOUND) == len(struck):
        return bar
    sounds = iter(struck)
    waiting = iter([tuple(graces[onset]) for onset in sorted(graces)])

    def dressed(leaf: Leaf) -> Leaf:
        before = next(waiting) if leaf.graces else ()
        if isinstance(leaf, Note):
            return Note(leaf.weight, next(sounds), before)
        return replace(leaf, graces=before) if before else leaf

    return replace(
        bar, children=tuple(map_leaves(c, dressed) for c in bar.children), closing_graces=closing
    )


def _items(heads: Sequence[Head], length: int) -> Iterator[Item]:
    """Gaps become rests."""
    numbers: dict[object, int] = {}
    time = 0
    for head in heads:
        if head.start > time:
            yield Item(REST, head.start - time)
        symbol = REST if head.sound is None else TIE if head.tied_from else NOTE
        brackets = [(numbers.setdefault(b, len(numbers)), b.numbers) for b in head.brackets]
        ticks = head.end - head.start
        yield Item(symbol, ticks, head.modification, head.unit, tuple(brackets), head.beams_on)
        time = head.end
    if time < length:
        yield Item(REST, length - time)


def _with_graces(items: Iterable[Item], graces: dict[int, list[Sound]]) -> Iterator[Item]:
    """A grace note in mid-note cuts that note."""
    onset = 0
    for item in items:
        cuts = sorted(at for at in graces if onset < at < onset + item.ticks)
        for start, end in pairwise([onset, *cuts, onset + item.ticks]):
            symbol = TIE if start > onset and item.symbol == NOTE else item.symbol
            yield item._replace(symbol=symbol, ticks=end - start, graces=len(graces.get(start, ())))
        onset += item.ticks
