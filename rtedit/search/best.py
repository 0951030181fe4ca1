"""Finds the one best notation of a passage.

Bars of one rhythm share a search, whatever their pitches and marks, so a score costs only as many
searches as it has rhythms.
"""

from dataclasses import replace
from functools import lru_cache

from rtedit.notation.spanning import TupletFragment
from rtedit.notation.written_bar import WrittenBar, WrittenNote
from rtedit.rhythm.note_marks import is_hidden
from rtedit.rhythm.rhythm_key import RhythmKey
from rtedit.rhythm.score import Bar, blank_like
from rtedit.rhythm.signature import Grouping
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.tree import Node, leaves_of
from rtedit.search.groupings import GroupingHint
from rtedit.search.obstacles import why_none_was_found
from rtedit.search.offers import Search
from rtedit.search.passage import Passage
from rtedit.styles.style import Style
from rtedit.styles.verdict import objections

_BestTree = tuple[tuple[Node, ...], Grouping] | str
"""The nodes and the grouping of the best notation, or else a sentence on why there is none."""


def best_bar(passage: Passage, style: Style) -> Bar | str:
    """Return the bar with the passage in its best notation, or else a sentence on why it has none.

    >>> bar = parse("(4/4 (1 1.0 -1 -1))").voices[0].bars[0]
    >>> tree_text(best_bar(Passage(bar), rtedit.load_style()))
    '((4 4) (1 -1))'
    """
    passage = passage.with_links_allowed_by(style)
    # A grace note or a mark on a tie fixes an onset that the bare spelling would lose.
    if passage.path or passage.has_tremolos or passage.has_inner_marks:
        best = _best_tree(passage, style)
    else:
        rhythm, is_held = RhythmKey(passage.bar), passage.held is not None
        best, is_own = _best_for_rhythm(rhythm, is_held, passage.hints, passage.fragments, style)
        if is_own and not passage.bar.beamings:
            return passage.bar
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
def _best_tree(passage: Passage, style: Style) -> _BestTree:
    """Return the first offer of a search."""
    search = Search(passage, style)
    offer = next(iter(search), None)
    return (offer.nodes, offer.grouping) if offer else why_none_was_found(search)


@lru_cache(maxsize=2048)
def _best_for_rhythm(
    rhythm: RhythmKey,
    is_held: bool,
    hints: tuple[GroupingHint, ...],
    fragments: tuple[TupletFragment, ...],
    style: Style,
) -> tuple[_BestTree, bool]:
    """Return the best tree for whole bars of one rhythm, and whether they have that tree already.

    `is_held` says that something sounds into them. The other arguments are as in a `Passage`.
    """
    spelling = Passage(rhythm.bar, PLAIN_SOUND if is_held else None).own_spelling
    bar = blank_like(rhythm.bar, spelling)
    bare = Passage(bar, PLAIN_SOUND, hints=hints, fragments=fragments)
    best = _best_tree(bare, style)
    if isinstance(best, str) or fragments:
        return best, False
    # The bare spelling differs from the bars' own where a tie prolongs a silence.
    return best, bare.respelled(*best) is bar and RhythmKey(bar) == rhythm


def _differ_unseen(passage: Passage, bar: Bar) -> bool:
    """Return whether a respelling changes nothing but hidden rests."""
    if not any(is_hidden(leaf.marks) for leaf in leaves_of(bar.children) if leaf.marks):
        return False
    return _visible_notes(passage.written(passage.bar)) == _visible_notes(passage.written(bar))


def _visible_notes(written: WrittenBar) -> list[WrittenNote]:
    return [note._replace(path=()) for note in written.notes if not is_hidden(note.marks)]
