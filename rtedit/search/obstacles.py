"""In words: why a style rejects a bar, and what stands in the way when nothing fits."""

from collections.abc import Iterator
from typing import NamedTuple

from rtedit.notation.notate import notate_voice
from rtedit.rhythm.score import Score
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.styles.style import Style, relaxed, with_constraints
from rtedit.styles.verdict import objections


class Rejection(NamedTuple):
    voice: int
    bar: int
    reasons: tuple[str, ...]


def rejections(score: Score, style: Style) -> Iterator[Rejection]:
    for voice_index, voice in enumerate(score.voices):
        for index, written in enumerate(notate_voice(voice)):
            if reasons := objections(written, style):
                yield Rejection(voice_index, index, reasons)


def obstacle(passage: Passage, style: Style) -> str:
    """What the notation that comes nearest to the style still has against it."""
    lenient = relaxed(style)
    nearest = next(offers(passage, lenient, thorough=False), None) or next(
        offers(passage, with_constraints(lenient, ()))
    )
    return "; ".join(objections(nearest.written, style, passage.features(nearest.written)))
