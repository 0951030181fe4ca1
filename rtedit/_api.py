"""The functions of the public API, which `rtedit/__init__.py` exports.

Each passes its work to a private package, and turns that package's warnings into Python's. Formats
and features that a script may never use are imported where they are first needed.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from rtedit._errors import RteditError, RteditWarning, Warn, ignore_warnings
from rtedit.formats.table import list_pieces, read_score, write_score
from rtedit.formats.tree_text import reader, writer
from rtedit.rhythm.parts import StyleText
from rtedit.rhythm.score import Bar, Score
from rtedit.rhythm.selection import Selection
from rtedit.search import restyle as _restyle
from rtedit.search.obstacles import why_none_was_found
from rtedit.search.offers import Search
from rtedit.search.passage import Passage
from rtedit.search.review import findings, rejections
from rtedit.styles.library import load_style, style_of, style_text_of
from rtedit.styles.style import Style

StyleChoice = Style | StyleText | str | PathLike[str] | None


def load(path: str | PathLike[str], *, piece: int | None = None) -> Score:
    """Read a score from a file, in the format that the file's extension names.

    In a file of several pieces, `piece` is an index into the list that `pieces` returns. A file
    that cannot be read raises `RteditError`, and whatever is left out gives an `RteditWarning`.
    """
    with _python_warnings() as warn:
        return read_score(Path(path), warn, piece=None if piece is None else piece + 1)


def pieces(path: str | PathLike[str]) -> list[str]:
    """Return the names of the pieces in a file, such as the tunes of an ABC book.

    An OpenMusic patch has a piece for each voice or poly. Most formats hold one piece, which is
    named after the file.
    """
    return [piece.name for piece in list_pieces(Path(path))]


def save(score: Score, path: str | PathLike[str]) -> None:
    """Write a score to a file, in the format that the file's extension names.

    The file is replaced whole or not at all. Whatever the format cannot hold gives an
    `RteditWarning`.
    """
    with _python_warnings() as warn:
        write_score(score, Path(path), warn)


def parse(text: str) -> Score:
    """Return the score that some OpenMusic tree text describes.

    A negative number is a rest, a number with a decimal point is tied from the note before, and a
    list divides its weight among its children. Here a quarter is followed by a triplet:

    >>> score = parse("(2/4 (1 (1 (1 -1 1))))")
    >>> [str(event.onset) for event in rtedit.events(score)]
    ['0', '1/4', '5/12']
    """
    with _python_warnings() as warn:
        return reader.parse(text, warn)


def tree_text(music: Score | Bar) -> str:
    """Return the rhythm of a score or of one bar as OpenMusic tree text, without pitches or marks.

    >>> tree_text(parse("(3/4 (2 -1))").voices[0].bars[0])
    '((3 4) (2 -1))'
    """
    return writer.bar_text(music) if isinstance(music, Bar) else writer.score_text(music)


def suggest(
    score: Score, *, voice: int = 0, bar: int = 0, style: StyleChoice = None
) -> Iterator[Bar]:
    """Yield the notations of one bar that a style accepts, as bars that all sound the same.

    `voice` and `bar` count from 0. `style` is a name, a path or a `Style`, and by default the
    score's own. The best notations come first, and those that split a note or a rest needlessly
    come last. There are many, and each is searched for only when you ask for it. If the search
    reaches its limit before it has found any, it gives a warning.

    >>> tree_text(next(suggest(parse("(4/4 (3 2 3))"))))
    '((4 4) ((1 (3 1)) (1 (1.0 3))))'
    """
    passage = Passage.of(score, selection_of(score, voice, bar))
    return _bars_found(Search(passage, chosen_style(score, style)))


def _bars_found(search: Search) -> Iterator[Bar]:
    """Yield the bars that a search offers, and warn if it gives up without any."""
    offer = None
    for offer in search:
        yield offer.bar
    if offer is None and search.has_spent_its_budget:
        with _python_warnings() as warn:
            warn(why_none_was_found(search))


def restyle(score: Score, *, style: StyleChoice = None, gentle: bool = False) -> Score:
    """Return the score with every bar in the notation that a style likes best. It sounds the same.

    A bar for which no notation is found stays as it is, with a warning. With `gentle`, only those
    bars change that the style rejects or that have a much better notation.

    >>> tree_text(restyle(parse("(2/4 (1 1.0))")).voices[0].bars[0])
    '((2 4) (1))'
    """
    result = _restyle.restyle(score, chosen_style(score, style), gentle=gentle)
    with _python_warnings() as warn:
        for message in _restyle.warnings_about(result):
            warn(message)
    return result.score


def parts(score: Score, *, style: StyleChoice = None) -> list[Score]:
    """Return a score for each player, transposed and with multi-bar rests.

    Each also gets the marks that concern every player, such as rehearsal letters. A part that has
    no style of its own has its rhythms renotated in `style`. If that is None too, the part keeps
    the score's notation.
    """
    from rtedit.editing.extracting import extract_parts

    style_text = None if style is None else style_text_of(chosen_style(score, style))
    with _python_warnings() as warn:
        return extract_parts(score, style_text, warn)


def check(
    score: Score, *, style: StyleChoice = None, advice: bool = False
) -> dict[tuple[int, int], tuple[str, ...]]:
    """Return the reasons why a style rejects bars, keyed by the indices of the voice and the bar.

    With `advice`, the bars that are accepted but have a much better notation are listed too.

    >>> check(parse("(4/4 (3 2 3))"))
    {(0, 0): ('hidden middle on beat 2 is forbidden',)}
    """
    review = findings if advice else rejections
    return {
        (place.voice, place.bar): finding.reasons if finding.is_rejected else (str(finding),)
        for place, finding in review(score, chosen_style(score, style))
    }


def from_music21(stream: Any) -> Score:
    """Return the score in a music21 score, part or stream.

    Its staves, marks, tuplets and beams are kept as they are written.
    """
    from rtedit.formats.music21.reader import from_stream

    with _python_warnings() as warn:
        return from_stream(stream, warn)


def to_music21(score: Score) -> Any:
    """Return the score as a `music21.stream.Score` at sounding pitch.

    Its notation is finished, so write it with `makeNotation=False`.
    """
    from rtedit.formats.music21.writer import to_stream

    with _python_warnings() as warn:
        return to_stream(score, warn)


def to_svg(score: Score) -> str:
    """Return the score as SVG text, which is how a notebook shows it."""
    from rtedit.formats import svg

    return svg.write(score, ignore_warnings).decode()


def chosen_style(score: Score, style: StyleChoice) -> Style:
    """Return the style that a `style` argument asks for. None stands for the score's own."""
    if style is None:
        return style_of(score)
    if isinstance(style, StyleText):  # Such as another score's `style`.
        return style_of(replace(score, style=style))
    return style if isinstance(style, Style) else load_style(style)


def selection_of(score: Score, voice: int, bar: int) -> Selection:
    """Return a selection of one bar, or raise an `RteditError` if the score has no such bar."""
    if not 0 <= voice < len(score.voices):
        raise RteditError(f"there is no such voice: the score has {len(score.voices)}")
    if not 0 <= bar < len(score.voices[voice].bars):
        raise RteditError(f"there is no such bar: the voice has {len(score.voices[voice].bars)}")
    return Selection(voice, bar)


@contextmanager
def _python_warnings() -> Iterator[Warn]:
    """Provide a `Warn`, and issue its messages as `RteditWarning`s once the block has succeeded.

    Each warning points at the line that called the public function.
    """
    messages: list[str] = []
    yield messages.append
    for message in messages:
        # The four levels are this generator, contextlib, the public function and its caller.
        warnings.warn(message, RteditWarning, stacklevel=4)
