"""Where styles are kept, and which file a name means.

The built-in styles come with the program, and the user's own are in a folder of their settings.
"""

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
    """Return the folder of the user's styles, which need not exist."""
    return config_folder() / "styles"


def built_in_names() -> list[str]:
    """Return the names of the built-in styles, the default first."""
    return sorted(_files_in(BUILT_IN), key=lambda name: (name != DEFAULT_STYLE, name))


def user_styles() -> dict[str, Path]:
    """Return the file of each of the user's styles, by its name."""
    return _files_in(user_folder())


def unused_name(name: str) -> str:
    """Return `name`, with a number after it if the user has a style of that name."""
    taken = user_styles()
    candidates = chain([name], (f"{name} {number}" for number in count(2)))
    return next(candidate for candidate in candidates if candidate not in taken)


def name_of(path: Path) -> str:
    """Return the name of the style in a file. A built-in one has spaces for its file's hyphens."""
    return path.stem.replace("-", " ") if path.parent == BUILT_IN else path.stem


def _files_in(folder: Path) -> dict[str, Path]:
    # A folder of the user's that cannot be read must not put the built-in styles out of reach.
    paths = sorted(folder.glob("*")) if is_folder(folder) else []
    return {name_of(path): path for path in paths if path.suffix.lower() == SUFFIX}


def name_key(name: str) -> str:
    """Return a style's name in a form that ignores case and the kind of dash or space."""
    return re.sub(r"[\s_\u2010-\u2014\u2212-]", " ", name.lower())


def find_style_file(name: str, folder: Path) -> Path:
    """Return the file that a name or a path means, or raise `RteditError`.

    A built-in style comes first, then a file in `folder`, and then one of the user's styles.
    """
    built_in, own = _files_in(BUILT_IN), user_styles()
    named = {name_key(key): path for key, path in (own | built_in).items()}
    if name_key(name) in named and named[name_key(name)].parent == BUILT_IN:
        return named[name_key(name)]
    for path in (folder / name, folder / (name + SUFFIX), named.get(name_key(name))):
        if path and is_file(path):
            return path
    known = ", ".join([*built_in_names(), *own])
    raise RteditError(f"there is no style or style file {name!r}; the styles are: {known}")
