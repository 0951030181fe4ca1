"""Converts between scores and music21's streams, for the API and for reading kern and MEI.

music21 is slow to import, so this package is loaded only when it is needed. music21 counts time in
quarter notes, and rtedit in whole notes. In reading order:

- `vocabulary` imports music21, and has its names for clefs, beams and marks.
- `reader` makes a score of a stream, with `marks_in`.
- `writer` makes a stream of a score, with `marks_out`.
- `metres` and `tempos` convert those in both directions.
- `converters` runs the converter21 library, which makes streams of kern and MEI.
- `corpus` lists the scores that come with music21.
"""
