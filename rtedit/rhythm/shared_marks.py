"""Gives one part the marks that concern every player, but that the score has in other parts.

A score often has its tempo words, rehearsal marks and endings only over the top staff. A player's
own part needs them too, and the fermatas of others during its rests.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from rtedit._errors import Warn, ignore_warnings
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm.composite import beat_onsets
from rtedit.rhythm.ensemble import PartLayout, have_same_barlines, parts_of, voice_titles
from rtedit.rhythm.mark_times import TimedMark, timed_marks, with_timed_marks
from rtedit.rhythm.marks import marks_of
from rtedit.rhythm.note_marks import Fermata
from rtedit.rhythm.score import Bar, Score, Voice, barlines_of, duration_of
from rtedit.rhythm.timing import bars_in_time, leaves
from rtedit.rhythm.tree import Rest, leaves_of
from rtedit.rhythm.voice_clocks import VoiceClocks


def with_marks_for_all(
    score: Score, layout: PartLayout, warn: Warn = ignore_warnings
) -> list[Voice]:
    """Return the part's voices in the score's order, with the shared marks that it lacks.

    Those go to its longest voice at their own times. A part that ends early gets none after its
    end. From a voice in other tempos it gets a sign only if it has a barline, a beat or a note at
    that moment, and `warn` is told of the signs that are left out.
    """
    clocks = VoiceClocks(score)
    voices = {index: score.voices[index] for index in sorted(layout.voices)}
    top, leader = layout.voices[0], parts_of(score)[0].voices[0]
    if clocks.are_together(top, leader):
        voices[top] = _numbered_like(voices[top], score.voices[leader])
    # The `carrier` is the voice that will hold the copied marks.
    together = clocks.grouped(layout.voices)[0]
    carrier = max(together, key=lambda index: len(voices[index].bars))
    bars = voices[carrier].bars
    present = _MarksPresent(barlines_of(bars))
    present.add([timed for index in voices for timed in _marks_at(score, index, carrier, clocks)])
    copies: list[TimedMark] = []
    # The part's own tempo comes first, since its rehearsal marks outrank those of other tempos.
    everyone = range(len(score.voices))
    for index in sorted(everyone, key=lambda voice: not clocks.are_together(voice, top)):
        if index in voices:
            continue
        end = clocks.translate(duration_of(score.voices[index].bars), index, carrier)
        offered = _marks_to_share(_marks_at(score, index, carrier, clocks), end, present.barlines)
        lacking = [timed for timed in offered if not present.has(timed)]
        if not clocks.are_together(index, carrier):
            lacking, unplaced = _from_other_tempos(lacking, voices[carrier], present)
            if unplaced:
                warn(
                    f"{' and '.join(unplaced)} of {voice_titles(score)[index]} are left out where "
                    f"they have no place in this part's tempo"
                )
        present.add(lacking)
        copies += lacking
    if copies:
        bars = with_timed_marks(bars, [*timed_marks(bars), *copies])
        voices[carrier] = replace(voices[carrier], bars=bars)
    voices[carrier] = _with_pauses(voices[carrier], carrier, together, score, clocks)
    return list(voices.values())


def _marks_at(score: Score, voice: int, target: int, clocks: VoiceClocks) -> list[TimedMark]:
    """Return the marks of a voice, with their times converted to those of the `target` voice."""
    marks = timed_marks(score.voices[voice].bars)
    if clocks.are_together(voice, target):
        return marks
    return [timed._replace(time=clocks.translate(timed.time, voice, target)) for timed in marks]


def _from_other_tempos(
    marks: list[TimedMark], voice: Voice, present: "_MarksPresent"
) -> tuple[list[TimedMark], list[str]]:
    """Return those `marks` of a voice in other tempos that fit `voice`, and names for the rest.

    Words and tempo marks describe the other voice's tempo, and are never copied. Repeats and
    endings are copied only if all of them fall on barlines. Other signs need a beat or a note to
    stand on.
    """
    form = [timed for timed in marks if isinstance(timed.mark, in_bar.Repeat | in_bar.Ending)]
    signs = [
        timed
        for timed in marks
        if isinstance(timed.mark, in_bar.Sign)
        or (isinstance(timed.mark, in_bar.Rehearsal) and timed.mark.text not in present.letters)
    ]
    places = _places_in(voice) if signs else set()
    taken = [timed for timed in signs if timed.time in places]
    unplaced = ["the rehearsal marks or signs"] if len(taken) < len(signs) else []
    if all(timed.time in present.barlines for timed in form):
        taken += form
    else:
        unplaced.append("the repeats")
    taken += (timed for timed in marks if isinstance(timed.mark, in_bar.Barline))
    # An imported offset is a length in the other voice's time.
    exact = [timed._replace(mark=replace(timed.mark, offset=Fraction(0))) for timed in taken]
    return exact, unplaced


def _places_in(voice: Voice) -> set[Fraction]:
    """Return the times of a voice's barlines, beats, notes and rests."""
    return {
        start + onset
        for start, bar in bars_in_time(voice)
        for onset in (*beat_onsets(bar), *(leaf.onset for leaf in leaves(bar)), bar.duration)
    }


def _with_pauses(
    voice: Voice, index: int, part: Sequence[int], score: Score, clocks: VoiceClocks
) -> Voice:
    """Return the voice with a fermata on each bar in which its `part` rests while others have one.

    A multi-bar rest would otherwise hide the pause from a player who is counting.
    """
    pauses = set(_bars_with_fermatas(score, index, clocks))
    for own in part:
        pauses -= {
            (start, bar.duration)
            for start, bar in bars_in_time(score.voices[own])
            if _has_fermata(bar) or not _is_one_rest(bar)
        }

    def with_fermata(bar: Bar) -> Bar:
        (rest,) = leaves_of(bar.children)
        return replace(bar, children=(replace(rest, marks=(*rest.marks, Fermata())),))

    bars = (
        with_fermata(bar) if (start, bar.duration) in pauses else bar
        for start, bar in bars_in_time(voice)
    )
    return replace(voice, bars=tuple(bars))


def _bars_with_fermatas(
    score: Score, voice: int, clocks: VoiceClocks
) -> Iterator[tuple[Fraction, Fraction]]:
    """Yield the start and the length of each bar that has a fermata, in the time of one voice.

    For a fermata in other tempos, it is this voice's bar in which the held note begins.
    """
    bars = score.voices[voice].bars
    barlines = barlines_of(bars)
    for index, other in enumerate(score.voices):
        for start, bar in bars_in_time(other):
            if not _has_fermata(bar):
                continue
            if clocks.are_together(index, voice):
                yield start, bar.duration
                continue
            for held in (timed for timed in leaves(bar) if marks_of(Fermata, timed.leaf.marks)):
                own = bisect_right(barlines, clocks.translate(start + held.onset, index, voice)) - 1
                if own < len(bars):
                    yield barlines[own], bars[own].duration


def _has_fermata(bar: Bar) -> bool:
    return any(marks_of(Fermata, leaf.marks) for leaf in leaves_of(bar.children))


def _is_one_rest(bar: Bar) -> bool:
    return [type(leaf) for leaf in leaves_of(bar.children)] == [Rest]


def _numbered_like(voice: Voice, leader: Voice) -> Voice:
    """Return the voice with the bar numbers of the `leader`, if the two have the same barlines."""
    if not have_same_barlines(voice.bars, leader.bars):
        return voice
    bars = list(voice.bars)
    for index, (bar, model) in enumerate(zip(voice.bars, leader.bars, strict=False)):
        numbers = marks_of(in_bar.BarNumber, model.marks)
        if numbers != marks_of(in_bar.BarNumber, bar.marks):
            others = (mark for mark in bar.marks if not isinstance(mark, in_bar.BarNumber))
            bars[index] = replace(bar, marks=(*numbers, *others))
    return replace(voice, bars=tuple(bars))


def _marks_to_share(
    marks: Sequence[TimedMark], own_end: Fraction, barlines: Sequence[Fraction]
) -> Iterator[TimedMark]:
    """Yield the marks of a voice that ends at `own_end` that suit a part with these barlines."""
    end = barlines[-1]
    for timed in marks:
        if isinstance(timed.mark, in_bar.BarNumber) or not in_bar.is_for_all_players(timed.mark):
            continue
        # The final barline of a voice that stops early does not end the piece for the others.
        if isinstance(timed.mark, in_bar.Barline) and (
            timed.time not in barlines or timed.time == own_end < end
        ):
            continue
        if timed.time < end or (timed.time == end and timed.before):
            yield timed


class _MarksPresent:
    """The marks that a part has so far, so that it is given none twice."""

    def __init__(self, barlines: list[Fraction]) -> None:
        self.barlines = barlines
        self.letters: set[str] = set()
        """The texts of its rehearsal marks."""
        self._signs: set[Hashable] = set()
        self._words: dict[int, list[str]] = defaultdict(list)

    def add(self, marks: Sequence[TimedMark]) -> None:
        for timed in marks:
            if isinstance(timed.mark, in_bar.Words):
                self._words[self._bar_of(timed)].append(_letters(timed.mark.text))
            else:
                self._signs.add(_sign_key(timed))
            if isinstance(timed.mark, in_bar.Rehearsal):
                self.letters.add(timed.mark.text)
            if isinstance(timed.mark, in_bar.Repeat):
                self._signs.add((timed.time, in_bar.Barline.__name__, timed.before))

    def has(self, timed: TimedMark) -> bool:
        """Return whether the part has this mark, or one that says the same.

        Words match anywhere in their bar, and so do their abbreviations, since players seldom have
        "rit." on the very same beat, and one of them may have "ritard.".
        """
        if not isinstance(timed.mark, in_bar.Words):
            return _sign_key(timed) in self._signs
        words = _letters(timed.mark.text)
        return any(_say_the_same(words, other) for other in self._words[self._bar_of(timed)])

    def _bar_of(self, timed: TimedMark) -> int:
        """Return the number, from 1, of the bar that a mark stands in."""
        number = bisect_right(self.barlines, timed.time)
        return number - 1 if timed.before and timed.time in self.barlines else number


def _sign_key(timed: TimedMark) -> Hashable:
    """Return a key that is equal for two marks of which a part needs only one."""
    detail: Hashable = None
    match timed.mark:
        case in_bar.Repeat(edge) | in_bar.Ending(edge):
            detail = edge
        case in_bar.Barline():
            detail = timed.before
        case in_bar.Sign(name) | in_bar.Rehearsal(name):
            detail = name
        case in_bar.ImportedTempo(speed, printed):
            detail = speed, printed
    return timed.time, type(timed.mark).__name__, detail


def _letters(text: str) -> str:
    """Return words without case, spaces or punctuation, except for a full stop at their end."""
    letters = "".join(filter(str.isalnum, text.casefold()))
    return f"{letters}." if text.rstrip().endswith(".") else letters


def _say_the_same(first: str, second: str) -> bool:
    """Return whether two results of `_letters` are equal, or one abbreviates the other."""
    short, long = sorted((first, second), key=lambda words: len(words.rstrip(".")))
    stem = short.rstrip(".")
    return stem == long.rstrip(".") or (stem != short and len(stem) > 2 and long.startswith(stem))
