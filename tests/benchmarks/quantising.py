"""How many played onsets come in at exactly their written time."""

import random
import tempfile
from collections import Counter
from fractions import Fraction
from itertools import product
from pathlib import Path
from statistics import fmean, median
from time import perf_counter

import mido
import music21
import numpy as np

from rtedit import events
from rtedit.formats.midi.options import MidiOptions
from rtedit.transcription.timeline import read_beats
from tests.support.files import opened
from tests.support.openings import for_tuning, held_out, written_notes
from tests.support.outside import DATA, midi_file

_PIECES, _BEATS, _JITTER, _LEFT_OUT = 30, 32, 0.015, 0.25
_BEAT_JITTER, _NOTES_TO_ALIGN = 0.03, 100


def run():
    chance, total, ours, theirs = random.Random(0), 0, 0, 0
    with tempfile.TemporaryDirectory() as folder:
        for number in range(_PIECES):
            written = _rhythm(chance)
            path = _played(written, Path(folder, f"{number}.mid"), chance)
            total += len(written)
            ours += len(set(written) & {4 * event.onset for event in events(opened(path))})
            notes = music21.converter.parse(path, forceSource=True).stripTies().flatten().notes
            theirs += len(set(written) & {Fraction(note.offset) for note in notes})
    written_note = f"{ours / total:.1%} of {total} onsets; music21 {theirs / total:.1%}"
    yield "beats divided by 1 to 7", written_note, ours / total >= 0.98
    for name, paths in (("held-out", held_out()), ("tuning", for_tuning())):
        for jitter, target in ((0, 0.92), (_BEAT_JITTER, 0.9)):
            found = [_share_of_opening(path, jitter) for path in paths]
            shares = [share for share, _ in found]
            mean, slowest = fmean(shares), max(time for _, time in found)
            written_note = f"mean {mean:.1%}, median {median(shares):.1%}; at most {slowest:.3f} of the music's time"
            job = f"{len(paths)} {name} openings, beats with {1000 * jitter:.0f} ms of jitter"
            yield job, written_note, mean >= target if name == "held-out" else None
    for folder in sorted(DATA.glob("performances/*/")):
        yield folder.name, _share_of_performance(folder), None


def _rhythm(chance):
    """Onsets in beats."""
    return [
        beat + Fraction(part, parts)
        for beat, parts in enumerate(chance.choices(range(1, 8), k=_BEATS))
        for part in range(parts)
        if chance.random() > _LEFT_OUT
    ]


def _played(written, path, chance):
    ticks = [max(round(480 * (onset + chance.gauss(0, _JITTER))), 0) for onset in written]
    ends = [*ticks[1:], 480 * _BEATS]
    notes = [(a, max(round(0.9 * (b - a)), 1), 60) for a, b in zip(ticks, ends, strict=True)]
    return midi_file(path, notes, meta=[mido.MetaMessage("set_tempo", tempo=1_000_000)])


def _share_of_performance(folder):
    """A note of the score counts if we put its key at its time, given the annotated beats."""
    played = next(path for path in folder.glob("*.mid") if "score" not in path.name)
    beats = read_beats(played.with_name(f"{played.stem}_annotations.txt"))
    found = events(opened(played, quantising=MidiOptions(beats=beats)))
    ours = Counter((e.onset, int(pitch.midi)) for e in found for pitch in e.sound.pitches)
    file, written = mido.MidiFile(folder / "midi_score.mid"), Counter()
    for track in file.tracks:
        ticks = np.cumsum([message.time for message in track])
        written.update(
            (Fraction(int(tick), 4 * file.ticks_per_beat).limit_denominator(192), message.note)
            for tick, message in zip(ticks, track, strict=True)
            if message.type == "note_on" and message.velocity
        )
    return f"{share_at_written_time(written, ours):.1%} of the score's {written.total()} notes"


def _share_of_opening(path, jitter):
    """The share of notes at their written time, and the time taken as a share of the music's."""
    beats = jittered(read_beats(path.with_suffix(".txt")), jitter, path.name)
    began = perf_counter()
    score = opened(path, quantising=MidiOptions(beats=beats))
    taken = perf_counter() - began
    ours = Counter((e.onset, int(pitch.midi)) for e in events(score) for pitch in e.sound.pitches)
    share = share_at_written_time(Counter(written_notes(path)), ours)
    return share, taken / (beats[-1].seconds - beats[0].seconds)


def jittered(beats, jitter, seed):
    """The beats as somebody might have tapped them: each off by a Gaussian error, in seconds."""
    chance = random.Random(seed)
    times = sorted(beat.seconds + chance.gauss(0, jitter) for beat in beats)
    return [beat._replace(seconds=time) for beat, time in zip(beats, times, strict=True)]


def share_at_written_time(written, ours):
    """Both count (time, key). They may place a pickup differently, so ours move by one offset."""
    opening = sorted(written)[:_NOTES_TO_ALIGN], sorted(ours)[:_NOTES_TO_ALIGN]
    shifts = Counter(t - u for (t, key), (u, other) in product(*opening) if key == other)
    right = max(
        (written & Counter({(t + shift, key): n for (t, key), n in ours.items()})).total()
        for shift, _ in shifts.most_common(20)
    )
    return right / written.total()
