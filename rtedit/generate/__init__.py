"""Makes music from grammars. The result is an ordinary score, and nothing here is public API.

There are two independent families of generators. Read them in this order:

- `result` holds what both return: a score, and the stages that led to it.
- `recipes` is the way in. It loads a generator's file, tells its language by its name, and runs it.
- `algebra` derives a tree from a tree grammar, rewrites it with transducers (sets of rules that
  turn one tree into another), and evaluates it as music.
- `bol` runs the grammars and the polymetric expressions of Bernard Bel's Bol Processor.
"""
