"""Edits that put music at a time, whatever tree is there, and so must spell what results.

`rhythm` has the edits of a tree's own nodes. These cut trees at any time, lay notes over barlines,
and ask the search for the notation of the pieces, in the score's style.
"""
