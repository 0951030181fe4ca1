"""What the reader and the writer agree on: General MIDI's numbers, and rtedit's own texts."""

DRUM_CHANNEL = 9
"""Channels are counted from 0 here, so this is the one that musicians call 10."""
USUAL_TEMPO = 500_000
"""The microseconds in a quarter note, where a file states no tempo."""
FULL_BEND = 8192
"""How far the pitch wheel's value goes to either side of its middle."""
USUAL_BEND_RANGE = 2
"""The semitones in a full bend, where a file states no range."""

SUSTAIN, RESET_CONTROLLERS = 64, 121
"""The numbers of the sustaining pedal's controller, and of the one that resets all controllers."""
PEDAL_DOWN = 64
"""The least value at which a pedal is down."""

EXACT = "rtedit: every tick is as written"
"""The text by which rtedit's exports ask to be read back literally."""
WRITTEN_TIME = "rtedit: time as written: "
"""The start of a text with tempos and signatures that MIDI's own messages can only imitate."""
COMPOSER, SUBTITLE, LABEL = "Composer: ", "Subtitle: ", "Label: "
"""MIDI has no message for these, so each is a text that begins with its name."""
