"""From music21's streams, with nested tuplets intact."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import prod
from typing import Any

from rtedit._errors import RteditError, Warn, left_out
from rtedit._progress import tracked
from rtedit.formats.music21.vocabulary import CLEFS, m21
from rtedit.formats.musicxml.values import Transposition, pitch_of
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.remarks import Remarks
from rtedit.rhythm.score import Score, Tempo
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Sound
from rtedit.scoring.parts import score_of
from rtedit.scoring.written import Bracket, Head, Measure, Part


def from_stream(stream: Any, warn: Warn) -> Score:
    if not isinstance(stream, m21.stream.Stream):
        raise RteditError(f"expected a music21 stream, not {type(stream).__name__}")
    if isinstance(stream, m21.stream.Opus):
        if len(stream.scores) > 1:
            warn(f"this holds {len(stream.scores)} pieces; only the first is opened")
        stream = stream.scores.first() or m21.stream.Score()
    details = stream.metadata or m21.metadata.Metadata()
    parts = list(stream.getElementsByClass("Part")) or [stream]
    if any(part.atSoundingPitch is False for part in parts):
        parts = [part.toSoundingPitch() for part in parts]
    kinds = {"lyrics": any(n.lyrics for n in stream.recurse().notes if n.pitches)} | {
        name: bool(stream.recurse().getElementsByClass(kind))
        for name, kind in (
            ("slurs", "Slur"),
            ("dynamics", "Dynamic"),
            ("chord symbols", "Harmony"),
            ("repeat signs", "Repeat"),
        )
    }
    if any(kinds.values()):
        warn(left_out(kind for kind, present in kinds.items() if present))
    remarks = Remarks()
    score = score_of(
        list(map(_part, parts)), remarks, details.bestTitle or "", details.composer or ""
    )
    remarks.tell(warn)
    return score


def _part(stream: Any) -> Part:
    part = Part(getattr(stream, "partName", None) or "")
    clef, key = (
        stream.recurse().getElementsByClass(kind).first() for kind in ("Clef", "KeySignature")
    )
    part.clefs[""] = next(
        (c for c, name in CLEFS.items() if clef and name in clef.classes), Clef.TREBLE
    )
    part.key = key.sharps if key and abs(key.sharps or 0) <= 7 and key.sharps else 0
    if not stream.hasMeasures():
        stream = stream.makeMeasures().makeTies()
    first = stream.recurse().getElementsByClass("TimeSignature").first()
    signature = _signature(first) if first else None
    brackets: dict[str, list[Bracket]] = defaultdict(list)
    for index, source in enumerate(tracked(list(stream.getElementsByClass("Measure")))):
        signature = _signature(source.timeSignature) if source.timeSignature else signature
        measure = Measure(signature, implicit=bool(source.paddingLeft))
        for mark in source.getElementsByClass("MetronomeMark"):
            if (speed := mark.number or mark.numberSounding) and speed > 0:
                beat = _whole(mark.referent.quarterLength)
                measure.tempos.append(
                    Tempo(Fraction(speed).limit_denominator(1000), beat, _whole(mark.offset))
                )
        for rank, voice in enumerate([source, *source.voices]):
            name, start = str(max(rank, 1)), _whole(voice.offset) if rank else 0
            end = None
            for note in voice.notesAndRests.getElementsNotOfClass("Harmony"):
                onset = start + _whole(voice.elementOffset(note))
                # Offsets are rounded to a denominator of 65535, so the exact sum is preferred.
                onset = end if end is not None and abs(end - onset) < Fraction(1, 10**6) else onset
                heads = list(_heads(note, index, onset, name, brackets[name]))
                part.heads += heads
                end = onset + max((head.duration for head in heads), default=0)
                measure.extent = max(measure.extent, end)
        part.measures.append(measure)
    return part


def _heads(
    note: Any, measure: int, onset: Fraction, voice: str, open_: list[Bracket]
) -> Iterator[Head]:
    tuplets = note.duration.tuplets
    pairs = [(t.numberNotesActual, t.numberNotesNormal) for t in tuplets]
    modification = prod(pair[0] for pair in pairs), prod(pair[1] for pair in pairs)
    duration = _whole(note.duration.quarterLength)
    if duration and tuplets:
        scale = prod((Fraction(t.tupletMultiplier()) for t in tuplets), start=Fraction(1))
        if scale != Fraction(modification[1], modification[0]):
            modification = scale.denominator, scale.numerator
        written = _whole(note.duration.quarterLengthNoTuplets) * scale
        duration = written if abs(written - duration) < Fraction(1, 10**6) else duration
    if duration:
        del open_[len(tuplets) :]
        for depth, tuplet in enumerate(tuplets):
            if tuplet.type in ("start", "startStop") and depth <= len(open_):
                open_[depth:] = [Bracket(pairs[depth])]
    brackets = tuple(open_)
    ending = [depth for depth, tuplet in enumerate(tuplets) if tuplet.type in ("stop", "startStop")]
    del open_[min(ending, default=len(open_)) :]
    beams = sum(beam.type in ("start", "continue") for beam in getattr(note, "beams", ()))
    for rank, member in enumerate(getattr(note, "notes", [note])):
        tie = member.tie.type if member.tie else None
        yield Head(
            measure,
            onset,
            duration,
            _sound(member, note),
            voice,
            in_chord=rank > 0,
            tied_from=tie in ("stop", "continue"),
            tied_to=tie in ("start", "continue"),
            modification=modification,
            brackets=brackets,
            beams_on=beams,
        )


def _sound(member: Any, note: Any) -> Sound | None:
    if member.isRest:
        return None
    velocity = note.volume.velocity if note.hasVolumeInformation() else None
    if not member.isNote:
        return Sound((), note.lyric, velocity or None)
    pitch = member.pitch
    spelled = pitch_of(
        pitch.step, Fraction(pitch.implicitOctave), Fraction(pitch.alter), Transposition()
    )
    return Sound((spelled,), velocity=velocity or None)


def _signature(time: Any) -> Signature:
    parts = [(each.numerator, each.denominator) for each in time.displaySequence]
    if len({unit for _, unit in parts}) == 1:
        return Signature(tuple(count for count, _ in parts), parts[0][1])
    return Signature((time.numerator,), time.denominator)


def _whole(quarters: Any) -> Fraction:
    return Fraction(quarters) / 4
