"""Says in words why a search has found no notation."""

from rtedit._errors import quoted
from rtedit.search.offers import Search
from rtedit.search.passage import Passage
from rtedit.styles.style import Style, with_constraints, without_bans
from rtedit.styles.verdict import objections


def why_none_was_found(search: Search) -> str:
    """Explain a search that has ended with no offer. One that gave up has proved nothing."""
    nearest = _objections_to_the_nearest(search.passage, search.style)
    name = quoted(search.style.name)
    if not search.has_spent_its_budget:
        return f"nothing fits the style {name}: {nearest}" if nearest else f"nothing fits {name}"
    message = f"the search reached its limit before it found a notation in the style {name}"
    return f"{message}; in the nearest, {nearest}" if nearest else message


def _objections_to_the_nearest(passage: Passage, style: Style) -> str:
    """Return what the style objects to in the best notation that there is without its bans.

    If no notation is found even then, the style's tree rules are dropped as well. The result may be
    empty.
    """
    lenient = without_bans(style)
    for tried in (lenient, with_constraints(lenient, ())):
        if offer := next(iter(Search(passage, tried, thorough=False)), None):
            return "; ".join(objections(offer.written, style, passage.features(offer.written)))
    return ""
