"""The shapes of marks that are words or letters. Each begins at x = 0 and stands on y = 0."""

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
_DYNAMIC_SCALE = 0.9
_HEAD_CENTRE = 0.6
_DYNAMIC = re.compile(r"\b([pf]+|m[pf]|[sr]f+[zp]*|f+z|n)\b")


@lru_cache(maxsize=1024)
def mark_shapes(mark: Mark, font: Font) -> tuple[Shape, ...]:
    """Nothing for a mark that is no text."""
    shapes: list[Shape] = []
    match mark:
        case Dynamic(words) | NoteDynamic(words):
            shapes = _dynamic(words, font)
        case Words(words, italic, bold):
            lines = [
                part for line in words.strip().splitlines() for part in wrap(line, _LONGEST_LINE)
            ][:_MOST_LINES]
            for rank, line in enumerate(reversed(lines)):
                shapes.append(
                    text(
                        Role.TEXT,
                        line,
                        0,
                        -rank * 1.1 * TEXT_SIZE,
                        TEXT_SIZE,
                        italic=italic,
                        bold=bold,
                    )
                )
        case Lyric(words) if words.strip():
            shapes = [text(Role.LYRIC, words.strip()[:_LONGEST_LINE], 0, 0, TEXT_SIZE)]
        case ChordSymbol(words) if words:
            words = re.sub(r"(?<=[A-G])b|b(?=[0-9])", "♭", words[:_LONGEST_LINE]).replace("#", "♯")
            shapes = [text(Role.TEXT, words, 0, 0, TEXT_SIZE)]
        case Rehearsal(words):
            shapes = _boxed(text(Role.TEXT, words[:_LONGEST_LINE], 0.5, -0.8, 2.6, bold=True))
        case Sign(name):
            shapes = [font.glyph(Role.TEXT, name, 0, 0, 0.8)]
    return tuple(shape._replace(mark=mark) for shape in shapes)


def _dynamic(words: str, font: Font) -> list[Shape]:
    """The letters of the dynamic in the music font, and any words around them in italics."""
    shapes: list[Shape] = []
    for rank, segment in enumerate(_DYNAMIC.split(words[:_LONGEST_LINE])):
        x = bounds(shapes).right + 0.4 if shapes else 0
        if rank % 2:
            for name in (
                [_LIGATURES[segment]] if segment in _LIGATURES else map(_LETTERS.get, segment)
            ):
                left = font.box(f"dynamic{name}").left * _DYNAMIC_SCALE
                shapes.append(
                    font.glyph(Role.DYNAMIC, f"dynamic{name}", x - left, 0, _DYNAMIC_SCALE)
                )
                x = shapes[-1].box.right - 0.35  # The letters lean over each other.
        elif segment.strip():
            shapes.append(text(Role.TEXT, segment.strip(), x, 0, TEXT_SIZE, italic=True))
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
    """From its note's column: centred on the head, or beginning with it if it is held on."""
    for shape in mark_shapes(lyric, font):
        centred = _HEAD_CENTRE - shape.box.width / 2
        return shape.moved(max(centred, -0.3) if lyric.extend else centred)
    return None
