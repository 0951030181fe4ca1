"""Lists the scores that come with music21, without importing it."""

from functools import cache
from pathlib import Path

from rtedit._folders import corpus_folder


@cache
def corpus_files() -> dict[str, Path]:
    """Return the files of music21's corpus that rtedit reads, by their paths within it."""
    folder = corpus_folder()
    if not folder:
        return {}
    readable = (".mxl", ".xml", ".musicxml", ".abc", ".krn", ".mid")
    files = sorted(file for file in folder.glob("*/**/*.*") if file.suffix in readable)
    return {file.relative_to(folder).as_posix(): file for file in files}
