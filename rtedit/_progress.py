"""Lets long work report its progress and be cancelled, without knowing who runs it.

The work calls `checkpoint` now and then, or loops through `tracked`. Whoever runs it installs a
watcher with `watched_by`, which is called at each checkpoint. Each thread has its own watcher, and
with none a checkpoint does nothing.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

Watcher = Callable[[float | None], None]
"""Takes the share of the work that is done, if known. It cancels by raising `Cancelled`."""

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class Cancelled(BaseException):
    """A watcher raises this to stop work that is no longer wanted.

    It does not derive from `Exception`, so that handlers for errors let it pass.
    """


class Exhausted(Exception):
    """Some work has used up the steps that `limited_to` allowed it."""


@contextmanager
def limited_to(steps: int) -> Iterator[None]:
    """Let the block pass `steps` checkpoints, and raise `Exhausted` at the next one.

    A watcher outside the block is still called, so it can still cancel the work.
    """
    outer = _watcher.get()
    steps_left = steps

    def watch(share: float | None) -> None:
        nonlocal steps_left
        if outer:
            outer(None)
        steps_left -= 1
        if steps_left < 0:
            raise Exhausted

    with watched_by(watch):
        yield


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Call `watcher` at each checkpoint inside the block, in place of any earlier watcher."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def checkpoint(share: float | None = None) -> None:
    """Report the `share` of the work that is done, from 0 to 1, and let it be cancelled here."""
    if watcher := _watcher.get():
        watcher(share)


def tracked(items: Sequence[T]) -> Iterator[T]:
    """Yield the items, and report before each one what share of them is done."""
    for done, item in enumerate(items):
        checkpoint(done / len(items))
        yield item
