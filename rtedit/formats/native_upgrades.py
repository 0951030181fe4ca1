"""Upgrades a score that was saved in version 2 of our format.

Such a file has its rights, page layout and breaks only inside the MusicXML that it has kept. Later
versions have fields and marks for them.
"""

from dataclasses import replace

from rtedit.formats.musicxml.elements import from_source
from rtedit.formats.musicxml.header import rights_of
from rtedit.formats.musicxml.mark_parsing import bar_mark_of
from rtedit.formats.musicxml.page_layout import with_page_layout
from rtedit.rhythm.appearance import Appearance
from rtedit.rhythm.bar_marks import Break, KeptInBar
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.score import Bar, Score


def from_version_2(score: Score) -> Score:
    """Return the score with its rights, page layout and breaks. A non-default paper size stays."""
    voices = (replace(voice, bars=tuple(map(_with_breaks, voice.bars))) for voice in score.voices)
    score = replace(score, voices=tuple(voices))
    if not score.source:
        return score
    head = from_source(score.source)
    appearance = with_page_layout(score.appearance, head)
    if score.appearance.paper != Appearance().paper:
        appearance = replace(appearance, paper=score.appearance.paper)
    return replace(score, rights=score.rights or rights_of(head), appearance=appearance)


def _with_breaks(bar: Bar) -> Bar:
    marks = tuple(map(_as_break, bar.marks))
    return bar if marks == bar.marks else replace(bar, marks=marks)


def _as_break(mark: BarMark) -> BarMark:
    """Return a kept `<print>` as the `Break` that it asks for, and any other mark as it is."""
    if isinstance(mark, KeptInBar) and mark.source.startswith("<print"):
        read = bar_mark_of(from_source(mark.source))
        if isinstance(read, Break):
            return replace(read, source=mark.source)
    return mark
