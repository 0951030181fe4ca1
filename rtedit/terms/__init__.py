"""Private: ranked trees, their automata and their rewriting.

After Jacquemard, Donat-Bouillud and Bresson (2015). A ranked tree, or *term*, has no weights: each
node divides its time into a prime number of equal parts, and the leaves say what fills them. Tree
rules in styles are automata over terms, and two notations are proved to be one rhythm by rewriting
one term into the other. Read the modules in this order:

- `term`: the trees, their symbols and their text.
- `meaning`: the rhythm that a tree stands for, and which trees are well-formed.
- `conversion`: between terms and the weighted trees of a score.
- `automata`: weighted tree automata, with union, intersection and complement. `dots` is one.
- `group_runner`: runs an automaton over all the terms of a weighted group at once.
- `rewriting`: applies a rule to a term. `rules` has the paper's rules, and reads rule files.
- `derivation`: finds the steps between two terms, or has `construction` build them.
"""
