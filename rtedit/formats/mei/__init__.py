"""Reads MEI, by way of the converter21 library and a music21 stream.

MEI has several ways to say most things, and converter21 reads only some of them rightly. So the XML
is rewritten first. In reading order:

- `reader` finds the movements, and takes one through all the steps.
- `simplifying` runs the rewrites, and holds the small ones.
- `abbreviations`, `metres`, `tempos` and `tuplet_spans` hold the larger ones.
- `elements` has what they share.
"""
