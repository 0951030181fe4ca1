"""Makes voices and parts of the notes that have their written times."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.formats.midi.parsing import Stream
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import KeyChange
from rtedit.rhythm.drums import FOOT_KEYS
from rtedit.rhythm.mark_times import TimedMark, with_timed_marks
from rtedit.rhythm.note_marks import GAP
from rtedit.rhythm.parts import Part
from rtedit.rhythm.score import Bar, Voice, barlines_of
from rtedit.rhythm.tree import Rest
from rtedit.scoring.lanes import Tone, flat_voice, lanes
from rtedit.scoring.limits import check_size
from rtedit.transcription.takes import with_takes
from rtedit.transcription.timeline import Timeline


class Placed(NamedTuple):
    """A stream with its times in whole notes."""

    stream: Stream
    tones: list[tuple[Tone, float]]
    """Each tone, and when it was played."""
    is_exact: bool
    keys: dict[Fraction, int]
    words: list[TimedMark]


def voices_of(placed: list[Placed], moulds: list[Bar], timeline: Timeline) -> tuple[Voice, ...]:
    runs = [_lanes(each) for each in placed]
    check_size(len(moulds), sum(map(len, runs)), sum(len(each.tones) for each in placed))
    barlines = barlines_of(moulds)
    clock = [timeline.seconds_at(float(time)) for time in barlines]
    seconds = [end - start for start, end in pairwise(clock)]
    voices: list[Voice] = []
    for each, own_lanes in zip(tracked(placed), runs, strict=True):
        stream, played = each.stream, {tone.onset: time for tone, time in each.tones}
        key, changes = (0, []) if stream.is_kit else _keys(each, barlines)
        kit = Part(stream.name or "Drums", id=f"P{len(voices) + 1}")
        for rank, lane in enumerate(own_lanes):
            voice = flat_voice(lane, moulds, stream.name)
            bars = with_timed_marks(voice.bars, changes if rank else [*changes, *each.words])
            if not each.is_exact:
                places = [tone.onset for tone in lane]
                bars = with_takes(bars, places, [played[place] for place in places], seconds)
            if stream.is_kit:
                bars = tuple(_with_silence_hidden(bars)) if rank else bars
                voices.append(Voice(bars, kit.name, clef=Clef.PERCUSSION, part=kit))
            else:
                part = Part(stream.name, program=stream.program, id=f"P{len(voices) + 1}")
                voices.append(
                    replace(voice, bars=bars, key=key, part=part if stream.program else None)
                )
    return tuple(voices)


def _lanes(placed: Placed) -> list[list[Tone]]:
    """A drummer's hands have their voices, and then the feet."""
    by_hand: list[Tone] = []
    by_foot: list[Tone] = []
    for tone, _ in placed.tones:
        is_foot = any(drum.key in FOOT_KEYS for drum in tone.sound.drums)
        (by_foot if is_foot else by_hand).append(tone)
    return lanes(by_hand) + lanes(by_foot)


def _keys(placed: Placed, barlines: list[Fraction]) -> tuple[int, list[TimedMark]]:
    """The opening key and its changes. One that is on no eighth goes to the nearest barline."""
    keys = {}
    for time, key in placed.keys.items():
        index = bisect_left(barlines, time)
        around = barlines[max(index - 1, 0) : index + 1]
        nearest = min((abs(barline - time), barline) for barline in around)[1]
        keys[time if (time - around[0]) % Fraction(1, 8) == 0 else nearest] = key
    opening = keys.pop(Fraction(0)) if Fraction(0) in keys else next(iter(keys.values()))
    return opening, [
        TimedMark(time, KeyChange(key)) for time, key in keys.items() if time < barlines[-1]
    ]


def _with_silence_hidden(bars: tuple[Bar, ...]) -> Iterator[Bar]:
    """On a staff of several voices, a bar's rest shows only in the first."""
    for bar in bars:
        yield replace(bar, children=(Rest(1, marks=GAP),)) if bar.children == (Rest(1),) else bar
