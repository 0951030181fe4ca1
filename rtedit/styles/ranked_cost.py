"""Runs a tree automaton over the ranked readings of a written bar."""

from collections import defaultdict
from itertools import accumulate

from rtedit.notation.written_bar import WrittenBar, WrittenNote
from rtedit.rhythm.timing import placed_nodes
from rtedit.rhythm.tree import Group, Path, whole_numbers
from rtedit.terms.automata import Automaton
from rtedit.terms.group_runner import GroupRunner, Readings
from rtedit.terms.term import NOTE, REST, TIE


def ranked_cost(written: WrittenBar, automaton: Automaton) -> int | None:
    """The cost of the cheapest reading that the automaton accepts, or None."""
    reader, readings, cost = _BarReading(written, automaton).read(())
    final = reader.final_cost(readings)
    return None if final is None else cost + final


def symbol_of(note: WrittenNote) -> str:
    return REST if note.sound is None else TIE if note.tied_from else NOTE


class _BarReading:
    def __init__(self, written: WrittenBar, automaton: Automaton) -> None:
        self._automaton = automaton
        self._placed = placed_nodes(written.bar)
        self._tuplets = {tuplet.path for tuplet in written.tuplets}
        self._figures: dict[Path, list[WrittenNote]] = defaultdict(list)
        for note in written.notes:
            self._figures[note.path].append(note)

    def read(self, path: Path) -> tuple[GroupRunner, Readings, int]:
        items = self._items(path)
        lengths = whole_numbers(
            [i.duration if isinstance(i, WrittenNote) else self._placed[i].duration for i in items]
        )
        spans = dict(
            zip(accumulate(lengths, initial=0), zip(lengths, items, strict=True), strict=False)
        )

        def barring(start: int, size: int, prime: int) -> tuple[str, ...]:
            """A barred node keeps its children apart; a plain one runs them together."""
            part = size // prime
            children = [spans.get(at) for at in range(start, start + size, part)]
            if any(at % part for at in spans if start < at < start + size):
                return ("",)
            apart = any(child and self._is_plain_group(child[1]) for child in children)
            return ("'",) if apart else ("", "'")

        reader = GroupRunner(self._automaton, sum(lengths), 1, barring)
        readings, total = reader.begin(), 0
        for length, item in spans.values():
            if isinstance(item, WrittenNote):
                readings, cost = reader.leaf(readings, length, symbol_of(item), item.value.dots)
            else:
                inner, ends, inner_cost = self.read(item)
                readings, cost = reader.group(readings, length, inner.states(ends))
                cost += inner_cost
            total += cost
        return reader, readings, total

    def _items(self, path: Path) -> list[WrittenNote | Path]:
        """The figures and the groups that a group is made of. A lone child is no division."""
        node = self._placed[path].node
        if not isinstance(node, Group):
            return [*self._figures[path]]
        if len(node.children) == 1:
            return self._items((*path, 0))
        items: list[WrittenNote | Path] = []
        for index in range(len(node.children)):
            child = (*path, index)
            while isinstance(inner := self._placed[child].node, Group) and len(inner.children) == 1:
                child = (*child, 0)
            items += [child] if isinstance(inner, Group) else self._figures[child]
        return items

    def _is_plain_group(self, item: WrittenNote | Path) -> bool:
        return not isinstance(item, WrittenNote) and item not in self._tuplets
