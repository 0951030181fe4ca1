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
