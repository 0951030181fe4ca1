"""Writes a score as partwise MusicXML, straight from its notation.

This module puts the document together and gives the warnings. `part_writer` writes the measures.
"""

import io
import zipfile
from collections.abc import Collection, Iterable

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import Warn
from rtedit.formats.lost_marks import report_lost_marks, report_rounded_cents
from rtedit.formats.musicxml.elements import add
from rtedit.formats.musicxml.header import score_element
from rtedit.formats.musicxml.part_list import add_part_list, part_ids
from rtedit.formats.musicxml.part_writer import MeasureWriter
from rtedit.formats.musicxml.ramps import RampElement
from rtedit.formats.musicxml.tempos import tempos_to_write
from rtedit.formats.shared_tempos import with_shared_tempos
from rtedit.formats.tempo_changes import warn_about_equations
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import CueLine
from rtedit.rhythm.ensemble import PartLayout, parts_of
from rtedit.rhythm.marks import first_of
from rtedit.rhythm.score import (
    Score,
    Voice,
    barlines_of,
    longest_of,
)
from rtedit.rhythm.sound import Drum, Sound
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tree import Note, leaves_of
from rtedit.rhythm.warning_list import WarningList

MEDIA_TYPE = "application/vnd.recordare.musicxml"
_DOCTYPE = (
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    ' "http://www.musicxml.org/dtds/partwise.dtd">'
)


def write(score: Score, warn: Warn) -> bytes:
    """Return the score as an uncompressed file, and warn of whatever it cannot hold."""
    score = with_shared_tempos(score, "MusicXML", warn)
    layouts, warnings = parts_of(score), WarningList(score)
    one_line = [
        name
        for name, layout in zip(part_ids(layouts), layouts, strict=True)
        if score.voices[layout.voices[0]].clef == Clef.RHYTHM
    ]
    root = score_element(score, one_line)
    sounds = [_sounds_in(score, layout) for layout in layouts]
    listed = add_part_list(root, layouts, list(map(_drums, sounds)))
    longest, tempos = longest_of(score.voices), tempos_to_write(score)
    warn_about_equations(score, 0, warnings)
    for layout, own in zip(layouts, listed, strict=True):
        voices = [score.voices[index] for index in layout.voices]
        own_longest = longest_of(voices)
        odd = _first_odd_bar(own_longest, longest)
        if odd is not None:
            warnings.add(
                "the voices' barlines part here, which most programs cannot show",
                odd,
                layout.voices[0],
            )
        # The tempos go over the part of the longest voice.
        own_tempos: list[Tempo | RampElement] = []
        if any(voice is longest for voice in voices):
            own_tempos, tempos = tempos, []
        writer = MeasureWriter(score, layout, own, own_tempos, warnings)
        part = add(root, "part", id=own.id)
        writer.write(part, own_longest, longest.bars if odd is None else ())
        if odd is not None:
            _mark_own_barlines(part, own_longest, longest)
    warnings.tell(warn)
    _report_losses(score, [sound for own in sounds for sound in own], warn)
    return etree.tostring(
        root, xml_declaration=True, encoding="UTF-8", doctype=_DOCTYPE, pretty_print=True
    )


def _mark_own_barlines(part: _Element, voice: Voice, longest: Voice) -> None:
    """Mark as non-controlling each measure that begins in the middle of one of the score's."""
    shared = set(barlines_of(longest.bars))
    for measure, start in zip(part, barlines_of(voice.bars), strict=False):
        if start not in shared:
            measure.set("non-controlling", "yes")


def write_compressed(score: Score, warn: Warn) -> bytes:
    """Return the score as an .mxl archive."""
    container = etree.Element("container")
    add(
        add(container, "rootfiles"),
        "rootfile",
        full_path="score.musicxml",
        media_type=f"{MEDIA_TYPE}+xml",
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # The specification wants the media type first and uncompressed.
        archive.writestr(zipfile.ZipInfo("mimetype"), MEDIA_TYPE)
        for name, data in (
            (
                "META-INF/container.xml",
                etree.tostring(container, xml_declaration=True, encoding="UTF-8"),
            ),
            ("score.musicxml", write(score, warn)),
        ):
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _sounds_in(score: Score, layout: PartLayout) -> Collection[Sound]:
    """Return the sounds of a part. An object that several notes share comes only once."""
    bars = [bar for index in layout.voices for bar in score.voices[index].bars]
    sounds = [grace for bar in bars for grace in bar.closing_graces]
    for leaf in leaves_of([child for bar in bars for child in bar.children]):
        sounds += leaf.graces
        if isinstance(leaf, Note):
            sounds.append(leaf.sound)
    return {id(sound): sound for sound in sounds}.values()


def _drums(sounds: Iterable[Sound]) -> list[Drum]:
    """Return the drums that these sounds strike, each once."""
    return list(dict.fromkeys(drum for sound in sounds for drum in sound.drums))


def _report_losses(score: Score, sounds: Iterable[Sound], warn: Warn) -> None:
    """Warn of cents and cue lines. Few scores have any, and finding their places takes long."""
    if any(pitch.alter.denominator > 2 for sound in sounds for pitch in sound.pitches):
        report_rounded_cents(score, warn)
    bar_marks = [mark for voice in score.voices for bar in voice.bars for mark in bar.marks]
    if first_of(CueLine, bar_marks):
        report_lost_marks(score, "MusicXML file", lambda mark: not isinstance(mark, CueLine), warn)


def _first_odd_bar(voice: Voice, longest: Voice) -> int | None:
    """Return the index of the first bar that the two voices give different lengths, if any."""
    for index, (one, other) in enumerate(zip(voice.bars, longest.bars, strict=False)):
        if one.duration is not other.duration and one.duration != other.duration:
            return index
    return None
