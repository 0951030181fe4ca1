"""Turns a piece of the music algebra into a score, and a score into a tree of the algebra.

The first is the last step of every recipe. The second lets a recipe begin with the user's own
music, its *subject*, in place of a grammar.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from rtedit._errors import RteditError
from rtedit.generate.algebra.pieces import A440, AlgebraPiece
from rtedit.generate.algebra.trees import Tree
from rtedit.importing.layers import TimedSound, flat_voice, split_into_layers
from rtedit.rhythm.barring import MAX_BARS, silent_bar
from rtedit.rhythm.score import Score, duration_of
from rtedit.rhythm.signature import COMMON_TIME
from rtedit.rhythm.sound import Sound, pitch_of_key
from rtedit.rhythm.sounding import voice_events
from rtedit.search.restyle import spell_voice


def score_of(piece: AlgebraPiece) -> Score:
    """Return a piece as a score in 4/4, with a voice for each strand that `OVERLAY` has made.

    A strand whose notes overlap gets further voices. Raise `RteditError` if the piece is too long,
    or a tone is outside the range of MIDI.

    >>> from rtedit.generate.algebra.pieces import piece_of
    >>> piece = piece_of(Tree("CONCAT", (Tree("note(0,1/4)"), Tree("note(3,3/4)"))))
    >>> tree_text(score_of(piece).voices[0].bars[0])
    '((4 4) (1 3))'
    """
    if piece.length > MAX_BARS:  # A bar of 4/4 has the length 1.
        raise RteditError(f"the piece fills more bars than the limit of {MAX_BARS}")
    strands: dict[int, list[TimedSound]] = defaultdict(list)
    for (tone, length, start), strand in piece.notes.items():
        if not 0 <= tone + A440 <= 127:
            raise RteditError(f"the tone {tone} is outside the range from {-A440} to {127 - A440}")
        strands[strand].append(
            TimedSound(start, start + length, Sound((pitch_of_key(Fraction(tone + A440)),)))
        )
    empty_bars = [silent_bar(COMMON_TIME)] * ceil(piece.length)
    layers = [layer for strand in sorted(strands) for layer in split_into_layers(strands[strand])]
    return Score(tuple(spell_voice(flat_voice(layer, empty_bars)) for layer in layers or [[]]))


def subject_of(score: Score) -> Tree:
    """Return a tree whose value has the notes of the score, under the symbol `SUBJECT`.

    Each node divides its notes and rests in half, since a canon takes the halves of its subject.
    Grace notes are left out, microtones are rounded down, and a note without a pitch becomes A440.
    """
    voices = []
    for voice in score.voices:
        parts, time = [], Fraction(0)
        for event in (event for event in voice_events(voice) if event.duration):
            parts += _silence(event.onset - time)
            tones = [int(pitch.midi) - A440 for pitch in event.sound.pitches] or [0]
            parts.append(
                _balanced("OVERLAY", [Tree(f"note({tone},{event.duration})") for tone in tones])
            )
            time = event.onset + event.duration
        voices.append(_balanced("CONCAT", parts + _silence(duration_of(voice.bars) - time)))
    return Tree("SUBJECT", (_balanced("OVERLAY", voices),))


def _silence(length: Fraction) -> list[Tree]:
    return [Tree("MUTE", (Tree(f"note(0,{length})"),))] if length else []


def _balanced(symbol: str, parts: Sequence[Tree]) -> Tree:
    """Join one or more trees by a binary `symbol`, with half on each side at every level."""
    half = len(parts) // 2
    if len(parts) == 1:
        return parts[0]
    return Tree(symbol, (_balanced(symbol, parts[:half]), _balanced(symbol, parts[half:])))
