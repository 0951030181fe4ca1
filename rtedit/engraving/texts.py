"""Draws the marks that are words or letters. Each begins at x = 0 and stands on y = 0."""

import re
from functools import lru_cache
from textwrap import wrap

from rtedit.engraving.font import Font
from rtedit.engraving.shapes import Box, Role, Shape, bounds, rule, text
from rtedit.rhythm.bar_marks import ChordSymbol, Dynamic, Rehearsal, Sign, Words
from rtedit.rhythm.marks import Mark
from rtedit.rhythm.note_marks import Lyric, NoteDynamic

TEXT_SIZE = 2.1
_LONGEST_LINE = 60
"""Longer text is wrapped, so that it stays on the page."""
_MOST_LINES = 12
_LETTERS = {
    "p": "Piano",
    "m": "Mezzo",
    "f": "Forte",
    "r": "Rinforzando",
    "s": "Sforzando",
    "z": "Z",
    "n": "Niente",
}
_LIGATURES = {
    **{
        letters: letters.upper()
        for letters in ("pp", "ppp", "pppp", "mp", "mf", "pf", "ff", "fff", "ffff")
    },
    "fp": "FortePiano",
    "fz": "Forzando",
    "sf": "Sforzando1",
    "sfp": "SforzandoPiano",
    "sfz": "Sforzato",
    "sffz": "SforzatoFF",
    "rf": "Rinforzando1",
    "rfz": "Rinforzando2",
}
"""The dynamics that have a glyph of their own. Others are put together from `_LETTERS`."""
_DYNAMIC_SCALE = 0.9
_HEAD_CENTRE = 0.6
_DYNAMIC = re.compile(r"\b([pf]+|m[pf]|[sr]f+[zp]*|f+z|n)\b")


@lru_cache(maxsize=1024)
def mark_shapes(mark: Mark, font: Font) -> tuple[Shape, ...]:
    """Draw a dynamic, words, a syllable, a chord symbol, a rehearsal mark or a sign such as a coda.

    Any other mark gives nothing.
    """
    shapes: list[Shape] = []
    match mark:
        case Dynamic(words) | NoteDynamic(words):
            shapes = _dynamic(words, font)
        case Words(words, italic, bold):
            lines = [
                part for line in words.strip().splitlines() for part in wrap(line, _LONGEST_LINE)
            ][:_MOST_LINES]
            for rank, line in enumerate(reversed(lines)):
                y = -rank * 1.1 * TEXT_SIZE
                shapes.append(text(Role.TEXT, line, 0, y, TEXT_SIZE, italic=italic, bold=bold))
        case Lyric(words) if words.strip():
            shapes = [text(Role.LYRIC, words.strip()[:_LONGEST_LINE], 0, 0, TEXT_SIZE)]
        case ChordSymbol(words) if words:
            words = re.sub(r"(?<=[A-G])b|b(?=[0-9])", "♭", words[:_LONGEST_LINE]).replace("#", "♯")
            shapes = [text(Role.TEXT, words, 0, 0, TEXT_SIZE)]
        case Rehearsal(words):
            shapes = _boxed(text(Role.TEXT, words[:_LONGEST_LINE], 0.5, -0.8, 2.6, bold=True))
        case Sign(name):
            shapes = [font.glyph(Role.TEXT, name, 0, 0, 0.8)]
    return tuple(shape.for_mark(mark) for shape in shapes)


def _dynamic(words: str, font: Font) -> list[Shape]:
    """Draw the letters of a dynamic in the music font, and any words around them in italics."""
    shapes: list[Shape] = []
    for rank, fragment in enumerate(_DYNAMIC.split(words[:_LONGEST_LINE])):
        x = bounds(shapes).right + 0.4 if shapes else 0
        if rank % 2:  # Splitting puts what the pattern matched at the odd indices.
            for name in (
                [_LIGATURES[fragment]] if fragment in _LIGATURES else map(_LETTERS.get, fragment)
            ):
                left = font.box(f"dynamic{name}").left * _DYNAMIC_SCALE
                shapes.append(
                    font.glyph(Role.DYNAMIC, f"dynamic{name}", x - left, 0, _DYNAMIC_SCALE)
                )
                x = shapes[-1].box.right - 0.35  # The letters lean over each other.
        elif fragment.strip():
            shapes.append(text(Role.TEXT, fragment.strip(), x, 0, TEXT_SIZE, italic=True))
    return shapes


def _boxed(words: Shape) -> list[Shape]:
    left, top, right, bottom = words.box.grown(0.4)
    edges = (
        Box(left, top, right, top + 0.14),
        Box(left, bottom - 0.14, right, bottom),
        Box(left, top, left + 0.14, bottom),
        Box(right - 0.14, top, right, bottom),
    )
    return [words, *(rule(Role.LINE, edge) for edge in edges)]


def syllable(lyric: Lyric, font: Font) -> Shape | None:
    """Draw a syllable from its note's column, or return None if it is empty.

    It is centred on the head, or begins with the head if it has an extender line.
    """
    if not (shapes := mark_shapes(lyric, font)):
        return None
    centred = _HEAD_CENTRE - shapes[0].box.width / 2
    return shapes[0].moved(max(centred, -0.3) if lyric.extend else centred)
