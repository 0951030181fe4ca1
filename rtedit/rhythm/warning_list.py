"""Gathers the warnings about a file, so that the user gets each once, with its places."""

from collections import defaultdict
from collections.abc import Iterable

from rtedit._errors import Warn
from rtedit.rhythm.score import Score, named_place

_PLACES_NAMED = 4
"""A warning names this many places and counts the rest. `_KINDS_NAMED` does so for losses."""
_KINDS_NAMED = 25


class WarningList:
    """Warnings, each with the bars that it is about.

    With a `score` that is being written, places are named by its voices. Without one they are only
    bar numbers, as for a file that is being read. Indices count from 0.

    >>> warnings = WarningList()
    >>> for bar in (0, 4):
    ...     warnings.add("a tuplet is rounded", bar)
    >>> warnings.tell(print)
    bar 1, bar 5: a tuplet is rounded
    """

    def __init__(self, score: Score | None = None) -> None:
        self._places: dict[str, dict[str, None]] = defaultdict(dict)
        """The places of each message, as the keys of a dict so that they keep their order."""
        self._score = score

    def add(self, message: str, bar: int, voice: int = 0) -> None:
        """Note a warning about a bar of a voice."""
        place = named_place(self._score, voice, bar) if self._score else f"bar {bar + 1}"
        self._places[message][place] = None

    def add_to_part(self, message: str, bar: int, part: str) -> None:
        """Note a warning about a bar of a named part, or with an empty name of every part."""
        self._places[message][f"bar {bar + 1} of {part}" if part else f"bar {bar + 1}"] = None

    def tell(self, warn: Warn) -> None:
        """Pass each warning to `warn` once, after the first few of its places."""
        for message, own in self._places.items():
            places = list(own)
            unnamed = len(places) - _PLACES_NAMED
            more = f" and {unnamed} more" if unnamed > 0 else ""
            warn(f"{', '.join(places[:_PLACES_NAMED])}{more}: {message}")


class Losses:
    """The kinds of things that are left out in reading or writing a file, each with its places.

    Every format keeps such a list, so that all report their losses alike. It may begin with some
    `kinds` that have no place.
    """

    def __init__(self, kinds: Iterable[str] = ()) -> None:
        self._places: dict[str, dict[str, None]] = defaultdict(dict, {kind: {} for kind in kinds})

    def add(self, kind: str, place: str = "") -> None:
        """Note that something such as "fingerings" is lost, at a place such as "bar 3"."""
        places = self._places[kind]
        if place:
            places[place] = None

    def tell(self, warn: Warn, written_format: str = "") -> None:
        """Give `warn` one warning with each kind and its first place, if anything was lost.

        `written_format` names the format if a file is being written, and is empty if one is being
        read.
        """
        listed = []
        for kind, places in self._places.items():
            more = f" and {len(places) - 1} more" if len(places) > 1 else ""
            listed.append(f"{kind} ({next(iter(places))}{more})" if places else kind)
        if len(listed) > _KINDS_NAMED:
            listed[_KINDS_NAMED:] = [f"and {len(listed) - _KINDS_NAMED} other kinds"]
        if listed and written_format:
            warn(f"left out of the {written_format}: {', '.join(listed)}")
        elif listed:
            warn(f"left out, since rtedit does not read them from this format: {', '.join(listed)}")
