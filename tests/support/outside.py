"""Other people's data and readers, against which rtedit is checked."""

import json
import os
import warnings
from collections import defaultdict, deque
from fractions import Fraction
from functools import cache
from pathlib import Path

import mido
import pytest
from lxml import etree

from tests.support.music import heard

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("RTEDIT_TEST_DATA", ROOT.parent / "shared" / "data"))

ENTRIES = (
    *("musicxml-schema", "musicxml-suite", "midi", "editions", "bol-grammars"),
    *("performances", "openings", "faults", "openmusic-trees.jsonl", "openmusic-tuplets.tsv"),
    *("polymetric.jsonl", "rhythmical.jsonl", "printed-bars.jsonl"),
)
MISSING = [name for name in ENTRIES if not (DATA / name).exists()]
HAS_SCHEMA = "musicxml-schema" not in MISSING
SKIP_REASON = "needs outside data"


def needs_data(*names):
    """Skip a test unless these files or folders are in the outside data."""
    assert set(names) <= set(ENTRIES)
    lacking = [name for name in names if name in MISSING]
    return pytest.mark.skipif(bool(lacking), reason=f"{SKIP_REASON}: {', '.join(lacking)}")


_TYPES = [
    "maxima",
    "long",
    "breve",
    "whole",
    "half",
    "quarter",
    "eighth",
    "16th",
    "32nd",
    "64th",
    "128th",
    "256th",
    "512th",
    "1024th",
]


def lines_of(name):
    return [json.loads(line) for line in (DATA / name).read_text(encoding="utf-8").splitlines()]


def files_in(folder, pattern):
    return sorted((DATA / folder).glob(pattern))


@cache
def _schema():
    return etree.XMLSchema(etree.parse(DATA / "musicxml-schema" / "musicxml.xsd"))


def check_musicxml(path):
    """Value x dots x ratio is the duration; and the file is valid, if the schema is at hand."""
    document = etree.parse(path)
    if HAS_SCHEMA:
        _schema().assertValid(document)
    for element in document.iter("divisions", "note"):
        if element.tag == "divisions":
            divisions = int(element.text)
            assert 0 < divisions < 2**31
        elif element.find("grace") is None and element.find("rest[@measure]") is None:
            quarters = Fraction(32, 2 ** _TYPES.index(element.findtext("type")))
            quarters *= 2 - Fraction(1, 2 ** len(element.findall("dot")))
            actual, normal = (
                int(element.findtext(f"time-modification/{side}-notes", "1"))
                for side in ("actual", "normal")
            )
            assert quarters * normal / actual * divisions == int(element.findtext("duration"))
    return document


def partitura_notes(path):
    """Onset and duration in whole notes, and the key or None, with ties merged."""
    import partitura  # noqa: PLC0415  It is slow to load.

    with warnings.catch_warnings(action="ignore"):
        parts = partitura.load_musicxml(str(path)).parts
    found = []
    for part in parts:
        changes = [(int(time), int(divisions)) for time, divisions in part.quarter_durations()]

        def whole_notes(tick, changes=changes):
            ends = [min(time, tick) for time, _ in changes[1:]] + [tick]
            return sum(
                Fraction(max(end - t, 0), 4 * d) for (t, d), end in zip(changes, ends, strict=True)
            )

        for note in part.iter_all(partitura.score.GenericNote, include_subclasses=True):
            if not isinstance(note, partitura.score.Rest) and note.tie_prev is None:
                start = whole_notes(note.start.t)
                found.append(
                    (start, whole_notes(note.end_tied.t) - start, getattr(note, "midi_pitch", None))
                )
    return sorted(found, key=lambda note: (*note[:2], note[2] or 0))


def music21_attacks(path):
    import music21  # noqa: PLC0415

    with warnings.catch_warnings(action="ignore"):
        stream = music21.converter.parse(path, forceSource=True).toSoundingPitch()
    return sorted(
        (
            Fraction(stream_note.getOffsetInHierarchy(stream)) / 4,
            str(Fraction(each.pitch.ps)) if each.isNote else "",
        )
        for stream_note in stream.recurse().notes
        for each in getattr(stream_note, "notes", [stream_note])
        if not (each.tie and each.tie.type in ("stop", "continue"))
        and "Harmony" not in stream_note.classes
    )


def attacks_of(music):
    """Ours, in the form that `music21_attacks` gives."""
    return sorted((onset, name if name[0].isdigit() else "") for onset, _, name in heard(music))


def mido_notes(path):
    """Onset and duration in whole notes, and the key."""
    file, found, start = mido.MidiFile(path), [], 0
    for track in file.tracks:
        tick, held = start, defaultdict(deque)
        for message in track:
            tick += message.time
            time = Fraction(tick, 4 * file.ticks_per_beat)
            if message.type == "note_on" and message.velocity:
                held[message.channel, message.note].append(time)
            elif message.type in ("note_on", "note_off") and held[message.channel, message.note]:
                onset = held[message.channel, message.note].popleft()
                found.append((onset, time - onset, message.note))
        start = tick if file.type == 2 else 0
    return sorted(found)


def midi_file(path, notes, ticks=480, meta=(), channel=0):
    """Write (onset, length, key) in ticks."""
    timed = [(0, 0, message) for message in meta]
    for onset, length, key in notes:
        timed.append((onset, 2, mido.Message("note_on", note=key, velocity=64, channel=channel)))
        timed.append(
            (
                onset + length,
                1 if length else 3,
                mido.Message("note_on", note=key, velocity=0, channel=channel),
            )
        )
    track, now = mido.MidiTrack(), 0
    for tick, _, message in sorted(timed, key=lambda each: each[:2]):
        track.append(message.copy(time=tick - now))
        now = tick
    mido.MidiFile(type=0, ticks_per_beat=ticks, tracks=[track]).save(path)
    return path
