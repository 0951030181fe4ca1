"""Reads MusicXML, partwise or timewise."""

from collections import defaultdict

from lxml.etree import QName, _Element, strip_attributes, strip_elements

from rtedit._errors import RteditError, Warn, left_out, quoted
from rtedit.formats.musicxml.container import root_of
from rtedit.formats.musicxml.part_reader import PartReader
from rtedit.formats.musicxml.vocabulary import LABEL, RHYTHM_STAVES
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.remarks import Remarks
from rtedit.rhythm.score import Score
from rtedit.scoring.parts import score_of

_BEAMS_SUPPORTED = "identification/encoding/supports[@element='beam'][@type='yes']"
_NOT_MODELLED = {
    "lyrics": ("lyric",),
    "slurs": ("slur",),
    "dynamics": ("dynamics", "wedge"),
    "articulations": ("articulations", "fermata", "technical", "arpeggiate"),
    "ornaments": ("ornaments", "glissando", "slide"),
    "text": ("words", "rehearsal"),
    "chord symbols": ("harmony", "figured-bass"),
    "repeat signs": ("repeat", "ending", "segno", "coda"),
    "pedalling": ("pedal",),
    "octave lines": ("octave-shift",),
}


def read(data: bytes, warn: Warn) -> Score:
    root = root_of(data)
    if QName(root).namespace:
        for element in root.iter("{*}*"):
            element.tag = QName(element).localname
    if root.tag not in ("score-partwise", "score-timewise"):
        raise RteditError(
            f"this is XML, but no MusicXML score: it begins with {quoted(str(root.tag))}"
        )
    listed = {part.get("id"): part for part in root.iterfind("part-list/score-part")}
    field = root.findtext(
        f"identification/miscellaneous/miscellaneous-field[@name='{RHYTHM_STAVES}']"
    )
    parts, missing, remarks = [], _not_modelled(root), Remarks()
    # Without what only places them on the page, most notes are alike.
    strip_attributes(root, "default-x", "default-y", "relative-x", "relative-y", "end-dynamics")
    strip_elements(root, "stem", "slur", "articulations")
    for name, measures in _measures(root):
        reader = PartReader(listed.get(name), missing, remarks)
        parts.append(reader.read(measures))
        parts[-1].is_beamed = root.find(_BEAMS_SUPPORTED) is not None
        if name in (field or "").split():
            parts[-1].clefs = {"": Clef.RHYTHM}
    title = root.findtext("work/work-title") or root.findtext("movement-title") or ""
    composer = root.findtext("identification/creator[@type='composer']") or ""
    score = score_of(parts, remarks, title.strip(), composer.strip())
    if missing:
        warn(left_out(missing))
    remarks.tell(warn)
    return score


def _measures(root: _Element) -> list[tuple[str | None, list[tuple[_Element, _Element]]]]:
    """Each part's measures: the element with their attributes, and the one with their music."""
    if root.tag == "score-partwise":
        return [
            (p.get("id"), [(m, m) for m in p.iterfind("measure")]) for p in root.iterfind("part")
        ]
    parts = defaultdict(list)
    for measure in root.iterfind("measure"):
        for part in measure.iterfind("part"):
            parts[part.get("id")].append((measure, part))
    return list(parts.items())


def _not_modelled(root: _Element) -> dict[str, None]:
    return {
        name: None
        for name, tags in _NOT_MODELLED.items()
        if any(element.get("name") != LABEL for element in root.iter(*tags))
    }
