"""Follows the `<attributes>` of one part: its signatures, and the state of each of its staves."""

from copy import deepcopy
from fractions import Fraction

from lxml.etree import XPath, _Element

from rtedit._errors import Warn
from rtedit.formats.musicxml import attributes
from rtedit.formats.musicxml.elements import inside, source_of
from rtedit.formats.musicxml.notations_reader import unknown_element
from rtedit.formats.musicxml.values import signature_of, whole_number
from rtedit.formats.musicxml.vocabulary import CHILDREN
from rtedit.importing.written import ImportedMeasure, ImportedPart, StaffMark
from rtedit.rhythm.appearance import Clef, TimeSymbol
from rtedit.rhythm.bar_marks import (
    ClefChange,
    KeptInBar,
    KeyChange,
    StaffLines,
    TranspositionChange,
)
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.score import MAX_STAVES
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Transposition, usual_key
from rtedit.rhythm.staff_state import StaffState

_STATED_STAVES = XPath("attributes/staves | measure/attributes/staves")
_FURTHER_STAVES = XPath("note/staff[. > $count] | measure/note/staff[. > $count]")


class AttributesReader:
    """The signature of a part and the state of its staves, as far as the part has been read.

    A staff's first clef, key and transposition are its opening state, if they stand at the very
    start of the part. Any other becomes a mark in a measure. `written_keys` and `transpositions`
    have an entry for each staff.
    """

    def __init__(self, part: ImportedPart, staves: int, warn: Warn) -> None:
        part.staves = [StaffState(Clef.TREBLE)] * min(max(staves, 1), MAX_STAVES)
        self.written_keys = [0] * len(part.staves)
        self.transpositions = [Transposition()] * len(part.staves)
        self._part = part
        self._warn = warn
        self._signature: Signature | None = None
        self._symbol: TimeSymbol | None = None
        self._staff_signatures: dict[int, Signature] = {}
        self._repeated: dict[int, int] = {}
        self._opened: set[tuple[object, int]] = set()
        """Each tag that has occurred, with its staff."""

    def new_measure(self) -> ImportedMeasure:
        """Return an empty measure with the signature and the repeat-bar signs that are in force."""
        return ImportedMeasure(
            self._signature,
            time_symbol=self._symbol,
            staff_signatures=self._staff_signatures,
            repeated=self._repeated,
        )

    def read(self, element: _Element, measure: ImportedMeasure, onset: Fraction) -> None:
        """Read an `<attributes>` that stands at this onset in the measure."""
        # The concert key follows from the written one and the transposition, so that comes first.
        rekeyed = {staff for key in element.iterfind("key") for staff in self._staves_of(key)}
        for child in sorted(element, key=lambda child: child.tag != "transpose"):
            match child.tag:
                case "divisions" | "staves":
                    pass
                case "time":
                    self._read_time(child, measure, onset)
                case "clef":
                    self._read_clef(child, measure, onset)
                case "key":
                    self._read_key(child, measure, onset)
                case "transpose":
                    self._read_transposition(child, measure, onset, rekeyed)
                case "staff-details" if lines := whole_number(child.findtext("staff-lines"), 0):
                    mark = StaffLines(lines, onset=onset, source=_source(child))
                    measure.marks.append(StaffMark(mark, self._staves_of(child)[0]))
                case tag if tag in CHILDREN["attributes"]:
                    if (sign := child.find("measure-repeat")) is not None:
                        self._read_repeat_sign(sign, self._staves_of(child), measure)
                    kept = KeptInBar(True, onset=onset, source=_source(child))
                    measure.marks.append(StaffMark(kept, self._staves_of(child)[0]))
                case _:
                    self._warn(unknown_element(child))

    def _staves_of(self, element: _Element) -> range:
        """Return the staff that an element's `number` names, or all of them if it names none."""
        count = len(self._part.staves)
        number = min(whole_number(element.get("number"), 0), count)
        return range(number - 1, number) if number else range(count)

    def _is_opening(self, element: _Element, staff: int, onset: Fraction) -> bool:
        """Note that a staff has such an element, and say whether the staff opens with it."""
        is_first = (element.tag, staff) not in self._opened
        self._opened.add((element.tag, staff))
        return is_first and len(self._part.measures) == 1 and not onset

    def _add(
        self, measure: ImportedMeasure, staff: int, mark: BarMark, *, is_opening: bool
    ) -> None:
        """Add a change to the measure, or apply it to the staff's opening state.

        The opening state is stored in the voice's fields. It leaves a mark only for what they
        cannot hold: an unusual written key, or XML that must be kept.
        """
        if not is_opening:
            measure.marks.append(StaffMark(mark, staff))
            return
        self._part.staves[staff] = self._part.staves[staff].after(mark)
        if isinstance(mark, KeyChange) and mark.written is not None:
            measure.marks.append(StaffMark(mark, staff))
        elif mark.source:
            measure.marks.append(StaffMark(KeptInBar(True, source=mark.source), staff))

    def _read_repeat_sign(self, sign: _Element, staves: range, measure: ImportedMeasure) -> None:
        bars = whole_number(sign.text, 1) if sign.get("type") == "start" else 0
        self._repeated = measure.repeated = self._repeated | dict.fromkeys(staves, bars)

    def _read_clef(self, element: _Element, measure: ImportedMeasure, onset: Fraction) -> None:
        staff, clef = self._staves_of(element)[0], attributes.clef_of(element)
        source = _source_unless(element, attributes.clef_element(clef))
        mark = ClefChange(clef, onset=onset, source=source)
        self._add(measure, staff, mark, is_opening=self._is_opening(element, staff, onset))

    def _read_key(self, element: _Element, measure: ImportedMeasure, onset: Fraction) -> None:
        written = usual_key(attributes.key_of(element))
        source = _source_unless(element, attributes.key_element(written))
        for staff in self._staves_of(element):
            self.written_keys[staff] = written
            mark = self._key_change(staff, onset, source)
            self._add(measure, staff, mark, is_opening=self._is_opening(element, staff, onset))

    def _read_transposition(
        self, element: _Element, measure: ImportedMeasure, onset: Fraction, rekeyed: set[int]
    ) -> None:
        """Read a `<transpose>`. It changes the concert key, unless a staff is `rekeyed` with it."""
        transposition = attributes.transposition_of(element)
        built = attributes.transpose_element(transposition)
        for staff in self._staves_of(element):
            is_opening = self._is_opening(element, staff, onset)
            # The writer leaves out an opening transposition by nothing, unless it has a source.
            source = _source_unless(element, built if transposition else None)
            changes_key = transposition.fifths != self.transpositions[staff].fifths
            self.transpositions[staff] = transposition
            mark = TranspositionChange(transposition, onset=onset, source=source)
            self._add(measure, staff, mark, is_opening=is_opening)
            if changes_key and staff not in rekeyed:
                self._add(measure, staff, self._key_change(staff, onset, ""), is_opening=is_opening)

    def _key_change(self, staff: int, onset: Fraction, source: str) -> KeyChange:
        """Return the change to the concert key that the staff's written key now implies."""
        written, transposition = self.written_keys[staff], self.transpositions[staff]
        state = StaffState(Clef.TREBLE, usual_key(written + transposition.fifths), transposition)
        other = None if state.written_key == written else written
        return KeyChange(state.key, other, onset=onset, source=source)

    def _read_time(self, element: _Element, measure: ImportedMeasure, onset: Fraction) -> None:
        """Read a `<time>`. One that stands after notes takes effect in the next measure."""
        signature, symbol = signature_of(element), attributes.symbol_of(element)
        staves = self._staves_of(element)
        # A `<time>` for a staff other than the first is that staff's alone.
        if staves[0] and signature:
            self._staff_signatures = {**self._staff_signatures, staves[0]: signature}
            measure.staff_signatures = self._staff_signatures
            return
        is_restated = (signature, symbol) == (self._signature, self._symbol)
        self._signature, self._symbol = signature, symbol
        if len(staves) == len(self._part.staves):
            self._staff_signatures = {}
        if not (onset and measure.extent):
            measure.signature, measure.time_symbol = signature, symbol
            measure.staff_signatures = self._staff_signatures
            is_new = (signature or symbol == TimeSymbol.OPEN) and not is_restated
            built = attributes.time_element(signature, symbol) if is_new else None
            if source := _source_unless(element, built):
                measure.marks.append(StaffMark(KeptInBar(True, source=source)))


def staff_count(measures: list[_Element]) -> int:
    """Return how many staves a part says that it has, or its notes use if those are more.

    `measures` are the elements that hold its music, which in a timewise file are `<part>`s.
    """
    is_partwise = measures and measures[0].tag == "measure"
    parts = list(measures[0].iterancestors("part")) if is_partwise else measures
    stated = [whole_number(staves.text, 1) for part in parts for staves in _STATED_STAVES(part)]
    count = max([1, *stated])
    used = [staff for part in parts for staff in _FURTHER_STAVES(part, count=count)]
    return max([count, *(whole_number(staff.text, 1) for staff in used)])


def _source(element: _Element) -> str:
    """Return the text that a mark keeps for this child: an `<attributes>` around it alone."""
    return source_of(inside("attributes", deepcopy(element)))


def _source_unless(element: _Element, built: _Element | None) -> str:
    """Return the element's `_source` with no staff number, or "" if it equals `built`.

    `built` is what the writer would make without a source, or None if it would make nothing.
    """
    element = deepcopy(element)
    element.attrib.pop("number", None)
    return "" if built is not None and source_of(built) == source_of(element) else _source(element)
