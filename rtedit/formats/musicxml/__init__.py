"""Reads and writes MusicXML 4.0, plain and compressed.

A mark that is read keeps its own small part of the file, called a fragment, as its `source`. The
fragment is written back for as long as it still says what the mark says. What rtedit has no mark
for is kept in the same way, as a `KeptOnNote` or a `KeptInBar`.

Shared by both directions:

- `vocabulary` has MusicXML's words and the schema's order, and `elements` the tools for lxml.
- `values` reads numbers, signatures and pitches.
- `mark_parsing` and `mark_building` convert between fragments and marks, with `chord_symbols`.
  `mark_sources` decides when a fragment is kept and when it is written back.
- `attributes` converts clefs, keys, time signatures and transpositions.
- `header`, `page_layout` and `part_list` convert what comes before the music.
- `tempos`, `metronome`, `equations` and `ramps` convert tempos, and `long_rests` multi-bar rests.
- `divisions` chooses the unit in which durations are counted.

Reading, which fills in the records of `importing.written` and leaves the trees to `importing`:

- `reader` is the entry point. `container` unpacks the file, and `repairs` tidies it.
- `part_reader` follows one part and keeps its time.
- `note_reader`, `notations_reader`, `direction_reader` and `attributes_reader` each take one kind
  of element apart.

Writing, from the bars that `notation` has written out:

- `writer` is the entry point, and `part_writer` writes the measures of one part.
- `notes`, `attributes_writer` and `barlines` make their elements, and `note_marks` adds to notes.
- `line_numbers` numbers slurs and hairpins at the end.
"""
