"""Makes a score of an item at the clock times of its time-setting, for playback, MIDI and WAV.

The ordinary score shows an item, which is one whole expression, in beats. The *time-setting* gives
each sound a start and an end in seconds, within the limits that its *prototype* declares (see
`time_setting`). The score that is made of those times is not meant to be read.
"""

from fractions import Fraction

from rtedit._errors import RteditError, Warn
from rtedit.generate.bol.phases import timed_objects
from rtedit.generate.bol.polymetry import Fields
from rtedit.generate.bol.prototypes import DeclaredPulse
from rtedit.generate.bol.settings import Settings
from rtedit.generate.bol.source import BolSource
from rtedit.generate.bol.steps import StepFunction
from rtedit.generate.bol.time_setting import TimeSetting, set_time
from rtedit.importing.layers import TimedSound, voices_in_common_time
from rtedit.rhythm.score import Score

MAX_SECONDS = 36_000
_TICKS_PER_SECOND = 960
"""Clock times are rounded to this grid, so that a tree can hold them."""
_SHORTEST_NOTE = Fraction(1, 128)
"""In whole notes. Even `<<a>>`, which takes no time, lasts this long, so that it is heard."""


def time_setting_of(
    root: Fields, source: BolSource, settings: Settings, metronome: StepFunction, warn: Warn
) -> tuple[TimeSetting, Score] | tuple[None, None]:
    """Return the time-setting of an item and its music, or None for both if it needs none.

    It needs one if the source declares prototypes or a pulse. Raise `RteditError` if their limits
    conflict, or if the music lasts too long.
    """
    if not source.prototypes and not source.pulse:
        return None, None
    if len(metronome.values) > 1:
        warn("the time-setting keeps one pulse, so only the score follows a later _mm")
    pulse = source.pulse or DeclaredPulse(smooth=settings.is_smooth)
    pulse = pulse._replace(beats=pulse.beats or (60 / metronome.values[0],))
    setting = set_time(timed_objects(root), source.prototypes, pulse, root.length)
    return setting, _performance(setting)


def _performance(setting: TimeSetting) -> Score:
    """Return the score in which a quarter note is a second.

    If an object begins before the first beat, everything is delayed so that it begins at 0.
    """
    origin = min([Fraction(0), *(instance.start for instance in setting.instances)])
    for instance in setting.instances:
        if instance.end - origin > MAX_SECONDS:
            raise RteditError(
                f"the time-setting lasts longer than the limit of {MAX_SECONDS} seconds",
                instance.timed_object.atom.symbol.line,
            )

    def written(seconds: Fraction) -> Fraction:
        return Fraction(round((seconds - origin) * _TICKS_PER_SECOND), 4 * _TICKS_PER_SECOND)

    sounds = [
        TimedSound(
            written(instance.start),
            max(written(instance.end), written(instance.start) + _SHORTEST_NOTE),
            instance.timed_object.sound,
        )
        for instance in setting.instances
    ]
    return Score(voices_in_common_time(sounds))
