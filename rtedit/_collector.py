"""Keeps Python's cycle collector out of work that makes many lasting objects and no cycles."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    """Looking for cycles would take a quarter of a large file's time, and a tenth of the start."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def settle() -> None:
    """Leave all that exists out of later collections, which would else stall the window.

    Such objects are still freed when nothing refers to them, unless they are in a cycle.
    """
    gc.freeze()
