"""An item at the clock times of its time-setting, for playback, MIDI and WAV."""

from fractions import Fraction

from rtedit._errors import RteditError, Warn
from rtedit.generate.bol.phases import soundings
from rtedit.generate.bol.polymetry import Fields
from rtedit.generate.bol.prototypes import Pulse
from rtedit.generate.bol.settings import Settings
from rtedit.generate.bol.source import BolSource
from rtedit.generate.bol.steps import Steps
from rtedit.generate.bol.time_setting import TimeSetting, set_time
from rtedit.importing.layers import TimedSound, in_common_time
from rtedit.rhythm.score import Score

MAX_SECONDS = 36_000


def time_setting_of(
    root: Fields, source: BolSource, settings: Settings, metronome: Steps, warn: Warn
) -> tuple[TimeSetting, Score] | tuple[None, None]:
    """The time-setting and its music, if the source declares sound-objects or a pulse."""
    if not source.prototypes and not source.pulse:
        return None, None
    if len(metronome.values) > 1:
        warn("the time-setting keeps one pulse, so only the score follows a later _mm")
    pulse = source.pulse or Pulse(smooth=settings.is_smooth)
    pulse = pulse._replace(beats=pulse.beats or (60 / metronome.values[0],))
    setting = set_time(soundings(root), source.prototypes, pulse, root.length)
    return setting, _performance(setting)


def _performance(setting: TimeSetting) -> Score:
    """A second is a quarter note. An object that begins before the first streak delays all."""
    origin = min([Fraction(0), *(each.start for each in setting.instances)])
    for each in setting.instances:
        if each.end - origin > MAX_SECONDS:
            raise RteditError(
                f"the time-setting lasts longer than the limit of {MAX_SECONDS} seconds",
                each.sounding.atom.symbol.line,
            )

    def written(seconds: Fraction) -> Fraction:
        return Fraction(round((seconds - origin) * 960), 4 * 960)

    blink = Fraction(1, 128)
    tones = [
        TimedSound(
            written(each.start),
            max(written(each.end), written(each.start) + blink),
            each.sounding.sound,
        )
        for each in setting.instances
    ]
    return Score(in_common_time(tones))
