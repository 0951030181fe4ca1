"""Private: synthesis and the audio device.

Read the modules in this order:

- `playback_options` says what to play and how.
- `interpretation` turns marks such as trills and staccatos into the notes that are heard, and
  `swing` delays their offbeats.
- `schedule` says at which sample each note and click is heard. MIDI ports use it too.
- `instruments` synthesises the sounds.
- `arrangement` makes *hits* of a schedule, each an instrument at an exact sample.
- `mix` renders any span of the hits on demand, so playback starts at once however long the score
  is.
- `live` sounds a keyboard as it is played.
- `device` sends a mix or a live sound to the loudspeakers.
"""
