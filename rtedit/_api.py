"""The functions of the public API. Each is a thin door to a private package."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from rtedit._errors import RteditError, RteditWarning, Warn, ignore_warnings
from rtedit.formats.table import list_pieces, read_score, write_score
from rtedit.formats.tree_text import reader, writer
from rtedit.rhythm.score import Bar, Score
from rtedit.rhythm.selection import Selection
from rtedit.search import restyle as _restyle
from rtedit.search.obstacles import why_none_was_found
from rtedit.search.offers import Search
from rtedit.search.passage import Passage
from rtedit.search.review import findings, rejections
from rtedit.styles.library import carried, load_style, style_of
from rtedit.styles.style import Style

StyleChoice = Style | str | PathLike[str] | None


def load(path: str | PathLike[str], *, piece: int | None = None) -> Score:
    """Read a file in the format that its extension names.

    In a file of several pieces, `piece` is an index into the list that `pieces` gives.
    """
    with _warning() as warn:
        return read_score(Path(path), warn, piece=None if piece is None else piece + 1)


def pieces(path: str | PathLike[str]) -> list[str]:
    """The names of the pieces in a file, such as an ABC book's tunes or a patch's voices."""
    return [piece.name for piece in list_pieces(Path(path))]


def save(score: Score, path: str | PathLike[str]) -> None:
    """Write a file in the format that its extension names, whole or not at all."""
    with _warning() as warn:
        write_score(score, Path(path), warn)


def parse(text: str) -> Score:
    """Read OpenMusic tree text."""
    with _warning() as warn:
        return reader.parse(text, warn)


def tree_text(music: Score | Bar) -> str:
    """Write OpenMusic tree text, which holds the rhythm alone."""
    return writer.bar_text(music) if isinstance(music, Bar) else writer.score_text(music)


def suggest(
    score: Score, *, voice: int = 0, bar: int = 0, style: StyleChoice = None
) -> Iterator[Bar]:
    """The notations of one bar: the real choices first, and then those that are needlessly cut.

    There are many, so take only those that you need. A search that reaches its limit before it has
    found any gives a warning.
    """
    passage = Passage.of(score, selection_of(score, voice, bar))
    return _bars_found(Search(passage, chosen_style(score, style)))


def _bars_found(search: Search) -> Iterator[Bar]:
    offer = None
    for offer in search:
        yield offer.bar
    if offer is None and search.has_spent_its_budget:
        with _warning() as warn:
            warn(why_none_was_found(search))


def restyle(score: Score, *, style: StyleChoice = None, gentle: bool = False) -> Score:
    """Every bar in its best notation. One for which none is found stays, with a warning.

    If `gentle`, only the bars change that the style rejects or that have a much better notation.
    """
    result = _restyle.restyle(score, chosen_style(score, style), gentle=gentle)
    with _warning() as warn:
        for remark in _restyle.warnings_about(result):
            warn(remark)
    return result.score


def parts(score: Score, *, style: StyleChoice = None) -> list[Score]:
    """A score for each player: transposed, with multi-bar rests and the marks that concern all.

    A part with no style of its own is respelled in `style`, or without one is as in the score.
    """
    from rtedit.editing.extracting import extract_parts

    given = None if style is None else carried(chosen_style(score, style))
    with _warning() as warn:
        return extract_parts(score, given, warn)


def check(
    score: Score, *, style: StyleChoice = None, advice: bool = False
) -> dict[tuple[int, int], tuple[str, ...]]:
    """Why the style rejects each bar that it does, by the indices of the voice and the bar.

    With `advice`, the bars that have a much better notation are listed too.
    """
    found = (findings if advice else rejections)(score, chosen_style(score, style))
    return {
        (place.voice, place.bar): finding.reasons if finding.is_rejected else (str(finding),)
        for place, finding in found
    }


def from_music21(stream: Any) -> Score:
    """A music21 score, part or stream, with its staves, marks, tuplets and beams as written."""
    from rtedit.formats.music21.reader import from_stream

    with _warning() as warn:
        return from_stream(stream, warn)


def to_music21(score: Score) -> Any:
    """A `music21.stream.Score` with finished notation; write it with `makeNotation=False`."""
    from rtedit.formats.music21.writer import to_stream

    with _warning() as warn:
        return to_stream(score, warn)


def to_svg(score: Score) -> str:
    from rtedit.formats import svg

    return svg.write(score, ignore_warnings).decode()


def chosen_style(score: Score, style: StyleChoice) -> Style:
    if style is None:
        return style_of(score)
    return style if isinstance(style, Style) else load_style(style)


def selection_of(score: Score, voice: int, bar: int) -> Selection:
    if not 0 <= voice < len(score.voices):
        raise RteditError(f"there is no such voice: the score has {len(score.voices)}")
    if not 0 <= bar < len(score.voices[voice].bars):
        raise RteditError(f"there is no such bar: the voice has {len(score.voices[voice].bars)}")
    return Selection(voice, bar)


@contextmanager
def _warning() -> Iterator[Warn]:
    remarks: list[str] = []
    yield remarks.append
    for remark in remarks:
        warnings.warn(remark, RteditWarning, stacklevel=4)
