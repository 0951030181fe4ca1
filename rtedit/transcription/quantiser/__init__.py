"""Finds the written onsets of played notes, for all voices together.

Every beat may be divided in several ways. A *step* is one place in one division, such as the second
note of a triplet. A *point* is a step of one particular beat of the piece, where a chord may be
written. A search goes through the notes in order. Each note joins a neighbouring chord, or begins a
new one on a later point. The cheapest path wins. Every *cost* is the negative natural logarithm of
a likelihood, so costs add up, and 0.7 more means half as likely.

Read the modules in this order:

- `onsets` is the entry point. It runs the search for strict and for expressive playing, and then
  again with what the first paths show about the piece: how loosely it is played, and which rhythms
  it uses.
- `divisions` lists the steps, and prices how unusual a rhythm is.
- `points` lays the steps out over the beats of the piece.
- `timing` prices how far each chord was played from its point, given the chord before it.
- `chords` prices how little the notes of a chord sound like one.
- `search` adds these three costs up, and finds the cheapest path.

Most numbers for expressive playing were fitted by an evolution strategy to the share of notes at
their written time, on the tuning set of the quantising benchmark. Those for strict playing, and the
costs of slow grace notes, were set on synthetic playing.
"""
