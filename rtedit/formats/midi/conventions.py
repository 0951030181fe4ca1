"""What the reader and the writer agree on: General MIDI's numbers, and rtedit's own texts."""

DRUM_CHANNEL = 9
USUAL_TEMPO = 500_000
"""The microseconds in a quarter note, where a file states no tempo."""
FULL_BEND = 8192
USUAL_BEND_RANGE = 2
"""The semitones in a full bend, where a file states no range."""

EXACT = "rtedit: every tick is as written"
"""The text by which our own exports ask to be read back literally."""
WRITTEN_TIME = "rtedit: time as written: "
"""The start of a text with tempos and signatures that MIDI's own messages can only imitate."""
COMPOSER, SUBTITLE, LABEL = "Composer: ", "Subtitle: ", "Label: "
"""MIDI has no message for these, so each is a text that begins with its name."""
