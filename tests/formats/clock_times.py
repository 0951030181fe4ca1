"""The attacks of a score by the clock, which every format must keep."""

import rtedit
from rtedit.rhythm.clock import Clock


def seconds(music, index=None):
    """Those of one voice, or of all, in order."""
    clocks = [Clock(music, each) for each in range(len(music.voices))]
    own = (event for event in rtedit.events(music) if index in (None, event.voice))
    return sorted(float(clocks[event.voice].seconds(event.onset)) for event in own)
