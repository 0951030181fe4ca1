"""Makes the children of one part's `<attributes>`: what its staves open with, and what changes.

An element that a mark has kept from a file is written in place of a built one if the two mean the
same.
"""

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
"""The children that the state of a staff decides. Any other comes only from a kept fragment."""


def is_attribute(mark: BarMark) -> bool:
    """Say whether a mark is written inside `<attributes>`."""
    if isinstance(mark, KeptInBar):
        return mark.source.startswith("<attributes")
    return isinstance(mark, StaffChange)


class AttributesWriter:
    """A maker of the children of `<attributes>` for a part's bars, which must come in order."""

    def __init__(self, staves: int) -> None:
        self._staves = staves
        self._times: list[attributes.Time | None] = [None] * staves
        """The time signature and symbol that were last written for each staff."""

    def opening(self, bar: PartBar, *, is_first: bool) -> list[_Element]:
        """Return the children for the start of a bar, for all the staves together."""
        found: dict[str, dict[int, _Element]] = defaultdict(dict)
        others: list[_Element] = []
        for staff in range(self._staves):
            bars = [voice.written.bar for voice in bar.voices if voice and voice.staff == staff]
            marks = [
                mark for own in bars for mark in own.marks if is_attribute(mark) and not mark.onset
            ]
            time = attributes.time_of(bars[0]) if bars else self._times[staff]
            if not (marks or is_first) and time == self._times[staff]:
                continue
            kept = [child for mark in marks if mark.source for child in from_source(mark.source)]
            others += (
                self._with_staff_number(child, staff)
                for child in kept
                if child.tag not in _OF_ONE_STAFF
            )
            before, state = bar.staves[staff].before, bar.staves[staff].at(Fraction(0))
            due = {_TAGS[type(mark)] for mark in marks if type(mark) in _TAGS}
            if is_first:
                due |= {"key", "clef", "transpose"} if state.transposition else {"key", "clef"}
            if before.written_key != state.written_key:
                due.add("key")
            if time != self._times[staff]:
                due.add("time")
            self._times[staff] = time
            for built in _elements(state, time):
                own = _kept_or_built(kept, built)
                if built.tag in due or own is not built:
                    found[str(built.tag)][staff] = own
        return [*(element for own in found.values() for element in self._for_staves(own)), *others]

    def change(self, bar: PartBar, staff: int, mark: BarMark) -> list[_Element]:
        """Return the children for one mark in the middle of a bar or at its end."""
        kept = list(from_source(mark.source)) if mark.source else []
        if type(mark) not in _TAGS:
            return [
                self._with_staff_number(element, staff)
                for element in kept
                if element.tag not in _OF_ONE_STAFF
            ]
        changes = bar.staves[staff].changes
        state = next(after for change, after in changes if change is mark)
        built = next(
            element for element in _elements(state, None) if element.tag == _TAGS[type(mark)]
        )
        return list(self._for_staves({staff: _kept_or_built(kept, built)}))

    def _for_staves(self, own: dict[int, _Element]) -> Iterator[_Element]:
        """Yield one element for all the staves if they agree, and else a numbered one for each."""
        first = next(iter(own.values()))
        is_for_all = (
            len(own) == self._staves and first.tag != "clef" and self._agree([*own.values()])
        )
        # A `<time>` on the first staff alone serves for all, if they have one signature.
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
        """Say whether the staves' elements of one kind can be written as one."""
        if len(set(map(source_of, elements))) == 1:
            return True
        is_time = elements[0].tag == "time"
        return is_time and len({str(attributes.meaning_of(element)) for element in elements}) == 1

    @staticmethod
    def _with_staff_number(element: _Element, staff: int) -> _Element:
        """Return a kept element, which if it named a staff now names this one."""
        if element.get("number"):
            element.set("number", str(staff + 1))
        return element


def _elements(state: StaffState, time: attributes.Time | None) -> Iterator[_Element]:
    """Yield every element that would say this state and this time."""
    yield attributes.key_element(state.written_key)
    if time:
        yield attributes.time_element(*time)
    yield attributes.clef_element(state.clef)
    yield attributes.transpose_element(state.transposition)


def _kept_or_built(kept: Sequence[_Element], built: _Element) -> _Element:
    """Return the last `kept` element that means what the `built` one means, or else that one."""
    for element in reversed(kept):
        if element.tag == built.tag:
            is_free_time = (
                element.find("senza-misura") is not None and built.get("print-object") == "no"
            )
            if is_free_time or attributes.meaning_of(element) == attributes.meaning_of(built):
                return element
    return built
