"""Finds the written onsets of played notes, for all voices together.

Every beat may be divided in several ways, and each step of each division is a point where a chord
may be written (`points`). A search goes through the notes in order (`search`). Each note joins the
chord before it, or begins a new one on a later point. The cheapest path wins, and its cost is the
sum of three things, all of them negative logarithms of likelihoods:

- how unusual the rhythm is (`divisions`);
- how far each chord was played from its point, given the chord before it (`timing`);
- how little the notes of a chord sound like one (`chords`).

`onsets` runs the search for strict and for expressive playing, and then again with what the first
paths show about the piece: how loosely it is played, and which rhythms it uses.

Most numbers for expressive playing were fitted by an evolution strategy to the share of notes at
their written time, on the tuning set of the quantising benchmark. Those for strict playing, and
the costs of slow grace notes, were set on synthetic playing.
"""
