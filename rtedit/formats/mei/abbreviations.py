"""Writes out what an MEI score only refers to: copies, rests of many bars, and repeat signs."""

from collections.abc import Iterable
from copy import deepcopy
from fractions import Fraction

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import RteditError
from rtedit.formats.mei.elements import ID, MEI, duration_of, parent_of
from rtedit.formats.musicxml.values import decimal_of, whole_number
from rtedit.rhythm.warning_list import Losses

MAX_COPIES = 20_000
"""How many elements may be added in all."""

_BARS_REPEATED = {"mRpt": 1, "mRpt2": 2, "multiRpt": None}
"""How many bars each sign repeats. None means that its `num` says."""


def write_out_abbreviations(score: _Element, losses: Losses) -> None:
    """Write out a score's abbreviations in place, or raise `RteditError` past `MAX_COPIES`."""
    copier = _Copier()
    copier.write_out_copies(score)
    copier.write_out_long_rests(score)
    copier.write_out_repeat_signs(score, losses)


class _Copier:
    """A writer of copies into one score. It counts the elements that it adds, up to a limit."""

    def __init__(self) -> None:
        self._copied = 0

    def write_out_copies(self, score: _Element) -> None:
        """Give each empty element with a `copyof` the content and attributes of its original."""
        by_id = {item.get(ID): item for item in score.iter(f"{MEI}*") if item.get(ID)}
        for element in score.findall(".//*[@copyof]"):
            original = by_id.get(element.attrib.pop("copyof").rpartition("#")[2])
            if original is not None and not len(element):
                element.extend(self._copies(original))
                inherited = {name: value for name, value in original.items() if name != ID}
                element.attrib.update(inherited | dict(element.attrib))

    def write_out_long_rests(self, score: _Element) -> None:
        """Replace each rest of many bars by that many measures, each with a whole bar's rest."""
        for measure in score.findall(f".//{MEI}measure"):
            rests = measure.findall(f".//{MEI}multiRest")
            count = max((whole_number(rest.get("num"), 1) for rest in rests), default=1)
            for rest in rests:
                rest.tag = f"{MEI}mRest"
                rest.attrib.pop("num", None)
            self._repeat_measure(measure, count)

    def write_out_repeat_signs(self, score: _Element, losses: Losses) -> None:
        """Replace the signs that repeat a beat, half a bar or some bars by the notes."""
        earlier: dict[tuple[str | None, str | None], list[_Element]] = {}
        metre_unit, metre_count = 4, Fraction(4)
        for element in list(
            score.iter(f"{MEI}scoreDef", f"{MEI}staffDef", f"{MEI}meterSig", f"{MEI}measure")
        ):
            if element.tag != f"{MEI}measure":
                metre_unit = (
                    whole_number(element.get("meter.unit") or element.get("unit"), metre_unit)
                    or metre_unit
                )
                metre_count = (
                    decimal_of(element.get("meter.count") or element.get("count") or "")
                    or metre_count
                )
                continue
            for staff in element.iterfind(f"{MEI}staff"):
                for layer in staff.iterfind(f"{MEI}layer"):
                    before = earlier.setdefault((staff.get("n"), layer.get("n")), [])
                    self._repeat_bars(layer, before)
                    for sign in list(layer.iterchildren(f"{MEI}beatRpt", f"{MEI}halfmRpt")):
                        beats = decimal_of(sign.get("beatdef", "1")) or Fraction(1)
                        beats = metre_count / 2 if sign.tag == f"{MEI}halfmRpt" else beats
                        self._repeat_beats(sign, beats / metre_unit, losses)
                    before.append(layer)

    def _repeat_bars(self, layer: _Element, before: list[_Element]) -> None:
        """Fill a layer that repeats an earlier bar. `before` holds that layer of each earlier bar.

        A sign for several bars stands only in the first. So each layer that is filled gets the
        attribute `repeats`: how many bars back its original is, and how many are still to fill.
        """
        bars_back = 0
        for tag, bars in _BARS_REPEATED.items():
            if (sign := layer.find(f"{MEI}{tag}")) is not None:
                bars_back = bars or whole_number(sign.get("num"), 1)
                layer.set("repeats", f"{bars_back} {bars_back - 1}")
        is_empty = all(child.tag == f"{MEI}mSpace" for child in layer)
        if not bars_back and is_empty and before and (state := before[-1].get("repeats")):
            bars, left = map(int, state.split())
            if left:
                bars_back = bars
                layer.set("repeats", f"{bars} {left - 1}")
        if 0 < bars_back <= len(before):
            layer[:] = self._copies(before[-bars_back])

    def _repeat_beats(self, sign: _Element, length: Fraction, losses: Losses) -> None:
        """Replace a sign by copies of the `length` whole notes before it, if no note is cut."""
        originals: list[_Element] = []
        for element in sign.itersiblings(preceding=True):
            if length > 0:
                originals.insert(0, element)
                length -= duration_of(element)
        if length != 0:
            losses.add("a beat's repeat sign that cuts a note", f"line {sign.sourceline}")
            return
        for copy in self._copies(originals):
            sign.addprevious(copy)
        # `strip_tags` goes by name, so the sign gets one that nothing else has.
        sign.tag = "written-out"
        etree.strip_tags(parent_of(sign), "written-out")

    def _repeat_measure(self, measure: _Element, count: int) -> None:
        """Follow a measure by copies of its staves, until there are `count` measures in all."""
        last = measure
        for _ in range(count - 1):
            added = etree.Element(f"{MEI}measure")
            added.extend(self._copies(measure.findall(f"{MEI}staff")))
            last.addnext(added)
            last = added
        if last is not measure and (barline := measure.attrib.pop("right", None)):
            last.set("right", barline)

    def _copies(self, elements: Iterable[_Element]) -> list[_Element]:
        """Return deep copies without ids, and count them towards the limit."""
        copies = [deepcopy(element) for element in elements]
        for copy in copies:
            for element in copy.iter():
                element.attrib.pop(ID, None)
                self._copied += 1
        if self._copied > MAX_COPIES:
            raise RteditError(
                f"repeats and long rests add more than the limit of {MAX_COPIES} elements"
            )
        return copies
