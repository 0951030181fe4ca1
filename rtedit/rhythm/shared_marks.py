"""Gives one part the marks that concern every player, but that the score has in other parts."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm.ensemble import PartLayout, have_same_barlines, parts_of
from rtedit.rhythm.mark_times import TimedMark, timed_marks, with_timed_marks
from rtedit.rhythm.marks import marks_of
from rtedit.rhythm.note_marks import Fermata
from rtedit.rhythm.score import Bar, Score, Voice, barlines_of, duration_of
from rtedit.rhythm.timing import bars_in_time
from rtedit.rhythm.tree import Rest, leaves_of


def with_marks_for_all(score: Score, layout: PartLayout) -> list[Voice]:
    """The part's voices in the score's order, with the shared marks that it lacks.

    Those go to its top voice at their own times. A part that ends early gets none after its end.
    """
    voices = {index: score.voices[index] for index in sorted(layout.voices)}
    top = layout.voices[0]
    voices[top] = _numbered_like(voices[top], score.voices[parts_of(score)[0].voices[0]])
    carrier = max(layout.voices, key=lambda index: len(voices[index].bars))
    bars = voices[carrier].bars
    present = _Present(barlines_of(bars))
    present.add([each for voice in voices.values() for each in timed_marks(voice.bars)])
    copies: list[TimedMark] = []
    for index, other in enumerate(score.voices):
        if index not in voices:
            lacking = [each for each in _offered(other, present.barlines) if not present.has(each)]
            present.add(lacking)
            copies += lacking
    if copies:
        bars = with_timed_marks(bars, [*timed_marks(bars), *copies])
        voices[carrier] = replace(voices[carrier], bars=bars)
    voices[carrier] = _with_pauses(voices[carrier], list(voices.values()), score)
    return list(voices.values())


def _with_pauses(voice: Voice, part: Sequence[Voice], score: Score) -> Voice:
    """The voice with a fermata on each bar in which its part rests while others have one.

    A multi-bar rest would otherwise hide the pause from a player who is counting.
    """
    pauses = {
        (start, bar.duration)
        for other in score.voices
        for start, bar in bars_in_time(other)
        if _has_fermata(bar)
    }
    for own in part:
        pauses -= {
            (start, bar.duration)
            for start, bar in bars_in_time(own)
            if _has_fermata(bar) or not _is_one_rest(bar)
        }

    def paused(bar: Bar) -> Bar:
        (rest,) = leaves_of(bar.children)
        return replace(bar, children=(replace(rest, marks=(*rest.marks, Fermata())),))

    bars = (paused(b) if (start, b.duration) in pauses else b for start, b in bars_in_time(voice))
    return replace(voice, bars=tuple(bars))


def _has_fermata(bar: Bar) -> bool:
    return any(marks_of(Fermata, leaf.marks) for leaf in leaves_of(bar.children))


def _is_one_rest(bar: Bar) -> bool:
    return [type(leaf) for leaf in leaves_of(bar.children)] == [Rest]


def _numbered_like(voice: Voice, leader: Voice) -> Voice:
    """The voice with the bar numbers of the score's top voice, if the two have the same bars."""
    if not have_same_barlines(voice.bars, leader.bars):
        return voice
    bars = list(voice.bars)
    for index, (bar, model) in enumerate(zip(voice.bars, leader.bars, strict=False)):
        numbers = marks_of(in_bar.BarNumber, model.marks)
        if numbers != marks_of(in_bar.BarNumber, bar.marks):
            others = (mark for mark in bar.marks if not isinstance(mark, in_bar.BarNumber))
            bars[index] = replace(bar, marks=(*numbers, *others))
    return replace(voice, bars=tuple(bars))


def _offered(voice: Voice, barlines: Sequence[Fraction]) -> Iterator[TimedMark]:
    """Those of a voice's marks that belong in another part, which has these barlines."""
    end, own_end = barlines[-1], duration_of(voice.bars)
    for each in timed_marks(voice.bars):
        if isinstance(each.mark, in_bar.BarNumber) or not in_bar.is_for_all_players(each.mark):
            continue
        # The final barline of a voice that stops early does not end the piece for the others.
        if isinstance(each.mark, in_bar.Barline) and (
            each.time not in barlines or each.time == own_end < end
        ):
            continue
        if each.time < end or (each.time == end and each.before):
            yield each


class _Present:
    """The marks that a part has so far, by which it is given none twice."""

    def __init__(self, barlines: list[Fraction]) -> None:
        self.barlines = barlines
        self._signs: set[Hashable] = set()
        self._words: dict[int, list[str]] = defaultdict(list)

    def add(self, marks: Sequence[TimedMark]) -> None:
        for each in marks:
            if isinstance(each.mark, in_bar.Words):
                self._words[self._bar_of(each)].append(_letters(each.mark.text))
            else:
                self._signs.add(_sign(each))
            if isinstance(each.mark, in_bar.Repeat):
                self._signs.add((each.time, in_bar.Barline.__name__, each.before))

    def has(self, each: TimedMark) -> bool:
        """Players seldom have "rit." on the very same beat, and one of them may have "ritard."."""
        if not isinstance(each.mark, in_bar.Words):
            return _sign(each) in self._signs
        words = _letters(each.mark.text)
        return any(_say_the_same(words, other) for other in self._words[self._bar_of(each)])

    def _bar_of(self, each: TimedMark) -> int:
        is_closing = each.before and each.time in self.barlines
        return bisect_right(self.barlines, each.time) - is_closing


def _sign(each: TimedMark) -> Hashable:
    """This is equal for two marks of which a part needs only one."""
    detail: Hashable = None
    match each.mark:
        case in_bar.Repeat(edge) | in_bar.Ending(edge):
            detail = edge
        case in_bar.Barline():
            detail = each.before
        case in_bar.Sign(name) | in_bar.Rehearsal(name):
            detail = name
        case in_bar.ImportedTempo(speed, printed):
            detail = speed, printed
    return each.time, type(each.mark).__name__, detail


def _letters(text: str) -> str:
    """The words without case, spaces or punctuation, except for a full stop at their end."""
    return "".join(filter(str.isalnum, text.casefold())) + "." * text.rstrip().endswith(".")


def _say_the_same(first: str, second: str) -> bool:
    """Whether two texts are equal, or one is an abbreviation of the other."""
    short, long = sorted((first, second), key=lambda words: len(words.rstrip(".")))
    stem = short.rstrip(".")
    return stem == long.rstrip(".") or (stem != short and len(stem) > 2 and long.startswith(stem))
