"""Finds the beats and the metre of free playing, from its notes alone.

`chords` joins the notes that were struck together, and `accents` measures how each chord stands
out. `tracking` follows a pulse through the rubato, once for each of several tempos, with `spans` to
describe what lies between two beats. `barlines` groups a pulse into bars, and `candidates` does so
in each usual metre. `finding` ranks them all, and offers the likeliest of those that differ.
`click` tells whether the playing was free in the first place.

Each step scores its choices by a weighted sum of named cues. The weights are in `weights`, where
`python -m tests.benchmarks.fit_beats` writes them. The plain factors within some cues only bring
them to a like size, which the fitting needs. After a change to any cue, fit the weights again.
"""
