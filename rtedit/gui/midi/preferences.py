"""What the user has chosen about MIDI, which is remembered from one run to the next."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from rtedit.gui.widgets import settings

MOST_LATENCY = 500
"""The largest `latency` that can be chosen, in milliseconds."""
_GROUP = "midi"


@dataclass(frozen=True)
class MidiPreferences:
    """The user's choices about MIDI.

    `keyboard` and `output` are the names of ports, or empty where none is chosen. `echo` makes the
    keyboard heard, `sends_programs` sets each part's General MIDI sound on the output, and
    `step_entry` lets the keyboard enter notes.
    """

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
        """Store the choices for the next run."""
        stored = settings()
        for name, value in asdict(self).items():
            stored.setValue(f"{_GROUP}/{name}", value)

    @property
    def has_ports(self) -> bool:
        return bool(self.keyboard or self.output)
