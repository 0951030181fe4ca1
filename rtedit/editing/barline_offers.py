"""Offers two ways to write a tuplet that crosses a barline: spanning and split.

The *spanning* form has one bracket over the barline, and a *link* on the earlier bar says so. In
the *split* form each bar is written separately. `barline_windows` finds the *windows*, which are
the spans of time that such a tuplet could fill. This module spells each window in both forms, which
is to choose its note values, ties and tuplets. It also finds what they cost in the style, for the
cards of the Notations tab.
"""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.editing.barline_windows import (
    BarsAroundSelection,
    TupletWindow,
    likely_windows,
    linked_windows,
)
from rtedit.editing.cutting import bars_reaching, cut_at
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.notate import notate
from rtedit.notation.over_barlines import (
    are_plain,
    nodes_without_barlines,
    unit_of,
    without_stale_links,
    write_into_bars,
)
from rtedit.notation.spanning import spanning_tuplets
from rtedit.rhythm.score import Bar, Score, Voice, barlines_of, duration_of, signature_of_length
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.spanning import as_one_node, linked_levels, with_link
from rtedit.rhythm.timing import first_leaf, held_into, is_tied_over, nodes_by_path, sound_during
from rtedit.rhythm.tree import (
    Node,
    Note,
    Tie,
    leaves_of,
    reduce_weights,
    scale_weights,
    total_weight,
    with_weight,
)
from rtedit.search.best import best_bar
from rtedit.search.differences import AS_WRITTEN
from rtedit.search.lenient_price import REJECTED, lenient_price
from rtedit.search.offers import Search
from rtedit.search.passage import Passage
from rtedit.search.ranking import FAR_FETCHED
from rtedit.styles.style import UNIT, Style

_MARGIN_AT_AN_ATTACK = 2 * UNIT
"""How much more than its split form a tuplet may cost, if a note is struck on the barline.

Any two tuplets side by side could be joined, and few such pairs are one gesture.
"""
_OFFERS_TRIED = 12
"""How many of a window's best spellings are searched for one that is a single tuplet."""


class BarlineOffer(NamedTuple):
    """One way to write the music around a barline.

    `bars` take the place of all the bars of a `BarsAroundSelection`, and `shown` holds the indices
    of the bars that the tuplet lies in. The `cost` is what the style charges for the new bars, less
    what it charges for the present ones. `caption` is the text of the card, and `is_as_written`
    says whether the score looks like this already.
    """

    bars: tuple[Bar, ...]
    shown: range
    cost: int
    caption: str
    is_as_written: bool


def barline_offers(score: Score, around: BarsAroundSelection, style: Style) -> list[BarlineOffer]:
    """Return the spanning and the split forms of the tuplets near a selection, cheapest first.

    Forms that the style rejects are left out, unless the score is written so.
    """
    held = held_into(score.voices[around.voice], around.first)
    tied_on = is_tied_over(score.voices[around.voice], around.first + len(around.bars) - 1)
    writer = _WindowWriter(around.bars, held, tied_on, style)
    offered_windows = linked_windows(around)
    offers: list[BarlineOffer] = []
    for window in offered_windows:
        offers += (writer.as_written(window), writer.split(window))
    selected_windows = (
        [around.selected] if around.is_a_window and around.selected not in offered_windows else []
    )
    for window in tracked([*dict.fromkeys(selected_windows + likely_windows(around))]):
        # Of the tuplets over the same notes, only the selected one or the likeliest is shown.
        if window not in selected_windows and _overlaps(window, offered_windows):
            continue
        with suppress(RteditError):  # The tuplet would be deeper or finer than a tree may be.
            if spanning := writer.spanning(window):
                split = writer.split(window)
                if window in selected_windows or _is_a_real_choice(spanning, split):
                    offers += (spanning, split)
                    offered_windows.append(window)
    # A cost is a difference, so that of a rejected form may fall a little short of `REJECTED`.
    accepted = (offer for offer in offers if offer.is_as_written or offer.cost < REJECTED // 2)
    distinct = {_appearance(offer.bars): offer for offer in accepted}
    return sorted(distinct.values(), key=attrgetter("cost"))


def _overlaps(window: TupletWindow, others: Iterable[TupletWindow]) -> bool:
    return any(other.start < window.end and window.start < other.end for other in others)


def _is_a_real_choice(spanning: BarlineOffer, split: BarlineOffer) -> bool:
    """Return whether the spanning form costs little enough, beside the split one, to be shown."""
    after_barlines = (first_leaf(spanning.bars[index].tree) for index in spanning.shown[1:])
    margins = (
        _MARGIN_AT_AN_ATTACK if isinstance(leaf, Note) else FAR_FETCHED for leaf in after_barlines
    )
    return spanning.cost - split.cost <= sum(margins)


class _WindowWriter:
    """A writer of the spanning or the split form of any window in some bars.

    The music outside the window keeps its spelling, unless the window cuts into it. `held` is the
    sound that is tied into the first bar, if any, and `tied_on` says whether the last bar is tied
    to the next.
    """

    def __init__(
        self, bars: tuple[Bar, ...], held: Sound | None, tied_on: bool, style: Style
    ) -> None:
        self._bars, self._held, self._tied_on, self._style = bars, held, tied_on, style
        self._voice = self._in_context(bars)
        self._price = self._price_of(bars)

    def as_written(self, window: TupletWindow) -> BarlineOffer:
        """Return the offer that leaves the bars as they are, with this window shown."""
        return self._offer(self._bars, window)

    def split(self, window: TupletWindow) -> BarlineOffer:
        """Return the offer that has no links inside the window, with each bar's share respelled."""
        span, bars = self._bars_of(window), list(self._bars)
        for index in span[:-1]:
            bars[index] = with_link(bars[index], 0)
        return self._offer(self._respell(bars, window), window)

    def spanning(self, window: TupletWindow) -> BarlineOffer | None:
        """Return the offer that writes the window as one tuplet, or None if the style has none."""
        span = self._bars_of(window)
        old, origin = self._bars[span.start : span.stop], duration_of(self._bars[: span.start])
        if len({bar_scale(bar) for bar in old}) > 1:
            return None
        nodes = nodes_without_barlines(old)
        before, inside, after = cut_at(nodes, [time - origin for time in window])
        held = held_into(self._voice, span.start + 1)
        for leaf in leaves_of(before):
            held = sound_during(leaf, held)
        if after:
            is_tied_on = isinstance(first_leaf(after[0]), Tie)
        else:
            is_tied_on = is_tied_over(self._voice, span.stop)
        if not (tuplet := _one_tuplet(inside, old[0], held, is_tied_on, self._style)):
            return None
        *new, last = write_into_bars([*before, tuplet, *after], old)
        if not all(map(linked_levels, new)):
            return None
        last = with_link(last, linked_levels(old[-1]))
        new.append(replace(last, closing_graces=old[-1].closing_graces))
        bars = [*self._bars[: span.start], *new, *self._bars[span.stop :]]
        # What is left of a group or a note that the window cuts may need another spelling.
        if before and before[-1] != nodes[len(before) - 1]:
            bars = self._respell(bars, TupletWindow(window.start - before[-1].weight, window.start))
        if after and after[0] != nodes[-len(after)]:
            bars = self._respell(bars, TupletWindow(window.end, window.end + after[0].weight))
        return self._offer(bars, window)

    def _respell(self, bars: Sequence[Bar], window: TupletWindow) -> list[Bar]:
        """Respell each bar's top-level nodes that reach into a window.

        A bar that is one tuplet is respelled as a whole.
        """
        result, barlines = list(bars), barlines_of(bars)
        for index in self._bars_of(window):
            start, end = (time - barlines[index] for time in window)
            bar = bars[index]
            children = (placed for placed in nodes_by_path(bar).values() if len(placed.path) == 1)
            paths = [
                placed.path for placed in children if placed.onset < end and start < placed.end
            ]
            place = Selection(0, index + 1, paths[0], len(paths))
            if not are_plain(scale_weights(bar.children, bar.duration), unit_of(bar)):
                place = place.whole_bars
            best = best_bar(Passage.of(Score((self._in_context(result),)), place), self._style)
            if isinstance(best, Bar):
                result[index] = best
        return result

    def _offer(self, bars: Sequence[Bar], window: TupletWindow) -> BarlineOffer:
        """Price and caption the bars in which a window has been rewritten."""
        bars, span = without_stale_links(bars), self._bars_of(window)
        tuplets = spanning_tuplets([notate(bars[index], PLAIN_SOUND) for index in span])
        words = [f"{tuplets[0].ratio} over the barline" if tuplets else "split at the barline"]
        is_as_written = _appearance(bars) == _appearance(self._bars)
        if is_as_written:
            bars = self._bars
            words.append(AS_WRITTEN)
        cost = self._price_of(bars) - self._price
        return BarlineOffer(bars, span, cost, ", ".join(words), is_as_written)

    def _bars_of(self, window: TupletWindow) -> range:
        return bars_reaching(Voice(self._bars), *window)

    def _price_of(self, bars: Sequence[Bar]) -> int:
        return lenient_price(self._in_context(bars), range(1, len(bars) + 1), self._style)

    def _in_context(self, bars: Sequence[Bar]) -> Voice:
        """Return the bars between two more, which stand for what is tied into and out of them.

        So the bar with the index `i` here has the index `i + 1` in the result.
        """
        before = Note(1, self._held) if self._held else Tie(1)
        after = Tie(1) if self._tied_on else Note(1)
        return Voice((Bar(bars[0].signature, (before,)), *bars, Bar(bars[-1].signature, (after,))))


def _one_tuplet(
    nodes: Sequence[Node], home_bar: Bar, held: Sound | None, tied_on: bool, style: Style
) -> Node | None:
    """Return the best spelling of some nodes that has one tuplet over them all, if there is one.

    The nodes are searched as a bar of just their length, which counts the unit of `home_bar`.
    """
    length = Fraction(total_weight(nodes))
    signature = signature_of_length(Bar(home_bar.signature, (Note(1),), length=length))
    bar = Bar(signature, reduce_weights(nodes))
    if bar_scale(bar) != bar_scale(home_bar):
        return None
    for offer in islice(Search(Passage(bar, held, tied_on), style).real_choices(), _OFFERS_TRIED):
        all_notes = 0, len(offer.written.notes) - 1
        if any((tuplet.first, tuplet.last) == all_notes for tuplet in offer.written.tuplets):
            return with_weight(as_one_node(offer.bar.children), length)
    return None


def _appearance(bars: Sequence[Bar]) -> Hashable:
    """Return a value that is equal for two runs of bars exactly if they are engraved alike."""
    return tuple((notate(bar, PLAIN_SOUND).look(), linked_levels(bar)) for bar in bars)
