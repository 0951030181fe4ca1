"""From a source to its item, and from the item to everything that can be seen and heard of it."""

import random
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from rtedit._errors import Warn, left_out
from rtedit.generate.bol.engine import Engine
from rtedit.generate.bol.language import item_of
from rtedit.generate.bol.phases import complete_expression, phase_diagram, soundings
from rtedit.generate.bol.polymetry import interpret
from rtedit.generate.bol.prototypes import Pulse
from rtedit.generate.bol.scoring import score_of, sounds_of
from rtedit.generate.bol.source import Source
from rtedit.generate.bol.symbols import Symbol, text_of
from rtedit.generate.bol.time_setting import Setting, set_time
from rtedit.generate.result import Generated, Stage
from rtedit.rhythm.score import Score, Tempo
from rtedit.scoring.lanes import Tone, in_common_time

_TIME_MARKS = {"_mm", "_striated", "_smooth"}


def produce(source: Source, seed: int, warn: Warn) -> Generated:
    if not source.subgrammars:
        return realise(source, source.expression, warn)
    engine = Engine(source)
    return realise(source, item_of(engine, engine.finish(engine.start, random.Random(seed))), warn)


def realise(source: Source, item: Sequence[Symbol], warn: Warn) -> Generated:
    ignored: set[str] = set()
    root = interpret(item, ignored)
    score = replace(score_of(root), tempos=(Tempo(source.tempo),) if source.tempo else ())
    if controls := sorted(ignored - _TIME_MARKS):
        warn(left_out(controls))
    stages = [
        Stage(name, text, lambda: score)
        for name, text in (
            ("Item", partial(text_of, item)),
            ("Complete expression", partial(complete_expression, root)),
            ("Phase diagram", partial(phase_diagram, root)),
        )
    ]
    if not source.prototypes and not source.pulse:
        return Generated(score, stages)
    pulse = source.pulse or Pulse(smooth="_smooth" in ignored)
    pulse = pulse._replace(beats=pulse.beats or (60 / (source.tempo or Fraction(60)),))
    setting = set_time(soundings(root), source.prototypes, pulse, root.length)
    return Generated(score, stages, setting, _performance(setting))


def _performance(setting: Setting) -> Score:
    """A second is a quarter note. An object that begins before the first streak delays all."""
    sounds = sounds_of([each.sounding for each in setting.instances])
    origin = min([Fraction(0), *(each.start for each in setting.instances)])

    def written(seconds: Fraction) -> Fraction:
        return Fraction(round((seconds - origin) * 960), 4 * 960)

    blink = Fraction(1, 128)
    tones = [
        Tone(
            written(each.start),
            max(written(each.end), written(each.start) + blink),
            sounds[each.sounding.atom],
        )
        for each in setting.instances
    ]
    return Score(in_common_time(tones))
