"""Makes the cards for several bars: in another tempo, or with a tuplet over a barline.

An offer is one way to rewrite the bars that a search has found, and a card is its picture.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate

from rtedit._errors import RteditError
from rtedit.editing.barline_offers import BarlineOffer, barline_offers
from rtedit.editing.barline_windows import BarsAroundSelection
from rtedit.editing.tempo_offers import TempoOffer
from rtedit.engraving.card import engrave_bars
from rtedit.engraving.staff import staff_at
from rtedit.formats.tree_text.writer import bar_text
from rtedit.gui.dragging import PassagePayload
from rtedit.gui.rewrite.gallery import Card
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Bar, Score, duration_of
from rtedit.rhythm.selection import Selection, selected_times
from rtedit.rhythm.splicing import Edited, with_voice
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.timing import held_into, leaves
from rtedit.styles.style import Style

_MOST_LEAVES = 18
"""A card shows no further bar once it would have more notes and rests than this."""
_MOST_BARS = 3
_OUT_OF_DATE = "the score has changed since this card was found"


def tempo_card(source: Score, selected: Selection, offer: TempoOffer) -> Card:
    """Return a card that shows an offer's first bars, with their tempo or metric modulation.

    Its edit is refused unless the score is still `source`, in which `selected` was searched.
    """
    score, place = offer.edited
    voice = score.voices[place.voice]
    bars = _first_bars(voice.bars[place.bar : place.bars.stop])
    tempos = _tempos_over(Clock(score, place.voice), selected_times(score, place)[0], bars)
    staff = staff_at(score, place)
    picture = engrave_bars(bars, staff, tempos, held_into(voice, place.bar))

    def edit(current: Score) -> Edited:
        if current is not source:
            raise RteditError(_OUT_OF_DATE)
        return offer.edited

    payload = PassagePayload(selected, edit, "Change Tempo or Metre")
    return Card(
        picture, staff, offer.caption, f"{offer.caption}\n{_bars_text(bars)}", payload, offer.cost
    )


def barline_cards(score: Score, around: BarsAroundSelection, style: Style) -> dict[Card, bool]:
    """Return the cards for the tuplets at a selection's barlines.

    Each maps to whether the score is already written that way.
    """
    cards = {}
    for offer in barline_offers(score, around, style):
        place = Selection(around.voice, around.first + offer.shown.start, (), len(offer.shown))
        bars, staff = offer.bars[offer.shown.start : offer.shown.stop], staff_at(score, place)
        picture = engrave_bars(bars, staff, held=held_into(score.voices[place.voice], place.bar))
        payload = PassagePayload(place, partial(_with_bars, around, offer, place), "Respell")
        cards[Card(picture, staff, offer.caption, _bars_text(bars), payload)] = offer.is_as_written
    return cards


def _with_bars(
    around: BarsAroundSelection, offer: BarlineOffer, place: Selection, score: Score
) -> Edited:
    """Put an offer's bars into the score, or refuse if the bars there have changed since."""
    voice, stop = score.voices[around.voice], around.first + len(around.bars)
    if voice.bars[around.first : stop] != around.bars:
        raise RteditError(_OUT_OF_DATE)
    bars = (*voice.bars[: around.first], *offer.bars, *voice.bars[stop:])
    return Edited(with_voice(score, around.voice, replace(voice, bars=bars)), place)


def _first_bars(bars: Sequence[Bar]) -> Sequence[Bar]:
    """Return as many of the first bars as fit on a card, and at least one."""
    totals = list(accumulate(len(leaves(bar)) for bar in bars[:_MOST_BARS]))
    fitting = bisect_right(totals, _MOST_LEAVES)
    return bars[: max(fitting, 1)]


def _tempos_over(clock: Clock, start: Fraction, bars: Sequence[Bar]) -> list[Tempo]:
    """Return the tempos of the bars that begin at `start`, timed from there. The first is at 0."""
    first, end = clock.tempo_at(start), start + duration_of(bars)
    if first.onset < start:
        quarters_per_beat = 4 * first.beat
        first = Tempo(clock.speed_at(start) / quarters_per_beat, first.beat, start)
    tempos = [first, *(tempo for tempo in clock.tempos if start < tempo.onset < end)]
    return [replace(tempo, onset=tempo.onset - start) for tempo in tempos]


def _bars_text(bars: Sequence[Bar]) -> str:
    return " ".join(bar_text(bar, bar.signature) for bar in bars)
