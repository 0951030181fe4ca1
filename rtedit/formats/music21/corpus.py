"""The scores that come with music21."""

from functools import cache
from pathlib import Path

from rtedit._folders import corpus_folder


@cache
def corpus() -> dict[str, Path]:
    """The works that come with music21, by their names. Finding them does not load it."""
    folder = corpus_folder()
    files = sorted(folder.glob("*/**/*.*")) if folder else []
    readable = (".mxl", ".xml", ".musicxml", ".abc", ".krn", ".mid")
    return {f.relative_to(folder).as_posix(): f for f in files if folder and f.suffix in readable}
