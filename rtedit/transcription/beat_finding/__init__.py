"""Finds the beats and the metre of free playing, from its notes alone.

A *pulse* is a series of beats that has no bars yet. A *span* is the time from one possible beat to
the next. A *cue* is a named measurement that speaks for or against a choice, such as how loud a
chord is. Every step scores its choices by a weighted sum of cues, and higher is likelier. Times are
in seconds throughout.

Read the modules in this order:

- `finding` is the entry point. It runs the steps below and ranks their results.
- `chords` describes the chords in arrays, and `cues` adds cues up.
- `accents` measures how each chord stands out.
- `spans` describes what is played between two possible beats.
- `tracking` follows a pulse through the rubato, once for each of several tempos.
- `barlines` groups a pulse into bars, and `candidates` does so in each usual metre.
- `click` stands apart: it tells whether the playing was free in the first place.

The weights are in `weights`, where `python -m tests.benchmarks.fit_beats` writes them. The bare
factors within some cues, such as the 3 in `3 * change`, only bring the cues to a similar size,
which the fitting needs. After a change to any cue, fit the weights again.
"""
