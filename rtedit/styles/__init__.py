"""Private: style files and their meaning.

A style weighs a bar in two ways, and the search multiplies its forest by both. Its *prices*
charge for traits that a reader sees: they are the weights of an automaton whose state is the
place in the metre. Its *tree rules* are any automata over ranked trees that the user writes.
"""
