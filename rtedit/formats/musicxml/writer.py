"""Writes a score partwise, straight from its notation."""

import io
import zipfile
from collections.abc import Hashable, Iterable
from fractions import Fraction
from functools import partial
from math import lcm

from lxml import etree
from lxml.etree import _Element

from rtedit._errors import RteditError, Warn
from rtedit.engraving.shapes import printable
from rtedit.formats.musicxml.notes import NoteWriter, add, add_beat_unit, decimal
from rtedit.formats.musicxml.vocabulary import CLEFS, RHYTHM_STAVES
from rtedit.notation.figures import WrittenBar
from rtedit.notation.notate import notate, notate_voice
from rtedit.notation.values import is_power_of_two, metronome_mark
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.remarks import Remarks
from rtedit.rhythm.score import (
    Bar,
    Score,
    Tempo,
    Voice,
    counted_place,
    longest_of,
    printed_number,
    tempo_map,
)
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.timing import bars_in_time
from rtedit.rhythm.tree import Rest

MEDIA_TYPE = "application/vnd.recordare.musicxml"
_LARGEST = 2**31 - 1
_DOCTYPE = (
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    ' "http://www.musicxml.org/dtds/partwise.dtd">'
)


def write(score: Score, warn: Warn) -> bytes:
    root = etree.Element("score-partwise", version="4.0")
    _add_header(root, score)
    remarks = Remarks(len(score.voices))
    longest = longest_of(score.voices)
    for index, voice in enumerate(score.voices):
        _PartWriter(add(root, "part", id=f"P{index + 1}"), score, index, remarks).write(longest)
        pairs = enumerate(zip(voice.bars, longest.bars, strict=False))
        if (odd := next((i for i, (a, b) in pairs if a.duration != b.duration), None)) is not None:
            remarks.add(
                "the voices' barlines part here, which most programs cannot show", odd, index
            )
    remarks.tell(warn)
    return etree.tostring(
        root, xml_declaration=True, encoding="UTF-8", doctype=_DOCTYPE, pretty_print=True
    )


def write_compressed(score: Score, warn: Warn) -> bytes:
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


def _add_header(root: _Element, score: Score) -> None:
    if score.title:
        add(add(root, "work"), "work-title", printable(score.title))
    identification = add(root, "identification")
    if score.composer:
        add(identification, "creator", printable(score.composer), type="composer")
    encoding = add(identification, "encoding")
    add(encoding, "software", "rtedit")
    for element in ("accidental", "beam"):
        add(encoding, "supports", element=element, type="yes")
    if plain := [f"P{n}" for n, voice in enumerate(score.voices, 1) if voice.clef == Clef.RHYTHM]:
        add(
            add(identification, "miscellaneous"),
            "miscellaneous-field",
            " ".join(plain),
            name=RHYTHM_STAVES,
        )
    parts = add(root, "part-list")
    for number, voice in enumerate(score.voices, 1):
        part = add(parts, "score-part", id=f"P{number}")
        add(part, "part-name", printable(voice.name))
        # MuseScore reports an error for a part with no instrument.
        instrument = add(part, "score-instrument", id=f"P{number}-I1")
        add(instrument, "instrument-name", printable(voice.name))


class _PartWriter:
    def __init__(self, part: _Element, score: Score, index: int, remarks: Remarks) -> None:
        self._part = part
        self._score = score
        self._index = index
        self._voice = score.voices[index]
        self._remarks = remarks
        self._made: dict[Hashable, list[_Element]] = {}
        self._divisions = 0
        self._signature: Signature | None = None

    def write(self, longest: Voice) -> None:
        voice = self._voice
        bars = list(notate_voice(voice, self._score.appearance.beams_over_rests))
        # Readers expect every part to have every bar, so a short voice ends in unseen rests.
        unseen = [
            notate(Bar(bar.signature, (Rest(1),), length=bar.length))
            for bar in longest.bars[len(bars) :]
            if all(a.duration == b.duration for a, b in zip(voice.bars, longest.bars, strict=False))
        ]
        tempos = list(tempo_map(self._score) if voice is longest else ())
        if any(earlier is longest for earlier in self._score.voices[: self._index]):
            tempos = []
        common = _divisions(figure.duration for each in (*bars, *unseen) for figure in each.figures)
        padded = Voice(tuple(each.bar for each in (*bars, *unseen)))
        for number, ((start, bar), written) in enumerate(
            zip(bars_in_time(padded), [*bars, *unseen], strict=True)
        ):
            measure = add(self._part, "measure", number=str(printed_number(voice, number)))
            if bar.pickup:
                measure.set("implicit", "yes")
            due = []
            while tempos and tempos[0].onset < start + bar.duration:
                due.append((tempos[0].onset - start, tempos.pop(0)))
            self._write_bar(measure, number, written, common, due)
            for note in measure.iter("note") if number >= len(bars) else ():
                note.set("print-object", "no")
        add(add(measure, "barline", location="right"), "bar-style", "light-heavy")

    def _write_bar(
        self,
        measure: _Element,
        number: int,
        written: WrittenBar,
        common: int | None,
        tempos: list[tuple[Fraction, Tempo]],
    ) -> None:
        remark = partial(self._remarks.add, voice=self._index, bar=number)
        notes = NoteWriter(
            measure, written, self._voice.key, self._score.appearance.ratios, remark, self._made
        )
        durations = [figure.duration for figure in written.figures]
        for_the_bar = common or _divisions(durations)
        if not is_power_of_two(written.bar.signature.denominator):
            remark("some programs refuse a signature whose denominator is no power of two")
        for index, figure in enumerate(written.figures):
            divisions = for_the_bar or _divisions([figure.duration])
            if divisions is None:
                place = counted_place(self._score, self._index, number)
                raise RteditError(
                    f"{place}: a note of {figure.duration} needs "
                    f"more divisions than MusicXML's readers hold"
                )
            if not index or divisions != self._divisions:
                self._add_attributes(measure, divisions, written.bar.signature)
            for onset, tempo in tempos:
                if figure.onset <= onset < figure.end:
                    shown = tempo in self._score.tempos
                    _add_tempo(measure, tempo, (onset - figure.onset) * 4 * divisions, shown=shown)
            notes.graces(figure.graces)
            notes.figure(
                index, figure.duration.numerator * 4 * divisions // figure.duration.denominator
            )
        notes.graces(written.bar.closing_graces)

    def _add_attributes(self, measure: _Element, divisions: int, signature: Signature) -> None:
        if divisions == self._divisions and signature == self._signature:
            return
        attributes, first = add(measure, "attributes"), self._signature is None
        if divisions != self._divisions:
            add(attributes, "divisions", divisions)
        if first:
            add(add(attributes, "key"), "fifths", self._voice.key)
        if signature != self._signature:
            time = add(attributes, "time")
            add(time, "beats", "+".join(map(str, signature.counts)))
            add(time, "beat-type", signature.denominator)
        if first:
            # Other programs would misplace pitches on a single line, so it becomes a treble staff.
            sign, line = CLEFS.get(self._voice.clef, CLEFS[Clef.TREBLE])
            clef = add(attributes, "clef")
            add(clef, "sign", sign)
            if line:
                add(clef, "line", line)
        self._divisions, self._signature = divisions, signature


def _divisions(durations: Iterable[Fraction]) -> int | None:
    """The fewest parts of a quarter that measure all these, if all then fit in 31 bits."""
    pairs = {duration.as_integer_ratio() for duration in durations}
    distinct = [Fraction(4 * numerator, denominator) for numerator, denominator in pairs]
    divisions = lcm(*(quarters.denominator for quarters in distinct))
    return divisions if divisions * max([*distinct, Fraction(1)]) <= _LARGEST else None


def _add_tempo(measure: _Element, tempo: Tempo, offset: Fraction, *, shown: bool) -> None:
    parent = measure
    if shown:
        parent = add(measure, "direction", placement="above")
        metronome = add(add(parent, "direction-type"), "metronome")
        value, speed = metronome_mark(tempo)
        add_beat_unit(metronome, value)
        add(metronome, "per-minute", decimal(speed))
        if offset:
            add(parent, "offset", decimal(offset), sound="yes")
    add(parent, "sound", tempo=decimal(tempo.quarters_per_minute))
