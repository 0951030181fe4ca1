"""Offers the sound of some bars as tuplets, in an irrational metre, or after a metric modulation.

These are the cards of the Tempo tab. An *irrational* metre counts the values of a tuplet, as 4/12
does. `tempo_plans` says what to try and `modulating` carries it out; this module prices and
captions the results. A price measures how hard something is to read. An offer costs what the style
charges for its bars in every voice, plus the prices below for its tempos and signatures.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import checkpoint, tracked
from rtedit.editing.cutting import bars_reaching
from rtedit.editing.metre_choices import is_irrational
from rtedit.editing.modulating import modulate, voices_to_rewrite
from rtedit.editing.tempo_plans import plans_for
from rtedit.notation.notate import notate
from rtedit.notation.values import metronome_mark, odd_part
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.grouping import is_open
from rtedit.rhythm.score import Bar, Score, barlines_of, tempo_map
from rtedit.rhythm.selection import Selection, selected_times
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.voice_clocks import VoiceClocks
from rtedit.search.differences import AS_WRITTEN
from rtedit.search.lenient_price import lenient_price
from rtedit.styles.style import UNIT, Style

_TEMPO_CHANGE = 4 * UNIT
_SIGNATURE_CHANGE = 3 * UNIT // 2
_IRRATIONAL_CHANGE = 7 * UNIT
"""For going into a signature such as 4/12 or 1⅓/4, beyond the price of any change of signature."""
_IRRATIONAL_BAR = 3 * UNIT // 2
"""For each bar in such a signature."""
_INTRICATE_BAR = UNIT
"""For a bar whose signature is a sum, such as 3+2/8, or counts more than `_MOST_EASY_UNITS`."""
_MOST_EASY_UNITS = 12
_OWN_TEMPOS = 10 * UNIT
"""For a part that no longer follows the score's tempos."""
_OWN_METRE = 3 * UNIT
"""For a part whose signatures differ from those of the parts that share its tempos."""

_BEAT_NAMES = {Fraction(1, 4): "♩", Fraction(1, 8): "♪"}
_MOST_NAMED_SIGNATURES = 2
"""A caption ends its list of signatures with "…" after this many."""


class TempoOffer(NamedTuple):
    """The `edited` score with the bars rewritten and selected, and the `caption` of its card.

    A lower `cost` is easier to read.
    """

    edited: Edited
    cost: int
    caption: str


def tempo_offers(score: Score, place: Selection, style: Style) -> Iterator[TempoOffer]:
    """Yield the bars at `place` as written, and then in each other tempo and metre, unsorted.

    A form is left out if the style has no notation for one of its bars.

    >>> from rtedit.styles.library import style_of
    >>> score = parse("(4/4 (1 1 1 1 1))")
    >>> [offer.caption for offer in tempo_offers(score, Selection(0, 0), style_of(score))][:2]
    ['4/4 at ♩ = 60, as written', '5/4 at ♩ = 75, plain values']
    """
    everyone = voices_to_rewrite(score, place.voice)
    written = Edited(score, place)
    yield TempoOffer(written, _cost(written, everyone, style), _caption(written, AS_WRITTEN))
    seen = {_tempos_and_signatures(written)}
    for plan in plans_for(score, place):
        checkpoint()
        with suppress(RteditError):
            edited = modulate(score, place, plan, style)
            key = _tempos_and_signatures(edited)
            if key not in seen:
                seen.add(key)
                caption = _caption(edited, _kind(_selected_bars(edited)))
                if plan.voices != everyone:
                    caption = f"this part only: {caption}"
                yield TempoOffer(edited, _cost(edited, everyone, style), caption)


def _selected_bars(edited: Edited) -> tuple[Bar, ...]:
    score, place = edited
    return score.voices[place.voice].bars[place.bar : place.bars.stop]


def _tempos_and_signatures(edited: Edited) -> tuple[object, ...]:
    """Return what tells one offer from another: the tempos and the signatures of every voice."""
    voices = edited.score.voices
    return tuple(
        (tempo_map(edited.score, index), *(bar.signature for bar in voice.bars))
        for index, voice in enumerate(voices)
    )


def _cost(edited: Edited, voices: Sequence[int], style: Style) -> int:
    """Price the selected time in these voices. A change that several of them share counts once."""
    score, place = edited
    start, end = selected_times(score, place)
    clocks = VoiceClocks(score)
    cost, tempo_maps, metres = 0, set(), set()
    signature_prices: dict[tuple[Fraction, Signature], int] = {}
    for index in tracked(voices):
        voice = score.voices[index]
        times = (clocks.translate(time, place.voice, index) for time in (start, end))
        span = bars_reaching(voice, *times)
        cost += lenient_price(voice, span, style)
        signature_prices |= _signature_prices(voice.bars, span)
        tempo_maps.add(tempo_map(score, index))
        metres.add(tuple(bar.signature for bar in voice.bars[span.start : span.stop]))
    cost += sum(signature_prices.values()) + _TEMPO_CHANGE * sum(map(len, tempo_maps))
    has_separate_tempos = bool(score.voices[place.voice].tempos)
    if has_separate_tempos:
        return cost + _OWN_TEMPOS
    return cost + _OWN_METRE if len(metres) > 1 else cost


def _signature_prices(bars: Sequence[Bar], span: range) -> dict[tuple[Fraction, Signature], int]:
    """Price the signature of each bar in a span, and of the bar after it, by its onset."""
    prices = {}
    timed = enumerate(zip(barlines_of(bars), bars, strict=False))
    for index, (onset, bar) in islice(timed, span.start, span.stop + 1):
        if is_open(bar):
            continue
        signature, price = bar.signature, 0
        is_new = index == 0 or bars[index - 1].signature != signature
        if is_new:
            price += _SIGNATURE_CHANGE
        if odd_part(signature.denominator) > 1:
            price += _IRRATIONAL_BAR + (_IRRATIONAL_CHANGE if is_new else 0)
        if len(signature.counts) > 1 or signature.numerator > _MOST_EASY_UNITS:
            price += _INTRICATE_BAR
        prices[onset, signature] = price
    return prices


def _kind(bars: Sequence[Bar]) -> str:
    """Return the words with which a caption says how these bars are written."""
    if any(is_irrational(bar) for bar in bars):
        return "irrational metre"
    return "tuplets" if any(notate(bar, PLAIN_SOUND).tuplets for bar in bars) else "plain values"


def _metre_name(bar: Bar) -> str:
    return "open metre" if is_open(bar) else str(bar.signature)


def _caption(edited: Edited, kind: str) -> str:
    """Return words such as "5/4 at ♩ = 75, plain values"."""
    score, place = edited
    signatures = list(dict.fromkeys(map(_metre_name, _selected_bars(edited))))
    if len(signatures) > _MOST_NAMED_SIGNATURES:
        signatures[_MOST_NAMED_SIGNATURES:] = ["…"]
    clock, start = Clock(score, place.voice), selected_times(score, place)[0]
    beat, _ = metronome_mark(clock.tempo_at(start))
    if beat.base in _BEAT_NAMES:
        name, length = _BEAT_NAMES[beat.base] + "." * beat.dots, beat.duration
    else:
        name, length = "♩", Fraction(1, 4)
    per_minute = round(float(clock.speed_at(start) / (4 * length)), 1)
    return f"{', '.join(signatures)} at {name} = {per_minute:g}, {kind}"
