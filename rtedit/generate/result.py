"""What a generator gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rtedit.generate.bol.time_setting import TimeSetting
from rtedit.rhythm.score import Score


class Stage(NamedTuple):
    """A step on the way. Its text and its music are worked out only if someone looks."""

    name: str
    text: Callable[[], str]
    music: Callable[[], Score]


@dataclass(frozen=True)
class Generated:
    score: Score
    stages: list[Stage] = field(default_factory=list)
    setting: TimeSetting | None = None
    performance: Score | None = None
    """The music at the clock times of its time-setting, for playback, MIDI and WAV."""

    def score_for(self, file: Path) -> Score:
        is_heard = file.suffix.lower() in (".mid", ".midi", ".wav")
        return self.performance if is_heard and self.performance else self.score
