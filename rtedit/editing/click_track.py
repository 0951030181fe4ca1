"""Makes a score that holds a metronome's clicks in place of the music, and lines up with it.

It is an ordinary score for percussion, so it can be played or saved in any format. It keeps the
signatures, tempos, repeats and fermatas of the music.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import Barline, BarNumber, Ending, Rehearsal, Repeat, Sign
from rtedit.rhythm.drums import general_drum
from rtedit.rhythm.ensemble import part_of, parts_of, voice_titles
from rtedit.rhythm.fermatas import held_spans
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.metronome import clicks_in
from rtedit.rhythm.note_marks import Fermata
from rtedit.rhythm.score import Bar, Score, Voice, blank_like, duration_of
from rtedit.rhythm.shared_marks import with_marks_for_all
from rtedit.rhythm.sorted_times import times_strictly_between
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.timing import bars_in_time
from rtedit.rhythm.tree import Leaf, Note, Rest, reduce_weights
from rtedit.rhythm.voice_clocks import VoiceClocks

_DRUM_PAIRS = ((76, 77), (67, 68), (60, 61), (75, 37), (65, 66), (63, 64), (81, 80), (56, 54))
"""General MIDI's keys for the downbeats and the other beats of each line: wood blocks, agogos,
bongos, claves and side stick, timbales, congas, triangles, and cowbell and tambourine."""
_DOWNBEAT_VELOCITY, _BEAT_VELOCITY = 115, 90
_KEPT_MARKS = Repeat | Ending | Rehearsal | Sign | Barline | BarNumber
_LARGEST_EXACT_DENOMINATOR = 1000
_FERMATA_GRID = 2**8 * 3**3 * 5**2 * 7
"""The parts of a whole note to which a fermata's time is rounded, if its denominator is larger.

That happens to a fermata from a voice in another tempo, whose exact time no tree could hold.
"""


def click_track(score: Score, part: int | None = None) -> Score:
    """Return the clicks of a score, as one percussion voice.

    If the voices have different tempos, each tempo gets a line of clicks, on other drums.

    With the index of a `part`, return that player's clicks. Unlike the clicks of an extracted part,
    they wait for the other players' fermatas, so that all the players' tracks stay together.

    >>> tree_text(click_track(parse("(6/8 (5 1))")).voices[0].bars[0])
    '((6 8) (1 1))'
    """
    clocks = VoiceClocks(score)
    groups = clocks.grouped(None if part is None else parts_of(score)[part].voices)
    lengths = [duration_of(voice.bars) for voice in score.voices]
    # Of the voices that share their tempos, the longest gives the bars.
    longest_voices = [max(group, key=lambda voice: lengths[voice]) for group in groups]
    # A fermata holds every line, so only the line that ends last needs to have them.
    last_to_end = max(longest_voices, key=lambda voice: clocks[voice].seconds(lengths[voice]))
    lines = []
    for line_index, voice in enumerate(longest_voices):
        edges = _fermata_edges(score, voice) if voice == last_to_end else []
        bars = tuple(_bars_of_clicks(score, voice, clocks, edges, line_index))
        name = f"Click for {voice_titles(score)[voice]}" if len(longest_voices) > 1 else "Click"
        tempos = () if clocks.are_together(voice, longest_voices[0]) else clocks[voice].tempos
        lines.append(Voice(bars, name, clef=Clef.PERCUSSION, tempos=tempos))
    tempos = score.voices[longest_voices[0]].tempos or score.tempos
    return replace(score, voices=tuple(lines), tempos=tempos, source="")


def _fermata_edges(score: Score, voice: int) -> list[Fraction]:
    """Return the times in a voice at which fermatas begin and end, as start, end, start, end…"""
    edges: list[Fraction] = []
    for span in held_spans(score, voice):
        start, end = map(_writable, span)
        if edges and start <= edges[-1]:
            edges[-1] = max(edges[-1], end)
        else:
            edges += (start, end)
    return edges


def _writable(time: Fraction) -> Fraction:
    """Return a time as it is if it is simple, and otherwise rounded so that a tree can hold it."""
    is_simple = time.denominator <= _LARGEST_EXACT_DENOMINATOR
    return time if is_simple else Fraction(round(time * _FERMATA_GRID), _FERMATA_GRID)


def _bars_of_clicks(
    score: Score, voice: int, clocks: VoiceClocks, edges: Sequence[Fraction], line_index: int
) -> Iterator[Bar]:
    """Yield the clicks for a voice's bars, with fermatas between the pairs of `edges`.

    `line_index` is the index of this line of clicks, and chooses its pair of drums.
    """
    high, low = _DRUM_PAIRS[line_index % len(_DRUM_PAIRS)]
    downbeat = Sound((), velocity=_DOWNBEAT_VELOCITY, drums=(general_drum(high),))
    beat = Sound((), velocity=_BEAT_VELOCITY, drums=(general_drum(low),))
    layout = part_of(score, voice)
    in_part = zip(sorted(layout.voices), with_marks_for_all(score, layout), strict=True)
    marked_voices = [
        marked_voice for other, marked_voice in in_part if clocks.are_together(other, voice)
    ]
    for index, (barline, bar) in enumerate(bars_in_time(score.voices[voice])):
        sounds = {
            barline + time: downbeat if is_downbeat else beat
            for time, is_downbeat in clicks_in(bar, barline, clocks[voice])
        }
        end = barline + bar.duration
        cuts = times_strictly_between(edges, barline, end)
        leaves: list[Leaf] = []
        for start, stop in pairwise(sorted({barline, *sounds, *cuts, end})):
            has_fermata = bisect_right(edges, start) % 2 == 1
            marks = (Fermata(),) if has_fermata else ()
            leaves.append(
                Note(stop - start, sounds[start], marks=marks)
                if start in sounds
                else Rest(stop - start, marks=marks)
            )
        yield replace(
            blank_like(bar, reduce_weights(leaves)), marks=_kept_marks(marked_voices, index)
        )


def _kept_marks(voices: Sequence[Voice], index: int) -> tuple[BarMark, ...]:
    """Return the `_KEPT_MARKS` that any of the voices has in the bar with this index, each once."""
    bars = (voice.bars[index] for voice in voices if index < len(voice.bars))
    marks = (mark for bar in bars for mark in bar.marks if isinstance(mark, _KEPT_MARKS))
    return tuple(dict.fromkeys(marks))
