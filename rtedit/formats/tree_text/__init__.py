"""Tree text: rhythm trees in OpenMusic's notation, such as `(4/4 (1 (1 (1 1 1)) 2))`.

It is the format of .rt files, of the clipboard and of the editor's text line. In reading order:

- `brackets` reads Lisp's brackets into nested lists of words, each of which knows its place.
- `bars` turns one such list into a bar.
- `midicents` recognises the lists that hold pitches and not rhythm.
- `reader` works out which lists are voices, bars, durations or pitches, and makes the score.
- `writer` goes the other way.
"""
