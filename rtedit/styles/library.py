"""Makes styles from names, files and texts, and saves them for the user or in a score."""

import os
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path

from rtedit._errors import RteditError, error_context, quoted
from rtedit._files import decode, read_bytes, write_atomically
from rtedit.rhythm.parts import StyleText
from rtedit.rhythm.score import Score
from rtedit.styles.files import (
    BUILT_IN,
    DEFAULT_STYLE,
    SUFFIX,
    built_in_names,
    find_style_file,
    name_key,
    name_of,
    user_folder,
    user_styles,
)
from rtedit.styles.loading import StyleLoader
from rtedit.styles.style import Style, folder_of, parts_of
from rtedit.styles.syntax import BASED_ON, with_prices


def load_style(name_or_path: str | os.PathLike[str] = DEFAULT_STYLE) -> Style:
    """Return a built-in style or one of the user's by its name, or the style in a file.

    Raise `RteditError` if there is no such style, or if its file is invalid.

    >>> load_style("no-dots").name
    'no dots'
    """
    path = find_style_file(str(name_or_path), Path())
    return _built_in(path) if path.parent == BUILT_IN else _from_file(path)


def parse_style(
    text: str,
    name: str = "untitled",
    folder: Path | None = None,
    parts: Iterable[tuple[str, str]] = (),
) -> Style:
    """Return the style that has this text, or raise `RteditError` with the line of a mistake.

    The styles that it names are looked for among `parts`, which are names and texts, and then in
    `folder`. With None that is the user's folder.
    """
    loader = StyleLoader(parts)
    content = loader.content(text, folder or user_folder(), ())
    return Style(
        name,
        text,
        _tie_breaks() | content.prices,
        tuple(content.constraints),
        folder,
        tuple(loader.used.items()),
    )


def is_built_in(style: Style) -> bool:
    return folder_of(style) == BUILT_IN


def with_new_prices(style: Style, prices: Mapping[str, int | None]) -> Style:
    """Return the style with these prices in its text, where None forbids a trait.

    A built-in style cannot change, so the result is then a new one that is based on it.
    """
    if is_built_in(style):
        return parse_style(with_prices(f"{BASED_ON}: {style.name}\n", prices), f"my {style.name}")
    return with_new_text(style, with_prices(style.text, prices), style.name)


def with_new_text(style: Style, text: str, name: str) -> Style:
    """Return a style with a new text, which finds the styles that it names as `style` does."""
    return parse_style(text, name, folder_of(style), parts_of(style))


def path_for_user(name: str) -> Path:
    """Return the file in which the user's style of this name is kept, or would be."""
    if not re.fullmatch(r"\w[\w .,'()+-]{0,79}", name):
        raise RteditError("a style's name is made of letters, digits, spaces and hyphens")
    if name_key(name) in map(name_key, built_in_names()):
        raise RteditError(f"{quoted(name)} is the name of a built-in style")
    return user_styles().get(name, user_folder() / (name + SUFFIX))


def save_for_user(style: Style) -> Path:
    """Write the style to the user's folder under its name, and return its file."""
    path = path_for_user(style.name)
    with error_context(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, style.text.encode(errors="replace"))
    return path


def style_text_of(style: Style) -> StyleText:
    """Return what a score keeps of its style."""
    return style._as_style_text()


def style_of(score: Score) -> Style:
    """Return the style that a score carries, or the default if it has none."""
    return _unpacked(score.style or StyleText(DEFAULT_STYLE))


@lru_cache(maxsize=32)
def _unpacked(style: StyleText) -> Style:
    with error_context(f"the score's style {quoted(style.name)}"):
        if style.text is None:
            return load_style(style.name)
        return parse_style(style.text, style.name, parts=style.parts)


def _from_file(path: Path) -> Style:
    with error_context(path):
        return parse_style(decode(read_bytes(path)), name_of(path), path.parent)


@lru_cache(maxsize=32)
def _built_in(path: Path) -> Style:
    return _from_file(path)


@lru_cache(maxsize=1)
def _tie_breaks() -> dict[str, int | None]:
    """Return a thousandth of each price in the style `any`, for traits that a style leaves out.

    So notations that the style finds equal still come in a sensible order.
    """
    prices = StyleLoader().load("any", BUILT_IN, ()).prices
    return {trait: None if amount is None else amount // 1000 for trait, amount in prices.items()}
