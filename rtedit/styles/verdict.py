"""What a style makes of a bar as it is written: its cost, or the reasons for rejecting it.

A *feature* is a note, tuplet, beam or grouping with the traits that a style prices. *Tree rules*
are a style's automata, which must accept one of the bar's *ranked forms*: its trees that divide
only by primes. Nothing here searches for other notations.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from math import lcm

from rtedit.notation.bar_time import bar_scale, beat_ends
from rtedit.notation.notate import notate
from rtedit.notation.spanning import TupletFragment, fragments_in, may_hold_a_fragment
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.note_marks import is_hidden
from rtedit.rhythm.score import Voice
from rtedit.rhythm.timing import held_into, is_tied_over
from rtedit.styles.features import Feature, cost_of, features
from rtedit.styles.ranked_cost import ranked_cost, symbol_of
from rtedit.styles.style import Style, automaton_of, constraints_of, price_of
from rtedit.terms.automata import Automaton
from rtedit.terms.term import small_primes_of


def objections(
    written: WrittenBar,
    style: Style,
    among: Iterable[Feature] | None = None,
    *,
    fragments: Sequence[TupletFragment] = (),
) -> tuple[str, ...]:
    """Return in words why the style rejects a bar, or nothing if it accepts it.

    With `among`, only those features are checked, besides the tree rules. The `fragments` are the
    bar's parts of tuplets over barlines.

    >>> written = notate(parse("(4/4 (3 2 3))").voices[0].bars[0])
    >>> objections(written, rtedit.load_style())
    ('hidden middle on beat 2 is forbidden',)
    """
    reasons = []
    # A hidden rest troubles no reader, however it is spelled.
    unseen = {note.onset for note in written.notes if is_hidden(note.marks)}
    for onset, _, traits, _, is_grouping in (
        features(written, fragments) if among is None else among
    ):
        banned = [trait for trait in traits if price_of(style, trait) is None]
        if banned and is_grouping:
            reasons.append(f"{banned[0]} is forbidden")
        elif banned and onset not in unseen:
            reasons.append(f"{banned[0]} {_place_in_words(written, onset)} is forbidden")
    for name, automaton_for in constraints_of(style):
        automaton = automaton_for(written.bar.signature)
        if ranked_cost(written, automaton) is None:
            missing = _missing_symbol(written, automaton)
            reasons.append(
                f"{name} have no rule for {missing}" if missing else f"no ranked form passes {name}"
            )
    if not reasons and tree_cost(written, style) is None:
        reasons.append("no single ranked form passes all the tree rules together")
    return tuple(dict.fromkeys(reasons))


@lru_cache(maxsize=4096)
def cached_objections(written: WrittenBar, style: Style) -> tuple[str, ...]:
    """Return the objections that need no look at the bars around this one.

    There are none if the bar may hold a part of a tuplet over a barline. `search.review`, which
    sees its neighbours, then has to decide.
    """
    return () if may_hold_a_fragment(written) else objections(written, style)


def _place_in_words(written: WrittenBar, onset: Fraction) -> str:
    """Name the beat on which an onset lies, or in open metre its note or rest."""
    bar = written.bar
    if is_open(bar):
        return f"at note or rest {bisect_right([note.onset for note in written.notes], onset)}"
    time = onset / bar_scale(bar)
    return f"on beat {1 + bisect_right(sorted(beat_ends(bar))[:-1], time)}"


def _missing_symbol(written: WrittenBar, automaton: Automaton) -> str | None:
    """Return a symbol that every ranked form of the bar has and no rule takes, or None."""
    duration = written.bar.duration
    parts = lcm(*((note.onset / duration).denominator for note in written.notes))
    for symbol in sorted(set(map(symbol_of, written.notes))):
        if automaton.open(symbol) is None:
            return symbol
    for prime in small_primes_of(parts):
        if automaton.open(f"{prime}") is None and automaton.open(f"{prime}'") is None:
            return f"{prime}"
    return None


def tree_cost(written: WrittenBar, style: Style) -> int | None:
    """Return what the tree rules charge for the bar's best ranked form, or None if they take none.

    A style with no tree rules charges 0.
    """
    automaton = automaton_of(style, written.bar.signature)
    return ranked_cost(written, automaton) if automaton else 0


def price_of_bars(voice: Voice, indices: Iterable[int], style: Style) -> int | None:
    """Return what the style charges for some bars of a voice, or None if it rejects one of them.

    Their ties and tuplets over barlines count, also those that lead to other bars of the voice.
    """
    total = 0
    for index in indices:
        written = notate(voice.bars[index], held_into(voice, index), is_tied_over(voice, index))
        prices = cost_of(features(written, fragments_in(voice, index)), style)
        if prices is None or (rules := tree_cost(written, style)) is None:
            return None
        total += prices + rules
    return total
