"""Reads a MusicXML score, partwise or timewise.

Each part is read into an `ImportedPart` and mended, unless rtedit wrote the file. `importing` makes
the score of those, and the file's titles and page layout are then added.
"""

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
from rtedit.formats.musicxml.tempos import drop_usual_tempo_marks, with_equation_marks
from rtedit.importing.mending import mend_part
from rtedit.importing.parts import part_title, score_of_parts
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.parts import Part
from rtedit.rhythm.score import Score
from rtedit.rhythm.warning_list import WarningList

_BEAMS_SUPPORTED = "identification/encoding/supports[@element='beam'][@type='yes']"


def read(data: bytes, warn: Warn) -> Score:
    """Return the score in a plain or compressed file. Raise `RteditError` if there is none."""
    return read_element(root_of(data, warn), warn)


def read_element(root: _Element, warn: Warn) -> Score:
    """Return the score of a parsed document, which is changed on the way."""
    tidy_document(root)
    if root.tag not in ("score-partwise", "score-timewise"):
        raise RteditError(
            f"this is XML, but not a MusicXML score: it begins with {quoted(str(root.tag))}"
        )
    listed, contents = read_part_list(root), _measures_by_part(root)
    parts, warnings = [], WarningList()
    for number, (name, measures) in enumerate(contents, 1):
        # Each entry is taken once, so that two parts of one id stay two.
        part, kit = listed.pop(name, (Part(id=f"unlisted{number}"), {}))
        title = part_title(part.name, number, len(contents))
        warn_at = partial(warnings.add_to_part, part=title)
        imported = PartReader(part, kit, warn_at).read(measures)
        imported.is_beamed = root.find(_BEAMS_SUPPORTED) is not None
        if name in header.rhythm_staves(root):
            imported.staves[0] = imported.staves[0]._replace(clef=Clef.RHYTHM)
        if not header.is_our_own(root):
            mend_part(imported, warn_at)
        parts.append(imported)
    drop_usual_tempo_marks(parts)
    score = score_of_parts(parts, warnings, header.title_of(root), header.composer_of(root))
    warnings.tell(warn)
    score = with_long_rests(with_equation_marks(score), root)
    return replace(
        score,
        subtitle=header.subtitle_of(root),
        rights=header.rights_of(root),
        appearance=with_page_layout(score.appearance, root),
        source=header.header_source(root),
    )


def _measures_by_part(root: _Element) -> list[tuple[str | None, list[tuple[_Element, _Element]]]]:
    """Return each part's id and its measures.

    A measure is given as the element that has its number and the one that has its music. In a
    partwise file those are the same.
    """
    if root.tag == "score-partwise":
        return [
            (part.get("id"), [(measure, measure) for measure in part.iterfind("measure")])
            for part in root.iterfind("part")
        ]
    parts = defaultdict(list)
    for measure in root.iterfind("measure"):
        for part in measure.iterfind("part"):
            parts[part.get("id")].append((measure, part))
    return list(parts.items())
