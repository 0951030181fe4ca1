"""Rewrites an MEI score in the plain forms that converter21 reads rightly, and checks its numbers.

MEI has several ways to say most things. Each step here changes the score in place. A layer is one
voice of a staff in one measure, and a space is an invisible rest.
"""

from fractions import Fraction
from statistics import multimode

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import RteditError, quoted
from rtedit.formats.mei.abbreviations import write_out_abbreviations
from rtedit.formats.mei.elements import (
    ID,
    MEI,
    ElementsById,
    duration_of,
    enclosing,
    is_in_own_tuplet,
    parent_of,
    remove,
    span_ends,
)
from rtedit.formats.mei.metres import simplify_metres
from rtedit.formats.mei.tempos import simplify_tempos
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
"""The largest value that each of these attributes may have."""
_AS_PLAYED = ("dur.ges", "dur.ppq", "dur.metrical", "dur.real", "dur.recip", "dots.ges")
"""The attributes that say how long a note is played. Only its written value is to count."""


def simplify(score: _Element, losses: Losses) -> None:
    """Rewrite a <score> in place, and add what cannot be kept to `losses`.

    Raise `RteditError`, with a line, for a number that is past its limit.
    """
    _check_numbers(score)
    simplify_metres(score)
    _complete_staves(score)
    write_out_abbreviations(score, losses)
    _unwrap_grace_groups(score)
    _give_spaces_lengths(score)
    named: ElementsById = {
        f"#{item.get(ID)}": item for item in score.iter(f"{MEI}*") if item.get(ID)
    }
    _put_ties_on_notes(score, named)
    wrap_tuplet_spans(score, named)
    _remove_doubled_tuplets(score, named)
    _wrap_beam_spans(score, named, losses)
    _count_staff_shifts(score)
    _place_syllables(score)
    simplify_tempos(score, named, losses)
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
            if limit and sum(decimal_of(term) or 0 for term in text.split("+")) > limit:
                raise RteditError(
                    f"{name}={quoted(text)} is past the limit of {limit}", element.sourceline
                )


def _complete_staves(score: _Element) -> None:
    """Define every staff, let it occur once in a measure, and number its layers."""
    if score.find(f".//{MEI}scoreDef") is None:
        definition = etree.Element(f"{MEI}scoreDef")
        score.insert(0, definition)
        etree.SubElement(definition, f"{MEI}staffGrp").extend(score.findall(f"{MEI}staffDef"))
    defined = set()
    for staff_def in score.iter(f"{MEI}staffDef"):
        if staff_def.get("n") not in defined and not staff_def.get("trans.semi"):
            # Without this, a staff that is labelled "Trumpet" would be taken for one in B flat.
            staff_def.attrib.update({"trans.semi": "0", "trans.diat": "0"})
        defined.add(staff_def.get("n"))
    for measure in score.iter(f"{MEI}measure"):
        staves: dict[str, _Element] = {}
        for number, staff in enumerate(measure.findall(f"{MEI}staff"), 1):
            name = staff.get("n") or str(number)
            staff.set("n", name)
            if staves.setdefault(name, staff) is not staff:
                staves[name].extend(staff)
                measure.remove(staff)
        for staff in staves.values():
            layers = staff.findall(f"{MEI}layer")
            if len({layer.get("n") for layer in layers} - {None}) < len(layers):
                for number, layer in enumerate(layers, 1):
                    layer.set("n", str(number))


def _unwrap_grace_groups(score: _Element) -> None:
    """Mark each note of a <graceGrp> as a grace note itself, and remove the group around them."""
    for group in score.iter(f"{MEI}graceGrp"):
        for note in group.iter(f"{MEI}note", f"{MEI}chord"):
            note.set("grace", note.get("grace") or group.get("grace") or "unacc")
    etree.strip_tags(score, f"{MEI}graceGrp")


def _give_spaces_lengths(score: _Element) -> None:
    """Give lengths to the spaces that have none, so that their layer fills the measure.

    The measure's length is the commonest one among its layers that have no such spaces.
    """
    for measure in score.iter(f"{MEI}measure"):
        layers = {
            layer: [space for space in layer.iter(f"{MEI}space") if not space.get("dur")]
            for layer in measure.iter(f"{MEI}layer")
        }
        if not any(layers.values()):
            continue
        # The length of a tuplet that is given by attributes is left to converter21.
        layers = {
            layer: spaces for layer, spaces in layers.items() if layer.find(".//*[@tuplet]") is None
        }
        lengths = (duration_of(layer) for layer, spaces in layers.items() if not spaces)
        bar_length = max(multimode(filter(None, lengths)), default=Fraction(0))
        for layer, spaces in layers.items():
            lack = max(bar_length - duration_of(layer), Fraction(0))
            if spaces and bar_length > 0 and is_power_of_two(lack.denominator):
                _share_out(lack, spaces)


def _share_out(length: Fraction, spaces: list[_Element]) -> None:
    """Make some spaces last `length` in all.

    They share it equally if note values allow that, and otherwise the first takes it all.
    """
    shares = [length / len(spaces)] * len(spaces)
    if not is_power_of_two(shares[0].denominator):
        shares = [length] + [Fraction(0)] * (len(spaces) - 1)
    for space, share in zip(spaces, shares, strict=True):
        for value in tied_values(share) if share else ():
            name = {2: "breve", 4: "long"}.get(value.base.numerator, value.base.denominator)
            space.addprevious(etree.Element(space.tag, dur=str(name), dots=str(value.dots)))
        remove(space)


def _put_ties_on_notes(score: _Element, named: ElementsById) -> None:
    """Say every tie once, in the `tie` attribute of its notes: i(nitial), m(edial) or t(erminal).

    Ties stand on notes, on chords or by themselves, and often in two of these places at once. A
    note that is tied to also gets the accidental of the note before it.
    """
    starts, stops = set[_Element](), set[_Element]()
    for element in score.iter(f"{MEI}note", f"{MEI}chord"):
        kinds = set(element.attrib.pop("tie", ""))
        if kinds & {"i", "m"}:
            starts.update(element.iter(f"{MEI}note"))
        if kinds & {"t", "m"}:
            stops.update(element.iter(f"{MEI}note"))
    for tie in score.findall(f".//{MEI}tie[@startid]"):
        for ends, reference in ((starts, tie.get("startid")), (stops, tie.get("endid"))):
            if reference in named:
                ends.update(named[reference].iter(f"{MEI}note"))
        remove(tie)
    accidentals: dict[object, str | None] = {}
    for staff in score.iter(f"{MEI}staff"):
        for note in staff.iter(f"{MEI}note"):
            pitch = staff.get("n"), note.get("pname"), note.get("oct")
            tied_accidental = accidentals.get(pitch)
            if tied_accidental and note in stops and not _accidental(note):
                note.set("accid.ges", tied_accidental)
            if note in starts:
                accidentals[pitch] = _accidental(note)
                note.set("tie", "m" if note in stops else "i")
            elif note in stops:
                note.set("tie", "t")


def _accidental(note: _Element) -> str | None:
    """Return a note's played or else its printed accidental, from itself or from a child."""
    signs = (item.get(name) for name in ("accid.ges", "accid") for item in note.iter())
    return next(filter(None, signs), None)


def _remove_doubled_tuplets(score: _Element, named: ElementsById) -> None:
    """Remove the spans and attributes that repeat a <tuplet>, or it would be applied twice."""
    for span in score.findall(f".//{MEI}tupletSpan"):
        first = named.get(span.get("startid"))
        if first is not None and is_in_own_tuplet(first, span):
            remove(span)
    for element in score.iterfind(f".//{MEI}tuplet//*[@tuplet]"):
        del element.attrib["tuplet"]


def _wrap_beam_spans(score: _Element, named: ElementsById, losses: Losses) -> None:
    """Turn each <beamSpan> within one layer of one measure into a <beam>, and report the others."""
    for span in score.findall(f".//{MEI}beamSpan"):
        first, last = span_ends(span, named)
        place = f"line {span.sourceline}"
        remove(span)
        if first is None or last is None:
            losses.add("beams that do not name their first and last notes", place)
        elif enclosing(first, "layer") is not enclosing(last, "layer"):
            losses.add("beams between staves, voices or bars", place)
        elif not _wrap_in_beam(first, last):
            losses.add("beams that cut into a tuplet or another beam", place)


def _chord_or_self(note: _Element) -> _Element:
    chord = enclosing(note, "chord")
    return note if chord is None else chord


def _wrap_in_beam(first: _Element, last: _Element) -> bool:
    """Beam the notes from one to another, and return whether that could be done.

    It cannot if the beam would take in only a part of a tuplet or of another beam.
    """
    first, last = _chord_or_self(first), _chord_or_self(last)
    beam = enclosing(first, "beam")
    if first is last or (beam is not None and beam is enclosing(last, "beam")):
        return True
    parent = next(outer for outer in first.iterancestors() if outer in last.iterancestors())
    indices = []
    # Climb from each end to a child of `parent`. An end must be at that edge of all that holds it.
    for end, side in ((first, 0), (last, -1)):
        while (above := parent_of(end)) is not parent:
            if above[side] is not end:
                return False
            end = above
        indices.append(parent.index(end))
    run = parent[min(indices) : max(indices) + 1]
    beam = etree.Element(f"{MEI}beam")
    run[0].addprevious(beam)
    beam.extend(run)
    etree.strip_tags(beam, f"{MEI}beam")
    return True


def _count_staff_shifts(score: _Element) -> None:
    """Give each cross-staff note or rest a `STAFF_SHIFT`: how many staves down it is written.

    The other staff is named by the `staff` attribute of the note, or of an element around it.
    """
    names = dict.fromkeys(staff_def.get("n") for staff_def in score.iter(f"{MEI}staffDef"))
    indices = {name: index for index, name in enumerate(names)}
    for staff in score.iter(f"{MEI}staff"):
        for note in staff.iter(f"{MEI}note", f"{MEI}rest"):
            note.attrib.pop(STAFF_SHIFT, None)
            given = (holder.get("staff", "").split() for holder in (note, *note.iterancestors()))
            home, written_on = staff.get("n"), next(filter(None, given), [""])[0]
            if home != written_on and home in indices and written_on in indices:
                note.set(STAFF_SHIFT, str(indices[written_on] - indices[home]))


def _place_syllables(score: _Element) -> None:
    """Set `wordpos` to i(nitial), m(edial) or t(erminal) on the syllables that lack it.

    A word goes on after a syllable that has `con="d"` (a dash) or ends in a hyphen.
    """
    is_inside_word: dict[tuple[str | None, ...], bool] = {}
    for syllable in score.iterfind(f".//{MEI}layer//{MEI}syl"):
        staff, layer, verse = (enclosing(syllable, tag) for tag in ("staff", "layer", "verse"))
        if verse is not None and not verse.get("n"):
            verse.set("n", str(1 + len(list(verse.itersiblings(f"{MEI}verse", preceding=True)))))
        lyric_line = tuple(
            "1" if item is None else item.get("n", "1") for item in (staff, layer, verse)
        )
        text = (syllable.text or "").strip()
        goes_on = syllable.get("con") == "d" or text.endswith("-")
        if not syllable.get("wordpos") and (goes_on or is_inside_word.get(lyric_line)):
            if goes_on:
                syllable.set("wordpos", "m" if is_inside_word.get(lyric_line) else "i")
            else:
                syllable.set("wordpos", "t")
            syllable.text = text.strip("-") or syllable.text
        is_inside_word[lyric_line] = syllable.get("wordpos") in ("i", "m")
