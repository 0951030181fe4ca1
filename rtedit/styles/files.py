"""Where styles are kept, and which file a name means."""

import re
from itertools import chain, count
from pathlib import Path

from rtedit._errors import RteditError
from rtedit._files import RESOURCES, is_file, is_folder
from rtedit._folders import config_folder

DEFAULT_STYLE = "conventional"
SUFFIX = ".style"
BUILT_IN = RESOURCES / "styles"


def user_folder() -> Path:
    return config_folder() / "styles"


def built_in_names() -> list[str]:
    """The default first."""
    return sorted(_files_in(BUILT_IN), key=lambda name: (name != DEFAULT_STYLE, name))


def user_styles() -> dict[str, Path]:
    return _files_in(user_folder())


def unused_name(name: str) -> str:
    taken = user_styles()
    return next(
        each for each in chain([name], (f"{name} {n}" for n in count(2))) if each not in taken
    )


def name_of(path: Path) -> str:
    return path.stem.replace("-", " ") if path.parent == BUILT_IN else path.stem


def _files_in(folder: Path) -> dict[str, Path]:
    # A folder of the user's that cannot be read must not put the built-in styles out of reach.
    paths = sorted(folder.glob("*")) if is_folder(folder) else []
    return {name_of(path): path for path in paths if path.suffix.lower() == SUFFIX}


def plain(name: str) -> str:
    """Reduce a style's name to what matters: neither case, nor the kind of dash or space, does."""
    return re.sub(r"[\s_\u2010-\u2014\u2212-]", " ", name.lower())


def find(name: str, folder: Path) -> Path:
    built_in, own = _files_in(BUILT_IN), user_styles()
    named = {plain(key): path for key, path in (own | built_in).items()}
    if plain(name) in named and named[plain(name)].parent == BUILT_IN:
        return named[plain(name)]
    for path in (folder / name, folder / (name + SUFFIX), named.get(plain(name))):
        if path and is_file(path):
            return path
    known = ", ".join([*built_in_names(), *own])
    raise RteditError(f"there is no style or style file {name!r}; the styles are: {known}")
