"""OpenMusic's patches, maquettes and instances, which are Lisp programs that rebuild their objects.

Nothing in them is evaluated. `lisp` reads them as nested lists, `reader` looks in those for the
forms that make a voice or a poly, and `voices` turns such a form into our bars.
"""
