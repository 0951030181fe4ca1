"""Private: makes scores of music that comes in other shapes than rhythm trees.

The readers in `formats` and the generators deal with syntax, and leave the music to this package.
It takes three kinds of input. For all of them, `overlaps` turns simultaneous notes into chords and
layers.

Bare exact times, as from MIDI:

- `layers` sorts timed sounds into voices and cuts them into bars.
- `limits` refuses times that would make an absurd number of bars.

Nested sequences and parallels, as from rhythmical and Bol Processor:

- `nesting` keeps the nesting as the groups of the trees.

Written music with values, beams and brackets, as from MusicXML and music21:

- `written` defines what a reader fills in: parts, measures and noteheads.
- `mending` and `unsplit_tuplets` work out what a loosely written part means.
- `parts` is the entry point. It gives the parts common bars, and `tempos` gathers their tempos.
- `voices` makes the voices of one part, with the chords, layers and ties that `chords` finds.
- `bars` makes each bar of a voice, on the tree that `bracketing` finds for its notation.
- `tuplet_links` then links the tuplets that cross barlines.

A "measure" here is a bar as the source has it, and a "head" is one notehead or rest of the source.
"""
