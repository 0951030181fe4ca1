"""Finds the folders in which rtedit keeps a user's own files, by each system's conventions."""

from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_config_path, user_state_path


def config_folder() -> Path:
    """Return the folder for the user's settings, styles, rules and cells (ready-made rhythms)."""
    return user_config_path("rtedit", appauthor=False)


def state_folder() -> Path:
    """Return the folder for autosaved work and for the log of errors."""
    return user_state_path("rtedit", appauthor=False)


def corpus_folder() -> Path | None:
    """Return the folder of the works that come with music21, without loading music21."""
    spec = find_spec("music21")
    return Path(spec.origin).parent / "corpus" if spec and spec.origin else None
