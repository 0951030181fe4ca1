"""How a note's content reaches new leaves: its sound, its grace notes and its marks.

Every edit that rebuilds a tree comes here, so that none of them can forget a field. A respelling,
which writes the same rhythm in another way, keeps the content at its times, with `content_by_time`.
A new rhythm takes it in order, with `content_in_order`. Both hand each note to `spread_note`, which
places each mark by its `anchor`: on the first of the tied leaves, on the last, or on all.

A "note" here is a `Note` together with the ties after it, and a "silence" is a run of rests.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import filterfalse

from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.note_marks import (
    Accidental,
    Hidden,
    NoteSpanner,
    Stem,
    TiedFrom,
    grace_marks,
)
from rtedit.rhythm.score import Bar
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.spanners import unpaired_ends
from rtedit.rhythm.timing import leaves, sound_during
from rtedit.rhythm.tree import Leaf, Node, Note, Rest, Tie, leaves_of, with_leaves

Marks = tuple[NoteMark, ...]
Timed = tuple[Fraction, Leaf]
"""The onset of a leaf, and the leaf."""


def with_marks(leaf: Leaf, marks: Iterable[NoteMark]) -> Leaf:
    """Return the leaf with these marks in place of its own."""
    marks = tuple(marks)
    if marks == leaf.marks:
        return leaf
    if isinstance(leaf, Note):
        return Note(leaf.weight, leaf.sound, leaf.graces, marks=marks)
    return type(leaf)(leaf.weight, leaf.graces, marks=marks)


def as_note(leaf: Leaf, sound: Sound) -> Note:
    """Return the leaf as a note of this sound, without the marks that no longer suit it.

    A hidden rest becomes a visible note, for example, and a new pitch loses a forced accidental.
    """
    if isinstance(leaf, Rest):
        marks = tuple(mark for mark in leaf.marks if not _is_about_a_rest(mark))
    elif isinstance(leaf, Note) and leaf.sound.heads != sound.heads:
        marks = _for_other_heads(leaf.marks, leaf.sound, sound)
    else:
        marks = leaf.marks
    return Note(leaf.weight, sound, leaf.graces, marks=marks)


def as_rest(leaf: Leaf) -> Rest:
    """Return the leaf as a rest, with its grace notes and those of its marks that suit a rest."""
    if isinstance(leaf, Rest):
        return leaf
    marks = (replace(mark, head=None) for mark in leaf.marks if mark.suits_a_rest)
    return Rest(leaf.weight, leaf.graces, marks=tuple(marks))


def as_tie(leaf: Leaf) -> Tie:
    """Return the leaf as a tie, without the marks that need a struck note or a rest."""
    was_rest = isinstance(leaf, Rest)
    marks = (
        mark
        for mark in leaf.marks
        if not isinstance(mark, Accidental | TiedFrom) and not (was_rest and _is_about_a_rest(mark))
    )
    return Tie(leaf.weight, leaf.graces, marks=tuple(marks))


def continuation(leaf: Leaf) -> Leaf:
    """Return a tie or a rest of weight 1 that prolongs this leaf.

    It has the leaf's stem direction, and the marks that hold throughout a note, such as a notehead.
    """
    marks = tuple(
        mark for mark in leaf.marks if mark.anchor == "throughout" or isinstance(mark, Stem)
    )
    return Rest(1, marks=marks) if isinstance(leaf, Rest) else Tie(1, marks=marks)


def spread_note(note: Sequence[Timed], onsets: Sequence[Fraction], *, ends: bool) -> list[Leaf]:
    """Return the leaves that write one note or silence afresh, one for each of the `onsets`.

    `note` holds its present leaves, the first of which begins at the first onset. A leaf that keeps
    its onset keeps its marks. If the note `ends` here, and is not tied on, then the marks of its
    end, such as a staccato, go to the new last leaf. The weights are left to the caller.

    >>> from rtedit.marks import Articulation
    >>> note = Note(1, marks=[Articulation("accent"), Articulation("staccato")])
    >>> for leaf in spread_note([(Fraction(0), note)], [Fraction(0), Fraction(1, 4)], ends=True):
    ...     print(type(leaf).__name__, *(mark.name for mark in leaf.marks))
    Note accent
    Tie staccato
    """
    old_onsets = [onset for onset, _ in note]
    if old_onsets == list(onsets):
        return [leaf for _, leaf in note]
    closing = _closing_marks([leaf for _, leaf in note]) if ends else ()
    moves = bool(closing) and old_onsets[-1] != onsets[-1]
    written = []
    for onset in onsets:
        at, leaf = note[bisect_right(old_onsets, onset) - 1]
        if at != onset:
            leaf = continuation(leaf)
        elif moves and at == old_onsets[-1]:
            leaf = with_marks(leaf, (mark for mark in leaf.marks if mark not in closing))
        written.append(leaf)
    if moves:
        written[-1] = with_marks(written[-1], written[-1].marks + closing)
    return written


def timed_leaves(bar: Bar, held: Sound | None) -> list[Timed]:
    """Return the bar's leaves with their onsets. A tie that prolongs a silence becomes a rest.

    `held` is what sounds just before the bar, or None for a silence.
    """
    found = []
    for _, leaf, onset, _ in leaves(bar):
        held = sound_during(leaf, held)
        is_silent_tie = held is None and isinstance(leaf, Tie)
        found.append(
            (onset, Rest(leaf.weight, leaf.graces, marks=leaf.marks) if is_silent_tie else leaf)
        )
    return found


def attacks_and_silences(timed: Iterable[Timed]) -> list[tuple[Fraction, type]]:
    """Return the onset and the type of each note and silence, which a respelling keeps."""
    firsts = (note[0] for note in _split_into_notes(timed))
    return [(onset, type(leaf)) for onset, leaf in firsts]


def fixed_points(old: Sequence[Timed], *, tied_on: bool) -> list[Timed]:
    """Return the leaves whose onsets every respelling must keep.

    Those are where a note or a silence begins, and where a grace note or a mark stands in the
    middle of one. `tied_on` says that the last note goes on after these leaves.
    """
    found = []
    notes = _split_into_notes(old)
    for note in notes:
        found.append(note[0])
        if len(note) > 1 and any(leaf.marks or leaf.graces for _, leaf in note):
            own = [leaf for _, leaf in note]
            closing = () if tied_on and note is notes[-1] else _closing_marks(own)
            for index in range(1, len(note)):
                if _is_fixed(own[index - 1], own[index], closing if index + 1 == len(note) else ()):
                    found.append(note[index])
    return found


def content_by_time(
    old: Sequence[Timed], onsets: Sequence[Fraction], *, tied_on: bool
) -> list[Leaf]:
    """Return the same music as one leaf for each of the `onsets`.

    The weights are left to the caller. The onsets must include those of the `fixed_points`, for
    which `tied_on` means the same.
    """
    notes, written = _split_into_notes(old), list[Leaf]()
    for index, note in enumerate(notes, 1):
        is_last = index == len(notes)
        if is_last:
            end = len(onsets)
        else:
            next_onset, _ = notes[index][0]
            end = onsets.index(next_onset, len(written))
        written += spread_note(note, onsets[len(written) : end], ends=not (is_last and tied_on))
    return written


def content_in_order(
    old: Iterable[Leaf],
    nodes: Sequence[Node],
    spare: Sound | None = None,
    *,
    own_graces: bool = False,
) -> tuple[Node, ...]:
    """Return the `nodes` with the sounds, grace notes and marks of the `old` notes, taken in turn.

    Notes that are left over in `nodes` take the `spare` sound, or stay as they are if that is None.
    Old notes that are left over are dropped, but a slur that began or ended on one keeps its ends.
    With `own_graces`, only the grace notes of `nodes` are kept, and none of the old ones.

    >>> old = [Note(1, Sound(label="dha")), Note(1, Sound(label="tin"))]
    >>> new = content_in_order(old, [Note(2), Note(1), Note(1)], Sound(label="na"))
    >>> [(leaf.weight, leaf.sound.label) for leaf in new]
    [(2, 'dha'), (1, 'tin'), (1, 'na')]
    """
    old = list(old)
    sources = [[leaf for _, leaf in note] for note in _split_into_notes(_numbered(old))]
    targets = [
        [leaf for _, leaf in note] for note in _split_into_notes(_numbered(leaves_of(nodes)))
    ]
    waiting: dict[type[Leaf], list[list[Leaf]]] = {Note: [], Rest: [], Tie: []}
    for source in sources:
        waiting[type(source[0])].append(source)
    # Where there are other rests than before, nobody can say which of them should be hidden.
    rests_match = len(waiting[Rest]) == sum(1 for target in targets if isinstance(target[0], Rest))
    written: list[Leaf] = []
    for target in targets:
        first = target[0]
        if not (queue := waiting[type(first)]):
            written += [as_note(first, spare) if spare and isinstance(first, Note) else first]
            written += target[1:]
            continue
        moved = _stretched(queue.pop(0), len(target))
        if isinstance(first, Rest) and not rests_match:
            moved = [with_marks(rest, filterfalse(_is_about_a_rest, rest.marks)) for rest in moved]
        for leaf, new in zip(moved, target, strict=True):
            graces = new.graces if new.graces or own_graces else leaf.graces
            written.append(replace(leaf if new is first else new, graces=graces, marks=leaf.marks))
    left_over = (leaf for note in waiting[Note] for leaf in note)
    stops = [mark for mark in loose_ends(left_over) if mark.edge == "stop"]
    written = _with_ends(written, stops, on_last=True)
    return with_leaves(nodes, with_loose_ends(written, old))


def with_loose_ends(new: Sequence[Leaf], old: Iterable[Leaf]) -> list[Leaf]:
    """Return the `new` leaves, with the same slurs reaching into and out of them as the `old` had.

    A loose end is the start or the stop of a slur whose other end lies outside the leaves. The old
    leaves' loose ends are added where they are missing, and all other loose ends are removed.
    """
    wanted, found = loose_ends(old), loose_ends(new)
    if wanted == found:
        return list(new)
    extra = [mark for mark in found if mark not in wanted]
    written = [
        with_marks(leaf, (mark for mark in leaf.marks if not _strike_off(mark, extra)))
        for leaf in new
    ]
    missing = [mark for mark in wanted if mark not in found]
    written = _with_ends(written, [mark for mark in missing if mark.edge == "stop"], on_last=False)
    return _with_ends(written, [mark for mark in missing if mark.edge == "start"], on_last=True)


def _with_ends(run: list[Leaf], ends: list[NoteSpanner], *, on_last: bool) -> list[Leaf]:
    """Put these ends of slurs on the first or the last note, or on a rest if there is no note."""
    notes = [index for index, leaf in enumerate(run) if not isinstance(leaf, Rest)]
    places = notes or range(len(run))
    index = places[-1] if on_last else places[0]
    marks = (*run[index].marks, *(replace(mark, head=None) for mark in ends))
    return [*run[:index], with_marks(run[index], marks), *run[index + 1 :]]


def loose_ends(run: Iterable[Leaf]) -> list[NoteSpanner]:
    """Return the ends of slurs and trill lines on these leaves whose other ends lie elsewhere."""
    return unpaired_ends(spanners_of(run))


def spanners_of(run: Iterable[Leaf]) -> Iterator[NoteSpanner]:
    """Yield the ends of slurs and trill lines on these leaves, in the order in which they pair."""
    for leaf in run:
        if not (leaf.marks or leaf.graces):
            continue
        for marks in (*map(grace_marks, leaf.graces), leaf.marks):
            own = (mark for mark in marks if isinstance(mark, NoteSpanner))
            yield from sorted(own, key=lambda mark: mark.edge == "start")


def _strike_off(mark: NoteMark, marks: list[NoteSpanner]) -> bool:
    """Remove the mark from the list if it is there, and return whether it was."""
    if isinstance(mark, NoteSpanner) and mark in marks:
        marks.remove(mark)
        return True
    return False


def _split_into_notes(old: Iterable[Timed]) -> list[list[Timed]]:
    """Split the leaves into runs, each of which is one note with its ties, or one silence."""
    runs: list[list[Timed]] = []
    is_silence = False
    for timed in old:
        _, leaf = timed
        is_rest = isinstance(leaf, Rest)
        if runs and (isinstance(leaf, Tie) or (is_rest and is_silence)):
            runs[-1].append(timed)
        else:
            runs.append([timed])
            is_silence = is_rest
    return runs


def _numbered(run: Iterable[Leaf]) -> list[Timed]:
    """Give the leaves the onsets 0, 1, 2 and so on, where only their order matters."""
    return [(Fraction(index), leaf) for index, leaf in enumerate(run)]


def _stretched(note: list[Leaf], count: int) -> list[Leaf]:
    """Rewrite one note or silence as `count` leaves.

    If it had more leaves than that, the last new leaf takes the marks of those that are dropped.
    """
    written = spread_note(_numbered(note), [Fraction(index) for index in range(count)], ends=True)
    left_over = [
        mark
        for leaf in note[count:]
        for mark in leaf.marks
        if mark.anchor in ("attack", "end") and mark not in written[-1].marks
    ]
    written[-1] = with_marks(written[-1], (*written[-1].marks, *left_over))
    return written


def _closing_marks(note: Sequence[Leaf]) -> Marks:
    """Return the marks on a note's last leaf that belong to its end. A silence has none."""
    if not note[-1].marks or isinstance(note[0], Rest):
        return ()
    # If a slur's stop passed the start of another, the two would pair up with the wrong ends.
    starts_a_line = any(
        isinstance(mark, NoteSpanner) and mark.edge == "start"
        for leaf in note
        for mark in leaf.marks
    )
    earlier = {mark for leaf in note[:-1] for mark in leaf.marks}
    return tuple(
        mark
        for mark in note[-1].marks
        if mark.anchor == "end"
        and mark not in earlier
        and not (starts_a_line and isinstance(mark, NoteSpanner))
    )


def _is_fixed(before: Leaf, leaf: Leaf, free_to_move: Marks) -> bool:
    """Return whether a leaf after a note's first must keep its onset, for its graces or marks.

    `free_to_move` holds the marks that can go to whichever leaf ends the note.
    """

    def throughout(marked: Leaf) -> set[NoteMark]:
        return {mark for mark in marked.marks if mark.anchor == "throughout"}

    return (
        bool(leaf.graces)
        or throughout(before) != throughout(leaf)
        or any(mark.anchor in ("attack", "end") and mark not in free_to_move for mark in leaf.marks)
    )


def _is_about_a_rest(mark: NoteMark) -> bool:
    """Return whether a mark on a rest would be wrong if the rest became a note."""
    return isinstance(mark, Hidden) or (mark.anchor == "layout" and not mark.suits_a_rest)


def _for_other_heads(marks: Marks, old: Sound, new: Sound) -> Marks:
    """Return what stays of a chord's marks when its sound changes from `old` to `new`."""
    kept = []
    for mark in marks:
        head = mark.head
        is_same = head is not None and old.heads[head : head + 1] == new.heads[head : head + 1]
        if isinstance(mark, Stem) or (isinstance(mark, Accidental) and not is_same):
            continue
        # A tie outlasts a transposition, since the note before may be moved along with this one.
        if isinstance(mark, TiedFrom) and not is_same and len(old.heads) != len(new.heads):
            continue
        if head is None or head < len(new.heads):
            kept.append(mark)
        elif mark.anchor in ("attack", "end"):
            kept.append(replace(mark, head=None))
    return tuple(kept)
