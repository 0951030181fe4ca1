"""What a style makes of a bar as it is written."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import compress, pairwise
from math import lcm
from typing import NamedTuple

from rtedit.notation.bar_time import bar_scale
from rtedit.notation.figures import Figure, Tuplet, WrittenBar
from rtedit.notation.values import is_power_of_two
from rtedit.rhythm.content import fixed_points, timed_leaves
from rtedit.rhythm.note_marks import is_hidden
from rtedit.styles.metre import TICKS, Metre, metre_of, ticks, tuplet_metre
from rtedit.styles.ranked_cost import ranked_cost, symbol_of
from rtedit.styles.style import Style, automaton_of, constraints_of, price_of
from rtedit.styles.traits import (
    Heard,
    Trait,
    beam_traits,
    figure_traits,
    needs_a_run,
    runs,
    tuplet_traits,
)
from rtedit.terms.automata import Automaton
from rtedit.terms.term import NOTE, small_primes_of


class Feature(NamedTuple):
    """A figure, a tuplet or a joint of a bar: its place, and what a reader notices about it."""

    onset: Fraction
    depth: int
    traits: tuple[str, ...]


def objections(
    written: WrittenBar, style: Style, among: Iterable[Feature] | None = None
) -> tuple[str, ...]:
    """Why the style rejects a bar, or just some of its features. Nothing, if it accepts."""
    reasons = []
    # A hidden rest troubles no reader, however it is spelled.
    unseen = {figure.onset for figure in written.figures if is_hidden(figure.marks)}
    for onset, _, traits in features(written) if among is None else among:
        banned = [trait for trait in traits if price_of(style, trait) is None]
        if banned and onset not in unseen:
            reasons.append(f"{banned[0]} on beat {_beat_at(written, onset)} is forbidden")
    for name, automaton_for in constraints_of(style):
        automaton = automaton_for(written.bar.signature)
        if ranked_cost(written, automaton) is None:
            missing = _missing_symbol(written, automaton)
            reasons.append(
                f"{name} have no rule for {missing}" if missing else f"no reading passes {name}"
            )
    if not reasons and tree_cost(written, style) is None:
        reasons.append("no one reading passes all the tree rules together")
    return tuple(dict.fromkeys(reasons))


@lru_cache(maxsize=4096)
def cached_objections(written: WrittenBar, style: Style) -> tuple[str, ...]:
    return objections(written, style)


def _beat_at(written: WrittenBar, onset: Fraction) -> int:
    metre, start, _ = metre_of(written.bar)
    return metre.beat_number(start + ticks(onset / bar_scale(written.bar)))


def _missing_symbol(written: WrittenBar, automaton: Automaton) -> str | None:
    """A symbol that every reading of the bar has, and that the automaton knows nothing of."""
    duration = written.bar.duration
    parts = lcm(*((figure.onset / duration).denominator for figure in written.figures))
    spellings = [[symbol] for symbol in sorted(set(map(symbol_of, written.figures)))]
    spellings += ([f"{prime}", f"{prime}'"] for prime in small_primes_of(parts))
    unknown = (own[0] for own in spellings if all(automaton.open(each) is None for each in own))
    return next(unknown, None)


def tree_cost(written: WrittenBar, style: Style) -> int | None:
    """What the style's tree rules charge for the bar's best reading, if they accept one."""
    automaton = automaton_of(style, written.bar.signature)
    return ranked_cost(written, automaton) if automaton else 0


def features(written: WrittenBar) -> list[Feature]:
    if written.is_bar_rest:
        return []
    metre, start, _ = metre_of(written.bar)
    everything = range(len(written.figures))
    scale = bar_scale(written.bar)
    return list(_features(written, _changes(written), everything, metre, start, scale, 0))


def _features(
    written: WrittenBar,
    changes: Sequence[bool],
    span: range,
    metre: Metre,
    time: int,
    scale: Fraction,
    depth: int,
) -> Iterator[Feature]:
    """The features of the figures in `span`, which share one metre and one `scale`."""
    figures = written.figures
    tuplets = {t.first: t for t in written.tuplets if t.depth == depth and t.first in span}
    edges = {edge for tuplet in tuplets.values() for edge in (tuplet.first, tuplet.last + 1)}
    precedents: dict[Hashable, tuple[int, ...]] = {}
    held: tuple[int, ...] = ()  # The values so far of the present note or silence.
    index = span.start
    while index < span.stop:
        figure = figures[index]
        if index > span.start and (joint := _joint(figures[index - 1], figure, index in edges)):
            yield Feature(figure.onset, depth, beam_traits(metre, time, *joint))
        if tuplet := tuplets.get(index):
            ratio, inside = tuplet.ratio, range(index, tuplet.last + 1)
            end = time + ticks(ratio.normal * ratio.unit)
            heard = _heard(written, changes, tuplet, metre, time, scale)
            yield Feature(figure.onset, depth, tuplet_traits(metre, time, end, ratio, depth, heard))
            yield from _features(
                written, changes, inside, tuplet_metre(ratio), 0, scale * ratio.scale, depth + 1
            )
            index, time, held = inside.stop, end, ()
        else:
            length = ticks(figure.value.duration)
            in_a_run = needs_a_run(metre, time, length) and _is_in_a_run(figures, changes, figure)
            is_last = index + 1 == span.stop or changes[index + 1]
            traits = figure_traits(
                metre, time, length, symbol_of(figure), sum(held), is_last, in_a_run
            )
            yield Feature(figure.onset, depth, traits)
            index, time, held = index + 1, time + length, (*held, length)
            if is_last:
                # The first spelling of a note or silence sets the rule for those that lie alike.
                alike = figure.sound is None, metre.lie(time - sum(held), time)
                if precedents.setdefault(alike, held) != held:
                    yield Feature(figure.onset, depth, (Trait.INCONSISTENCY,))
                held = ()


def _is_in_a_run(figures: Sequence[Figure], changes: Sequence[bool], figure: Figure) -> bool:
    heard = list(compress(figures, changes))
    onsets = [*(each.onset for each in heard), figures[-1].end]
    found = runs(onsets, [symbol_of(each) for each in heard])
    return any(onsets[index : index + 2] == [figure.onset, figure.end] for index in found)


def _changes(written: WrittenBar) -> list[bool]:
    """For each figure, whether a sound begins or ends there, or a mark needs its onset."""
    figures = written.figures
    changes = [True] + [
        bool(figure.graces or symbol_of(figure) == NOTE or (before.sound and not figure.sound))
        for before, figure in pairwise(figures)
    ]
    if all(changes) or not any(figure.marks for figure in figures):
        return changes
    timed = timed_leaves(written.bar, figures[0].sound if figures[0].tied_from else None)
    fixed = {onset for onset, _ in fixed_points(timed, tied_on=figures[-1].tied_to)}
    return [own or figure.onset in fixed for own, figure in zip(changes, figures, strict=True)]


def _joint(left: Figure, right: Figure, at_a_tuplet: bool) -> tuple[int, int] | None:
    """How many beams pass between two short notes, and how many could: one, at a tuplet's edge."""
    possible = min(left.value.flags, right.value.flags)
    if not (possible and left.sound and right.sound):
        return None
    return left.beams_on, 1 if at_a_tuplet else possible


def _heard(
    written: WrittenBar,
    changes: Sequence[bool],
    tuplet: Tuplet,
    metre: Metre,
    time: int,
    scale: Fraction,
) -> Heard:
    figures = written.figures[tuplet.first : tuplet.last + 1]
    changing = compress(figures[1:], changes[tuplet.first + 1 :])
    offsets = [(figure.onset - figures[0].onset) / scale for figure in changing]
    length = tuplet.ratio.normal * tuplet.ratio.unit
    end = time + ticks(length)
    free = 0
    for beat in (beat for beat in metre.beats if time < beat < end):
        onset = figures[0].onset + Fraction(beat - time, TICKS) * scale
        figure = next(figure for figure in figures if figure.end > onset)
        free += figure.sound is None or (figure.onset == onset and not figure.tied_from)
    is_plain = all(is_power_of_two(offset.denominator) for offset in offsets)
    parts = lcm(*((offset / length).denominator for offset in offsets))
    return Heard(is_plain, free, parts, (figures[0].tied_from, figures[-1].tied_to))
