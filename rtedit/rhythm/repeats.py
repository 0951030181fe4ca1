"""The order in which a score is played when its repeats and endings are followed."""

from bisect import bisect_left
from fractions import Fraction
from typing import NamedTuple

from rtedit.rhythm.bar_marks import Ending, Repeat
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.performance import marks_in_time_of
from rtedit.rhythm.score import Score
from rtedit.rhythm.voice_clocks import VoiceClocks

MOST_PASSES = 32
"""No passage is played more often than this, whatever its repeat sign says."""
Span = tuple[Fraction, Fraction]


class _FormSign(NamedTuple):
    """A repeat sign or one end of an ending, with its time."""

    time: Fraction
    mark: Repeat | Ending

    @property
    def is_start(self) -> bool:
        return self.mark.edge == "start"

    @property
    def starts_an_ending(self) -> bool:
        return self.is_start and isinstance(self.mark, Ending)


def played_spans(score: Score, voice: int = 0) -> list[Span]:
    """Return the spans of time that are played one after another, in the time of one voice.

    The repeat signs and endings are read from the highest part that has repeats. Voices in other
    tempos go back at the same moments.

    >>> from dataclasses import replace
    >>> first, second = parse("(4/4 (1)) (4/4 (1))").voices[0].bars
    >>> score = Score([rtedit.Voice([replace(first, marks=[Repeat("stop")]), second])])
    >>> [(str(start), str(end)) for start, end in played_spans(score)]
    [('0', '1'), ('0', '2')]
    """
    clocks = VoiceClocks(score)
    total, signs = clocks.end_in(voice), _leading_signs(score, voice, clocks)
    spans: list[Span] = []
    # The present span began at `begun`. `turn` counts the passes of the passage from `back_to`.
    begun = back_to = Fraction(0)
    index, turn = 0, 1
    while index < len(signs):
        time, mark = signs[index]
        index += 1
        jump: Fraction | None = None
        if isinstance(mark, Repeat) and mark.edge == "start":
            if time != back_to:
                turn, back_to = 1, time
        elif isinstance(mark, Repeat):
            if turn < min(max(mark.times, _last_pass(signs, index)), MOST_PASSES):
                turn, jump = turn + 1, back_to
            else:
                turn, back_to = 1, time
        elif mark.edge == "start" and mark.passes and turn not in mark.passes:
            endings = (sign.time for sign in signs[index:] if isinstance(sign.mark, Ending))
            jump = next((later for later in endings if later > time), total)
            if not any(sign.time == jump and sign.starts_an_ending for sign in signs):
                turn, back_to = 1, jump  # No other ending follows, so the passage is over.
        elif mark.edge == "stop" and time != back_to:
            turn, back_to = 1, time
        if jump is not None:
            spans.append((begun, time))
            begun = jump
            index = bisect_left(signs, (jump, True), key=lambda sign: (sign.time, sign.is_start))
    return [(start, end) for start, end in (*spans, (begun, total)) if start < end]


def _leading_signs(score: Score, voice: int, clocks: VoiceClocks) -> list[_FormSign]:
    """Return the repeats and endings of the highest part with repeats, in the time of `voice`.

    At one time the stops come before the starts, and a repeat's sign before an ending's.
    """
    for layout in parts_of(score):
        signs = [
            _FormSign(time, mark)
            for time, _, mark in marks_in_time_of(voice, score, layout, clocks)
            if isinstance(mark, Repeat | Ending)
        ]
        if any(isinstance(sign.mark, Repeat) for sign in signs):
            signs.sort(key=lambda sign: (sign.time, sign.is_start, isinstance(sign.mark, Ending)))
            return signs
    return []


def _last_pass(signs: list[_FormSign], index: int) -> int:
    """Return the highest pass of an ending that begins at the repeat sign before `index`, or 0."""
    passes = [0]
    # The stop of an ending and the start of a repeat may come between the two.
    for time, mark in signs[index : index + 3]:
        if time == signs[index - 1].time and isinstance(mark, Ending) and mark.edge == "start":
            passes += mark.passes
    return max(passes)
