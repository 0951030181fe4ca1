"""Where rtedit keeps what belongs to the user."""

from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_config_path, user_state_path


def config_folder() -> Path:
    """Settings, styles, rules and cells."""
    return user_config_path("rtedit", appauthor=False)


def state_folder() -> Path:
    """Unsaved work, and the log of faults."""
    return user_state_path("rtedit", appauthor=False)


def corpus_folder() -> Path | None:
    """Return the folder of the works that come with music21, without loading music21."""
    spec = find_spec("music21")
    return Path(spec.origin).parent / "corpus" if spec and spec.origin else None
