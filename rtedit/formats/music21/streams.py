"""Between scores and music21's streams, with nested tuplets intact."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import prod
from typing import Any

import music21

from rtedit._errors import RteditError, Warn
from rtedit._progress import tracked
from rtedit.formats.musicxml.values import Transposition, pitch_of
from rtedit.formats.musicxml.vocabulary import TYPES
from rtedit.notation.figures import Beam, Figure, WrittenBar
from rtedit.notation.notate import hidden_tuplet, notate_voice
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.remarks import Remarks
from rtedit.rhythm.score import Score, Tempo, Voice
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import bars_in_time
from rtedit.scoring.parts import score_of
from rtedit.scoring.written import Bracket, Head, Measure, Part

m21: Any = music21
"""Its types are too loose to check against."""

_CLEFS = {
    Clef.BASS: "BassClef",
    Clef.ALTO: "AltoClef",
    Clef.TENOR: "TenorClef",
    Clef.PERCUSSION: "PercussionClef",
}
_BEAMS = {
    Beam.BEGIN: ("start", None),
    Beam.CONTINUE: ("continue", None),
    Beam.END: ("stop", None),
    Beam.FORWARD_HOOK: ("partial", "right"),
    Beam.BACKWARD_HOOK: ("partial", "left"),
}
_TYPES = TYPES | {Fraction(4): "longa", Fraction(1, 2048): "2048th"}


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
        warn(
            f"left out, since rtedit does not model them: {', '.join(k for k in kinds if kinds[k])}"
        )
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
        (c for c, name in _CLEFS.items() if clef and name in clef.classes), Clef.TREBLE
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


def to_stream(score: Score) -> Any:
    stream = m21.stream.Score()
    stream.insert(
        0, m21.metadata.Metadata(title=score.title or None, composer=score.composer or None)
    )
    for index, voice in enumerate(score.voices):
        stream.insert(0, _to_part(voice, score, with_tempos=not index))
    return stream


def _to_part(voice: Voice, score: Score, *, with_tempos: bool) -> Any:
    part = m21.stream.Part()
    part.partName = voice.name or None
    signature = None
    bars = zip(
        bars_in_time(voice), notate_voice(voice, score.appearance.beams_over_rests), strict=True
    )
    for number, ((start, bar), written) in enumerate(bars, not voice.bars[0].pickup):
        measure = m21.stream.Measure(number=int(number))
        if signature is None:
            measure.clef = getattr(m21.clef, _CLEFS.get(voice.clef, "TrebleClef"))()
            measure.keySignature = m21.key.KeySignature(voice.key)
        if bar.signature != signature:
            signature = bar.signature
            measure.timeSignature = m21.meter.TimeSignature(
                "+".join(f"{c}/{signature.denominator}" for c in signature.counts)
            )
        if bar.pickup and bar.duration < bar.signature.duration:
            measure.paddingLeft = 4 * (bar.signature.duration - bar.duration)
        for index, figure in enumerate(written.figures):
            for grace in figure.graces:
                measure.insert(4 * figure.onset, _to_note(grace).getGrace())
            measure.insert(4 * figure.onset, _to_figure(written, index, figure))
        for grace in bar.closing_graces:
            measure.insert(4 * bar.duration, _to_note(grace).getGrace())
        for tempo in score.tempos if with_tempos else ():
            if start <= tempo.onset < start + bar.duration:
                mark = m21.tempo.MetronomeMark(
                    number=float(tempo.per_minute), referent=float(4 * tempo.beat)
                )
                measure.insert(4 * (tempo.onset - start), mark)
        part.insert(4 * start, measure)
    return part


def _to_figure(written: WrittenBar, index: int, figure: Figure) -> Any:
    note = _to_note(figure.sound, labelled=not figure.tied_from)
    if written.is_bar_rest or figure.value.base not in _TYPES:
        note.duration = m21.duration.Duration(4 * figure.duration)
        return note
    note.duration = m21.duration.Duration(type=_TYPES[figure.value.base], dots=figure.value.dots)
    hidden = hidden_tuplet(written)
    for tuplet in (*filter(None, [hidden]), *written.tuplets):
        if tuplet.first <= index <= tuplet.last:
            own = m21.duration.Tuplet(
                tuplet.ratio.actual, tuplet.ratio.normal, _TYPES.get(tuplet.ratio.unit, "eighth")
            )
            own.type = {(1, 1): "startStop", (1, 0): "start", (0, 1): "stop"}.get(
                (index == tuplet.first, index == tuplet.last)
            )
            own.nestedLevel = len(note.duration.tuplets) + 1
            own.bracket = tuplet is not hidden and written.has_bracket(tuplet)
            own.tupletActualShow = None if tuplet is hidden else "number"
            note.duration.appendTuplet(own)
    if figure.tied_from or figure.tied_to:
        note.tie = m21.tie.Tie(
            "start" if not figure.tied_from else "continue" if figure.tied_to else "stop"
        )
    for beam in figure.beams:
        note.beams.append(*_BEAMS[beam])
    return note


def _to_note(sound: Sound | None, *, labelled: bool = True) -> Any:
    if sound is None:
        return m21.note.Rest()
    pitches = [
        m21.pitch.Pitch(step=p.step, octave=p.octave, accidental=float(p.alter) or None)
        for p in sound.pitches
    ]
    note = (
        m21.chord.Chord(pitches)
        if len(pitches) > 1
        else m21.note.Note(pitches[0])
        if pitches
        else m21.note.Unpitched()
    )
    note.duration.type = "eighth"
    if sound.label and labelled:
        note.addLyric(sound.label, applyRaw=True)
    if sound.velocity:
        note.volume = m21.volume.Volume(velocity=sound.velocity)
    return note
