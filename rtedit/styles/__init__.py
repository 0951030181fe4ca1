"""Private: style files and their meaning.

A style judges a bar in two ways. Its *prices* charge for *traits*, which are things that a reader
sees, such as a tie or a hidden beat. Its *tree rules* are automata over ranked trees that the user
writes. The search builds its forest from both. Read the modules in this order:

- `style`: a loaded style. `traits` names all that it can price.
- `syntax` parses a style file, `loading` combines it with those that it names, `files` finds
  them, and `library` is the way in for the rest of the program. `form` edits one by questions.
- `metre`, `pattern` and `slots`: the strong points of a bar, a bare rhythm, and a row of values.
- `note_traits`, `tuplet_traits` and `joints`: the traits of a note, a tuplet and a beam.
- `features` finds all of those in a written bar, and `ranked_cost` runs the tree rules over it.
- `verdict`: what a style charges for a bar, or why it rejects it.
"""
