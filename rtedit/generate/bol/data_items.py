"""Parts the lines of a data file into its items."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from rtedit._errors import Warn
from rtedit.generate.bol.alphabet import Alphabet
from rtedit.generate.bol.copies import expanded, paired
from rtedit.generate.bol.lines import BRACKETED, CONTINUED, SEPARATOR, Line
from rtedit.generate.bol.symbols import Symbol, tokens

_CSOUND_EVENT = re.compile(r"(?=.*[0-9][.;])(?:[if][0-9]+|t)(?:\s+-?[0-9][0-9.]*){2}(?:\s.*)?")
_CSOUND_END = re.compile(r"[se]|e [0-9.]+")
_METRONOME = re.compile(r"(?:(?:_mm\([^()]{0,30}\)|_striated|_smooth)\s*){1,3}")
_LONGEST_NAME = 40


class DataItem(NamedTuple):
    """One expression of a data file. It is read only when asked for, so a fault stays its own."""

    lines: list[Line]
    metronome: list[Line]
    """The last lines above it that only set the metronome."""

    @property
    def name(self) -> str:
        """The remark in square brackets that it begins with, or else its first words."""
        remark = BRACKETED.match(self.lines[0].text.strip())
        name = " ".join(((remark and remark[0].strip("[] ")) or self.lines[0].words).split())
        return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"

    def symbols(self, alphabet: Alphabet) -> list[Symbol]:
        found = [
            symbol
            for line in (*self.metronome, *self.lines)
            for symbol in tokens(line.text, alphabet, line.number)
        ]
        return expanded(paired(found, self.lines[0].number, alphabet), alphabet)


def data_items(lines: list[Line], warn: Warn, *, one_on_a_line: bool) -> list[DataItem]:
    """The items, which blank lines part. In older files, every line end does."""
    items: list[DataItem] = []
    metronome: list[Line] = []
    for own in _paragraphs(_without_csound(lines, warn), one_on_a_line):
        if _METRONOME.fullmatch(" ".join(line.words for line in own)):
            metronome = own
        else:
            items.append(DataItem(own, metronome))
    return items


def _without_csound(lines: list[Line], warn: Warn) -> list[Line]:
    """Blank the lines of Csound scores, which Bol Processor writes after the items they play."""
    kept, first, in_score = [], None, False
    for line in lines:
        words = line.words
        in_score = bool(
            _CSOUND_EVENT.fullmatch(words) or (in_score and _CSOUND_END.fullmatch(words))
        )
        if in_score:
            first = first or line.number
        kept.append(line._replace(text="") if in_score else line)
    if first:
        warn(f"line {first}: the Csound scores in the file are left out")
    return kept


def _paragraphs(lines: list[Line], one_on_a_line: bool) -> Iterator[list[Line]]:
    """The runs of lines that belong together. An open brace or a `¬` holds a run together."""
    braces = [line.words.count("{") - line.words.count("}") for line in lines]
    # If some brace is never closed, it must not swallow the items after it.
    are_braces_closed = sum(braces) == 0
    own: list[Line] = []
    depth = 0
    for line, change in zip(lines, braces, strict=True):
        # A line of hyphens between items only parts them. Inside an item it is silences.
        is_gap = not line.text or (not own and SEPARATOR.fullmatch(line.words))
        if line.words and not is_gap:
            own.append(line)
            depth += change
        is_continued = line.text.endswith(CONTINUED) or (depth > 0 and are_braces_closed)
        if own and (is_gap or one_on_a_line) and not is_continued:
            yield own
            own, depth = [], 0
    if own:
        yield own
