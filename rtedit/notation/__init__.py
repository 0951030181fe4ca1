"""Private: turns rhythm trees into written notes, after Agon, Haddad and Assayag (2002).

Values, dots, ties, tuplet ratios and beams are worked out once, here. The screen and the exports
all read the result, so they cannot disagree. Nothing here has a place on a page: that is the job of
`engraving`.

Two kinds of time occur, both in whole notes. A triplet eighth has the written time 1/8 and the
sounding time 1/12. A "scale" is sounding time over written time, here 2/3.

The arithmetic:

- `values` says which tied and dotted values show a duration.
- `ratios` says which tuplet divides a duration into so many parts.
- `node_lengths` applies both to a node and its children, and caches the result.
- `bar_time` gives a bar's scale and beats, and `ticks` turns fractions into whole numbers.

One bar of one voice, from a `Bar` to a `WrittenBar`:

- `written_bar` defines the result, and `notate` is the entry point.
- `bar_writer` walks the tree for values and tuplets, and `beams` then joins the stems.
- `sections` first cuts a bar such as 3/4+3/8 into parts that have one metre each.

One bar of a whole part, from `WrittenBar`s to a `PartBar`:

- `staff_notes` defines the result, and `part_notation` is the entry point.
- `accidentals` and `stem_directions` make the choices that depend on the other voices.

Tuplets over barlines:

- `spanning` finds their fragments in written bars.
- `over_barlines` removes and restores barlines without breaking such tuplets.
"""
