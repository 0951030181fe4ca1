"""OpenMusic's patches, maquettes and instances: Lisp programs that rebuild their objects.

Nothing in them is evaluated. In reading order:

- `lisp` reads a file as nested lists, and picks values out of them.
- `reader` looks in those lists for the forms that make a voice or a poly (several voices).
- `voices` turns one such form into a `Voice` and its tempos.
- `writer` writes an instance file, with the help of `tempos`.
"""
