"""Trees of arbitrary symbols, and a way to recurse over them however deep they are.

A grammar can derive a tree that is far deeper than Python's stack. So a recursive function over
trees is written as a generator, with `result = yield f(child)` in place of `result = f(child)`, and
`run_recursion` carries it out.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from rtedit._errors import RteditError
from rtedit._progress import checkpoint

T = TypeVar("T")

MAX_STEPS = 300_000
"""The most recursive calls that `run_recursion` makes. This stops an endless derivation."""
_ONE_LINE_WIDTH = 72
"""A subtree is printed on one line if it takes no more characters than this."""
_MOST_COLUMNS, _MOST_LINES = 400, 2777
"""The text of each subtree is cut off at these limits, so that a huge tree can be shown."""

Recursion = Generator[Any, Any, T]
"""A call of a function that yields its recursive calls, is sent their results, and returns a T."""


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Tree:
    """A `symbol` over any number of `children`. Trees are compared and hashed by identity."""

    symbol: str
    children: tuple["Tree", ...] = ()

    @property
    def ranked(self) -> tuple[str, int]:
        """The symbol with its rank, which is its number of children."""
        return self.symbol, len(self.children)


def run_recursion(call: Recursion[T]) -> T:
    """Carry out a recursion without using Python's stack, and return its result.

    Raise `RteditError` after `MAX_STEPS` recursive calls.
    """
    stack: list[Recursion[Any]] = [call]
    result: Any = None
    steps = 0
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result, steps = None, steps + 1
        except StopIteration as stop:
            stack.pop()
            result = stop.value
        checkpoint()
        if steps > MAX_STEPS:
            raise RteditError(f"the derivation has not ended after the limit of {MAX_STEPS} steps")
    return result  # type: ignore[no-any-return]


def results_of(calls: Iterator[Recursion[T]]) -> Recursion[list[T]]:
    """Make these recursive calls in turn and return their results. Use it with `yield from`."""
    results = []
    for call in calls:
        results.append((yield call))
    return results


def nodes(tree: Tree) -> Iterator[Tree]:
    """Yield every node of a tree, each before its children, from left to right."""
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        yield node
        waiting += reversed(node.children)


def tree_text(tree: Tree) -> str:
    """Return a tree in Treebag's syntax, indented where a subtree does not fit on one line."""

    def lines_of(node: Tree) -> Recursion[list[str]]:
        children = yield from results_of(map(lines_of, node.children))
        if not children:
            return [node.symbol]
        if all(len(lines) == 1 for lines in children):
            flat = f"{node.symbol}[{', '.join(lines[0] for lines in children)}]"
            if len(flat) <= _ONE_LINE_WIDTH:
                return [flat]
        indented: list[str] = []
        for lines in children:
            if indented:
                indented[-1] += ","
            indented += (f"  {line}"[:_MOST_COLUMNS] for line in lines)
        return [f"{node.symbol}[", *indented[:_MOST_LINES], "]"]

    return "\n".join(run_recursion(lines_of(tree)))
