"""Finds the one best notation of a passage.

Bars of one rhythm share a search, whatever their pitches and marks, so a score costs only as many
searches as it has rhythms.
"""

from dataclasses import replace
from functools import lru_cache

from rtedit.notation.written_bar import WrittenBar, WrittenNote
from rtedit.rhythm.note_marks import is_hidden
from rtedit.rhythm.score import Bar, blank_like
from rtedit.rhythm.signature import Grouping
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.tree import Node, leaves_of
from rtedit.search.obstacles import why_none_was_found
from rtedit.search.offers import Search
from rtedit.search.passage import Passage
from rtedit.styles.style import Style
from rtedit.styles.verdict import objections


def best_bar(passage: Passage, style: Style) -> Bar | str:
    """Return the bar with the passage in its best notation, or else a sentence on why it has none.

    >>> bar = parse("(4/4 (1 1.0 -1 -1))").voices[0].bars[0]
    >>> tree_text(best_bar(Passage(bar), rtedit.load_style()))
    '((4 4) (1 -1))'
    """
    passage = passage.with_links_allowed_by(style)
    best = _best_tree(_without_sounds(passage), style)
    if isinstance(best, str):
        return best
    bar = passage.respelled(*best)
    if bar is passage.bar:
        return bar
    if bar.grouping and not passage.bar.grouping:
        # A stated grouping counts as the composer's wish, so state none that makes no difference.
        unstated = passage.written(replace(bar, grouping=None))
        is_alike = unstated.look() == passage.written(bar).look()
        if is_alike and not objections(unstated, style, fragments=passage.fragments):
            bar = unstated.bar
    return passage.bar if _differ_unseen(passage, bar) else bar


@lru_cache(maxsize=2048)
def _best_tree(passage: Passage, style: Style) -> tuple[tuple[Node, ...], Grouping] | str:
    """Return the nodes and the grouping of the first offer, or why there is none."""
    search = Search(passage, style)
    offer = next(iter(search), None)
    return (offer.nodes, offer.grouping) if offer else why_none_was_found(search)


def _without_sounds(passage: Passage) -> Passage:
    """Return the passage as a bare rhythm, if that has the same notations, or else as it is."""
    # A grace note or a mark on a tie fixes an onset that the bare spelling would lose.
    if passage.path or passage.has_tremolos or passage.has_inner_marks:
        return passage
    bar = blank_like(passage.bar, passage.own_spelling)
    return Passage(bar, PLAIN_SOUND, hints=passage.hints, fragments=passage.fragments)


def _differ_unseen(passage: Passage, bar: Bar) -> bool:
    """Return whether a respelling changes nothing but hidden rests."""
    if not any(is_hidden(leaf.marks) for leaf in leaves_of(bar.children) if leaf.marks):
        return False
    return _visible_notes(passage.written(passage.bar)) == _visible_notes(passage.written(bar))


def _visible_notes(written: WrittenBar) -> list[WrittenNote]:
    return [note._replace(path=()) for note in written.notes if not is_hidden(note.marks)]
