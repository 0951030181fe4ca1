"""To music21's streams, with the notation finished."""

from typing import Any

from rtedit.formats.music21.vocabulary import BEAMS, CLEFS, TYPES, m21
from rtedit.notation.figures import Figure, WrittenBar
from rtedit.notation.notate import hidden_tuplet, notate_voice
from rtedit.rhythm.score import Score, Voice, printed_number
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import bars_in_time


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
    for number, ((start, bar), written) in enumerate(bars, printed_number(voice, 0)):
        measure = m21.stream.Measure(number=number)
        if signature is None:
            measure.clef = getattr(m21.clef, CLEFS.get(voice.clef, "TrebleClef"))()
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
    if written.is_bar_rest or figure.value.base not in TYPES:
        note.duration = m21.duration.Duration(4 * figure.duration)
        return note
    note.duration = m21.duration.Duration(type=TYPES[figure.value.base], dots=figure.value.dots)
    hidden = hidden_tuplet(written)
    for tuplet in (*filter(None, [hidden]), *written.tuplets):
        if tuplet.first <= index <= tuplet.last:
            own = m21.duration.Tuplet(
                tuplet.ratio.actual, tuplet.ratio.normal, TYPES.get(tuplet.ratio.unit, "eighth")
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
        note.beams.append(*BEAMS[beam])
    return note


def _to_note(sound: Sound | None, *, labelled: bool = True) -> Any:
    if sound is None:
        return m21.note.Rest()
    pitches = [
        m21.pitch.Pitch(step=p.step, octave=p.octave, accidental=float(p.alter) or None)
        for p in sound.pitches
    ]
    if len(pitches) > 1:
        note = m21.chord.Chord(pitches)
    else:
        note = m21.note.Note(pitches[0]) if pitches else m21.note.Unpitched()
    note.duration.type = "eighth"
    if sound.label and labelled:
        note.addLyric(sound.label, applyRaw=True)
    if sound.velocity:
        note.volume = m21.volume.Volume(velocity=sound.velocity)
    return note
