"""Drewes and Högberg's music algebra, with the grammars and transducers that make its trees.

Music is written as a tree of operations, such as `CONCAT[note(0,1/4), BACK[...]]`. A grammar
derives such a tree at random, transducers rewrite it, and its value is a piece of music. These
trees have nothing to do with the rhythm trees of a score. Read the modules in this order:

- `trees` has the tree type, and a way to recurse over trees of any depth.
- `pieces` evaluates a tree to a set of notes.
- `machines` has the grammars and the transducers, which together are called machines.
- `treebag` parses their files, which are in the syntax of Drewes's program Treebag.
- `chord_graph` writes the transducer that harmonises a piece along a graph of chords.
- `score_conversion` turns a piece into a score, and a score into a tree.
"""
