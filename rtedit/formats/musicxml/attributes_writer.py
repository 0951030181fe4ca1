"""The `<attributes>` of one part: what its staves open with, and what changes on them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from lxml.etree import _Element

from rtedit.formats.musicxml import attributes
from rtedit.formats.musicxml.elements import from_source, source_of
from rtedit.notation.staff_notes import PartBar
from rtedit.rhythm.bar_marks import (
    ClefChange,
    KeptInBar,
    KeyChange,
    StaffChange,
    TranspositionChange,
)
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.staff_state import StaffState

_TAGS: dict[type, str] = {ClefChange: "clef", KeyChange: "key", TranspositionChange: "transpose"}
_OF_ONE_STAFF = ("key", "time", "clef", "transpose")


def is_attribute(mark: BarMark) -> bool:
    if isinstance(mark, KeptInBar):
        return mark.source.startswith("<attributes")
    return isinstance(mark, StaffChange)


class AttributesWriter:
    """Gives the children of `<attributes>`, for each bar in turn."""

    def __init__(self, staves: int) -> None:
        self._staves = staves
        self._times: list[attributes.Time | None] = [None] * staves

    def opening(self, bar: PartBar, *, is_first: bool) -> list[_Element]:
        """Those at the start of a bar, for all the staves together."""
        found: dict[str, dict[int, _Element]] = defaultdict(dict)
        others: list[_Element] = []
        for staff in range(self._staves):
            bars = [voice.written.bar for voice in bar.present if voice.staff == staff]
            marks = [m for own in bars for m in own.marks if not m.onset and is_attribute(m)]
            time = attributes.time_of(bars[0]) if bars else self._times[staff]
            if not (marks or is_first) and time == self._times[staff]:
                continue
            kept = [child for mark in marks if mark.source for child in from_source(mark.source)]
            others += (self._numbered(e, staff) for e in kept if e.tag not in _OF_ONE_STAFF)
            before, state = bar.staves[staff].before, bar.staves[staff].at(Fraction(0))
            due = {_TAGS[type(mark)] for mark in marks if type(mark) in _TAGS}
            due |= {"key"} if is_first or before.written_key != state.written_key else set()
            due |= {"clef", "transpose"} if is_first and state.transposition else set()
            due |= {"clef"} if is_first else set()
            due |= {"time"} if time != self._times[staff] else set()
            self._times[staff] = time
            for built in _elements(state, time):
                own = _agreeing(kept, built)
                if built.tag in due or own is not built:
                    found[str(built.tag)][staff] = own
        return [*(each for own in found.values() for each in self._for_staves(own)), *others]

    def change(self, bar: PartBar, staff: int, mark: BarMark) -> list[_Element]:
        """Those for one mark in the middle of a bar or at its end."""
        kept = list(from_source(mark.source)) if mark.source else []
        if type(mark) not in _TAGS:
            return [self._numbered(each, staff) for each in kept if each.tag not in _OF_ONE_STAFF]
        changes = bar.staves[staff].changes
        state = next(after for each, after in changes if each is mark)
        built = next(each for each in _elements(state, None) if each.tag == _TAGS[type(mark)])
        return list(self._for_staves({staff: _agreeing(kept, built)}))

    def _for_staves(self, own: dict[int, _Element]) -> Iterator[_Element]:
        """One element for all the staves where they agree, and else one with a number for each."""
        first = next(iter(own.values()))
        is_for_all = (
            len(own) == self._staves and first.tag != "clef" and self._agree([*own.values()])
        )
        is_restated = (
            first.tag == "time" and len(set(self._times)) == 1 and len(own) == 1 and 0 in own
        )
        if self._staves == 1 or is_for_all or is_restated:
            yield first
        else:
            for staff, element in own.items():
                element.set("number", str(staff + 1))
                yield element

    @staticmethod
    def _agree(elements: Sequence[_Element]) -> bool:
        if elements[0].tag == "time":
            return len({str(attributes.meaning_of(each)) for each in elements}) == 1
        return len(set(map(source_of, elements))) == 1

    @staticmethod
    def _numbered(element: _Element, staff: int) -> _Element:
        if element.get("number"):
            element.set("number", str(staff + 1))
        return element


def _elements(state: StaffState, time: attributes.Time | None) -> Iterator[_Element]:
    yield attributes.key_element(state.written_key)
    if time:
        yield attributes.time_element(*time)
    yield attributes.clef_element(state.clef)
    yield attributes.transpose_element(state.transposition)


def _agreeing(kept: Sequence[_Element], built: _Element) -> _Element:
    """The last kept element that says what the `built` one says, with whatever more it has."""
    for each in reversed(kept):
        if each.tag == built.tag:
            is_free_time = (
                each.find("senza-misura") is not None and built.get("print-object") == "no"
            )
            if is_free_time or attributes.meaning_of(each) == attributes.meaning_of(built):
                return each
    return built
