"""Respells bars and scores: with their best notations, with a chosen one, or in a new grouping.

A bar's best notation can depend on the bars around it, through their groupings and through tuplets
over barlines. So `restyle` looks again at the bars whose surroundings it has changed.

A *grouping* is the twos and threes in which a bar such as 7/8 is counted. A *fragment* is one bar's
part of a tuplet over a barline, and a *link* is the mark that joins it to the next bar's.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.notation.spanning import TupletFragment, with_link_levels
from rtedit.notation.written_bar import WrittenBar, WrittenNote
from rtedit.rhythm.grouping import grouping_of
from rtedit.rhythm.resizing import bars_in_step
from rtedit.rhythm.score import Bar, BeamOverride, Score, Voice, named_place
from rtedit.rhythm.selection import Selection, every_bar, selected_bar
from rtedit.rhythm.signature import Grouping, can_be_regrouped, check_grouping
from rtedit.rhythm.sound import PLAIN_SOUND
from rtedit.rhythm.splicing import Edited, replace_bars
from rtedit.rhythm.tree import Node
from rtedit.search.best import best_bar
from rtedit.search.groupings import hints_for
from rtedit.search.passage import Passage
from rtedit.search.review import review
from rtedit.search.subpassages import is_divided
from rtedit.styles.library import load_style, style_of
from rtedit.styles.style import Style
from rtedit.styles.verdict import objections

_MOST_PASSES = 4
"""The most times that a bar is searched, in case neighbours keep changing one another."""


class RestyleResult(NamedTuple):
    """The result of restyling: the new `score`, and the places that have `changed`."""

    score: Score
    changed: list[Selection]
    left_alone: list[tuple[Selection, str]]
    """Where no notation was found, and why."""


def restyle(
    score: Score, style: Style, selection: Selection | None = None, *, gentle: bool = False
) -> RestyleResult:
    """Respell the selection, or with None every bar. If `gentle`, only what `review` objects to.

    A tuplet over a barline stays whole if the style has a way to write it. Otherwise its mark goes.

    >>> result = restyle(parse("(2/4 (1 1)) (2/4 (1 1.0))"), load_style())
    >>> [place.bar for place in result.changed], tree_text(result.score.voices[0].bars[1])
    ([1], '((2 4) (1))')
    """
    places = _places(score, selection)
    searched: dict[Selection, Passage] = {}
    left_alone: dict[Selection, str] = {}
    result, waiting = score, places
    for _ in range(_MOST_PASSES):
        bars: dict[Selection, Bar] = {}
        # For each bar that has lost a tuplet from the bar before, how many levels still arrive.
        split: dict[Selection, int] = {}
        for place in tracked(waiting):
            passage = searched[place] = Passage.of(result, place)
            if gentle and not review(passage, style):
                continue
            allowed, best = _best_with_or_without_links(passage, style)
            if isinstance(best, str):
                left_alone[place] = best
                continue
            searched[place] = allowed
            if best is not passage.bar and best != passage.bar:
                bars[place] = _with_old_beams(allowed, best, style) if gentle else best
            if _levels_arriving(allowed.fragments) < _levels_arriving(passage.fragments):
                split[place] = _levels_arriving(allowed.fragments)
        if not (bars or split):
            break
        result = _with_links_cut_back(with_bars(result, bars), split)
        waiting = [
            place
            for place in places
            if _has_new_context(result, place, searched[place], gentle=gentle)
        ]
    changed = [
        place
        for place in places
        if (bar := selected_bar(result, place)) is not (old := selected_bar(score, place))
        and bar != old
    ]
    return RestyleResult(result, changed, list(left_alone.items()))


def _best_with_or_without_links(passage: Passage, style: Style) -> tuple[Passage, Bar | str]:
    """Return the passage with the links that the style lets it keep, and its best bar then."""
    allowed = passage.with_links_allowed_by(style)
    best = best_bar(allowed, style)
    if isinstance(best, str) and allowed.own_fragments:
        allowed = allowed.without_links_of(allowed.own_fragments)
        best = best_bar(allowed, style)
    return allowed, best


def _has_new_context(score: Score, place: Selection, searched: Passage, *, gentle: bool) -> bool:
    """Return whether a change in or around a whole bar may have changed its best notation.

    A neighbour may have split a tuplet over their barline, or may now show its grouping. The bar's
    new groups may also change the pieces in which it is searched.
    """
    if place.path:
        return False
    if is_divided(searched):
        return Passage.of(score, place) != searched
    takes_hints = not gentle and can_be_regrouped(searched.bar.signature)
    return takes_hints and hints_for(score, place.voice, place.bar) != searched.hints


def _with_old_beams(passage: Passage, bar: Bar, style: Style) -> Bar:
    """Beam as before wherever two neighbouring notes keep their values, if the style allows."""

    def pairs(written: WrittenBar) -> dict[Hashable, tuple[WrittenNote, WrittenNote]]:
        notes = pairwise(note for note in written.notes if note.sound)
        return {
            tuple((note.onset, note.duration, note.value) for note in pair): pair for pair in notes
        }

    old, written = pairs(passage.written(passage.bar)), passage.written(bar)
    old_beams = {key: left.beams_on for key, (left, _) in old.items()}
    beamings = []
    for key, (left, right) in pairs(written).items():
        if (beams := old_beams.get(key, left.beams_on)) != left.beams_on:
            reached = (note for note in written.notes if left.onset < note.onset <= right.onset)
            beamings += [BeamOverride(note.path, note.onset, beams) for note in reached]
    beamed = replace(bar, beamings=(*bar.beamings, *beamings))
    if not beamings or objections(passage.written(beamed), style, fragments=passage.fragments):
        return bar
    return beamed


def _levels_arriving(fragments: Sequence[TupletFragment]) -> int:
    """Count the levels of tuplets that come from the bar before."""
    return len([fragment for fragment in fragments if fragment.before > 0])


def _with_links_cut_back(score: Score, levels: Mapping[Selection, int]) -> Score:
    """Return the score with only the given `levels` of tuplets going on into each of these bars."""
    before = {place.at((place.bar - 1,)): count for place, count in levels.items()}
    return with_bars(
        score,
        {
            place: with_link_levels(selected_bar(score, place), count)
            for place, count in before.items()
        },
    )


def with_bars(score: Score, bars: Mapping[Selection, Bar]) -> Score:
    """Return the score with another bar at each of these places."""
    if not bars:
        return score
    lists = [list(voice.bars) for voice in score.voices]
    for place, bar in bars.items():
        lists[place.voice][place.bar] = bar
    voices = (
        replace(voice, bars=tuple(own)) for voice, own in zip(score.voices, lists, strict=True)
    )
    return replace(score, voices=tuple(voices))


def _places(score: Score, selection: Selection | None) -> list[Selection]:
    """Return the selection if it lies within one bar, and otherwise each of its bars."""
    if selection is None:
        return every_bar(score)
    if selection.path and not selection.more:
        return [selection]
    return list({run.at((bar,)): None for run in selection.runs for bar in run.bars})


def respell(
    score: Score, place: Selection, nodes: Sequence[Node], grouping: Grouping | None = None
) -> Edited:
    """Write the passage at `place` as `nodes`, which have its rhythm, and select them.

    A whole bar takes the `grouping`, if one is given. A tuplet over a barline loses its mark if the
    nodes split it, or the score's style forbids it. Raise `RteditError` if a mark would lose its
    place or a tremolo its value.
    """
    passage = linked = Passage.of(score, place)
    if linked.fragments:
        passage = linked.with_links_allowed_by(style_of(score))
    bar = passage.respelled(nodes, grouping)
    if not passage.keeps_tremolos(passage.written(bar)):
        raise RteditError("this would change the value of a tremolo, and so what its strokes mean")
    score = replace_bars(score, place.at((place.bar,)), [bar]).score
    arriving = _levels_arriving(passage.fragments_kept_in(passage.written(bar)))
    if arriving < _levels_arriving(linked.fragments):
        score = _with_links_cut_back(score, {place: arriving})
    return Edited(
        score,
        place.at((place.bar, *passage.path), len(passage.fitted(nodes)) if passage.path else 1),
    )


def regroup(
    score: Score,
    selection: Selection,
    grouping: Grouping | None,
    style: Style,
    *,
    whole_score: bool = True,
) -> Edited:
    """State the grouping of the selected bars, and respell those that had another.

    The grouping goes to each of those bars whose numerator it adds up to, in every voice that
    shares their barlines, or without `whole_score` in the selected part. None takes a stated
    grouping away. Raise `RteditError` if it suits none of the bars.
    """
    spans = bars_in_step(score, selection.whole_bars, whole_score=whole_score)
    places = [Selection(voice, index) for voice, span in spans.items() for index in span]
    bars = {}
    for place in tracked(places):
        old = selected_bar(score, place)
        if grouping is None:
            bars[place] = replace(old, grouping=None)
        elif can_be_regrouped(old.signature) and sum(grouping) == old.signature.numerator:
            stated = replace(old, grouping=grouping)
            passage = replace(Passage.of(score, place), bar=stated, hints=())
            best = stated if grouping_of(old) == grouping else best_bar(passage, style)
            bars[place] = best if isinstance(best, Bar) and best.grouping == grouping else stated
    if grouping and not bars:
        check_grouping(grouping, selected_bar(score, selection).signature)
    return Edited(with_bars(score, bars), selection.whole_bars)


def warnings_about(
    result: RestyleResult, name: Callable[[Score, int, int], str] = named_place
) -> list[str]:
    """Return a message for each bar that was left alone. `name` names a voice's bar in a score."""
    return [
        f"{name(result.score, place.voice, place.bar)} is left as it is, since {why}"
        for place, why in result.left_alone
    ]


def spell_voice(voice: Voice) -> Voice:
    """Return a voice that has no spelling of its own yet, written in the default style."""
    return restyle(Score((voice,)), load_style()).score.voices[0]


def spell_bar(bar: Bar) -> Bar:
    """Return one bar written in the default style, or as it is if that has no notation for it.

    A tie at its start is taken to have a note before it.
    """
    best = best_bar(Passage(bar, PLAIN_SOUND), load_style())
    return bar if isinstance(best, str) else best
