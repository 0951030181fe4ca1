"""Where rtedit keeps what belongs to the user."""

from pathlib import Path

from platformdirs import user_config_path, user_state_path


def config_folder() -> Path:
    """Settings, styles, rules and cells."""
    return user_config_path("rtedit", appauthor=False)


def state_folder() -> Path:
    """Unsaved work, and the log of faults."""
    return user_state_path("rtedit", appauthor=False)
