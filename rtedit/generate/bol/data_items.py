"""Divides the lines of a Bol Processor data file into its items, each of them one expression."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from rtedit._errors import Warn
from rtedit.generate.bol.alphabet import Alphabet
from rtedit.generate.bol.copies import expand_copies, pair_copies
from rtedit.generate.bol.lines import BRACKETED, CONTINUED, SEPARATOR, SourceLine
from rtedit.generate.bol.symbols import Symbol, tokenise

_CSOUND_EVENT = re.compile(r"(?=.*[0-9][.;])(?:[if][0-9]+|t)(?:\s+-?[0-9][0-9.]*){2}(?:\s.*)?")
"""A line of a score for the Csound synthesiser, such as `i1 0.000 1.000 …`."""
_CSOUND_END = re.compile(r"[se]|e [0-9.]+")
_METRONOME = re.compile(r"(?:(?:_mm\([^()]{0,30}\)|_striated|_smooth)\s*){1,3}")
"""A paragraph of only `_mm`, `_striated` or `_smooth`, which holds for the items below it."""
_LONGEST_NAME = 40


class DataItem(NamedTuple):
    """The `lines` of one item. They are parsed on demand, so an error spoils no other item."""

    lines: list[SourceLine]
    metronome: list[SourceLine]
    """The last lines above it that only set the metronome."""

    @property
    def name(self) -> str:
        """The comment in square brackets that it begins with, or else its first words."""
        comment = BRACKETED.match(self.lines[0].text.strip())
        title = comment[0].strip("[] ") if comment else ""
        name = " ".join((title or self.lines[0].words).split())
        return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"

    def symbols(self, alphabet: Alphabet) -> list[Symbol]:
        """Return the item's symbols with the copies filled in, or raise `RteditError`."""
        found = [
            symbol
            for line in (*self.metronome, *self.lines)
            for symbol in tokenise(line.text, alphabet, line.number)
        ]
        return expand_copies(pair_copies(found, self.lines[0].number, alphabet), alphabet)


def data_items(lines: list[SourceLine], warn: Warn, *, one_on_a_line: bool) -> list[DataItem]:
    """Return the items between the blank lines, or with `one_on_a_line` an item for each line."""
    items: list[DataItem] = []
    metronome: list[SourceLine] = []
    for paragraph in _paragraphs(_without_csound(lines, warn), one_on_a_line):
        if _METRONOME.fullmatch(" ".join(line.words for line in paragraph)):
            metronome = paragraph
        else:
            items.append(DataItem(paragraph, metronome))
    return items


def _without_csound(lines: list[SourceLine], warn: Warn) -> list[SourceLine]:
    """Blank the lines of Csound scores, which Bol Processor writes after the items they play."""
    kept, first_line, in_score = [], None, False
    for line in lines:
        words = line.words
        in_score = bool(
            _CSOUND_EVENT.fullmatch(words) or (in_score and _CSOUND_END.fullmatch(words))
        )
        if in_score:
            first_line = first_line or line.number
        kept.append(line._replace(text="") if in_score else line)
    if first_line:
        warn(f"line {first_line}: the Csound scores in the file are left out")
    return kept


def _paragraphs(lines: list[SourceLine], one_on_a_line: bool) -> Iterator[list[SourceLine]]:
    """Yield the runs of lines that belong together. An open brace or a `¬` holds a run together."""
    braces = [line.words.count("{") - line.words.count("}") for line in lines]
    # If some brace is never closed, it must not swallow the items after it.
    are_braces_closed = sum(braces) == 0
    paragraph: list[SourceLine] = []
    depth = 0
    for line, change in zip(lines, braces, strict=True):
        # A line of hyphens between items only separates them. Inside an item it is silences.
        is_gap = not line.text or (not paragraph and SEPARATOR.fullmatch(line.words))
        if line.words and not is_gap:
            paragraph.append(line)
            depth += change
        is_continued = line.text.endswith(CONTINUED) or (depth > 0 and are_braces_closed)
        if paragraph and (is_gap or one_on_a_line) and not is_continued:
            yield paragraph
            paragraph, depth = [], 0
    if paragraph:
        yield paragraph
