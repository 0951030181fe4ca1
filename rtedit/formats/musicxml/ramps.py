"""Writes and recognises gradual tempos, for which MusicXML has no element.

They are written as words, dashes and a run of unprinted tempos. Each of those is labelled in an
`<other-play>`, so that they are read back as one gradual tempo. The same words in another program's
file stay words.
"""

import re
from fractions import Fraction
from typing import NamedTuple

from lxml.etree import _Element

from rtedit.formats.musicxml.elements import add, decimal, new, text_of
from rtedit.formats.tempo_changes import TempoRamp, steps_of
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.marks import Edge
from rtedit.rhythm.tempo import Tempo

_START = "rtedit-gradual-tempo"
"""The label of the first element. Its text is the final speed in quarters a minute.

It has no text if the change leads to the next tempo.
"""
_DETAIL = "rtedit-gradual-tempo-detail"
"""Labels the steps and the end of the dashes, which follow from the rest."""
_SPEED = re.compile(r"[1-9][0-9]{0,39}(/[1-9][0-9]{0,39})?")


class RampElement(NamedTuple):
    """One element of a gradual tempo. It has an `edge` if it starts or stops the dashes."""

    onset: Fraction
    element: _Element
    edge: Edge | None = None


def ramp_elements(ramp: TempoRamp, clock: Clock) -> list[RampElement]:
    """Return all that is written for a gradual tempo besides its own metronome mark."""
    start, stop = new("direction", placement="above"), new("direction", placement="above")
    if not ramp.is_worded:
        add(add(start, "direction-type"), "words", ramp.word, font_style="italic")
    add(add(start, "direction-type"), "dashes", type="start")
    _label(add(start, "sound"), _START, ramp.arrival if ramp.tempo.reaches else None)
    add(add(stop, "direction-type"), "dashes", type="stop")
    if ramp.tempo.reaches:
        add(add(stop, "direction-type"), "words", f"(♩ = {float(ramp.arrival):.4g})")
    _label(add(stop, "sound"), _DETAIL)
    steps = (RampElement(step.onset, _step(step)) for step in steps_of(ramp, clock))
    return [
        RampElement(ramp.tempo.onset, start, "start"),
        *steps,
        RampElement(ramp.end, stop, "stop"),
    ]


def ramp_label(element: _Element) -> _Element | None:
    """Return the label of an element that was written as part of a gradual tempo, or None."""
    labels = element.iter("other-play")
    return next((label for label in labels if label.get("type") in (_START, _DETAIL)), None)


def starts_ramp(label: _Element) -> bool:
    """Say whether a label from `ramp_label` is that of a gradual tempo's first element."""
    return label.get("type") == _START


def speed_reached(label: _Element) -> Fraction | None:
    """Return the quarters a minute that a ramp's label gives, or None for the next tempo's."""
    return Fraction(text) if _SPEED.fullmatch(text := text_of(label)) else None


def _step(tempo: Tempo) -> _Element:
    """Return an unprinted tempo. It has blank words, or MuseScore would print a mark for it."""
    direction = new("direction", placement="above")
    add(add(direction, "direction-type"), "words", "\N{NO-BREAK SPACE}")
    _label(add(direction, "sound", tempo=decimal(tempo.per_minute)), _DETAIL)
    return direction


def _label(sound: _Element, kind: str, speed: Fraction | None = None) -> None:
    add(add(sound, "play"), "other-play", speed, type=kind)
