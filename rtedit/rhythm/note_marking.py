"""Edits that put marks on the selected notes, or take them off again.

They cover articulations and the like, hidden rests, cross-staff notes, slurs and lyrics.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, product, takewhile
from typing import Literal

from rtedit._errors import RteditError
from rtedit.rhythm.content import spanners_of, with_marks
from rtedit.rhythm.ensemble import part_of
from rtedit.rhythm.marks import NoteMark, first_of, marks_of
from rtedit.rhythm.note_marks import (
    GAP,
    Articulation,
    CrossStaff,
    Hidden,
    Lyric,
    Slur,
    Stem,
    TiedFrom,
    is_hidden,
)
from rtedit.rhythm.ranges import edit_each_run
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.sounding import tie_key
from rtedit.rhythm.spanners import unpaired_ends, unused_number
from rtedit.rhythm.splicing import Edited, change_leaves, selected_leaves, sound_before
from rtedit.rhythm.timing import leaves
from rtedit.rhythm.tree import Leaf, Note, Rest, Tie, leaves_of


def toggle_mark(score: Score, selection: Selection, mark: NoteMark) -> Edited:
    """Put the mark on each selected note, or take it off if they all have it.

    It replaces any other of its kind, except that a note may have several articulations.
    """
    kind = _kinds_to_mark(score, selection, mark)

    def is_same(other: NoteMark) -> bool:
        return replace(other, placement=None, source="", head=None) == mark

    def is_rival(other: NoteMark) -> bool:
        return is_same(other) if isinstance(mark, Articulation) else type(other) is type(mark)

    chosen = [leaf for leaf in selected_leaves(score, selection) if isinstance(leaf, kind)]
    added = () if all(any(map(is_same, leaf.marks)) for leaf in chosen) else (mark,)

    def changed(leaf: Leaf) -> Leaf:
        if not isinstance(leaf, kind):
            return leaf
        return with_marks(leaf, (*(other for other in leaf.marks if not is_rival(other)), *added))

    return change_leaves(score, selection, changed)


def _kinds_to_mark(score: Score, selection: Selection, mark: NoteMark) -> tuple[type[Leaf], ...]:
    """Return the kinds of leaf in the selection that get the mark, or raise `RteditError`.

    Ties and rests are marked only if no note is selected. A mark that holds throughout a note, or
    is a hint for its layout, goes on its ties too.
    """
    present = {type(leaf) for leaf in selected_leaves(score, selection)}
    if mark.anchor in ("throughout", "layout") and present - {Rest}:
        return (Note, Tie)
    for kind in (Note, Tie, Rest) if mark.suits_a_rest else (Note, Tie):
        if kind in present:
            return (kind,)
    raise RteditError("select a note")


def toggle_hidden_rests(score: Score, selection: Selection) -> Edited:
    """Hide the selected rests, or show them if they are all hidden."""
    rests = [leaf for leaf in selected_leaves(score, selection) if isinstance(leaf, Rest)]
    if not rests:
        raise RteditError("select a rest to hide or to show")
    added = () if all(is_hidden(rest.marks) for rest in rests) else GAP

    def changed(leaf: Leaf) -> Leaf:
        others = (mark for mark in leaf.marks if not isinstance(mark, Hidden))
        return with_marks(leaf, (*others, *added)) if isinstance(leaf, Rest) else leaf

    return change_leaves(score, selection, changed)


def cross_staff(score: Score, selection: Selection, step: int) -> Edited:
    """Write the selected notes on the staff above (-1) or below (+1) the one that they are on."""
    if selection.more:
        return Edited(
            *edit_each_run(score, selection, lambda now, run: cross_staff(now, run, step).score)
        )
    layout = part_of(score, selection.voice)
    home = layout.staff_of(selection.voice)

    def moved(leaf: Leaf) -> Leaf:
        old = first_of(CrossStaff, leaf.marks)
        staves = old.staves + step if old else step
        if not 0 <= home + staves < len(layout.staves):
            raise RteditError(f"the part has no staff {'above' if step < 0 else 'below'} this one")
        others = [mark for mark in leaf.marks if not isinstance(mark, CrossStaff | Stem)]
        return with_marks(leaf, [*others, CrossStaff(staves)] if staves else others)

    return change_leaves(score, selection, moved)


def tie_shared_pitches(score: Score, selection: Selection) -> Edited:
    """Tie the pitches that the first selected chord shares with the chord before, or untie them."""
    place, leaf = next(_leaves_from(score, selection))
    before = sound_before(score, selection)
    held = [tie_key(head) for head in before.heads] if before else []
    heads = leaf.sound.heads if isinstance(leaf, Note) else ()
    ties = [TiedFrom(head=index) for index, head in enumerate(heads) if tie_key(head) in held]
    if not ties:
        raise RteditError("select a note or a chord that shares a pitch with the one before it")
    others = [mark for mark in leaf.marks if not isinstance(mark, TiedFrom)]
    marks = others if first_of(TiedFrom, leaf.marks) else [*others, *ties]
    return Edited(_with_leaf(score, place, lambda own: with_marks(own, marks)), selection)


def toggle_slur(score: Score, selection: Selection) -> Edited:
    """Slur the selected notes of one voice, or one note to the next.

    If a slur already joins exactly the first and the last of them, it is taken off.
    """
    notes: list[tuple[Selection, Leaf]] = []
    for place, leaf in _leaves_from(score, selection):
        is_past = not selection.covers(place.voice, place.address)
        # If only one note is selected, the loop goes on to find the next.
        if is_past and len(notes) != 1:
            break
        if not isinstance(leaf, Rest):
            notes.append((place, leaf))
    if len(notes) < 2:
        raise RteditError("select a note that has another after it")
    (first, first_leaf), (last, last_leaf) = notes[0], notes[-1]
    crossing = {mark.number for mark in unpaired_ends(spanners_of(leaf for _, leaf in notes[1:-1]))}
    starts = [slur for slur in marks_of(Slur, first_leaf.marks) if slur.edge == "start"]
    stops = [slur for slur in marks_of(Slur, last_leaf.marks) if slur.edge == "stop"]
    for start, stop in product(starts, stops):
        if start.number == stop.number and start.number not in crossing:
            return Edited(_without_mark(_without_mark(score, first, start), last, stop), selection)
    # Its number must differ from those of the slurs that it crosses.
    number = unused_number(crossing | {slur.number for slur in (*starts, *stops)})
    score = _with_mark(score, first, Slur("start", number))
    return Edited(_with_mark(score, last, Slur("stop", number)), selection)


def set_lyrics(score: Score, selection: Selection, text: str) -> Edited:
    """Give a syllable to each note from the selection on. No text clears the selected notes.

    Spaces separate words and hyphens separate syllables. `_` holds the last syllable over one more
    note, and a number with a full stop at the start names the verse: `2. Hal-le-lu _ -ja`.

    >>> score = set_lyrics(parse("(3/4 (1 1 1))"), Selection(), "A-ve _").score
    >>> for note in score.voices[0].bars[0].children:
    ...     print([(lyric.text, lyric.syllabic, lyric.extend) for lyric in note.marks])
    [('A', 'begin', False)]
    [('ve', 'end', True)]
    []
    """
    verse, words = 1, text.strip()
    if match := re.match(r"([1-9][0-9]?)\.(?:\s+|$)", words):
        verse, words = int(match[1]), words[match.end() :]

    def with_lyric(leaf: Leaf, lyric: Lyric | None) -> Leaf:
        others = [
            mark for mark in leaf.marks if not (isinstance(mark, Lyric) and mark.verse == verse)
        ]
        return with_marks(leaf, [*others, lyric] if lyric else others)

    if not words:
        return change_leaves(score, selection, lambda leaf: with_lyric(leaf, None))
    lyrics = _syllables(words, verse, goes_on=_is_in_mid_word(score, selection, verse))
    notes = (place for place, leaf in _leaves_from(score, selection) if isinstance(leaf, Note))
    places = list(islice(notes, len(lyrics)))
    if len(places) < len(lyrics):
        raise RteditError(f"these are {len(lyrics)} syllables, and only {len(places)} notes follow")
    for place, lyric in zip(places, lyrics, strict=True):
        score = _with_leaf(score, place, partial(with_lyric, lyric=lyric))
    return Edited(score, selection)


def _syllables(words: str, verse: int, *, goes_on: bool) -> list[Lyric | None]:
    """Return a lyric for each note, or None where the syllable before is held.

    `goes_on` says that the first syllable continues a word that an earlier note began.
    """
    tokens = re.findall(r"[-_]|[^-_\s]+", words)
    found: list[Lyric | None] = []
    for index, token in enumerate(tokens):
        if token == "_":
            found.append(None)
        elif token != "-":
            # These are the hyphens and underscores between this syllable and the next.
            joints = list(takewhile(lambda following: following in "-_", tokens[index + 1 :]))
            is_hyphenated = "-" in joints
            syllabic: Literal["single", "begin", "middle", "end"] = (
                "begin" if is_hyphenated else "single"
            )
            if goes_on:
                syllabic = "middle" if is_hyphenated else "end"
            found.append(Lyric(token, syllabic, verse, extend=bool(joints) and not is_hyphenated))
            goes_on = is_hyphenated
    return found


def _is_in_mid_word(score: Score, selection: Selection, verse: int) -> bool:
    """Return whether the verse's last syllable before the selection leaves its word unfinished."""
    bars = score.voices[selection.voice].bars
    earlier = [*leaves_of(bar.tree for bar in bars[: selection.bar])]
    earlier += (timed.leaf for timed in leaves(bars[selection.bar]) if timed.path < selection.path)
    own = (
        mark
        for leaf in reversed(earlier)
        for mark in marks_of(Lyric, leaf.marks)
        if mark.verse == verse
    )
    return next((lyric.syllabic in ("begin", "middle") for lyric in own), False)


def _leaves_from(score: Score, selection: Selection) -> Iterator[tuple[Selection, Leaf]]:
    """Yield each leaf with its place, from the first that is selected to the end of the voice."""
    for index, bar in enumerate(score.voices[selection.voice].bars[selection.bar :], selection.bar):
        for path, leaf, _, _ in leaves(bar):
            if (index, *path) >= selection.address:
                yield selection.at((index, *path)), leaf


def _with_leaf(score: Score, place: Selection, change: Callable[[Leaf], Leaf]) -> Score:
    return change_leaves(score, place, change).score


def _with_mark(score: Score, place: Selection, mark: NoteMark) -> Score:
    return _with_leaf(score, place, lambda leaf: with_marks(leaf, (*leaf.marks, mark)))


def _without_mark(score: Score, place: Selection, mark: NoteMark) -> Score:
    return _with_leaf(
        score,
        place,
        lambda leaf: with_marks(leaf, (other for other in leaf.marks if other is not mark)),
    )
