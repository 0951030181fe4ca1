"""The edits that work on spans of time, whatever rhythm trees lie there.

`rhythm` has the edits of whole nodes. The edits here cut trees at any time and lay notes over
barlines. Then they ask `search` to *spell* the pieces, which is to choose their note values, ties
and tuplets in the score's style. Each takes a score and returns a new one, or raises `RteditError`
with a message for the user. Times and lengths are in whole notes, and voices and bars are counted
from 0. Read the modules in this order.

Writing at a time:

- `cutting` cuts nodes and bars at any time, and `open_metre` lets a bar without a signature grow.
- `overwriting` writes notes over a span of one voice. Most other edits go through it.
- `passages` copies, pastes, repeats and shifts.
- `across_barlines` makes an edit of siblings work on any selection.
- `step_entry`, `note_entry` and `takes` enter music by pitch, by written value and by recording.
- `rebarring`, `finding` and `feathering` change signatures, find rhythms and feather beams.

Tuplets over barlines:

- `linking` joins and splits them.
- `barline_windows` finds where one could stand, and `barline_offers` spells and prices it.

The same sound in another tempo or metre:

- `tempo_scaling` scales times and tempos together, and `metre_choices` picks signatures.
- `tempo_plans` lists what to try, `modulating` carries it out, and `tempo_offers` prices it.
- `common_tempo` rewrites voices that have tempos of their own in one tempo.

Players' parts:

- `extracting` makes a part, with the help of `part_spelling`, `part_breaks` and `part_cues`.
- `click_track` makes a metronome track for a score or a part.
"""
