"""Converts between bars and a plain run of notes, whose weights are durations in whole notes.

An edit that moves notes across barlines takes the bars apart with `flatten_voice`, changes the run,
and cuts it into bars again with `cut_into_bars`. Groups are lost on the way; `spanning.py` keeps
them. The result is "flat" bars, whose notes have the right lengths but are in no groups.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain, repeat

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.rhythm.content import continuation, spread_note
from rtedit.rhythm.score import Bar, Voice, duration_of, with_new_notes
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.spanning import with_link
from rtedit.rhythm.timing import bars_in_time, leaves
from rtedit.rhythm.tree import Leaf, Rest, Tie, reduce_weights, total_weight, with_weight

MAX_BARS = 100_000


@lru_cache(maxsize=256)
def silent_bar(signature: Signature) -> Bar:
    """Return a bar of one rest."""
    return Bar(signature, (Rest(1),))


def flatten_voice(voice: Voice) -> tuple[list[Leaf], tuple[Sound, ...]]:
    """Return a voice's leaves, weighted by their durations, and the grace notes at its very end.

    Ties are merged into their notes, and rests into each other, unless that would move a mark or a
    grace note.

    >>> run, _ = flatten_voice(parse("(2/4 (1 1)) (2/4 (1.0 -1))").voices[0])
    >>> [(type(leaf).__name__, str(leaf.weight)) for leaf in run]
    [('Note', '1/4'), ('Note', '1/2'), ('Rest', '1/4')]
    """
    run: list[Leaf] = []
    # The grace notes that close a bar wait here for the first leaf of the next.
    waiting: tuple[Sound, ...] = ()
    for _, bar in bars_in_time(voice):
        for _, leaf, _, duration in leaves(bar):
            graces, waiting = waiting + leaf.graces, ()
            more_silence = isinstance(leaf, Rest) and run and isinstance(run[-1], Rest)
            goes_on = run and not graces and (isinstance(leaf, Tie) or more_silence)
            if goes_on and leaf.marks == run[-1].marks == continuation(leaf).marks:
                run[-1] = with_weight(run[-1], run[-1].weight + duration)
            else:
                run.append(replace(leaf, weight=duration, graces=graces))
        waiting = bar.closing_graces
    return run, waiting


def cut_into_bars(
    run: Sequence[Leaf], empty_bars: Sequence[Bar], closing_graces: tuple[Sound, ...] = ()
) -> tuple[Bar, ...]:
    """Cut a run of leaves into flat bars, with a tie wherever a note crosses a barline.

    The weights of the leaves are their durations in whole notes. The bars have the signatures,
    lengths and marks of `empty_bars`, and after those the last signature holds. A rest fills the
    last bar. Raise `RteditError` if there would be more than `MAX_BARS`.

    >>> bars = cut_into_bars([rtedit.Note(Fraction(3, 4))], [silent_bar(Signature.parse("2/4"))])
    >>> [tree_text(bar) for bar in bars]
    ['((2 4) (1))', '((2 4) (1.0 -1))']
    """
    usual = replace(silent_bar(empty_bars[-1].signature), grouping=empty_bars[-1].grouping)
    most_bars_added = max(MAX_BARS - len(empty_bars), 0)
    if total_weight(run) > duration_of(empty_bars) + most_bars_added * usual.duration:
        raise RteditError(f"these durations fill more bars than the limit of {MAX_BARS}")
    # No tuplet is left to cross a barline, so the marks that linked tuplets are taken off.
    coming = chain((with_link(empty_bar, 0) for empty_bar in empty_bars), repeat(usual))
    bars: list[Bar] = []
    empty_bar = next(coming)
    room = empty_bar.duration
    current: list[Leaf] = []
    for index, leaf in enumerate(tracked(run), 1):
        left = Fraction(leaf.weight)
        # What belongs to the end of a note that crosses barlines goes to its last leaf.
        is_tied_on = index < len(run) and isinstance(run[index], Tie)
        last = leaf
        if left > room:
            leaf, last = spread_note(
                [(Fraction(0), leaf)], [Fraction(0), room], ends=not is_tied_on
            )
        while left:
            part = min(left, room)
            current.append(with_weight(last if part == left else leaf, part))
            if part < left:
                leaf = continuation(leaf)
            left, room = left - part, room - part
            if not room:
                bars.append(with_new_notes(empty_bar, reduce_weights(current)))
                empty_bar, current = next(coming), []
                room = empty_bar.duration
    if current or not bars:
        # If the run ends with a hidden rest, the rest that fills the bar is hidden too.
        hidden = continuation(run[-1]).marks if run and isinstance(run[-1], Rest) else ()
        bars.append(
            with_new_notes(
                empty_bar, reduce_weights([*current, Rest(room, closing_graces, marks=hidden)])
            )
        )
    elif closing_graces:
        bars[-1] = replace(bars[-1], closing_graces=closing_graces)
    return tuple(bars)
