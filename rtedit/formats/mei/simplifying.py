"""Rewrites an MEI score in the plain forms that converter21 reads rightly, and checks its numbers.

MEI has several ways to say most things. Each step here changes the score in place.
"""

from fractions import Fraction
from statistics import multimode

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import RteditError, quoted
from rtedit.formats.mei.abbreviations import write_out
from rtedit.formats.mei.elements import ID, MEI, duration_of
from rtedit.formats.mei.metres import state_metres
from rtedit.formats.mei.tempos import state_tempos
from rtedit.formats.mei.tuplet_spans import wrap_tuplet_spans
from rtedit.formats.music21.converters import MAX_BEATS
from rtedit.formats.music21.vocabulary import STAFF_SHIFT
from rtedit.formats.musicxml.values import decimal_of
from rtedit.notation.values import is_power_of_two, tied_values
from rtedit.rhythm.signature import MAX_NUMBER
from rtedit.rhythm.warning_list import Losses

_LIMITS = {
    "meter.count": MAX_BEATS,
    "count": MAX_BEATS,
    "meter.unit": MAX_NUMBER,
    "dur": 2048,
    "dots": 8,
    "num": 10_000,
    "numbase": 10_000,
    "oct": 9,
}
_AS_PLAYED = ("dur.ges", "dur.ppq", "dur.metrical", "dur.real", "dur.recip", "dots.ges")
_Named = dict[str | None, _Element]
"""Elements by the references that point to them, such as "#n1"."""


def simplify(score: _Element, losses: Losses) -> None:
    _check_numbers(score)
    state_metres(score)
    _complete_staves(score)
    write_out(score, losses)
    _unwrap_grace_groups(score)
    _measure_spaces(score)
    named: _Named = {f"#{each.get(ID)}": each for each in score.iter(f"{MEI}*") if each.get(ID)}
    _put_ties_on_notes(score, named)
    wrap_tuplet_spans(score, named)
    _say_tuplets_once(score, named)
    _wrap_beam_spans(score, named, losses)
    _count_staff_shifts(score)
    _place_syllables(score)
    state_tempos(score, named, losses)
    for phrase in score.iter(f"{MEI}phrase"):
        phrase.tag = f"{MEI}slur"
    for element in score.iterfind(".//*[@dur]"):
        for name in _AS_PLAYED:
            element.attrib.pop(name, None)
    for note in score.iterfind(f".//{MEI}note[@pname.ges]"):
        note.set("pname", note.get("pname") or note.get("pname.ges", ""))


def _check_numbers(score: _Element) -> None:
    for element in score.iter(f"{MEI}*"):
        for name, text in element.items():
            limit = _LIMITS.get(name)
            if limit and sum(decimal_of(each) or 0 for each in text.split("+")) > limit:
                raise RteditError(
                    f"{name}={quoted(text)} is past the limit of {limit}", element.sourceline
                )


def _complete_staves(score: _Element) -> None:
    """Define every staff, let it occur once in a measure, and number its layers."""
    if score.find(f".//{MEI}scoreDef") is None:
        score.insert(0, definition := etree.Element(f"{MEI}scoreDef"))
        etree.SubElement(definition, f"{MEI}staffGrp").extend(score.findall(f"{MEI}staffDef"))
    defined = set()
    for each in score.iter(f"{MEI}staffDef"):
        if each.get("n") not in defined and not each.get("trans.semi"):
            # Or a staff that is labelled "Trumpet" would be taken for one in B flat.
            each.attrib.update({"trans.semi": "0", "trans.diat": "0"})
        defined.add(each.get("n"))
    for measure in score.iter(f"{MEI}measure"):
        staves: dict[str, _Element] = {}
        for number, staff in enumerate(measure.findall(f"{MEI}staff"), 1):
            staff.set("n", name := staff.get("n") or str(number))
            if staves.setdefault(name, staff) is not staff:
                staves[name].extend(staff)
                measure.remove(staff)
        for staff in staves.values():
            layers = staff.findall(f"{MEI}layer")
            if len({layer.get("n") for layer in layers} - {None}) < len(layers):
                for number, layer in enumerate(layers, 1):
                    layer.set("n", str(number))


def _unwrap_grace_groups(score: _Element) -> None:
    for group in score.iter(f"{MEI}graceGrp"):
        for note in group.iter(f"{MEI}note", f"{MEI}chord"):
            note.set("grace", note.get("grace") or group.get("grace") or "unacc")
    etree.strip_tags(score, f"{MEI}graceGrp")


def _measure_spaces(score: _Element) -> None:
    """Spaces with no length share what their layer lacks of the measure's complete layers."""
    for measure in score.iter(f"{MEI}measure"):
        layers = {
            layer: [space for space in layer.iter(f"{MEI}space") if not space.get("dur")]
            for layer in measure.iter(f"{MEI}layer")
        }
        if not any(layers.values()):
            continue
        # The length of a tuplet that is given by attributes is left to the library.
        layers = {x: spaces for x, spaces in layers.items() if x.find(".//*[@tuplet]") is None}
        lengths = [length for x in layers if not layers[x] and (length := duration_of(x))]
        length = max(multimode(lengths), default=Fraction(0))
        for layer, spaces in layers.items():
            lack = max(length - duration_of(layer), Fraction(0))
            if not (spaces and length) or not is_power_of_two(lack.denominator):
                continue
            is_shared = is_power_of_two((lack / len(spaces)).denominator)
            for index, space in enumerate(spaces):
                share = lack / len(spaces) if is_shared else Fraction(0) if index else lack
                for value in tied_values(share) if share else ():
                    name = {2: "breve", 4: "long"}.get(value.base.numerator, value.base.denominator)
                    space.addprevious(etree.Element(space.tag, dur=str(name), dots=str(value.dots)))
                next(space.iterancestors()).remove(space)


def _put_ties_on_notes(score: _Element, named: _Named) -> None:
    """Ties stand on notes, on chords or by themselves, and often in two of these places at once."""
    starts, stops = set[_Element](), set[_Element]()
    for element in score.iter(f"{MEI}note", f"{MEI}chord"):
        kinds = set(element.attrib.pop("tie", ""))
        starts.update(element.iter(f"{MEI}note") if kinds & {"i", "m"} else ())
        stops.update(element.iter(f"{MEI}note") if kinds & {"t", "m"} else ())
    for tie in score.findall(f".//{MEI}tie[@startid]"):
        for ends, reference in ((starts, tie.get("startid")), (stops, tie.get("endid"))):
            ends.update(named[reference].iter(f"{MEI}note") if reference in named else ())
        next(tie.iterancestors()).remove(tie)
    accidentals: dict[object, str | None] = {}
    for staff in score.iter(f"{MEI}staff"):
        for note in staff.iter(f"{MEI}note"):
            place = staff.get("n"), note.get("pname"), note.get("oct")
            if note in stops and not _accidental(note) and (carried := accidentals.get(place)):
                note.set("accid.ges", carried)
            if note in starts:
                accidentals[place] = _accidental(note)
            if note in starts or note in stops:
                note.set("tie", "t" if note not in starts else "m" if note in stops else "i")


def _accidental(note: _Element) -> str | None:
    signs = (each.get(name) for name in ("accid.ges", "accid") for each in note.iter())
    return next(filter(None, signs), None)


def _say_tuplets_once(score: _Element, named: _Named) -> None:
    """A tuplet that is both an element and a span would be applied twice."""
    for span in score.findall(f".//{MEI}tupletSpan"):
        first = named.get(span.get("startid"))
        around = () if first is None else first.iterancestors(f"{MEI}tuplet")
        if any(tuplet.get("num") == span.get("num") for tuplet in around):
            next(span.iterancestors()).remove(span)
    for element in score.iterfind(f".//{MEI}tuplet//*[@tuplet]"):
        del element.attrib["tuplet"]


def _wrap_beam_spans(score: _Element, named: _Named, losses: Losses) -> None:
    """A <beamSpan> within one layer of one measure becomes a <beam> around its notes."""
    for span in score.findall(f".//{MEI}beamSpan"):
        listed = span.get("plist", "").split() or [""]
        first = named.get(span.get("startid") or listed[0])
        last = named.get(span.get("endid") or listed[-1])
        place = f"line {span.sourceline}"
        next(span.iterancestors()).remove(span)
        if first is None or last is None:
            losses.add("beams that do not name their first and last notes", place)
        elif _around(first, "layer") is not _around(last, "layer"):
            losses.add("beams between staves, voices or bars", place)
        elif not _wrap_in_beam(first, last):
            losses.add("beams that cut into a tuplet or another beam", place)


def _around(element: _Element, tag: str) -> _Element | None:
    return next(element.iterancestors(f"{MEI}{tag}"), None)


def _wrap_in_beam(first: _Element, last: _Element) -> bool:
    """Beam the notes from one to another, if those are the ends of a run of siblings."""
    first, last = (
        chord if (chord := _around(end, "chord")) is not None else end for end in (first, last)
    )
    beam = _around(first, "beam")
    if first is last or (beam is not None and beam is _around(last, "beam")):
        return True
    parent = next(each for each in first.iterancestors() if each in last.iterancestors())
    indices = []
    for end, side in ((first, 0), (last, -1)):
        while (above := next(end.iterancestors())) is not parent:
            if above[side] is not end:
                return False
            end = above
        indices.append(parent.index(end))
    run = parent[min(indices) : max(indices) + 1]
    run[0].addprevious(beam := etree.Element(f"{MEI}beam"))
    beam.extend(run)
    etree.strip_tags(beam, f"{MEI}beam")
    return True


def _count_staff_shifts(score: _Element) -> None:
    """Say how far below its own staff a note is, where it or what holds it names another."""
    names = dict.fromkeys(each.get("n") for each in score.iter(f"{MEI}staffDef"))
    ranks = {name: rank for rank, name in enumerate(names)}
    for staff in score.iter(f"{MEI}staff"):
        for note in staff.iter(f"{MEI}note", f"{MEI}rest"):
            note.attrib.pop(STAFF_SHIFT, None)
            given = (each.get("staff", "").split() for each in (note, *note.iterancestors()))
            own, other = staff.get("n"), next(filter(None, given), [""])[0]
            if own != other and own in ranks and other in ranks:
                note.set(STAFF_SHIFT, str(ranks[other] - ranks[own]))


def _place_syllables(score: _Element) -> None:
    """Give a syllable its place in its word where only the dashes, `con="d"`, tell that."""
    is_open: dict[tuple[str | None, ...], bool] = {}
    for syllable in score.iterfind(f".//{MEI}layer//{MEI}syl"):
        staff, layer, verse = (_around(syllable, tag) for tag in ("staff", "layer", "verse"))
        if verse is not None and not verse.get("n"):
            verse.set("n", str(1 + len(list(verse.itersiblings(f"{MEI}verse", preceding=True)))))
        line = tuple("1" if each is None else each.get("n", "1") for each in (staff, layer, verse))
        text = (syllable.text or "").strip()
        goes_on = syllable.get("con") == "d" or text.endswith("-")
        if not syllable.get("wordpos") and (goes_on or is_open.get(line)):
            syllable.set("wordpos", "t" if not goes_on else "m" if is_open.get(line) else "i")
            syllable.text = text.strip("-") or syllable.text
        is_open[line] = syllable.get("wordpos") in ("i", "m")
