"""Draws lyrics with their hyphens and extenders.

The first verse stands on y = 0, above the others. `part_on_system` moves them down together, since
a whole system shares their line.
"""

from collections.abc import Iterable, Iterator

from rtedit.engraving import line_shapes
from rtedit.engraving.font import Font
from rtedit.engraving.mark_lines import Anchor, MarkLine, lyrics_of
from rtedit.engraving.run_of_bars import BarKey, RunOfBars
from rtedit.engraving.shapes import Shape
from rtedit.engraving.texts import TEXT_SIZE, syllable
from rtedit.rhythm.note_marks import Lyric

VERSE_PITCH = 1.15 * TEXT_SIZE
"""The distance from the baseline of one verse to that of the next."""


def lyric_shapes(
    run: RunOfBars, lines: Iterable[MarkLine], font: Font
) -> Iterator[tuple[BarKey, int, Shape]]:
    """Yield the bar, the staff index and the shape of each syllable, hyphen and extender."""
    syllables = []
    for bar in run.bars.values():
        unspaced = bar.engraved.unspaced
        for index, x in bar.engraved.notes() if unspaced.has_marks else ():
            for lyric in lyrics_of(unspaced.notes[index]):
                if shape := syllable(lyric, font):
                    shape = shape.moved(bar.x + x, _baseline(lyric))
                    syllables.append((unspaced.home, lyric.verse, shape.box.left))
                    yield (
                        bar.key,
                        unspaced.home,
                        shape.for_node(unspaced.written.notes[index].path),
                    )
    for line in lines:
        if not isinstance(line.start.mark, Lyric):
            continue
        lyric = line.start.mark
        left, right, begins, ends = run.reach(line)
        left += _edges(line.start, font)[1] + 0.1 if begins else 0
        if lyric.syllabic not in ("begin", "middle"):
            row = line.start.staff, lyric.verse
            later = [x - 0.4 for staff, verse, x in syllables if (staff, verse) == row and x > left]
            shapes = line_shapes.extender(left, min([right + 1.3 if ends else right - 0.3, *later]))
        elif line.start is line.stop:
            shapes = line_shapes.hyphens(left, left + 1.2)
        else:
            shapes = line_shapes.hyphens(
                left, right + _edges(line.stop, font)[0] - 0.1 if ends else right
            )
        key = BarKey(line.first, line.start.voice, line.start.offset)
        yield from ((key, line.start.staff, shape.moved(0, _baseline(lyric))) for shape in shapes)


def _baseline(lyric: Lyric) -> float:
    return (lyric.verse - 1) * VERSE_PITCH


def _edges(anchor: Anchor, font: Font) -> tuple[float, float]:
    """Return where a syllable begins and ends, from its note's column."""
    shape = syllable(anchor.mark, font) if isinstance(anchor.mark, Lyric) else None
    return (shape.box.left, shape.box.right) if shape else (0, 0)
