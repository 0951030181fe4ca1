"""Reads MusicXML, partwise or timewise."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

from lxml.etree import _Element

from rtedit._errors import RteditError, Warn, quoted
from rtedit.formats.musicxml import header
from rtedit.formats.musicxml.container import root_of
from rtedit.formats.musicxml.long_rests import with_long_rests
from rtedit.formats.musicxml.page_layout import with_page_layout
from rtedit.formats.musicxml.part_list import read_part_list
from rtedit.formats.musicxml.part_reader import PartReader
from rtedit.formats.musicxml.repairs import tidy_document
from rtedit.formats.musicxml.tempos import with_equation_marks, without_usual_tempo_marks
from rtedit.importing.mending import mend_part
from rtedit.importing.parts import part_title, score_of
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.parts import Part
from rtedit.rhythm.score import Score
from rtedit.rhythm.warning_list import WarningList

_BEAMS_SUPPORTED = "identification/encoding/supports[@element='beam'][@type='yes']"


def read(data: bytes, warn: Warn) -> Score:
    return read_element(root_of(data, warn), warn)


def read_element(root: _Element, warn: Warn) -> Score:
    tidy_document(root)
    if root.tag not in ("score-partwise", "score-timewise"):
        raise RteditError(
            f"this is XML, but no MusicXML score: it begins with {quoted(str(root.tag))}"
        )
    listed, contents = read_part_list(root), _measures(root)
    parts, warnings = [], WarningList()
    for number, (name, measures) in enumerate(contents, 1):
        # Each entry is taken once, so that two parts of one id stay two.
        part, kit = listed.pop(name, (Part(id=f"unlisted{number}"), {}))
        title = part_title(part.name, number, len(contents))
        remark = partial(warnings.add_to_part, part=title)
        written = PartReader(part, kit, remark).read(measures)
        written.is_beamed = root.find(_BEAMS_SUPPORTED) is not None
        if name in header.rhythm_staves(root):
            written.staves[0] = written.staves[0]._replace(clef=Clef.RHYTHM)
        if not header.is_our_own(root):
            mend_part(written, remark)
        parts.append(written)
    without_usual_tempo_marks(parts)
    score = score_of(parts, warnings, header.title_of(root), header.composer_of(root))
    warnings.tell(warn)
    score = with_long_rests(with_equation_marks(score), root)
    return replace(
        score,
        subtitle=header.subtitle_of(root),
        rights=header.rights_of(root),
        appearance=with_page_layout(score.appearance, root),
        source=header.header_source(root),
    )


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
