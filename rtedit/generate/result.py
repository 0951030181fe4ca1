"""The result of running a generator, in the same form for Bol Processor and the music algebra."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rtedit.generate.bol.time_setting import TimeSetting
from rtedit.rhythm.score import Score


class Stage(NamedTuple):
    """One step of a generator's work, which the Generate panel can show and play.

    `text` and `music` are functions, so that they are worked out only if somebody asks for them.
    """

    name: str
    text: Callable[[], str]
    music: Callable[[], Score]


@dataclass(frozen=True)
class GeneratedMusic:
    """The final `score` of a generator, with the `stages` that led to it, in order.

    The other two fields are None unless a Bol Processor file has `OBJECT` or `TIME` lines, and so
    has a time-setting: a start and an end in seconds for each sound (see `bol.time_setting`).
    """

    score: Score
    stages: list[Stage] = field(default_factory=list)
    setting: TimeSetting | None = None
    performance: Score | None = None
    """The music at the clock times of its time-setting, for playback, MIDI and WAV."""

    def score_for(self, file: Path) -> Score:
        """Return the score to save in `file`: for MIDI and WAV, the performance if there is one."""
        is_for_playback = file.suffix.lower() in (".mid", ".midi", ".wav")
        return self.performance if is_for_playback and self.performance else self.score
