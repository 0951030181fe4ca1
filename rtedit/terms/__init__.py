"""Private: ranked trees, their automata and their rewriting.

After Jacquemard, Donat-Bouillud and Bresson (2015). A ranked tree has no weights: each node
divides its time into a prime number of equal parts, and the leaves say what fills them.
"""
