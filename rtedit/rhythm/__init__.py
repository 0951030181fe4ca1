"""Private: the score, its trees, their times and their edits.

The tree is the document. Every value here is immutable and hashable, and an edit returns a
new score that shares what it left alone, so undo, caches and threads need no copies or locks.
Times are exact fractions of a whole note.
"""
