"""Private: writes down music that was played.

The steps follow a musician's, and `formats.midi` calls them in this order. Begin with `notes`,
which explains the records that a note passes through.

1. The beats. `beat_files` reads them, `beat_finding` finds them from the `keystrokes`, `beat_edits`
   corrects them and `beat_summary` describes them. `metres` works out what each is worth, and
   `timeline` turns them into bars and a map between seconds and written time.
2. The swing is taken out, by `swing` for sequenced notes and by `played_swing` for the others.
3. The written onsets. `sequenced` keeps exact ones. `performed` has the `quantiser` find the
   others, and writes signs and grace notes for what `ornaments` and `spread_chords` recognise.
4. The pitches. `keys` estimates the keys, and `spelling` spells the notes in them.
5. Hands and voices. `held_notes` times the notes in seconds, and `hands` and `voices` share them
   out, both through `splitting`.
6. The lengths. `durations` chooses those of played notes, and `exact_lengths` those of sequenced
   ones.
7. The page. `staves` sets the voices in bars, and `clefs` and `pedalling` add their marks.

`takes` keeps with each bar when its notes were played. `tapping` uses that to offer other readings
of a bar, and writes down tapped rhythms. `beat_grid`, `paths` and `arrays` are small tools that
several steps share.
"""
