"""Caches for things that hold many bars, which last only as long as a sheet has a use for them.

A cache of a fixed size is either too small for a long score, or fills up with the large results of
old edits. These two keep what the sheet from before an edit holds, however long the score is, and
little more. The functions that they wrap take their arguments by position.

A sheet is an engraved score.
"""

from collections import deque
from collections.abc import Callable
from functools import wraps
from typing import TypeVar, TypeVarTuple
from weakref import WeakKeyDictionary, WeakValueDictionary

Arguments = TypeVarTuple("Arguments")
Owner = TypeVar("Owner")
Result = TypeVar("Result")

RECENT_RESULTS = 32
"""How many of the newest results are kept even if nothing uses them, so that Undo is quick."""
_MOST_RESULTS_OF_AN_OWNER = 1024


def cached_while_in_use(make: Callable[[*Arguments], Result]) -> Callable[[*Arguments], Result]:
    """Cache each result of a function for as long as something else refers to it.

    The results must allow weak references, as plain tuples and lists do not.
    """
    in_use = WeakValueDictionary[tuple[*Arguments], Result]()
    recent = deque[Result](maxlen=RECENT_RESULTS)

    @wraps(make)
    def find(*arguments: *Arguments) -> Result:
        result = in_use.get(arguments)
        if result is None:
            result = in_use[arguments] = make(*arguments)
            recent.append(result)
        return result

    return find


def cached_with_first_argument(
    make: Callable[[Owner, *Arguments], Result],
) -> Callable[[Owner, *Arguments], Result]:
    """Cache the results of a function for as long as its first argument lives.

    Neither the results nor the other arguments may refer to it, or it would never be freed.
    """
    by_owner = WeakKeyDictionary[Owner, dict[tuple[*Arguments], Result]]()

    @wraps(make)
    def find(owner: Owner, /, *arguments: *Arguments) -> Result:
        results = by_owner.get(owner)
        if results is None or len(results) >= _MOST_RESULTS_OF_AN_OWNER:
            results = by_owner[owner] = {}
        result = results.get(arguments)
        if result is None:
            result = results[arguments] = make(owner, *arguments)
        return result

    return find
