"""How many played onsets come in at exactly their written time."""

import random
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path

import mido
import music21
import numpy as np

from rtedit import events
from rtedit.formats.midi.reader import Quantising
from rtedit.scoring.timeline import read_beats
from tests.support.files import opened
from tests.support.outside import DATA, midi_file

_PIECES, _BEATS, _JITTER, _LEFT_OUT = 30, 32, 0.015, 0.25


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
    figure = f"{ours / total:.1%} of {total} onsets; music21 {theirs / total:.1%}"
    yield "beats divided by 1 to 7", figure, ours / total >= 0.98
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
    found = events(opened(played, quantising=Quantising(beats=beats)))
    ours = Counter((e.onset, int(pitch.midi)) for e in found for pitch in e.sound.pitches)
    file, written = mido.MidiFile(folder / "midi_score.mid"), Counter()
    for track in file.tracks:
        ticks = np.cumsum([message.time for message in track])
        written.update(
            (Fraction(int(tick), 4 * file.ticks_per_beat).limit_denominator(192), message.note)
            for tick, message in zip(ticks, track, strict=True)
            if message.type == "note_on" and message.velocity
        )
    # The two may give a pickup a different place, so they are laid together where most agree.
    shifts = (Fraction(eighths, 8) for eighths in range(-16, 17))
    right = max(
        (written & Counter({(t + shift, key): n for (t, key), n in ours.items()})).total()
        for shift in shifts
    )
    return f"{right / written.total():.1%} of the score's {written.total()} notes"
