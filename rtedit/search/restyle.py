"""Respells bars and scores with their best notations."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.rhythm.note_marks import is_hidden
from rtedit.rhythm.score import Bar, Score, Voice, blank_like, counted_place
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.splicing import Edited, replace_bars
from rtedit.rhythm.tree import Node, leaves_of
from rtedit.search.obstacles import obstacle
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.styles.library import load_style
from rtedit.styles.style import Style


class Restyled(NamedTuple):
    score: Score
    changed: list[Selection]
    left_alone: list[tuple[Selection, str]]
    """Where nothing fits the style, and why."""


def restyle(score: Score, style: Style, selection: Selection | None = None) -> Restyled:
    """Respell the selection, or else every bar."""
    bars = [list(voice.bars) for voice in score.voices]
    changed, left_alone = [], []
    for place in tracked(_places(score, selection)):
        passage = Passage.of(score, place)
        best = _best(_without_sounds(passage), style)
        if isinstance(best, str):
            left_alone.append((place, best))
            continue
        bar = passage.respelled(best)
        if bar != passage.bar and not _differ_unseen(passage, bar):
            bars[place.voice][place.bar] = bar
            changed.append(place)
    voices = tuple(
        replace(voice, bars=tuple(own)) for voice, own in zip(score.voices, bars, strict=True)
    )
    return Restyled(replace(score, voices=voices), changed, left_alone)


def _differ_unseen(passage: Passage, bar: Bar) -> bool:
    """Whether a respelling changes nothing but hidden rests."""
    if not any(is_hidden(leaf.marks) for leaf in leaves_of(bar.children) if leaf.marks):
        return False
    old, new = (
        [f._replace(path=()) for f in passage.written(each).figures if not is_hidden(f.marks)]
        for each in (passage.bar, bar)
    )
    return old == new


def _places(score: Score, selection: Selection | None) -> list[Selection]:
    if selection is None:
        voices = enumerate(score.voices)
        return [Selection(v, bar) for v, voice in voices for bar in range(len(voice.bars))]
    return [selection] if selection.path else [selection.at((bar,)) for bar in selection.bars]


def respell(score: Score, place: Selection, nodes: Sequence[Node]) -> Edited:
    """Write the passage at `place` as `nodes`, which have its rhythm."""
    passage = Passage.of(score, place)
    bar = passage.respelled(nodes)
    if not passage.keeps_tremolos(passage.written(bar)):
        raise RteditError("this would change the value of a tremolo, and so what its strokes mean")
    score = replace_bars(score, place.at((place.bar,)), [bar]).score
    return Edited(
        score,
        place.at((place.bar, *passage.path), len(passage.fitted(nodes)) if passage.path else 1),
    )


def remarks_on(
    result: Restyled, name: Callable[[Score, int, int], str] = counted_place
) -> list[str]:
    return [
        f"{name(result.score, place.voice, place.bar)} is left as it is, since nothing fits: {why}"
        for place, why in result.left_alone
    ]


def spelled(voice: Voice) -> Voice:
    """A voice that has no spelling of its own yet, in the default style."""
    return restyle(Score((voice,)), load_style()).score.voices[0]


def spelled_bar(bar: Bar) -> Bar:
    """The same for one bar, taking a tie at its start to have a note before it."""
    passage = Passage(bar, PLAIN_SOUND)
    best = _best(_without_sounds(passage), load_style())
    return bar if isinstance(best, str) else passage.respelled(best)


def _without_sounds(passage: Passage) -> Passage:
    """So that bars of one rhythm share a search, whatever their pitches."""
    if passage.path or passage.has_tremolos:
        return passage
    plain = Passage(blank_like(passage.bar, passage.own_spelling), PLAIN_SOUND)
    # A grace note or a mark on a tie fixes an onset that the bare spelling would lose.
    return plain if plain.pattern == passage.pattern else passage


@lru_cache(maxsize=4096)
def _best(passage: Passage, style: Style) -> tuple[Node, ...] | str:
    offer = next(offers(passage, style), None)
    return offer.nodes if offer else obstacle(passage, style)
