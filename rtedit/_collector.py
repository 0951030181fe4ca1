"""Tunes Python's cycle collector for rtedit's own processes: the editor and the command line.

A score is millions of small, lasting objects with no cycles among them, and with Python's usual
settings a quarter of the time of reading one goes to looking for cycles. The collector belongs to
the whole process, so the functions of the public API never call this module.
"""

import gc

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""Python's default is 700 up to version 3.12, and 2,000 from then on."""
_PASSES_BETWEEN_OLDER_ONES = 2, 40
"""How many passes over one generation come before a pass over the next.

A pass stops every thread. Python's default of 10 would let half a million objects gather in the
middle generation, and stall the window for a third of a second while a long score is engraved. The
second figure keeps full passes to about one for every eight million new objects.
"""


def collect_less_often() -> None:
    """Have the collector wait for more new objects before each pass. It is never switched off."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *_PASSES_BETWEEN_OLDER_ONES)
