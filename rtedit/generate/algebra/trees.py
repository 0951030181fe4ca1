"""Trees of any symbols, and a way to recurse over them however deep they are."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from rtedit._errors import RteditError
from rtedit._progress import checkpoint

T = TypeVar("T")

MAX_STEPS = 300_000
_LONGEST_TEXT = 200_000
_LINE = 72

Recursion = Generator[Any, Any, T]
"""A function that yields its recursive calls, and is sent their results."""


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Tree:
    symbol: str
    children: tuple["Tree", ...] = ()

    @property
    def ranked(self) -> tuple[str, int]:
        return self.symbol, len(self.children)


def run(call: Recursion[T]) -> T:
    """Carry out a recursion on a stack of our own, up to a limit."""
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


def each_of(calls: Iterator[Recursion[T]]) -> Recursion[list[T]]:
    results = []
    for call in calls:
        results.append((yield call))
    return results


def nodes(tree: Tree) -> Iterator[Tree]:
    waiting = [tree]
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(node.children)


def tree_text(tree: Tree) -> str:
    """In Treebag's syntax, indented where a subtree does not fit on a line."""

    def lines(node: Tree) -> Recursion[list[str]]:
        children = yield from each_of(map(lines, node.children))
        flat = (
            f"{node.symbol}[{', '.join(child[0] for child in children)}]"
            if children
            else node.symbol
        )
        if not children or (len(flat) <= _LINE and all(len(child) == 1 for child in children)):
            return [flat]
        inner = [
            f"  {line}"[:400] + "," * (line is child[-1] and child is not children[-1])
            for child in children
            for line in child
        ]
        return [f"{node.symbol}[", *inner[: _LONGEST_TEXT // _LINE], "]"]

    return "\n".join(run(lines(tree)))
