"""How well the beats, the downbeats and the metre of real piano playing are found from its notes.

A found beat is right if it lies within 70 ms of one that the data set's authors marked. Found beats
before their first mark or after their last are not judged. A metre is right if it has the numerator
of most of the marked bars, so 2/4 counts for 2/2 but not for 4/4.
"""

from collections import Counter
from statistics import fmean
from time import process_time
from typing import NamedTuple

import numpy as np

from rtedit.formats.midi.beats import keystrokes_of
from rtedit.formats.midi.parsing import parse_midi
from rtedit.rhythm.signature import COMMON_TIME
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.beat_finding.finding import find_beats
from rtedit.transcription.metres import metres_of
from rtedit.transcription.timeline import read_beats
from tests.support.openings import for_tuning, held_out
from tests.support.outside import DATA

TOLERANCE = 0.07


class Accuracy(NamedTuple):
    beats: float
    downbeats: float
    metre: float


def run():
    yield from notes("held-out openings", [opening(path) for path in held_out()])
    yield from notes("tuning openings", [opening(path) for path in for_tuning()])
    whole = [path for path in DATA.glob("performances/*/*.mid") if "score" not in path.name]
    marks = [path.with_name(f"{path.stem}_annotations.txt") for path in whole]
    yield from notes("whole performances", list(map(performance, whole, marks)))


def opening(path):
    return performance(path, path.with_suffix(".txt"))


def performance(path, beats_path):
    return keystrokes_of(parse_midi(path.read_bytes())), read_beats(beats_path)


def notes(name, performances):
    rows = {"first result": [], "best result offered": [], "constant tempo": []}
    slowest = 0
    for notes, marked in performances:
        began = process_time()
        found = find_beats(notes)
        slowest = max(slowest, (process_time() - began) / (notes[-1].end - notes[0].onset))
        offered = [accuracy(beats, marked) for beats in found]
        rows["first result"].append(offered[0])
        rows["best result offered"].append(max(offered, key=sum))
        rows["constant tempo"].append(accuracy(constant_tempo(notes), marked))
    for row, results in rows.items():
        beats, downbeats, metre = map(fmean, zip(*results, strict=True))
        note = f"beats {beats:.1%}, downbeats {downbeats:.1%}, metre {metre:.0%}"
        yield f"{len(performances)} {name}, {row}", note, None
    yield f"{name}, processor time", f"at most {slowest:.3f} of the music's", slowest < 0.03


def accuracy(found, marked):
    first, last = marked[0].seconds - TOLERANCE, marked[-1].seconds + TOLERANCE
    judged = [beat for beat in found if first <= beat.seconds <= last]
    return Accuracy(
        f_measure(*([beat.seconds for beat in each] for each in (judged, marked))),
        f_measure(*([b.seconds for b in each if b.is_downbeat] for each in (judged, marked))),
        _numerator(found) == _numerator(marked),
    )


def f_measure(found, marked):
    """Both are times in order. Each time is paired with at most one of the others."""
    right = index = 0
    for time in found:
        while index < len(marked) and marked[index] < time - TOLERANCE:
            index += 1
        if index < len(marked) and marked[index] <= time + TOLERANCE:
            right, index = right + 1, index + 1
    return 2 * right / max(len(found) + len(marked), 1)


def _numerator(beats):
    metres = zip(beats, metres_of(beats, COMMON_TIME), strict=True)
    counts = Counter(metre.signature.numerator for beat, metre in metres if beat.is_downbeat)
    return max(counts, key=counts.get, default=None)


def constant_tempo(notes):
    """The baseline: the even pulse from 40 to 200 a minute that the long notes follow best, in 4/4."""
    onsets, ends = np.array([note[:2] for note in notes]).T
    lengths = np.minimum(ends - onsets, 2)
    periods = np.geomspace(0.3, 1.5, 4000)
    sums = np.array([lengths @ np.exp(2j * np.pi * onsets / period) for period in periods])
    best = np.abs(sums).argmax()
    period = periods[best]
    times = np.arange(np.angle(sums[best]) / (2 * np.pi) % 1 * period, ends.max(), period)
    nearest = np.round((onsets - times[0]) / period).astype(int)
    downbeat = np.bincount(nearest % 4, lengths).argmax()
    return [Beat(time, index % 4 == downbeat, COMMON_TIME) for index, time in enumerate(times)]
