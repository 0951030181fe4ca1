"""Gathers what a format could not hold, so that the user is told once, with the places."""

from collections import defaultdict

from rtedit._errors import Warn
from rtedit.rhythm.score import place_name

_PLACES_NAMED = 4


class Remarks:
    """Remarks on a score of so many voices."""

    def __init__(self, voices: int = 1) -> None:
        self._places: dict[str, dict[str, None]] = defaultdict(dict)
        self._voices = voices

    def add(self, remark: str, bar: int, voice: int = 0) -> None:
        self._places[remark][place_name(voice, bar, self._voices)] = None

    def add_to_part(self, remark: str, bar: int, part: str) -> None:
        """The same for a bar of a named part. With no name, the remark is for every part."""
        self._places[remark][f"bar {bar + 1} of {part}" if part else f"bar {bar + 1}"] = None

    def tell(self, warn: Warn) -> None:
        for remark, own in self._places.items():
            places = list(own)
            more = f" and {len(places) - _PLACES_NAMED} more" * (len(places) > _PLACES_NAMED)
            warn(f"{', '.join(places[:_PLACES_NAMED])}{more}: {remark}")
