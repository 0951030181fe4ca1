"""What the user has chosen about MIDI, which is remembered from one run to the next."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from rtedit.gui.widgets import settings

MOST_LATENCY = 500
_GROUP = "midi"


@dataclass(frozen=True)
class Preferences:
    """`keyboard` and `output` are the names of ports, or empty where none is chosen."""

    keyboard: str = ""
    output: str = ""
    echo: bool = False
    sends_programs: bool = True
    step_entry: bool = True
    latency: int = 0
    """The milliseconds by which recorded notes arrive after the click that they were played to."""

    @classmethod
    def load(cls) -> Self:
        """Return the stored choices. One that is missing or damaged has its usual value."""
        stored = settings()
        values: dict[str, Any] = {
            name: stored.value(f"{_GROUP}/{name}", usual, type(usual))
            for name, usual in asdict(cls()).items()
        }
        return cls(**{name: value for name, value in values.items() if value is not None})

    def save(self) -> None:
        stored = settings()
        for name, value in asdict(self).items():
            stored.setValue(f"{_GROUP}/{name}", value)

    @property
    def has_ports(self) -> bool:
        return bool(self.keyboard or self.output)
