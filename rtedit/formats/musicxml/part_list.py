"""Converts the list of parts, with their names, instruments and groups, from and to XML.

A part or a group keeps its element as its `source` if that says more than its fields do.
"""

import re
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple

from lxml.etree import _Element

from rtedit.engraving.shapes import printable
from rtedit.formats.musicxml.elements import (
    add,
    child_of,
    from_source,
    insert_in_order,
    new,
    remove,
    source_of,
    text_of,
    yes_or_no,
)
from rtedit.formats.musicxml.note_reader import Kit
from rtedit.formats.musicxml.values import whole_number
from rtedit.formats.musicxml.vocabulary import CHILDREN
from rtedit.rhythm.drums import drum_key
from rtedit.rhythm.ensemble import PartLayout, group_spans
from rtedit.rhythm.parts import GROUP_SYMBOLS, Part, PartGroup
from rtedit.rhythm.sound import Drum

_DRUM_CHANNEL = 10
_NAMING_AN_INSTRUMENT = (
    "score-instrument",
    "midi-instrument",
    "midi-device",
    "instrument",
    "instrument-change",
    "play",
)


class ListedPart(NamedTuple):
    """A part as the list has it: its `id`, and the instrument id of each of its `drums`.

    `instruments` gives the new id for each id in the part's source.
    """

    id: str
    drums: dict[Drum, str]
    instruments: dict[str, str]


def read_part_list(root: _Element) -> dict[str | None, tuple[Part, Kit]]:
    """Return each listed part and its instruments, by the part's id."""
    parts: dict[str | None, tuple[Part, Kit]] = {}
    groups: dict[str, PartGroup] = {}
    for rank, element in enumerate(root.iterfind("part-list/*"), 1):
        if element.tag == "score-part":
            parts[element.get("id")] = _part(element, tuple(groups.values())), _kit(element)
        elif element.tag == "part-group":
            groups.pop(element.get("number", "1"), None)
            if element.get("type") == "start":
                groups[element.get("number", "1")] = _group(element, f"G{rank}")
    return parts


def add_part_list(
    root: _Element, layouts: Sequence[PartLayout], drums: Sequence[Iterable[Drum]]
) -> list[ListedPart]:
    """Add the list of these parts to `root`. `drums` has those that each part plays."""
    parent, listed = add(root, "part-list"), []
    spans, numbers = group_spans(layouts), dict[int, int]()
    for index, (layout, name) in enumerate(zip(layouts, part_ids(layouts), strict=True)):
        for rank, (group, first, _) in enumerate(spans):
            if first == index:
                numbers[rank] = min(set(range(1, len(numbers) + 2)) - {*numbers.values()})
                parent.append(_group_element(group, numbers[rank]))
        element, instruments = _part_element(replace(layout.part, name=layout.name), name)
        listed.append(ListedPart(name, _add_drums(element, list(drums[index])), instruments))
        parent.append(element)
        for rank in reversed(list(numbers)):
            _, _, last = spans[rank]
            if last == index:
                add(parent, "part-group", type="stop", number=str(numbers.pop(rank)))
    return listed


def part_ids(layouts: Sequence[PartLayout]) -> list[str]:
    """Return the parts' own ids if all differ and XML allows them, and else P1, P2 and so on."""
    own = [layout.part.id for layout in layouts]
    if len(set(own)) == len(own) and all(
        re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) for name in own
    ):
        return own
    return [f"P{number}" for number in range(1, len(layouts) + 1)]


def rename_instruments(element: _Element, ids: dict[str, str]) -> None:
    """Give a kept fragment the new ids of its instruments. Remove elements with other ids.

    `ids` maps old ids to new ones. An id that it lacks names another part's instrument.
    """
    for naming in list(element.iter(*_NAMING_AN_INSTRUMENT)):
        if (old := naming.get("id")) in ids:
            naming.set("id", ids[old])
        elif old is not None:
            remove(naming)


def _part(element: _Element, groups: tuple[PartGroup, ...]) -> Part:
    """Return the part that a `<score-part>` describes, as a member of these groups."""
    name = element.find("part-name")
    part = Part(
        text_of(name),
        short_name=text_of(element.find("part-abbreviation")),
        program=whole_number(element.findtext("midi-instrument/midi-program"), 0) or None,
        groups=groups,
        shows_name=name is None or name.get("print-object") != "no",
        id=element.get("id", ""),
    )
    source = source_of(_known_children(element))
    return (
        part
        if source == source_of(_part_element(part, part.id)[0])
        else replace(part, source=source)
    )


def _kit(element: _Element) -> Kit:
    """Return the instruments of a `<score-part>`."""
    keys = {
        midi.get("id"): whole_number(midi.findtext("midi-unpitched"), 0)
        for midi in element.iterfind("midi-instrument")
    }
    kit: Kit = {}
    for instrument in element.iterfind("score-instrument"):
        key = keys.get(instrument.get("id"))  # MusicXML counts the keys from 1.
        name = instrument.findtext("instrument-name") or ""
        kit[instrument.get("id")] = name, key - 1 if key else None
    return kit


def _part_element(part: Part, name: str) -> tuple[_Element, dict[str, str]]:
    """Return a `<score-part>` with the id `name`, and the new id of each kept instrument."""
    element = new("score-part", id=name)
    element.extend(from_source(part.source) if part.source else ())
    old = dict.fromkeys(
        instrument.get("id", "") for instrument in element.iterfind("score-instrument")
    )
    ids = {old_id: f"{name}-I{number}" for number, old_id in enumerate(old, 1)}
    rename_instruments(element, ids)
    for player in element.iterfind("player"):
        player.set("id", f"{name}-{player.get('id', '').removeprefix(f'{name}-')}")
    _set_name(element, "part-name", part.name)
    if part.shows_name != (child_of(element, "part-name").get("print-object") != "no"):
        child_of(element, "part-name").set("print-object", yes_or_no(part.shows_name))
    if part.short_name or element.find("part-abbreviation") is not None:
        _set_name(element, "part-abbreviation", part.short_name)
    if not ids:
        # MuseScore reports an error for a part with no instrument.
        _add_instrument(element, part.name)
    if part.program != (whole_number(element.findtext("midi-instrument/midi-program"), 0) or None):
        _set_program(element, part.program)
    return element, ids


def _set_name(element: _Element, tag: str, words: str) -> None:
    """Set a name if it has changed, and then drop the `-display` element of the old name."""
    if text_of(child := child_of(element, tag)) != words:
        child.text = printable(words)
        for shown in element.findall(f"{tag}-display"):
            remove(shown)


def _set_program(element: _Element, program: int | None) -> None:
    """Set the MIDI program of the part's first instrument, or with None remove it."""
    for old in element.findall("midi-instrument/midi-program")[:1]:
        remove(old)
    if program:
        if (midi := element.find("midi-instrument")) is None:
            midi = add(
                element, "midi-instrument", id=child_of(element, "score-instrument").get("id")
            )
        before = midi.xpath("midi-channel | midi-name | midi-bank")
        midi.insert(len(before), new("midi-program", program))


def _add_instrument(element: _Element, name: str) -> str:
    """Add an instrument to a `<score-part>`, and return its id."""
    own = f"{element.get('id')}-I{len(element.findall('score-instrument')) + 1}"
    add(
        insert_in_order(element, new("score-instrument", id=own)),
        "instrument-name",
        printable(name),
    )
    return own


def _add_drums(element: _Element, drums: list[Drum]) -> dict[Drum, str]:
    """Return the id of each drum's instrument, which is added unless the part has it."""
    kit, ids = _kit(element), {}
    is_lone = len(kit) == 1
    for drum in drums:
        key = drum_key(drum) if drum.name else drum.key
        alike = (
            own
            for own, (name, listed) in kit.items()
            if listed in (drum.key, key) and (name == drum.name or (is_lone and not drum.name))
        )
        if (own := next(alike, None)) is None and (drum.name or key is not None):
            own = _add_instrument(element, drum.name)
            kit[own] = drum.name, key
            if key is not None:
                midi = add(element, "midi-instrument", id=own)
                add(midi, "midi-channel", _DRUM_CHANNEL)
                add(midi, "midi-unpitched", key + 1)
        if own:
            ids[drum] = own
    return ids


def _group(element: _Element, name: str) -> PartGroup:
    """Return the group that a `<part-group>` starts, with the id `name`."""
    symbol: Any = text_of(element.find("group-symbol"))
    group = PartGroup(
        text_of(element.find("group-name")),
        symbol=symbol if symbol in GROUP_SYMBOLS else "none",
        joins_barlines=text_of(element.find("group-barline")) in ("yes", ""),
        id=name,
    )
    kept = _known_children(element)
    kept.attrib.clear()
    built = _group_element(group, 1)
    built.attrib.clear()
    return group if source_of(built) == source_of(kept) else replace(group, source=source_of(kept))


def _group_element(group: PartGroup, number: int) -> _Element:
    """Return the `<part-group>` that starts a group. A kept "Mensurstrich" barline stays."""
    element = new("part-group", type="start", number=str(number))
    element.extend(from_source(group.source) if group.source else ())
    for tag, words, usual in (
        ("group-name", printable(group.name), ""),
        ("group-symbol", group.symbol, "none"),
        ("group-barline", yes_or_no(group.joins_barlines), None),
    ):
        if text_of(element.find(tag)) not in (words, "Mensurstrich") and (
            words != usual or element.find(tag) is not None
        ):
            child_of(element, tag).text = words
    return element


def _known_children(element: _Element) -> _Element:
    """Return a copy of an element without the children that the schema refuses."""
    copy = deepcopy(element)
    for child in list(copy):
        if child.tag not in CHILDREN[str(element.tag)]:
            remove(child)
    return copy
