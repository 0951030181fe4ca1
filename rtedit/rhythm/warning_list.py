"""Gathers what a format could not hold, so that the user is told once, with the places."""

from collections import defaultdict
from collections.abc import Iterable

from rtedit._errors import Warn
from rtedit.rhythm.score import Score, named_place

_PLACES_NAMED = 4
_KINDS_NAMED = 25


class WarningList:
    """Remarks on a score that is being written, or without one on a file that is being read."""

    def __init__(self, score: Score | None = None) -> None:
        self._places: dict[str, dict[str, None]] = defaultdict(dict)
        self._score = score

    def add(self, remark: str, bar: int, voice: int = 0) -> None:
        place = named_place(self._score, voice, bar) if self._score else f"bar {bar + 1}"
        self._places[remark][place] = None

    def add_to_part(self, remark: str, bar: int, part: str) -> None:
        """The same for a bar of a named part. With no name, the remark is for every part."""
        self._places[remark][f"bar {bar + 1} of {part}" if part else f"bar {bar + 1}"] = None

    def tell(self, warn: Warn) -> None:
        for remark, own in self._places.items():
            places = list(own)
            more = f" and {len(places) - _PLACES_NAMED} more" * (len(places) > _PLACES_NAMED)
            warn(f"{', '.join(places[:_PLACES_NAMED])}{more}: {remark}")


class Losses:
    """The list of what is left out in reading or writing a file, which every format keeps alike."""

    def __init__(self, kinds: Iterable[str] = ()) -> None:
        self._places: dict[str, dict[str, None]] = defaultdict(dict, {kind: {} for kind in kinds})

    def add(self, kind: str, place: str = "") -> None:
        """Note that something such as "fingerings" is lost, at a place such as "bar 3"."""
        self._places[kind].update({place: None} if place else {})

    def tell(self, warn: Warn, written_format: str = "") -> None:
        """One warning, with the first place of each kind. Name a format that is being written."""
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
