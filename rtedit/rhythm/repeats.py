"""The order in which a score is played when its repeats and endings are followed."""

from bisect import bisect_left
from fractions import Fraction

from rtedit.rhythm.bar_marks import Ending, Repeat
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.performance import marks_in_time_of
from rtedit.rhythm.score import Score
from rtedit.rhythm.voice_clocks import VoiceClocks

MOST_PASSES = 32
"""No passage is played more often than this, whatever its repeat sign says."""
Span = tuple[Fraction, Fraction]


def played_spans(score: Score, voice: int = 0) -> list[Span]:
    """Return the spans of time that are played one after another, in the time of one voice.

    The top part that has repeats leads. Voices in other tempos go back at the same moments.

    >>> from dataclasses import replace
    >>> first, second = parse("(4/4 (1)) (4/4 (1))").voices[0].bars
    >>> score = Score([rtedit.Voice([replace(first, marks=[Repeat("stop")]), second])])
    >>> [(str(start), str(end)) for start, end in played_spans(score)]
    [('0', '1'), ('0', '2')]
    """
    clocks = VoiceClocks(score)
    total = clocks.end_in(voice)
    signs = (
        [
            (time, mark)
            for time, _, mark in marks_in_time_of(voice, score, layout, clocks)
            if isinstance(mark, Repeat | Ending)
        ]
        for layout in parts_of(score)
    )
    marks = next((own for own in signs if any(isinstance(m, Repeat) for _, m in own)), [])
    # The stops at one time come before the starts, and a repeat's before its ending's.
    marks.sort(key=lambda each: (each[0], each[1].edge == "start", isinstance(each[1], Ending)))
    spans: list[Span] = []
    begun = back_to = Fraction(0)
    index, turn = 0, 1
    while index < len(marks):
        time, mark = marks[index]
        index += 1
        jump: Fraction | None = None
        if isinstance(mark, Repeat) and mark.edge == "start":
            turn, back_to = turn if time == back_to else 1, time
        elif isinstance(mark, Repeat):
            if turn < min(max(mark.times, _last_pass(marks, index)), MOST_PASSES):
                turn, jump = turn + 1, back_to
            else:
                turn, back_to = 1, time
        elif mark.edge == "start" and mark.passes and turn not in mark.passes:
            later = (t for t, m in marks[index:] if isinstance(m, Ending) and t > time)
            jump = next(later, total)
            if not any(t == jump and isinstance(m, Ending) and m.edge == "start" for t, m in marks):
                turn, back_to = 1, jump  # No other ending follows, so the passage is over.
        elif mark.edge == "stop" and time != back_to:
            turn, back_to = 1, time
        if jump is not None:
            spans.append((begun, time))
            begun = jump
            index = bisect_left(
                marks, (jump, True), key=lambda each: (each[0], each[1].edge == "start")
            )
    return [(start, end) for start, end in (*spans, (begun, total)) if start < end]


def _last_pass(marks: list[tuple[Fraction, Repeat | Ending]], index: int) -> int:
    """The highest pass of the ending that follows the repeat sign before `index`, if one does."""
    time = marks[index - 1][0]
    following = (
        m
        for t, m in marks[index : index + 3]
        if t == time and isinstance(m, Ending) and m.edge == "start"
    )
    return max((each for mark in following for each in mark.passes), default=0)
