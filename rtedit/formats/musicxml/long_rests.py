"""Converts multi-bar rests from and to `<multiple-rest>`.

A score has one setting that gathers its empty bars. A file's multi-bar rests are kept as marks only
where that setting would gather them differently.
"""

from collections.abc import Iterable
from dataclasses import replace

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import inside, new, remove, source_of
from rtedit.formats.musicxml.values import whole_number
from rtedit.rhythm.bar_marks import KeptInBar
from rtedit.rhythm.multi_bar_rests import multi_bar_rests
from rtedit.rhythm.score import Bar, Score

_COUNTS = "attributes/measure-style/multiple-rest"


def long_rest_element(count: int) -> _Element:
    """Return the child of `<attributes>` that begins a rest of `count` bars."""
    return inside("measure-style", new("multiple-rest", count))


def with_long_rests(score: Score, root: _Element) -> Score:
    """Turn multi-bar rests on if the file has any, and drop the marks that this makes needless."""
    if not any(whole_number(count.text, 0) > 1 for count in root.iter("multiple-rest")):
        return score
    score = replace(score, appearance=replace(score.appearance, multi_bar_rests=True))
    ours = multi_bar_rests(score)

    def without_own(index: int, bar: Bar) -> Bar:
        if index not in ours:
            return bar
        same = KeptInBar(
            True, source=source_of(inside("attributes", long_rest_element(ours[index])))
        )
        return replace(bar, marks=tuple(mark for mark in bar.marks if mark != same))

    voices = (
        replace(voice, bars=tuple(without_own(index, bar) for index, bar in enumerate(voice.bars)))
        for voice in score.voices
    )
    return replace(score, voices=tuple(voices))


def drop_false_long_rests(part: _Element, ours: Iterable[_Element]) -> None:
    """Remove each multi-bar rest that covers notes, and each of `ours` that overlaps another.

    `ours` has the `<measure-style>`s that the writer made. The others were kept from an imported
    file, and edits may have made them false. Other programs hide whatever the bars of a multi-bar
    rest hold.
    """
    if part.find(f"measure/{_COUNTS}") is None:
        return
    measures, made, covered = part.findall("measure"), set(ours), set[int]()
    found = {
        count: index for index, measure in enumerate(measures) for count in measure.findall(_COUNTS)
    }
    # The kept ones come first, so that it is ours that give way.
    for count in sorted(found, key=lambda count: count.getparent() in made):
        index = found[count]
        span = range(index, index + whole_number(count.text, 0))
        style = count.getparent()
        assert style is not None
        sounding = "note[not(rest)][not(staff) or not($staff) or staff = $staff]"
        is_true = span.stop <= len(measures) and not any(
            measures[at].xpath(sounding, staff=style.get("number", "")) for at in span
        )
        if is_true and not (style in made and covered.intersection(span)):
            covered.update(span)
            continue
        attributes = style.getparent()
        remove(style)
        if attributes is not None and not len(attributes):
            remove(attributes)
