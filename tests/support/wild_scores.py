"""Random scores that use all that the .rtedit reader accepts, whether or not it makes sense."""

from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from enum import Enum
from fractions import Fraction
from types import UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints

from hypothesis import strategies as st

from rtedit import (
    Appearance,
    Bar,
    Clef,
    Drum,
    GraceNote,
    Group,
    Note,
    Part,
    Pitch,
    Rest,
    RteditError,
    Score,
    Signature,
    Sound,
    Tempo,
    Tie,
    TimeSymbol,
    Transposition,
    Voice,
)
from rtedit.formats.native_marks import _KINDS
from rtedit.notation.over_barlines import write_into_bars
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.score import BeamOverride, duration_of
from rtedit.rhythm.timing import leaves

_TEXTS = ["", " ", "a", "mf", "1", 'é "<&\\{#', "two\nlines", "曲\U0001d11e", "\0\x1b", "\ud800"]
_TEXTS += ["F#m7/C#", "word " * 40, "\u0301", "²"]
_WHOLE_NUMBERS = [0, 0, 1, 1, 1, 2, 2, 3, 5, -1, -1, -2, -7, 8, 60, 127, 999, 10**12, -(10**12)]
_FRACTIONS = [*map(Fraction, ["0", "1", "1/2", "1/4", "3/8", "1/3", "-1/4", "60", "1/1024", "7/5"])]
_WEIGHTS = [1] * 12 + [2, 2, 3, 3, 4, 5, 7, 15, 31, 1009, Fraction(1, 3), Fraction(5, 2)]
_RATIOS = [(1, 1), (3, 2), (2, 3), (5, 4), (4, 3), (7, 8), (6, 4), (1, 2), (2, 1), (64, 1), (1, 16)]
_SIGNATURES = ["4/4", "4/4", "3/4", "2/4", "6/8", "7/8", "5/4", "3+2/8", "1+1+1/3", "3/12", "4/10"]
_SIGNATURES += ["1/1", "9/1", "1/1024", "13/7", "1/1023", "33/16", "2/4+3/8", "2.5/4", "7/3/4+1/12"]
_SPEEDS = [60, 60, 132, Fraction(181, 3), Fraction(1, 100), 100_000]
_BEATS = [Fraction(1, 4), Fraction(3, 8), Fraction(1, 12), Fraction(5, 16), Fraction(16)]
_MILLIMETRES = [2.0, 5.0, 6.6, 6.6, 7.056, 14.0, 15.0, 15.0, 50.0]
_LENGTHS = [*map(Fraction, ["1/4", "1/12", "3/7", "5/4", "1/4096", "17", "1001/1000"])]


def wild_scores():
    """The same seed gives the same score, so a failure is repeated by `wild_score(Random(seed))`."""
    return st.randoms(use_true_random=True).map(wild_score)


def wild_score(chance):
    return _Maker(chance).score()


class _Maker:
    def __init__(self, chance):
        self._chance = chance
        self._pick = chance.choice
        self._marking = chance.choice([0, 0.1, 0.3, 0.6])
        # A score with few kinds of mark has them often enough for them to meet.
        self._kinds = chance.sample(list(_KINDS.values()), chance.choice([4, 12, len(_KINDS)]))

    def score(self):
        parts = [None, self._record(Part), self._record(Part)]
        frames = self._several(self._frame, 4)
        voices = self._several(lambda: self._voice(parts, frames), 4)
        return Score(
            voices,
            title=self._pick(_TEXTS),
            subtitle=self._sometimes(lambda: self._pick(_TEXTS), ""),
            composer=self._sometimes(lambda: self._pick(_TEXTS), ""),
            rights=self._sometimes(lambda: self._pick(_TEXTS), ""),
            tempos=self._tempos(),
            appearance=self._record(Appearance),
        )

    def _tempos(self):
        onsets = sorted({abs(self._pick(_FRACTIONS)) for _ in range(self._pick([0, 0, 1, 3]))})
        return tuple(map(self._tempo, onsets))

    def _tempo(self, onset):
        tempo = Tempo(Fraction(self._pick(_SPEEDS)), self._pick(_BEATS), onset)
        equation = self._sometimes(lambda: (self._pick(_BEATS), self._pick(_BEATS)), None)
        reaches = self._pick([None, Fraction(self._pick(_SPEEDS))])
        tempo = replace(tempo, equation=equation)
        return self._sometimes(lambda: replace(tempo, gradual=True, reaches=reaches), tempo)

    def _voice(self, parts, frames):
        frames = self._sometimes(lambda: self._several(self._frame, 4), frames)
        frames = self._sometimes(lambda: frames[:1], frames)
        bars = [self._accepted(lambda frame=frame: self._bar(frame)) for frame in frames]
        return Voice(
            tuple(self._sometimes(lambda: self._linked(bars), bars)),
            self._sometimes(lambda: self._pick(_TEXTS), ""),
            clef=self._pick([Clef.RHYTHM, Clef.TREBLE, self._pick(list(Clef))]),
            key=self._chance.randint(-7, 7),
            transposition=self._sometimes(lambda: self._record(Transposition), Transposition()),
            part=self._pick(parts),
            staff=self._pick([0, 0, 0, 1, 1, 3]),
            tempos=self._sometimes(self._tempos, ()),
            number=self._sometimes(lambda: self._pick(_TEXTS), ""),
        )

    def _linked(self, bars):
        """Make bars like these, with one tuplet over all their barlines if it can be written so."""
        parts = self._pick([3, 5, 7])
        with suppress(RteditError):
            nodes = tuple(self._node(self._pick([0, 1])) for _ in range(parts))
            return write_into_bars([Group(duration_of(bars), nodes)], bars)
        return bars

    def _frame(self):
        """Make an empty bar, which several voices may fill."""
        return Bar(
            Signature.parse(self._pick(_SIGNATURES)),
            (Rest(1),),
            length=self._sometimes(lambda: self._pick(_LENGTHS), None),
            pickup=self._sometimes(lambda: True, False),
            time_symbol=self._sometimes(lambda: self._pick(list(TimeSymbol)), None),
        )

    def _bar(self, frame):
        marks = [
            replace(mark, onset=frame.duration * Fraction(self._pick([0, 0, 3, 4, 6, 12]), 12))
            for mark in self._marks(BarMark) + self._marks(BarMark)
        ]
        children = self._several(lambda: self._node(self._pick([0, 1, 2, 3])), 4)
        bar = replace(frame, children=children, marks=marks, closing_graces=self._graces())
        with suppress(RteditError):
            first = self._chance.randint(1, bar.signature.numerator)
            grouping = self._sometimes(lambda: (first, bar.signature.numerator - first), None)
            bar = replace(bar, grouping=grouping)
        beamings = [
            BeamOverride(leaf.path, leaf.onset, self._pick([0, 1, 2, 9])) for leaf in leaves(bar)
        ]
        return self._sometimes(lambda: replace(bar, beamings=tuple(beamings)), bar)

    def _node(self, depth):
        weight = self._pick(_WEIGHTS)
        if self._chance.random() < 0.01:
            node = self._node(0)
            for _ in range(self._pick([8, 30])):
                node = Group(1, self._pick([(node,), (node, Note(1)), (Rest(1), node)]))
            return node
        if depth and self._chance.random() < 0.5:
            ratio = self._sometimes(lambda: self._pick(_RATIOS), None)
            return Group(weight, self._several(lambda: self._node(depth - 1), 4), ratio=ratio)
        kind = self._pick([Note, Note, Note, Rest, Tie])
        sound = (self._sound(),) if kind is Note else ()
        return kind(weight, *sound, self._graces(), marks=self._marks(NoteMark))

    def _sound(self):
        label = self._sometimes(lambda: self._pick(_TEXTS), None)
        if self._chance.random() < 0.8:
            pitches = self._several(self._pitch, self._pick([1, 1, 2, 6]))
            return Sound(pitches, label, self._pick([None, None, 1, 127]))
        return Sound(
            (), label, drums=self._pick([(), self._several(lambda: self._record(Drum), 3)])
        )

    def _pitch(self):
        octaves = [4, 4, 4, 4, 5, 3, -1, 9]
        cents = [0] * 8 + [*range(-200, 201, 25), 14, -199, Fraction(100, 3)]
        return self._accepted(
            lambda: Pitch(
                self._pick("CDEFGAB"), self._pick(octaves), Fraction(self._pick(cents), 100)
            )
        )

    def _graces(self):
        return self._several(self._grace, 3) if self._chance.random() < 0.1 else ()

    def _grace(self):
        sound = self._sound()
        marked = GraceNote(
            sound.pitches,
            sound.label,
            drums=sound.drums,
            marks=self._marks(NoteMark),
            value=self._pick([None, Fraction(1), Fraction(1, 4), Fraction(1, 1024)]),
            slash=self._pick([None, True, False]),
        )
        return self._pick([sound, marked])

    def _marks(self, family):
        kinds = [kind for kind in self._kinds if issubclass(kind, family)]
        if not kinds or self._chance.random() >= self._marking:
            return ()
        return self._several(lambda: self._record(self._pick(kinds)), 3)

    def _record(self, kind):
        """Fill a dataclass with any values of its fields' types that it accepts."""
        hints = get_type_hints(kind)
        names = [field.name for field in fields(kind) if field.name != "source"]
        return self._accepted(lambda: kind(**{name: self._value(hints[name]) for name in names}))

    def _value(self, hint):
        origin, arguments = get_origin(hint), get_args(hint)
        if origin in (Union, UnionType):
            return self._value(self._pick([*arguments, arguments[-1]]))
        if origin is Literal:
            return self._pick(arguments)
        if origin is tuple:
            return tuple(self._value(arguments[0]) for _ in range(self._pick([0, 1, 2])))
        if hint is Pitch:
            return self._pitch()
        if is_dataclass(hint):
            return self._record(hint)
        if issubclass(hint, Enum):
            return self._pick(list(hint))
        choices = {str: _TEXTS, int: _WHOLE_NUMBERS, Fraction: _FRACTIONS, bool: [False, True]}
        choices[float] = _MILLIMETRES
        return self._pick(choices.get(hint, [None]))

    def _several(self, make, most):
        return tuple(make() for _ in range(self._chance.randint(1, most)))

    def _sometimes(self, make, otherwise):
        return make() if self._chance.random() < 0.2 else otherwise

    def _accepted(self, make):
        while True:
            with suppress(RteditError):
                return make()
