"""Bel's Bol Processor: grammars give expressions, which give symbolic and then physical times.

`source` reads a file, with the files that it names. If it is a grammar, `engine` derives an item
from it. `polymetry` gives each object of an item its onset and length, `tempos` finds the tempo
marks, and `scoring` writes the score. `production` leads an item through these steps.
"""
