"""Finds the one best notation of a passage.

A *passage* is a bar, or some siblings in one, that is to be respelled. A *bare* bar has no pitches
or marks. Bars of one rhythm share a search, whatever their pitches and marks, so a score costs only
as many searches as it has rhythms.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from rtedit.notation.spanning import TupletFragment
from rtedit.notation.written_bar import WrittenBar, WrittenNote
from rtedit.rhythm.note_marks import is_hidden
from rtedit.rhythm.rhythm_key import RhythmKey
from rtedit.rhythm.score import Bar, blank_like
from rtedit.rhythm.signature import Grouping
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.tree import Node, Note, Rest, Tie, leaves_of, with_leaves
from rtedit.search.groupings import GroupingHint
from rtedit.search.obstacles import why_none_was_found
from rtedit.search.offers import Search
from rtedit.search.passage import Passage
from rtedit.styles.style import Style
from rtedit.styles.verdict import objections

_BestTree = tuple[tuple[Node, ...], Grouping] | str
"""The nodes and the grouping of the best notation, or else a sentence on why there is none."""


class _BestForRhythm(NamedTuple):
    """The `best` tree for the bars of one rhythm, and what spares each of them some work."""

    best: _BestTree
    model: Bar | None = None
    """A bare bar with that tree, if the leaves of those bars can go into it one for one."""
    is_own: bool = False
    """Those bars have that tree and that grouping already."""


def best_bar(passage: Passage, style: Style) -> Bar | str:
    """Return the bar with the passage in its best notation, or else a sentence on why it has none.

    >>> bar = parse("(4/4 (1 1.0 -1 -1))").voices[0].bars[0]
    >>> tree_text(best_bar(Passage(bar), rtedit.load_style()))
    '((4 4) (1 -1))'
    """
    passage = passage.with_links_allowed_by(style)
    bar = _respelled_as_best(passage, style)
    if isinstance(bar, str) or bar is passage.bar:
        return bar
    if bar.grouping and not passage.bar.grouping:
        # A stated grouping counts as the composer's wish, so state none that makes no difference.
        unstated = passage.written(replace(bar, grouping=None))
        is_alike = unstated.look() == passage.written(bar).look()
        if is_alike and not objections(unstated, style, fragments=passage.fragments):
            bar = unstated.bar
    return passage.bar if _differ_unseen(passage, bar) else bar


def _respelled_as_best(passage: Passage, style: Style) -> Bar | str:
    """Return the bar with the first offer for the passage, or why there is none."""
    old = passage.bar
    rhythm = RhythmKey(old)
    # A grace note or a mark on a tie fixes an onset that the bare rhythm would lose.
    if passage.path or rhythm.has_tremolos or (_is_cut_up(rhythm) and passage.has_inner_marks):
        best = _best_tree(passage, style)
    else:
        is_held = passage.held is not None
        best, model, is_own = _best_for_rhythm(
            rhythm, is_held, passage.hints, passage.fragments, style
        )
        if is_own and not old.beamings:
            return old
        if model:
            children = with_leaves(model.children, rhythm.leaves)
            return replace(old, children=children, grouping=model.grouping, beamings=())
    return best if isinstance(best, str) else passage.respelled(*best)


def _is_cut_up(rhythm: RhythmKey) -> bool:
    """Return whether some note or silence may take more than one leaf."""
    return any(
        kind is Tie or (kind is Rest and before is not Note)
        for before, kind in pairwise(map(type, rhythm.leaves))
    )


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
) -> _BestForRhythm:
    """Search for the whole bars that have one rhythm, and no marks that bear on its spelling.

    `is_held` says that a note sounds just before the barline, which a tie could prolong. The other
    arguments are as in a `Passage`.
    """
    spelling = Passage(rhythm.bar, PLAIN_SOUND if is_held else None).own_spelling
    bar = blank_like(rhythm.bar, spelling)
    bare = Passage(bar, PLAIN_SOUND, hints=hints, fragments=fragments)
    best = _best_tree(bare, style)
    # The bare bar differs from the others where one of their ties prolongs a silence.
    if isinstance(best, str) or fragments or RhythmKey(bar) != rhythm:
        return _BestForRhythm(best)
    model = bare.respelled(*best)
    keeps_leaves = model is bar or not (_is_cut_up(rhythm) or _is_cut_up(RhythmKey(model)))
    return _BestForRhythm(best, model if keeps_leaves else None, model is bar)


def _differ_unseen(passage: Passage, bar: Bar) -> bool:
    """Return whether a respelling changes nothing but hidden rests."""
    if not any(is_hidden(leaf.marks) for leaf in leaves_of(bar.children) if leaf.marks):
        return False
    return _visible_notes(passage.written(passage.bar)) == _visible_notes(passage.written(bar))


def _visible_notes(written: WrittenBar) -> list[WrittenNote]:
    return [note._replace(path=()) for note in written.notes if not is_hidden(note.marks)]
