"""Finds the tempos and metres in which some bars might be written, from the music itself.

A plan multiplies the written lengths and the tempo by one factor, and names the new signatures. The
factors come from the tempos in and around the bars, from their tuplets, and from their signatures.
Each factor is tried with the barlines where they are, and with new barlines in the signatures of
the neighbouring bars. `modulating` carries the plans out.

The new signatures are given as *empty bars*, which are bars of rest. An *equation* is the mark of a
metric modulation, such as "quintuplet sixteenth = sixteenth".
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.editing.metre_choices import (
    empty_bar_by_beats,
    empty_bar_in_plain_units,
    is_irrational,
    simplest_empty_bar,
)
from rtedit.editing.modulating import ModulationPlan, voices_to_rewrite
from rtedit.editing.tempo_scaling import Scaling, speed_before
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.notate import notate
from rtedit.notation.values import odd_part, power_below
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.ensemble import part_of
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.score import Bar, Score, barlines_of
from rtedit.rhythm.selection import Selection, selected_times
from rtedit.rhythm.signature import COMMON_TIME
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.tree import Rest
from rtedit.rhythm.voice_clocks import translate_time
from rtedit.terms.term import small_primes_of

_ONE = Fraction(1)
_LARGEST_RATIO_NUMBER = 32
"""No player could find a tempo from an equation whose ratio has a larger number than this."""
_MOST_TUPLET_RATIOS = 3
_MOST_METRE_RATIOS = 2
"""How many factors are taken from the commonest tuplets, and how many from the signatures."""
_MOST_BARS_FOR_ONE = 8
"""Re-barring may give at most this many new bars for each old one."""
_SHORTEST_VALUE, _LONGEST_VALUE = Fraction(1, 32), Fraction(1, 4)
"""The bounds of the note value near which an equation is stated."""


class _SignatureChoice(NamedTuple):
    """A function from `metre_choices` that gives each bar its new signature, as an empty bar.

    `tuplets` has that function's last argument for each bar: 3 if the signature is to count
    triplet values as 4/12 does, 5 for quintuplets and so on, or 1 for plain values.
    """

    choose: Callable[[Bar, Fraction, int], Bar]
    tuplets: list[int]


def plans_for(score: Score, place: Selection) -> Iterator[ModulationPlan]:
    """Yield the other ways to write the bars at `place`, the likeliest first.

    Those for all the voices that follow the same tempos come before those for this part alone.

    >>> plan = next(plans_for(parse("(4/4 (1 1 1 1 1))"), Selection(0, 0)))
    >>> print(*plan.scaling.factors, plan.empty_bars[0].signature)
    5/4 5/4
    """
    voice_bars = score.voices[place.voice].bars
    bars, edges = voice_bars[place.bar : place.bars.stop], selected_times(score, place)
    neighbours = [
        *voice_bars[max(place.bar - 1, 0) : place.bar],
        *voice_bars[place.bars.stop :][:1],
    ]
    ratios = [_tuplet_ratios(bar) for bar in tracked(bars)]
    levelling = [
        scaling for scaling in _scalings_that_level_tempo(score, place) if not scaling.keeps_tempo
    ]
    same_tempo = Scaling(edges, (_ONE,))
    factors = [*_commonest(ratios, _MOST_TUPLET_RATIOS), *_metre_ratios(bars)]
    no_tuplets = [1] * len(bars)
    # An ordered set of the first three fields of each plan.
    layouts: dict[tuple[Scaling, tuple[Bar, ...], bool], None] = {}
    for scaling in dict.fromkeys(
        [*levelling, *(Scaling(edges, (factor,)) for factor in factors), same_tempo]
    ):
        ways = [
            _SignatureChoice(simplest_empty_bar, no_tuplets),
            _SignatureChoice(empty_bar_by_beats, no_tuplets),
        ]
        # A new tempo is worth having only if it spares the player an unusual signature.
        if scaling in (*levelling, same_tempo):
            tuplets = _tuplet_numbers(bars, ratios, scaling)
            ways += [
                _SignatureChoice(simplest_empty_bar, tuplets),
                _SignatureChoice(empty_bar_by_beats, tuplets),
                _SignatureChoice(empty_bar_in_plain_units, no_tuplets),
            ]
        for empty_bars in _bar_for_bar(bars, neighbours, scaling, ways):
            if not scaling.keeps_tempo or _metres(empty_bars) != _metres(bars):
                layouts[scaling, empty_bars, False] = None
        for empty_bars in _rebarrings(bars, neighbours, scaling):
            if (scaling, empty_bars, False) not in layouts:
                layouts[scaling, empty_bars, True] = None
    everyone, usual_value = voices_to_rewrite(score, place.voice), _usual_value(bars)
    in_the_part = part_of(score, place.voice).voices
    part = tuple(index for index in everyone if index in in_the_part)
    for voices in dict.fromkeys([everyone, part]):
        for scaling, empty_bars, is_rebarred in layouts:
            yield ModulationPlan(scaling, empty_bars, is_rebarred, voices, usual_value)


def _tuplet_ratios(bar: Bar) -> Counter[Fraction]:
    """Count, for each factor, the written notes of a bar that it would take out of their tuplets.

    Three triplet eighths give {3/2: 3}. A note in nested tuplets counts both for the factor that
    undoes them all and for that which undoes the outermost one.
    """
    written = notate(bar, PLAIN_SOUND)
    if written.is_bar_rest:
        return Counter([1 / bar_scale(bar)])
    note_counts = Counter(note.value.duration / note.duration for note in written.notes)
    for tuplet in written.tuplets:
        if tuplet.depth == 0 and any(map(tuplet.holds, written.tuplets)):
            note_counts[1 / (bar_scale(bar) * tuplet.ratio.scale)] += tuplet.last + 1 - tuplet.first
    return note_counts


def _commonest(ratios: Sequence[Counter[Fraction]], count: int) -> list[Fraction]:
    """Return up to `count` simple factors other than 1, those that serve the most notes first."""
    total = Counter[Fraction]()
    for bar_ratios in ratios:
        total.update(bar_ratios)
    return list(
        islice(
            (ratio for ratio, _ in total.most_common() if ratio != 1 and _is_simple(ratio)), count
        )
    )


def _metre_ratios(bars: Sequence[Bar]) -> list[Fraction]:
    """Return the factors that turn the odd count of a signature into a tuplet: 4/5 for 5/4."""
    counts = Counter(odd_part(bar.signature.duration.numerator) for bar in bars)
    commonest_count, _ = counts.most_common(1)[0]
    primes = small_primes_of(commonest_count)
    ratios = (Fraction(power_below(prime), prime) for prime in primes)
    return list(islice(filter(_is_simple, ratios), _MOST_METRE_RATIOS))


def _scalings_that_level_tempo(score: Score, place: Selection) -> Iterator[Scaling]:
    """Yield scalings that take away the changes of tempo inside the bars.

    They match the tempo before the bars, the tempo after them, the score's tempo if the part has
    different ones, and the tempo at which the bars begin. Only simple ratios are used.
    """
    (start, end), clock = selected_times(score, place), Clock(score, place.voice)
    edges, factors = [start], [_ONE]
    for tempo in clock.tempos:
        if start < tempo.onset < end:
            factor = factors[-1] * speed_before(clock, tempo.onset) / tempo.quarters_per_minute
            if factor != factors[-1] and _is_simple(factor):
                edges.append(tempo.onset)
                factors.append(factor)
    first_speed, last_speed = clock.speed_at(start), speed_before(clock, end) * factors[-1]
    common = Clock(score)
    common_speed = common.speed_at(translate_time(start, clock, common))
    ratios = [speed_before(clock, start) / first_speed, clock.speed_at(end) / last_speed]
    if score.voices[place.voice].tempos:
        ratios.append(common_speed / first_speed)
    for ratio in filter(_is_simple, [*ratios, _ONE]):
        yield Scaling((*edges, end), tuple(factor * ratio for factor in factors))


def _is_simple(ratio: Fraction) -> bool:
    return max(ratio.as_integer_ratio()) <= _LARGEST_RATIO_NUMBER


def _tuplet_numbers(
    bars: Sequence[Bar], ratios: Sequence[Counter[Fraction]], scaling: Scaling
) -> list[int]:
    """Return each bar's commonest tuplet after scaling, such as 3 for triplets, or 1 for none."""
    numbers = []
    for onset, bar_ratios in zip(barlines_of(bars), ratios, strict=False):
        factor = scaling.factor_after(scaling.start + onset)
        odd = (odd_part((ratio / factor).numerator) for ratio, _ in bar_ratios.most_common())
        numbers.append(next((number for number in odd if 1 < number <= _LARGEST_RATIO_NUMBER), 1))
    return numbers


def _bar_for_bar(
    bars: Sequence[Bar],
    neighbours: Sequence[Bar],
    scaling: Scaling,
    ways: Iterable[_SignatureChoice],
) -> Iterator[tuple[Bar, ...]]:
    """Yield empty bars that keep the barlines, in each of these ways.

    A bar that needs a new signature takes a neighbour's, if that has the right length.
    """
    barlines = [scaling.new_time(scaling.start + time) for time in barlines_of(bars)]
    lengths = [end - start for start, end in pairwise(barlines)]
    neighbour_by_length = {
        empty_bar.duration: empty_bar for empty_bar in _full_empty_bars(neighbours)
    }
    for choose, tuplets in ways:
        with suppress(RteditError):  # A signature would have too large a number.
            empty_bars = []
            for bar, length, tuplet in zip(tracked(bars), lengths, tuplets, strict=True):
                empty_bar = choose(bar, length, tuplet)
                is_new = tuplet == 1 and empty_bar.signature != bar.signature
                may_borrow = is_new and not (bar.length or is_open(bar))
                empty_bars.append(
                    neighbour_by_length.get(length, empty_bar) if may_borrow else empty_bar
                )
            yield tuple(empty_bars)


def _rebarrings(
    bars: Sequence[Bar], neighbours: Sequence[Bar], scaling: Scaling
) -> Iterator[tuple[Bar, ...]]:
    """Yield runs of equal empty bars that fill the scaled time exactly.

    Their signature is that of a neighbour, that of the first bar, or 4/4.
    """
    has_to_change = not scaling.keeps_tempo or any(is_irrational(bar) for bar in bars)
    if not has_to_change or any(bar.length or is_open(bar) for bar in bars):
        return
    length = scaling.new_time(scaling.end) - scaling.start
    empty_bars = [*_full_empty_bars([*neighbours, bars[0]]), Bar(COMMON_TIME, (Rest(1),))]
    for empty_bar in {bar.duration: bar for bar in reversed(empty_bars)}.values():
        count, remainder = divmod(length, empty_bar.duration)
        if not remainder and count <= _MOST_BARS_FOR_ONE * len(bars):
            yield (empty_bar,) * count


def _full_empty_bars(bars: Sequence[Bar]) -> list[Bar]:
    """Return an empty bar like each of these that is full and prints an ordinary signature."""
    usable = (bar for bar in bars if not (bar.length or is_open(bar) or is_irrational(bar)))
    return [Bar(bar.signature, (Rest(1),), time_symbol=bar.time_symbol) for bar in usable]


def _metres(bars: Sequence[Bar]) -> list[object]:
    return [(bar.signature, bar.length, bar.time_symbol) for bar in bars]


def _usual_value(bars: Sequence[Bar]) -> Fraction:
    """Return the written value that the bars have most often, for an equation to be stated in."""
    notes = (note for bar in tracked(bars) for note in notate(bar, PLAIN_SOUND).notes)
    value = Counter(note.value.base for note in notes).most_common(1)[0][0]
    return min(max(value, _SHORTEST_VALUE), _LONGEST_VALUE)
