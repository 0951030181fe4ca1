"""Selects one note of a chord with the arrow keys, and takes it out of the chord.

Such a selection has a `head`, which is the note's index among the chord's pitches or drums.
"""

from dataclasses import replace

from rtedit.rhythm.ranges import start_of_note
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, first_child, parent
from rtedit.rhythm.sound import Drum, Pitch, Sound
from rtedit.rhythm.splicing import Edited, change_leaves, selected_nodes
from rtedit.rhythm.tree import Leaf, Note


def heads_from_the_top(sound: Sound) -> list[int]:
    """Return the indices of a chord's pitches or drums, from the top of the staff down.

    >>> heads_from_the_top(Sound([Pitch.parse(name) for name in ("E4", "G4", "C4")]))
    [1, 0, 2]
    """

    def height(head: Pitch | Drum | None) -> tuple[object, ...]:
        pitch = head.position if isinstance(head, Drum) else head
        return (pitch.degree, pitch.alter) if pitch else ()

    return sorted(
        range(len(sound.heads)), key=lambda index: height(sound.heads[index]), reverse=True
    )


def step_down(score: Score, selection: Selection) -> Selection:
    """Select the first child of a group, the top note of a chord, or the chord's next note down."""
    chord = start_of_note(score, selection)
    if not (heads := _heads(score, chord)):
        return first_child(score, selection)
    # `rank` counts the chord's notes from the top, while a head is an index into the sound.
    rank = heads.index(selection.head) + 1 if selection.head is not None else 0
    return replace(chord, head=heads[min(rank, len(heads) - 1)])


def step_up(score: Score, selection: Selection) -> Selection:
    """Select the chord's next note up, after its top note the whole chord, or else the parent."""
    if selection.head is None:
        return parent(selection)
    heads = _heads(score, selection)
    rank = heads.index(selection.head)
    return replace(selection, head=heads[rank - 1] if rank else None)


def remove_from_chord(score: Score, selection: Selection) -> Edited:
    """Take out the selected note. An accent or a slur that stood on it stays on the chord."""
    gone = selection.head
    assert gone is not None

    def without_it(leaf: Leaf) -> Leaf:
        assert isinstance(leaf, Note)
        pitches, drums = leaf.sound.pitches, leaf.sound.drums
        sound = replace(
            leaf.sound,
            pitches=pitches[:gone] + pitches[gone + 1 :],
            drums=drums[:gone] + drums[gone + 1 :],
        )
        marks = []
        for mark in leaf.marks:
            if mark.head is None or mark.head < gone:
                marks.append(mark)
            elif mark.head > gone:
                marks.append(replace(mark, head=mark.head - 1))
            # The mark stood on the removed note. An accent passes to the chord, but a notehead
            # goes.
            elif not mark.is_for_each_head:
                marks.append(replace(mark, head=None))
        return replace(leaf, sound=sound, marks=tuple(marks))

    return change_leaves(score, replace(selection, head=None), without_it)


def _heads(score: Score, selection: Selection) -> list[int]:
    """Return the selected chord's heads from the top, or none unless just one chord is selected."""
    node, *others = selected_nodes(score, selection)
    if others or selection.more or not selection.path or not isinstance(node, Note):
        return []
    return heads_from_the_top(node.sound) if len(node.sound.heads) > 1 else []
