"""Reads MIDI: exactly if it was sequenced, and by quantisation if it was played."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate, pairwise

from rtedit._errors import Warn, left_out
from rtedit.formats.midi.parsing import DRUM_CHANNEL, Key, Midi, parse_midi
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.drums import FOOT_KEYS, general_drum
from rtedit.rhythm.loudness import USUAL_VELOCITY
from rtedit.rhythm.note_marks import GAP
from rtedit.rhythm.parts import Part
from rtedit.rhythm.score import Bar, Score, Tempo, Voice, barlines_of, duration_of
from rtedit.rhythm.signature import COMMON_TIME, Signature
from rtedit.rhythm.sound import Sound, pitch_of_key
from rtedit.rhythm.tree import Rest
from rtedit.scoring.lanes import Tone, flat_voice, lanes
from rtedit.scoring.performed import Played, exact_onsets, quantised_onsets, tones
from rtedit.scoring.quantising import USUAL_SIMPLICITY, tolerance
from rtedit.scoring.takes import with_takes
from rtedit.scoring.timeline import Beat, Timeline, from_beats, steady
from rtedit.search.restyle import restyle
from rtedit.styles.library import carried, load_style
from rtedit.styles.style import Style

_USUAL_TEMPO = 500_000


@dataclass(frozen=True)
class Quantising:
    """What the user knows better than the file. A sequenced file needs none of it."""

    style: Style | None = None
    simplicity: float | None = None
    """From 0, every tick as it is, to 1, the simplest rhythm that is at all near."""
    tempo: Fraction | None = None
    """Quarters a minute, in place of the file's tempos."""
    signature: Signature | None = None
    beats: Sequence[Beat] = ()
    most_bars: int | None = None
    """For a preview."""


def read(data: bytes, warn: Warn, quantising: Quantising | None = None) -> Score:
    return transcribe(parse_midi(data), quantising or Quantising(), warn)


def transcribe(midi: Midi, options: Quantising, warn: Warn) -> Score:
    own = own_timeline(midi)
    timeline = _timeline(midi, own, options)
    retimed = bool(options.beats or options.tempo)
    exact = options.simplicity == 0 or (
        options.simplicity is None and not retimed and is_sequenced(midi)
    )

    def time_of(tick: int) -> Fraction | float:
        time = tick / midi.ticks / 4
        if retimed:
            time = Fraction(
                max(timeline.time_at(own.seconds_at(float(time))), 0)
            ).limit_denominator(10**6)
        return (Fraction(round(time * 1920), 1920) if retimed else time) if exact else float(time)

    streams = {
        place: sorted(
            (Played(time_of(k.onset), time_of(k.end), _sound(k, place[1], midi)) for k in keys),
            key=lambda n: n[:2],
        )
        for place, keys in sorted(midi.notes.items())
    }
    last = max((note.end for notes in streams.values() for note in notes), default=0)
    moulds = timeline.moulds(Fraction(last) + Fraction(1, 8))[: options.most_bars]
    style, limit = options.style or load_style(), duration_of(moulds)
    slack = tolerance(USUAL_SIMPLICITY if options.simplicity is None else options.simplicity)
    placed = {}
    for place, every in streams.items():
        notes = [note._replace(end=min(note.end, limit)) for note in every if note.onset < limit]
        if exact:
            placed[place] = _exact_tones(notes, midi)
        else:
            placed[place] = tones(
                notes, quantised_onsets(notes, moulds, timeline, style, slack), exact=False
            )
    end = max(
        (tone.end for own_tones in placed.values() for tone, _ in own_tones), default=Fraction(0)
    )
    moulds = timeline.moulds(max(end, Fraction(time_of(midi.end))) if midi.is_literal else end)
    voices: list[Voice] = []
    for (track, channel), own_tones in placed.items():
        name, is_kit = midi.names.get(track, ""), channel == DRUM_CHANNEL
        own_voices = list(_voices(own_tones, moulds, name, None if exact else timeline))
        if is_kit:
            voices += _as_kit(own_voices, Part(name or "Drums", id=f"P{len(voices) + 1}"))
            continue
        for voice in own_voices:
            program = midi.programs.get(channel)
            part = Part(name, program=program, id=f"P{len(voices) + 1}") if program else None
            voices.append(replace(voice, key=midi.key or 0, part=part))
    title = midi.names.get(0, "") if all(track for track, _ in midi.notes) else ""
    score = Score(tuple(voices) or (Voice(tuple(moulds)),), title=title, tempos=timeline.tempos)
    _report(midi, score, exact, warn)
    return replace(restyle(score, style).score, style=carried(style) if options.style else None)


def as_played(midi: Midi) -> Score:
    """For listening alone: every tick where it is, in bars that have no spelling."""
    timeline, whole = own_timeline(midi), 4 * midi.ticks
    moulds = timeline.moulds((midi.end + 1) / whole)
    played = (
        Tone(key.onset / whole, max(key.end, key.onset + 1) / whole, _sound(key, channel, midi))
        for (_, channel), keys in midi.notes.items()
        for key in keys
    )
    return Score(
        tuple(flat_voice(lane, moulds) for lane in lanes(played) or [[]]), tempos=timeline.tempos
    )


def is_sequenced(midi: Midi) -> bool:
    """Whether the onsets were placed on a grid: a player's would seldom be on a simple one."""
    onsets = [key.onset / midi.ticks for keys in midi.notes.values() for key in keys]
    simple = sum(
        onset.denominator <= 16
        or abs(onset - onset.limit_denominator(14)) * midi.ticks < 0.9 * (midi.ticks >= 384)
        for onset in onsets
    )
    near_a_beat = [onset for onset in onsets if abs(onset - round(onset)) < Fraction(1, 25)]
    on_a_beat = sum(onset.denominator == 1 for onset in near_a_beat)
    return (
        midi.is_literal
        or simple >= 0.85 * len(onsets)
        or (on_a_beat >= max(4, 0.8 * len(near_a_beat)))
    )


def own_timeline(midi: Midi) -> Timeline:
    changes = sorted(({0: _USUAL_TEMPO} | midi.tempos).items())
    times = [float(tick / midi.ticks / 4) for tick, _ in changes]
    times.append(times[-1] + 1)
    spans = ((times[i + 1] - times[i]) * 4e-6 * micros for i, (_, micros) in enumerate(changes))
    tempos = [Tempo(_speed(micros), onset=tick / midi.ticks / 4) for tick, micros in changes]
    distinct = [
        t
        for t, before in zip(tempos, [None, *tempos], strict=False)
        if not before or before.per_minute != t.per_minute
    ]
    signatures = {
        tick / midi.ticks / 4: each for tick, each in ({0: COMMON_TIME} | midi.signatures).items()
    }
    return Timeline(list(accumulate(spans, initial=0.0)), times, signatures, tuple(distinct))


def _speed(microseconds: int) -> Fraction:
    """The roundest tempo that the file could have meant."""
    exact = Fraction(60_000_000, microseconds)
    near = (exact.limit_denominator(limit) for limit in (1, 10, 100))
    return next(
        (each for each in near if each and abs(60_000_000 / each - microseconds) < 1), exact
    )


def _timeline(midi: Midi, own: Timeline, options: Quantising) -> Timeline:
    signature = options.signature or own.signatures[Fraction(0)]
    if options.beats:
        first = min((key.onset for keys in midi.notes.values() for key in keys), default=0)
        beats = [
            beat._replace(signature=None) if options.signature else beat for beat in options.beats
        ]
        return from_beats(beats, signature, own.seconds_at(float(first / midi.ticks / 4)))
    if options.tempo:
        return steady(options.tempo, signature)
    return own._replace(signatures={Fraction(0): signature}) if options.signature else own


def _exact_tones(notes: list[Played], midi: Midi) -> list[tuple[Tone, float]]:
    onsets, ends = [Fraction(note.onset) for note in notes], [Fraction(note.end) for note in notes]
    if not midi.is_literal:
        onsets = exact_onsets(onsets, 1 / midi.ticks / 4)
    # Where notes mostly last until the next, their lengths are as written and not as played.
    attacks = {note.onset for note in notes}
    is_legato = 2 * sum(end in attacks for end in ends) >= len(notes) - 1
    literal = {
        end for end in ends if midi.is_literal or (is_legato and (end * 4).denominator <= 12)
    }
    return tones(notes, onsets, exact=True, literal_ends=literal)


def _voices(
    placed: list[tuple[Tone, float]], moulds: list[Bar], name: str, timeline: Timeline | None
) -> Iterator[Voice]:
    """A drummer's hands have their voices, and then the feet."""
    played = {tone.onset: time for tone, time in placed}
    for with_feet in (False, True):
        own = [
            tone
            for tone, _ in placed
            if any(d.key in FOOT_KEYS for d in tone.sound.drums) == with_feet
        ]
        for lane in lanes(own):
            voice = flat_voice(lane, moulds, name)
            if timeline:
                clock = [timeline.seconds_at(float(time)) for time in barlines_of(moulds)]
                seconds = [end - start for start, end in pairwise(clock)]
                places = [tone.onset for tone in lane]
                voice = replace(
                    voice, bars=with_takes(voice.bars, places, [played[p] for p in places], seconds)
                )
            yield voice


def _as_kit(voices: list[Voice], part: Part) -> Iterator[Voice]:
    """The voices on one staff, where a bar's rest shows only in the first."""
    for rank, voice in enumerate(voices):
        bars = (
            replace(bar, children=(Rest(1, marks=GAP),))
            if rank and bar.children == (Rest(1),)
            else bar
            for bar in voice.bars
        )
        yield Voice(tuple(bars), part.name, clef=Clef.PERCUSSION, part=part)


def _sound(key: Key, channel: int, midi: Midi) -> Sound:
    velocity = None if midi.is_literal and key.velocity == USUAL_VELOCITY else key.velocity
    if channel == DRUM_CHANNEL:
        return Sound((), velocity=velocity, drums=(general_drum(int(key.key)),))
    return Sound((pitch_of_key(Fraction(key.key), midi.key or 0),), velocity=velocity)


def _report(midi: Midi, score: Score, exact: bool, warn: Warn) -> None:
    if not midi.notes:
        warn("the file has no notes")
    elif not exact:
        warn("the notes were played, not sequenced, so their times are quantised")
    if midi.has_controllers:
        warn(left_out(["pedalling and pitch bends"]))
