"""Says in a few words how one notation of a passage differs from the way it is written.

A *passage* is a bar, or some siblings in one. A *card* is the picture of one of its notations.
"""

from collections.abc import Iterator

from rtedit.notation.bar_time import bar_scale, beat_ends, upbeat_offset
from rtedit.notation.ratios import Ratio
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.grouping import grouping_of, is_compound, is_open
from rtedit.rhythm.signature import can_be_regrouped, grouping_name, usual_grouping
from rtedit.search.passage import Passage

AS_WRITTEN = "as written"

_TUPLETS = {3: "triplet", 5: "quintuplet", 6: "sextuplet", 7: "septuplet"}
_MOST_PHRASES = 3


def caption(passage: Passage, written: WrittenBar) -> str:
    """Return the words under a card: the grouping, if the bar has one to name, and what differs.

    >>> passage = Passage(parse("(4/4 (1 1.0 1.0 1))").voices[0].bars[0])
    >>> caption(passage, passage.written(parse("(4/4 (3 1))").voices[0].bars[0]))
    'no tie, a dot'
    """
    return ", ".join(
        filter(None, [_grouping_to_name(passage, written), describe_difference(passage, written)])
    )


def _grouping_to_name(passage: Passage, written: WrittenBar) -> str:
    """Return the grouping of a bar, such as "3+2+2", or "" if it is not worth naming."""
    signature, grouping = written.bar.signature, grouping_of(written.bar)
    whole = (0, len(written.notes) - 1)
    is_one_tuplet = any((tuplet.first, tuplet.last) == whole for tuplet in written.tuplets)
    if (
        passage.path
        or len(written.notes) == 1
        or is_one_tuplet
        or is_open(written.bar)
        or not can_be_regrouped(signature)
    ):
        return ""
    # Dotted beats go without saying, except as the way out of a hemiola.
    if is_compound(signature) and grouping == usual_grouping(signature) == grouping_of(passage.bar):
        return ""
    return grouping_name(grouping)


def describe_difference(passage: Passage, written: WrittenBar) -> str:
    """Say how `written` differs from the passage's own bar, in up to three phrases.

    Tuplets come first, then beats, and then ties, dots and rests. Beams are named only if nothing
    else differs.
    """
    own = passage.written(passage.bar)
    if written.look() == own.look():
        return AS_WRITTEN if passage.bar.grouping in (None, written.bar.grouping) else "same notes"
    old, new = (bar.excerpt(*passage.span) for bar in (own, written))
    # The beats of one grouping are not those of another.
    beats = _beat_phrases(own, written) if grouping_of(own.bar) == grouping_of(written.bar) else ()
    words = [*_tuplet_phrases(old, new), *beats, *_count_phrases(old, new)]
    same_values = [note.value for note in old.notes] == [note.value for note in new.notes]
    fallback = _beam_phrase(old, new) if same_values else "other values"
    return ", ".join(words[:_MOST_PHRASES]) or fallback


def _beam_phrase(old: WrittenBar, new: WrittenBar) -> str:
    """Say how the beams of two bars with the same values differ."""
    # `beams_on` is the number of beams that go on to the next note.
    pairs = [(a.beams_on, b.beams_on) for a, b in zip(old.notes, new.notes, strict=True)]
    joins = any(after and not before for before, after in pairs)
    breaks = any(before and not after for before, after in pairs)
    if joins != breaks:
        return "longer beams" if joins else "shorter beams"
    return "other beams" if joins else "other inner beams"


def _tuplet_phrases(old: WrittenBar, new: WrittenBar) -> Iterator[str]:
    before, after = ([_tuplet_name(tuplet.ratio) for tuplet in bar.tuplets] for bar in (old, new))
    if before and not after:
        yield "no tuplet"
    elif added := [name for name in dict.fromkeys(after) if name not in before]:
        yield " and ".join(_with_count(name, after.count(name)) for name in added[:2])
    elif len(after) != len(before):
        yield "fewer tuplets" if len(after) < len(before) else "more tuplets"
    was_nested, is_nested = (any(tuplet.depth for tuplet in bar.tuplets) for bar in (old, new))
    if after and was_nested != is_nested:
        yield "nested" if is_nested else "not nested"


def _with_count(name: str, count: int) -> str:
    return f"{count} {name}s" if count > 1 and name.isalpha() else name


def _tuplet_name(ratio: Ratio) -> str:
    if ratio.normal == 3 and ratio.actual in (2, 4):
        return "duplet" if ratio.actual == 2 else "quadruplet"
    return str(ratio) if ratio.is_ambiguous else _TUPLETS.get(ratio.actual, str(ratio))


def _beat_phrases(old: WrittenBar, new: WrittenBar) -> Iterator[str]:
    """Say on which beats a note or rest now begins, and which beats are now hidden."""
    if is_open(old.bar):
        return
    starts = [-upbeat_offset(old.bar), *sorted(beat_ends(old.bar))[:-1]]
    times = [start * bar_scale(old.bar) for start in starts]
    before, after = ({note.onset for note in bar.notes} for bar in (old, new))
    # A note from one beat to another, such as a whole note, hides nothing that a reader misses.
    edges = {*times, new.bar.duration}
    uneven = [note for note in new.notes if not {note.onset, note.end} <= edges]
    hidden = {
        time for time in before - after if any(note.onset < time < note.end for note in uneven)
    }
    for verb, onsets in (("shows", after - before), ("hides", hidden)):
        numbers = [str(number) for number, time in enumerate(times, 1) if time in onsets]
        if len(numbers) > 3:
            yield f"{verb} {len(numbers)} more beats"
        elif len(numbers) > 1:
            yield f"{verb} beats {', '.join(numbers[:-1])} and {numbers[-1]}"
        elif numbers:
            yield f"{verb} beat {numbers[0]}"


def _count_phrases(old: WrittenBar, new: WrittenBar) -> Iterator[str]:
    """Say how the numbers of ties, dots and rests have changed."""

    def counts(written: WrittenBar) -> dict[str, int]:
        notes = written.notes
        return {
            "tie": len([note for note in notes[1:] if note.tied_from]),
            "dot": sum(note.value.dots for note in notes),
            "rest": len([note for note in notes if note.sound is None]),
        }

    for (name, before), after in zip(counts(old).items(), counts(new).values(), strict=True):
        if before and not after:
            yield f"no {name}"
        elif after and not before:
            yield f"a {name}" if after == 1 else f"{after} {name}s"
        elif after != before:
            yield f"{'fewer' if after < before else 'more'} {name}s"
