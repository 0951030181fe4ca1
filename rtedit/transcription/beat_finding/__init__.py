"""Finds the beats and the metre of free playing, from its notes alone.

`chords` joins the notes that were struck together, and `accents` measures how each chord stands
out. `tracking` follows a pulse through the rubato, once for each of several tempos. `barlines`
groups each pulse into bars of each usual length. `finding` ranks all the results, and offers the
likeliest of those that differ.

Each step scores its choices by a weighted sum of named cues. The weights are in `weights`, where
`python -m tests.benchmarks.fit_beats` writes them.
"""
