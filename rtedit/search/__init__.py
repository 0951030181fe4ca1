"""Private: the other notations of a rhythm, best first.

A *passage* is reduced to its *pattern* of onsets. The *forest* shares all the ways to fill that
pattern with figures and tuplets, in product with the style, and *spellings* are drawn from it
lazily. Each spelling is then *grouped* into trees, whose beams the style weighs too.
"""
