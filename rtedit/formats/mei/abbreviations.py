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
    """A writer of copies into one score. It counts the elements that it adds, to stop in time."""

    def __init__(self) -> None:
        self._copied = 0

    def write_out_copies(self, score: _Element) -> None:
        """Give each empty element with a `copyof` the content and the attributes of its model."""
        named = {item.get(ID): item for item in score.iter(f"{MEI}*") if item.get(ID)}
        for element in score.findall(".//*[@copyof]"):
            model = named.get(element.attrib.pop("copyof").rpartition("#")[2])
            if model is not None and not len(element):
                element.extend(self._copies(model))
                inherited = {name: value for name, value in model.items() if name != ID}
                element.attrib.update(inherited | dict(element.attrib))

    def write_out_long_rests(self, score: _Element) -> None:
        """Replace each rest of many bars by so many measures with a whole bar's rest."""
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
        unit, count = 4, Fraction(4)
        for element in list(
            score.iter(f"{MEI}scoreDef", f"{MEI}staffDef", f"{MEI}meterSig", f"{MEI}measure")
        ):
            if element.tag != f"{MEI}measure":
                unit = whole_number(element.get("meter.unit") or element.get("unit"), unit) or unit
                count = (
                    decimal_of(element.get("meter.count") or element.get("count") or "") or count
                )
                continue
            for staff in element.iterfind(f"{MEI}staff"):
                for layer in staff.iterfind(f"{MEI}layer"):
                    before = earlier.setdefault((staff.get("n"), layer.get("n")), [])
                    self._repeat_bars(layer, before)
                    for sign in list(layer.iterchildren(f"{MEI}beatRpt", f"{MEI}halfmRpt")):
                        beats = decimal_of(sign.get("beatdef", "1")) or Fraction(1)
                        beats = count / 2 if sign.tag == f"{MEI}halfmRpt" else beats
                        self._repeat_beats(sign, beats / unit, losses)
                    before.append(layer)

    def _repeat_bars(self, layer: _Element, before: list[_Element]) -> None:
        """Fill a layer that repeats an earlier bar. `before` holds that layer of each earlier bar.

        A sign for several bars stands only in the first. So each layer that is filled gets the
        attribute `repeats`, with how far back its model is and how many empty bars are to follow.
        """
        back = 0
        for tag, bars in _BARS_REPEATED.items():
            if (sign := layer.find(f"{MEI}{tag}")) is not None:
                back = bars or whole_number(sign.get("num"), 1)
                layer.set("repeats", f"{back} {back - 1}")
        is_empty = all(child.tag == f"{MEI}mSpace" for child in layer)
        if not back and is_empty and before and (state := before[-1].get("repeats")):
            bars, left = map(int, state.split())
            if left:
                back = bars
                layer.set("repeats", f"{bars} {left - 1}")
        if 0 < back <= len(before):
            layer[:] = self._copies(before[-back])

    def _repeat_beats(self, sign: _Element, length: Fraction, losses: Losses) -> None:
        """Replace a sign by copies of the `length` whole notes before it, if no note is cut."""
        models: list[_Element] = []
        for element in sign.itersiblings(preceding=True):
            if length > 0:
                models.insert(0, element)
                length -= duration_of(element)
        if length:
            losses.add("a beat's repeat sign that cuts a note", f"line {sign.sourceline}")
            return
        for copy in self._copies(models):
            sign.addprevious(copy)
        sign.tag = "written-out"
        etree.strip_tags(parent_of(sign), "written-out")

    def _repeat_measure(self, measure: _Element, count: int) -> None:
        """Follow a measure by copies of its staves, until there are so many measures."""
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
