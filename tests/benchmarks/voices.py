"""How near an imported performance comes to its printed score in all but its onsets.

The sets and the statistics were fixed before any tuning. The three whole performances and the
held-out openings are never tuned on.

- A bar is plain if no staff shows more than two voices in it.
- A key signature is right if the opening one is the score's, so F sharp is not G flat.
- Hands, lengths and spellings are judged on the notes that we put at the score's time, against the
  MusicXML score as partitura reads it. The baselines get the same notes with the same onsets.
"""

import warnings
from collections import Counter
from fractions import Fraction
from itertools import product
from statistics import fmean
from time import perf_counter

import music21
import numpy as np
import partitura
from partitura.musicanalysis import estimate_key, estimate_spelling, estimate_voices
from partitura.utils.music import key_name_to_fifths_mode

from rtedit import events
from rtedit.formats.midi.beats import timeline_for
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.midi.parsing import parse_midi
from rtedit.formats.midi.placing import place_notes
from rtedit.formats.midi.voicing import voices_of
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.note_marks import is_hidden
from rtedit.rhythm.score import Score
from rtedit.rhythm.tree import leaves_of
from rtedit.transcription.timeline import read_beats
from tests.support.openings import for_tuning, held_out
from tests.support.outside import DATA

_NOTES_TO_ALIGN = 100
_FIELDS = [("onset_sec", "f4"), ("duration_sec", "f4"), ("pitch", "i4")]


def run():
    warnings.simplefilter("ignore")
    for name, paths in (("held-out", held_out()), ("tuning", for_tuning())):
        yield from _openings(f"{len(paths)} {name} openings", paths, has_targets=name == "held-out")
    for folder in sorted(DATA.glob("performances/*/")):
        yield folder.name, _performance(folder), None


def _openings(title, paths, has_targets):
    plain, times, keys = [], [], Counter()
    for path in paths:
        score, notes, time = _imported(path, path.with_suffix(".txt"))
        plain += _plain_bars(score)
        times.append(time)
        wanted = _annotated_key(path.with_suffix(".txt"))
        for who, key in {"ours": score.voices[0].key, **_peers_keys(notes)}.items():
            keys[who] += key == wanted
    note = f"{fmean(plain):.1%} of {len(plain)}"
    yield f"{title}, plain bars", note, fmean(plain) >= 0.95 if has_targets else None
    yield f"{title}, key signatures", ", ".join(f"{who} {n}" for who, n in keys.items()), None
    note = f"{fmean(times):.4f} of the music's, and at most {max(times):.4f}"
    yield f"{title}, time after the onsets", note, max(times) < 0.02 if has_targets else None


def _imported(path, beats_path):
    """The score, its placed notes, and the time from those to voices as a share of the music's."""
    midi, options = parse_midi(path.read_bytes()), MidiOptions(beats=read_beats(beats_path))
    placement = place_notes(midi, options, timeline_for(midi, options, [].append), [].append)
    began = perf_counter()
    voices = voices_of(midi, placement)
    time = (perf_counter() - began) / (options.beats[-1].seconds - options.beats[0].seconds)
    return Score(voices), [note for each in placement.streams for note in each.notes], time


def _plain_bars(score):
    def shows(voice, bar):
        own = leaves_of(score.voices[voice].bars[bar].children)
        return not all(is_hidden(leaf.marks) for leaf in own)

    staves = [staff for layout in parts_of(score) for staff in layout.staves]
    return [
        len(staves) <= 2 and all(sum(shows(voice, bar) for voice in own) <= 2 for own in staves)
        for bar in range(len(score.voices[0].bars))
    ]


def _annotated_key(path):
    labels = (line.split("\t")[2].split(",") for line in path.read_text("utf-8").splitlines())
    return next(int(label[2]) for label in labels if len(label) > 2)


def _key_of(note):
    return int(note.played.sound.pitches[0].midi)


def _note_array(notes):
    """For partitura, with a quarter note as a second."""
    rows = [(4 * n.onset, 4 * (n.played.end - n.played.onset), _key_of(n)) for n in notes]
    return np.array(rows, dtype=_FIELDS)


def _peers_keys(notes):
    array, stream = _note_array(notes), music21.stream.Stream()
    stream.append([music21.note.Note(int(key), quarterLength=float(n)) for _, n, key in array])
    return {
        "partitura": key_name_to_fifths_mode(estimate_key(array))[0],
        "music21": stream.analyze("key").sharps,
        "none": 0,
    }


def _performance(folder):
    played = next(path for path in folder.glob("*.mid") if "score" not in path.name)
    score, notes, _ = _imported(played, played.with_name(f"{played.stem}_annotations.txt"))
    ours = {
        (e.onset, int(p.midi)): (score.voices[e.voice].staff, e.duration, (p.step, p.alter))
        for e in events(score)
        for p in e.sound.pitches
        if e.duration
    }
    array = _note_array(notes)
    baseline = {
        (note.onset, _key_of(note)): (
            0 if _key_of(note) >= 60 else 1,
            Fraction(max(round(16 * (note.played.end - note.played.onset)), 1), 16),
            (spelling["step"], spelling["alter"]),
        )
        for note, spelling in zip(notes, estimate_spelling(array), strict=True)
    }
    printed = _aligned(_printed_notes(folder / "xml_score.musicxml"), ours)
    shared = printed.keys() & ours.keys() & baseline.keys()

    def right(found, field):
        return f"{fmean(found[note][field] == printed[note][field] for note in shared):.1%}"

    return (
        f"{len(shared)} of {len(printed)} notes; "
        f"hand {right(ours, 0)} (split at middle C {right(baseline, 0)}); "
        f"length {right(ours, 1)} (nearest sixteenth {right(baseline, 1)}); "
        f"spelling {right(ours, 2)} (partitura {right(baseline, 2)}); "
        f"{len(score.voices)} voices (partitura {len(set(estimate_voices(array)))})"
    )


def _printed_notes(path):
    """The staff, length and spelling of each (onset, key)."""
    part = partitura.load_musicxml(str(path)).parts[0]
    array = part.note_array(include_staff=True, include_pitch_spelling=True)

    def whole_notes(quarters):
        return Fraction(float(quarters)).limit_denominator(96) / 4

    return {
        (whole_notes(note["onset_quarter"]), int(note["pitch"])): (
            note["staff"] - 1,
            whole_notes(note["duration_quarter"]),
            (note["step"], note["alter"]),
        )
        for note in array
        if note["duration_quarter"]
    }


def _aligned(printed, ours):
    """The score may place its pickup otherwise, so its notes move by the one offset that fits."""
    opening = sorted(ours)[:_NOTES_TO_ALIGN], sorted(printed)[:_NOTES_TO_ALIGN]
    shifts = Counter(t - u for (t, key), (u, other) in product(*opening) if key == other)
    moved = (
        {(time + shift, key): note for (time, key), note in printed.items()}
        for shift, _ in shifts.most_common(20)
    )
    return max(moved, key=lambda notes: len(notes.keys() & ours.keys()))
