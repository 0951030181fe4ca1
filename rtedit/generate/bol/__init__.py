"""Runs the grammars and data files of Bernard Bel's Bol Processor, and makes scores of them.

Bol Processor's own terms are kept. A *sound-object* is a named sound without a pitch, such as the
drum syllable (*bol*) `dha`; "object" means one of those or a note. An *item* is one complete string
of symbols, which a grammar derives or a data file lists. An item is a *polymetric expression*: in
`{a b, c d e}`, the two *fields* between the braces are played together in the same time. A
*control*, such as `_vel(90)`, changes how the objects after it are played. A *date* is a time in
beats from the start of the item, and a beat is written as a quarter note.

Reading a file:

- `lines` decodes it and removes its comments.
- `notes`, `alphabet` and `symbols` cut a line into symbols.
- `copies` pairs the brackets that repeat a passage.
- `rules` and `grammar` parse a grammar, and `data_items` divides a data file.
- `settings` and `prototypes` parse what is declared about tempo and sounds.
- `source` does all of that for one file and the files that it names.

Deriving an item from a grammar:

- `matching` finds where a rule applies, and `engine` decides which rule comes next.
- `language` gives a random item, lists all items, and tests whether a phrase is one.

Making music of an item, in the order in which `production` calls them:

- `serial` reverses, rotates or shuffles symbols.
- `polymetry` gives each object its onset and length, and with `controls` and `sounds` its sound.
- `phases` merges prolonged and tied objects, and sorts them into sequences.
- `time_setting` gives objects their times in seconds, by means of `constraints`, and `performance`
  makes a score of that for playback.
- `tempos` and `time_patterns` find the tempo marks.
- `bars` finds the barlines, and `score_building` writes the score.
"""
