"""How long loops report progress and get cancelled, without knowing who is watching."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

Watcher = Callable[[float | None], None]
"""Takes the share of the work that is done, if known. It cancels by raising `Cancelled`."""

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class Cancelled(BaseException):
    """Unwinds work that nobody wants any more."""


class Exhausted(Exception):
    """Some work has used up the steps that it was allowed."""


@contextmanager
def limited_to(steps: int) -> Iterator[None]:
    """Raise `Exhausted` after so many checkpoints. Whoever was watching still is."""
    outer, left = _watcher.get(), iter(range(steps))

    def watch(share: float | None) -> None:
        if outer:
            outer(None)
        if next(left, None) is None:
            raise Exhausted

    with watched_by(watch):
        yield


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def checkpoint(share: float | None = None) -> None:
    if watcher := _watcher.get():
        watcher(share)


def tracked(items: Sequence[T]) -> Iterator[T]:
    """The items, with a checkpoint before each."""
    for done, item in enumerate(items):
        checkpoint(done / len(items))
        yield item
