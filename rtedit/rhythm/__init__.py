"""The model of a score: its values, their times, and the edits that need no search for a notation.

A bar's rhythm is stored only as a tree, from which its notation is worked out. Every value here is
immutable and hashable, and an edit returns a new score that shares what it left alone, so undo,
caches and threads need no copies or locks. Times are exact fractions of a whole note, and indices
count from 0. The package is private: its public classes are exported by `rtedit`, `rtedit.marks`
and `rtedit.transform`.

The values, which are best read in this order:

- `tree`: notes, rests, ties, and the groups that share out time among them by weight.
- `sound`, `signature`, `tempo`, `parts`, `appearance`: pitches and drums, time signatures, tempos,
  players, and the settings for the page. `drums` and `instruments` are tables of the usual ones.
- `marks`, `note_marks`, `bar_marks`: everything else that is written on a note or in a bar.
- `score`: bars, voices and the score itself.

What is worked out from a score:

- `timing`: when each node begins, and what a tie prolongs. `exact` makes its fractions cheaply.
- `rhythm_key`: which bars have the same rhythm, so that they can share work.
- `grouping`, `metronome`, `composite`: the beats of a bar, their clicks, and cue lines.
- `ensemble`, `staff_state`, `multi_bar_rests`: parts, staves, clefs and keys as they are printed.
- `spanners`, `mark_times`: the two ends of slurs and lines, and the times of a voice's marks.
- `sounding`, `loudness`, `performance`, `repeats`: what is heard, how loudly and in which order.
- `clock`: written time as seconds. `voice_clocks` and `simultaneity` compare voices in different
  tempos, `fermatas` adds pauses, and `time_maps` serves time that is not given by tempos.
- `tempo_marks`, `shared_marks`: which tempos are printed, and which marks every part needs.
- `warning_list`: warnings about a score, gathered with their places.

What edits are built from. An edit takes a `Score` and a `Selection` and returns both, as `Edited`.
If it makes no sense for the selection, it raises an `RteditError` that says what would.

- `selection`, `ranges`: what is selected, as nodes and as ranges of time.
- `splicing`: puts new nodes or bars in the place of the selected ones.
- `content`: the one way in which sounds, grace notes and marks reach new leaves.
- `resizing`: the one way to change the length of a voice. Tempos and marks move with their music.
- `barring`, `spanning`: notes and tuplets cut at barlines, and joined again.
- `striking`, `slurring`, `reordering`, `tempo_maps`: keep ties, slurs, marks and tempos right.

The edits themselves:

- Of rhythm: `edits`, `retyping`, `excerpts`, `bar_edits` and `transformations`.
- Of pitch: `pitching`, `chords` and `melody`.
- Of marks: `note_marking`, `bar_marking`, `page_marking` and `mark_selection`.
- Of voices, parts and tempos: `arranging`, `tempo_edits` and `meeting`.
"""
