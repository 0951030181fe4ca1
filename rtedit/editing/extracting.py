"""Makes a score of its own for each player's part, as it goes on a music stand.

A part is never stored. It is made afresh from the full score, which keeps only what is special to
it: its style, its breaks (`part_breaks`), and the bars that it *spells* differently, with other
note values, ties or tuplets for the same rhythm (`part_spelling`).
"""

import re
from dataclasses import replace

from rtedit._errors import Warn, error_context, ignore_warnings
from rtedit.editing.part_cues import with_cue_lines
from rtedit.editing.part_spelling import part_spelling_of
from rtedit.rhythm.appearance import Appearance, Paper
from rtedit.rhythm.bar_marks import Break, KeptInBar
from rtedit.rhythm.ensemble import PartLayout, parts_of
from rtedit.rhythm.marks import BarMark
from rtedit.rhythm.note_marks import Hidden, is_hidden
from rtedit.rhythm.parts import StyleText
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.selection import every_bar, selected_bar
from rtedit.rhythm.shared_marks import with_marks_for_all
from rtedit.rhythm.tree import Leaf, Rest, leaves_of, map_leaves
from rtedit.rhythm.voice_clocks import VoiceClocks
from rtedit.search.restyle import restyle, warnings_about, with_bars
from rtedit.styles.library import style_of

LEAST_STAFF_SIZE = 7.0
"""The smallest staff in a part, in millimetres. A player sits further off than a score's reader."""
_PAGE_LAYOUT = re.compile(r"<(credit|defaults)(?: [^>]*)?(?<!/)>.*?</\1>", re.DOTALL)
"""The elements of an imported MusicXML header that lay out the pages of the full score."""


def part_names(score: Score) -> list[str]:
    """Return the name of each part, on one line. One that has no name is called by its number."""
    layouts = enumerate(parts_of(score), 1)
    return [" ".join(layout.name.split()) or f"Part {number}" for number, layout in layouts]


def voices_in_part(score: Score, index: int) -> list[int]:
    """Return, for each voice of the extracted part with this index, its index in the score."""
    return sorted(parts_of(score)[index].voices)


def extract_parts(
    score: Score, style: StyleText | None = None, warn: Warn = ignore_warnings
) -> list[Score]:
    """Return every player's part, from the top of the score down, as `extract_part` makes it."""
    return [extract_part(score, index, style, warn) for index in range(len(parts_of(score)))]


def extract_part(
    score: Score, index: int, style: StyleText | None = None, warn: Warn = ignore_warnings
) -> Score:
    """Return the part with this index as a separate score.

    It is respelled in the style that is set for the part, or else in `style`. With neither, it is
    spelled as in the score. A bar whose spelling has been chosen for the part takes that spelling,
    whatever the style. The part also gets the marks that concern all players, its cue lines and a
    player's page layout. `warn` is told of the bars that the style cannot write.
    """
    layouts, name = parts_of(score), part_names(score)[index]
    layout = layouts[index]
    style = layout.part.style or style
    title = layout.name if layout.name.strip() or len(layouts) == 1 else name
    marked = with_marks_for_all(score, layout, lambda message: warn(f"{name}: {message}"))
    voices = [_for_player(voice, layout, title) for voice in marked]
    voices[0] = _with_rests_to_count(voices)
    indices, clocks = voices_in_part(score, index), VoiceClocks(score)
    for index_in_part, voice in enumerate(indices):
        # The top voice's tempos become the part's, so only a voice that differs keeps its tempos.
        tempos = () if clocks.are_together(voice, indices[0]) else clocks[voice].tempos
        voices[index_in_part] = replace(
            with_cue_lines(voices[index_in_part], score, voice), tempos=tempos
        )
    part = replace(
        score,
        voices=tuple(voices),
        tempos=score.voices[indices[0]].tempos or score.tempos,
        appearance=_appearance_of_part(score.appearance),
        style=style or score.style,
        source=_PAGE_LAYOUT.sub("", score.source),
    )
    part_spellings = {
        place: part_spelling_of(part, place)
        for place in every_bar(part)
        if selected_bar(part, place).in_part
    }
    part = with_bars(
        part, {place: replace(selected_bar(part, place), in_part=None) for place in part_spellings}
    )
    valid_spellings = {place: bar for place, bar in part_spellings.items() if bar}
    if style:
        with error_context(name):
            result = restyle(part, style_of(part))
        left_alone = [
            (place, why) for place, why in result.left_alone if place not in valid_spellings
        ]
        for message in warnings_about(result._replace(left_alone=left_alone), _bar_name):
            warn(f"{name}: {message}")
        part = result.score
    return with_bars(part, valid_spellings)


def _bar_name(score: Score, voice: int, bar: int) -> str:
    return f"bar {bar + 1}"


def _appearance_of_part(appearance: Appearance) -> Appearance:
    return replace(
        appearance,
        concert_pitch=False,
        multi_bar_rests=True,
        large_signatures=False,
        hide_empty_staves=False,
        paper=Paper.LETTER if appearance.paper == Paper.LETTER else Paper.A4,
        landscape=False,
        staff_size=max(appearance.staff_size, LEAST_STAFF_SIZE),
    )


def _for_player(voice: Voice, layout: PartLayout, name: str) -> Voice:
    """Return the voice under its player's name, without the full score's brackets and breaks."""
    part = None
    if voice.part:
        part = replace(layout.part, name=name, groups=(), shows_name=True, style=None)
    bars = []
    for bar in voice.bars:
        marks = tuple(filter(None, map(_mark_for_part, bar.marks)))
        bars.append(bar if marks == bar.marks else replace(bar, marks=marks))
    voice_name = voice.name if voice.name.strip() else name
    return replace(voice, bars=tuple(bars), name=voice_name, part=part, muted=False, solo=False)


def _with_rests_to_count(voices: list[Voice]) -> Voice:
    """Return the first voice, with its hidden rests shown in bars where the part would be blank."""

    def is_blank(index: int) -> bool:
        bars = (bar for voice in voices for bar in voice.bars[index : index + 1])
        leaves = (leaf for bar in bars for leaf in leaves_of(bar.children))
        return all(isinstance(leaf, Rest) and is_hidden(leaf.marks) for leaf in leaves)

    def unhide(leaf: Leaf) -> Leaf:
        return replace(
            leaf, marks=tuple(mark for mark in leaf.marks if not isinstance(mark, Hidden))
        )

    bars = (
        replace(bar, children=tuple(map_leaves(child, unhide) for child in bar.children))
        if is_blank(index)
        else bar
        for index, bar in enumerate(voices[0].bars)
    )
    return replace(voices[0], bars=tuple(bars))


def _mark_for_part(mark: BarMark) -> BarMark | None:
    """Return a mark as the part has it, or None if it is only for the pages of the full score."""
    if isinstance(mark, Break):
        return replace(mark, in_part=False) if mark.in_part else None
    is_page_layout = isinstance(mark, KeptInBar) and mark.source.startswith("<print")
    return None if is_page_layout else mark
