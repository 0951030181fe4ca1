"""The questions of the form that edits a style, each of which sets a few prices in its file.

A price is what a style charges for a *trait*, something that a reader sees, such as a tie. A price
of None forbids the trait. `any` is the name of a built-in style.
"""

from collections.abc import Mapping
from typing import NamedTuple

from rtedit.styles.library import load_style
from rtedit.styles.style import UNIT, Style, price_of
from rtedit.styles.syntax import with_prices
from rtedit.styles.traits import Trait, tuplet_of

TUPLETS = (*map(tuplet_of, range(2, 14)), Trait.OTHER_TUPLET)
"""The traits that the form lets the user allow one by one."""

_TIES = (Trait.TIE, Trait.TIE_INSIDE_A_BEAT, Trait.FINE_CUT)
_ALLOWED = -1
"""In an answer this stands for any price at all, so long as the trait is not forbidden."""


class FormQuestion(NamedTuple):
    """A question's `text`, and the prices that each of its `answers` stands for."""

    text: str
    answers: Mapping[str, Mapping[str, int | None]]
    """They go from the strictest on, so that the first that a style meets describes it."""


def _rising(names: list[str], steps: list[list[str]]) -> dict[str, dict[str, int | None]]:
    """Make answers that each allow more traits than the one before.

    The first of the `names` forbids the traits of all the `steps`, the second allows those of the
    first step, and so on.
    """
    return {
        name: {
            trait: _ALLOWED if step < rank else None
            for step, own in enumerate(steps)
            for trait in own
        }
        for rank, name in enumerate(names)
    }


QUESTIONS = (
    FormQuestion(
        "Tuplets inside tuplets",
        _rising(
            ["Never", "Two levels", "Three levels", "Any depth"],
            [[Trait.NESTED_TUPLET], ["tuplet 3 deep"], ["tuplet 4 deep"]],
        ),
    ),
    FormQuestion(
        "Dots", _rising(["None", "Single", "Single and double"], [[Trait.DOT], [Trait.DOUBLE_DOT]])
    ),
    FormQuestion(
        "Where a tie or a dot would do",
        {
            "Prefer the tie": dict.fromkeys(_TIES, UNIT // 10),
            "Prefer the dot": {trait: price_of(load_style("any"), trait) for trait in _TIES},
        },
    ),
    FormQuestion(
        "Beats that must show",
        _rising(
            [
                "Every beat",
                "The middle, always",
                "The middle, except in simple syncopation",
                "None",
            ],
            [
                [
                    Trait.HIDDEN_BEAT,
                    Trait.SYNCOPATION,
                    Trait.NOTE_INTO_A_BEAT,
                    Trait.LONG_DOTTED_REST,
                    Trait.TUPLET_ACROSS_A_BEAT,
                ],
                [
                    Trait.SYNCOPATION_AT_THE_MIDDLE,
                    Trait.RUN_OF_SYNCOPATIONS,
                    Trait.DOT_AT_THE_MIDDLE,
                ],
                [Trait.HIDDEN_MIDDLE, Trait.BROKEN_BEAT, Trait.REST_HIDING_A_BEAT],
            ],
        ),
    ),
    FormQuestion(
        "Beaming",
        {
            "Strictly by the beat": {Trait.BEAM_ACROSS_A_BEAT: None},
            "Across beats where custom allows": {
                Trait.BEAM_ACROSS_A_BEAT: price_of(load_style("any"), Trait.BEAM_ACROSS_A_BEAT)
            },
            "Usually by the beat": {Trait.BEAM_ACROSS_A_BEAT: 4 * UNIT},
        },
    ),
)


def answer_of(style: Style, question: FormQuestion) -> str | None:
    """Return the answer that describes the style, or None if none does.

    >>> answer_of(load_style("beginner"), QUESTIONS[1])
    'Single'
    """

    def holds(trait: str, wanted: int | None) -> bool:
        price = price_of(style, trait)
        return price is not None if wanted == _ALLOWED else price == wanted

    answers = question.answers.items()
    for name, prices in answers:
        if all(holds(trait, wanted) for trait, wanted in prices.items()):
            return name
    return None


def text_with_answer(style: Style, question: FormQuestion, answer: str) -> str:
    """Return the style's text, changed to give this answer."""
    return _text_with_prices(style, question.answers[answer])


def text_allowing_tuplet(style: Style, trait: str, allowed: bool) -> str:
    """Return the style's text with one kind of tuplet allowed or not, and the others as before."""
    prices: dict[str, int | None] = {trait: _ALLOWED if allowed else None}
    # A tuplet with no price of its own costs what `other tuplet` does, so write out each present
    # price before that changes.
    if trait == Trait.OTHER_TUPLET:
        prices = {tuplet: price_of(style, tuplet) for tuplet in TUPLETS} | prices
    return _text_with_prices(style, prices, keep=trait == Trait.OTHER_TUPLET)


def _text_with_prices(style: Style, wanted: Mapping[str, int | None], *, keep: bool = False) -> str:
    """Return the style's text with the `wanted` prices.

    A forbidden trait that is to be allowed gets its price in `any`. A price that the style has
    already is written only with `keep`.
    """
    prices = {}
    for trait, price in wanted.items():
        now = price_of(style, trait)
        if price == _ALLOWED:
            price = price_of(load_style("any"), trait) if now is None else now
        if keep or price != now:
            prices[trait] = price
    return with_prices(style.text, prices)
