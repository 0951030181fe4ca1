"""Makes a score that holds a metronome's clicks in place of the music, and lines up with it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import Barline, BarNumber, Ending, Rehearsal, Repeat, Sign
from rtedit.rhythm.drums import general_drum
from rtedit.rhythm.ensemble import part_of, parts_of, voice_titles
from rtedit.rhythm.fermatas import held_spans
from rtedit.rhythm.metronome import clicks_in
from rtedit.rhythm.note_marks import Fermata
from rtedit.rhythm.score import Bar, Score, Voice, blank_like, duration_of
from rtedit.rhythm.shared_marks import with_marks_for_all
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import bars_in_time
from rtedit.rhythm.tree import Leaf, Note, Rest, reduced
from rtedit.rhythm.voice_clocks import VoiceClocks

_DRUM_PAIRS = ((76, 77), (67, 68), (60, 61), (75, 37), (65, 66), (63, 64), (81, 80), (56, 54))
"""General MIDI's keys for the downbeats and the other beats of each line: wood blocks, agogos,
bongos, claves and side stick, timbales, congas, triangles, and cowbell and tambourine."""
_DOWNBEAT_VELOCITY, _BEAT_VELOCITY = 115, 90
_KEPT_MARKS = Repeat | Ending | Rehearsal | Sign | Barline | BarNumber
_FINEST_HOLD = 2**8 * 3**3 * 5**2 * 7
"""The parts of a whole note to which another tempo's fermata is rounded, to fit a tree."""


def click_track(score: Score, part: int | None = None) -> Score:
    """Return the clicks of a score: a line with its own sound for each set of tempos in it.

    With the index of a `part`, return that player's clicks. Unlike the clicks of an extracted part,
    they wait for the other players' fermatas, so that all the players' tracks stay together.
    """
    clocks = VoiceClocks(score)
    groups = clocks.grouped(None if part is None else parts_of(score)[part].voices)
    leaders = [max(group, key=lambda v: duration_of(score.voices[v].bars)) for group in groups]
    # A fermata holds every line, so only the line that ends last needs to have them.
    last = max(leaders, key=lambda v: clocks[v].seconds(duration_of(score.voices[v].bars)))
    lines = []
    for rank, voice in enumerate(leaders):
        edges = _edges_of_holds(score, voice) if voice == last else []
        bars = tuple(_bars_of_clicks(score, voice, clocks, edges, rank))
        name = f"Click for {voice_titles(score)[voice]}" if len(leaders) > 1 else "Click"
        tempos = () if clocks.are_together(voice, leaders[0]) else clocks[voice].tempos
        lines.append(Voice(bars, name, clef=Clef.PERCUSSION, tempos=tempos))
    tempos = score.voices[leaders[0]].tempos or score.tempos
    return replace(score, voices=tuple(lines), tempos=tempos, source="")


def _edges_of_holds(score: Score, voice: int) -> list[Fraction]:
    """Return the times in a voice at which the music begins and ceases to be held, in turn."""
    edges: list[Fraction] = []
    for span in held_spans(score, voice):
        start, end = map(_writable, span)
        if edges and start <= edges[-1]:
            edges[-1] = max(edges[-1], end)
        else:
            edges += (start, end)
    return edges


def _writable(time: Fraction) -> Fraction:
    is_simple = time.denominator <= 1000
    return time if is_simple else Fraction(round(time * _FINEST_HOLD), _FINEST_HOLD)


def _bars_of_clicks(
    score: Score, voice: int, clocks: VoiceClocks, edges: Sequence[Fraction], rank: int
) -> Iterator[Bar]:
    """Yield the bars of the line with this rank, which has fermatas between pairs of `edges`."""
    high, low = _DRUM_PAIRS[rank % len(_DRUM_PAIRS)]
    downbeat = Sound((), velocity=_DOWNBEAT_VELOCITY, drums=(general_drum(high),))
    beat = Sound((), velocity=_BEAT_VELOCITY, drums=(general_drum(low),))
    layout = part_of(score, voice)
    in_part = zip(sorted(layout.voices), with_marks_for_all(score, layout), strict=True)
    marked = [own for other, own in in_part if clocks.are_together(other, voice)]
    for index, (barline, bar) in enumerate(bars_in_time(score.voices[voice])):
        sounds = {
            barline + time: downbeat if is_downbeat else beat
            for time, is_downbeat in clicks_in(bar, barline, clocks[voice])
        }
        end = barline + bar.duration
        cuts = edges[bisect_right(edges, barline) : bisect_left(edges, end)]
        leaves: list[Leaf] = []
        for start, stop in pairwise(sorted({barline, *sounds, *cuts, end})):
            held = (Fermata(),) if bisect_right(edges, start) % 2 else ()
            leaves.append(
                Note(stop - start, sounds[start], marks=held)
                if start in sounds
                else Rest(stop - start, marks=held)
            )
        marks = dict.fromkeys(
            mark
            for own in marked
            for each in own.bars[index : index + 1]
            for mark in each.marks
            if isinstance(mark, _KEPT_MARKS)
        )
        yield replace(blank_like(bar, reduced(leaves)), marks=tuple(marks))
