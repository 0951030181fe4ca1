"""Makes styles from names, files and texts, and keeps them with users and scores."""

import os
import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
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
    find,
    name_of,
    plain,
    user_folder,
    user_styles,
)
from rtedit.styles.loading import Loader
from rtedit.styles.style import Style, folder_of, parts_of
from rtedit.styles.syntax import BASED_ON, with_prices


def load_style(name_or_path: str | os.PathLike[str] = DEFAULT_STYLE) -> Style:
    """A built-in style or one of the user's by its name, or the style in a file."""
    path = find(str(name_or_path), Path())
    return _built_in(path) if path.parent == BUILT_IN else _from_file(path)


def parse_style(
    text: str,
    name: str = "untitled",
    folder: Path | None = None,
    parts: Iterable[tuple[str, str]] = (),
) -> Style:
    """The style with this text. Those that it names are among `parts`, or else in `folder`."""
    loader = Loader(parts)
    content = loader.content(text, folder or user_folder(), ())
    # What a style leaves unpriced still breaks its ties.
    prices = {trait: amount and amount // 1000 for trait, amount in _tie_breaks().items()}
    return Style(
        name,
        text,
        prices | content.prices,
        tuple(content.constraints),
        folder,
        tuple(loader.used.items()),
    )


def is_built_in(style: Style) -> bool:
    return folder_of(style) == BUILT_IN


def reworded(style: Style, prices: Mapping[str, int | None]) -> Style:
    """The style with these prices. A built-in one gives way to one of the user's on top of it."""
    if is_built_in(style):
        return parse_style(with_prices(f"{BASED_ON}: {style.name}\n", prices), f"my {style.name}")
    return rewritten(style, with_prices(style.text, prices), style.name)


def rewritten(style: Style, text: str, name: str) -> Style:
    """Another text, in which the names of styles mean what they do in this one."""
    return parse_style(text, name, folder_of(style), parts_of(style))


def path_for_user(name: str) -> Path:
    """Return the file in which the user's style of this name is kept, or would be."""
    if not re.fullmatch(r"\w[\w .,'()+-]{0,79}", name):
        raise RteditError("a style's name is made of letters, digits, spaces and hyphens")
    if plain(name) in map(plain, built_in_names()):
        raise RteditError(f"{quoted(name)} is the name of a built-in style")
    return user_styles().get(name, user_folder() / (name + SUFFIX))


def save_for_user(style: Style) -> Path:
    """Keep the style in the user's folder, under its name."""
    path = path_for_user(style.name)
    with error_context(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, style.text.encode(errors="replace"))
    return path


def carried(style: Style) -> StyleText:
    """What a score keeps of its style."""
    return style._as_style_text()


def style_of(score: Score) -> Style:
    """The style that a score carries, or the default."""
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


_built_in = cache(_from_file)


@cache
def _tie_breaks() -> dict[str, int | None]:
    return Loader().load("any", BUILT_IN, ()).prices
