"""Fits the prices of `any` and `classical` to the printed bars that are not held out.

`python -m tests.benchmarks.fit_prices` rewrites the two style files, in about two minutes. It
starts from the prices that `any` has, and stays near them where the data says little. Only named
traits are fitted: a price for each place would spell one figure differently from beat to beat.
"""

from collections import Counter
from itertools import islice
from math import inf

from rtedit import load_style
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.search.fitting import ObservedChoice, fit_prices
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.styles.features import features
from rtedit.styles.files import BUILT_IN
from rtedit.styles.style import UNIT, price_of
from rtedit.styles.syntax import with_prices
from rtedit.styles.traits import Trait
from tests.benchmarks import corpus
from tests.benchmarks.printed_bars import printed_rhythms, spelling_of, without_beams

_ANY = load_style("any")
_MOST_OFFERS = 24
_ENOUGH_RIVALS = 6
_SHARPNESS = 1.2
"""Many composers together are less of one mind than one composer is."""
_LEAST_CLASSICAL_DIFFERENCE = 0.25

_FIXED = {
    # It sets the scale.
    Trait.TIE,
    # The data is from older music, and has next to none of these.
    Trait.NESTED_TUPLET,
    Trait.RARE_RATIO,
    Trait.LARGE_TUPLET,
    Trait.TUPLET_HIDING_A_BEAT,
    Trait.THREE_THREE_TWO,
    Trait.DOT_IN_A_TUPLET,
    Trait.TUPLET_FOR_ONE_NOTE,
    Trait.DUPLET_FOR_A_QUADRUPLET,
    # It only settles draws, in favour of the longer value first.
    Trait.LONG_NOTE_ON_A_WEAK_BEAT,
    # It says nothing of groupings, neighbouring bars or inner beams.
    Trait.HIDDEN_GROUP,
    Trait.UNUSUAL_GROUPING,
    Trait.SECONDARY_BREAK,
}
_FITTED = {*map(str, Trait), "tuplet 2", "tuplet 4", "tuplet 5", "tuplet 6"} - _FIXED
_OLD_HABITS = {
    Trait.REST_FOR_A_DOTTED_BEAT,
    Trait.BEAM_LIKE_SIX_EIGHT,
    # Today one beam shows the whole beat, over its rests and its thirty-seconds.
    Trait.BEAM_BROKEN_AT_A_REST,
    Trait.BEAM_OVER_A_REST,
    Trait.BEAM_OVER_A_LONG_REST,
    Trait.BEAM_BETWEEN_BUSY_EIGHTHS,
    Trait.BEAM_BETWEEN_TUPLETS,
    Trait.BEAM_TO_A_TUPLET,
}
"""Modern practice differs from the data here, so only `classical` has these fitted."""


def main():
    rhythms = printed_rhythms(held_out=False)
    choices = [choice for own in corpus.on_all_cores(_choices_in, rhythms) for choice in own]
    base = load_style("any")
    modern_choices = [choice for choice in choices if not _shows_an_old_habit(choice)]
    modern = _prices(modern_choices, base, _FITTED - _OLD_HABITS)
    classical = {
        trait: price
        for trait, price in _prices(choices, base, _FITTED).items()
        if abs(price - modern.get(trait, price_of(base, trait)))
        >= _LEAST_CLASSICAL_DIFFERENCE * UNIT
    }
    (BUILT_IN / "any.style").write_text(with_prices(base.text, modern))
    heading = load_style("classical").text.partition("\n\n")[0] + "\n\n"
    (BUILT_IN / "classical.style").write_text(with_prices(heading, dict(sorted(classical.items()))))


def _prices(choices, base, traits):
    def limits(trait):
        if trait not in traits:
            return ((price_of(base, trait) or 0) / UNIT,) * 2
        return (-1, 0) if trait == Trait.TIE_INTO_A_TUPLET else (0, inf)

    moved = fit_prices(choices, base, limits, _SHARPNESS)
    return {
        trait: round((price_of(base, trait) / UNIT + change) * 20) * UNIT // 20
        for trait, change in moved.items()
        if trait in traits
    }


def _shows_an_old_habit(choice):
    """Whether the printed bar avoids a dotted rest for a beat, or beams 3/4 as if it were 6/8."""
    dotted = Trait.REST_FOR_A_DOTTED_BEAT
    avoids_it = any(rival[dotted] > choice.chosen[dotted] for rival in choice.rivals[:2])
    return avoids_it or Trait.BEAM_LIKE_SIX_EIGHT in choice.chosen


def _choices_in(rhythm):
    """One choice among the rhythm's values, and one for each joint of the printed spelling."""
    printed = rhythm.commonest_spellings[0]
    values, found = without_beams(printed), {}
    for offer in islice(offers(Passage(rhythm.bar, PLAIN_SOUND), load_style()), _MOST_OFFERS):
        found.setdefault(without_beams(spelling_of(offer.written)), features(offer.written))
        if values in found and len(found) > _ENOUGH_RIVALS:
            break
    if values not in found:
        return []
    chosen = found.pop(values)
    choices = [ObservedChoice(_value_traits(chosen), list(map(_value_traits, found.values())))]
    for joint in (feature.joint for feature in chosen if feature.joint):
        broken, joined = (_named(joint.traits_with(beams)) for beams in (0, joint.possible))
        is_beamed = printed[joint.right].is_beamed
        choices.append(
            ObservedChoice(joined, [broken]) if is_beamed else ObservedChoice(broken, [joined])
        )
    return choices


def _value_traits(found):
    return _named(trait for feature in found if not feature.joint for trait in feature.traits)


def _named(traits):
    """The traits that `any` prices."""
    return Counter(str(trait) for trait in traits if trait in _FITTED or price_of(_ANY, trait))


if __name__ == "__main__":
    main()
