"""Fits the weights by which beats are found, and writes them to `beat_finding/weights.py`.

Run it as `python -m tests.benchmarks.fit_beats`. It reads only the openings that are for tuning.
Each is also used as a bare tune, simplified, syncopated, in short excerpts, and cut into bars of five
or seven, since the openings themselves are all long, florid, for two hands, and mostly in even
metres.
"""

import random
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtedit.rhythm.signature import COMMON_TIME, Signature
from rtedit.transcription import beat_finding
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.beat_finding.barlines import downbeat_cues
from rtedit.transcription.beat_finding.candidates import candidates_for
from rtedit.transcription.beat_finding.chords import describe_chords
from rtedit.transcription.beat_finding.finding import all_pulses, beats_of
from rtedit.transcription.beat_finding.tracking import Lattice, TrackingWeights
from rtedit.transcription.keystrokes import struck_together
from rtedit.transcription.metres import metres_of
from tests.benchmarks.beats import TOLERANCE, accuracy, opening
from tests.support.openings import for_tuning

_EPOCHS, _RATE, _DECAY = 8, 0.15, 0.003
_RIGHT_BEAT, _WRONG_BEAT = 1.75, -0.25
"""What a beat gains. Equal amounts would teach the tracker to leave beats out."""
_EXCERPTS, _ODD_METRES = 0.5, 0.4
"""How much an excerpt counts, and an opening that was cut into an odd metre. A whole one counts 1."""


class Example(NamedTuple):
    notes: list
    marked: list
    importance: float = 1


def main():
    whole = [Example(*opening(path)) for path in for_tuning()]
    plain = [*whole, *map(tune_of, whole), *(simplified(each, 0.6) for each in whole)]
    steady = [syncopated(each, share) for each in whole for share in (0.15, 0.4)]
    tracking = fit_tracking(plain, [*steady, *map(tune_of, steady[1::2])])
    downbeats = fit_downbeats(plain)
    choices = [ranking_choice(each, tracking, downbeats) for each in varied(whole)]
    write(
        FIRST_PASS=tracking.first_pass,
        SECOND_PASS=tracking.second_pass,
        STEADY=tracking.steady,
        DOWNBEATS=downbeats,
        RANKING=fit_choices(choices, decay=0.001),
    )


def write(**tables):
    lines = [
        '"""The weight of each cue. `python -m tests.benchmarks.fit_beats` writes this file."""'
    ]
    for title, weights in tables.items():
        rows = [f'    "{name}": {weight:.2f},' for name, weight in weights.items()]
        lines += ["", f"{title} = {{", *rows, "}"]
    Path(beat_finding.__file__).with_name("weights.py").write_text(
        "\n".join(lines) + "\n", encoding="utf-8", newline="\n"
    )


def varied(whole):
    """Yield the examples, and all that are made from them for the ranking."""
    for example in whole:
        plain, bare = simplified(example, 0.9), simplified(example, 0.3)
        tune = tune_of(example)
        excerpts = [
            (example, 8),
            (tune, 3),
            (plain, 12),
            (tune_of(plain), 4),
            (plain, 2),
            (bare, 8),
            (tune_of(bare), 12),
            (tune_of(bare), 2),
            (syncopated(example, 0.3), 8),
            (tune_of(syncopated(example, 0.2)), 4),
        ]
        made = [example, tune._replace(importance=_EXCERPTS)]
        made += [first_bars(each, bars) for each, bars in excerpts]
        made += [in_odd_metre(each, parts) for each in (example, plain) for parts in (1, 2)]
        yield from (each for each in made if len(each.notes) > 5 and len(each.marked) > 4)


def simplified(example, offbeats):
    """The music as a sketch at an easy tempo, with its beats and a share of their halves or thirds."""
    chance = random.Random(len(example.notes) + offbeats)
    times = np.array([beat.seconds for beat in example.marked])
    parts = _parts_of_a_beat(example)
    period = chance.lognormvariate(np.log(0.3 * parts), 0.2)
    scale, notes = period / np.median(np.diff(times)), []
    for chord in struck_together(example.notes):
        place = parts * np.interp(chord[0].onset, times, range(len(times)), left=-0.1, right=-0.1)
        is_wanted = round(place) % parts == 0 or chance.random() < offbeats
        if is_wanted and abs(place - round(place)) < 0.12:
            for note in chord:
                onset = chord[0].onset * scale + note.onset - chord[0].onset
                end = max(note.end * scale, onset + 0.8 * period * (1 - offbeats / 2))
                notes.append(note._replace(onset=onset, end=end))
    return Example(notes, [beat._replace(seconds=beat.seconds * scale) for beat in example.marked])


def syncopated(example, share):
    """The sketch at a nearly steady tempo, with a share of its beats struck early and tied over."""
    notes, marked, _ = simplified(example, 0.7)
    chance, times = random.Random(len(notes) + share), [beat.seconds for beat in marked]
    parts, period = _parts_of_a_beat(example), np.median(np.diff(times))

    def seconds_at(place):
        even = place * period / parts
        return 1 + even + 0.04 * np.sin(even)

    played = {}
    for chord in struck_together(notes):
        onset, end = parts * np.interp(chord[0][:2], times, range(len(times)))
        place = round(onset)
        if place and place % parts == 0 and chance.random() < share:
            place -= 1
        start = seconds_at(place) + chance.gauss(0, 0.012)
        played[place] = [
            note._replace(onset=start, end=max(seconds_at(end), start)) for note in chord
        ]
    beats = [beat._replace(seconds=seconds_at(parts * n)) for n, beat in enumerate(marked)]
    return Example([note for chord in played.values() for note in chord], beats)


def _parts_of_a_beat(example):
    metres = metres_of(example.marked, COMMON_TIME)
    return 3 if metres[len(metres) // 2].beats[0].numerator == 3 else 2


def tune_of(example):
    """The top line alone. A low note counts only once the line has fallen silent."""
    line = []
    for chord in struck_together(example.notes):
        top = max(chord, key=lambda note: note.key)
        fall = line[-1].key - top.key if line else 0
        if fall <= 7 or (
            line[-1].end < top.onset + 0.05 and (fall <= 12 or top.onset > line[-1].onset + 1)
        ):
            line.append(top)
    return example._replace(notes=line)


def first_bars(example, count):
    """Some excerpts stop just before the last barline, and others on it, as an idea may do."""
    barline = [beat.seconds for beat in example.marked if beat.is_downbeat][count]
    end = barline + random.Random(barline).choice([-TOLERANCE, TOLERANCE])
    notes = [note for note in example.notes if note.onset < end]
    return Example(notes, [beat for beat in example.marked if beat.seconds < end], _EXCERPTS)


def in_odd_metre(example, parts):
    """Make bars of five or seven by cutting the last of every six or eight units out.

    A unit is a beat divided into `parts`. Bars of other lengths and compound bars are left out.
    """
    marked = example.marked
    signatures = [metre.signature for metre in metres_of(marked, COMMON_TIME)]
    downbeats = [index for index, beat in enumerate(marked) if beat.is_downbeat]
    notes, beats, now = [], [], 0
    for start, end in pairwise(downbeats[:: 2 // parts]):
        count = (end - start) * parts - 1
        if count not in (5, 7) or signatures[start].numerator > 4:
            continue
        places = start + np.arange(count + 1) / parts
        times = np.interp(places, range(len(marked)), [beat.seconds for beat in marked])
        shift, early = now - times[0], (times[1] - times[0]) / 8
        notes += [
            note._replace(onset=note.onset + shift, end=min(note.end, times[-1]) + shift)
            for note in example.notes
            if times[0] - early <= note.onset < times[-1] - early
        ]
        signature = Signature((count,), 4 * parts)
        beats += [Beat(time + shift, time == times[0], signature) for time in times[:-1]]
        now = times[-1] + shift
    return Example(notes, beats, _ODD_METRES)


def fit_tracking(examples, steady_examples):
    """All passes are fitted near the marked tempo. Choosing a tempo is the ranking's job."""
    chance = random.Random(0)
    cases = [tracking_case(each, chance) for each in examples]
    first_pass = fit_chains(cases, {"tempo change": -1, "played": 1, "length": 0.5}, chance)
    for lattice, _, _ in cases:
        lattice.learn_habits(lattice.best_chain(first_pass))
    second_pass = fit_chains(cases, first_pass, chance)
    cases = [tracking_case(each, chance) for each in steady_examples]
    steady = fit_chains(cases, {"tempo change": -4, "played": 1, "fit": 1}, chance)
    return TrackingWeights(first_pass, second_pass, steady)


def tracking_case(example, chance):
    """Return the lattice, what a beat gains in each of its cells, and the number of beats."""
    times = np.array([beat.seconds for beat in example.marked])
    period = np.median(np.diff(times)) * chance.uniform(0.88, 1.13)
    lattice = Lattice(describe_chords(example.notes), period)
    errors = np.abs(lattice.seconds[:, None] - times).min(axis=1)
    return lattice, np.where(errors <= TOLERANCE, _RIGHT_BEAT, _WRONG_BEAT), len(times)


def fit_chains(cases, start, chance):
    """Move the weights towards a likely chain that is right, and from a likely one that is wrong.

    This is the ramp loss, descended by AdaGrad. The later half of the steps is averaged.
    """
    weights, squares, history = defaultdict(float, start), defaultdict(float), []
    for epoch in range(_EPOCHS):
        pull = 10 if epoch < 2 else 1.5
        for lattice, gains, beats in chance.sample(cases, len(cases)):
            right = lattice.cue_totals(lattice.best_chain(weights, pull * gains))
            wrong = lattice.cue_totals(lattice.best_chain(weights, -gains))
            for name in right:
                slope = (right[name] - wrong[name]) / beats - _DECAY * weights[name]
                squares[name] += slope**2
                weights[name] += _RATE * slope / (squares[name] + 1e-3) ** 0.5
            history.append(dict(weights))
    later = history[len(history) // 2 :]
    return {name: float(np.mean([each[name] for each in later])) for name in right}


class Choice(NamedTuple):
    """The cues of several alternatives, and how much each ought to be chosen."""

    cues: dict
    wanted: np.ndarray


def fit_downbeats(examples):
    """In each marked bar, the first beat ought to be chosen."""
    choices = []
    for notes, marked, _ in examples:
        chords, times = describe_chords(notes), np.array([beat.seconds for beat in marked])
        errors = np.abs(times[:, None] - chords.seconds)
        chord_at = np.where(errors.min(axis=1) <= TOLERANCE, errors.argmin(axis=1), -1)
        cues = downbeat_cues(chords, times, chord_at)
        downbeats = [index for index, beat in enumerate(marked) if beat.is_downbeat]
        choices += [
            Choice({name: each[start:end] for name, each in cues.items()}, np.eye(end - start)[0])
            for start, end in pairwise(downbeats)
        ]
    return fit_choices(choices, decay=0.01)


def ranking_choice(example, tracking, downbeats):
    """The candidates for an example. The more accurate one is, the more it ought to be chosen."""
    chords = describe_chords(example.notes)
    pulses = all_pulses(chords, tracking)
    found = list(candidates_for(chords, pulses, downbeats, None))
    results = [
        accuracy(beats_of(each, chords.seconds, chords.seconds), example.marked) for each in found
    ]
    merits = np.array([each.beats + each.downbeats + each.metre / 3 for each in results])
    wanted = np.exp(8 * merits)
    # An example that no candidate gets right has little to teach.
    importance = example.importance * merits.max() / 2
    cues = {name: [each.cues[name] for each in found] for name in found[0].cues}
    return Choice(cues, importance * wanted / wanted.sum())


def fit_choices(choices, decay):
    """Fit a softmax over the alternatives of each choice, by Newton's method."""
    names = list(choices[0].cues)
    tables = [np.array([each.cues[name] for name in names], float).T for each in choices]
    total, weights = sum(each.wanted.sum() for each in choices), np.zeros(len(names))
    for _ in range(25):
        slope, curvature = -decay * total * weights, decay * total * np.eye(len(names))
        for table, (_, wanted) in zip(tables, choices, strict=True):
            scores = table @ weights
            shares = np.exp(scores - np.logaddexp.reduce(scores))
            centred = table - shares @ table
            slope += wanted @ centred
            curvature += wanted.sum() * (centred.T * shares) @ centred
        weights += np.linalg.solve(curvature, slope) / 2
    return dict(zip(names, weights.tolist(), strict=True))


if __name__ == "__main__":
    main()
