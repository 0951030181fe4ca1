"""Makes parts, staves and voices of the notes that have their written onsets.

Each player becomes a part. Its pitches are spelled, its notes are shared between the hands if it
needs two staves, and they are then dealt into *layers*: notes that never overlap, and that become
one voice. Clefs, keys and pedalling come last.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from statistics import quantiles
from typing import NamedTuple

from rtedit._progress import tracked
from rtedit.formats.midi.own_tempos import placements_by_tempo
from rtedit.formats.midi.parsing import MidiFileNotes, Stream
from rtedit.formats.midi.placing import PlacedStream, Placement
from rtedit.formats.midi.players import (
    GUITARS,
    group_by_player,
    may_have_two_staves,
    median_key,
    name_without_hand,
)
from rtedit.formats.midi.signatures import KeySignatures
from rtedit.importing.layers import TimedSound, clef_for, flat_voice, split_into_layers
from rtedit.importing.limits import check_size
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import KeyChange
from rtedit.rhythm.drums import FOOT_KEYS
from rtedit.rhythm.mark_times import TimedMark, with_timed_marks
from rtedit.rhythm.note_marks import GAP
from rtedit.rhythm.parts import Part
from rtedit.rhythm.score import Bar, Voice, barlines_of
from rtedit.rhythm.sounding import tie_key
from rtedit.rhythm.tree import Rest
from rtedit.transcription.beat_grid import BeatGrid
from rtedit.transcription.clefs import clefs_for
from rtedit.transcription.exact_lengths import literal_ends, with_exact_lengths
from rtedit.transcription.hands import split_hands
from rtedit.transcription.held_notes import HeldNote, held_notes
from rtedit.transcription.notes import PlacedNote
from rtedit.transcription.pedalling import PedalPress, pedal_marks
from rtedit.transcription.spelling import spell_pitches
from rtedit.transcription.staves import Layer, played_layers, sequenced_layers, staff_bars
from rtedit.transcription.takes import with_takes
from rtedit.transcription.voices import is_polyphonic

_ROOM_AT_THE_END = Fraction(1, 4)
"""The whole notes by which the last note may be written longer than it was held."""
_LOWEST_IN_TREBLE, _HIGHEST_IN_BASS = 55, 65
"""The keys beyond which a clef needs more than two ledger lines."""
_WIDEST_ON_ONE_STAFF = 24
"""A keyboard's polyphony gets two staves if it spans more semitones than this."""
_UNEVEN_STAVES = 6
"""The gap in semitones that justifies each voice that one staff has more than the other."""


class _VoiceLayer(NamedTuple):
    """A *line*: the layer of notes that will be one voice, and when they were played.

    `played` maps each written onset to when it was played, in whole notes. It is empty if the notes
    were sequenced.
    """

    layer: Layer
    played: dict[Fraction, float]


class _PlayerStaves(NamedTuple):
    """What will be one part: its streams, and the layers on each of its staves, from the top."""

    streams: list[PlacedStream]
    staves: list[list[_VoiceLayer]]


def voices_of(midi: MidiFileNotes, placement: Placement) -> tuple[Voice, ...]:
    """Return the voices of all the streams, in bars whose notes are not yet grouped or beamed."""
    voices: list[Voice] = []
    for run_midi, run in placements_by_tempo(midi, placement):
        tempos = () if run.timeline.tempos == placement.timeline.tempos else run.timeline.tempos
        run_voices = _Voicing(run_midi, run).voices(len(voices))
        voices += (replace(voice, tempos=tempos) for voice in run_voices)
    return tuple(voices)


class _Voicing:
    """A maker of voices for streams that share their tempos.

    It first finds every player's layers, and then sets them in as many bars as the longest needs.
    """

    def __init__(self, midi: MidiFileNotes, placement: Placement) -> None:
        self._midi, self._placement, self._timeline = midi, placement, placement.timeline
        notes = [note for placed in placement.streams for note in placed.notes]
        last = max((max(note.onset, note.played.end) for note in notes), default=0)
        self._grid = BeatGrid(self._timeline.empty_bars(Fraction(last) + _ROOM_AT_THE_END))
        self._keys = KeySignatures(placement, self._grid, is_literal=midi.is_literal)

    def voices(self, voices_before: int) -> tuple[Voice, ...]:
        """Return the voices. The count of `voices_before` them in the score numbers their parts."""
        with_notes = [placed for placed in self._placement.streams if placed.notes]
        gathered = group_by_player(with_notes, is_literal=self._midi.is_literal)
        all_players = [
            _PlayerStaves(streams, self._staves(streams)) for streams in tracked(gathered)
        ]
        lines = [line for player in all_players for staff in player.staves for line in staff]
        ends = [line.layer[-1].end for line in lines if line.layer]
        if self._midi.is_literal:
            ends.append(self._placement.time_of(self._midi.end))
        empty_bars = self._timeline.empty_bars(max(ends, default=Fraction(0)))
        check_size(len(empty_bars), len(lines), sum(len(placed.notes) for placed in with_notes))
        voices: list[Voice] = []
        for player in tracked(all_players):
            write = self._kit_voices if player.streams[0].stream.is_kit else self._pitched_voices
            voices += write(player, empty_bars, f"P{voices_before + len(voices) + 1}")
        return tuple(voices) or (Voice(tuple(empty_bars)),)

    def _staves(self, streams: list[PlacedStream]) -> list[list[_VoiceLayer]]:
        """Return the lines on each staff of the player of these streams."""
        first = streams[0]
        if first.stream.is_kit:
            return [self._kit_lines(first)]
        presses = self._presses(streams)
        notes = [
            held_notes(spelled, presses, self._timeline)
            for spelled in self._spell_together(streams)
        ]
        if len(streams) > 1:
            return [
                [line for index in staff for line in self._lines(notes[index], streams[index])]
                for staff in _two_staves(streams)
            ]
        hands: Sequence[list[HeldNote]] = notes
        if self._chooses_staves(first.stream) and _needs_two_staves(notes[0]):
            hands = split_hands(notes[0])
        return [self._lines(hand, first) for hand in hands]

    def _chooses_staves(self, stream: Stream) -> bool:
        """Return whether a stream's staves and clefs are chosen as a keyboard's are.

        They never are in a file that rtedit wrote, where each stream is one written voice.
        """
        return may_have_two_staves(stream) and not self._midi.is_literal

    def _spell_together(self, streams: list[PlacedStream]) -> list[list[PlacedNote]]:
        """Return the notes of each stream, spelled in the harmony that they make together."""
        together = [(index, note) for index, placed in enumerate(streams) for note in placed.notes]
        together.sort(key=lambda pair: pair[1].onset)
        notes = spell_pitches([note for _, note in together], self._keys.of(streams[0]), self._grid)
        by_stream: list[list[PlacedNote]] = [[] for _ in streams]
        for (index, _), note in zip(together, notes, strict=True):
            by_stream[index].append(note)
        return by_stream

    def _presses(self, streams: list[PlacedStream]) -> list[PedalPress]:
        """Return the presses of a player's pedal, which a file may send to one hand or both."""
        pedal = max((placed.stream.pedal for placed in streams), key=len)
        time_of = self._placement.time_of
        return [PedalPress(time_of(down), time_of(up)) for down, up in pedal]

    def _lines(self, notes: list[HeldNote], source: PlacedStream) -> list[_VoiceLayer]:
        """Return the layers for the notes of one staff, which come from the stream `source`."""
        if source.is_exact:
            literal = literal_ends(source.notes, is_literal=self._midi.is_literal)
            layers = sequenced_layers(notes, literal, self._grid, self._timeline)
        else:
            layers = played_layers(notes, self._grid, self._timeline)
        return [_line(layer, source) for layer in layers]

    def _kit_lines(self, kit: PlacedStream) -> list[_VoiceLayer]:
        """Return a drum kit's layers: those for the hands, and then those for the feet."""
        literal = literal_ends(kit.notes, is_literal=self._midi.is_literal) if kit.is_exact else ()
        by_hand: list[TimedSound] = []
        by_foot: list[TimedSound] = []
        for timed in with_exact_lengths(kit.notes, exact=kit.is_exact, literal=literal):
            is_foot = any(drum.key in FOOT_KEYS for drum in timed.sound.drums)
            if is_foot:
                by_foot.append(timed)
            else:
                by_hand.append(timed)
        return [
            _line(layer, kit) for layer in split_into_layers(by_hand) + split_into_layers(by_foot)
        ]

    def _kit_voices(
        self, player: _PlayerStaves, empty_bars: list[Bar], part_id: str
    ) -> Iterator[Voice]:
        """Yield a drum kit's voices, which share one percussion staff."""
        (kit,), (lines,) = player
        part = Part(kit.stream.name or "Drums", id=part_id)
        for index, line in enumerate(lines):
            bars = self._with_takes(flat_voice(line.layer, empty_bars).bars, line)
            if index == 0:
                bars = with_timed_marks(bars, kit.words)
            else:
                bars = tuple(_with_silence_hidden(bars))
            yield Voice(bars, part.name, clef=Clef.PERCUSSION, part=part)

    def _pitched_voices(
        self, player: _PlayerStaves, empty_bars: list[Bar], part_id: str
    ) -> list[Voice]:
        """Return a player's voices. The first of each staff bears its clefs, keys and other marks.

        A lone voice with no program gets no part.
        """
        streams, staves = player
        stream, grid = streams[0].stream, BeatGrid(empty_bars)
        name = name_without_hand(stream) if len(streams) > 1 else stream.name
        part = Part(name, program=stream.program, id=part_id)
        (_, key), *changes = self._keys.of(streams[0]).items()
        keys = [TimedMark(time, KeyChange(new)) for time, new in changes if time < grid.beats[-1]]
        words = max((placed.words for placed in streams), key=len)
        voices: list[Voice] = []
        for staff, lines in enumerate(staves):
            clef, marks = self._clefs(player, staff, grid)
            marks += keys
            if staff == 0:
                marks += words
            if staff == len(staves) - 1:
                notes = [note for placed in streams for note in placed.notes]
                is_exact = all(placed.is_exact for placed in streams)
                marks += pedal_marks(self._presses(streams), notes, grid, is_exact=is_exact)
            all_bars = staff_bars([line.layer for line in lines], empty_bars)
            all_bars[0] = with_timed_marks(all_bars[0], marks)
            voices += (
                Voice(
                    self._with_takes(bars, line), name, clef=clef, key=key, part=part, staff=staff
                )
                for line, bars in zip(lines, all_bars, strict=True)
            )
        return voices if stream.program or len(voices) > 1 else [replace(voices[0], part=None)]

    def _clefs(
        self, player: _PlayerStaves, staff: int, grid: BeatGrid
    ) -> tuple[Clef, list[TimedMark]]:
        """Return a staff's opening clef and its changes."""
        stream = player.streams[0].stream
        notes = [timed for line in player.staves[staff] for timed in line.layer]
        if len(player.staves) > 1:
            return clefs_for(notes, Clef.BASS if staff else Clef.TREBLE, grid)
        if stream.program in GUITARS:
            return Clef.TREBLE_8VB, []
        clef = clef_for(timed.sound for timed in notes)
        if clef != Clef.RHYTHM and self._chooses_staves(stream):
            return clefs_for(notes, clef, grid)
        return clef, []

    def _with_takes(self, bars: tuple[Bar, ...], line: _VoiceLayer) -> tuple[Bar, ...]:
        """Return the bars with the times at which their notes were played, unless sequenced."""
        if not line.played:
            return bars
        barline_seconds = [self._timeline.seconds_at(float(time)) for time in barlines_of(bars)]
        seconds = [end - start for start, end in pairwise(barline_seconds)]
        return with_takes(bars, list(line.played), list(line.played.values()), seconds)


def _line(layer: Layer, source: PlacedStream) -> _VoiceLayer:
    """Return a layer with the time at which each of its chords was played in `source`."""
    if source.is_exact:
        return _VoiceLayer(layer, {})
    played = {
        (note.onset, tie_key(note.played.sound.heads[0])): float(note.played.onset)
        for note in source.notes
    }
    return _VoiceLayer(
        layer, {timed.onset: played[timed.onset, tie_key(timed.sound.heads[0])] for timed in layer}
    )


def _needs_two_staves(notes: Sequence[HeldNote]) -> bool:
    """Return whether a keyboard plays several lines, which lie too far apart for one clef."""
    if len(notes) < 2 or not is_polyphonic(notes):
        return False
    # A few stray notes are not worth a staff, so the highest and the lowest 2% do not count.
    low, *_, high = quantiles((note.key for note in notes), n=50, method="inclusive")
    return high - low > _WIDEST_ON_ONE_STAFF or (
        low < _LOWEST_IN_TREBLE and high > _HIGHEST_IN_BASS
    )


def _two_staves(streams: Sequence[PlacedStream]) -> tuple[Sequence[int], Sequence[int]]:
    """Return the indices of the streams on the upper staff, and of those on the lower.

    Of two streams, the higher goes on top. More keep their order, and are divided evenly unless a
    wide gap in pitch lies elsewhere.
    """
    heights = [median_key(placed) for placed in streams]
    if len(streams) == 2 and heights[0] < heights[1]:
        return [1], [0]

    def merit(cut: int) -> float:
        gap = min(heights[:cut]) - max(heights[cut:])
        return gap - _UNEVEN_STAVES * abs(len(streams) - 2 * cut)

    cut = max(range(1, len(streams)), key=merit)
    return range(cut), range(cut, len(streams))


def _with_silence_hidden(bars: tuple[Bar, ...]) -> Iterator[Bar]:
    """Yield the bars with their whole-bar rests hidden, as befits any voice but a staff's first."""
    for bar in bars:
        yield replace(bar, children=(Rest(1, marks=GAP),)) if bar.children == (Rest(1),) else bar
