"""A few words on how one notation of a passage differs from another."""

from collections.abc import Iterator

from rtedit.notation.bar_time import bar_scale, beat_ends, upbeat_offset
from rtedit.notation.ratios import Ratio
from rtedit.notation.written_bar import WrittenBar
from rtedit.rhythm.grouping import grouping_of, is_compound, is_open
from rtedit.rhythm.signature import can_be_regrouped, grouping_name, usual_grouping
from rtedit.search.passage import Passage

AS_WRITTEN = "as written"

_TUPLETS = {3: "triplet", 5: "quintuplet", 6: "sextuplet", 7: "septuplet"}
_MOST_REMARKS = 3


def caption(passage: Passage, written: WrittenBar) -> str:
    """The words under a card: the grouping, if the bar has one to name, and what differs."""
    return ", ".join(filter(None, [_grouping(passage, written), remark(passage, written)]))


def _grouping(passage: Passage, written: WrittenBar) -> str:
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


def remark(passage: Passage, written: WrittenBar) -> str:
    own = passage.written(passage.bar)
    if written.look() == own.look():
        return AS_WRITTEN if passage.bar.grouping in (None, written.bar.grouping) else "same notes"
    old, new = (each.excerpt(*passage.span) for each in (own, written))
    # The beats of one grouping are not those of another.
    beats = _beats(own, written) if grouping_of(own.bar) == grouping_of(written.bar) else ()
    words = [*_tuplets(old, new), *beats, *_counts(old, new)]
    same_values = [f.value for f in old.notes] == [f.value for f in new.notes]
    fallback = _beams(old, new) if same_values else "other values"
    return ", ".join(words[:_MOST_REMARKS]) or fallback


def _beams(old: WrittenBar, new: WrittenBar) -> str:
    pairs = [(a.beams_on, b.beams_on) for a, b in zip(old.notes, new.notes, strict=True)]
    joins = any(after and not before for before, after in pairs)
    breaks = any(before and not after for before, after in pairs)
    if joins != breaks:
        return "longer beams" if joins else "shorter beams"
    return "other beams" if joins else "other inner beams"


def _tuplets(old: WrittenBar, new: WrittenBar) -> Iterator[str]:
    before, after = ([_name(tuplet.ratio) for tuplet in each.tuplets] for each in (old, new))
    if before and not after:
        yield "no tuplet"
    elif added := [name for name in dict.fromkeys(after) if name not in before]:
        yield " and ".join(_counted(name, after.count(name)) for name in added[:2])
    elif len(after) != len(before):
        yield "fewer tuplets" if len(after) < len(before) else "more tuplets"
    was_nested, is_nested = (any(t.depth for t in each.tuplets) for each in (old, new))
    if after and was_nested != is_nested:
        yield "nested" if is_nested else "not nested"


def _counted(name: str, count: int) -> str:
    return f"{count} {name}s" if count > 1 and name.isalpha() else name


def _name(ratio: Ratio) -> str:
    if ratio.normal == 3 and ratio.actual in (2, 4):
        return "duplet" if ratio.actual == 2 else "quadruplet"
    return str(ratio) if ratio.is_ambiguous else _TUPLETS.get(ratio.actual, str(ratio))


def _beats(old: WrittenBar, new: WrittenBar) -> Iterator[str]:
    if is_open(old.bar):
        return
    starts = [-upbeat_offset(old.bar), *sorted(beat_ends(old.bar))[:-1]]
    times = [start * bar_scale(old.bar) for start in starts]
    before, after = ({note.onset for note in each.notes} for each in (old, new))
    # A note from one beat to another, such as a whole note, hides nothing that a reader misses.
    edges = {*times, new.bar.duration}
    uneven = [f for f in new.notes if not {f.onset, f.end} <= edges]
    hidden = {time for time in before - after if any(f.onset < time < f.end for f in uneven)}
    for verb, onsets in (("shows", after - before), ("hides", hidden)):
        numbers = [str(number) for number, time in enumerate(times, 1) if time in onsets]
        if len(numbers) > 3:
            yield f"{verb} {len(numbers)} more beats"
        elif numbers:
            listed = " and ".join(numbers).replace(" and", ",", len(numbers) - 2)
            yield f"{verb} beat{'s' * (len(numbers) > 1)} {listed}"


def _counts(old: WrittenBar, new: WrittenBar) -> Iterator[str]:
    def counts(written: WrittenBar) -> dict[str, int]:
        notes = written.notes
        return {
            "tie": sum(note.tied_from for note in notes[1:]),
            "dot": sum(note.value.dots for note in notes),
            "rest": sum(note.sound is None for note in notes),
        }

    for (name, before), after in zip(counts(old).items(), counts(new).values(), strict=True):
        if before and not after:
            yield f"no {name}"
        elif after and not before:
            yield f"a {name}" if after == 1 else f"{after} {name}s"
        elif after != before:
            yield f"{'fewer' if after < before else 'more'} {name}s"
